"""What can be wrong with a problem's driving times."""

from collections.abc import Iterator, Sequence

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.travel import Travel
from app.domain.errors import Fault, fault


def travel_faults(problem: DispatchProblem) -> Iterator[Fault]:
    travel = problem.travel
    as_matrix = travel.locations is not None or travel.seconds is not None
    if as_matrix == (travel.points is not None):
        yield fault("Give either `locations` with `seconds`, or `points` with `speed_mps`.", "travel")
        return
    yield from (each.under("travel") for each in (_matrix_faults(travel) if as_matrix else _point_faults(travel)))
    if travel.locations is not None or travel.points is not None:
        yield from _unknown_locations(problem)


def _matrix_faults(travel: Travel) -> Iterator[Fault]:
    if travel.locations is None:
        yield fault("`seconds` needs `locations` to name its rows and columns.", "locations")
        return
    if travel.seconds is None:
        yield fault("`locations` needs `seconds`, the driving times between them.", "seconds")
    for i, name in enumerate(travel.locations):
        if travel.index[name] != i:
            yield fault(f"The location {name} is listed more than once.", "locations", i)
    for field, matrix in (("seconds", travel.seconds), ("metres", travel.metres)):
        if matrix is not None:
            yield from _shape_faults(field, matrix, len(travel.locations))


def _shape_faults(field: str, matrix: Sequence[Sequence[float | None]], size: int) -> Iterator[Fault]:
    if len(matrix) != size:
        yield fault(f"The matrix has {len(matrix)} rows, but there are {size} locations.", field)
    for i, row in enumerate(matrix):
        if len(row) != size:
            yield fault(f"The row has {len(row)} entries, but there are {size} locations.", field, i)


def _point_faults(travel: Travel) -> Iterator[Fault]:
    if travel.metres is not None:
        yield fault("`metres` goes with `seconds`; with `points`, distances are computed.", "metres")
    if travel.speed_mps is None:
        yield fault("`points` needs `speed_mps` to give driving times.", "speed_mps")
    elif travel.points:
        xs, ys = zip(*travel.points.values(), strict=True)
        if travel.metres_apart([min(xs), min(ys)], [max(xs), max(ys)]) / travel.speed_mps > limits.DURATION_S:
            yield fault(f"At this speed, crossing the terminal takes over {limits.DURATION_S:,} seconds.", "speed_mps")


def _unknown_locations(problem: DispatchProblem) -> Iterator[Fault]:
    known = problem.travel.index
    for side, cranes in (("quay_cranes", problem.quay_cranes), ("yard_cranes", problem.yard_cranes)):
        for i, crane in enumerate(cranes):
            if crane.lane is None and crane.bay is None and crane.place not in known:
                field = "location" if crane.location else "id"
                yield fault(f"The location {crane.place} has no travel times.", side, i, field)
    for i, vehicle in enumerate(problem.vehicles):
        if vehicle.location is not None and vehicle.location not in known:
            yield fault(f"The location {vehicle.location} has no travel times.", "vehicles", i, "location")
    for i, lane in enumerate(problem.lanes):
        for field, location in (("entry", lane.entry), ("exit", lane.exit)):
            if location not in known:
                yield fault(f"The location {location} has no travel times.", "lanes", i, field)
    for i, charger in enumerate(problem.chargers):
        if charger.place not in known:
            field = "location" if charger.location else "id"
            yield fault(f"The location {charger.place} has no travel times.", "chargers", i, field)
    for i, move in enumerate(problem.moves if problem.has_yard_locations else ()):
        yield from (each.under("moves", i) for each in yard_location_faults(move, problem.travel))


def yard_location_faults(move: Move, travel: Travel) -> Iterator[Fault]:
    for number, stack in enumerate((move, *move.other_stacks)):
        if stack.yard_location is not None and stack.yard_location not in travel.index:
            path = ("other_stacks", number - 1) if number else ()
            yield fault(f"The location {stack.yard_location} has no travel times.", *path, "yard_location")
