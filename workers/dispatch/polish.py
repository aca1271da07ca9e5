"""Anneals the stretches of a long plan in which the critical path loses the most time."""

from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from workers.dispatch.annealing.arrangement import write_back
from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.closing import close_window, vehicle_sorts
from workers.dispatch.annealing.prices import Prices, Term, goal_of
from workers.dispatch.annealing.window import Window, open_window
from workers.dispatch.best import Best
from workers.dispatch.charging import needs_of
from workers.dispatch.effort import Effort
from workers.dispatch.horizon import window_size
from workers.dispatch.model.arcs import BY_CRANE, arcs_of, backward, equipment_after
from workers.dispatch.model.objective import deadlines_for, terms_on_finishes
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import CHARGE, NEVER, NONE, ORIGIN, Plan, Terminal, at_end, at_start
from workers.dispatch.model.timing import Timing

# Each target costs a pass over the plan and a term in the window's goal. Beyond these, the lightest are merged.
_MOST_TARGETS = 6
_VISITS = 3
_SHORTEST_VISIT_S_PER_WINDOW = 0.05
# The lengths of the stretches in turn, in windows. One is tied at both ends, so it needs more steps for the same room
# to move. A crane that has been down upsets the others for longer than a short one can mend.
_LENGTHS = (5.0, 3.0, 1.6)


class Target(NamedTuple):
    """A part of the objective, as the instant by which each step must come for it to be no worse than now."""

    weight: float
    deadlines: np.ndarray
    may_gain: bool = True


class _Rest(NamedTuple):
    """All that follows a stretch."""

    steps: np.ndarray
    arcs: np.ndarray
    entries: np.ndarray  # the arc into each holder's first step there
    crossings: np.ndarray  # those that come from the stretch's stands and tasks, to other queues


def polish(best: Best, prices: Prices, effort: Effort, rng: np.random.Generator) -> None:
    terminal = best.terminal
    total = len(best.plan.order)
    window = window_size(terminal, effort)
    sorts = vehicle_sorts(terminal)
    lengths = cycle(_LENGTHS)
    cooling = 0.55
    while effort.left:
        plan = best.plan.copy()
        timing = best.timing
        terminal = as_planned(best.terminal, plan)
        size = min(int(next(lengths) * window), len(plan.order))
        seconds = size * max(effort.seconds * effort.lanes / (_VISITS * total), _SHORTEST_VISIT_S_PER_WINDOW / window)
        targets = _targets(terminal, timing)
        firsts = _choose_stretches(terminal, plan, timing, targets, size, effort.lanes, rng)
        chains = [_chain(terminal, prices, plan, targets, sorts, first, size, rng) for first in firsts]
        effort.take(seconds).share(chains, partial(Chain.cool, start=cooling, end=1))
        cost_before = timing.cost
        # From the last stretch to the first, as each may rename the vehicles of all that follows it.
        for first, chain in zip(firsts, chains, strict=True):
            changed = write_back(chain.window, chain.result, plan.copy(), first, relabel_rest=True, terminal=terminal)
            if (result := best.offer(changed)).rank < timing.rank:
                plan = changed
                timing = result
        # A stretch that a breakdown has upset needs more heat than one that is nearly right.
        if timing.cost >= cost_before:
            cooling = float(rng.choice([0.3, 0.55, 0.75, 0.9]))


