"""The rules that keep twins together at the quay."""

from collections.abc import Iterator

from app.domain.dispatch.problem import Action, DispatchProblem, Move, Stop
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.twins import lifted_with
from app.domain.verdict import Violation


def parted_twins(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    """For queues that list all work exactly once: twins follow each other at their crane and on one vehicle."""
    if not (pairs := _pairs(problem)):
        return
    at_crane = {(queue.id, name): i for queue in solution.cranes for i, name in enumerate(queue.order)}
    on_vehicle = {
        (stop.move, stop.action): (queue.id, i)
        for queue in solution.vehicles
        for i, stop in enumerate(queue.stops)
        if isinstance(stop, Stop)
    }
    for one, other in pairs:
        crane = one.quay_crane
        if one.quay_to_come and abs(at_crane[crane, one.id] - at_crane[crane, other.id]) != 1:
            yield _parted(one, other, f"they must follow each other in the queue of {crane}", crane)
        if one.drop_to_come:
            action = _at_quay(one)
            vehicle, place = on_vehicle[one.id, action]
            other_vehicle, other_place = on_vehicle[other.id, action]
            if vehicle != other_vehicle:
                yield _parted(one, other, "one vehicle must carry both", vehicle, other_vehicle)
            elif abs(place - other_place) != 1:
                yield _parted(one, other, f"their {action}s must follow each other in the queue of {vehicle}", vehicle)


def twin_violations(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    """Twins have the same times and the same slot at the quay."""
    pairs = _pairs(problem)
    planned = {move.id: move for move in solution.moves} if pairs else {}
    for one, other in pairs if planned else ():
        for field in ("quay_at", f"{_at_quay(one)}_at", "quay_slot"):
            values = [getattr(planned[move.id], field) for move in (one, other)]
            if None not in values and values[0] != values[1]:
                yield _parted(
                    one, other, f"they must have one `{field}`, not {values[0]} and {values[1]}", one.quay_crane
                )


def _pairs(problem: DispatchProblem) -> list[tuple[Move, Move]]:
    twins = lifted_with(problem)
    return [(twins[other.id], other) for name, other in twins.items() if name < other.id]


def _at_quay(move: Move) -> Action:
    return "pickup" if move.type == "discharge" else "drop"


def _parted(one: Move, other: Move, rule: str, *equipment: str) -> Violation:
    detail = f"{one.id} and {other.id} are twins, so {rule}."
    return Violation(rule="twin", detail=detail, moves=[one.id, other.id], equipment=list(equipment))
