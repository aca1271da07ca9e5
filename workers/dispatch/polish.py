"""Anneals the stretches of a long plan in which the critical path loses the most time."""

from functools import partial
from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import Prices, Term, goal_of
from workers.dispatch.annealing.window import Window, close_window, open_window, vehicle_sorts, write_back
from workers.dispatch.best import Best
from workers.dispatch.effort import Effort
from workers.dispatch.horizon import window_size
from workers.dispatch.terminal import NEVER, NONE, Plan, Terminal, at_start
from workers.dispatch.timing import Timing, at_end, do_steps, tighten_deadlines

# Each target costs a pass over the plan and a term in the window's goal. Beyond these, the lightest are merged.
_MOST_TARGETS = 6
_VISITS = 3


class Target(NamedTuple):
    """A part of the objective, as the instant by which each step must come for it to be no worse than now."""

    weight: float
    deadlines: np.ndarray
    may_gain: bool = True


def polish(best: Best, prices: Prices, effort: Effort, rng: np.random.Generator) -> None:
    terminal, total = best.terminal, len(best.plan.order)
    size, sorts = min(window_size(terminal, effort), total), vehicle_sorts(terminal)
    seconds = max(effort.seconds * effort.lanes * size / (_VISITS * total), 0.01)
    cooling = 0.75
    while effort.left:
        plan, timing = best.plan.copy(), best.timing
        targets = _targets(terminal, timing)
        firsts = _choose_stretches(terminal, plan, timing, targets, size, effort.lanes, rng)
        chains = [_chain(terminal, prices, plan, timing, targets, sorts, first, size, rng) for first in firsts]
        effort.take(seconds).share(chains, partial(Chain.cool, start=cooling, end=1))
        cost_before = timing.cost
        # From the last stretch to the first, as each may rename the vehicles of all that follows it.
        for first, chain in zip(firsts, chains, strict=True):
            changed = plan.copy()
            write_back(chain.window, chain.result, changed, first, relabel_rest=True)
            if (result := best.offer(changed)).rank < timing.rank:
                plan, timing = changed, result
        # A stretch that a breakdown has upset needs more heat than one that is nearly right.
        if timing.cost >= cost_before:
            cooling = float(rng.choice([0.3, 0.55, 0.75, 0.9]))


def _targets(terminal: Terminal, timing: Timing) -> list[Target]:
    steps, weights, times = terminal.steps, terminal.weights, timing.times
    at_quay, own_finish = steps["vessel"] != NONE, timing.crane_finish[steps["crane"]]

    def finish_by(weight: float, chosen: np.ndarray, finish: np.ndarray, may_gain: bool = True) -> Target:
        return Target(weight, np.where(chosen, finish - steps["after"], NEVER), may_gain)

    quay_cranes, yard_cranes = terminal.quay_cranes, len(terminal.cranes) - terminal.quay_cranes
    late = int(np.count_nonzero(times > steps["due"]))
    targets = [
        finish_by(weights.makespan, at_quay, timing.crane_finish[:quay_cranes].max(initial=0)),
        finish_by(weights.completion, steps["pending"], timing.crane_finish.max()),
        finish_by(weights.quay_finish * quay_cranes, at_quay, own_finish),
        finish_by(weights.yard_finish * yard_cranes, ~at_quay, own_finish),
        Target(weights.lateness * max(late, 1), np.maximum(steps["due"], times), late > 0),
    ]
    for number in np.flatnonzero(terminal.vessels["weight"]):
        weight, finish = terminal.vessels["weight"][number], timing.vessel_finish[number]
        targets.append(finish_by(weight, steps["vessel"] == number, finish))
    targets = sorted((target for target in targets if target.weight > 0), key=lambda target: -target.weight)
    if rest := targets[_MOST_TARGETS:]:
        merged = Target(sum(t.weight for t in rest), np.minimum.reduce([t.deadlines for t in rest]))
        return [*targets[:_MOST_TARGETS], merged]
    return targets


def _choose_stretches(
    terminal: Terminal,
    plan: Plan,
    timing: Timing,
    targets: list[Target],
    size: int,
    count: int,
    rng: np.random.Generator,
) -> list[int]:
    """The first positions of stretches that do not overlap, last one first, drawn by the critical waiting in them."""
    steps, times = terminal.steps[plan.order], timing.times[plan.order]
    by_crane = np.argsort(steps["crane"], kind="stable")
    waits = np.zeros(len(steps))
    waits[by_crane[1:]] = (times - steps["before"])[by_crane[1:]] - (times + steps["after"])[by_crane[:-1]]
    waits = np.where(steps["vessel"] != NONE, np.maximum(waits, 0), 0)
    stakes = np.zeros(len(steps))
    for target in targets:
        latest = target.deadlines.copy()
        tighten_deadlines(terminal, plan.order, plan.vehicle, at_end(terminal), latest)
        stakes += target.weight * waits * (latest[plan.order] - times < terminal.pace)
    # Every stretch keeps some chance: empty travel and ties can be improved anywhere.
    chances = stakes + (0.25 * stakes.mean() or 1)
    firsts: list[int] = []
    for centre in rng.choice(len(steps), 4 * count, p=chances / chances.sum()):
        first = int(np.clip(centre - size * 2 // 3, 0, len(steps) - size))
        if len(firsts) < count and all(abs(first - other) >= size for other in firsts):
            firsts.append(first)
    return sorted(firsts, reverse=True)


def _chain(
    terminal: Terminal,
    prices: Prices,
    plan: Plan,
    timing: Timing,
    targets: list[Target],
    sorts: np.ndarray,
    first: int,
    size: int,
    rng: np.random.Generator,
) -> Chain:
    steps, later = plan.order[first : first + size], plan.order[first + size :]
    start, next_stops = at_start(terminal), at_end(terminal)
    do_steps(terminal, plan.order[:first], plan.vehicle, start, np.zeros_like(timing.times))
    tighten_deadlines(terminal, later, plan.vehicle, next_stops, np.full_like(timing.times, NEVER))
    window = open_window(terminal, steps, plan.vehicle, start)
    close_window(window, next_stops, sorts, plan.vehicle[later[terminal.steps["locked_stop"][later] != NONE]])
    terms = [_term(terminal, plan, window, target, steps, later) for target in targets]
    goal = goal_of(terminal, prices, window, terms, with_finishes=False)
    return Chain(terminal, prices, window, goal, int(rng.integers(2**62)), keep_best=True)


def _term(terminal: Terminal, plan: Plan, window: Window, target: Target, steps: np.ndarray, later: np.ndarray) -> Term:
    """The seconds by which the window misses a target, through its own steps or through all that follows."""
    needed, deadlines = at_end(terminal), target.deadlines.copy()
    tighten_deadlines(terminal, later, plan.vehicle, needed, deadlines)
    limits = np.concatenate([target.deadlines[steps], needed.cranes["free"], needed.vehicles["free"]])
    # Steps with hours to spare would only slow the annealer down.
    horizon = window.nodes["time"].max() + 100 * terminal.pace * window.size / len(window.carriers)
    nodes = np.flatnonzero(limits < min(horizon, NEVER // 2))
    # Later steps that wait for their release gain nothing from the window.
    floor = (terminal.steps["ready"][later] - deadlines[later]).max(initial=-NEVER // 2) if target.may_gain else 0
    return Term(target.weight, int(floor), nodes + 1, -limits[nodes])
