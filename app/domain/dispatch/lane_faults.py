"""What can be wrong with a problem's lanes, and with the places in the yard that it names."""

from collections import Counter
from collections.abc import Iterator

from app.domain import limits
from app.domain.dispatch.lanes import as_yard_problem
from app.domain.dispatch.offers import Offers, is_self_stacked, with_yard_repaired
from app.domain.dispatch.problem import AtStack, Crane, DispatchProblem, ForContainer, Move, Vehicle, YardLane, YardTask
from app.domain.errors import Fault, fault
from app.domain.yard.faults import layout_faults

Path = tuple[str | int, ...]


def lane_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """The faults that do not depend on what is in service."""
    lanes = {lane.id: lane for lane in problem.lanes}
    cranes = {crane.id: crane for crane in problem.yard_cranes}
    for i, quay_crane in enumerate(problem.quay_cranes):
        for field in ("lane", "bay", "zone"):
            if getattr(quay_crane, field) is not None:
                yield fault(f"Only a yard crane has a `{field}`.", "quay_cranes", i, field)
    for i, crane in enumerate(problem.yard_cranes):
        yield from (each.under("yard_cranes", i) for each in _crane_faults(crane, lanes))
    for i, vehicle in enumerate(problem.vehicles):
        yield from (each.under("vehicles", i) for each in vehicle_place_faults(vehicle, lanes))
    for i, lane in enumerate(problem.lanes):
        yield from _faults_of_lane(problem, lane, i)
    for path, work in _work_of(problem):
        if not _is_at_one_crane(work, cranes):
            yield from (each.under(*path) for each in stack_faults(work, lanes, cranes))


def _work_of(problem: DispatchProblem) -> Iterator[tuple[Path, Move | YardTask]]:
    yield from ((("moves", i), move) for i, move in enumerate(problem.moves))
    yield from ((("yard_tasks", i), task) for i, task in enumerate(problem.yard_tasks))


def _is_at_one_crane(work: Move | YardTask, cranes: dict[str, Crane]) -> bool:
    """The common case, in which nothing can be wrong."""
    crane = cranes.get(work.yard_crane or "")
    if crane is None or crane.lane or work.lane or work.bay:
        return False
    return isinstance(work, YardTask) or not (work.other_stacks or work.yard_location)


def _bay_faults(lane: str | None, bay: int | None, lanes: dict[str, YardLane]) -> Iterator[Fault]:
    if lane is None:
        if bay is not None:
            yield fault("A `bay` needs the `lane` that it is in.", "lane")
    elif lane not in lanes:
        yield fault(f"There is no lane {lane}.", "lane")
    elif bay is None:
        yield fault(f"A place in lane {lane} needs a `bay`.", "bay")
    elif bay > lanes[lane].bays:
        yield fault(f"Bay {bay} is outside lane {lane}, which has {lanes[lane].bays} bays.", "bay")


def _crane_faults(crane: Crane, lanes: dict[str, YardLane]) -> Iterator[Fault]:
    yield from _bay_faults(crane.lane, crane.bay, lanes)
    if crane.lane is not None and crane.location is not None:
        yield fault(f"{crane.id} meets vehicles at the bays of lane {crane.lane}, so it has no `location`.", "location")
    if crane.lane is None and crane.zone is not None:
        yield fault("Only a crane in a `lane` has a `zone`.", "zone")


def vehicle_place_faults(vehicle: Vehicle, lanes: dict[str, YardLane]) -> Iterator[Fault]:
    in_lane = vehicle.lane is not None or vehicle.bay is not None
    if in_lane == (vehicle.location is not None):
        yield fault(f"{vehicle.id} must start either at a `location`, or at a `lane` and `bay`.", "location")
    else:
        yield from _bay_faults(vehicle.lane, vehicle.bay, lanes)


def _faults_of_lane(problem: DispatchProblem, lane: YardLane, number: int) -> Iterator[Fault]:
    entries = [i for i, crane in enumerate(problem.yard_cranes) if crane.lane == lane.id]
    if len(entries) > limits.CRANES_PER_LANE:
        detail = f"Lane {lane.id} has {len(entries):,} cranes, and may have at most {limits.CRANES_PER_LANE}."
        yield fault(detail, "lanes", number)
        return
    for field in ("drive_s_per_bay", "gantry_s_per_bay"):
        if lane.bays * getattr(lane, field) > limits.DURATION_S:
            detail = f"At this pace, passing the lane's {lane.bays:,} bays takes over {limits.DURATION_S:,} seconds."
            yield fault(detail, "lanes", number, field)
    # A crane that is at no bay of the lane has been named already, and would only bring more faults of the same.
    if any(not 1 <= (problem.yard_cranes[i].bay or 0) <= lane.bays for i in entries):
        return
    for found in layout_faults(as_yard_problem(problem, lane)):
        _, field, *rest = found.pointer.split("/")
        if field == "cranes" and rest[1:2] == ["breaks"]:
            continue  # named with those of all other equipment
        if field == "cranes":
            yield fault(found.detail, "yard_cranes", entries[int(rest[0])], *rest[1:])
        else:
            yield found.under("lanes", number)


