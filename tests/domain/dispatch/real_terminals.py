"""The small terminal with each feature of a real one, and schedules for it that were timed by hand."""

from app.domain.dispatch.check import check_dispatch
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from tests.domain.dispatch.terminal import queues, stops, terminal

ONE_VEHICLE = {"AGV1": "+M1 -M1 +M2 -M2 +M3 -M3", "AGV2": ""}
TWIN = {"length_ft": 20}
BATTERY = {"capacity_kwh": 5, "charge_kwh": 3, "reserve_kwh": 1, "empty_kw": 36, "loaded_kw": 72}
CHARGER = {"id": "CH1", "location": "YC1", "power_kw": 360, "connect_s": 5}


def read(problem, solution):
    return DispatchProblem.model_validate(problem), DispatchSolution.model_validate(solution)


def judge(problem, solution):
    return check_dispatch(*read(problem, solution))


def rules(problem, solution):
    return {violation.rule for violation in judge(problem, solution).violations}


def changed(solution, **moves):
    return solution | {"moves": [move | moves.get(move["id"], {}) for move in solution["moves"]]}


def with_changes(changes, **own):
    return terminal(
        **own
        | {name: own[name] | new if name in own and isinstance(new, dict) else new for name, new in changes.items()}
    )


def buffered(**changes):
    """QC1 has one slot, which a vehicle empties in 5 s."""
    return with_changes(changes, QC1={"buffer": {"slots": 1, "vehicle_s": 5}})


def through_the_slot():
    """AGV1's round trip takes 115 s, so M2 lies in the slot until 190, and M3 until 305."""
    times = {"M1": (60, 70, 125), "M2": (130, 185, 240), "M3": (200, 300, 355)}
    moves = [
        {"id": name, "quay_at": quay_at, "pickup_at": pickup_at, "yard_at": yard_at, "quay_slot": 1}
        for name, (quay_at, pickup_at, yard_at) in times.items()
    ]
    return queues(**ONE_VEHICLE) | {"moves": moves}


def straddled(**changes):
    """The vehicles stack M1 and M3 themselves, where YC1 was."""
    own_stack = {"yard_crane": None, "yard_location": "YC1"}
    return with_changes(changes, M1=own_stack, M3=own_stack, objective={"completion": 1})


def twinned(**changes):
    """M1 and M2 are twins, and M2 takes the quay crane longer."""
    return with_changes(changes, M1=TWIN | {"twin_with": "M2"}, M2=TWIN | {"quay_s": 80}, AGV1={"max_containers": 2})


def as_twins(**changes):
    return queues(**{"QC1": "M2 M1 M3", "AGV1": "+M1 +M2 -M1 -M2", "AGV2": "+M3 -M3"} | changes)


def electric(battery=None, charger=None, **changes):
    """AGV1 uses 1 kWh to the yard and 0.5 back. CH1 gives 0.1 kWh a second."""
    return with_changes(changes, AGV1={"battery": BATTERY | (battery or {})}, chargers=[CHARGER | (charger or {})])


def charge(start_at, end_at, charger="CH1"):
    return {"action": "charge", "charger": charger, "start_at": start_at, "end_at": end_at}


def with_a_charge(stop=None, place=2):
    """AGV1 has 2 kWh left after M1, and needs 2.5 for M3. It charges from 130 to 140, and is back at 190."""
    times = {"M1": (60, 120), "M2": (130, 190), "M3": (200, 260)}
    line = stops("+M1 -M1 +M3 -M3")
    line.insert(place, stop or charge(130, 140))
    solution = queues()
    solution["vehicles"][0]["stops"] = line
    return solution | {"moves": [{"id": name, "quay_at": at[0], "yard_at": at[1]} for name, at in times.items()]}


def resting(*times):
    return {"breaks": [{"start_at": start_at, "end_at": end_at} for start_at, end_at in times]}


def roads(*missing):
    """The terminal's driving times as a matrix, less some of them."""
    names = ["QC1", "YC1", "YC2"]
    seconds = [[0, 50, 50], [50, 0, 100], [50, 100, 0]]
    for start, end in missing:
        seconds[names.index(start)][names.index(end)] = None
    return {"locations": names, "seconds": seconds}
