"""The kernels: list the ways in which each partial plan can go on, and carry out the most promising."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.hashing import scramble
from workers.dispatch.terminal import DROP, NONE, PICKUP, Terminal

QUAY = np.dtype([("handed", "i4"), ("fetched", "i4")], align=True)  # a count, and a bit for each move after those
CARRIER = np.dtype([("free", "i8"), ("place", "i4"), ("first", "i4"), ("second", "i4")], align=True)  # drops to make
CHOICE = np.dtype([("parent", "i4"), ("step", "i4"), ("vehicle", "i4"), ("time", "i8")], align=True)
_FETCHED_BITS = 24


class Layer(NamedTuple):
    """Partial plans with the same number of steps, one to a row."""

    cranes: np.ndarray  # when each is free
    quays: np.ndarray
    carriers: np.ndarray
    work: np.ndarray  # the vehicle time still needed, by group
    now: np.ndarray


class Outlook(NamedTuple):
    """What the estimate of a partial plan's objective needs. A group is the quay cranes that share a finish."""

    queues: np.ndarray  # by quay crane, its steps in order, ending in NONE
    chains: np.ndarray  # the crane's work from each of those on
    groups: np.ndarray  # by quay crane; groups are served in this order
    weights: np.ndarray  # by group
    work: np.ndarray  # by step, the vehicle time that it is likely to take
    crane_weight: float  # on every crane's finish, so that those not yet last count too
    lag: float  # how far behind the latest step another may come
    lead: float  # how long before the latest step a vehicle can have set out for its next
    overhang: float  # how long the fleet works on after the last quay handover
    softness: float
    grain: int  # plans that differ only in times closer than this count as one
    reach: int  # how many loads of one quay crane are candidates for the next pickup


@hot
def list_choices(
    terminal: Terminal, outlook: Outlook, layer: Layer, count: int, choices: np.ndarray, scores: np.ndarray
) -> int:
    listed = 0
    for row in range(count):
        first = listed
        for quay in range(terminal.quay_cranes):
            state, passed = layer.quays[row, quay], 0
            for ahead in range(_FETCHED_BITS):
                step = outlook.queues[quay, state.handed + ahead]
                if step == NONE or passed == outlook.reach:
                    break
                fetched = state.fetched >> ahead & 1
                passed += not fetched
                # Only a load's pickup is free of the quay's order.
                if ahead == 0 or (step & 1 and not fetched):
                    listed = _add(terminal, layer, row, step if fetched else step & ~1, choices, listed)
        for carrier in layer.carriers[row]:
            for slot in range(2):
                step = carrier.second if slot else carrier.first
                if step != NONE and terminal.steps[step].vessel == NONE:
                    listed = _add(terminal, layer, row, step, choices, listed)
        kept = first
        for index in range(first, listed):
            if choices[index].time >= layer.now[row] - outlook.lag:
                choices[kept], scores[kept] = choices[index], _estimate(terminal, outlook, layer, choices[index])
                kept += 1
        listed = kept
    return listed


@hot_helper
def _add(terminal: Terminal, layer: Layer, row: int, number: int, choices: np.ndarray, listed: int) -> int:
    """List a step once for each vehicle that can make it."""
    step = terminal.steps[number]
    crane_ready = max(step.ready, layer.cranes[row, step.crane] + step.before)
    for vehicle in range(len(terminal.vehicles)):
        carrier = layer.carriers[row, vehicle]
        if step.action == DROP:
            able = number == carrier.first or number == carrier.second
        else:
            able = _has_room(terminal, vehicle, carrier, step)
        if able:
            choice = choices[listed]
            choice.parent, choice.step, choice.vehicle = row, number, vehicle
            choice.time = max(crane_ready, carrier.free + terminal.travel[carrier.place, step.place])
            listed += 1
    return listed


@hot_helper
def _has_room(terminal: Terminal, vehicle: int, carrier: Any, step: Any) -> bool:
    limits, teu = terminal.vehicles[vehicle], step.teu
    if carrier.first != NONE:
        teu += terminal.steps[carrier.first].teu
        if carrier.second != NONE or limits.max_containers == 1:
            return False
    allowed = terminal.pools[vehicle, step.quay_crane] and (step.pinned == NONE or step.pinned == vehicle)
    return allowed and teu <= limits.max_teu


