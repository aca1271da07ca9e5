"""Compiles the stacks and cranes that yard work may take. The yard solver says which cranes reach a bay, and when."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.domain.dispatch.lanes import LaneWork, as_yard_problem, empty_lanes
from app.domain.dispatch.problem import AtStack, DispatchProblem, YardLane
from app.domain.fields import round_up
from workers.dispatch.model.tables import CHOICE, LANE, NONE, PICKUP, TASK
from workers.yard.arrays import LaneArrays, ints, lane_arrays
from workers.yard.construct import home_cranes, no_crane_for
from workers.yard.timing import releases_on


class Stacks(NamedTuple):
    choices: np.ndarray
    closures: np.ndarray


class _Offer(NamedTuple):
    """One stack of one move or task."""

    step: int
    name: str
    stack: int
    work_s: int
    at: AtStack


def lane_table(problem: DispatchProblem) -> np.ndarray:
    rows = []
    geometry = empty_lanes(problem)
    numbers = _crane_numbers(problem)
    for lane in problem.lanes:
        own = geometry[lane.id]
        period = lane.zone_period_s if lane.zoning == "rolling" else 0
        first = numbers.get(next(iter(own.rank), ""), NONE)
        rows.append(
            (
                lane.drive_s_per_bay,
                lane.gantry_s_per_bay,
                period,
                first,
                own.last_offset,
                own.pitch,
                lane.zoning == "fixed",
            )
        )
    return np.array(rows, LANE)


def way_out_s(lane: YardLane, bay: int) -> int:
    return round_up((lane.bays - bay) * lane.drive_s_per_bay)


def arrays_at(problem: DispatchProblem, lane: YardLane, bays: np.ndarray) -> LaneArrays:
    """The yard solver's view of a lane, with one move at each of some bays within reach."""
    distinct, index = np.unique(bays, return_inverse=True)
    work = [LaneWork(str(bay), "", bay, 0, 0) for bay in distinct.tolist()]
    arrays = lane_arrays(as_yard_problem(problem, lane, work))
    by_move = ("bay", "release", "handling", "first_crane", "last_crane", "closed_span")
    return arrays._replace(**{name: getattr(arrays, name)[index] for name in by_move})


def stacks_of(
    problem: DispatchProblem,
    steps: np.ndarray,
    routes: np.ndarray,
    tasks: np.ndarray,
    holders: np.ndarray,
    places: dict[str, int],
) -> Stacks:
    """Every choice, step by step. `steps` need not have their cranes yet, and are not yet parted at buffers."""
    if not problem.has_choices:
        return Stacks(np.zeros(0, CHOICE), np.zeros((0, 2), np.int64))
    offers = _offers(problem, routes, tasks)
    numbers = _crane_numbers(problem)
    parts = [_blank_choices(offers[None])]
    parts[0]["crane"] = [numbers.get(offer.at.yard_crane or "", NONE) for offer in offers[None]]
    parts[0]["place"] = [places.get(getattr(offer.at, "yard_location", None) or "", NONE) for offer in offers[None]]
    closures = np.zeros((0, 2), np.int64)
    for number, lane in enumerate(problem.lanes):
        if offers[lane.id]:
            rows, closed = _lane_choices(problem, lane, offers[lane.id], steps["pending"])
            rows["lane"] = number
            rows["first_closure"] += len(closures)
            rows["end_closure"] += len(closures)
            closures = np.concatenate([closures, closed])
            parts.append(rows)
    choices = np.concatenate(parts, dtype=CHOICE)
    choices = choices[_keep_to_locks(problem, choices, routes, tasks, len(steps))]
    choices = choices[np.lexsort((choices["crane"], choices["stack"], choices["step"]))]
    _refuse_stranded(offers, choices, len(steps))
    _fill_times(problem, choices, steps[choices["step"]])
    choices["place"] = np.where(choices["crane"] == NONE, choices["place"], holders["place"][choices["crane"]])
    choices["choice"] = np.arange(len(choices))
    return Stacks(choices, closures)


def _crane_numbers(problem: DispatchProblem) -> dict[str, int]:
    return {crane.id: number for number, crane in enumerate(problem.yard_cranes, len(problem.quay_cranes))}


def _offers(problem: DispatchProblem, routes: np.ndarray, tasks: np.ndarray) -> dict[str | None, list[_Offer]]:
    """By lane."""
    offers = defaultdict(list)
    for move, step in zip(problem.moves, routes["yard"].tolist(), strict=True):
        offers[move.lane].append(_Offer(step, move.id, 0, move.yard_s, move))
        for number, stack in enumerate(move.other_stacks, 1):
            work_s = move.yard_s if stack.yard_s is None else stack.yard_s
            offers[stack.lane].append(_Offer(step, move.id, number, work_s, stack))
    for task, step in zip(problem.yard_tasks, tasks.tolist(), strict=True):
        offers[task.lane].append(_Offer(step, task.id, 0, task.duration_s, task))
    return offers


def _blank_choices(offers: list[_Offer]) -> np.ndarray:
    """Until `_fill_times`, `after` holds the crane's work, and `ready` the first start of its stand."""
    rows = np.zeros(len(offers), CHOICE)
    rows["step"] = [offer.step for offer in offers]
    rows["stack"] = [offer.stack for offer in offers]
    rows["after"] = [offer.work_s for offer in offers]
    rows["bay"] = [offer.at.bay or 0 for offer in offers]
    rows["lane"] = NONE
    return rows


