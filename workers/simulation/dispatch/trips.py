"""A vehicle's trip with one lift under the rules: its stops, and whether the roads and the battery allow it."""

import math
from collections.abc import Sequence
from itertools import pairwise, permutations

from app.domain.dispatch.batteries import TOLERANCE_KWH
from app.domain.dispatch.problem import Place
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.dispatch.untimed_state import may_carry
from workers.simulation.dispatch.batteries import Battery
from workers.simulation.dispatch.equipment import Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.jobs import Lift
from workers.simulation.dispatch.quay import Quay


class Trips:
    def __init__(self, quay: Quay) -> None:
        self._quay = quay
        self._fleet = {vehicle.id: vehicle for vehicle in quay.problem.vehicles}
        self.chargers = [charger for charger in quay.chargers.values() if not charger.posed.out_of_service]
        self._roads_missing = quay.problem.travel.has_missing_roads
        # Whether a vehicle must be able to reach a charger after each trip with its reserve untouched.
        self.cautious = True

    def stops_for(self, lift: Lift) -> list[Job]:
        """Twins take the shorter way through the yard."""
        jobs = self._quay.jobs
        at_quay = jobs.at_quay(lift[0].id)
        orders = permutations(jobs.in_yard(move.id) for move in lift)
        ways = [[at_quay, *order] if at_quay.action == "pickup" else [*order, at_quay] for order in orders]
        return min(ways, key=self._driving_s) if ways[1:] else ways[0]

    def _driving_s(self, stops: Sequence[Job]) -> int:
        places = (self._quay.jobs.place[job] for job in stops)
        return sum(self._quay.travel_s(start, end) for start, end in pairwise(places))

    def seconds_of(self, stops: Sequence[Job]) -> int:
        """From the first stop to the end of the last, if the vehicle never waits."""
        return self._driving_s(stops) + sum(map(self._quay.jobs.stay_s, stops))

    def has_roads(self, stops: Sequence[Job]) -> bool:
        return self._driving_s(stops) < NO_ROAD_S

    def may_carry(self, vehicle: Vehicle, lift: Lift) -> bool:
        posed = self._fleet[vehicle.id]
        fits = len(lift) <= posed.max_containers and sum(move.teu for move in lift) <= posed.capacity_teu
        return fits and all(may_carry(posed, move) for move in lift)

    def can_make(self, vehicle: Vehicle, stops: Sequence[Job]) -> bool:
        if vehicle.battery is None:
            return not self._roads_missing or self.possible(vehicle.place, stops, None, 0)
        return self.possible(vehicle.place, stops, vehicle.battery, vehicle.battery.kwh)

    def possible(self, start: Place, stops: Sequence[Job], battery: Battery | None, kwh: float) -> bool:
        """For an empty vehicle that sets off with that charge."""
        quay = self._quay
        aboard = 0
        for job in stops:
            drive_s = quay.travel_s(start, quay.jobs.place[job])
            if drive_s >= NO_ROAD_S:
                return False
            start = quay.jobs.place[job]
            if battery:
                moves = quay.jobs.moved_by(job)
                kwh -= battery.drive_kwh(drive_s, laden=aboard > 0)
                kwh -= sum(move.energy_kwh for move in moves if job.action == "pickup")
                aboard += len(moves) if job.action == "pickup" else -len(moves)
        if battery is None:
            return True
        kwh -= self._homeward_kwh(battery, start) if self.cautious else 0
        return kwh >= battery.posed.reserve_kwh - TOLERANCE_KWH

    def _homeward_kwh(self, battery: Battery, start: Place) -> float:
        drive_s = min((self._quay.travel_s(start, each.place) for each in self.chargers), default=0)
        return battery.drive_kwh(drive_s, laden=False) if drive_s < NO_ROAD_S else math.inf
