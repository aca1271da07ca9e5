"""Where plans start: the opening that every plan needs, and the plan that a warm start describes."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.opening import Opening, find_opening, tried_out
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.untimed_state import StepKind, UntimedState, UntimedStep
from app.domain.errors import InfeasibleError, NoScheduleError
from workers.dispatch.charging import with_charges
from workers.dispatch.fixed_zones import in_fixed_zones
from workers.dispatch.model.choices import cheapest_choices, choices_made, with_choices, within_zones
from workers.dispatch.model.compiling import all_cranes, choices_in, step_numbers, terminal_of
from workers.dispatch.model.planned import empty_plan
from workers.dispatch.model.queues import plan_from, work_in_order
from workers.dispatch.model.solution import choices_of
from workers.dispatch.model.tables import NONE, TASK, Plan, Terminal
from workers.dispatch.model.takes import takes

# A worker can search longer for an opening than the API, which must answer at once.
_PATIENCE = 5


def opening_of(problem: DispatchProblem, terminal: Terminal) -> Plan:
    """Steps that clear what is aboard, held, in a slot or locked, after which any moves can follow."""
    steps = terminal.steps
    choice = in_fixed_zones(problem, terminal, choices_made(terminal))
    if not (terminal.holders["containers"].any() or (steps["rank"] < 0).any() or (steps["locked_stop"] != NONE).any()):
        return with_charges(terminal, empty_plan(terminal, choice))
    opening, choice = _open(problem, terminal, choice, [], _PATIENCE)
    if opening.steps is not None:
        return with_charges(terminal, plan_from(problem, terminal, opening.steps, choice))
    if opening.decided:
        raise InfeasibleError("The containers aboard, the held containers and the locked work must end in deadlock.")
    raise NoScheduleError("No way was found to work off the containers aboard, held or locked without deadlock.")


def is_fully_locked(terminal: Terminal) -> bool:
    """Whether the problem settles every queue, so that there is only one plan."""
    steps = terminal.steps[terminal.steps["pending"]]
    # A problem without work counts as having no features, though its vehicles may still charge.
    if terminal.has_batteries or ((steps["action"] != TASK) & (steps["locked_stop"] == NONE)).any():
        return False
    return takes("locked_plan", terminal) and len(np.unique(steps[["crane", "rank"]])) == len(steps)


def follow(
    problem: DispatchProblem, initial: DispatchSolution, terminal: Terminal | None = None
) -> tuple[Plan, bool] | None:
    """As much of a schedule as can be followed and leaves the terminal clear, and whether that is all of it."""
    terminal = terminal or terminal_of(problem)
    wishes = _with_new_moves(problem, work_in_order(problem, initial))
    wanted = choices_in(problem, terminal, initial)
    zoned = in_fixed_zones(problem, terminal, wanted)
    count = len(wishes)
    while count:
        opening, choice = _open(problem, terminal, zoned, wishes[:count])
        if opening.steps is not None:
            followed = plan_from(problem, terminal, opening.steps, choice)
            plan = with_charges(terminal, followed)
            whole = opening.steps == wishes and np.array_equal(choice, wanted)
            return plan, whole and np.array_equal(plan.uses, followed.uses)
        count //= 2
    return None


def plan_after(
    problem: DispatchProblem, terminal: Terminal, wishes: list[UntimedStep], choice: np.ndarray
) -> Plan | None:
    """The steps that follow some wishes as far as they can be followed, and leave the terminal clear."""
    opening, choice = _open(problem, terminal, choice, wishes)
    return (
        None if opening.steps is None else with_charges(terminal, plan_from(problem, terminal, opening.steps, choice))
    )


def _open(
    problem: DispatchProblem, terminal: Terminal, choice: np.ndarray, wishes: list[UntimedStep], patience: int = 1
) -> tuple[Opening, np.ndarray]:
    """An opening that begins with the wishes, and its choices: those given, unless they end in deadlock."""

    def opening_with(choice: np.ndarray) -> Opening:
        return find_opening(tried_out(UntimedState(_pinned(problem, terminal, choice)), wishes), patience)

    opening = opening_with(choice)
    if opening.steps is not None or not terminal.has_choices:
        return opening, choice
    free = find_opening(tried_out(UntimedState(problem), wishes), patience)
    if free.steps is None:
        return free, choice
    needed = _as_in_opening(problem, terminal, free)
    tied_up = terminal.steps["crane"][terminal.steps["rank"] < 0]
    kept: list[int] = []
    given = choice
    # Only work that has to leave a crane which is held or locked is moved. Fixed zones may then move other work there.
    while opening.steps is None:
        moved = [step for step, row in needed.items() if row != choice[step]]
        moved = [step for step in moved if terminal.choices["crane"][choice[step]] in tied_up]
        if not moved:
            break
        kept += moved
        choice = choice.copy()
        choice[moved] = [needed[step] for step in moved]
        try:
            choice = in_fixed_zones(problem, terminal, choice, kept)
        except InfeasibleError:
            break
        opening = opening_with(choice)
    if opening.steps is None:
        choice = _away_from(terminal, given, tied_up)
        opening = opening_with(choice)
    return replace(opening, decided=False), choice


def _away_from(terminal: Terminal, choice: np.ndarray, cranes: np.ndarray) -> np.ndarray:
    """The choices that spare these cranes all they can, while fixed zones stay as they are."""
    choices = terminal.choices
    outside = ~within_zones(with_choices(terminal, choice))
    changed = choice[choices["step"]] != choices["choice"]
    return cheapest_choices(terminal, 4 * outside + 2 * np.isin(choices["crane"], cranes) + changed)


def _as_in_opening(problem: DispatchProblem, terminal: Terminal, opening: Opening) -> dict[int, int]:
    """The choice of each step in the yard that an opening has done."""
    numbers = step_numbers(problem)
    cranes = [*(crane.id for crane in all_cranes(problem)), ""]
    choices = {}
    for work in opening.steps or ():
        if work.action == "charge":
            continue
        step = numbers[work.id, work.action]
        for row in terminal.choices[terminal.steps["first_choice"][step] : terminal.steps["end_choice"][step]]:
            if opening.chosen.get(work.id) == (row["stack"], cranes[row["crane"]]):
                choices[step] = int(row["choice"])
    return choices


def _pinned(problem: DispatchProblem, terminal: Terminal, choice: np.ndarray) -> DispatchProblem:
    """The problem that leaves only a plan's choices."""
    if not terminal.has_choices:
        return problem
    chosen = choices_of(problem, terminal, choice) | {"cranes": [], "vehicles": []}
    return as_chosen(problem, DispatchSolution.model_validate(chosen))


