"""Mends a warm start whose vehicles no longer fit, such as after one has broken down for good.

The cranes keep their queues. A trip keeps its vehicle unless that would come much too late.
"""

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.annealing.closing import vehicle_sorts
from workers.dispatch.model.arcs import BY_VEHICLE, advance, arcs_of, room_for_any_step
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import NEVER, NONE, ORIGIN, Equipment, Plan, Terminal, at_start
from workers.dispatch.trips import crane_free, drive_to, worker_at

# Of two other vehicles that would be there in time, the nearer is taken.
_DRIVE_SHARE = 0.1


def redispatched(terminal: Terminal, plan: Plan, patience_s: float) -> Plan | None:
    """None where some trip finds no vehicle that is empty at its turn."""
    if terminal.has_batteries:  # a charge is for one vehicle and its work
        return None
    terminal = as_planned(terminal, plan)
    arcs = arcs_of(terminal, plan.order, plan.vehicle, at_start(terminal))
    laden = arcs[(arcs["cause"] == BY_VEHICLE) & (arcs["teu"] > 0) & (arcs["tail"] != ORIGIN)]
    previous = np.full(len(terminal.steps), NONE, np.int32)
    previous[laden["head"]] = laden["tail"]
    opens = np.zeros(len(terminal.steps), bool)
    opens[arcs["head"][(arcs["cause"] == BY_VEHICLE) & (arcs["teu"] == 0)]] = True
    sorts = vehicle_sorts(terminal._replace(weights=terminal.weights._replace(stability=0.0)))
    plan = plan.copy()
    times = np.zeros(len(terminal.steps), np.int64)
    room = room_for_any_step(terminal)
    done = _redispatch(terminal, plan, previous, opens, sorts, float(patience_s), at_start(terminal), times, room)
    return plan if done else None


@hot
def _redispatch(
    terminal: Terminal,
    plan: Plan,
    previous: np.ndarray,
    opens: np.ndarray,
    sorts: np.ndarray,
    patience_s: float,
    equipment: Equipment,
    times: np.ndarray,
    arcs: np.ndarray,
) -> bool:
    """`previous` holds, for a stop to which its vehicle drives laden, the stop before. The others `open` a trip."""
    for position in range(len(plan.order)):
        number = plan.order[position]
        if previous[number] != NONE:
            plan.vehicle[number] = plan.vehicle[previous[number]]
        elif opens[number]:
            plan.vehicle[number] = _vehicle_for(terminal, equipment, number, plan.vehicle[number], sorts, patience_s)
            if plan.vehicle[number] == NONE:
                return False
        advance(terminal, plan.order[position : position + 1], plan.vehicle, equipment, times, arcs)
    return True


@hot_helper
def _vehicle_for(
    terminal: Terminal, equipment: Equipment, number: int, planned: int, sorts: np.ndarray, patience_s: float
) -> int:
    pickup = terminal.steps[number]
    giver = worker_at(terminal, pickup)
    needed = max(pickup.ready, crane_free(equipment, giver) + (giver.before if pickup.buffer == NONE else 0))
    chosen = NONE
    least = float(NEVER)
    for other in range(len(sorts)):
        vehicle = equipment.holders[equipment.first_vehicle + other]
        if sorts[other] != sorts[planned] or vehicle.containers:
            continue
        drive_s = drive_to(terminal, vehicle, pickup)
        arrival = arrival_at(vehicle.free, drive_s, vehicle, terminal.breaks)
        start = first_fit(max(arrival, needed), 0, pickup.handover, vehicle, terminal.breaks)
        cost = start - patience_s if other == planned else start + _DRIVE_SHARE * drive_s
        if cost < least:
            chosen = other
            least = cost
    return chosen