@hot_helper
def _estimate(terminal: Terminal, outlook: Outlook, layer: Layer, choice: Any) -> float:
    """Each group finishes when its cranes can, or when the fleet has done its work and that of the groups before."""
    row, step = choice.parent, terminal.steps[choice.step]
    now, fleet = max(choice.time, layer.now[row]), len(terminal.vehicles)
    fleet_time = float(choice.time + step.handover)
    for vehicle in range(fleet):
        if vehicle != choice.vehicle:
            fleet_time += max(layer.carriers[row, vehicle].free, now - outlook.lead)
    total = 0.0
    for group in range(len(outlook.weights)):
        by_cranes = 0.0
        for quay in range(terminal.quay_cranes):
            if outlook.groups[quay] == group:
                finish = _quay_finish(terminal, outlook, layer, choice, quay, now)
                by_cranes = max(by_cranes, finish)
                total += outlook.crane_weight * finish
        fleet_time += layer.work[row, group] - outlook.work[choice.step] * (outlook.groups[step.quay_crane] == group)
        finish = by_cranes
        if by_cranes > now + outlook.overhang:
            by_fleet = fleet_time / fleet - outlook.overhang
            softness = min(outlook.softness, 2 * (by_cranes - now))
            close = max(0.0, softness - abs(by_fleet - by_cranes))
            finish = max(by_fleet, by_cranes) + close * close / (4 * softness)
        total += outlook.weights[group] * finish
    return total


@hot_helper
def _quay_finish(terminal: Terminal, outlook: Outlook, layer: Layer, choice: Any, quay: int, now: int) -> float:
    state, step = layer.quays[choice.parent, quay], terminal.steps[choice.step]
    here = int(step.crane == quay)
    handed, fetched = state.handed + here, state.fetched >> here
    free = choice.time + step.after if here else layer.cranes[choice.parent, quay]
    number = outlook.queues[quay, handed]
    if number == NONE:
        return float(free)
    coming = terminal.steps[number]
    if coming.action == DROP and not fetched & 1 and choice.step != number - 1:
        now += coming.handover + terminal.travel[terminal.steps[number - 1].place, coming.place]
    return max(free, now - coming.before) + outlook.chains[quay, handed]


@hot
def carry_out(
    terminal: Terminal,
    outlook: Outlook,
    layer: Layer,
    choices: np.ndarray,
    best_first: np.ndarray,
    following: Layer,
    taken: np.ndarray,
    seen: np.ndarray,
) -> int:
    """Fill `following` and `taken` from the best choices. Of plans in much the same state, the best is kept."""
    count = 0
    for index in best_first:
        choice = choices[index]
        key = _apply(terminal, outlook, layer, choice, following, count)
        if seen[key % len(seen)] != key:
            seen[key % len(seen)], taken[count] = key, choice
            count += 1
            if count == len(taken):
                break
    return count


@hot_helper
def _apply(terminal: Terminal, outlook: Outlook, layer: Layer, choice: Any, following: Layer, row: int) -> int:
    """Write the plan that a choice leads to into `row`, and return a hash of its state."""
    parent, step = choice.parent, terminal.steps[choice.step]
    for crane in range(len(terminal.cranes)):
        following.cranes[row, crane] = layer.cranes[parent, crane]
    for group in range(len(outlook.weights)):
        following.work[row, group] = layer.work[parent, group]
    following.cranes[row, step.crane] = choice.time + step.after
    following.work[row, outlook.groups[step.quay_crane]] -= outlook.work[choice.step]
    following.now[row] = max(choice.time, layer.now[parent])
    key = 0
    for quay in range(terminal.quay_cranes):
        following.quays[row, quay] = layer.quays[parent, quay]
        state = following.quays[row, quay]
        if quay == step.crane:
            state.handed, state.fetched = state.handed + 1, state.fetched >> 1
        elif quay == step.quay_crane and step.action == PICKUP:
            ahead = 0
            while outlook.queues[quay, state.handed + ahead] != choice.step + 1:
                ahead += 1
            state.fetched |= 1 << ahead
        key = scramble(scramble(key + state.handed) + following.cranes[row, quay] // outlook.grain)
    for vehicle in range(len(terminal.vehicles)):
        following.carriers[row, vehicle] = layer.carriers[parent, vehicle]
        carrier = following.carriers[row, vehicle]
        if vehicle == choice.vehicle:
            carrier.free, carrier.place = choice.time + step.handover, step.place
            if step.action == PICKUP:
                carrier.first, carrier.second = max(carrier.first, choice.step + 1), min(carrier.first, choice.step + 1)
            else:
                carrier.first, carrier.second = carrier.first + carrier.second - choice.step, NONE
        # A sum, so that it does not matter which vehicle is which.
        key += scramble(scramble(scramble(carrier.place) + carrier.first) + carrier.second)
    return key