def stack_faults(work: Move | YardTask, lanes: dict[str, YardLane], cranes: dict[str, Crane]) -> Iterator[Fault]:
    """Whether each stack of a move or a yard task names one place that the terminal has."""
    if isinstance(work, Move) and work.other_stacks and work.type == "load":
        yield fault(f"{work.id} is a load, which lies in one stack. Only a discharge has a choice.", "other_stacks")
    for path, stack in stacks_with_paths(work):
        yield from (each.under(*path) for each in _place_faults(work.id, stack, lanes, cranes))


def stacks_with_paths(work: Move | YardTask) -> Iterator[tuple[Path, AtStack]]:
    yield (), work
    if isinstance(work, Move):
        yield from ((("other_stacks", i), stack) for i, stack in enumerate(work.other_stacks))


def _place_faults(work: str, stack: AtStack, lanes: dict[str, YardLane], cranes: dict[str, Crane]) -> Iterator[Fault]:
    is_container = isinstance(stack, ForContainer)
    if is_self_stacked(stack):
        if stack.yard_crane or stack.lane or stack.bay:
            detail = f"{work} names two stacks: a `yard_location` goes with no `yard_crane`, `lane` or `bay`."
            yield fault(detail, "yard_location")
        return
    yield from _bay_faults(stack.lane, stack.bay, lanes)
    if stack.yard_crane is None:
        if stack.lane is None and stack.bay is None:
            places = "a `yard_crane`, a `yard_location`," if is_container else "a `yard_crane`,"
            yield fault(f"{work} has no stack here: give {places} or a `lane` and a `bay`.", "yard_crane")
    elif (crane := cranes.get(stack.yard_crane)) is None:
        yield fault(f"There is no yard crane {stack.yard_crane}.", "yard_crane")
    elif stack.lane is None:
        if crane.lane in lanes and stack.bay is None:
            yield fault(f"{crane.id} works in lane {crane.lane}, so {work} needs that `lane` and a `bay`.", "lane")
    elif stack.lane in lanes and crane.lane != stack.lane and (crane.lane is None or crane.lane in lanes):
        yield fault(f"{work} names two stacks: {crane.id} is not in lane {stack.lane}.", "yard_crane")


def reach_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """Stacks that no crane can work at. They are looked for once there are no `lane_faults`.

    Cranes out of service may cut off some of a move's stacks, so long as one is left.
    """
    if not problem.has_choices or any(lane_faults(problem)):
        return
    offers = Offers(problem)
    if_repaired = Offers(with_yard_repaired(problem))
    cranes_in = Counter(crane.lane for crane in problem.yard_cranes)
    kept = {name for crane in problem.yard_cranes for name in (*crane.locked, crane.holding)}
    for path, work in _work_of(problem):
        if isinstance(work, Move) and not work.yard_to_come:
            if work.lane is not None and not cranes_in[work.lane]:
                yield fault(f"Lane {work.lane} has no crane.", *path, "lane")
        elif unreached := list(_unreached(work, offers, if_repaired)):
            yield from (each.under(*path) for each in unreached)
        elif work.id in kept and not offers.of(work) and (wanted := if_repaired.of(work)):
            detail = f"{work.id} must stay with {wanted[0].crane}, which is out of service or cut off by one that is."
            yield fault(detail, *path)


def unreachable(stack: AtStack) -> Fault:
    """For a stack in a lane that is out of reach even with all cranes in service."""
    return _out_of_reach(stack, "idle cranes take room too")


def _out_of_reach(stack: AtStack, cause: str) -> Fault:
    if stack.yard_crane is None:
        return fault(f"No crane can reach {stack.lane_bay}: {cause}.", "bay")
    return fault(f"{stack.yard_crane} cannot reach {stack.lane_bay}: {cause}.", "yard_crane")


def _unreached(work: Move | YardTask, offers: Offers, if_repaired: Offers) -> Iterator[Fault]:
    stacks = list(stacks_with_paths(work))
    cut_off = [(path, stack) for path, stack in stacks if not offers.cranes_at(stack)]
    for path, stack in cut_off:
        if not if_repaired.cranes_at(stack):
            yield unreachable(stack).under(*path)
        elif len(cut_off) < len(stacks):
            continue
        elif stack.lane is None:
            yield fault(f"{stack.yard_crane} is out of service.", *path, "yard_crane")
        else:
            yield _out_of_reach(stack, "a crane that is out of service stays put, and splits its lane").under(*path)
