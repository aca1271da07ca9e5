"""Weighs the vehicles that could make a trip, if it came next in a plan."""

from typing import Any, NamedTuple

from workers.compiled import hot, hot_helper
from workers.dispatch.charging import best_charger
from workers.dispatch.model.batteries import lack, needed_after
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.lanes import drive_s
from workers.dispatch.model.tables import NEVER, NO_ROAD_S, NONE, Equipment, Terminal

# In seconds: what it costs to leave a vehicle unable to go on, and to send one that cannot even make the trip.
STRANDED = 1e8
_UNABLE = 2e8
# A discharge that a break catches on its way holds up no quay crane, so its delay counts only this much.
_YARD_DELAY_SHARE = 0.3


class Trip(NamedTuple):
    """A vehicle's stops for one lift of a quay crane. Only twins have one in the middle."""

    first: int
    middle: int
    last: int
    seconds: int  # from the first one's instant to the last one's
    laden_s: int  # the driving in that
    energy: float  # for the pickups


@hot_helper
def drive_to(terminal: Terminal, origin: Any, target: Any) -> int:
    if len(terminal.lanes):
        return drive_s(origin, target, terminal.travel, terminal.lanes)
    return terminal.travel[origin.place, target.place]


@hot_helper
def worker_at(terminal: Terminal, stop: Any) -> Any:
    """The crane's step at a vehicle's stop."""
    return stop if stop.buffer == NONE else terminal.steps[stop.mate]


@hot_helper
def crane_free(equipment: Equipment, step: Any) -> int:
    return 0 if step.crane == NONE else equipment.holders[step.crane].free


@hot_helper
def trip_of(terminal: Terminal, move: int) -> Trip:
    steps = terminal.steps
    route = terminal.routes[move]
    first = route.pickup
    middle = steps[route.quay].twin
    last = route.drop
    if middle == NONE:
        laden_s = drive_to(terminal, steps[first], steps[last])
        return Trip(first, middle, last, steps[first].handover + laden_s, laden_s, steps[first].energy)
    # The two stops in the yard may go either way round.
    laden_s = _via(terminal, first, middle, last)
    if steps[first].at_quay and _via(terminal, first, last, middle) < laden_s:
        middle, last = last, middle
    elif steps[last].at_quay and _via(terminal, middle, first, last) < laden_s:
        first, middle = middle, first
    laden_s = _via(terminal, first, middle, last)
    seconds = steps[first].handover + steps[middle].handover + laden_s
    return Trip(first, middle, last, seconds, laden_s, steps[first].energy + steps[middle].energy)


@hot_helper
def _via(terminal: Terminal, first: int, middle: int, last: int) -> int:
    steps = terminal.steps
    return drive_to(terminal, steps[first], steps[middle]) + drive_to(terminal, steps[middle], steps[last])


@hot_helper
def trip_needs(terminal: Terminal, vehicle: Any, trip: Trip, goes_on: bool) -> float:
    """The charge with which a vehicle must get to a trip's first stop."""
    left = needed_after(vehicle, terminal.steps[trip.last], terminal.to_charger, goes_on)
    return left + trip.laden_s * vehicle.loaded_rate + trip.energy


@hot
def charge_for(terminal: Terminal, equipment: Equipment, number: int, trip: Trip, wanted: float) -> tuple:
    """The charger needed ahead of a trip or NONE, the stay, the arrival, and a cost if that will not do."""
    vehicle = equipment.holders[equipment.first_vehicle + number]
    empty_s = drive_to(terminal, vehicle, terminal.steps[trip.first])
    level = vehicle.charge - empty_s * vehicle.empty_rate
    arrival = arrival_at(vehicle.free, empty_s, vehicle, terminal.breaks)
    needed = 0.0
    for attempt in range(2):
        needed = trip_needs(terminal, vehicle, trip, attempt == 0)
        if empty_s < NO_ROAD_S and vehicle.charge >= vehicle.reserve - 1e-6 and not lack(level, needed):
            return NONE, 0, arrival, attempt * STRANDED
        charger, seconds, charged_at = best_charger(terminal, equipment, number, trip.first, needed, wanted)
        if charger != NONE:
            return charger, seconds, charged_at, attempt * STRANDED
    return NONE, 0, arrival, _UNABLE * (1 + max(needed - level, 0) / vehicle.capacity)


@hot_helper
def wanted_charge(vehicle: Any, moves_each: float) -> float:
    """What a vehicle needs for its share of the moves that are left, and for one to spare."""
    return vehicle.reserve + (moves_each + 1) * vehicle.per_move


@hot_helper
def best_vehicle(
    terminal: Terminal, equipment: Equipment, trip: Trip, thrift: float, moves_each: float
) -> tuple[int, float]:
    """The vehicle that delays a trip least, counting the time it would drive empty or stand idle; and its cost."""
    pickup = terminal.steps[trip.first]
    drop = terminal.steps[trip.last]
    at_quay = drop if drop.at_quay else pickup
    giver = worker_at(terminal, pickup)
    needed = max(pickup.ready, crane_free(equipment, giver) + giver.before)
    if drop.at_quay:
        needed = max(needed, crane_free(equipment, worker_at(terminal, drop)) - trip.seconds)
    chosen = NONE
    least = float(NEVER)
    for number in range(len(terminal.pools)):
        vehicle = equipment.holders[equipment.first_vehicle + number]
        if vehicle.containers or not terminal.pools[number, pickup.quay_crane] or vehicle.max_teu < at_quay.teu:
            continue
        if (pickup.pinned != NONE and pickup.pinned != number) or vehicle.max_containers < at_quay.containers:
            continue
        drive = drive_to(terminal, vehicle, pickup)
        arrival = arrival_at(vehicle.free, drive, vehicle, terminal.breaks)
        extra = 0.0
        if vehicle.capacity:
            _, _, arrival, extra = charge_for(terminal, equipment, number, trip, wanted_charge(vehicle, moves_each))
        if vehicle.first_break < vehicle.end_break:
            arrival, caught_s = _around_breaks(terminal, vehicle, trip, needed, arrival)
            extra += caught_s if drop.at_quay else _YARD_DELAY_SHARE * caught_s
        early = needed - arrival
        cost = max(-early, 0) + thrift * (drive + 0.5 * max(early, 0)) + terminal.weights.empty_travel * drive + extra
        if pickup.usual != number:
            cost += pickup.change_price
        if cost < least:
            chosen = number
            least = cost
    return chosen, least


@hot_helper
def _around_breaks(terminal: Terminal, vehicle: Any, trip: Trip, needed: int, arrival: int) -> tuple[int, int]:
    """When a vehicle is ready for a trip's first stop, and for how long a break would then hold it up on its way."""
    breaks = terminal.breaks
    start = first_fit(max(needed, arrival), 0, terminal.steps[trip.first].handover, vehicle, breaks)
    end = arrival_at(start, trip.seconds, vehicle, breaks)
    end = first_fit(end, 0, terminal.steps[trip.last].handover, vehicle, breaks)
    return start if start > needed else arrival, end - start - trip.seconds
