"""Where a vehicle charges and for how long, and a pass that fits a plan's charges to its work."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.arcs import BY_VEHICLE, advance, arcs_of, room_for_any_step
from workers.dispatch.model.batteries import floor_at_charger, lack, needed_after, stay_s
from workers.dispatch.model.breaks import arrival_at
from workers.dispatch.model.lanes import drive_s
from workers.dispatch.model.planned import as_planned, set_charge, spare_charges
from workers.dispatch.model.tables import (
    CHARGE,
    NEVER,
    NO_ROAD_S,
    NONE,
    ORIGIN,
    Equipment,
    Plan,
    Terminal,
    at_start,
    steps_left,
)

# By stop, the charge with which its vehicle must get there.
NEED = np.dtype(
    [
        ("trip", "f8"),  # to get empty, and then to a charger
        ("run", "f8"),  # to get to its next charge or its end
        ("queue", "f8"),  # to get to its end, with the later charges as long as they are
        ("leaving", "f8"),  # the same as `queue`, when it leaves the stop
        ("leaving_run", "f8"),
        ("next", "i8"),  # its next stop, or NONE
    ]
)


class _Pass(NamedTuple):
    needs: np.ndarray
    spares: np.ndarray
    order: np.ndarray
    times: np.ndarray
    arcs: np.ndarray
    trim: bool
    drop_needless: bool


@hot
def best_charger(
    terminal: Terminal, equipment: Equipment, number: int, stop: int, needed: float, wanted: float
) -> tuple[int, int, int]:
    """The charger by which a vehicle is soonest at a stop with the `needed` charge, its stay, and its arrival there.

    It stays until it has the `wanted` charge, if that is more. The stop may be NONE, and so may the charger.
    """
    vehicle = equipment.holders[equipment.first_vehicle + number]
    chosen = NONE
    chosen_s = 0
    soonest = NEVER
    for holder in range(terminal.first_charger, terminal.first_slot):
        charger = equipment.holders[holder]
        there_s = drive_s(vehicle, charger, terminal.travel, terminal.lanes)
        onward_s = 0 if stop == NONE else drive_s(charger, terminal.steps[stop], terminal.travel, terminal.lanes)
        level = vehicle.charge - there_s * vehicle.empty_rate
        least = needed + onward_s * vehicle.empty_rate
        if not charger.power or max(there_s, onward_s) >= NO_ROAD_S:
            continue
        if lack(level, floor_at_charger(vehicle)) or lack(vehicle.capacity, least):
            continue
        seconds = stay_s(level, max(least, wanted), vehicle, charger)
        start = max(arrival_at(vehicle.free, there_s, vehicle, terminal.breaks), charger.free)
        arrival = arrival_at(start + seconds, onward_s, vehicle, terminal.breaks)
        if arrival < soonest:
            chosen = holder
            chosen_s = seconds
            soonest = arrival
    return chosen, chosen_s, soonest


@hot_helper
def book_charge(terminal: Terminal, plan: Plan, step: int, vehicle: int, charger: int, seconds: int) -> None:
    plan.vehicle[step] = vehicle
    plan.uses[step].charger = charger
    plan.uses[step].charge_s = seconds
    set_charge(terminal.steps[step], charger, seconds, terminal.holders)


def needs_of(terminal: Terminal, plan: Plan) -> np.ndarray:
    """The terminal is as planned. The plan may be only the start of one."""
    arcs = arcs_of(terminal, plan.order, plan.vehicle, at_start(terminal))
    needs = np.zeros(len(terminal.steps), NEED)
    needs["next"] = NONE
    _count_back(terminal, arcs[arcs["cause"] == BY_VEHICLE], needs, bool(steps_left(terminal, plan.order).any()))
    return needs


def with_charges(terminal: Terminal, plan: Plan) -> Plan:
    """The plan with longer and further charges where a battery would run low. One that has enough stays as it is."""
    return _fitted(terminal, plan, trim=False, drop_needless=False)


def trimmed(terminal: Terminal, plan: Plan, drop_needless: bool) -> Plan:
    """A valid plan with each charge as short as the work and the reserve allow. That makes no step later."""
    return _fitted(terminal, plan, trim=True, drop_needless=drop_needless)


def _fitted(terminal: Terminal, plan: Plan, trim: bool, drop_needless: bool) -> Plan:
    if not terminal.has_batteries:
        return plan
    plan = plan.copy()
    terminal = as_planned(terminal, plan)
    spares = spare_charges(terminal, plan)
    order = np.zeros(len(plan.order) + len(spares), np.int32)
    times = np.zeros(len(terminal.steps), np.int64)
    work = _Pass(needs_of(terminal, plan), spares, order, times, room_for_any_step(terminal), trim, drop_needless)
    return plan._replace(order=order[: _fit(terminal, plan, at_start(terminal), work)])


@hot
def _count_back(terminal: Terminal, drives: np.ndarray, needs: np.ndarray, goes_on: bool) -> None:
    """Until its turn, a stop's needs are those on leaving it."""
    for drive in drives[::-1]:
        vehicle = terminal.holders[drive.holder]
        step = terminal.steps[drive.head]
        need = needs[drive.head]
        if need.next == NONE:
            need.trip = need.run = need.queue = needed_after(vehicle, step, terminal.to_charger, goes_on)
        need.leaving = need.queue
        need.leaving_run = need.run
        if step.action == CHARGE:
            charger = terminal.holders[step.crane]
            gain = np.inf if charger.power == np.inf else (step.handover - charger.connect_s) * charger.power
            need.trip = need.run = 0 if vehicle.must_charge and drive.tail == ORIGIN else vehicle.reserve
            need.queue = max(need.run, need.queue - gain)
        else:
            need.trip += step.energy
            need.run += step.energy
            need.queue += step.energy
        if drive.tail != ORIGIN:
            used = drive.lead * (vehicle.loaded_rate if drive.teu else vehicle.empty_rate)
            earlier = needs[drive.tail]
            earlier.next = drive.head
            earlier.run = need.run + used
            earlier.queue = need.queue + used
            home = needed_after(vehicle, terminal.steps[drive.tail], terminal.to_charger, True)
            earlier.trip = need.trip + used if drive.teu else min(home, earlier.run)


