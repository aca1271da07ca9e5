"""Shares an order of work out among the vehicles, within their batteries and the roads.

A tour is a vehicle's run of stops from empty to empty. It can charge only between two of them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from app.domain.dispatch.batteries import TOLERANCE_KWH, Battery, Charger
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, Move, Place, Vehicle
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.dispatch.untimed_state import may_carry
from app.domain.rescheduling.dispatch.pending import Pending, Queues
from app.domain.rescheduling.dispatch.untimed_order import Handover

# For a vehicle without one.
_ENDLESS = Battery.model_construct(capacity_kwh=math.inf)


@dataclass
class _Tour:
    vehicle: str
    aboard: list[Move]
    # By their places in the order.
    stops: dict[int, Handover] = field(default_factory=dict)
    picked_up: list[Move] = field(default_factory=list)
    most_containers: int = 0
    most_teu: int = 0


@dataclass
class _Driver:
    """A vehicle after the tours that it has been given."""

    vehicle: Vehicle
    battery: Battery
    place: Place
    kwh: float
    reserve_kwh: float
    # Places in the order: of its last stop, and of the last that it is locked to or begins laden for.
    busy_until: int = -1
    tied_until: int = -1


class _Charge(NamedTuple):
    charger: Charger
    seconds: int
    # Its name in the old plan, if that has it.
    name: str = ""


class Tours:
    def __init__(self, problem: DispatchProblem, order: list[Handover], queues: Queues) -> None:
        self._order = order
        self._moves = {move.id: move for move in problem.moves}
        self._chargers = {charger.id: charger for charger in problem.chargers if not charger.out_of_service}
        places = Places(problem)
        self._drive_s = cache(places.seconds_between)
        self._home_s = cache(places.seconds_to_charger)
        self._drivers = {vehicle.id: _driver(vehicle) for vehicle in problem.vehicles}
        self._locked = {stop.move for vehicle in problem.vehicles for stop in vehicle.locked}
        self._old_charges = _charges_by_next_move(problem, queues, self._chargers)
        self._given: dict[int, str] = {}
        self._charges: dict[int, _Charge] = {}
        # For each tour that no vehicle can make, one move and whether that is for want of a road.
        self.given_up: dict[str, bool] = {}
        # The moves of those tours, and of the tours that they block.
        self.lost = 0
        # Whether each tour could stay with its vehicle, and left that able to go on.
        self.is_roomy = True
        self._share_out(quay_ranks(problem))

    @property
    def lowered_reserves(self) -> dict[str, float]:
        drivers = self._drivers.items()
        return {name: driver.reserve_kwh for name, driver in drivers if driver.reserve_kwh < driver.battery.reserve_kwh}

    @property
    def old_charges_kept(self) -> set[str]:
        return {charge.name for charge in self._charges.values()}

    def steps(self, now: int) -> Iterator[Pending]:
        """Their times only show their order."""
        at = now
        for index, handover in enumerate(self._order):
            vehicle = self._given.get(index)
            if (charge := self._charges.get(index)) is not None:
                at += 1  # a charger is taken in the order of the times
                yield Pending(charge.name, "charge", charge.charger.id, vehicle, at, at, charge_s=charge.seconds)
            at = max(at, handover.steps[0].start_at)
            yield from (replace(step, vehicle=vehicle, start_at=at) for step in handover.steps)

    def _share_out(self, rank: dict[str, int]) -> None:
        tours = self._tours()
        for tour in tours:
            if self._is_tied(tour):
                self._drivers[tour.vehicle].tied_until = max(tour.stops)
        first_tours = {tour.vehicle: tour for tour in tours if tour.aboard}
        for name, driver in self._drivers.items():
            self._lower_reserve(driver, first_tours.get(name))
        stopped_at: dict[str, float] = {}
        for tour in tours:
            moves = [*tour.aboard, *tour.picked_up]
            if any(move.quay_to_come and rank[move.id] > stopped_at.get(move.quay_crane, math.inf) for move in moves):
                self.lost += len(moves)
            elif not self._give(tour):
                self.lost += len(moves)
                move = tour.picked_up[-1] if tour.picked_up else self._moves[tour.stops[max(tour.stops)].steps[0].id]
                self.given_up[move.id] = not any(self._has_roads(driver, tour) for driver in self._able(tour))
                if move.quay_to_come:
                    stopped_at[move.quay_crane] = rank[move.id]

    def _tours(self) -> list[_Tour]:
        """In the order in which they begin."""
        loads: dict[str, list[Move]] = {}
        for move in self._moves.values():
            if move.on_vehicle is not None:
                loads.setdefault(move.on_vehicle, []).append(move)
        under_way = {name: _Tour(name, list(load)) for name, load in loads.items()}
        tours = list(under_way.values())
        for index, handover in enumerate(self._order):
            if (name := handover.steps[0].vehicle) is None:
                continue
            if name not in under_way:
                tours.append(under_way.setdefault(name, _Tour(name, [])))
            tour = under_way[name]
            tour.stops[index] = handover
            moves = [self._moves[step.id] for step in handover.steps]
            load = loads.setdefault(name, [])
            if handover.steps[0].action == "pickup":
                load += moves
                tour.picked_up += moves
                tour.most_containers = max(tour.most_containers, len(load))
                tour.most_teu = max(tour.most_teu, sum(move.teu for move in load))
            else:
                load[:] = [move for move in load if all(move is not each for each in moves)]
            if not load:
                del under_way[name]
        return tours

    def _is_tied(self, tour: _Tour) -> bool:
        return bool(tour.aboard) or any(move.id in self._locked for move in tour.picked_up)

    def _lower_reserve(self, driver: _Driver, laden: _Tour | None) -> None:
        """As far as it takes to deliver what is aboard and to get to a charger, if the battery holds that much."""
        if driver.vehicle.out_of_service or (laden is None and driver.battery.starts_low):
            return
        place = driver.place if laden is None else laden.stops[max(laden.stops)].place
        kwh = driver.kwh if laden is None else self._after(driver, laden, driver.place, driver.kwh)
        kwh -= self._home_kwh(driver, place)
        if -TOLERANCE_KWH <= kwh < driver.reserve_kwh - TOLERANCE_KWH:
            driver.reserve_kwh = max(0, math.floor(kwh * 1e6) / 1e6)

    def _able(self, tour: _Tour) -> Iterator[_Driver]:
        """The vehicles that have the room and the time: its own first, then those that have rested longest."""
        own = self._drivers.get(tour.vehicle)
        first = min(tour.stops)
        if own is not None and (self._is_tied(tour) or (own.busy_until < first and _has_room(own.vehicle, tour))):
            yield own
        if not self._is_tied(tour):
            free = (each for each in self._drivers.values() if max(each.busy_until, each.tied_until) < first)
            others = (each for each in free if each is not own and _has_room(each.vehicle, tour))
            yield from sorted(others, key=lambda each: each.busy_until)

    def _give(self, tour: _Tour) -> bool:
        """A vehicle is left with too little to go on only if no other can make the tour."""
        for goes_on in (True, False):
            for driver in self._able(tour):
                for charge in self._ways_to_start(driver, tour):
                    if (kwh := self._left(driver, tour, charge, goes_on)) is not None:
                        self._book(driver, tour, charge, kwh)
                        return True
                self.is_roomy = False
        return False

    def _book(self, driver: _Driver, tour: _Tour, charge: _Charge | None, kwh: float) -> None:
        self._given |= dict.fromkeys(tour.stops, driver.vehicle.id)
        if charge is not None:
            self._charges[min(tour.stops)] = charge
        driver.busy_until = max(tour.stops)
        driver.place = tour.stops[driver.busy_until].place
        driver.kwh = kwh

    def _ways_to_start(self, driver: _Driver, tour: _Tour) -> Iterator[_Charge | None]:
        """With the charge of the old plan, with none, or with a full one."""
        may_charge = driver.vehicle.battery is not None and not tour.aboard
        if may_charge and (old := self._old_charges.get((driver.vehicle.id, tour.picked_up[0].id))):
            yield old
        yield None
        for charger in sorted(self._chargers.values() if may_charge else (), key=lambda c: self._to(driver, c)):
            lacking_kwh = driver.battery.capacity_kwh - driver.kwh + self._to(driver, charger)
            filling_s = math.ceil(min(lacking_kwh, driver.battery.capacity_kwh) * 3600 / (charger.power_kw or math.inf))
            yield _Charge(charger, charger.least_s + filling_s)

    def _left(self, driver: _Driver, tour: _Tour, charge: _Charge | None, goes_on: bool) -> float | None:
        """The charge at the end of a tour, if the rules allow it."""
        place = driver.place
        kwh = driver.kwh
        is_low = kwh < driver.reserve_kwh - TOLERANCE_KWH
        if charge is not None:
            kwh -= self._to(driver, charge.charger)
            if kwh < (0 if is_low else driver.reserve_kwh) - TOLERANCE_KWH:
                return None
            place = charge.charger.place
            kwh = min(driver.battery.capacity_kwh, kwh + charge.charger.offered_kwh(charge.seconds))
        kwh = self._after(driver, tour, place, kwh)
        at_charger_kwh = kwh - self._home_kwh(driver, tour.stops[max(tour.stops)].place)
        spare_kwh = min(kwh - driver.reserve_kwh, at_charger_kwh - (driver.reserve_kwh if goes_on else 0))
        return kwh if spare_kwh >= -TOLERANCE_KWH else None

    def _after(self, driver: _Driver, tour: _Tour, place: Place, kwh: float) -> float:
        """Minus infinity where a road is missing."""
        loaded = bool(tour.aboard)
        for stop in tour.stops.values():
            if (seconds := self._drive_s(place, stop.place)) >= NO_ROAD_S:
                return -math.inf
            kwh -= driver.battery.driving_kwh(seconds, loaded)
            place = stop.place
            loaded = True
        return kwh - sum(move.energy_kwh for move in tour.picked_up)

    def _has_roads(self, driver: _Driver, tour: _Tour) -> bool:
        starts = [driver.place, *(each.place for each in self._chargers.values() if self._to(driver, each) < math.inf)]
        if driver.vehicle.battery is None or tour.aboard:
            starts = starts[:1]
        is_dead_end = self._home_kwh(driver, tour.stops[max(tour.stops)].place) == math.inf
        return not is_dead_end and any(self._after(driver, tour, start, 0) > -math.inf for start in starts)

    def _to(self, driver: _Driver, charger: Charger) -> float:
        return _empty_kwh(driver, self._drive_s(driver.place, charger.place))

    def _home_kwh(self, driver: _Driver, place: Place) -> float:
        """To the nearest charger in service, if there is one."""
        return 0 if driver.vehicle.battery is None else _empty_kwh(driver, self._home_s(place) or 0)


def _driver(vehicle: Vehicle) -> _Driver:
    battery = vehicle.battery or _ENDLESS
    return _Driver(vehicle, battery, vehicle.place, battery.start_kwh, battery.reserve_kwh)


def _empty_kwh(driver: _Driver, seconds: int) -> float:
    return math.inf if seconds >= NO_ROAD_S else driver.battery.driving_kwh(seconds, loaded=False)


def _has_room(vehicle: Vehicle, tour: _Tour) -> bool:
    fits = tour.most_containers <= vehicle.max_containers and tour.most_teu <= vehicle.capacity_teu
    return fits and all(may_carry(vehicle, move) for move in tour.picked_up)


def _charges_by_next_move(
    problem: DispatchProblem, queues: Queues, chargers: dict[str, Charger]
) -> dict[tuple[str, str], _Charge]:
    return {
        (vehicle.id, then.id): _Charge(chargers[step.crane], max(step.charge_s, chargers[step.crane].least_s), step.id)
        for vehicle in problem.vehicles
        for step, then in pairwise(queues[vehicle.id])
        if step.action == "charge"
    }
