"""Terminals where AGVs drive between quay cranes and stacking cranes."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import ClassVar

from workers.simulation.generators.parts import RESHUFFLE_S, Json, berth_length_m, in_a_row, names

_APRON_M = 160
_LAP_S = 300


@dataclass(frozen=True)
class _Quay:
    """A straight quay with the stacks in a row behind it. Moves go to the quay cranes in turn."""

    kind: ClassVar[str] = "dispatch"
    speed_mps: ClassVar[float] = 2.5
    quay_handover_s: ClassVar[int] = 10
    yard_handover_s: ClassVar[int] = 15

    quay_cranes: int
    yard_cranes: int
    vehicles: int
    moves: int
    vessels: int = 1

    def build(self, rng: Random, moves: int) -> Json:
        quay = names("QC", self.quay_cranes)
        yard = names("YC", self.yard_cranes)
        work = [self._work(rng, rank) for rank in range(len(quay))]
        return {
            "kind": self.kind,
            "quay_cranes": [
                {"id": name, "vessel": f"V{1 + rank * self.vessels // len(quay)}", "handover_s": self.quay_handover_s}
                for rank, name in enumerate(quay)
            ],
            "yard_cranes": [{"id": name, "handover_s": self.yard_handover_s} for name in yard],
            "vehicles": self._fleet(rng, quay + yard),
            "travel": self._travel(quay, yard),
            "moves": [
                {"id": name, "quay_crane": quay[n % len(quay)], "yard_crane": rng.choice(yard)}
                | next(work[n % len(quay)])
                for n, name in enumerate(names("M", moves))
            ],
        }

    def _work(self, rng: Random, rank: int) -> Iterator[Json]:
        """The endless work of the quay crane at `rank`."""
        raise NotImplementedError

    def _fleet(self, rng: Random, places: list[str]) -> list[Json]:
        return [
            {"id": name, "location": places[n * len(places) // self.vehicles], "available_at": rng.randrange(31)}
            for n, name in enumerate(names("AGV", self.vehicles))
        ]

    def _travel(self, quay: list[str], yard: list[str]) -> Json:
        berth_m = berth_length_m(quay)
        points = in_a_row(quay, berth_m, 0) | in_a_row(yard, berth_m, _APRON_M)
        return {"points": points, "speed_mps": self.speed_mps}


class Discharge(_Quay):
    """One vessel is emptied into stacks drawn at random (Vos 2015, tables 5-3 and 5-4)."""

    def _work(self, rng: Random, rank: int) -> Iterator[Json]:
        while True:
            yield {"type": "discharge", "quay_s": 80, "yard_s": 160}


class Loop(_Quay):
    """One vessel is loaded by vehicles on a one-way loop (Meersmans 2002, table 4.4)."""

    quay_handover_s = 0
    yard_handover_s = 0

    def _work(self, rng: Random, rank: int) -> Iterator[Json]:
        while True:
            (boxes_on_top,) = rng.choices(range(3), cum_weights=(70, 92, 100))
            digging_s = RESHUFFLE_S * boxes_on_top
            yield {"type": "load", "quay_s": rng.randint(55, 105), "yard_s": rng.randint(70, 190) + digging_s}

    def _fleet(self, rng: Random, places: list[str]) -> list[Json]:
        return [{"id": name, "location": "GATE"} for name in names("AGV", self.vehicles)]

    def _travel(self, quay: list[str], yard: list[str]) -> Json:
        stacks = [30 + 100 * n // len(yard) for n in range(len(yard))]
        past_gate_s = [*stacks, *range(200, 200 + 20 * len(quay), 20), 0]
        seconds = [[(end - start) % _LAP_S for end in past_gate_s] for start in past_gate_s]
        return {"locations": [*yard, *quay, "GATE"], "seconds": seconds}


class Mixed(_Quay):
    """Every other crane loads while its neighbours discharge (Van Boetzelaer et al., table I)."""

    speed_mps = 3
    quay_handover_s = 30
    yard_handover_s = 30

    def _work(self, rng: Random, rank: int) -> Iterator[Json]:
        while True:
            yield {"type": ("discharge", "load")[rank % 2], "quay_s": 75, "yard_s": 100}


class TwoAtOnce(Mixed):
    """Mixed work for vehicles that can carry two 20-foot containers, which two in three are."""

    def _work(self, rng: Random, rank: int) -> Iterator[Json]:
        for move in super()._work(rng, rank):
            yield move | {"length_ft": 20 if rng.randrange(3) else 40}

    def _fleet(self, rng: Random, places: list[str]) -> list[Json]:
        return [vehicle | {"max_containers": 2} for vehicle in super()._fleet(rng, places)]


class Shift(_Quay):
    """A large terminal (Vos 2015, section 2-3), where each crane turns between discharge and load with each bay."""

    def _work(self, rng: Random, rank: int) -> Iterator[Json]:
        bay_types = rng.sample(["discharge", "load"], 2)
        while True:
            for move_type in bay_types:
                for _ in range(rng.randint(8, 30)):
                    yield {"type": move_type, "quay_s": rng.randint(60, 110), "yard_s": rng.randint(90, 220)}