def _with_new_moves(problem: DispatchProblem, wishes: list[UntimedStep]) -> list[UntimedStep]:
    """Put each move that the schedule lacks ahead of the moves that must wait for it at the quay."""
    known = {work.id for work in wishes if work.action != "charge"}
    moves = {move.id: move for move in problem.moves}
    rank = {move.id: i if move.sequence is None else move.sequence for i, move in enumerate(problem.moves)}
    missing = defaultdict(list)
    for name in sorted(moves.keys() - known, key=lambda name: (rank[name], name), reverse=True):
        missing[moves[name].quay_crane].append(name)
    buffered = {crane.id for crane in all_cranes(problem) if crane.buffer}
    twins = problem.twins_to_lift()
    merged = []
    for work in wishes:
        waiting = missing[moves[work.id].quay_crane] if work.id in moves else []
        while waiting and rank[waiting[-1]] < rank[work.id]:
            name = waiting.pop()
            # Twins, and a move that may or may not go to a buffer, are left to the opening.
            if name not in twins and name not in twins.values() and not (buffered and moves[name].other_stacks):
                merged += steps_of(moves[name], buffered)
        merged.append(work)
    return merged


def steps_of(move: Move, buffered: set[str]) -> list[UntimedStep]:
    """Those that are left, at its own stack. `buffered` holds the cranes that have a buffer."""
    giver, taker = (move.quay_crane, move.yard_crane)[:: 1 if move.type == "discharge" else -1]
    left: dict[StepKind, bool] = {
        "put": giver in buffered and not move.given,
        "pickup": move.pickup_to_come,
        "drop": move.drop_to_come,
        "take": taker in buffered,
    }
    return [UntimedStep(move.id, action) for action, to_come in left.items() if to_come]
