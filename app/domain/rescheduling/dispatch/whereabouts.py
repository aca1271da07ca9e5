"""Where the vehicles are. One that has set off is posed at the end of its leg, so it never turns round on the way."""

from typing import Any, TypeVar

from app.domain import limits
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, LaneBay, Place, YardLane
from app.domain.dispatch.travel import NO_ROAD_S, Travel
from app.domain.rescheduling.dispatch.levels import Levels
from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.events import Position
from app.domain.rescheduling.kinematics import NEAR_METRES, remaining_seconds, seconds_to_bay
from app.domain.rescheduling.ledger import Ledger
from app.domain.rescheduling.machine import Machine
from app.domain.rescheduling.records import ExecutedStep

EntryT = TypeVar("EntryT", int | None, float | None)


def place_as_json(place: Place) -> str | list[Any]:
    return place if isinstance(place, str) else list(place)


def read_place(data: str | list[Any]) -> Place:
    return data if isinstance(data, str) else LaneBay(*data)


def place_fields(place: Place) -> dict[str, Any]:
    """As a vehicle and a drive name it."""
    if isinstance(place, str):
        return {"location": place, "lane": None, "bay": None}
    return {"location": None, "lane": place.lane, "bay": place.bay}


def end_of_drive(step: ExecutedStep | None) -> Place | None:
    """`None` for any other step."""
    if step is None:
        return None
    return step.location if step.lane is None or step.bay is None else LaneBay(step.lane, step.bay)


