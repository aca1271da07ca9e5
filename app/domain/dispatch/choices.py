"""Settles what a problem leaves open, each move's stack and yard crane, as a solution has it."""

from app.domain.dispatch.problem import STACK_FIELDS, DispatchProblem, Move, YardTask
from app.domain.dispatch.solution import DispatchSolution


def as_chosen(problem: DispatchProblem, solution: DispatchSolution) -> DispatchProblem:
    """The problem with each move and yard task at its chosen stack, and pinned to its chosen crane.

    Work that the solution leaves out stays as it is. With nothing to choose, the answer is `problem` itself.
    """
    if not problem.has_choices:
        return problem
    cranes = chosen_cranes(problem, solution)
    stacks = {move.id: move.stack or 0 for move in solution.moves}
    moves = [_chosen_move(move, stacks.get(move.id), cranes.get(move.id)) for move in problem.moves]
    tasks = [_chosen_task(task, cranes.get(task.id)) for task in problem.yard_tasks]
    return problem.model_copy(update={"moves": moves, "yard_tasks": tasks})


def at_stack(move: Move, number: int) -> Move:
    """The move with no stack but that one: 0 is its own, and `other_stacks` count from 1."""
    if not move.other_stacks:
        return move
    stack = move.stacks[number]
    return move.model_copy(update={name: getattr(stack, name) for name in STACK_FIELDS} | {"other_stacks": []})


def chosen_cranes(problem: DispatchProblem, solution: DispatchSolution) -> dict[str, str]:
    """The yard crane that a solution names for each move and task, or else the one whose queue lists it."""
    in_yard = {crane.id for crane in problem.yard_cranes}
    cranes = {name: queue.id for queue in solution.cranes if queue.id in in_yard for name in queue.order}
    cranes.update((move.id, move.yard_crane) for move in solution.moves if move.yard_crane)
    cranes.update((task.id, task.yard_crane) for task in solution.yard_tasks if task.yard_crane)
    for move in problem.moves:
        # A load that has left its lane is in no yard crane's queue, and no rule depends on which one gave it.
        if move.lane and not (move.yard_to_come or move.yard_crane or move.id in cranes):
            cranes[move.id] = _nearest_crane(problem, move)
    return cranes


def _nearest_crane(problem: DispatchProblem, move: Move) -> str:
    in_lane = (crane for crane in problem.yard_cranes if crane.lane == move.lane)
    return min(in_lane, key=lambda crane: abs((crane.bay or 0) - (move.bay or 0))).id


def _chosen_move(move: Move, stack: int | None, crane: str | None) -> Move:
    if stack is not None:
        move = at_stack(move, stack)
    if move.yard_crane or move.yard_location or not crane:
        return move
    return move.model_copy(update={"yard_crane": crane})


def _chosen_task(task: YardTask, crane: str | None) -> YardTask:
    return task if task.yard_crane or not crane else task.model_copy(update={"yard_crane": crane})
