"""A problem with another number of cranes in a lane.

Such a lane starts afresh: its cranes are all in service and spread evenly, hold nothing, and have no pins or locks.
"""

from collections.abc import Collection, Iterator
from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.rescheduling.editing import refusal, revised
from app.domain.studies.spreading import evenly, new_names
from app.domain.yard.problem import YardProblem


def with_cranes(problem: YardProblem, wanted: int) -> YardProblem:
    if _has_just(problem.cranes, wanted):
        return problem
    cranes = _spread(problem.cranes, wanted, problem, "the lane", new_names(problem))
    return revised(problem, cranes=cranes, moves=[revised(move, pinned_to=None) for move in problem.moves])


def with_lane_cranes(problem: DispatchProblem, wanted: int, lanes: Collection[str] | None) -> DispatchProblem:
    names = new_names(problem)
    changed: set[str | None] = set()
    cranes = []
    for lane in problem.lanes:
        own = [crane for crane in problem.yard_cranes if crane.lane == lane.id]
        if (lanes is None or lane.id in lanes) and own and not _has_just(own, wanted):
            changed.add(lane.id)
            cranes += [revised(each, holding=None) for each in _spread(own, wanted, lane, f"lane {lane.id}", names)]

    def unpinned(work: Any) -> Any:
        return revised(work, yard_crane=None) if work.lane in changed else work

    return revised(
        problem,
        yard_cranes=[*(crane for crane in problem.yard_cranes if crane.lane not in changed), *cranes],
        moves=[revised(unpinned(move), other_stacks=list(map(unpinned, move.other_stacks))) for move in problem.moves],
        yard_tasks=list(map(unpinned, problem.yard_tasks)),
    )


def _has_just(cranes: list[Any], wanted: int) -> bool:
    return len(cranes) == wanted and not any(crane.out_of_service for crane in cranes)


def _spread(cranes: list[Any], wanted: int, lane: Any, title: str, names: Iterator[str]) -> list[Any]:
    pitch = lane.separation_bays + 1
    spare = lane.bays - 1 - (wanted - 1) * pitch
    if spare < 0:
        raise refusal(f"{wanted} cranes do not fit in the {lane.bays:,} bays of {title}, {pitch} bays apart.")
    spread: dict[str, Any] = {}
    for rank, crane in enumerate(evenly(cranes, wanted)):
        name = next(names) if crane.id in spread else crane.id
        bay = None if crane.bay is None else 1 + rank * pitch + spare * (2 * rank + 1) // (2 * wanted)
        spread[name] = revised(crane, id=name, bay=bay, locked=[], zone=None, out_of_service=False)
    return list(spread.values())
