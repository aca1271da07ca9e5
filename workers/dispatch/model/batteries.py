"""What driving and charging do to a battery. `vehicle` and `charger` are holders."""

import math
from typing import Any

import numpy as np

from workers.compiled import hot, shared
from workers.dispatch.model.tables import CHARGE, NO_ROAD_S, NONE, Equipment, Terminal

# In kWh. Half the contract's, so that sums in another order still pass the checker.
TOLERANCE = 5e-7


@shared
def lack(level: float, needed: float) -> float:
    return needed - level if needed - level > TOLERANCE else 0.0


@shared
def charged(level: float, seconds: int, vehicle: Any, charger: Any) -> float:
    """The charge after a stay of `seconds`."""
    if charger.power == np.inf:
        return vehicle.capacity
    return min(vehicle.capacity, level + (seconds - charger.connect_s) * charger.power)


@shared
def stay_s(level: float, wanted: float, vehicle: Any, charger: Any) -> int:
    """The shortest stay that gives the `wanted` charge, or else a full one."""
    return charger.connect_s + math.ceil(max(min(wanted, vehicle.capacity) - level - TOLERANCE / 2, 0) / charger.power)


@shared
def floor_at_charger(vehicle: Any) -> float:
    """The least charge with which it may get there as its next stop."""
    return 0.0 if vehicle.must_charge and not vehicle.set_out else vehicle.reserve


@shared
def needed_after(vehicle: Any, stop: Any, to_charger: np.ndarray, goes_on: bool) -> float:
    """The charge to be left at a stop. After its last it must get to a charger, and may spend its reserve on that."""
    drive_s = to_charger[stop.place]
    if drive_s == NONE or (drive_s >= NO_ROAD_S and goes_on):
        return vehicle.reserve
    if drive_s >= NO_ROAD_S:
        return 2 * vehicle.capacity
    home = (stop.out_s + drive_s) * vehicle.empty_rate
    return vehicle.reserve + home if goes_on else max(vehicle.reserve, home)


@shared
def use_battery(vehicle: Any, step: Any, drive_s: int, holders: np.ndarray) -> None:
    """Take a vehicle's charge through a drive and the stop after it. Its load is still that of the drive."""
    rate = vehicle.loaded_rate if vehicle.containers else vehicle.empty_rate
    vehicle.charge -= drive_s * rate + step.energy
    if step.action == CHARGE:
        vehicle.shortfall += lack(vehicle.charge, floor_at_charger(vehicle))
        vehicle.charge = charged(vehicle.charge, step.handover, vehicle, holders[step.crane])
    else:
        vehicle.shortfall += lack(vehicle.charge, vehicle.reserve)
    vehicle.set_out = True


@hot
def end_plan(terminal: Terminal, equipment: Equipment) -> float:
    """Add what each vehicle lacks after its last stop to its shortfall. Returns the fleet's."""
    total = 0.0
    for vehicle in equipment.holders[equipment.first_vehicle :]:
        if vehicle.capacity and (vehicle.set_out or vehicle.must_charge):
            vehicle.shortfall += lack(vehicle.charge, needed_after(vehicle, vehicle, terminal.to_charger, False))
        total += vehicle.shortfall
    return total