def _lane_choices(
    problem: DispatchProblem, lane: YardLane, offers: list[_Offer], pending: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A row for each offer and crane, and the closures to which the rows point."""
    geometry = empty_lanes(problem.model_copy(update={"lanes": [lane]}))[lane.id]
    cranes = geometry.problem.cranes
    numbers = ints([number for name, number in _crane_numbers(problem).items() if name in geometry.rank])
    rows = _blank_choices(offers)
    rows["into_s"] = [round_up(bay * lane.drive_s_per_bay) for bay in rows["bay"].tolist()]
    rows["out_s"] = [way_out_s(lane, bay) for bay in rows["bay"].tolist()]
    pinned = ints([geometry.rank.get(offer.at.yard_crane or "", NONE) for offer in offers])
    # A load that is aboard has left the yard. It only needs the name of a crane.
    gone = ~pending[rows["step"]]
    rows["crane"] = numbers[np.maximum(pinned, 0)]
    parts = [rows[gone]]

    reached = np.zeros(lane.bays + 1, bool)
    for rank, crane in enumerate(cranes):
        reached[geometry.reach(rank).start : geometry.reach(rank).stop] |= not crane.out_of_service
    workable = reached[rows["bay"]] & ~gone
    rows = rows[workable]
    pinned = pinned[workable]
    arrays = arrays_at(problem, lane, rows["bay"])
    rows["first_closure"], rows["end_closure"] = arrays.closed_span.T
    # Work that may go elsewhere counts towards the cranes' shares only at its own stack.
    home = home_cranes(arrays._replace(handling=ints(rows["after"] * (rows["stack"] == 0))))
    for rank, number in enumerate(numbers.tolist()):
        fits = (arrays.first_crane <= rank) & (rank <= arrays.last_crane) & np.isin(pinned, (NONE, rank))
        own = rows[fits]
        releases = np.zeros(len(own), np.int64)
        releases_on(arrays, np.flatnonzero(fits), rank, releases)
        own["ready"] = releases
        own["crane"] = number
        own["offset"] = own["bay"] - rank * geometry.pitch
        own["from_home"] = np.abs(home[fits] - rank)
        parts.append(own)
    return np.concatenate(parts, dtype=CHOICE), arrays.closed


def _keep_to_locks(
    problem: DispatchProblem, choices: np.ndarray, routes: np.ndarray, tasks: np.ndarray, steps: int
) -> np.ndarray:
    """By choice, whether it leaves held and locked work with its crane, and gives none to one out of service.

    A buffer whose slots are all taken for good is no choice either.
    """
    numbers = _crane_numbers(problem)
    tied = {name: numbers[crane.id] for crane in problem.yard_cranes for name in (crane.holding, *crane.locked)}
    only = np.full(steps, NONE)
    only[routes["yard"]] = [tied.get(move.id, NONE) for move in problem.moves]
    only[tasks] = [tied.get(task.id, NONE) for task in problem.yard_tasks]
    only = only[choices["step"]]
    stopped = np.isin(choices["crane"], [numbers[crane.id] for crane in problem.yard_cranes if crane.out_of_service])
    closed = [numbers[crane.id] for crane in problem.yard_cranes if crane.buffer and not crane.buffer.open_slots]
    if closed:
        elsewhere = routes["yard"][[bool(move.other_stacks) for move in problem.moves]]
        stopped |= np.isin(choices["crane"], closed) & np.isin(choices["step"], elsewhere)
    gone = np.isin(choices["step"], routes["yard"][[not move.yard_to_come for move in problem.moves]])
    return np.asarray(gone | (((only == NONE) | (only == choices["crane"])) & ~stopped))


def _refuse_stranded(offers: dict[str | None, list[_Offer]], choices: np.ndarray, steps: int) -> None:
    served = np.bincount(choices["step"], minlength=steps).tolist()
    if stranded := [offer for each in offers.values() for offer in each if not (served[offer.step] or offer.stack)]:
        raise no_crane_for([(offer.name, offer.at.bay or 0) for offer in stranded])


def _fill_times(problem: DispatchProblem, choices: np.ndarray, steps: np.ndarray) -> None:
    """`steps` holds the step of each choice."""
    cranes = [*problem.quay_cranes, *problem.yard_cranes]
    handover_s = ints([crane.handover_s for crane in cranes])
    held = {crane.holding for crane in problem.yard_cranes}
    is_held = np.isin(steps["move"], [number for number, move in enumerate(problem.moves) if move.id in held])
    fetches = steps["action"] == PICKUP
    work_s = choices["after"].copy()
    own_handover_s = handover_s[choices["crane"]]
    choices["handover"] = np.where(steps["action"] == TASK, 0, own_handover_s)
    choices["before"] = np.where(fetches & ~is_held, work_s, 0)
    choices["after"] = choices["handover"] + np.where(fetches, 0, work_s)
    stacks = choices["crane"] == NONE
    choices["before"][stacks] = 0
    choices["after"][stacks] = choices["handover"][stacks] = work_s[stacks]

    vehicle_s = ints([crane.buffer.vehicle_s if crane.buffer else NONE for crane in cranes] + [NONE])[choices["crane"]]
    choices["worker"] = np.where((vehicle_s == NONE) | (steps["action"] == TASK), choices["step"], steps["mate"])
    choices["stop_s"] = np.maximum(vehicle_s, 0)
    choices["stop_ready"] = steps["ready"]
    choices["stand_from"] = choices["ready"]
    fetched = choices["ready"] + choices["before"]
    choices["ready"] = np.maximum(steps["ready"], fetched)
