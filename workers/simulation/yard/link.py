"""Puts a plan's moves in the simulated lane, and reports back as a TOS would."""

import math
from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import pairwise

from app.domain.parsing.reading import canonical
from app.domain.yard.lane import Lane
from app.domain.yard.problem import LaneMove, YardProblem
from app.domain.yard.solution import YardSolution
from workers.simulation.controller import Event, Link
from workers.simulation.ordering import in_order
from workers.simulation.yard.lane import LaneSite
from workers.simulation.zones import PlannedZones


class LaneLink(Link):
    def __init__(self, lane: LaneSite, rescheduled: bool) -> None:
        super().__init__(lane)
        self._lane = lane
        self._posed = lane.geometry
        self._horizon_s = (rescheduled and lane.conditions.horizon_s) or math.inf
        self._known: set[str] = set()
        self._zones = PlannedZones(self._posed)
        lane.zones_allow = lambda claim: self._zones.allow_at(claim, lane.started, lane.now)

    def first_problem(self) -> YardProblem:
        problem = self._lane.problem
        locked = [name for crane in problem.cranes for name in crane.locked]
        self._come_to_know(locked + self._in_sight(self._posed.opens_at))
        return problem.model_copy(update={"moves": [move for move in problem.moves if move.id in self._known]})

    def _in_sight(self, now: int) -> list[str]:
        return [name for name, move in self._lane.moves.items() if move.ready_at < now + self._horizon_s]

    def _come_to_know(self, names: list[str]) -> list[LaneMove]:
        """Those that are new, and all that they must follow."""
        new = []
        while names:
            if (name := names.pop()) not in self._known:
                self._known.add(name)
                new.append(self._lane.moves[name])
                names += new[-1].after
        return new

    def adopt(self, problem: YardProblem, solution: YardSolution) -> None:
        lane = self._lane
        self._posed = Lane(problem)
        self._zones = PlannedZones(self._posed)
        crane_of = {planned.id: self._posed.rank[planned.crane] for planned in solution.moves}
        lane.queue = [lane.claim(crane_of[name], lane.moves[name]) for name in _in_order(problem, solution)]

    def steps_in(self, problem: YardProblem) -> Iterator[tuple[str, list[str]]]:
        return ((move.id, ["start_at"]) for move in problem.moves)

    def news(self) -> Iterator[Event]:
        lane = self._lane
        for move in reversed(self._come_to_know(self._in_sight(lane.now))):
            after = [name for name in move.after if name not in lane.ended]
            yield {"type": "add_move", "move": canonical(move) | {"after": after}}
        for name in lane.moves:
            if name in self._known and name not in lane.began and (changes := lane.gate.news_of(name, lane.now)):
                yield {"type": "change_move", "move_id": name, "changes": changes}

    def positions(self) -> Iterator[Event]:
        lane = self._lane
        lane.catch_up()
        for crane in lane.cranes:
            yield {"type": "position", "equipment": crane.id, "bay": lane.track.nearest_bay(crane.rank)}
        for crane in lane.cranes:
            if crane.on_duty:
                yield {"type": "position", "equipment": crane.id, "remaining_s": crane.remaining_s}


def _in_order(problem: YardProblem, solution: YardSolution) -> Iterator[str]:
    """By time. Moves that take no time can share an instant, and `after` and the locks then decide."""
    moves = {move.id: move for move in problem.moves}
    keys = {p.id: (p.start_at or 0, moves[p.id].handling_s, turn) for turn, p in enumerate(solution.moves)}
    order = TopologicalSorter({name: move.after for name, move in moves.items()})
    for crane in problem.cranes:
        for first, second in pairwise(crane.locked):
            order.add(second, first)
    return in_order(order, keys.__getitem__)
