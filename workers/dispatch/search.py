"""The compiled search: choose a rule, then anneal the plan whole or, where it is long, window by window.

The sizes and shares were set by trial on the generated families; `benchmarks/dispatch.py quality` measures a change.
"""

from typing import NamedTuple

import numpy as np

from app.domain.solving.features import work_in
from workers.budget import Budget
from workers.dispatch.annealing.prices import Prices, prices_of
from workers.dispatch.best import Best
from workers.dispatch.charging import trimmed
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.first_plans import Tried, best_first, try_evident, try_redispatching, try_rules
from workers.dispatch.horizon import plan_by_horizon, short_window_size
from workers.dispatch.loosening import loosened
from workers.dispatch.mending import mend
from workers.dispatch.model.tables import Plan, steps_per_stop
from workers.dispatch.polish import polish
from workers.dispatch.population import anneal_whole
from workers.dispatch.rule import Rule
from workers.dispatch.stops.search import StopSearch, suits_stop_search

# Steps. A longer plan does better window by window.
_LONGEST_WHOLE = 1_000
# Up to this length, annealing the horizon's plan whole mends choices that its windows could not see through.
_LONGEST_REHEATED = 2_500
_SHORTEST_ROUND_S = 0.02
_ROUND_GROWTH = 15
# A search shorter than this spends no time on drafts or on insurance.
_HURRIED_S = 2.5
# For each step of a plan, about the time in which annealing settles from its hottest.
_SETTLING_S = 0.001
# For each step of a short plan in lanes, the tries from which one pass gains little more.
_TRIES_PER_PASS = 9_000
_TIDYING_STEPS = 1_000
_MOST_TIDYING_STEPS = 400_000
# Shares of the effort that is left at the time.
_RULES_SHARE = 0.03
_PASSES_SHARE = 0.75
_QUICK_HORIZON_SHARE = 0.05
_QUICK_ANNEALING_SHARE = 0.04
_BEAM_TRIAL_SHARE = 0.05
_GENTLE_SHARE = 0.12
# A warm start that costs less than this share of the best rule's plan holds work that should not be melted away.
_CLEARLY_BETTER = 0.9
# Annealing gains more from a longer run than the beam does, so the beam wins only at this share of its cost.
_BEAM_WINS = 0.97
# The same degree of cooling is hotter with choices, so a plan worth keeping starts this much further on.
_COOLER_WITH_CHOICES = 0.25


class _Setup(NamedTuple):
    best: Best
    opening: Plan | None
    tried: list[Tried]  # best first; empty without an opening
    prices: Prices
    worth_keeping: bool  # whether the warm start is


def search(best: Best, opening: Plan | None, warm: bool, effort: Effort, rng: np.random.Generator) -> None:
    """Improve `best` until the effort is spent. Plans built afresh begin with `opening`."""
    if not work_in(best.problem) or not effort.left:
        return
    if warm and not best.settled:
        try_redispatching(best)
    given = best.timing.cost
    best = loosened(best)
    terminal = best.terminal
    tried = try_rules(best, opening, effort.take(_RULES_SHARE * effort.left), rng) if opening else []
    evident = try_evident(best, tried[0], effort) if tried else []
    mend(best, effort, rng)
    if best.timing.shortfall:
        return
    worth_keeping = warm and (not tried or given < _CLEARLY_BETTER * tried[0].cost or terminal.weights.stability > 0)
    if evident and evident[0].cost < tried[0].cost:
        # The rule would lead the windows of a long plan astray, and a short one would melt.
        worth_keeping |= evident[0].cost < _CLEARLY_BETTER * tried[0].cost or _length(best) > _LONGEST_WHOLE
        tried = best_first([*tried, *evident])
    opening = tried[0].opening if tried else None
    setup = _Setup(best, opening, tried, prices_of(terminal, best.timing.times), worth_keeping)
    if _length(best) <= _LONGEST_WHOLE:
        _search_short_plan(setup, effort, rng)
    else:
        _search_long_plan(setup, effort, rng)


def _length(best: Best) -> float:
    return len(best.plan.order) / steps_per_stop(best.terminal)


def _search_short_plan(setup: _Setup, effort: Effort, rng: np.random.Generator) -> None:
    best, opening, tried, prices, worth_keeping = setup
    if opening and suits_stop_search(best.terminal, opening):
        # A quick pass gives the beam a fair rival.
        starts = [best.plan, *(entry.plan for entry in tried)]
        anneal_whole(best, prices, starts, effort.take(_QUICK_ANNEALING_SHARE * effort.left), rng)
        worth_keeping |= _race_beam(best, opening, effort, rng)
    window = short_window_size(best.terminal)
    if opening and not worth_keeping and len(best.terminal.lanes) and _length(best) >= 2 * window:
        _plan_in_passes(setup, int(window * steps_per_stop(best.terminal)), effort, rng)
    else:
        _anneal_in_rounds(best, prices, tried, worth_keeping, effort, rng)


