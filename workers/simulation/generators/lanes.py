"""Yard problems: trucks come to the gantry cranes of one lane."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from random import Random
from typing import ClassVar

from workers.simulation.generators.parts import Json, names

_BAYS_BETWEEN_BLOCKS = 8
_CONVOY_HEADWAY_S = 150


@dataclass(frozen=True)
class GantryLane:
    """One block for each crane. Half the trucks come alone, and half in convoys (Van Dijk 2015, section 9.1.1)."""

    kind: ClassVar[str] = "yard"

    cranes: int
    minutes: int
    zoning: str = "fixed"
    trucks_per_crane_hour: int = 10
    block_bays: int = 40

    @property
    def moves(self) -> int:
        return int(self.cranes * self.trucks_per_crane_hour * self.minutes / 60 + 0.5)

    def build(self, rng: Random, moves: int) -> Json:
        # More moves make a longer day, so that the lane is no busier.
        horizon_s = 60 * self.minutes * moves // self.moves
        starts = list(accumulate([self.block_bays + _BAYS_BETWEEN_BLOCKS] * (self.cranes - 1), initial=0))

        def trucks(longest_convoy: int) -> Iterator[Json]:
            while True:
                bay, first_at = rng.choice(starts) + rng.randint(1, self.block_bays), rng.randint(0, horizon_s)
                for place in range(rng.randint(1, longest_convoy)):
                    yield {"bay": bay, "ready_at": first_at + place * _CONVOY_HEADWAY_S}

        visits = [*islice(trucks(1), moves // 2), *islice(trucks(5), moves - moves // 2)]
        cranes: list[Json] = [{"id": name} for name in names("RTG", self.cranes)]
        if self.zoning != "fixed":  # fixed zones are drawn before the cranes are placed
            for crane, start in zip(cranes, starts, strict=True):
                crane["bay"] = start + self.block_bays // 2
        return {
            "kind": self.kind,
            "bays": starts[-1] + self.block_bays,
            "zoning": self.zoning,
            "cranes": cranes,
            "moves": [{"id": name} | visit for name, visit in zip(names("M", moves), visits, strict=True)],
        }
