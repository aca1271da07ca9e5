"""Equipment that is fitted to a family's terminal: buffers, twin spreaders, breaks and batteries."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from app.domain import limits
from app.domain.dispatch.travel import Travel
from workers.simulation.generators.parts import QUAY_CYCLE_S, Family, Json, in_a_row, names

# Changes a problem in place.
Fitting = Callable[[Json, Random], None]

_GROUND_SLOTS = {"slots": 3, "vehicle_s": 25}
_RACKS = {"slots": 4, "vehicle_s": 25}
_SELF_STACKING_S = (45, 90)
# Of the moves that could be the first of a pair.
_TWIN_SHARE = 0.3
_BREAK_EVERY_S = 4 * 3_600
_FIRST_BREAK_AT = 1_500
_DRIVER_BREAK_S = 900
_DRIVER_TURNS = 4
_CRANE_BREAK_S = 480
# A small battery, for charging in the gaps of the work.
_BATTERY = {"capacity_kwh": 80, "reserve_kwh": 8, "empty_kw": 25, "loaded_kw": 45}
_LEAST_START_KWH = 20
_VEHICLES_PER_CHARGER = 8
_CHARGER = {"power_kw": 360, "connect_s": 20}
_SWAP_STATION = {"id": "SWAP", "swap_s": 300, "connect_s": 20}
# Of the moves, for each yard that is no lane.
_OTHER_YARD_SHARE = 0.08
_BEHIND_M = 40


@dataclass(frozen=True)
class Fitted:
    """The fittings are drawn last, so one seed gives the same work with them and without."""

    base: Family
    fittings: tuple[Fitting, ...]

    @property
    def kind(self) -> str:
        return self.base.kind

    @property
    def moves(self) -> int:
        return self.base.moves

    def build(self, rng: Random, moves: int) -> Json:
        problem = self.base.build(rng, moves)
        for fit in self.fittings:
            fit(problem, rng)
        return problem


def fleet_of(size: int) -> Fitting:
    """Fewer vehicles, taken evenly from along the terminal."""

    def thin_out(problem: Json, rng: Random) -> None:
        fleet = problem["vehicles"]
        problem["vehicles"] = [fleet[n * len(fleet) // size] | {"id": name} for n, name in enumerate(names("CV", size))]

    return thin_out


def ground_slots(problem: Json, rng: Random) -> None:
    """Carriers lift containers from the ground under the quay cranes."""
    for crane in problem["quay_cranes"]:
        crane["buffer"] = dict(_GROUND_SLOTS)


def racks(problem: Json, rng: Random) -> None:
    """Vehicles leave containers at the head of each block."""
    for crane in problem["yard_cranes"]:
        crane["buffer"] = dict(_RACKS)


def self_stacking(problem: Json, rng: Random) -> None:
    """Straddle carriers stack where the yard cranes stood."""
    problem["yard_cranes"] = []
    for move in problem["moves"]:
        move["yard_location"] = move.pop("yard_crane")
        move["yard_s"] = rng.randint(*_SELF_STACKING_S)


def other_yards(problem: Json, rng: Random) -> None:
    """Behind the lanes lie a block with racks and an open stack. Every other quay crane has ground slots."""
    for crane in problem["quay_cranes"][::2]:
        crane["buffer"] = dict(_GROUND_SLOTS)
    problem["yard_cranes"].append({"id": "BLOCK", "handover_s": 15, "buffer": dict(_RACKS)})
    length_m, depth_m = _extent_m(problem)
    problem["travel"]["points"] |= in_a_row(["BLOCK", "OPEN"], length_m, depth_m + _BEHIND_M)
    for move in problem["moves"]:
        if (draw := rng.random()) < 2 * _OTHER_YARD_SHARE:
            del move["lane"], move["bay"]
            move |= {"yard_crane": "BLOCK"} if draw < _OTHER_YARD_SHARE else {"yard_location": "OPEN"}


def twin_lifts(problem: Json, rng: Random) -> None:
    """Nearly half the containers are 20 feet long and lifted in pairs."""
    for vehicle in problem["vehicles"]:
        vehicle["max_containers"] = 2
    single: dict[str, Json] = {}
    for move in problem["moves"]:
        last = single.pop(move["quay_crane"], None)
        if last and last["type"] == move["type"] and rng.random() < _TWIN_SHARE:
            last |= {"length_ft": 20, "twin_with": move["id"]}
            move["length_ft"] = 20
        else:
            single[move["quay_crane"]] = move


def breaks(problem: Json, rng: Random) -> None:
    """Every four hours, the drivers rest in turns, and each crane stops at some time during those turns."""
    work_s = QUAY_CYCLE_S * len(problem["moves"]) // len(problem["quay_cranes"])
    rounds = min(1 + work_s // _BREAK_EVERY_S, limits.BREAKS)

    def repeated(offset_s: int, length_s: int) -> list[Json]:
        starts = (_FIRST_BREAK_AT + offset_s + n * _BREAK_EVERY_S for n in range(rounds))
        return [{"start_at": at, "end_at": at + length_s} for at in starts]

    for n, vehicle in enumerate(problem["vehicles"]):
        vehicle["breaks"] = repeated(n % _DRIVER_TURNS * _DRIVER_BREAK_S, _DRIVER_BREAK_S)
    for crane in (*problem["quay_cranes"], *problem["yard_cranes"]):
        crane["breaks"] = repeated(rng.randrange(_DRIVER_TURNS * _DRIVER_BREAK_S), _CRANE_BREAK_S)


def batteries(problem: Json, rng: Random) -> None:
    """The fleet starts at all states of charge. The chargers stand in a row, halfway between the quay and the back."""
    for vehicle in problem["vehicles"]:
        vehicle["battery"] = _BATTERY | {"charge_kwh": rng.randint(_LEAST_START_KWH, _BATTERY["capacity_kwh"])}
    chargers = names("CH", max(len(problem["vehicles"]) // _VEHICLES_PER_CHARGER, 1))
    problem["chargers"] = [{"id": name} | _CHARGER for name in chargers]
    length_m, depth_m = _extent_m(problem)
    problem["travel"]["points"] |= in_a_row(chargers, length_m, depth_m // 2)


def swap_station(problem: Json, rng: Random) -> None:
    """It stands behind the yard, and no road leads to it from the quay. That takes a matrix, so fit it last."""
    problem["chargers"].append(dict(_SWAP_STATION))
    station = problem["chargers"][-1]["id"]
    length_m, depth_m = _extent_m(problem)
    problem["travel"]["points"] |= in_a_row([station], length_m, depth_m + _BEHIND_M)
    travel = Travel.model_validate(problem["travel"])
    places = list(travel.index)
    no_road = {(crane["id"], station) for crane in problem["quay_cranes"]}
    seconds = [[None if (a, b) in no_road else travel.seconds_between(a, b) for b in places] for a in places]
    problem["travel"] = {"locations": places, "seconds": seconds}


def _extent_m(problem: Json) -> tuple[int, int]:
    """How far the terminal reaches along the quay, and away from it."""
    along, away = zip(*problem["travel"]["points"].values(), strict=True)
    return max(along), max(away)