class Whereabouts:
    def __init__(self, problem: DispatchProblem, ledger: Ledger, levels: Levels | None = None) -> None:
        self._levels = levels
        self._problem = problem
        self._travel = problem.travel
        self._places = Places(problem)
        self._ledger = ledger
        self.place = {vehicle.id: vehicle.place for vehicle in problem.vehicles}
        # Each vehicle's next move or charger, and its location, in the old plan, and those that have set off for it.
        self.next_stop: dict[str, tuple[str, Place]] = {}
        self.set_off: set[str] = set()

    def places(self) -> dict[str, Any]:
        return {name: [place_as_json(place), name in self.set_off] for name, place in self.place.items()}

    def go_back_to(self, places: dict[str, Any]) -> None:
        self.place = {name: read_place(place) for name, (place, _) in places.items()}
        self.set_off = {name for name, (_, has_set_off) in places.items() if has_set_off}

    def seconds_to(self, vehicle: str, location: Place) -> int:
        """From the end of the leg that it is on."""
        if vehicle in self.set_off and self.place[vehicle] == location:
            return 0
        return self._places.seconds_between(self.place[vehicle], location)

    def drive(self, vehicle: str, move: str, location: Place, start: int, end: int) -> None:
        if self._levels is not None:
            seconds = self.seconds_to(vehicle, location)
            self._levels.drive(vehicle, start, seconds if seconds < NO_ROAD_S else end - start)
        times = {"start_at": start, "end_at": end}
        self._ledger.begin(
            ExecutedStep(equipment=vehicle, action="drive", move=move, **times, **place_fields(location))
        )
        self.place[vehicle] = location
        self.set_off.add(vehicle)

    def measure(self, event: Position) -> None:
        name = event.equipment
        now = self._ledger.now
        machine = self._ledger.machines[name]
        if event.point is not None:
            self._measure_point(name, event.point, event.velocity or [0, 0])
            return
        assert event.remaining_s is not None
        if machine.handover_end > now and name in self.place:
            self._end_handover(machine, now + event.remaining_s)
        elif name in self.next_stop:
            self._arrive_in(name, event.remaining_s)
        else:
            # A crane's step is its handover and the work after it, so the handover ends with the step at the latest.
            end = now + event.remaining_s
            if machine.handover_end > now and machine.handover_end >= min(machine.busy_until, end):
                self._end_handover(machine, end)
            machine.end_in(now, event.remaining_s)

    def _measure_point(self, name: str, point: list[float], velocity: list[float]) -> None:
        travel = self._travel
        now = self._ledger.now
        machine = self._ledger.machines[name]
        if travel.points is None:
            raise refusal("`point` needs a problem whose `travel` has `points`. Give `remaining_s`.", "point")
        assert travel.speed_mps is not None
        if any(
            travel.metres_apart(point, other) / travel.speed_mps > limits.DURATION_S / 4 for other in self._corners()
        ):
            raise refusal("This point is too far from the terminal.", "point")
        if machine.handover_end > now:
            if travel.metres_apart(point, self._point_of(self.place[name])) <= NEAR_METRES:
                return
            self._end_handover(machine, now)
        if name in self.next_stop:
            self._arrive_in(name, self._seconds_from(point, velocity, self.next_stop[name][1]))
        else:
            self._park(name, point)
            machine.end_in(now, 0)
            machine.idle_until = now + remaining_seconds(travel, point, velocity, point)

    def _point_of(self, place: Place) -> list[float]:
        """A lane's bays lie evenly along the straight line from its entry to its exit."""
        points = self._travel.points or {}
        if isinstance(place, str):
            return points[place]
        lane = self._lane(place)
        ends = zip(points[lane.entry], points[lane.exit], strict=True)
        return [first + (last - first) * place.bay / lane.bays for first, last in ends]

    def _seconds_from(self, point: list[float], velocity: list[float], stop: Place) -> int:
        if isinstance(stop, str):
            return remaining_seconds(self._travel, point, velocity, self._point_of(stop))
        return seconds_to_bay(self._travel, point, velocity, self._lane(stop), stop.bay)

    def _lane(self, place: LaneBay) -> YardLane:
        return next(lane for lane in self._problem.lanes if lane.id == place.lane)

    def _corners(self) -> list[list[float]]:
        xs, ys = zip(*(self._travel.points or {}).values(), strict=True)
        return [[min(xs), min(ys)], [max(xs), max(ys)]]

    def _end_handover(self, machine: Machine, end: int) -> None:
        for party in filter(None, (self._ledger.partner_of(machine), machine)):
            assert party.last is not None
            party.last.end_at += end - party.handover_end
            party.handover_end = end

    def _arrive_in(self, name: str, seconds: int) -> None:
        machine = self._ledger.machines[name]
        now = self._ledger.now
        (move, location) = self.next_stop[name]
        if end_of_drive(machine.last) != location:
            self.drive(name, move, location, now, now)
        self.place[name] = location
        self.set_off.add(name)
        machine.end_in(now, seconds)

    def posed_travel(self) -> tuple[Travel, dict[str, Place]]:
        """The travel times, with any locations that it takes to say where the vehicles are; and where they are."""
        return (self._travel, dict(self.place)) if self._travel.points is not None else self._with_arrivals()

    def _park(self, name: str, point: list[float]) -> None:
        points = self._travel.points or {}
        spot = _derived_name(name, "measured")
        if spot in points or len(points) < limits.LOCATIONS:
            self._travel = _changed(self._travel, points=points | {spot: point})
            self._places = Places(revised(self._problem, travel=self._travel))
            self.place[name] = spot
            self.set_off.discard(name)

    def _with_arrivals(self) -> tuple[Travel, dict[str, Place]]:
        """Where a matrix takes time from a location to itself, a vehicle that is there already must not pay it."""
        travel = self._travel
        places = dict(self.place)
        assert travel.locations is not None
        assert travel.seconds is not None
        copies: dict[str, int] = {}
        for name in sorted(self.set_off):
            place = self.place[name]
            has_room = len(travel.locations) + len(copies) < limits.LOCATIONS
            if isinstance(place, str) and travel.seconds_between(place, place) and has_room:
                copy = places[name] = _derived_name(place, "arrived")
                if copy not in travel.index:
                    copies[copy] = travel.index[place]
        if not copies:
            return travel, places
        sources = list(copies.values())
        metres = travel.metres and _with_copies(travel.metres, sources)
        locations = [*travel.locations, *copies]
        seconds = _with_copies(travel.seconds, sources)
        return _changed(travel, locations=locations, seconds=seconds, metres=metres), places


def _derived_name(name: str, state: str) -> str:
    return f"{name[: limits.ID_LENGTH - len(state) - 3]} ({state})"


def _changed(travel: Travel, **changes: object) -> Travel:
    copy = revised(travel, **changes)
    vars(copy).pop("index", None)  # the cached index is copied along
    return copy


def _with_copies(matrix: list[list[EntryT]], sources: list[int]) -> list[list[EntryT]]:
    """Each copy is as far from everywhere as its source, and no way from the source itself."""
    rows = [row + [row[source] for source in sources] for row in matrix]
    return rows + [
        [0 if column == source else entry for column, entry in enumerate(rows[source])] for source in sources
    ]
