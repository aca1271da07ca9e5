"""Today's practice with batteries: an empty vehicle below a threshold goes to the nearest charger that is free."""

from collections.abc import Sequence
from itertools import islice, takewhile

from app.domain.dispatch.batteries import TOLERANCE_KWH
from app.domain.dispatch.travel import NO_ROAD_S
from workers.simulation.dispatch.batteries import Battery, Charge, Charger
from workers.simulation.dispatch.equipment import Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.settings import QuayRules
from workers.simulation.dispatch.trips import Trips


class ChargingRules:
    def __init__(self, quay: Quay, rules: QuayRules, trips: Trips) -> None:
        self._quay = quay
        self._rules = rules
        self._trips = trips

    def send_if_due(self, vehicle: Vehicle, trips: Sequence[Sequence[Job]]) -> bool:
        """Put a charge first if the vehicle is below the threshold, or can make none of these trips without one."""
        battery = vehicle.battery
        assert battery is not None
        low = battery.kwh < _level_kwh(battery, self._rules.charge_below) - TOLERANCE_KWH
        if not low and any(self._trips.can_make(vehicle, stops) for stops in trips):
            return False
        if charge := self._charge_for(vehicle, battery, trips):
            vehicle.queue.appendleft(self._quay.book_charge(charge))
        return charge is not None

    def send_before_opening(self, vehicle: Vehicle) -> None:
        """Work that was given out at the start is taken as trips that end wherever the vehicle is empty."""
        if vehicle.battery is None or vehicle.aboard or vehicle.set_off or not vehicle.free:
            return
        aboard = 0
        for count, job in enumerate(takewhile(lambda job: job.action != "charge", vehicle.queue), 1):
            aboard += len(self._quay.jobs.moved_by(job)) * (1 if job.action == "pickup" else -1)
            if not aboard:
                self.send_if_due(vehicle, [list(islice(vehicle.queue, count))])
                return

    def can_go_on(self, vehicle: Vehicle, trips: Sequence[Sequence[Job]]) -> bool:
        """Whether it can make one of these trips, if need be after a charge."""
        if any(self._trips.can_make(vehicle, stops) for stops in trips):
            return True
        return vehicle.battery is not None and self._charge_for(vehicle, vehicle.battery, trips) is not None

    def _charge_for(self, vehicle: Vehicle, battery: Battery, trips: Sequence[Sequence[Job]]) -> Charge | None:
        if not trips:
            return None
        wanted_kwh = _level_kwh(battery, max(self._rules.charge_to, self._rules.charge_below))
        for charger in sorted(self._trips.chargers, key=lambda each: self._rank(vehicle, battery, each)):
            if (left_kwh := self._on_arrival_kwh(vehicle, battery, charger)) < -TOLERANCE_KWH:
                continue
            # It fills up where the usual charge would not do.
            for kwh in (wanted_kwh, battery.posed.capacity_kwh):
                if any(self._trips.possible(charger.place, stops, battery, kwh) for stops in trips):
                    return Charge(vehicle.id, charger, charger.seconds_for(kwh - left_kwh))
        return None

    def _on_arrival_kwh(self, vehicle: Vehicle, battery: Battery, charger: Charger) -> float:
        drive_s = self._quay.travel_s(vehicle.place, charger.place)
        return battery.kwh - battery.drive_kwh(drive_s, laden=False) if drive_s < NO_ROAD_S else -1

    def _rank(self, vehicle: Vehicle, battery: Battery, charger: Charger) -> tuple[bool, int]:
        """By when it could start, but after those that it reaches with its reserve untouched."""
        quay = self._quay
        arrives_at = quay.now + quay.travel_s(vehicle.place, charger.place)
        free_at = max(charger.free_at, quay.now) + sum(charge.seconds for charge in charger.booked)
        short = self._on_arrival_kwh(vehicle, battery, charger) < battery.posed.reserve_kwh - TOLERANCE_KWH
        return short, max(arrives_at, free_at)


def _level_kwh(battery: Battery, share: float) -> float:
    """A share of the way from the reserve to the capacity."""
    return battery.posed.reserve_kwh + share * (battery.posed.capacity_kwh - battery.posed.reserve_kwh)
