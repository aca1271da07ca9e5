"""Seeded families of problems, for examples, tests and benchmarks.

Equipment counts and handling times follow the published studies that each family names. Those studies do not
publish their layouts or instances, so the geometry is Quayplan's own. The RTG terminals follow no study: their figures
are round ones, assumed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, cycle, islice
from random import Random
from typing import Any, ClassVar, Protocol

from app.domain import limits

_Json = dict[str, Any]

_BERTH_M_PER_CRANE = 90
_BERTH_MARGIN_M = 60
_APRON_M = 160
_LAP_S = 300
_RESHUFFLE_S = 90
_BAYS_BETWEEN_BLOCKS = 8
_CONVOY_HEADWAY_S = 150
_BAY_M = 6.5
_BAYS_PER_RTG = 30
# From the quay to the first lane, and from one lane to the next behind it or beside it.
_FIRST_LANE_M = 80
_LANE_SPACING_M = 30
_MOVES_PER_ROAD_TRUCK = 4
# A quay crane's mean cycle, which spreads the road trucks over the time that the vessels take.
_QUAY_CYCLE_S = 100
_ROAD_TRUCK_GRACE_S = 900


class Family(Protocol):
    """A recipe for problems of one shape."""

    kind: ClassVar[str]

    @property
    def moves(self) -> int:
        """The usual number of moves."""

    def build(self, rng: Random, moves: int) -> _Json: ...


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

    def build(self, rng: Random, moves: int) -> _Json:
        quay, yard = _names("QC", self.quay_cranes), _names("YC", self.yard_cranes)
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
                for n, name in enumerate(_names("M", moves))
            ],
        }

    def _work(self, rng: Random, rank: int) -> Iterator[_Json]:
        """The endless work of the quay crane at `rank`."""
        raise NotImplementedError

    def _fleet(self, rng: Random, places: list[str]) -> list[_Json]:
        return [
            {"id": name, "location": places[n * len(places) // self.vehicles], "available_at": rng.randrange(31)}
            for n, name in enumerate(_names("AGV", self.vehicles))
        ]

    def _travel(self, quay: list[str], yard: list[str]) -> _Json:
        berth_m = _berth_m(quay)
        points = _in_a_row(quay, berth_m, 0) | _in_a_row(yard, berth_m, _APRON_M)
        return {"points": points, "speed_mps": self.speed_mps}


class _Discharge(_Quay):
    """One vessel is emptied into stacks drawn at random (Vos 2015, tables 5-3 and 5-4)."""

    def _work(self, rng: Random, rank: int) -> Iterator[_Json]:
        while True:
            yield {"type": "discharge", "quay_s": 80, "yard_s": 160}


class _Loop(_Quay):
    """One vessel is loaded by vehicles on a one-way loop (Meersmans 2002, table 4.4)."""

    quay_handover_s = 0
    yard_handover_s = 0

    def _work(self, rng: Random, rank: int) -> Iterator[_Json]:
        while True:
            (boxes_on_top,) = rng.choices(range(3), cum_weights=(70, 92, 100))
            digging_s = _RESHUFFLE_S * boxes_on_top
            yield {"type": "load", "quay_s": rng.randint(55, 105), "yard_s": rng.randint(70, 190) + digging_s}

    def _fleet(self, rng: Random, places: list[str]) -> list[_Json]:
        return [{"id": name, "location": "GATE"} for name in _names("AGV", self.vehicles)]

    def _travel(self, quay: list[str], yard: list[str]) -> _Json:
        stacks = [30 + 100 * n // len(yard) for n in range(len(yard))]
        past_gate_s = [*stacks, *range(200, 200 + 20 * len(quay), 20), 0]
        seconds = [[(end - start) % _LAP_S for end in past_gate_s] for start in past_gate_s]
        return {"locations": [*yard, *quay, "GATE"], "seconds": seconds}


class _Mixed(_Quay):
    """Every other crane loads while its neighbours discharge (Van Boetzelaer et al., table I)."""

    speed_mps = 3
    quay_handover_s = 30
    yard_handover_s = 30

    def _work(self, rng: Random, rank: int) -> Iterator[_Json]:
        while True:
            yield {"type": ("discharge", "load")[rank % 2], "quay_s": 75, "yard_s": 100}


class _Twin(_Mixed):
    """Mixed work for vehicles that can carry two 20-foot containers, which two in three are."""

    def _work(self, rng: Random, rank: int) -> Iterator[_Json]:
        for move in super()._work(rng, rank):
            yield move | {"length_ft": 20 if rng.randrange(3) else 40}

    def _fleet(self, rng: Random, places: list[str]) -> list[_Json]:
        return [vehicle | {"max_containers": 2} for vehicle in super()._fleet(rng, places)]


class _Shift(_Quay):
    """A large terminal (Vos 2015, section 2-3), where each crane turns between discharge and load with each bay."""

    def _work(self, rng: Random, rank: int) -> Iterator[_Json]:
        bay_types = rng.sample(["discharge", "load"], 2)
        while True:
            for move_type in bay_types:
                for _ in range(rng.randint(8, 30)):
                    yield {"type": move_type, "quay_s": rng.randint(60, 110), "yard_s": rng.randint(90, 220)}


@dataclass(frozen=True)
class _RtgTerminal:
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

    def build(self, rng: Random, moves: int) -> _Json:
        quay = _names("QC", self.quay_cranes)
        lanes = _names("L", self.lanes)
        work = [self._work(rng, name) for name in quay]
        problem: _Json = {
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
                for n, name in enumerate(_names("TT", self.tractors))
            ],
            "travel": self._travel(quay, lanes),
            "moves": [{"id": name} | next(work[n % len(quay)]) for n, name in enumerate(_names("M", moves))],
            "yard_tasks": list(self._road_trucks(rng, moves)),
        }
        # Drawn last, so that one seed gives the same work with a choice of stacks and without.
        for move in problem["moves"]:
            if self.other_stacks and move["type"] == "discharge":
                move["other_stacks"] = [self._stack(rng) for _ in range(self.other_stacks)]
        return problem

    def _lane(self, name: str) -> _Json:
        ends = {"entry": f"{name}-in", "exit": f"{name}-out"}
        return {"id": name, "bays": self.bays, **ends, "drive_s_per_bay": 1.5, "zoning": self.zoning}

    def _rtgs(self, lane: str) -> Iterator[_Json]:
        for number, bay in enumerate(range(_BAYS_PER_RTG // 2, self.bays, _BAYS_PER_RTG), 1):
            yield {"id": f"{lane}-RTG{number}", "lane": lane, "bay": bay, "handover_s": 20}

    def _travel(self, quay: list[str], lanes: list[str]) -> _Json:
        """As many lanes lie end to end as fit the berth, and the others in rows behind them."""
        berth_m = _berth_m(quay)
        lane_m = round(_BAY_M * self.bays)
        abreast = max(round(berth_m / lane_m), 1)
        points = _in_a_row(quay, berth_m, 0)
        for n, name in enumerate(lanes):
            along_m = n % abreast * (lane_m + _LANE_SPACING_M)
            depth_m = _FIRST_LANE_M + n // abreast * _LANE_SPACING_M
            points[f"{name}-in"] = [along_m, depth_m]
            points[f"{name}-out"] = [along_m + lane_m, depth_m]
        return {"points": points, "speed_mps": 5}

    def _stack(self, rng: Random) -> _Json:
        return {"lane": f"L{1 + rng.randrange(self.lanes)}", "bay": 1 + rng.randrange(self.bays)}

    def _work(self, rng: Random, quay_crane: str) -> Iterator[_Json]:
        """The boxes of one vessel bay belong to three stacks. Some loads lie under another box."""
        for move_type in cycle(rng.sample(["discharge", "load"], 2)):
            stacks = [self._stack(rng) for _ in range(3)]
            for _ in range(rng.randint(8, 30)):
                buried = move_type == "load" and rng.random() < 0.15
                times = {"quay_s": rng.randint(60, 100), "yard_s": rng.randint(60, 110) + buried * _RESHUFFLE_S}
                yield {"type": move_type, "quay_crane": quay_crane} | rng.choice(stacks) | times

    def _road_trucks(self, rng: Random, moves: int) -> Iterator[_Json]:
        last_at = _QUAY_CYCLE_S * moves // self.quay_cranes
        arrivals = sorted(rng.randint(0, last_at) for _ in range(moves // _MOVES_PER_ROAD_TRUCK))
        for name, at in zip(_names("T", len(arrivals)), arrivals, strict=True):
            times = {"duration_s": rng.randint(90, 180), "ready_at": at, "due_at": at + _ROAD_TRUCK_GRACE_S}
            yield {"id": name} | self._stack(rng) | times


@dataclass(frozen=True)
class _Lane:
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

    def build(self, rng: Random, moves: int) -> _Json:
        # More moves make a longer day, so that the lane is no busier.
        horizon_s = 60 * self.minutes * moves // self.moves
        starts = list(accumulate([self.block_bays + _BAYS_BETWEEN_BLOCKS] * (self.cranes - 1), initial=0))

        def trucks(longest_convoy: int) -> Iterator[_Json]:
            while True:
                bay, first_at = rng.choice(starts) + rng.randint(1, self.block_bays), rng.randint(0, horizon_s)
                for place in range(rng.randint(1, longest_convoy)):
                    yield {"bay": bay, "ready_at": first_at + place * _CONVOY_HEADWAY_S}

        visits = [*islice(trucks(1), moves // 2), *islice(trucks(5), moves - moves // 2)]
        cranes: list[_Json] = [{"id": name} for name in _names("RTG", self.cranes)]
        if self.zoning != "fixed":  # fixed zones are drawn before the cranes are placed
            for crane, start in zip(cranes, starts, strict=True):
                crane["bay"] = start + self.block_bays // 2
        return {
            "kind": self.kind,
            "bays": starts[-1] + self.block_bays,
            "zoning": self.zoning,
            "cranes": cranes,
            "moves": [{"id": name} | visit for name, visit in zip(_names("M", moves), visits, strict=True)],
        }


_RTG_200 = _RtgTerminal(quay_cranes=4, lanes=5, rtgs_per_lane=2, tractors=20, moves=200, vessels=2)

FAMILIES: dict[str, Family] = {
    "discharge-25": _Discharge(quay_cranes=10, yard_cranes=15, vehicles=45, moves=25),
    "discharge-200": _Discharge(quay_cranes=10, yard_cranes=20, vehicles=50, moves=200),
    "load-20": _Loop(quay_cranes=3, yard_cranes=4, vehicles=6, moves=20),
    "load-80": _Loop(quay_cranes=4, yard_cranes=12, vehicles=22, moves=80),
    "load-168": _Loop(quay_cranes=4, yard_cranes=27, vehicles=16, moves=168),
    "load-1000": _Loop(quay_cranes=4, yard_cranes=12, vehicles=20, moves=1000),
    "mixed-20": _Mixed(quay_cranes=5, yard_cranes=15, vehicles=10, moves=20, vessels=2),
    "mixed-120": _Mixed(quay_cranes=6, yard_cranes=18, vehicles=12, moves=120, vessels=2),
    "twin-60": _Twin(quay_cranes=4, yard_cranes=12, vehicles=4, moves=60, vessels=2),
    "shift-300": _Shift(quay_cranes=10, yard_cranes=25, vehicles=50, moves=300, vessels=3),
    "shift-3000": _Shift(quay_cranes=10, yard_cranes=25, vehicles=50, moves=3000, vessels=3),
    "rtg-200": _RTG_200,
    "rtg-200-free": replace(_RTG_200, zoning="free"),
    "rtg-200-stacks": replace(_RTG_200, other_stacks=2),
    "rtg-3000": _RtgTerminal(quay_cranes=10, lanes=10, rtgs_per_lane=3, tractors=60, moves=3000, vessels=3),
    "lane-3x60": _Lane(cranes=3, minutes=60),
    "lane-6x30": _Lane(cranes=6, minutes=30),
    "lane-12x15-dense": _Lane(cranes=12, minutes=15, block_bays=20),
    "lane-12x15-busy": _Lane(cranes=12, minutes=15, trucks_per_crane_hour=15),
    "lane-6x60-rolling": _Lane(cranes=6, minutes=60, zoning="rolling"),
    "lane-6x60-free": _Lane(cranes=6, minutes=60, zoning="free"),
    "lane-12x480-rolling": _Lane(cranes=12, minutes=480, zoning="rolling"),
}


def generate(name: str, seed: int, moves: int | None = None) -> _Json:
    """A problem of the named family, as a TOS would post it. The same arguments give the same problem."""
    if name not in FAMILIES:
        raise ValueError(f"There is no family {name!r}. The families are {', '.join(FAMILIES)}.")
    if moves is not None and not 0 <= moves <= limits.MOVES:
        raise ValueError(f"The number of moves must be between 0 and {limits.MOVES:,}.")
    family = FAMILIES[name]
    return family.build(Random(seed), family.moves if moves is None else moves)


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{n}" for n in range(1, count + 1)]


def _berth_m(quay: list[str]) -> int:
    return _BERTH_M_PER_CRANE * len(quay) + _BERTH_MARGIN_M


def _in_a_row(names: list[str], length_m: int, depth_m: int) -> dict[str, list[int]]:
    """Points, each in the middle of an equal share of the length."""
    return {name: [round((2 * n + 1) * length_m / (2 * len(names))), depth_m] for n, name in enumerate(names)}
