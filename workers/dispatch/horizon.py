"""A receding horizon for long plans: anneal a window, keep its first part, and go on (Vos, chapter 6)."""

from functools import partial

import numpy as np

from workers.dispatch.annealing.arrangement import write_back
from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import Prices, finish_terms_of, goal_of
from workers.dispatch.annealing.window import open_window
from workers.dispatch.construct import Builder
from workers.dispatch.effort import STEPS_PER_S, Effort
from workers.dispatch.model.arcs import do_steps
from workers.dispatch.model.choices import set_choices
from workers.dispatch.model.planned import set_uses
from workers.dispatch.model.tables import NONE, Equipment, Plan, Terminal, at_start, steps_left, steps_per_stop
from workers.dispatch.rule import Rule

# These constants were set by trial on the generated families; `benchmarks/dispatch.py quality` measures a change.
# The chains compare notes after each stage of cooling, which takes time of its own.
_MOST_STAGES = 8
_SHORTEST_STAGE_S = 0.04
# Pairs are for so few and so many tries for each stop of the plan. In between, they are interpolated.
_FEW_AND_MANY_TRIES = (110, 1_500)
# The share of a window that is kept. Short strides give each step more chances, and take more setting up.
_KEPT = (0.28, 0.16)
# The degrees of cooling in a window. With few tries, one that starts hot never settles. It need not freeze: most of
# it is annealed again. The same degrees are hotter with choices.
_FIRST_DEGREES = (0.3, 0.0)
_LAST_DEGREE = 0.82
_FIRST_DEGREES_WITH_CHOICES = (0.85, 0.52)
_LAST_DEGREE_WITH_CHOICES = 0.95
# A window's steps: so many for the root of the tries that each gets, within these limits, but enough for all holders.
_STEPS_PER_ROOT = 10.5
_USUAL_STEPS = (200, 800)
_STEPS_PER_VEHICLE = 4.5
_STEPS_PER_QUAY_CRANE = 16
# A window of a plan that could also be annealed whole.
_SHORT_STEPS = 160
# How many typical steps ahead a window's loads are sent for.
_LEAD_STEPS = 6.5
_LEAD_STEPS_IN_LANES = 5.0
# The guide's price on a quay step there: the work beyond a window depends on every quay crane keeping up.
_QUAY_STEP_SHARE = 5.5
_QUAY_STEP_SHARE_IN_LANES = 8.0


def window_size(terminal: Terminal, effort: Effort) -> int:
    """Enough steps for every vehicle to make a few trips, and more where there is the time to settle them."""
    affordable = int(np.clip(_STEPS_PER_ROOT * np.sqrt(_tries_per_stop(terminal, effort)), *_USUAL_STEPS))
    return int(steps_per_stop(terminal) * max(affordable, _steps_for_all(terminal)))


def _tries_per_stop(terminal: Terminal, effort: Effort) -> float:
    return effort.seconds * STEPS_PER_S * steps_per_stop(terminal) / max(int(terminal.steps["pending"].sum()), 1)


def _for_effort(pair: tuple[float, float], terminal: Terminal, effort: Effort) -> float:
    return float(np.interp(np.log1p(_tries_per_stop(terminal, effort)), np.log(_FEW_AND_MANY_TRIES), pair))


def short_window_size(terminal: Terminal) -> int:
    """In stops, for a plan that could also be annealed whole."""
    return int(max(_SHORT_STEPS, _steps_for_all(terminal)))


def _steps_for_all(terminal: Terminal) -> float:
    return max(_STEPS_PER_VEHICLE * len(terminal.vehicles), _STEPS_PER_QUAY_CRANE * terminal.quay_cranes)


