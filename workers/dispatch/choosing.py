"""Weighs the cranes, stacks and slots that a step could take, if it came next in a plan."""

from typing import Any

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.arcs import latest_conflict
from workers.dispatch.model.batteries import lack, needed_after
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.lanes import clear_at, drive_s, gantry_between_s, overlap_bays, when_open
from workers.dispatch.model.tables import NONE, UNLINKED, Equipment, Terminal

# A second of gantrying is lost to the crane's other work too, so it counts this much beside a second of waiting.
_GANTRYING = 0.5
# A crane that leaves its share of the lane gets in its neighbour's way. In typical steps, for each crane passed.
_ROAMING = 1.0
# In seconds: a stack with no road back to the quay, and each kWh that a battery lacks for one.
_DEAD_END_S = 10_000_000
_OUT_OF_REACH = 1e7


@hot_helper
def yard_ready(terminal: Terminal, equipment: Equipment, choice: Any) -> int:
    """The first instant that the crane, its neighbours and the tasks so far allow, closures and breaks apart."""
    time = choice.ready
    if choice.crane != NONE:
        crane = equipment.holders[choice.crane]
        arrival = arrival_at(crane.free, gantry_between_s(crane, choice, terminal.lanes), crane, terminal.breaks)
        time = max(time, arrival + choice.before)
    task = terminal.steps[choice.worker].first_task
    while task != NONE:
        if equipment.traces[task].time != UNLINKED:
            time = max(time, equipment.traces[task].time + terminal.steps[task].after + choice.before)
        task = terminal.steps[task].next_task
    other = NONE if choice.lane == NONE else terminal.lanes[choice.lane].first_crane
    while other != NONE:
        number = latest_conflict(terminal, equipment, choice, other)
        if number != NONE:
            stand = terminal.steps[number]
            bays = overlap_bays(stand, choice)
            clear = clear_at(stand, equipment.traces[number].time, bays, terminal.lanes[choice.lane])
            time = max(time, clear + choice.before)
        other = equipment.holders[other].above
    return time


@hot
def best_choice(terminal: Terminal, equipment: Equipment, allowed: np.ndarray, number: int, vehicle: int) -> int:
    """The choice that ends first, counting what it costs the work to come."""
    step = terminal.steps[number]
    chosen = step.choice
    least = np.inf
    for row in range(step.first_choice, step.end_choice):
        if not allowed[row]:
            continue
        choice = terminal.choices[row]
        time = yard_ready(terminal, equipment, choice)
        if vehicle != NONE:
            carrier = equipment.holders[equipment.first_vehicle + vehicle]
            time = max(time, carrier.free + drive_s(carrier, choice, terminal.travel, terminal.lanes))
        gantry_s = 0
        if choice.crane != NONE:
            crane = equipment.holders[choice.crane]
            time = first_fit(time, choice.before, choice.after, crane, terminal.breaks)
            gantry_s = gantry_between_s(crane, choice, terminal.lanes)
        cost = when_open(choice, time, terminal.closures) + choice.after + choice.price
        cost += _GANTRYING * gantry_s
        cost += _ROAMING * terminal.typical_s * choice.from_home
        if vehicle != NONE:
            # The vehicle goes on to the quay, laden or not.
            back_s = terminal.travel[choice.place, equipment.holders[step.quay_crane].place]
            cost += choice.out_s + min(back_s, _DEAD_END_S)
            cost += _OUT_OF_REACH * _lacking(terminal, equipment.holders[equipment.first_vehicle + vehicle], choice)
        if cost < least:
            chosen = row
            least = cost
    return chosen


@hot_helper
def _lacking(terminal: Terminal, vehicle: Any, choice: Any) -> float:
    """For a laden vehicle, which was picked for the stack that the move had then."""
    if not (vehicle.capacity and vehicle.containers):
        return 0.0
    level = vehicle.charge - drive_s(vehicle, choice, terminal.travel, terminal.lanes) * vehicle.loaded_rate
    return lack(level, needed_after(vehicle, choice, terminal.to_charger, True))


@hot_helper
def best_slot(equipment: Equipment, crane: int) -> int:
    """The one that is free first, of a buffer that holds nothing."""
    buffer = equipment.holders[crane]
    chosen = buffer.first_slot
    for slot in range(buffer.first_slot + 1, buffer.end_slot):
        if equipment.holders[slot].free < equipment.holders[chosen].free:
            chosen = slot
    return chosen
