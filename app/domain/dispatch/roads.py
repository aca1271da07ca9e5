"""Where a vehicle can get to at all, and how soon at best, where it may go by way of other stops."""

from functools import cached_property

from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, LaneBay, Place
from app.domain.dispatch.travel import NO_ROAD_S


class Roads:
    """For a problem whose places all have travel times. Its answers err on the side of the possible."""

    def __init__(self, problem: DispatchProblem) -> None:
        self._problem = problem
        self._travel = problem.travel
        self._places = Places(problem)
        self._lanes = {lane.id: lane for lane in problem.lanes}
        self._reached: dict[str, int] = {}

    def connect(self, start: Place, end: Place) -> bool:
        """Whether a chain of drives from stop to stop leads from one to the other."""
        if not self._travel.has_missing_roads or self._places.seconds_between(start, end) < NO_ROAD_S:
            return True
        leaves = self._lanes[start.lane].exit if isinstance(start, LaneBay) else start
        enters = self._lanes[end.lane].entry if isinstance(end, LaneBay) else end
        if leaves not in self._reached:
            self._reached[leaves] = self._reach(self._travel.index[leaves])
        return bool(self._reached[leaves] >> self._travel.index[enters] & 1)

    def least_s(self, start: Place, end: Place) -> int:
        """No such chain is shorter. `NO_ROAD_S` if there is none."""
        if not self.connect(start, end):
            return NO_ROAD_S
        if self._lanes or isinstance(start, LaneBay) or isinstance(end, LaneBay) or start == end:
            return 0
        direct = self._travel.seconds_between(start, end)
        if self._travel.seconds is None:
            return direct
        leaving, entering = self._shortest_legs
        return min(direct, leaving[self._travel.index[start]] + entering[self._travel.index[end]])

    @cached_property
    def _shortest_legs(self) -> tuple[list[int], list[int]]:
        """For each location, the shortest drive out of it, and the shortest into it."""
        rows = self._travel.seconds or []

        def shortest(own: int, line: list[int | None] | tuple[int | None, ...]) -> int:
            return min((s for i, s in enumerate(line) if s is not None and i != own), default=NO_ROAD_S)

        columns = zip(*rows, strict=True)
        return [shortest(*each) for each in enumerate(rows)], [shortest(*each) for each in enumerate(columns)]

    @cached_property
    def _roads_from(self) -> list[int]:
        """Sets of locations are the bits of an integer, as a terminal may have thousands."""
        return [sum(1 << i for i, s in enumerate(row) if s is not None) for row in self._travel.seconds or ()]

    @cached_property
    def _onward(self) -> list[int]:
        """For each location, where a vehicle can drive next once it has stopped there."""
        problem = self._problem
        index = self._travel.index
        stops = {crane.place for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.lane is None}
        stops.update(self._places.chargers)
        stops.update(s.yard_location for m in problem.moves for s in (m, *m.other_stacks) if s.yard_location)
        onward = [0] * len(self._roads_from)
        for entered, left in (*((stop, stop) for stop in stops), *((lane.entry, lane.exit) for lane in problem.lanes)):
            onward[index[entered]] |= self._roads_from[index[left]]
        return onward

    def _reach(self, start: int) -> int:
        reached = self._roads_from[start]
        visited = 0
        while unvisited := reached & ~visited:
            location = unvisited.bit_length() - 1
            visited |= 1 << location
            reached |= self._onward[location]
        return reached