def plan_by_horizon(
    terminal: Terminal,
    prices: Prices,
    opening: Plan,
    rule: Rule,
    effort: Effort,
    rng: np.random.Generator,
    size: int = 0,
) -> Plan:
    """`size` is that of a window, by default the one that suits the effort."""
    builder = Builder(terminal, opening, _for_windows(terminal, rule))
    terminal = builder.terminal
    size = size or window_size(terminal, effort)
    stride = int(_for_effort(_KEPT, terminal, effort) * size)
    cooling = _cooling(terminal, effort)
    kept = 0
    equipment = at_start(terminal)
    times = np.zeros(len(terminal.steps), np.int64)
    while True:
        ahead = equipment.copy()
        do_steps(terminal, builder.plan.order[kept:], builder.plan.vehicle, ahead, times)
        # Once the time is up, the rule alone finishes the plan.
        builder.extend(ahead, kept + size if effort.left else len(terminal.steps))
        if effort.left:
            _anneal_window(builder, kept, equipment, prices, effort, stride, cooling, rng)
        if builder.complete:
            return builder.plan
        first = kept
        kept = min(max(kept, builder.size - size + stride), builder.size)
        do_steps(terminal, builder.plan.order[first:kept], builder.plan.vehicle, equipment, times)


def _for_windows(terminal: Terminal, rule: Rule) -> Rule:
    """A window should hold the work that the yard sees at one time, which for loads is long before the quay does.

    Where it also has discharges, that makes a poor plan as it stands, but the annealer has less to move.
    """
    actions = terminal.steps["action"][terminal.routes["quay"]]
    if (actions == actions[:1]).all():
        return rule
    if len(terminal.lanes):
        return rule._replace(lead=max(rule.lead, _LEAD_STEPS_IN_LANES * terminal.typical_s))
    lead = max(rule.lead, _LEAD_STEPS * terminal.typical_s)
    return rule._replace(
        lead=lead, notice=0.04 * terminal.typical_s, patience=0.07, thrift=0.05, nearness=0.3, urgency=0.1
    )


def _cooling(terminal: Terminal, effort: Effort) -> tuple[float, float]:
    if terminal.has_choices:
        return _for_effort(_FIRST_DEGREES_WITH_CHOICES, terminal, effort), _LAST_DEGREE_WITH_CHOICES
    return _for_effort(_FIRST_DEGREES, terminal, effort), _LAST_DEGREE


def _anneal_window(
    builder: Builder,
    first: int,
    equipment: Equipment,
    prices: Prices,
    effort: Effort,
    stride: int,
    cooling: tuple[float, float],
    rng: np.random.Generator,
) -> None:
    """With its share of the `effort` that is left."""
    terminal = builder.terminal
    plan = builder.plan
    left = steps_left(terminal, plan.order)
    effort = effort.take(effort.left / (1 + np.count_nonzero(left) / stride))
    steps = plan.order[first:]
    window = open_window(terminal, steps, plan.vehicle, equipment, builder.backlog.allowed)
    # Several times quicker than indexing by the mask, which copies column by column.
    later = terminal.steps.compress(left)
    if window.extras is not None:
        window.extras.charging["goes_on"] = not builder.complete
        window.extras.charging["moves_each"] = builder.lifts_left / max(int(builder.backlog.in_use.sum()), 1)
    quay_share = _QUAY_STEP_SHARE_IN_LANES if len(terminal.lanes) else _QUAY_STEP_SHARE
    goal = goal_of(terminal, prices, window, finish_terms_of(terminal, window, steps, later), quay_share=quay_share)
    leader = Chain(terminal, prices, window, goal, int(rng.integers(2**62)), False)
    stages = int(np.clip(effort.seconds / _SHORTEST_STAGE_S, 1, _MOST_STAGES))
    # In less than a stage, further chains take more from the first than the best of them gives back.
    lanes = effort.lanes if effort.counted or effort.seconds > _SHORTEST_STAGE_S else 1
    levels = np.linspace(*cooling, stages + 1)
    for stage in range(stages):
        chains = [leader, *(leader.fork(int(rng.integers(2**62))) for _ in range(lanes - 1))]
        cool = partial(Chain.cool, start=levels[stage], end=levels[stage + 1])
        effort.take(effort.left / (stages - stage)).share(chains, cool)
        leader = min(chains, key=lambda chain: chain.guide)
    builder.plan = plan = write_back(window, leader.result, plan, first, relabel_rest=False, terminal=terminal)
    steps = plan.order[first:]
    if terminal.has_choices:
        set_choices(terminal, plan.choice[steps][plan.choice[steps] != NONE])
    if terminal.has_uses:
        set_uses(terminal.steps, terminal.holders, plan.uses, steps)
