"""Tries plans that take no annealing, as starts for it: by rules, evident ones, and a warm start mended."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.window import SMALL_FLEET
from workers.dispatch.best import Best
from workers.dispatch.construct import construct
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.evident import evident_wishes
from workers.dispatch.fixed_zones import movable_borders, with_border_moved
from workers.dispatch.model.tables import Plan, in_service
from workers.dispatch.redispatch import redispatched
from workers.dispatch.rule import Rule, draw_rule, plain_rule
from workers.dispatch.starts import plan_after

_MOST_RULES = 400
_STARTS = 16
# How many typical steps late a warm start's vehicle may be, and still keep its trip.
_PATIENCE_STEPS = (0.15, 0.6, 5)
# What setting up one rule costs, counted in steps of the search.
_RULE_STEPS = 300
# An evident plan is made in Python, at this cost for each of its steps.
_EVIDENT_STEPS = 40
# What moving a border costs, in each lane.
_BORDER_STEPS = 1_000
# The most of the effort that evident plans may take.
_EVIDENT_SHARE = 0.15


class Tried(NamedTuple):
    cost: float
    rule: Rule
    plan: Plan
    opening: Plan  # its choices settle any fixed zones


def try_redispatching(best: Best) -> None:
    followed = best.plan
    for patience in _PATIENCE_STEPS:
        if (plan := redispatched(best.terminal, followed, patience * best.terminal.typical_s)) is not None:
            best.offer(plan)


def try_rules(best: Best, opening: Plan, effort: Effort, rng: np.random.Generator) -> list[Tried]:
    """The few rules, and fixed zones, that build the best plans, best first."""
    terminal = best.terminal
    tried: list[Tried] = []
    rule = plain_rule(terminal)
    zoned = len(movable_borders(terminal)) > 0
    for count in range(_MOST_RULES):
        plan = construct(terminal, opening, rule)
        tried.append(Tried(best.offer(plan).cost, rule, plan, opening))
        tried = best_first(tried)[:_STARTS]
        effort.spend(_RULE_STEPS + len(plan.order))
        if not effort.left:
            break
        if zoned and count % 3:
            rule = tried[0].rule
            opening = with_border_moved(best.problem, terminal, tried[0].opening, rng)
            effort.spend(_BORDER_STEPS * len(terminal.lanes))
        else:
            rule = draw_rule(terminal, rng, near=tried[0].rule if count % 2 and count > 10 else None)
            opening = tried[0].opening
    return tried


def try_evident(best: Best, rule_start: Tried, effort: Effort) -> list[Tried]:
    """For a small fleet, best first, each with the rule and the opening of `rule_start`."""
    terminal = best.terminal
    if not (terminal.moves and 0 < np.count_nonzero(in_service(terminal)) <= SMALL_FLEET):
        return []
    enough = (1 - _EVIDENT_SHARE) * effort.left
    steps = _EVIDENT_STEPS * len(best.plan.order)
    tried = []
    for wishes in evident_wishes(best.problem, terminal) if steps < effort.left * STEPS_PER_S / 2 else ():
        if (start := plan_after(best.problem, terminal, wishes, rule_start.opening.choice)) is not None:
            plan = construct(terminal, start, rule_start.rule)
            tried.append(rule_start._replace(cost=best.offer(plan).cost, plan=plan))
        effort.spend(steps)
        if effort.left < enough:
            break
    return best_first(tried)


def best_first(tried: list[Tried]) -> list[Tried]:
    return sorted(tried, key=lambda entry: entry.cost)
