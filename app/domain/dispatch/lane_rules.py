"""The rules on the stacks and cranes that a schedule chooses, and on its stands in lanes."""

from collections import defaultdict
from collections.abc import Iterator

from app.domain.dispatch.problem import AtStack, Crane, DispatchProblem
from app.domain.dispatch.queue_rules import broken
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.verdict import Violation
from app.domain.yard.check import stand_violations
from app.domain.yard.solution import Zone


def choice_violations(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    """Whether each choice is one that the problem offers. Only then does `as_chosen` hold."""
    cranes = {crane.id: crane for crane in problem.yard_cranes}
    yield from _unknown_zones(solution, cranes)
    named = [move for move in solution.moves if move.stack or move.yard_crane]
    if not (named or problem.has_choices or any(task.yard_crane for task in solution.yard_tasks)):
        return
    planned = {move.id: move for move in solution.moves}
    for move in problem.moves:
        if (choice := planned.get(move.id)) is None:
            continue
        if (number := choice.stack or 0) > len(move.other_stacks):
            detail = f"{move.id} goes to stack {number}, but it has {len(move.other_stacks)} `other_stacks`."
            yield broken("stack", detail, [move.id])
        elif choice.yard_crane or move.yard_to_come:
            stack = move.other_stacks[number - 1] if number else move
            yield from _crane_choice(move.id, stack, choice.yard_crane, cranes)
    tasks = {task.id: task for task in problem.yard_tasks}
    for task in solution.yard_tasks:
        if task.id in tasks:
            yield from _crane_choice(task.id, tasks[task.id], task.yard_crane, cranes)


def _unknown_zones(solution: DispatchSolution, cranes: dict[str, Crane]) -> Iterator[Violation]:
    for name in dict.fromkeys(zone.crane for zone in solution.zones or ()):
        if name not in cranes or cranes[name].lane is None:
            yield broken("unknown_equipment", f"{name} has a zone, but is no crane in a lane.", equipment=[name])


def _crane_choice(work: str, stack: AtStack, crane: str | None, cranes: dict[str, Crane]) -> Iterator[Violation]:
    if crane is None:
        if stack.lane is not None:
            yield broken("yard_crane", f"{work} is in lane {stack.lane}, so it must name its `yard_crane`.", [work])
    elif crane not in cranes:
        yield broken("unknown_equipment", f"The problem has no yard crane {crane}.", [work], [crane])
    elif stack.lane is None and crane != stack.yard_crane:
        detail = f"{work} names {crane}, but its stack is at {stack.yard_crane or 'a `yard_location`'}."
        yield broken("yard_crane", detail, [work], [crane])
    elif cranes[crane].lane != stack.lane:
        yield broken("yard_crane", f"{work} names {crane}, which is not in lane {stack.lane}.", [work], [crane])
    elif stack.yard_crane not in (None, crane):
        yield broken("pinned", f"{work} is pinned to {stack.yard_crane}, but {crane} does it.", [work], [crane])


def lane_violations(network: Network) -> Iterator[Violation]:
    """Reach, separation, closures and zones, by the rules for a yard problem."""
    lane_of = {crane.id: crane.lane for crane in network.problem.yard_cranes}
    zones: dict[str | None, list[Zone]] = defaultdict(list)
    for zone in network.solution.zones or ():
        zones[lane_of[zone.crane]].append(zone)
    for name, (lane, stands) in network.lanes.items():
        yield from stand_violations(lane, stands, zones[name])
