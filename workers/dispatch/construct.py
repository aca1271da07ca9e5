"""Builds a plan greedily, in about the order of time.

A load is added whole. A discharge's drop is put off until its vehicle is nearly there, so that loads can still use
the yard crane meanwhile. That drop can always be made, so the plan never deadlocks (Meersmans 3.5).
A step in the yard takes its crane and its stack as it is added. A use of a slot is added whole, so none stays full.
A vehicle charges when its next trip needs that, or sooner if it is low and a charger is free.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.backlog import Backlog, backlog_of, first_vehicles, next_crane
from workers.dispatch.charging import best_charger, book_charge
from workers.dispatch.choosing import best_choice, best_slot
from workers.dispatch.model.arcs import advance, equipment_after, room_for_any_step
from workers.dispatch.model.choices import take_choice
from workers.dispatch.model.planned import as_planned, spare_charges
from workers.dispatch.model.tables import (
    DROP,
    NONE,
    PICKUP,
    TASK,
    Equipment,
    Plan,
    Terminal,
)
from workers.dispatch.rule import Rule
from workers.dispatch.trips import (
    STRANDED,
    best_vehicle,
    charge_for,
    trip_of,
    wanted_charge,
)


class _Site(NamedTuple):
    """All that adding a step works on."""

    terminal: Terminal
    backlog: Backlog
    plan: Plan
    equipment: Equipment
    times: np.ndarray
    arcs: np.ndarray
    spares: np.ndarray  # the charge steps not yet used, and then NONE
    counts: np.ndarray


# What `_Site.counts` holds.
_SIZE, _CHARGES, _LIFTS_LEFT, _FLEET = range(4)


class Builder:
    """A plan that grows. Its steps so far may be rearranged between calls of `extend`.

    Its `terminal` is its own, and is kept as planned. Fixed zones stay as the opening's choices have them.
    """

    def __init__(self, terminal: Terminal, opening: Plan, rule: Rule) -> None:
        self.terminal = terminal = as_planned(terminal, opening)
        self.rule = rule
        self.plan = opening.copy()
        self.backlog = backlog_of(terminal, opening.order)
        self._scratch = (np.zeros(len(terminal.steps), np.int64), room_for_any_step(terminal))

    @property
    def size(self) -> int:
        return len(self.plan.order)

    @property
    def complete(self) -> bool:
        return bool((self.backlog.next == self.backlog.end).all())

    @property
    def lifts_left(self) -> int:
        return int((self.backlog.end - self.backlog.next)[: self.terminal.quay_cranes].sum())

    def extend(self, equipment: Equipment, size: int) -> None:
        """Add moves until the plan has about `size` steps. `equipment` is as the steps so far leave it."""
        terminal = self.terminal
        plan = self.plan._replace(order=np.zeros(len(terminal.steps), np.int32))
        plan.order[: self.size] = self.plan.order
        spares = spare_charges(terminal, plan) if terminal.has_batteries else plan.order[:0]
        counts = np.array([self.size, 0, self.lifts_left, max(np.count_nonzero(self.backlog.in_use), 1)])
        site = _Site(terminal, self.backlog, plan, equipment, *self._scratch, np.append(spares, np.int32(NONE)), counts)
        _extend(site, self.rule, size)
        self.plan = plan._replace(order=plan.order[: counts[_SIZE]])


def construct(terminal: Terminal, opening: Plan, rule: Rule) -> Plan:
    """Complete a plan whose steps so far leave no container aboard, held or in a slot, and no locked work."""
    builder = Builder(terminal, opening, rule)
    builder.extend(equipment_after(builder.terminal, opening.order, opening.vehicle), len(terminal.steps))
    return builder.plan


@hot
def _extend(site: _Site, rule: Rule, wanted: int) -> None:
    terminal = site.terminal
    backlog = site.backlog
    while True:
        idle, laden, arrival = first_vehicles(terminal, backlog, site.equipment)
        crane, time = next_crane(terminal, backlog, rule, site.equipment, idle)
        if crane != NONE and site.counts[_SIZE] < wanted and (laden == NONE or time < arrival - rule.notice):
            step = backlog.steps[backlog.next[crane]]
            if terminal.steps[step].action == TASK:
                _add(site, step, NONE)
                backlog.next[crane] += 1
                continue
            if _start_trip(site, rule, terminal.steps[step].move, laden != NONE):
                backlog.next[crane] += 1
                continue
        if laden == NONE:
            return
        _go_on(site, rule, laden)


@hot_helper
def _start_trip(site: _Site, rule: Rule, move: int, others_come: bool) -> bool:
    """False if no vehicle is empty that could make it, or only one that should not while `others_come`."""
    terminal = site.terminal
    trip = trip_of(terminal, move)
    moves_each = site.counts[_LIFTS_LEFT] / site.counts[_FLEET]
    number, cost = best_vehicle(terminal, site.equipment, trip, rule.thrift, moves_each)
    if number == NONE or (others_come and cost >= STRANDED):
        return False
    vehicle = site.equipment.holders[terminal.first_vehicle + number]
    if vehicle.capacity:
        charger, seconds, _, _ = charge_for(terminal, site.equipment, number, trip, wanted_charge(vehicle, moves_each))
        _add_charge(site, number, charger, seconds)
    site.counts[_LIFTS_LEFT] -= 1
    _add_stop(site, trip.first, number)
    if terminal.steps[trip.first].at_quay:
        site.backlog.drops[number] = trip.last if trip.middle == NONE else trip.middle
        return True
    if trip.middle != NONE:
        _add_stop(site, trip.middle, number)
    site.backlog.drops[number] = trip.last
    _go_on(site, rule, number)
    return True


@hot
def _go_on(site: _Site, rule: Rule, number: int) -> None:
    """Add the drop that a vehicle has put off."""
    terminal = site.terminal
    vehicle = site.equipment.holders[terminal.first_vehicle + number]
    drop = site.backlog.drops[number]
    _add_stop(site, drop, number)
    site.backlog.drops[number] = NONE
    if vehicle.containers:
        pickup = terminal.steps[terminal.steps[drop].partner]
        site.backlog.drops[number] = pickup.twin if pickup.partner == drop else pickup.partner
    elif vehicle.capacity and site.counts[_LIFTS_LEFT]:
        wanted = wanted_charge(vehicle, site.counts[_LIFTS_LEFT] / site.counts[_FLEET])
        low = vehicle.reserve + rule.top_up * (vehicle.capacity - vehicle.reserve)
        if vehicle.charge < min(low, wanted - 2 * vehicle.per_move):
            charger, seconds, _ = best_charger(terminal, site.equipment, number, NONE, 0.0, wanted)
            if charger != NONE and site.equipment.holders[charger].free <= vehicle.free + terminal.typical_s:
                _add_charge(site, number, charger, seconds)


@hot_helper
def _add_charge(site: _Site, vehicle: int, charger: int, seconds: int) -> None:
    step = site.spares[site.counts[_CHARGES]]
    if charger != NONE and step != NONE:
        site.counts[_CHARGES] += 1
        book_charge(site.terminal, site.plan, step, vehicle, charger, seconds)
        _add(site, step, vehicle)


@hot
def _add_stop(site: _Site, number: int, vehicle: int) -> None:
    """With the tasks that must precede it, and at a buffer the crane's own step."""
    terminal = site.terminal
    stop = terminal.steps[number]
    _add_tasks(site, number)
    if stop.mate != NONE:
        _add_tasks(site, stop.mate)
    if stop.choice != NONE:
        _choose(site, number, vehicle)
    if stop.buffer == NONE:
        _add(site, number, vehicle)
        return
    slot = best_slot(site.equipment, stop.buffer)
    site.plan.uses[number].slot = site.plan.uses[stop.mate].slot = stop.slot = terminal.steps[stop.mate].slot = slot
    if stop.action == PICKUP:
        _add(site, stop.mate, NONE)
    _add(site, number, vehicle)
    if stop.action == DROP:
        _add(site, stop.mate, NONE)


@hot_helper
def _add_tasks(site: _Site, number: int) -> None:
    for index in range(site.backlog.first_task[number], site.backlog.first_task[number + 1]):
        _add(site, site.backlog.tasks[index], NONE)


@hot
def _add(site: _Site, number: int, vehicle: int) -> None:
    step = site.terminal.steps[number]
    if step.action == TASK and step.choice != NONE:
        _choose(site, number, vehicle)
    size = site.counts[_SIZE]
    site.plan.order[size] = number
    site.plan.vehicle[number] = vehicle
    advance(site.terminal, site.plan.order[size : size + 1], site.plan.vehicle, site.equipment, site.times, site.arcs)
    site.counts[_SIZE] += 1


@hot_helper
def _choose(site: _Site, number: int, vehicle: int) -> None:
    site.plan.choice[number] = best_choice(site.terminal, site.equipment, site.backlog.allowed, number, vehicle)
    take_choice(site.terminal.steps, site.terminal.choices[site.plan.choice[number]])
