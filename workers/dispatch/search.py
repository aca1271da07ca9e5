"""The compiled search: choose a rule, then anneal the plan whole or, where it is long, window by window."""

from typing import NamedTuple

import numpy as np

from workers.budget import Budget
from workers.dispatch.annealing.prices import Prices, prices_of
from workers.dispatch.best import Best
from workers.dispatch.construct import Rule, construct, draw_rule, plain_rule
from workers.dispatch.effort import Effort
from workers.dispatch.horizon import plan_by_horizon
from workers.dispatch.polish import polish
from workers.dispatch.population import anneal_whole
from workers.dispatch.stops.search import StopSearch, suits_stop_search
from workers.dispatch.terminal import Plan

# Steps. A longer plan does better window by window.
_LONGEST_WHOLE = 1_000
# Up to this length, annealing the horizon's plan whole mends choices that its windows could not see through.
_LONGEST_REHEATED = 2_500
_MOST_RULES = 400
_STARTS = 16
_SHORTEST_ROUND_S = 0.02
_ROUND_GROWTH = 15
# A search shorter than this spends no time on drafts or on insurance.
_HURRIED_S = 2.5
# What setting up one rule costs, counted in steps of the search.
_RULE_STEPS = 300
# For each step of a plan, about the time in which annealing settles from its hottest.
_SETTLING_S = 0.001
_TIDYING_STEPS = 1_000
_MOST_TIDYING_STEPS = 400_000


class _Tried(NamedTuple):
    cost: float
    rule: Rule
    plan: Plan


def search(best: Best, opening: Plan | None, warm: bool, effort: Effort, rng: np.random.Generator) -> None:
    """Improve `best` until the effort is spent. Plans built afresh begin with `opening`."""
    terminal, given = best.terminal, best.timing.cost
    if not len(best.plan.order) or not effort.left:
        return
    tried = _try_rules(best, opening, effort.take(0.03 * effort.left), rng) if opening else []
    prices = prices_of(terminal, best.timing.times)
    # A warm start that clearly beats the rules holds work that a short search should not melt away.
    worth_keeping = warm and (not tried or given < 0.9 * tried[0].cost or terminal.weights.stability > 0)
    whole = len(best.plan.order) <= _LONGEST_WHOLE
    raced = opening is not None and suits_stop_search(terminal, opening)
    # A quick pass goes first, so that a job stopped early has a good plan, and the beam a fair rival.
    if opening and not (whole or worth_keeping) and (raced or effort.left > _HURRIED_S):
        best.offer(plan_by_horizon(terminal, prices, opening, tried[0].rule, effort.take(0.07 * effort.left), rng))
    if opening and raced:
        if whole:
            anneal_whole(best, prices, [best.plan, *(t.plan for t in tried)], effort.take(0.04 * effort.left), rng)
        worth_keeping |= _race_beam(best, opening, effort, rng)
    if whole:
        _anneal_in_rounds(best, prices, tried, worth_keeping, effort, rng)
    elif opening and not worth_keeping:
        _plan_afresh(best, prices, opening, tried[0].rule, effort, rng)
    else:
        polish(best, prices, effort, rng)


def tidy(best: Best, budget: Budget, seed: int) -> None:
    """A plan that met the bound early may still have cranes that finish late, or needless empty travel."""
    size = len(best.plan.order)
    if best.proven and size and not best.settled:
        effort = Effort.of(budget, min(_TIDYING_STEPS * size, _MOST_TIDYING_STEPS), lambda: False)
        prices, rng = prices_of(best.terminal, best.timing.times), np.random.default_rng(seed)
        if size <= _LONGEST_WHOLE:
            anneal_whole(best, prices, [best.plan], effort, rng, cooling=0.8)
        else:
            polish(best, prices, effort, rng)


def _race_beam(best: Best, opening: Plan, effort: Effort, rng: np.random.Generator) -> bool:
    """Give the beam a short trial against the annealed plan, and a share of the rest by how it did."""
    annealed, beam = best.timing.cost, StopSearch(best, opening, rng)
    cost = beam.try_orders(effort.take(0.05 * effort.left))
    # Annealing gains more from a longer run than the beam does, so only a clear lead wins.
    wins = cost <= 0.97 * annealed
    if cost <= annealed:
        beam.improve(effort.take((0.95 if wins else 0.3) * effort.left))
    return wins


def _plan_afresh(
    best: Best, prices: Prices, opening: Plan, rule: Rule, effort: Effort, rng: np.random.Generator
) -> None:
    size = len(best.plan.order)
    # With less time, the horizon itself gains more from all of it.
    reheated = size <= _LONGEST_REHEATED and effort.left > 3 * _SETTLING_S * size
    share = 0.6 if reheated else 0.95
    best.offer(plan_by_horizon(best.terminal, prices, opening, rule, effort.take(share * effort.left), rng))
    if reheated:
        anneal_whole(best, prices, [best.plan], effort, rng, cooling=0.42)
    else:
        polish(best, prices, effort, rng)


def _anneal_in_rounds(
    best: Best, prices: Prices, tried: list[_Tried], worth_keeping: bool, effort: Effort, rng: np.random.Generator
) -> None:
    rounds = _rounds(effort.left)
    for number, seconds in enumerate(rounds, 1):
        if not effort.left:
            return
        if worth_keeping and seconds < _SETTLING_S * len(best.plan.order):
            anneal_whole(best, prices, [best.plan], effort.take(seconds), rng, cooling=0.35)
        else:
            starts = [best.plan, *(entry.plan for entry in tried)]
            anneal_whole(best, prices, starts, effort.take(seconds), rng, apart=number < len(rounds))


def _rounds(seconds: float) -> list[float]:
    """Short rounds go first, so that an easy problem ends early and a job stopped early has a good plan.

    They also insure the long round, which on some problems settles in the same poor valley time after time.
    """
    short = seconds / _ROUND_GROWTH
    if short < _SHORTEST_ROUND_S:
        return [seconds]
    extra = [short] if seconds > _HURRIED_S else []
    return [*_rounds(short), *extra, seconds - short - sum(extra)]


def _try_rules(best: Best, opening: Plan, effort: Effort, rng: np.random.Generator) -> list[_Tried]:
    """The few rules that build the best plans, best first."""
    terminal = best.terminal
    tried: list[_Tried] = []
    rule = plain_rule(terminal)
    for count in range(_MOST_RULES):
        plan = construct(terminal, opening, rule)
        tried = sorted([*tried, _Tried(best.offer(plan).cost, rule, plan)], key=lambda entry: entry.cost)[:_STARTS]
        effort.spend(_RULE_STEPS + len(plan.order))
        if not effort.left:
            break
        rule = draw_rule(terminal, rng, near=tried[0].rule if count % 2 and count > 10 else None)
    return tried
