"""`auto`: construct a plan, bound the objective, then search and, where the problem is small, prove."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import NoScheduleError
from app.domain.solving.options import Options
from workers.budget import Budget, Outcome
from workers.dispatch.best import Best
from workers.dispatch.bounds.objective import lower_bound
from workers.dispatch.construct import construct
from workers.dispatch.effort import Effort
from workers.dispatch.exact.solver import model_size, solve_exactly
from workers.dispatch.model.compiling import terminal_for, terminal_of
from workers.dispatch.model.queues import read_plan
from workers.dispatch.model.tables import Plan
from workers.dispatch.model.takes import takes
from workers.dispatch.rule import plain_rule
from workers.dispatch.search import search, tidy
from workers.dispatch.shortfalls import no_way_to_drive, refuse_if_drained
from workers.dispatch.starts import follow, is_fully_locked, opening_of

# Literals. Past about 45 moves CP-SAT neither proves nor improves, and only takes a core from the search.
_MOST_FOR_PROOF = 3_000
# A larger model takes seconds to build, and cannot be cancelled meanwhile. The catalogue does not limit choices.
_MOST_FOR_CP_SAT = 100_000
# The search that goes ahead of a proof, for each step of the plan.
_LEAD_S = 0.005
# Building, checking and storing the answer, for each step.
_FINISH_S = 25e-6
# Lanes take three times that, for their zones and paths.
_FINISH_S_WITH_LANES = 80e-6


class Start(NamedTuple):
    best: Best
    opening: Plan | None  # None where only the warm start shows a way out of the starting state
    warm: bool


def begin(problem: DispatchProblem, options: Options, budget: Budget) -> Start:
    """The first plan, reported at once: the warm start completed, or else a greedy one."""
    initial = options.initial_schedule
    assert initial is None or isinstance(initial, DispatchSolution)
    terminal = terminal_for(problem, options)
    refuse_if_drained(problem, terminal)
    followed = None
    if initial is not None:
        valid = options.initial_is_valid
        followed = (read_plan(problem, terminal, initial), True) if valid else follow(problem, initial, terminal)
    try:
        opening = opening_of(problem, terminal)
    except NoScheduleError:
        if followed is None:
            raise
        opening = None
    steps, settled = followed or (opening, False)
    assert steps is not None
    locked = is_fully_locked(terminal)
    if locked:
        # No change can be avoided, so none has a price that would keep the cost above the bound.
        terminal = terminal_of(problem)
    # On a large problem, the first report may be the only one.
    bound = lower_bound(terminal, hurry=lambda: True)
    best = Best(problem, terminal, budget, construct(terminal, steps, plain_rule(terminal)), settled or locked, bound)
    if locked:
        best.raise_bound(best.timing.objective)
    return Start(best, opening, followed is not None)


def auto(problem: DispatchProblem, options: Options, budget: Budget) -> Outcome[DispatchSolution]:
    start, budget = _begin_with_bound(problem, options, budget)
    best = start.best
    # CP-SAT runs by the clock, which would make a counted search unrepeatable.
    if options.iterations is None and takes("proof", best.terminal) and model_size(best.terminal) <= _MOST_FOR_PROOF:
        _search(start, options, budget.part(min(_LEAD_S * len(best.plan.order), budget.remaining_s / 4)))
        _search_and_prove(start, options, budget)
    else:
        _search(start, options, budget)
    tidy(best, budget, options.seed)
    return best.outcome()


def search_alone(problem: DispatchProblem, options: Options, budget: Budget) -> Outcome[DispatchSolution]:
    start, budget = _begin_with_bound(problem, options, budget)
    _search(start, options, budget)
    tidy(start.best, budget, options.seed)
    return start.best.outcome()


def cp_sat_alone(problem: DispatchProblem, options: Options, budget: Budget) -> Outcome[DispatchSolution]:
    """The model alone: it starts from no plan but the caller's."""
    terminal = terminal_of(problem)
    if (terminal.has_choices or terminal.has_batteries) and model_size(terminal) > _MOST_FOR_CP_SAT:
        raise NoScheduleError("cp_sat cannot model so many choices of stack, crane or charger; `auto` can.")
    if options.initial_schedule is not None:
        best = begin(problem, options, budget).best
        _prove(best, budget, options.seed)
        return best.outcome()
    if is_fully_locked(terminal):
        return begin(problem, options, budget).best.outcome()
    found = list[Best]()
    bounds = [0.0]

    def keep(plan: Plan) -> None:
        if not found:
            found.append(Best(problem, terminal, budget, plan))
        found[0].offer(plan)
        found[0].raise_bound(max(bounds))

    complete = solve_exactly(terminal, budget, options.seed, keep, bounds.append)
    if not found:
        if max(bounds) == math.inf:
            # The opening's error says why, unless the cause lies in the driving.
            opening_of(problem, terminal)
            raise no_way_to_drive(problem)
        within = "with one charge at most between two stops" if complete else "within the time limit"
        raise NoScheduleError(f"cp_sat found no schedule {within}; try `auto`.")
    # A model that restricts the problem has no bound of its own until it is solved.
    found[0].raise_bound(max(bounds) or lower_bound(terminal, hurry=lambda: True))
    return found[0].outcome()


def _begin_with_bound(problem: DispatchProblem, options: Options, budget: Budget) -> tuple[Start, Budget]:
    start = begin(problem, options, budget)
    finish_s = _FINISH_S_WITH_LANES if problem.lanes else _FINISH_S
    budget = budget.part(budget.remaining_s - finish_s * len(start.best.plan.order))
    # A counted search must meet the same bound on every machine.
    patience = budget if options.iterations else budget.part(budget.remaining_s / 5)
    if not start.best.proven:
        spare_s = Effort.of(budget, options.iterations, lambda: False).seconds / 5
        start.best.raise_bound(lower_bound(start.best.terminal, lambda: patience.spent, spare_s))
    return start, budget


def _search(start: Start, options: Options, budget: Budget, round_number: int = 0) -> None:
    effort = Effort.of(budget, options.iterations, lambda: start.best.proven)
    with effort.keeping_threads():
        search(start.best, start.opening, start.warm, effort, np.random.default_rng([options.seed, round_number]))


def _search_and_prove(start: Start, options: Options, budget: Budget) -> None:
    if budget.cores == 1:
        _prove(start.best, budget.part(budget.remaining_s * 2 / 3), options.seed)
        _search(start, options, budget, round_number=1)
        return
    provers = math.ceil(budget.cores / 2)
    with ThreadPoolExecutor(1) as pool:
        proof = pool.submit(_prove, start.best, replace(budget, cores=provers), options.seed)
        _search(start, options, replace(budget, cores=budget.cores - provers), round_number=1)
        proof.result()


def _prove(best: Best, budget: Budget, seed: int) -> None:
    """Look for a better plan than the best, and start again whenever the search finds one first."""
    while not (best.proven or budget.spent):
        known = [best.timing.objective]

        def keep(plan: Plan, known: list[float] = known) -> None:
            known[0] = min(known[0], best.offer(plan).objective)

        def overtaken(known: list[float] = known) -> bool:
            return best.proven or best.timing.objective < known[0]

        if solve_exactly(best.terminal, budget, seed, keep, best.raise_bound, known[0], overtaken):
            return
