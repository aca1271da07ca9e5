"""Today's practice: pooled vehicles are dispatched online, one lift at a time.

Each quay crane's lifts get their vehicles and their slots in stowage order, and a yard crane is bound only to a
vehicle that is on its way. So the first lift at each quay crane can always be finished, and nothing deadlocks
(Meersmans, 5.3.3).
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from app.domain.dispatch.batteries import TOLERANCE_KWH
from app.domain.errors import NoScheduleError
from workers.simulation.dispatch.charging_rules import ChargingRules
from workers.simulation.dispatch.equipment import Crane, Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.jobs import Lift
from workers.simulation.dispatch.opening import give_out_opening
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.quay_rules import QuayCraneRules, vessel_turns
from workers.simulation.dispatch.settings import QuayRules
from workers.simulation.dispatch.trips import Trips
from workers.simulation.dispatch.yard_rules import YardRules
from workers.simulation.machine import Machine

# A lift gets no vehicle until its `ready_at` is this near.
_NOTICE_S = 300


class _Match(NamedTuple):
    score: float
    vehicle: Vehicle
    lift: Lift


class Dispatcher:
    def __init__(self, quay: Quay, rules: QuayRules) -> None:
        self._quay = quay
        self._rules = rules
        self._trips = Trips(quay)
        self._charging = ChargingRules(quay, rules, self._trips)
        self._yard = YardRules(quay, rules)
        given = give_out_opening(quay)
        turns = vessel_turns(quay)
        self._berths: dict[str, QuayCraneRules] = {}
        for name, lifts in quay.jobs.stowage.items():
            left = [lift for lift in lifts if lift[0].id not in given]
            for lift in left:
                self._settle(lift, None)
            self._berths[name] = QuayCraneRules(quay, rules, quay.cranes[name], left, turns)
        for task in quay.problem.yard_tasks:
            self._yard.watch_for(task, given=task.id in given)
        for berth in self._berths.values():
            self._look_ahead(berth)
        # The lift that each vehicle was last sent for.
        self._sent_for: dict[str, Lift] = {}
        self._reacting = False
        quay.react = self._react
        quay.choose = self._serve
        quay.allot = self._allot

    def _serve(self, crane: Crane) -> None:
        if crane.id not in self._berths:
            self._yard.serve(crane)

    def _allot(self, crane: Crane) -> None:
        if crane.id in self._berths:
            self._berths[crane.id].allot()
        else:
            self._yard.allot(crane)

    def _react(self, changed: Machine) -> None:
        if self._reacting:
            return
        if isinstance(changed, Vehicle) and changed.battery and changed.battery.kwh < -TOLERANCE_KWH:
            raise NoScheduleError(f"The rules came to a halt: the work that {changed.id} starts with drains it.")
        self._reacting = True
        if changed.id in self._berths or (isinstance(changed, Vehicle) and not changed.queue):
            self._dispatch()
        elif isinstance(changed, Vehicle) and changed.id not in self._sent_for:
            self._charging.send_before_opening(changed)
        self._reacting = False

    def _dispatch(self) -> None:
        idle = [vehicle for vehicle in self._quay.vehicles.values() if not vehicle.queue and vehicle.free]
        if not idle:
            return
        self._relax_if_stalled()
        for vehicle in idle:
            if vehicle.battery and self._charging.send_if_due(vehicle, self._open_to(vehicle)):
                self._quay.wake(vehicle)
        idle = [each for each in idle if not (each.queue or (each.calendar and self._rests_first(each, 0)))]
        while idle and (match := self._relief(idle) or self._best_match(idle)):
            idle.remove(match.vehicle)
            self._send(match.vehicle, match.lift)

    def _send(self, vehicle: Vehicle, lift: Lift) -> None:
        quay = self._quay
        vehicle.queue += self._trips.stops_for(lift)
        quay.carrier |= {move.id: vehicle for move in lift}
        self._sent_for[vehicle.id] = lift
        quay.wake(vehicle)
        quay.wake(quay.cranes[lift[0].quay_crane])

    def _next_lifts(self) -> list[Lift]:
        return [berth.upcoming[0] for berth in self._berths.values() if berth.upcoming]

    def _open_to(self, vehicle: Vehicle) -> list[list[Job]]:
        return [self._trips.stops_for(lift) for lift in self._next_lifts() if self._trips.may_carry(vehicle, lift)]

    def _relax_if_stalled(self) -> None:
        """Where caution would stop all work, a vehicle may end a trip with no more than its reserve."""
        for cautious in (True, False):
            self._trips.cautious = cautious
            if not self._stalled():
                return
        names = ", ".join(lift[0].id for lift in self._next_lifts()[:5])
        raise NoScheduleError(f"The rules came to a halt: no vehicle has both the roads and the charge for {names}.")

    def _stalled(self) -> bool:
        fleet = [vehicle for vehicle in self._quay.vehicles.values() if vehicle.in_service]
        if any(vehicle.queue or vehicle.busy for vehicle in fleet) or not self._next_lifts():
            return False
        return not any(self._charging.can_go_on(vehicle, self._open_to(vehicle)) for vehicle in fleet)

    def _relief(self, idle: list[Vehicle]) -> _Match | None:
        """The nearest free vehicle takes over the lift of one that broke down or began a break before its pickup."""
        for name, lift in self._sent_for.items():
            sent = self._quay.vehicles[name]
            if not ((sent.down or sent.rest) and len(sent.queue) == 1 + len(lift)):
                continue
            if nearest := min(self._able(idle, lift, list(sent.queue)), key=lambda match: match.score, default=None):
                sent.queue.clear()
                self._quay.alarm(self._quay.now, sent.wake)
                return nearest
        return None

    def _best_match(self, idle: list[Vehicle]) -> _Match | None:
        offers = (offer for berth in self._berths.values() if berth.upcoming for offer in self._offers(berth, idle))
        if (best := min(offers, key=lambda offer: offer.score, default=None)) is None:
            return None
        berth = self._berths[best.lift[0].quay_crane]
        berth.take_next()
        if any(move.other_stacks for move in best.lift):
            self._settle(best.lift, best.vehicle)
        for move in best.lift:
            self._yard.expect_handover(move)
        self._look_ahead(berth)
        return best

    def _offers(self, berth: QuayCraneRules, idle: list[Vehicle]) -> Iterator[_Match]:
        """For a quay crane's next lift, each vehicle that may go."""
        quay = self._quay
        lift = berth.upcoming[0]
        stops = self._trips.stops_for(lift)
        giver = quay.jobs.crane[stops[0]]
        if berth.crane.down or (giver and giver.down):
            return
        if (notice_at := max(move.ready_at for move in lift) - _NOTICE_S) > quay.now:
            quay.alarm(notice_at, berth.crane.wake)
            return
        score, least_drive_s = berth.urgency(stops)
        for empty_s, vehicle, _ in self._able(idle, lift, stops, least_drive_s):
            yield _Match(score + self._rules.empty_weight * empty_s, vehicle, lift)

    def _able(self, idle: list[Vehicle], lift: Lift, stops: list[Job], least_drive_s: float = 0) -> Iterator[_Match]:
        """The vehicles that could set off for a lift now, scored by their empty drive."""
        trips = self._trips
        start = self._quay.jobs.place[stops[0]]
        trip_s = None
        for vehicle in idle:
            empty_s = self._quay.travel_s(vehicle.place, start)
            if empty_s < least_drive_s or not (trips.may_carry(vehicle, lift) and trips.can_make(vehicle, stops)):
                continue
            if vehicle.calendar:
                trip_s = trip_s or trips.seconds_of(stops)
                if self._rests_first(vehicle, empty_s + trip_s):
                    continue
            yield _Match(empty_s, vehicle, lift)

    def _rests_first(self, vehicle: Vehicle, trip_s: int) -> bool:
        now = self._quay.now
        if rest := vehicle.calendar.hit_by(now, now + round(self._rules.break_margin * trip_s)):
            self._quay.alarm(rest.end_at, vehicle.wake)
        return rest is not None

    def _settle(self, lift: Lift, vehicle: Vehicle | None) -> None:
        """At first for any vehicle, and again for the one that is sent."""

        def suits() -> bool:
            stops = self._trips.stops_for(lift)
            return self._trips.can_make(vehicle, stops) if vehicle else self._trips.has_roads(stops)

        self._yard.stacks.settle(lift, suits)

    def _look_ahead(self, berth: QuayCraneRules) -> None:
        for lift in islice(berth.upcoming, self._rules.lifts_ahead):
            for move in lift:
                self._yard.foresee(move)
