"""Yard problems: trucks come to the gantry cranes of one lane."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from random import Random
from typing import ClassVar

from app.domain import limits
from workers.simulation.generators.parts import Json, names

_BAYS_BETWEEN_BLOCKS = 8
_CONVOY_HEADWAY_S = 150
_BREAK_EVERY_S = 4 * 3_600
_FIRST_BREAK_AT = 3_600
_BREAK_TURNS = 3
# A lot of containers takes a quay crane about so long, and it has so many lots to a bay.
_LOT_S = (300, 3_000)
_LOTS_PER_BAY = 4


@dataclass(frozen=True)
class GantryLane:
    """One block for each crane. Half the trucks come alone, and half in convoys (Van Dijk 2015, section 9.1.1)."""

    kind: ClassVar[str] = "yard"

    cranes: int
    minutes: int
    zoning: str = "fixed"
    trucks_per_crane_hour: int = 10
    block_bays: int = 40
    # Each crane stops for so long once in four hours, and no two neighbours at once.
    break_s: int = 0

    @property
    def moves(self) -> int:
        return int(self.cranes * self.trucks_per_crane_hour * self.minutes / 60 + 0.5)

    def build(self, rng: Random, moves: int) -> Json:
        # More moves make a longer day, so that the lane is no busier.
        horizon_s = 60 * self.minutes * moves // self.moves
        starts = list(accumulate([self.block_bays + _BAYS_BETWEEN_BLOCKS] * (self.cranes - 1), initial=0))

        def trucks(longest_convoy: int) -> Iterator[Json]:
            while True:
                bay = rng.choice(starts) + rng.randint(1, self.block_bays)
                first_at = rng.randint(0, horizon_s)
                for place in range(rng.randint(1, longest_convoy)):
                    yield {"bay": bay, "ready_at": first_at + place * _CONVOY_HEADWAY_S}

        visits = [*islice(trucks(1), moves // 2), *islice(trucks(5), moves - moves // 2)]
        cranes: list[Json] = [{"id": name} for name in names("RTG", self.cranes)]
        if self.zoning != "fixed":  # fixed zones are drawn before the cranes are placed
            for crane, start in zip(cranes, starts, strict=True):
                crane["bay"] = start + self.block_bays // 2
        for rank, crane in enumerate(cranes if self.break_s else ()):
            begins = range(_FIRST_BREAK_AT + rank % _BREAK_TURNS * self.break_s, horizon_s, _BREAK_EVERY_S)
            crane["breaks"] = [{"start_at": at, "end_at": at + self.break_s} for at in begins[: limits.BREAKS]]
        return {
            "kind": self.kind,
            "bays": starts[-1] + self.block_bays,
            "zoning": self.zoning,
            "cranes": cranes,
            "moves": [{"id": name} | visit for name, visit in zip(names("M", moves), visits, strict=True)],
        }


@dataclass(frozen=True)
class QuayRail:
    """Quay cranes on one rail are to finish a vessel soonest. The lots at one of its bays follow each other."""

    kind: ClassVar[str] = "yard"

    cranes: int
    moves: int

    def build(self, rng: Random, moves: int) -> Json:
        bays = max(moves // _LOTS_PER_BAY, 3 * self.cranes)
        lots = []
        above: dict[int, list[str]] = {}
        for name in names("M", moves):
            bay = rng.randint(1, bays)
            lots.append(
                {"id": name, "bay": bay, "handling_s": rng.randint(*_LOT_S), "weight": 0, "after": above.get(bay, [])}
            )
            above[bay] = [name]
        return {
            "kind": self.kind,
            "bays": bays,
            "separation_bays": 1,
            "gantry_s_per_bay": 30,
            "zoning": "free",
            "makespan_weight": 1,
            "cranes": [
                {"id": name, "bay": 1 + rank * bays // self.cranes}
                for rank, name in enumerate(names("QC", self.cranes))
            ],
            "moves": lots,
        }
