"""The rules on roads, charges and batteries. None depends on when a vehicle makes its stops."""

from collections.abc import Iterator

from app.domain.dispatch.batteries import TOLERANCE_KWH, Battery
from app.domain.dispatch.charge_levels import charge_levels
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import Vehicle
from app.domain.dispatch.queue_rules import broken
from app.domain.dispatch.timing import Network
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.verdict import Violation


def road_violations(network: Network) -> Iterator[Violation]:
    for vehicle, steps in network.on_vehicle.items():
        for step in steps:
            if step.leg_s >= NO_ROAD_S:
                detail = f"{vehicle} has no road from {step.leg_from} to {step.name}."
                yield broken("no_road", detail, step.work, [vehicle])


def battery_violations(network: Network) -> Iterator[Violation]:
    problem = network.problem
    if problem.chargers:
        yield from _charge_violations(network)
    if fleet := [(vehicle, vehicle.battery) for vehicle in problem.vehicles if vehicle.battery]:
        places = Places(problem)
        laden = {move.on_vehicle for move in problem.moves}
        for vehicle, battery in fleet:
            if network.on_vehicle[vehicle.id]:
                yield from _level_violations(network, vehicle, battery, places)
            elif not (vehicle.out_of_service or vehicle.id in laden):
                yield from _idle_violations(vehicle, battery, places)


def _charge_violations(network: Network) -> Iterator[Violation]:
    for queue in network.solution.vehicles:
        steps = (step for step in network.on_vehicle[queue.id] if step.charger)
        for stop, step in zip(queue.charges, steps, strict=True):
            assert step.charger is not None
            assert step.vehicle is not None
            equipment = [queue.id, stop.charger]
            stay_s = (stop.end_at or 0) - (stop.start_at or 0)
            if step.charger.out_of_service:
                yield broken("out_of_service", f"{stop.charger} is out of service.", equipment=equipment)
            if step.vehicle.battery is None:
                yield broken("charge", f"{queue.id} has no battery to charge at {stop.charger}.", equipment=equipment)
            if not step.leg_empty:
                yield broken("charge", f"{queue.id} is not empty for {step.name}.", equipment=equipment)
            if stay_s < step.charger.least_s:
                detail = f"{stop.charger} needs at least {step.charger.least_s} s, but {step.id} lasts {stay_s} s."
                yield broken("charge", detail, equipment=equipment)


def _level_violations(network: Network, vehicle: Vehicle, battery: Battery, places: Places) -> Iterator[Violation]:
    """Only a vehicle's first fall below its reserve is named, as the rest follow from it."""
    levels = list(charge_levels(battery, network.on_vehicle[vehicle.id]))
    for level in levels:
        step = level.step
        seeks_charger = battery.starts_low and level is levels[0]
        if seeks_charger and step.charger is None:
            yield _must_charge_first(vehicle, battery)
            return
        if level.lowest_kwh < (0 if seeks_charger else battery.reserve_kwh) - TOLERANCE_KWH:
            limit = "nothing" if seeks_charger else f"its reserve of {_kwh(battery.reserve_kwh)}"
            detail = f"{vehicle.id} is down to {_kwh(level.lowest_kwh)} at {step.name}, which is less than {limit}."
            yield broken("battery", detail, step.work, [vehicle.id])
            return
    last = levels[-1]
    if (drive_s := places.seconds_to_charger(last.step.place)) is None:
        return
    if drive_s >= NO_ROAD_S or last.leaving_kwh < battery.driving_kwh(drive_s, loaded=False) - TOLERANCE_KWH:
        why = "has no road to a" if drive_s >= NO_ROAD_S else f"has {_kwh(last.leaving_kwh)}, too little to reach a"
        yield broken("stranded", f"After {last.step.name}, {vehicle.id} {why} charger.", last.step.work, [vehicle.id])


def _idle_violations(vehicle: Vehicle, battery: Battery, places: Places) -> Iterator[Violation]:
    drive_s = places.seconds_to_charger(vehicle.place)
    if not battery.starts_low or drive_s is None or drive_s >= NO_ROAD_S:
        return
    if battery.driving_kwh(drive_s, loaded=False) <= battery.start_kwh + TOLERANCE_KWH:
        yield _must_charge_first(vehicle, battery)


def _must_charge_first(vehicle: Vehicle, battery: Battery) -> Violation:
    detail = (
        f"{vehicle.id} starts with {_kwh(battery.start_kwh)}, below its reserve of {_kwh(battery.reserve_kwh)}, "
        "so its first stop must be a charge."
    )
    return broken("charge_first", detail, equipment=[vehicle.id])


def _kwh(energy: float) -> str:
    return f"{round(energy, 6):.12g} kWh"