def _targets(terminal: Terminal, timing: Timing) -> list[Target]:
    targets = []
    for term in terms_on_finishes(terminal):
        count = term.end - term.first if term.each else 1
        targets.append(Target(term.weight * count, deadlines_for(terminal, term, timing.finishes)))
    due = terminal.steps["due"]
    late = int(np.count_nonzero(timing.times > due))
    targets.append(Target(terminal.weights.lateness * max(late, 1), np.maximum(due, timing.times), late > 0))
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
    times = timing.times[plan.order]
    arcs = arcs_of(terminal, plan.order, plan.vehicle, at_start(terminal))
    turns = arcs[(arcs["cause"] == BY_CRANE) & (arcs["tail"] != ORIGIN)]
    turns = turns[terminal.steps["vessel"][turns["head"]] != NONE]
    waits = np.zeros(len(terminal.steps), np.int64)
    waits[turns["head"]] = timing.times[turns["head"]] - turns["lag"] - timing.times[turns["tail"]]
    waits = waits[plan.order]
    stakes = np.zeros(len(times))
    for target in targets:
        latest = target.deadlines.copy()
        backward(arcs, latest, terminal.breaks)
        stakes += target.weight * waits * (latest[plan.order] - times < terminal.typical_s)
    # One long wait, as after a breakdown, is easier to mend than many short ones that come to the same.
    stakes *= stakes
    # Every stretch keeps some chance: empty travel and ties can be improved anywhere.
    chances = stakes + (0.2 * stakes.mean() or 1)
    # The work that starts soonest will be done as planned, and the rest will be planned again.
    chances[:size] *= 2
    firsts: list[int] = []
    for centre in rng.choice(len(times), 4 * count, p=chances / chances.sum()):
        first = int(np.clip(centre - size // 2, 0, len(times) - size))
        if len(firsts) < count and all(abs(first - other) >= size for other in firsts):
            firsts.append(first)
    return sorted(firsts, reverse=True)


def _chain(
    terminal: Terminal,
    prices: Prices,
    plan: Plan,
    targets: list[Target],
    sorts: np.ndarray,
    first: int,
    size: int,
    rng: np.random.Generator,
) -> Chain:
    steps = plan.order[first : first + size]
    later = plan.order[first + size :]
    window = open_window(terminal, steps, plan.vehicle, equipment_after(terminal, plan.order[:first], plan.vehicle))

    next_stops = at_end(terminal)
    arcs = arcs_of(terminal, later, plan.vehicle, next_stops)
    entries = arcs[(arcs["tail"] == ORIGIN) & (arcs["holder"] != NONE)]
    # The way to each holder's next step counts in the window, and only a crane's work there is left.
    entries["lead"] = np.where(entries["cause"] == BY_CRANE, terminal.steps["before"][entries["head"]], 0)
    for column in ("place", "lane", "bay", "into_s"):
        next_stops.holders[column][entries["holder"]] = terminal.steps[column][entries["head"]]
    rest = _Rest(later, arcs, entries, _crossings(terminal, plan, first, size))
    close_window(window, next_stops, sorts, plan.vehicle[later[terminal.steps["locked_stop"][later] != NONE]])
    if terminal.has_choices:
        # A crane whose locked work is still to come can be given no other.
        tied = terminal.steps["crane"][later[terminal.steps["rank"][later] < 0]]
        window.nodes["rank"][window.crane_ends[tied[tied != NONE]]] = -1
    if terminal.has_batteries:
        stops = entries[entries["holder"] >= terminal.first_vehicle]
        window.nodes["energy"][window.size + 1 + stops["holder"]] = needs_of(terminal, plan)["queue"][stops["head"]]
    terms = [_term(terminal, window, target, steps, rest) for target in targets]
    goal = goal_of(terminal, prices, window, terms, with_finishes=False)
    return Chain(terminal, prices, window, goal, int(rng.integers(2**62)), keep_best=True)


def _crossings(terminal: Terminal, plan: Plan, first: int, size: int) -> np.ndarray:
    """As the stretch now stands. Stands further on than its own length are too late to wait for it."""
    order = plan.order[first : first + 2 * size * terminal.has_choices]
    arcs = arcs_of(terminal, order, plan.vehicle, at_start(terminal))
    leaving = np.isin(arcs["tail"], order[:size]) & np.isin(arcs["head"], order[size:])
    return arcs[leaving & (arcs["holder"] == NONE)]


def _term(terminal: Terminal, window: Window, target: Target, steps: np.ndarray, rest: _Rest) -> Term:
    """The seconds by which the window misses a target, through its own steps or through all that follows."""
    deadlines = target.deadlines.copy()
    backward(rest.arcs, deadlines, terminal.breaks)
    backward(rest.crossings, deadlines, terminal.breaks)
    needed_at = np.full(len(terminal.holders), NEVER)
    needed_at[rest.entries["holder"]] = deadlines[rest.entries["head"]] - rest.entries["lead"]
    limits = np.concatenate([deadlines[steps], np.full(window.size - len(steps), NEVER), needed_at])
    # A charge may be taken away, and the next stop has the same limit.
    limits[: len(steps)][terminal.steps["action"][steps] == CHARGE] = NEVER
    # Steps with hours to spare would only slow the annealer down.
    horizon = window.nodes["time"].max() + 100 * terminal.typical_s * window.size / len(window.carriers)
    nodes = np.flatnonzero(limits < min(horizon, NEVER // 2))
    # Later steps that wait for their release gain nothing from the window.
    floor = (terminal.steps["ready"] - deadlines)[rest.steps].max(initial=-NEVER // 2) if target.may_gain else 0
    return Term(target.weight, int(floor), nodes + 1, -limits[nodes])