def _plan_in_passes(setup: _Setup, window: int, effort: Effort, rng: np.random.Generator) -> None:
    """In lanes, a plan annealed whole keeps a long wait, because all that follows has been fitted around it.

    Window by window none can form. Passes differ by a few percent, so time that one cannot use goes to another.
    """
    best, _, tried, prices, _ = setup
    count = max(1, round(_PASSES_SHARE * effort.left * STEPS_PER_S / (_TRIES_PER_PASS * _length(best))))
    shares = [_PASSES_SHARE / count] * count
    if effort.left > _HURRIED_S:
        shares.insert(0, _QUICK_HORIZON_SHARE)
    for seconds in [share * effort.left for share in shares]:
        best.offer(
            plan_by_horizon(best.terminal, prices, tried[0].opening, tried[0].rule, effort.take(seconds), rng, window)
        )
    anneal_whole(best, prices, [best.plan], effort, rng, cooling=_reheating(best, 0.42))


def _search_long_plan(setup: _Setup, effort: Effort, rng: np.random.Generator) -> None:
    best, opening, tried, prices, worth_keeping = setup
    if opening is None:
        polish(best, prices, effort, rng)
        return
    raced = suits_stop_search(best.terminal, opening)
    if not worth_keeping and (raced or effort.left > _HURRIED_S):
        # A quick pass gives a job that is stopped early a good plan, and the beam a fair rival.
        quick = effort.take(_QUICK_HORIZON_SHARE * effort.left)
        best.offer(plan_by_horizon(best.terminal, prices, opening, tried[0].rule, quick, rng))
    if raced:
        worth_keeping |= _race_beam(best, opening, effort, rng)
    if worth_keeping:
        polish(best, prices, effort, rng)
    else:
        _plan_afresh(best, prices, opening, tried[0].rule, effort, rng)


def tidy(best: Best, budget: Budget, seed: int) -> None:
    """A plan that met the bound early may still have cranes that finish late, or needless empty travel.

    Any plan may charge more than it turned out to need.
    """
    size = len(best.plan.order)
    if best.timing.shortfall:
        return
    if best.proven and work_in(best.problem) and not best.settled:
        effort = Effort.of(budget, min(_TIDYING_STEPS * size, _MOST_TIDYING_STEPS), lambda: False)
        prices = prices_of(best.terminal, best.timing.times)
        rng = np.random.default_rng(seed)
        if _length(best) <= _LONGEST_WHOLE:
            anneal_whole(best, prices, [best.plan], effort, rng, cooling=0.8)
        else:
            polish(best, prices, effort, rng)
    if best.terminal.has_batteries:
        for drop_needless in (True, False):
            best.offer(trimmed(best.terminal, best.plan, drop_needless))


def _race_beam(best: Best, opening: Plan, effort: Effort, rng: np.random.Generator) -> bool:
    """Give the beam a short trial against the annealed plan, and a share of the rest by how it did."""
    annealed = best.timing.cost
    beam = StopSearch(best, opening, rng)
    cost = beam.try_orders(effort.take(_BEAM_TRIAL_SHARE * effort.left))
    wins = cost <= _BEAM_WINS * annealed
    if cost <= annealed:
        beam.improve(effort.take((0.95 if wins else 0.3) * effort.left))
    return wins


def _plan_afresh(
    best: Best, prices: Prices, opening: Plan, rule: Rule, effort: Effort, rng: np.random.Generator
) -> None:
    size = _length(best)
    # With less time, the horizon itself gains more from all of it.
    reheated = size <= _LONGEST_REHEATED and effort.left > 3 * _SETTLING_S * size
    share = 0.6 if reheated else 0.97
    best.offer(plan_by_horizon(best.terminal, prices, opening, rule, effort.take(share * effort.left), rng))
    if reheated:
        anneal_whole(best, prices, [best.plan], effort, rng, cooling=_reheating(best, 0.42))
    else:
        polish(best, prices, effort, rng)


def _anneal_in_rounds(
    best: Best, prices: Prices, tried: list[Tried], worth_keeping: bool, effort: Effort, rng: np.random.Generator
) -> None:
    if worth_keeping:
        # From heat, a round may never find its way back to so good a plan, and would then leave it as it came.
        gently = effort.take(_GENTLE_SHARE * effort.left)
        anneal_whole(best, prices, [best.plan], gently, rng, cooling=_reheating(best, 0.55))
    rounds = _rounds(effort.left)
    for number, seconds in enumerate(rounds, 1):
        if not effort.left:
            return
        if worth_keeping and seconds < _SETTLING_S * len(best.plan.order):
            anneal_whole(best, prices, [best.plan], effort.take(seconds), rng, cooling=_reheating(best, 0.35))
        else:
            starts = [best.plan, *(entry.plan for entry in tried)]
            anneal_whole(best, prices, starts, effort.take(seconds), rng, apart=number < len(rounds))


def _reheating(best: Best, cooling: float) -> float:
    return cooling + _COOLER_WITH_CHOICES * best.terminal.has_choices


def _rounds(seconds: float) -> list[float]:
    """Short rounds go first, so that an easy problem ends early and a job stopped early has a good plan.

    They also insure the long round, which on some problems settles in the same poor valley time after time.
    """
    short = seconds / _ROUND_GROWTH
    if short < _SHORTEST_ROUND_S:
        return [seconds]
    extra = [short] if seconds > _HURRIED_S else []
    return [*_rounds(short), *extra, seconds - short - sum(extra)]
