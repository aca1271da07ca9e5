"""The lane of a yard problem as it really is: trucks come, and its cranes work off one queue of moves."""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from statistics import fmean

from app.domain.yard.lane import Lane
from app.domain.yard.problem import GantryCrane, LaneMove, YardProblem
from workers.risk.noise import Arrivals
from workers.simulation.conditions import Conditions, Run
from workers.simulation.gate import Gate
from workers.simulation.machine import Machine, Process, draw_work
from workers.simulation.site import Site
from workers.simulation.track import Claim, Track, aim_of


class Gantry(Machine):
    def __init__(self, site: Site, posed: GantryCrane, rank: int, offset: float) -> None:
        super().__init__(site.env, posed.id, not posed.out_of_service)
        self.rank = rank
        self.offset = offset
        self.target = offset
        # The bay of its last stand, and when that ended.
        self.last_bay = posed.bay
        self.left_at = posed.available_at


class LaneSite(Site):
    def __init__(self, problem: YardProblem, conditions: Conditions, seed: tuple[int, ...]) -> None:
        super().__init__(
            conditions, seed, min([max(problem.now, 0), *(crane.available_at for crane in problem.cranes)])
        )
        self.problem = problem
        self.geometry = Lane(problem)
        uncertainty = conditions.uncertainty
        self.moves = {move.id: move for move in problem.moves}
        work = draw_work(uncertainty.yard, [move.handling_s for move in problem.moves], self.streams.work)
        self._work = dict(zip(self.moves, work, strict=True))
        arrivals = Arrivals(uncertainty, problem.moves, problem.now)
        self.gate = Gate(list(self.moves), arrivals, uncertainty.gate_s, self.streams.lateness)
        self.cranes = [Gantry(self, crane, rank, self._start_offset(rank)) for rank, crane in enumerate(problem.cranes)]
        self.track = Track(self.geometry, self.cranes, self.now)
        # The moves that have a crane and have not begun. Of two that are in each other's way, the earlier goes first.
        self.queue: list[Claim] = []
        # A policy's say: after any change, and on the first instant from now at which its zones allow a move.
        self.react: Callable[[], None] = lambda: None
        self.zones_allow: Callable[[Claim], float] = lambda claim: 0
        # The moves begun, in order, and when those that have ended did.
        self.started: list[tuple[int, Claim]] = []
        self.ended: dict[str, int] = {}
        self._placed = False
        self._gantry_s = 0
        for crane, posed in zip(self.cranes, problem.cranes, strict=True):
            self.enrol(crane, posed.available_at if posed.bay else self.now)
        self.env.process(self._place_cranes())

    def _start_offset(self, rank: int) -> float:
        if (bay := self.problem.cranes[rank].bay) is not None:
            return self.geometry.offset(rank, bay)
        return 1 + (self.geometry.last_offset - 1) * (2 * rank + 1) // (2 * len(self.problem.cranes))

    def claim(self, rank: int, move: LaneMove) -> Claim:
        return self.track.claim(rank, move)

    @property
    def done(self) -> bool:
        return len(self.ended) == len(self.moves)

    def result(self) -> Run:
        waits = {name: began["start_at"] - self.gate.arrives_at[name] for name, began in self.began.items()}
        objective = sum(self.problem.weight_of(self.moves[name]) * wait for name, wait in waits.items())
        finish = max(self.ended.values(), default=0)
        objective += self.problem.gantry_weight * self._gantry_s + self.problem.makespan_weight * finish
        wait_s = fmean(waits.values()) if waits else None
        return Run(objective, finish, None, wait_s, self.breakdowns)

    def wake(self, machine: Machine) -> None:
        self.wake_all()

    def wake_all(self) -> None:
        if not self._placed:
            return
        self.catch_up()
        self.react()
        while (claim := next(self._aim_all(), None)) is not None:
            self._begin(claim)

    def _place_cranes(self) -> Process:
        """A crane without a start bay starts where it is first wanted."""
        yield self.env.timeout(0)
        self.react()
        placed = [Claim(c.rank, c.offset) for c in self.cranes if c.last_bay is not None]
        for crane in self.cranes:
            crane.offset = crane.target = aim_of(crane, chain(placed, self.queue))[0]
        self._placed = True
        self.wake_all()

    def catch_up(self) -> None:
        self.track.catch_up(self.now)

    def _aim_all(self) -> Iterator[Claim]:
        """Give each crane its target, and then yield the moves that can begin at once."""
        for claim in self.track.aim(self.queue, self.now):
            if not self.held:
                if (at := self._earliest(claim)) <= self.now:
                    yield claim
                elif at < math.inf:
                    self.alarm(int(at), self.wake_all)

    def _earliest(self, claim: Claim) -> float:
        move = claim.move
        assert move is not None
        if any(name not in self.ended for name in move.after):
            return math.inf
        there_at = self.track.reaches_at(claim.rank, move.bay)
        at = max(
            there_at, self.gate.arrives_at[move.id], move.earliest_at, self.geometry.opens_at, self.zones_allow(claim)
        )
        return self.first_fit(claim.rank, move, at, self._work[move.id].seconds)

    def first_open(self, move: LaneMove, at: float, handling_s: int) -> float:
        return self.track.first_open(move.bay, at, handling_s)

    def first_fit(self, rank: int, move: LaneMove, at: float, handling_s: int) -> float:
        """The first start from `at` on that a crane's breaks allow as well. Its way from its last stand pauses."""
        calendar = self.geometry.calendars[rank]
        crane = self.cranes[rank]
        if calendar and crane.last_bay is not None:
            at = max(at, calendar.arrival(crane.left_at, self.geometry.gantry_s(move.bay - crane.last_bay)))
        at = self.first_open(move, at, handling_s)
        while calendar and at < math.inf and (hit := calendar.hit_by(math.ceil(at), math.ceil(at) + handling_s)):
            at = self.first_open(move, hit.end_at, handling_s)
        return at

    def _begin(self, claim: Claim) -> None:
        crane = self.cranes[claim.rank]
        move = claim.move
        assert move is not None
        self.queue.remove(claim)
        self.started.append((self.now, claim))
        self.began[move.id] = {"start_at": self.now}
        self._gantry_s += self.geometry.gantry_s(move.bay - (crane.last_bay or move.bay))
        crane.busy = True
        crane.offset = claim.offset
        crane.last_bay = move.bay
        self.env.process(self._handle(crane, move))

    def _handle(self, crane: Gantry, move: LaneMove) -> Process:
        yield from crane.work(self._work[move.id])
        crane.busy = False
        self.ended[move.id] = self.now
        crane.left_at = self.now
        self.finish_if_done()
        self.wake_all()
