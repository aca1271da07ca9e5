"""The annealing loop."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.annealing.arrangement import Arrangement
from workers.dispatch.annealing.driving import follow_driving
from workers.dispatch.annealing.extras import Extras, late_s
from workers.dispatch.annealing.goal import Goal, finish_terms, softened_terms
from workers.dispatch.annealing.loads import follow_queue
from workers.dispatch.annealing.ordering import restore_order
from workers.dispatch.annealing.proposals import propose_any
from workers.dispatch.annealing.retime import earliest, refresh, retime
from workers.dispatch.annealing.trial import Trial, below, undo
from workers.dispatch.annealing.window import NOWHERE, START, Window
from workers.dispatch.annealing.yard import Yard, drive_between
from workers.dispatch.model.tables import CHARGE, DROP, NONE

# Quantiles of the exponential distribution: how many temperatures uphill a change may go.
_CHANCES = -np.log((np.arange(1024) + 0.5) / 1024)

SCORE = np.dtype(
    [
        ("guide", "f8"),
        ("terms", "f8"),
        ("lateness", "i8"),
        ("empty", "i8"),
        ("changes", "f8"),  # the price of the moves that have left their usual vehicles, cranes or stacks
        ("best", "f8"),  # the cost of the best arrangement, unsoftened
        ("best_tie_break", "i8"),
    ],
    align=True,
)


class Heat(NamedTuple):
    temperature: float
    allowance: float  # how late, in seconds, a change may typically make the quay and still be timed in full
    mix: np.ndarray


@hot
def anneal(
    window: Window,
    goal: Goal,
    trial: Trial,
    scores: np.ndarray,
    best: Arrangement,
    steps: int,
    heat: Heat,
    keep_best: bool,
) -> None:
    """Try `steps` changes at one temperature. `best` gets the last arrangement or, with `keep_best`, the best yet."""
    tally = trial.tally[0]
    _rescore(window, goal, trial, scores)
    stale = 0
    for step in range(steps + 1):
        if step == 0 or stale > 8 + (window.size >> 3):
            refresh(window, goal.deadlines)
            stale = 0
        chance = _CHANCES[below(trial, len(_CHANCES))]
        tally.links = tally.retimed = tally.first_moved = tally.rechosen = tally.slot_links = 0
        tally.kept = NOWHERE
        tally.first_marked = len(window.order)
        tally.price = 0.0
        tally.last_moved = tally.vehicle_a = tally.vehicle_b = NONE
        tally.allowance = int(heat.allowance * (0.3 + chance))
        if step == 0 or _try_change(window, goal, trial, scores, heat.mix, heat.temperature * chance):
            stale += 1
            if keep_best and _is_best(window, goal, scores):
                _save(window, best)
    if not keep_best:
        _save(window, best)


@hot_helper
def _try_change(window: Window, goal: Goal, trial: Trial, scores: np.ndarray, mix: np.ndarray, limit: float) -> bool:
    score = scores[0]
    tally = trial.tally[0]
    if not (propose_any(window, window.yard, window.extras, trial, mix) and restore_order(window, trial)):
        undo(window, trial)
        return False
    # Following the queues takes long, so it is left until last unless the times depend on it.
    followed = _by_vehicle(window.extras)
    allowed, empty, changes, guide = _follow_changed_queues(window, trial) if followed else (True, 0, 0.0, 0.0)
    allowed = allowed and _may_pay(window.extras, changes - limit) and retime(window, trial)
    terms = softened_terms(window, goal) if allowed and tally.retimed else score.terms
    rise = terms - score.terms + tally.linear + goal.lateness * tally.lateness
    empty_price = goal.empty_travel + goal.empty_guide
    if allowed and not followed:
        links_tell_all = not (window.multi_load or goal.stability or tally.rechosen)
        allowed = followed = not (links_tell_all and rise + empty_price * _more_empty(window, trial) > limit)
        if followed:
            allowed, empty, changes, guide = _follow_changed_queues(window, trial)
    changes += tally.price
    rise += empty_price * empty + changes + guide
    if not allowed or rise > limit:
        undo(window, trial)
        if followed:
            _follow_changed_queues(window, trial)
        return False
    score.guide += rise
    score.terms = terms
    score.lateness += tally.lateness
    score.empty += empty
    score.changes += changes
    return True


@hot_helper
def _by_vehicle(extras: Extras | None) -> bool:
    return False if extras is None else extras.by_vehicle


@hot_helper
def _may_pay(extras: Extras | None, changes: float) -> bool:
    """False for a change whose shortfall no gain in time could make up for."""
    return True if extras is None else changes < 0.5 * extras.charging[0].shortfall


@hot_helper
def _more_empty(window: Window, trial: Trial) -> int:
    """What the new links add to the empty travel of vehicles that carry one container, without following any."""
    nodes = window.nodes
    added = 0
    for index in range(trial.tally[0].links):
        link = trial.links[index]
        head = nodes[link.head]
        if not link.crane and head.action != DROP:
            added += drive_between(window.travel, window.yard, nodes[link.tail], head)
            added -= drive_between(window.travel, window.yard, nodes[link.old_prev], head)
    return added


@hot_helper
def _follow_changed_queues(window: Window, trial: Trial) -> tuple[bool, int, float, float]:
    """Whether the vehicles can do them, and what they add to the empty travel, the changes and the guide."""
    allowed = True
    empty = 0
    changes = 0.0
    guide = 0.0
    for which in range(2):
        vehicle = trial.tally[0].vehicle_b if which else trial.tally[0].vehicle_a
        if vehicle != NONE:
            carrier = window.carriers[vehicle]
            empty -= carrier.empty
            changes -= carrier.changes
            guide -= carrier.guide
            allowed &= follow_queue(window, trial, vehicle)
            allowed &= follow_driving(window, window.extras, trial, vehicle)
            empty += carrier.empty
            changes += carrier.changes
            guide += carrier.guide
    return allowed, empty, changes, guide


@hot_helper
def _rescore(window: Window, goal: Goal, trial: Trial, scores: np.ndarray) -> None:
    score = scores[0]
    score.guide = 0.0
    score.lateness = 0
    score.empty = 0
    score.changes = 0.0
    for vehicle in range(len(window.carriers)):
        follow_queue(window, trial, vehicle)
        follow_driving(window, window.extras, trial, vehicle)
        score.empty += window.carriers[vehicle].empty
        score.changes += window.carriers[vehicle].changes
        score.guide += window.carriers[vehicle].guide
    for number in window.order:
        node = window.nodes[number]
        node.time = earliest(window, node)
        score.changes += _price_of_choice(window.yard, node)
        score.guide += node.weight * node.time
        score.lateness += late_s(window.extras, node, node.time)
    score.terms = softened_terms(window, goal)
    score.guide += score.terms + goal.lateness * score.lateness + score.changes
    score.guide += (goal.empty_travel + goal.empty_guide) * score.empty


@hot_helper
def _price_of_choice(yard: Yard | None, node: Any) -> float:
    if yard is None:
        return 0.0
    return 0.0 if node.choice == NONE else yard.choices[node.choice].price


@hot_helper
def _is_best(window: Window, goal: Goal, scores: np.ndarray) -> bool:
    score = scores[0]
    cost, finishes = finish_terms(window, goal)
    cost += goal.lateness * score.lateness + goal.empty_travel * score.empty + score.changes
    if cost > score.best or (cost == score.best and finishes + score.empty >= score.best_tie_break):
        return False
    score.best = cost
    score.best_tie_break = finishes + score.empty
    return True


@hot_helper
def _save(window: Window, best: Arrangement) -> None:
    for position in range(len(window.order)):
        number = window.order[position]
        best.order[position] = number
        best.vehicle[number] = window.nodes[number].vehicle
    _save_choices(window.nodes, window.yard, best)
    _save_uses(window, window.extras, best)


@hot_helper
def _save_choices(nodes: np.ndarray, yard: Yard | None, best: Arrangement) -> None:
    if yard is not None:
        for number in range(len(nodes)):
            best.choice[number] = nodes[number].choice


@hot_helper
def _save_uses(window: Window, extras: Extras | None, best: Arrangement) -> None:
    if extras is not None:
        for number in window.order:
            node = window.nodes[number]
            use = best.uses[number]
            previous = window.nodes[node.slot_prev]
            use.slot = previous.slot if previous.action == START else best.uses[node.slot_prev].slot
            is_charge = node.action == CHARGE and node.vehicle != NONE
            use.charger = node.crane if is_charge else NONE
            use.charge_s = node.handover if is_charge else 0
