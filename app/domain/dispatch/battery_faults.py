"""What can be wrong with batteries and chargers, and the moves that they or the roads rule out."""

from collections.abc import Iterator

from app.domain.dispatch.batteries import Battery, Charger
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.trips import Trips
from app.domain.errors import Fault, fault


def battery_faults(problem: DispatchProblem) -> Iterator[Fault]:
    for i, vehicle in enumerate(problem.vehicles):
        if vehicle.battery is not None:
            yield from (each.under("vehicles", i, "battery") for each in faults_of_battery(vehicle.battery))
    for i, charger in enumerate(problem.chargers):
        yield from (each.under("chargers", i) for each in _faults_of_charger(charger))


def faults_of_battery(battery: Battery) -> Iterator[Fault]:
    for field, what, kwh in (
        ("charge_kwh", "charge", battery.start_kwh),
        ("reserve_kwh", "reserve", battery.reserve_kwh),
    ):
        if kwh > battery.capacity_kwh:
            yield fault(
                f"The {what} of {kwh:.12g} kWh is above the capacity of {battery.capacity_kwh:.12g} kWh.", field
            )


def _faults_of_charger(charger: Charger) -> Iterator[Fault]:
    if charger.power_kw is None and charger.swap_s is None:
        yield fault(f"{charger.id} needs either `power_kw`, to charge, or `swap_s`, to swap batteries.", "power_kw")
    elif charger.power_kw is not None and charger.swap_s is not None:
        yield fault(f"{charger.id} has both `power_kw` and `swap_s`, but either charges or swaps batteries.", "swap_s")


def trip_faults(problem: DispatchProblem) -> Iterator[Fault]:
    """For a problem that is sound in all else."""
    has_batteries = any(vehicle.battery for vehicle in problem.vehicles)
    if not (has_batteries or problem.travel.has_missing_roads):
        return
    trips = Trips(problem)
    for i, move in enumerate(problem.moves):
        if detail := trips.no_road(move) or (has_batteries and trips.no_battery(move)):
            yield fault(detail, "moves", i)
