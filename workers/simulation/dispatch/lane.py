"""A lane behind the simulated quay: which of its cranes may stand where, and from when."""

from collections.abc import Iterable

from app.domain.yard.lane import Lane
from app.domain.yard.problem import LaneMove
from workers.simulation.machine import Machine
from workers.simulation.track import Claim, Track
from workers.simulation.zones import PlannedZones


class Rtg:
    """A yard crane's part in its lane."""

    def __init__(self, lane: "QuayLane", machine: Machine, rank: int, offset: float) -> None:
        self.lane = lane
        self.machine = machine
        self.rank = rank
        self.offset = offset
        self.target = offset
        # It has fetched a load, and has not left that bay since.
        self.standing = False
        # The bay that it makes for while it has no claim, as far as the others' claims let it.
        self.wish: Claim | None = None
        # The offset of its last stand, and when that ended.
        self.stood = offset
        self.left_at = lane.geometry.problem.cranes[rank].available_at

    @property
    def free(self) -> bool:
        return self.machine.free

    def claim(self, name: str, bay: int) -> Claim:
        return self.lane.track.claim(self.rank, LaneMove(id=name, bay=bay))

    def way_s(self, bay: int) -> float:
        return self.lane.track.way_s(self.rank, bay)


class QuayLane:
    def __init__(self, geometry: Lane, machines: Iterable[Machine], now: int) -> None:
        self.geometry = geometry
        starts = zip(machines, geometry.start_stands(), strict=True)
        self.rtgs = [Rtg(self, machine, start.rank, start.offset) for machine, start in starts]
        self.track = Track(geometry, self.rtgs, now)
        # A claim for each job in the cranes' queues. Of two that are in each other's way, the earlier goes first.
        # A load keeps its claim until its handover, so its crane stays put unless another claim is put ahead.
        self.queue: list[Claim] = []
        # None under the rules, which wait for no zone.
        self.zones: PlannedZones | None = None
        self._started: list[tuple[int, Claim]] = []

    def aim(self, now: int) -> list[Rtg]:
        """Send the cranes on their way. Returns those that nothing keeps from their next job's bay."""
        wishes = [rtg.wish._replace(move=None) for rtg in self.rtgs if rtg.wish]
        granted = self.track.aim(self.queue + wishes, now)
        for rtg in self.rtgs:
            if rtg.standing and rtg.target != self._next_claim(rtg).offset:
                rtg.standing = False
        return [self.rtgs[claim.rank] for claim in granted]

    def earliest(self, rtg: Rtg, not_before: int, seconds: int, now: int) -> float:
        """When a crane that has its way can begin so many seconds of its next job."""
        claim = self._next_claim(rtg)
        assert claim.move is not None
        at: float = max(not_before, self.geometry.opens_at, self.track.reaches_at(rtg.rank, claim.move.bay))
        if self.zones and not rtg.standing:
            at = max(at, self.zones.allow_at(claim, self._started, now))
        return self.track.first_open(claim.move.bay, at, seconds)

    def gantried_at(self, rtg: Rtg) -> int:
        """The way from a crane's last stand to its next pauses for its breaks, though it makes way during them."""
        way_s = self.geometry.gantry_s(round(self._next_claim(rtg).offset - rtg.stood))
        return rtg.machine.calendar.arrival(rtg.left_at, way_s)

    def begin_fetch(self, rtg: Rtg, now: int) -> None:
        self._take_stand(rtg, now)
        rtg.standing = True

    def begin_job(self, rtg: Rtg, now: int) -> None:
        """The handover or the task begins. From here on, the crane keeps its bay by being busy."""
        self.queue.remove(self._take_stand(rtg, now))
        rtg.standing = False

    def in_the_way_of(self, claim: Claim) -> list[Rtg]:
        """The cranes that are at work, broken, or waiting with a load, where they would block a claim."""
        staying = (rtg for rtg in self.rtgs if rtg.standing or not rtg.free)
        return [rtg for rtg in staying if claim.is_blocked_by(rtg.rank, rtg.offset)]

    def _take_stand(self, rtg: Rtg, now: int) -> Claim:
        claim = self._next_claim(rtg)
        rtg.offset = rtg.stood = claim.offset
        if not rtg.standing:
            self._started.append((now, claim))
        return claim

    def _next_claim(self, rtg: Rtg) -> Claim:
        return next(claim for claim in self.queue if claim.rank == rtg.rank)
