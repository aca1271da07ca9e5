"""Terminals where tractors drive under RTGs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from random import Random
from typing import ClassVar

from workers.simulation.generators.parts import QUAY_CYCLE_S, RESHUFFLE_S, Json, berth_length_m, in_a_row, names

_BAY_M = 6.5
_BAYS_PER_RTG = 30
# From the quay to the first lane, and from one lane to the next behind it or beside it.
_FIRST_LANE_M = 80
_LANE_SPACING_M = 30
_MOVES_PER_ROAD_TRUCK = 4
_ROAD_TRUCK_GRACE_S = 900


@dataclass(frozen=True)
class RtgTerminal:
    """Tractors under RTGs, in lanes along the quay. Road trucks come to the same lanes."""

    kind: ClassVar[str] = "dispatch"

    quay_cranes: int
    lanes: int
    rtgs_per_lane: int
    tractors: int
    moves: int
    vessels: int
    zoning: str = "rolling"
    other_stacks: int = 0

    @property
    def bays(self) -> int:
        return _BAYS_PER_RTG * self.rtgs_per_lane

    def build(self, rng: Random, moves: int) -> Json:
        quay = names("QC", self.quay_cranes)
        lanes = names("L", self.lanes)
        work = [self._work(rng, name) for name in quay]
        problem: Json = {
            "kind": self.kind,
            "objective": {"vessel_finish": 1, "lateness": 0.1},
            "quay_cranes": [
                {"id": name, "vessel": f"V{1 + rank * self.vessels // len(quay)}", "handover_s": 20}
                for rank, name in enumerate(quay)
            ],
            "lanes": [self._lane(name) for name in lanes],
            "yard_cranes": [crane for name in lanes for crane in self._rtgs(name)],
            "vehicles": [
                {"id": name, "location": quay[n % len(quay)], "available_at": rng.randrange(31)}
                for n, name in enumerate(names("TT", self.tractors))
            ],
            "travel": self._travel(quay, lanes),
            "moves": [{"id": name} | next(work[n % len(quay)]) for n, name in enumerate(names("M", moves))],
            "yard_tasks": list(self._road_trucks(rng, moves)),
        }
        # Drawn last, so that one seed gives the same work with a choice of stacks and without.
        for move in problem["moves"]:
            if self.other_stacks and move["type"] == "discharge":
                move["other_stacks"] = [self._stack(rng) for _ in range(self.other_stacks)]
        return problem

    def _lane(self, name: str) -> Json:
        ends = {"entry": f"{name}-in", "exit": f"{name}-out"}
        return {"id": name, "bays": self.bays, **ends, "drive_s_per_bay": 1.5, "zoning": self.zoning}

    def _rtgs(self, lane: str) -> Iterator[Json]:
        for number, bay in enumerate(range(_BAYS_PER_RTG // 2, self.bays, _BAYS_PER_RTG), 1):
            yield {"id": f"{lane}-RTG{number}", "lane": lane, "bay": bay, "handover_s": 20}

    def _travel(self, quay: list[str], lanes: list[str]) -> Json:
        """As many lanes lie end to end as fit the berth, and the others in rows behind them."""
        berth_m = berth_length_m(quay)
        lane_m = round(_BAY_M * self.bays)
        abreast = max(round(berth_m / lane_m), 1)
        points = in_a_row(quay, berth_m, 0)
        for n, name in enumerate(lanes):
            along_m = n % abreast * (lane_m + _LANE_SPACING_M)
            depth_m = _FIRST_LANE_M + n // abreast * _LANE_SPACING_M
            points[f"{name}-in"] = [along_m, depth_m]
            points[f"{name}-out"] = [along_m + lane_m, depth_m]
        return {"points": points, "speed_mps": 5}

    def _stack(self, rng: Random) -> Json:
        return {"lane": f"L{1 + rng.randrange(self.lanes)}", "bay": 1 + rng.randrange(self.bays)}

    def _work(self, rng: Random, quay_crane: str) -> Iterator[Json]:
        """The boxes of one vessel bay belong to three stacks. Some loads lie under another box."""
        for move_type in cycle(rng.sample(["discharge", "load"], 2)):
            stacks = [self._stack(rng) for _ in range(3)]
            for _ in range(rng.randint(8, 30)):
                buried = move_type == "load" and rng.random() < 0.15
                times = {"quay_s": rng.randint(60, 100), "yard_s": rng.randint(60, 110) + buried * RESHUFFLE_S}
                yield {"type": move_type, "quay_crane": quay_crane} | rng.choice(stacks) | times

    def _road_trucks(self, rng: Random, moves: int) -> Iterator[Json]:
        last_at = QUAY_CYCLE_S * moves // self.quay_cranes
        arrivals = sorted(rng.randint(0, last_at) for _ in range(moves // _MOVES_PER_ROAD_TRUCK))
        for name, at in zip(names("T", len(arrivals)), arrivals, strict=True):
            times = {"duration_s": rng.randint(90, 180), "ready_at": at, "due_at": at + _ROAD_TRUCK_GRACE_S}
            yield {"id": name} | self._stack(rng) | times
