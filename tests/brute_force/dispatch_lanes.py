"""The lanes of a tiny dispatch problem: drives along them, and the yard's brute force applied to cranes' stands."""

import math
from typing import NamedTuple

from app.domain.yard.problem import YardProblem
from tests.brute_force.dispatch_state import after_travel
from tests.brute_force.yard import Rules


class Stand(NamedTuple):
    """With the fields that the yard's rules read of a move."""

    id: str
    bay: int
    handling_s: int
    ready_at: int
    earliest_at: int = 0
    pinned_to: None = None
    after: tuple = ()


class Lanes:
    def __init__(self, problem):
        self._travel = problem.travel
        self._lanes = {lane.id: lane for lane in problem.lanes}
        self._rules = {}
        self._rank = {}
        self._lane_of = {crane.id: crane.lane for crane in problem.yard_cranes}
        for lane in problem.lanes:
            cranes = [crane for crane in problem.yard_cranes if crane.lane == lane.id]
            self._rank |= {crane.id: rank for rank, crane in enumerate(cranes)}
            yard = lane.model_dump(exclude={"id", "entry", "exit", "drive_s_per_bay"})
            yard["cranes"] = [
                c.model_dump(include={"id", "bay", "available_at", "zone", "out_of_service"}) for c in cranes
            ]
            self._rules[lane.id] = Rules(YardProblem(kind="yard", now=problem.now, moves=[], **yard))

    def drive_s(self, start, end):
        """A place is a location, or a lane and a bay."""
        seconds = 0
        if isinstance(start, tuple):
            lane = self._lanes[start[0]]
            if isinstance(end, tuple) and end[0] == lane.id and end[1] >= start[1]:
                return _along(lane, end[1] - start[1])
            seconds += _along(lane, lane.bays - start[1])
            start = lane.exit
        if isinstance(end, tuple):
            lane = self._lanes[end[0]]
            seconds += _along(lane, end[1])
            end = lane.entry
        return seconds + self._travel.seconds_between(start, end)

    def rolls(self, crane):
        return crane.lane is not None and self._lanes[crane.lane].zoning == "rolling"

    def earliest(self, stands, crane, stand):
        """The first start of a stand after those taken so far, breaks in its work apart. Infinite if it has none."""
        rules = self._rules[crane.lane]
        in_lane = [(name, other, start) for name, other, start in stands if self._lane_of[name] == crane.lane]
        done = {other.id: (other, self._rank[name], start) for name, other, start in in_lane}
        left = [(start + other.handling_s, other.bay) for name, other, start in in_lane if name == crane.id]
        left.append((crane.available_at, crane.bay))
        there = max(after_travel(crane, end, rules.gantry(stand.bay - bay)) for end, bay in left)
        return rules.earliest(done, stand._replace(ready_at=max(stand.ready_at, there)), self._rank[crane.id])


def _along(lane, bays):
    return math.ceil(bays * lane.drive_s_per_bay - 1e-9)
