"""Weighs the cranes and stacks that a step could take, if it came next in a plan."""

from typing import Any

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.arcs import BY_CRANE, lane_lead_s, latest_conflict
from workers.dispatch.model.lanes import clear_at, drive_s, gantry_between_s, overlap_bays, when_open
from workers.dispatch.model.tables import NONE, UNLINKED, Equipment, Terminal

# A second of gantrying is lost to the crane's other work too, so it counts this much beside a second of waiting.
_GANTRYING = 0.5
# A crane that leaves its share of the lane gets in its neighbour's way. In typical steps, for each crane passed.
_ROAMING = 1.0


@hot_helper
def yard_ready(terminal: Terminal, equipment: Equipment, choice: Any) -> int:
    """The first instant that the crane, its neighbours and the tasks so far allow, closures apart."""
    crane = equipment.holders[choice.crane]
    time = max(choice.ready, crane.free + lane_lead_s(crane, choice, BY_CRANE, terminal.travel, terminal.lanes))
    task = terminal.steps[choice.step].first_task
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
        cost = when_open(choice, time, terminal.closures) + choice.after + choice.price
        cost += _GANTRYING * gantry_between_s(equipment.holders[choice.crane], choice, terminal.lanes)
        cost += _ROAMING * terminal.typical_s * choice.from_home
        if vehicle != NONE:
            # The vehicle goes on to the quay, laden or not.
            cost += choice.out_s + terminal.travel[choice.place, equipment.holders[step.quay_crane].place]
        if cost < least:
            chosen = row
            least = cost
    return chosen