@hot
def _fit(terminal: Terminal, plan: Plan, equipment: Equipment, work: _Pass) -> int:
    """Returns the length of the new order."""
    size = 0
    spares = 0
    # After the plan's steps comes each vehicle that has none, and may still have to charge.
    for index in range(len(plan.order) + len(terminal.pools)):
        step = plan.order[index] if index < len(plan.order) else NONE
        number = index - len(plan.order) if step == NONE else plan.vehicle[step]
        first = size
        if number != NONE and equipment.holders[equipment.first_vehicle + number].capacity:
            if step != NONE and terminal.steps[step].action == CHARGE:
                if not _refit(terminal, plan, equipment.holders[equipment.first_vehicle + number], step, work):
                    continue
            elif spares < len(work.spares):
                charger, seconds = _charge_ahead(terminal, equipment, number, step, work.needs)
                if charger != NONE:
                    book_charge(terminal, plan, work.spares[spares], number, charger, seconds)
                    work.order[size] = work.spares[spares]
                    size += 1
                    spares += 1
        if step != NONE:
            work.order[size] = step
            size += 1
        for position in range(first, size):
            advance(terminal, work.order[position : position + 1], plan.vehicle, equipment, work.times, work.arcs)
    return size


@hot_helper
def _charge_ahead(
    terminal: Terminal, equipment: Equipment, number: int, step: int, needs: np.ndarray
) -> tuple[int, int]:
    """The charger and the stay that an empty vehicle needs before a step or its end. The charger may be NONE."""
    vehicle = equipment.holders[equipment.first_vehicle + number]
    needed = wanted = vehicle.reserve
    low = vehicle.must_charge and not vehicle.set_out
    if step != NONE and not vehicle.containers:
        onward_s = drive_s(vehicle, terminal.steps[step], terminal.travel, terminal.lanes)
        needed = needs[step].trip
        wanted = needs[step].run + terminal.typical_s * vehicle.empty_rate
        low |= lack(vehicle.charge - onward_s * vehicle.empty_rate, needed) > 0
    if not low:
        return NONE, 0
    charger, seconds, _ = best_charger(terminal, equipment, number, step, needed, wanted)
    return charger, seconds


@hot_helper
def _refit(terminal: Terminal, plan: Plan, vehicle: Any, number: int, work: _Pass) -> bool:
    """Give a charge its new length. False if it is left out."""
    step = terminal.steps[number]
    need = work.needs[number]
    charger = terminal.holders[step.crane]
    level = vehicle.charge - drive_s(vehicle, step, terminal.travel, terminal.lanes) * vehicle.empty_rate
    if work.trim:
        seconds = min(step.handover, stay_s(level, need.leaving, vehicle, charger))
    else:
        seconds = max(step.handover, stay_s(level, need.leaving_run, vehicle, charger))
    book_charge(terminal, plan, number, plan.vehicle[number], step.crane, seconds)
    if not work.drop_needless:
        return True
    needed = needed_after(vehicle, vehicle, terminal.to_charger, False)
    if need.next != NONE:
        straight_s = drive_s(vehicle, terminal.steps[need.next], terminal.travel, terminal.lanes)
        needed = np.inf if straight_s >= NO_ROAD_S else work.needs[need.next].queue + straight_s * vehicle.empty_rate
    if lack(vehicle.charge, max(needed, vehicle.reserve)):
        return True
    plan.vehicle[number] = plan.uses[number].charger = NONE
    plan.uses[number].charge_s = 0
    return False
