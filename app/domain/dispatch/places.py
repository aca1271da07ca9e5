"""Where vehicles stop, and the drives between those places."""

from app.domain.dispatch.problem import Action, DispatchProblem, LaneBay, Move, Place, YardLane
from app.domain.fields import round_up

# A part of a drive: a lane, and how many of its bays are passed.
Stretch = tuple[YardLane, int]


class Places:
    """A vehicle drives on to the same or a higher bay of its lane. To any other place, it leaves by the exit."""

    def __init__(self, problem: DispatchProblem) -> None:
        self._travel = problem.travel
        self._lanes = {lane.id: lane for lane in problem.lanes}
        self._cranes = {crane.id: crane.place for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.chargers = list(dict.fromkeys(each.place for each in problem.chargers if not each.out_of_service))

    def of(self, move: Move, action: Action) -> Place:
        """Where a handover is, at the move's own stack."""
        if not move.at_quay(action) and (place := move.lane_bay or move.yard_location):
            return place
        return self._cranes[move.crane_for(action)]

    def seconds_to_charger(self, start: Place) -> int | None:
        """The drive to the nearest one in service; `None` if there is none."""
        return min((self.seconds_between(start, charger) for charger in self.chargers), default=None)

    def seconds_between(self, start: Place, end: Place) -> int:
        if isinstance(start, str) and isinstance(end, str):
            return self._travel.seconds_between(start, end)
        stretches, road = self._route(start, end)
        in_lanes = sum(round_up(bays * lane.drive_s_per_bay) for lane, bays in stretches)
        return in_lanes + (self._travel.seconds_between(*road) if road else 0)

    def metres_between(self, start: Place, end: Place) -> float | None:
        """`None` where `travel` has no distances. A lane's bays share the distance from its entry to its exit."""
        stretches, road = self._route(start, end)
        metres = self._travel.metres_between(*road) if road else 0
        for lane, bays in stretches:
            length = self._travel.metres_between(lane.entry, lane.exit)
            if metres is None or length is None:
                return None
            metres += length * bays / lane.bays
        return metres

    def _route(self, start: Place, end: Place) -> tuple[list[Stretch], tuple[str, str] | None]:
        """The stretches in lanes, and the two ends of the drive outside them if there is one."""
        stretches = []
        if isinstance(start, LaneBay):
            lane = self._lanes[start.lane]
            if isinstance(end, LaneBay) and end.lane == start.lane and end.bay >= start.bay:
                return [(lane, end.bay - start.bay)], None
            stretches.append((lane, lane.bays - start.bay))
            start = lane.exit
        if isinstance(end, LaneBay):
            lane = self._lanes[end.lane]
            stretches.append((lane, end.bay))
            end = lane.entry
        return stretches, (start, end)
