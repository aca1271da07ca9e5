"""Follows a vehicle's queue for all that depends on which vehicle it is: its breaks, its battery and its roads.

A charge lasts as long as the work up to the next one needs, or its `least_s` if that is more. So any change to a queue
mends its own charges, and only one that no length can mend has a shortfall, whose price is above any gain.
"""

from typing import Any

from workers.compiled import hot, hot_helper
from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.trial import Trial, mark_first
from workers.dispatch.annealing.window import END, NOWHERE, START, Window
from workers.dispatch.annealing.yard import drive_between
from workers.dispatch.model.batteries import charged, lack, needed_after, stay_s
from workers.dispatch.model.tables import CHARGE, TASK

# A shortfall counts once, and again for each move's worth of charge. Sums of more would lose their precision.
_MOST_MOVES_SHORT = 1_000.0


@hot_helper
def follow_driving(window: Window, extras: Extras | None, trial: Trial, vehicle: int) -> bool:
    """After `follow_queue`. Adds to the vehicle's prices, and marks the nodes to be timed again. False if it cannot."""
    if extras is None:
        return True
    return _follow(window, extras, trial, vehicle) if extras.by_vehicle else True


@hot
def _follow(window: Window, extras: Extras, trial: Trial, vehicle: int) -> bool:
    nodes = window.nodes
    carrier = window.carriers[vehicle]
    holder = extras.holders[extras.first_vehicle + vehicle]
    allowed = True
    unlocked = False
    shortfall = 0.0
    # The charge on getting to the last charger, or at the start, and what has been used since.
    level = holder.charge
    used = 0.0
    charge = NOWHERE
    carrier.guide = 0.0
    previous = nodes[carrier.start]
    while previous.action != END:
        number = previous.vehicle_next
        node = nodes[number]
        if node.first_break != holder.first_break or node.end_break != holder.end_break:
            node.first_break = holder.first_break
            node.end_break = holder.end_break
            mark_first(trial, node.position)
        # A charge between locked stops is not locked itself, and must not let other work in.
        allowed &= not (node.locked and unlocked) and (node.action != CHARGE or holder.capacity > 0)
        unlocked |= node.action < TASK and not node.locked
        drive_s = drive_between(window.travel, window.yard, previous, node)
        shortfall += drive_s >= extras.no_road_s
        used += drive_s * (holder.loaded_rate if previous.load else holder.empty_rate)
        if node.action < TASK:
            used += node.energy
        elif holder.capacity:
            floor = _floor(window, extras, holder, previous, node)
            before_last_stop = level
            if charge != NOWHERE:
                level = _set_length(window, extras, trial, holder, carrier, charge, level, used + floor)
            level -= used
            if lack(level, floor):
                shortfall += 1 + min((floor - level) / max(holder.per_move, 0.01 * holder.capacity), _MOST_MOVES_SHORT)
            if node.action == END and extras.charging[0].goes_on:
                # A charge that nothing in the window waits for would seem to be free.
                carrier.guide += _price_of_low(extras, holder, before_last_stop if previous.action == CHARGE else level)
            used = 0.0
            charge = number
        previous = node
    carrier.changes += extras.charging[0].shortfall * shortfall
    return allowed


@hot_helper
def _floor(window: Window, extras: Extras, holder: Any, previous: Any, node: Any) -> float:
    """The least charge with which a vehicle may get to a charger, or to the end of the window."""
    unmoved = previous.action == START and not holder.set_out
    if node.action == CHARGE:
        return 0.0 if unmoved and holder.must_charge else holder.reserve
    if node.place != len(window.travel) - 1:
        return node.energy if unmoved else max(node.energy, holder.reserve)
    if unmoved:
        return holder.reserve if holder.must_charge else 0.0
    return needed_after(holder, previous, extras.to_charger, extras.charging[0].goes_on)


@hot_helper
def _set_length(
    window: Window, extras: Extras, trial: Trial, holder: Any, carrier: Any, number: int, level: float, needed: float
) -> float:
    """Returns the charge after it."""
    node = window.nodes[number]
    charger = extras.holders[node.crane]
    prices = extras.charging[0]
    seconds = max(stay_s(level, needed, holder, charger), node.least_s)
    seconds = min(seconds, stay_s(level, holder.capacity, holder, charger))
    if seconds != node.handover:
        node.handover = node.after = seconds
        mark_first(trial, window.nodes[node.vehicle_next].position)
        mark_first(trial, window.nodes[node.crane_next].position)
    # Concave in what a stay puts in, so that two that are half used give way to one.
    after = charged(level, seconds, holder, charger)
    share = min((after - level) / max(holder.capacity - holder.reserve, 1e-9), 1.0)
    carrier.guide += prices.second * seconds + prices.swapped * charger.connect_s * share * (2 - share)
    return after


@hot_helper
def _price_of_low(extras: Extras, holder: Any, level: float) -> float:
    """It rises with the square of what the work to come will need, so the lowest vehicles charge first."""
    prices = extras.charging[0]
    missing = max(min(holder.reserve + prices.moves_each * holder.per_move, holder.capacity) - level, 0.0)
    return prices.low * missing * missing / max(holder.capacity - holder.reserve, 1e-9)
