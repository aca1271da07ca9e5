"""Moves that no vehicle can make, for want of a road or of a large enough battery."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.domain.dispatch.batteries import TOLERANCE_KWH
from app.domain.dispatch.choices import at_stack
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, Move, Place, Vehicle
from app.domain.dispatch.roads import Roads
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.dispatch.twin_faults import may_carry_twins
from app.domain.dispatch.twins import lifted_with
from app.domain.dispatch.untimed_state import may_carry


class _Trip(NamedTuple):
    """What a move takes from one vehicle's battery at the least, and the most that the vehicle can spend on it."""

    needed_kwh: float
    usable_kwh: float


class Trips:
    """For a problem without `reference_faults`. Each answer is a sentence, and only what is certain is said.

    A vehicle with room for more may get round a missing road by way of other stops. Without `detours`, only the
    direct drive counts. Moves that no vehicle may carry in any case are not spoken of.
    """

    def __init__(self, problem: DispatchProblem, detours: bool = True) -> None:
        self._problem = problem
        self._detours = detours
        self._places = Places(problem)
        self._roads = Roads(problem)
        self._twins = lifted_with(problem)
        self._carriers_by_need: dict[object, list[Vehicle]] = {}

    def no_road(self, move: Move) -> str | None:
        """Why no vehicle can get to the container and then to where it goes; `None` if one may."""
        if not self._problem.travel.has_missing_roads or not (carriers := self._carriers(move)):
            return None
        if any(self._laden_s(move, vehicle) < NO_ROAD_S for vehicle in carriers):
            return None
        start = self._start_of(move, carriers[0])
        if move.pickup_to_come and not any(self._roads.connect(vehicle.place, start) for vehicle in carriers):
            return f"No vehicle that may carry {move.id} has a road to its pickup at {start}."
        ends = " or ".join(map(str, self._ends_of(move)))
        return f"There is no road from {start} to {ends}, where {move.id} has to go."

    def no_battery(self, move: Move) -> str | None:
        """Why the move takes more than any battery can give between two charges; `None` if one may do."""
        short = []
        for trip in self._trips(move):
            if trip.needed_kwh <= trip.usable_kwh + TOLERANCE_KWH:
                return None
            short.append(trip)
        if not short:
            return None
        needed, usable = min(short, key=lambda trip: trip.needed_kwh - trip.usable_kwh)
        what = f"{move.id} with its twin" if move.id in self._twins else move.id
        if move.on_vehicle is None:
            return f"{what} needs {needed:.4g} kWh, but the best battery for it holds {usable:.4g} above its reserve."
        has = "is below its reserve" if usable < 0 else f"has {usable:.4g} above its reserve"
        return f"{what} needs {needed:.4g} kWh more, but {move.on_vehicle} {has} and cannot charge with it aboard."

    def _lift_of(self, move: Move) -> list[Move]:
        return [move, self._twins[move.id]] if move.id in self._twins else [move]

    def _trips(self, move: Move) -> Iterator[_Trip]:
        lift = self._lift_of(move)
        lifting_kwh = sum(each.energy_kwh for each in lift if each.pickup_to_come)
        for vehicle in self._carriers(move):
            if (battery := vehicle.battery) is None:
                if self._laden_s(move, vehicle) < NO_ROAD_S:
                    yield _Trip(0, math.inf)
            elif (drive_s := max(self._laden_s(each, vehicle) for each in lift)) < NO_ROAD_S:
                most_kwh = battery.start_kwh if any(each.on_vehicle for each in lift) else battery.capacity_kwh
                yield _Trip(lifting_kwh + battery.driving_kwh(drive_s, loaded=True), most_kwh - battery.reserve_kwh)

    def _carriers(self, move: Move) -> list[Vehicle]:
        """One of each sort that may carry it."""
        if not move.drop_to_come:
            return []
        lift = self._lift_of(move)
        need = tuple((each.quay_crane, each.teu, each.on_vehicle, each.pinned_to) for each in lift)
        if need not in self._carriers_by_need:
            sorts = {self._sort_of(vehicle): vehicle for vehicle in self._problem.vehicles if _may_take(vehicle, lift)}
            self._carriers_by_need[need] = list(sorts.values())
        return self._carriers_by_need[need]

    def _sort_of(self, vehicle: Vehicle) -> object:
        battery = vehicle.battery and (
            vehicle.battery.capacity_kwh,
            vehicle.battery.reserve_kwh,
            vehicle.battery.loaded_kw,
        )
        return battery, vehicle.max_containers > 1, self._problem.travel.has_missing_roads and vehicle.place

    def _start_of(self, move: Move, vehicle: Vehicle) -> Place:
        return self._places.of(move, "pickup") if move.pickup_to_come else vehicle.place

    def _ends_of(self, move: Move) -> list[Place]:
        return [self._places.of(at_stack(move, number), "drop") for number in range(1 + len(move.other_stacks))]

    def _laden_s(self, move: Move, vehicle: Vehicle) -> int:
        """The least driving with the container aboard; `NO_ROAD_S` or more if the vehicle cannot make the move."""
        start = self._start_of(move, vehicle)
        if move.pickup_to_come and not self._roads.connect(vehicle.place, start):
            return NO_ROAD_S
        # The second of twins always goes by way of the first one's stack.
        may_detour = vehicle.max_containers > 1 and (self._detours or move.id in self._twins)
        drive_s = self._roads.least_s if may_detour else self._places.seconds_between
        return min(drive_s(start, end) for end in self._ends_of(move))


def _may_take(vehicle: Vehicle, lift: list[Move]) -> bool:
    if len(lift) > 1:
        return may_carry_twins(vehicle, *lift)
    return may_carry(vehicle, lift[0]) if lift[0].on_vehicle is None else lift[0].on_vehicle == vehicle.id
