"""Where the old queues no longer fit, finds out how much of the work the batteries and the roads still allow.

A search cannot promise to find a schedule where those are tight. So a way to do all that is posed is shown here, and
becomes the warm start. The moves for which none is found are unscheduled.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from app.domain.dispatch.problem import DispatchProblem, Vehicle
from app.domain.dispatch.trips import Trips
from app.domain.rescheduling.dispatch.kept import kept_queues
from app.domain.rescheduling.dispatch.locks import heads_to_lock, locking
from app.domain.rescheduling.dispatch.pending import Queues
from app.domain.rescheduling.dispatch.tours import Tours
from app.domain.rescheduling.dispatch.untimed_order import UntimedOrders
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.records import Unscheduled


class Mended(NamedTuple):
    """The queues hold only if no move is given up."""

    queues: Queues
    given_up: dict[str, Unscheduled]
    # By vehicle, a reserve that it has to go down to.
    reserves: dict[str, float]


def mended(world: DispatchWorld, posed: DispatchProblem, queues: Queues, freeze_s: int) -> Mended:
    """Where only charges are lacking, the solver adds them better, so the old queues stay."""
    has_batteries = any(vehicle.battery for vehicle in posed.vehicles)
    best = None
    for tours in _tries(world, posed, queues, freeze_s) if has_batteries or posed.travel.has_missing_roads else ():
        if best is None or tours.lost < best.lost:
            best = tours
        if not best.lost:
            break
    if best is None:
        return Mended(queues, {}, {})
    if best.given_up:
        return Mended(queues, _with_reasons(_with_reserves(posed, best.lowered_reserves), best.given_up), {})
    can_charge = any(not charger.out_of_service for charger in posed.chargers)
    if best.is_roomy and can_charge and not posed.travel.has_missing_roads:
        return Mended(_with_charges(queues, best.old_charges_kept), {}, best.lowered_reserves)
    return Mended(kept_queues(posed, list(best.steps(world.now))), {}, best.lowered_reserves)


def _with_charges(queues: Queues, kept: set[str]) -> Queues:
    """Less those that their vehicles can no longer get to, or that no work follows."""
    left = {name: [s for s in queue if s.action != "charge" or s.id in kept] for name, queue in queues.items()}
    return defaultdict(list, left)


def _tries(world: DispatchWorld, posed: DispatchProblem, queues: Queues, freeze_s: int) -> Iterator[Tours]:
    """From the least change to the most."""
    orders = UntimedOrders(posed, queues, world.pending)
    heads = heads_to_lock(world, posed, queues, freeze_s, can_follow=False)
    for problem in [locking(posed, heads), posed] if heads else [posed]:
        if (order := orders.like_the_old(problem)) is not None:
            yield Tours(problem, order, queues)
    if (order := orders.one_by_one()) is not None:
        tours = Tours(posed, order, queues)
        tours.is_roomy = False
        yield tours


def with_lower_reserves(world: DispatchWorld, posed: DispatchProblem, reserves: dict[str, float]) -> DispatchProblem:
    for name, kwh in reserves.items():
        goal = "deliver what it carries" if world.aboard[name] else "get to a charger"
        detail = f"{name} cannot {goal} and keep its reserve, which is lowered to {kwh:.4g} kWh in this revision."
        world.warn("reserve_lowered", detail)
    return _with_reserves(posed, reserves)


def _with_reserves(posed: DispatchProblem, reserves: dict[str, float]) -> DispatchProblem:
    def lowered(vehicle: Vehicle) -> Vehicle:
        if vehicle.battery is None or vehicle.id not in reserves:
            return vehicle
        return revised(vehicle, battery=revised(vehicle.battery, reserve_kwh=reserves[vehicle.id]))

    return revised(posed, vehicles=list(map(lowered, posed.vehicles))) if reserves else posed


def _with_reasons(posed: DispatchProblem, given_up: dict[str, bool]) -> dict[str, Unscheduled]:
    trips = Trips(posed)
    can_charge = any(not charger.out_of_service for charger in posed.chargers)
    found = {}
    for move in (move for move in posed.moves if move.id in given_up):
        name = move.id
        if (reason := trips.no_road(move)) or (given_up[name] and posed.travel.has_missing_roads):
            reason = reason or f"No way was found for a vehicle to make {name} and keep to the roads."
            remedy = "Change where the move goes, or add a vehicle that can get there."
            found[name] = Unscheduled(id=name, code="no_road", reason=reason, remedy=remedy)
        elif move.on_vehicle is not None:
            reason = f"{move.on_vehicle} has too little charge to deliver {name}" + (
                " and get to a charger." if can_charge else "."
            )
            remedy = f"Charge {move.on_vehicle} and report its `charge_kwh`, or recover the container."
            found[name] = Unscheduled(id=name, code="battery", reason=reason, remedy=remedy)
        else:
            reason = trips.no_battery(move) or f"No vehicle has the charge left for {name}" + (
                ", or can get it from a charger." if can_charge else ", and no charger is in service."
            )
            remedy = "Restore a charger, report a higher `charge_kwh`, or add a vehicle."
            found[name] = Unscheduled(id=name, code="battery", reason=reason, remedy=remedy)
    return found
