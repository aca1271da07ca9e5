"""The changes that the annealer tries on charges. To its other changes, a charge is a trip like any other."""

from typing import Any

from workers.compiled import hot_helper
from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.queues import insert_stop, skip_trips, trip_start, unlink_stop
from workers.dispatch.annealing.retime import leaves_for
from workers.dispatch.annealing.trial import Trial, below, keep_charge, link_crane
from workers.dispatch.annealing.window import END, NOWHERE, START, Window
from workers.dispatch.annealing.yard import drive_between
from workers.dispatch.model.planned import set_charge
from workers.dispatch.model.tables import NEVER, NONE

_CHARGERS_TRIED = 3


@hot_helper
def change_charge(window: Window, extras: Extras, trial: Trial) -> bool:
    nodes = window.nodes
    number = extras.charges[below(trial, len(extras.charges))]
    node = nodes[number]
    keep_charge(nodes, extras, trial, number)
    way = below(trial, 8)
    if node.vehicle == NONE:
        ahead_of = _any_trip(window, trial)
    elif way < 2:
        trial.tally[0].vehicle_a = node.vehicle
        spare_s = node.handover - extras.holders[node.crane].connect_s
        node.least_s = 0 if way == 0 else node.handover + below(trial, 2 * spare_s + 61) - spare_s
        return node.least_s != extras.kept[0].least_s
    else:
        trial.tally[0].vehicle_a = node.vehicle
        ahead_of = _nearby_trip(window, trial, node.vehicle_next)
        unlink_stop(window, trial, number)
        link_crane(nodes, trial, node.crane_prev, node.crane_next)
        if way < 4:
            node.vehicle_prev = node.vehicle_next = node.crane_prev = node.crane_next = NOWHERE
            node.vehicle = node.crane = NONE
            return True
    if ahead_of == NOWHERE or ahead_of == number:
        return False
    if node.vehicle == NONE:
        trial.tally[0].vehicle_a = nodes[ahead_of].vehicle
    return _book(window, extras, trial, number, ahead_of, node.vehicle == NONE or way == 4)


@hot_helper
def _any_trip(window: Window, trial: Trial) -> int:
    """The first stop of one, or now and then a vehicle's end."""
    number = 1 + below(trial, len(window.order))
    return NOWHERE if window.nodes[number].vehicle_prev == NOWHERE else trip_start(window, number)


@hot_helper
def _nearby_trip(window: Window, trial: Trial, number: int) -> int:
    """The trip that starts at a stop, or one of the same vehicle's up to three before or after it."""
    trips = below(trial, 8) - 4
    if trips >= 0:
        return skip_trips(window, number, trips)
    for _ in range(-trips):
        if number != NOWHERE:
            previous = window.nodes[number].vehicle_prev
            number = NOWHERE if window.nodes[previous].action == START else trip_start(window, previous)
    return number


@hot_helper
def _book(window: Window, extras: Extras, trial: Trial, number: int, ahead_of: int, new_length: bool) -> bool:
    """Put a charge that is in no queue ahead of a stop, at the best of a few chargers."""
    nodes = window.nodes
    node = nodes[number]
    following = nodes[ahead_of]
    previous = nodes[following.vehicle_prev]
    holder = extras.holders[extras.first_vehicle + following.vehicle]
    chargers = extras.first_slot - extras.first_charger
    chosen = NONE
    before = NOWHERE
    soonest = NEVER
    for attempt in range(_CHARGERS_TRIED if chargers > 1 else 1):
        # Other things being equal, vehicles that keep to chargers of their own are less tied to each other.
        charger = extras.first_charger + (below(trial, chargers) if attempt else following.vehicle % chargers)
        if extras.holders[charger].power:
            node.place = extras.holders[charger].place
            arrival = leaves_for(window, previous, node)
            last = _last_before(window, charger, arrival)
            time = max(arrival, nodes[last].time + nodes[last].after) + drive_between(
                window.travel, window.yard, node, following
            )
            if time < soonest:
                chosen = charger
                before = last
                soonest = time
    if chosen == NONE or not holder.capacity:
        return False
    set_charge(node, chosen, node.handover, extras.holders)
    if new_length:
        node.least_s = _length(trial, holder, extras.holders[chosen], max(following.latest, following.time) - soonest)
    link_crane(nodes, trial, number, nodes[before].crane_next)
    link_crane(nodes, trial, before, number)
    insert_stop(window, trial, number, ahead_of)
    return True


@hot_helper
def _last_before(window: Window, charger: int, time: int) -> int:
    nodes = window.nodes
    number = len(window.order) + 1 + charger
    while nodes[nodes[number].crane_next].action != END and nodes[nodes[number].crane_next].time <= time:
        number = nodes[number].crane_next
    return number


@hot_helper
def _length(trial: Trial, holder: Any, charger: Any, slack_s: int) -> int:
    """No more than is needed, what the slack allows, or anything up to a full charge."""
    full_s = charger.connect_s + int(min(holder.capacity / charger.power, 1e9))
    way = below(trial, 3)
    return 0 if way == 0 else min(max(slack_s, 0), full_s) if way == 1 else below(trial, full_s + 1)
