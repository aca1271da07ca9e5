"""Where plans start: the opening that every plan needs, and the plan that a warm start describes."""

from collections import defaultdict

import numpy as np

from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.untimed_state import UntimedState, UntimedStep
from app.domain.errors import InfeasibleError, NoScheduleError
from workers.dispatch.model.queues import plan_of, work_in_order
from workers.dispatch.model.tables import NONE, TASK, Plan, Terminal
from workers.dispatch.model.takes import takes

# A worker can search longer for an opening than the API, which must answer at once.
_PATIENCE = 5
# With this many steps held up, a warm start no longer fits, and the rest of it is left.
_MOST_HELD_UP = 200


def opening_of(problem: DispatchProblem, terminal: Terminal) -> Plan:
    """Steps that clear what is aboard, held or locked, after which any moves can follow."""
    steps = terminal.steps
    if steps["pending"].all() and (steps["rank"] >= 0).all() and (steps["locked_stop"] == NONE).all():
        return Plan(np.zeros(0, np.int32), np.full(len(steps), NONE, np.int32))
    opening = find_opening(UntimedState(problem), _PATIENCE)
    if opening.steps is not None:
        return plan_of(problem, opening.steps)
    if opening.decided:
        raise InfeasibleError("The containers aboard, the held containers and the locked work must end in deadlock.")
    raise NoScheduleError("No way was found to work off the containers aboard, held or locked without deadlock.")


def is_fully_locked(terminal: Terminal) -> bool:
    """Whether the problem settles every queue, so that there is only one plan."""
    steps = terminal.steps[terminal.steps["pending"]]
    if ((steps["action"] != TASK) & (steps["locked_stop"] == NONE)).any():
        return False
    return takes("locked_plan", terminal) and len(np.unique(steps[["crane", "rank"]])) == len(steps)


def follow(problem: DispatchProblem, initial: DispatchSolution) -> tuple[Plan, bool] | None:
    """As much of a schedule as can be followed and leaves the terminal clear, and whether that is all of it."""
    wishes = _with_new_moves(problem, work_in_order(problem, initial))
    count = len(wishes)
    while count:
        opening = find_opening(_try_out(problem, wishes[:count]))
        if opening.steps is not None:
            return plan_of(problem, opening.steps), opening.steps == wishes
        count //= 2
    return None


def _try_out(problem: DispatchProblem, wishes: list[UntimedStep]) -> UntimedState:
    state = UntimedState(problem)
    held_up: list[UntimedStep] = []
    for work in wishes:
        held_up.append(work)
        while (done := next((work for work in held_up if state.attempt(work)), None)) is not None:
            held_up.remove(done)
        if len(held_up) > _MOST_HELD_UP:
            break
    return state


def _with_new_moves(problem: DispatchProblem, wishes: list[UntimedStep]) -> list[UntimedStep]:
    """Put each move that the schedule lacks ahead of the moves that must wait for it at the quay."""
    known = {work.id for work in wishes}
    moves = {move.id: move for move in problem.moves}
    rank = {move.id: i if move.sequence is None else move.sequence for i, move in enumerate(problem.moves)}
    missing = defaultdict(list)
    for name in sorted(moves.keys() - known, key=lambda name: (rank[name], name), reverse=True):
        missing[moves[name].quay_crane].append(name)
    merged = []
    for work in wishes:
        waiting = missing[moves[work.id].quay_crane] if work.id in moves else []
        while waiting and rank[waiting[-1]] < rank[work.id]:
            name = waiting.pop()
            merged += [UntimedStep(name, "pickup"), UntimedStep(name, "drop")][moves[name].on_vehicle is not None :]
        merged.append(work)
    return merged
