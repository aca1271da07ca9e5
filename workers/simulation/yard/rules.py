"""Today's practice in a lane: each crane keeps an equal zone, and serves the trucks that the gate announces for it.

Unless zones are fixed, its neighbours stand in for it where a break would keep a truck waiting.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from app.domain.yard.problem import LaneMove
from workers.simulation.yard.lane import Gantry, LaneSite
from workers.simulation.zones import owner_of

_LEAST_WEIGHT = 0.01


@dataclass(frozen=True)
class LaneRules:
    """A free crane takes the truck that it could start first, in seconds, with these corrections."""

    # For each second by which a truck comes later: at 0 the nearest goes first, and at much more the first to come.
    arrival_weight: float = 0.3
    # For each second of handling, over the move's weight.
    handling_weight: float = 1


LANE_CHOICES = ({"arrival_weight": (0, 0.1, 0.3, 1, 100)}, {"handling_weight": (0, 0.3, 1, 3)})


class EqualZones:
    def __init__(self, lane: LaneSite, rules: LaneRules) -> None:
        self._lane = lane
        self._rules = rules
        problem = lane.problem
        locked = {name: rank for rank, crane in enumerate(problem.cranes) for name in crane.locked}
        self._todo: list[list[LaneMove]] = [[] for _ in problem.cranes]
        for move in problem.moves:
            self._todo[locked[move.id] if move.id in locked else self._owner(move)].append(move)
            lane.alarm(lane.gate.passes_at(move.id), lane.wake_all)
        for each in (each for crane in problem.cranes for each in crane.breaks):
            lane.alarm(each.start_at, lane.wake_all)
            lane.alarm(each.end_at, lane.wake_all)
        lane.react = self._choose

    def _owner(self, move: LaneMove) -> int:
        geometry = self._lane.geometry
        rank = owner_of(geometry, move.bay) if move.pinned_to is None else geometry.rank[move.pinned_to]
        assert rank is not None
        return rank

    def _choose(self) -> None:
        """A crane is bound to a truck only once it starts on it. Neighbours give way to the earlier start."""
        lane = self._lane
        choices = []
        at_work = [crane for crane in lane.cranes if crane.free and not self._rests(crane, lane.now, lane.now)]
        taken: set[str] = set()
        # One whose break is near chooses last, so that it keeps no truck from a neighbour.
        for crane in sorted(at_work, key=self._next_break_at, reverse=True):
            if moves := [m for m in (*self._open_to(crane), *self._to_stand_in(crane)) if m.id not in taken]:
                move = min(moves, key=partial(self._score, crane))
                taken.add(move.id)
                choices.append((self._start(crane, move), lane.claim(crane.rank, move)))
        lane.queue = [claim for _, claim in sorted(choices, key=lambda choice: choice[0])]

    def _next_break_at(self, crane: Gantry) -> float:
        breaks = self._lane.geometry.calendars[crane.rank].breaks
        return next((each.start_at for each in breaks if each.end_at > self._lane.now), math.inf)

    def _rests(self, crane: Gantry, start: float, end: float) -> bool:
        calendar = self._lane.geometry.calendars[crane.rank]
        return bool(calendar and calendar.hit_by(int(start), int(end)))

    def _to_stand_in(self, crane: Gantry) -> Iterator[LaneMove]:
        """The neighbours' trucks that would wait for a break, and that this crane can serve sooner."""
        lane = self._lane
        if lane.problem.zoning == "fixed" or self._locked_to(crane):
            return
        for owner in lane.cranes[max(0, crane.rank - 1) : crane.rank + 2]:
            if owner is crane or not lane.geometry.calendars[owner.rank] or self._locked_to(owner):
                continue
            for move in self._open_to(owner):
                if move.pinned_to is None and move.bay in lane.geometry.reach(crane.rank):
                    start = self._start(owner, move)
                    wanted_at = max(lane.now, lane.gate.arrives_at[move.id])
                    if self._rests(owner, wanted_at, start) and self._start(crane, move) < start:
                        yield move

    def _locked_to(self, crane: Gantry) -> list[LaneMove]:
        lane = self._lane
        return [lane.moves[name] for name in lane.problem.cranes[crane.rank].locked if name not in lane.began]

    def _open_to(self, crane: Gantry) -> list[LaneMove]:
        lane = self._lane
        todo = self._todo[crane.rank]
        todo[:] = (move for move in todo if move.id not in lane.began)
        locked = self._locked_to(crane)
        moves = [move for move in todo if all(name in lane.began for name in move.after)]
        # A locked move that must follow others may be waiting for this very crane.
        moves = locked[:1] if locked and locked[0] in moves else [move for move in moves if move not in locked]
        return [move for move in moves if lane.gate.knows(move.id, lane.now)]

    def _start(self, crane: Gantry, move: LaneMove) -> float:
        lane = self._lane
        way_s = lane.track.way_s(crane.rank, move.bay)
        at = max(lane.now + way_s, lane.gate.arrives_at[move.id], move.earliest_at)
        return lane.first_fit(crane.rank, move, at, move.handling_s)

    def _score(self, crane: Gantry, move: LaneMove) -> float:
        lane = self._lane
        rules = self._rules
        hold_s = move.handling_s / max(lane.problem.weight_of(move), _LEAST_WEIGHT)
        return (
            self._start(crane, move)
            + rules.arrival_weight * lane.gate.arrives_at[move.id]
            + rules.handling_weight * hold_s
        )
