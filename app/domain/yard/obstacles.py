"""Quick answers to what stands in a move's way: other cranes, their zones, and closed bays."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction

from app.domain.yard.lane import START, Lane, Stand
from app.domain.yard.problem import Closure

# What a stand is worth, given the stand and its offset as seen from the side that asks. The greatest is wanted.
Worth = Callable[[Stand, int], float]


class _Staircase:
    """Stands by rising offset and falling worth. Any other is outdone by one of these."""

    def __init__(self) -> None:
        self.offsets: list[int] = []
        self.steps: list[tuple[float, Stand]] = []

    def add(self, offset: int, step: tuple[float, Stand]) -> bool:
        offsets = self.offsets
        steps = self.steps
        first = last = bisect_left(offsets, offset)
        if last < len(offsets):
            if steps[last][0] >= step[0]:
                return False
            last += offsets[last] == offset
        while first and steps[first - 1][0] <= step[0]:
            first -= 1
        offsets[first:last] = (offset,)
        steps[first:last] = (step,)
        return True


class Obstacles:
    """Finds, on each side of a crane, the stand of most worth among those that are too close to an offset.

    Each side is a Fenwick tree over the ranks, so the time grows with the logarithm of the number of cranes.
    """

    def __init__(self, cranes: int, worth: Worth) -> None:
        self._cranes = cranes
        self._worth = worth
        self._trees = {side: [_Staircase() for _ in range(cranes)] for side in (1, -1)}

    def add(self, stand: Stand) -> None:
        for side, tree in self._trees.items():
            offset = side * stand.offset
            step = (self._worth(stand, offset), stand)
            node = stand.rank + 1 if side == 1 else self._cranes - stand.rank
            while node < self._cranes and tree[node].add(offset, step):
                node += node & -node

    def worst(self, rank: int, offset: int) -> Iterator[Stand]:
        for side, tree in self._trees.items():
            best = None
            node = rank if side == 1 else self._cranes - 1 - rank
            while node:
                stairs = tree[node]
                found = bisect_right(stairs.offsets, side * offset)
                if found < len(stairs.steps) and (best is None or stairs.steps[found][0] > best[0]):
                    best = stairs.steps[found]
                node -= node & -node
            if best:
                yield best[1]


def last_to_clear(lane: Lane) -> Obstacles:
    """Finds the stands whose cranes get out of the way last. It begins with the start bays."""
    pace, scale = Fraction(str(lane.problem.gantry_s_per_bay)).as_integer_ratio()
    obstacles = Obstacles(len(lane.problem.cranes), lambda stand, offset: stand.end * scale + offset * pace)
    for stand in lane.start_stands():
        obstacles.add(stand)
    return obstacles


class ZonesInForce:
    """Finds the zones in force that keep a crane from a bay."""

    def __init__(self, lane: Lane) -> None:
        self._lane = lane
        self._held = lane.held_zones()
        self._edges = Obstacles(len(lane.problem.cranes), lambda edge, _: self._held[edge.rank].until)
        for rank, zone in self._held.items():
            self._edges.add(Stand(0, 0, rank, zone.low, START))
            self._edges.add(Stand(0, 0, rank, zone.high, START))

    def barring(self, rank: int, bay: int) -> Iterator[tuple[int, float]]:
        """The rank of each such zone's crane, and when the zone ends."""
        if not self._held:
            return
        own = self._lane.problem.cranes[rank].zone
        if own and rank in self._held and not own.from_bay <= bay <= own.to_bay:
            yield rank, self._held[rank].until
        for edge in self._edges.worst(rank, self._lane.offset(rank, bay)):
            yield edge.rank, self._held[edge.rank].until


class ClosedBays:
    """Finds the closures that work at a bay runs into."""

    def __init__(self, closures: list[Closure]) -> None:
        self._closures = sorted(closures, key=lambda closure: closure.start_at)
        self._borders = sorted({bay for closure in closures for bay in (closure.from_bay, closure.to_bay + 1)})
        self._by_stretch: dict[int, list[Closure]] = {}

    def _at(self, bay: int) -> list[Closure]:
        stretch = bisect_right(self._borders, bay)
        if stretch not in self._by_stretch:
            kept = self._by_stretch[stretch] = []
            for closure in self._closures:
                if closure.from_bay <= bay <= closure.to_bay and (not kept or closure.end_at > kept[-1].end_at):
                    kept.append(closure)
        return self._by_stretch[stretch]

    def hit_by(self, bay: int, start: float, end: float) -> Closure | None:
        if not self._closures:
            return None
        closures = self._at(bay)
        found = bisect_right(closures, start, key=lambda closure: closure.end_at)
        return closures[found] if found < len(closures) and closures[found].start_at < end else None

    def first_open(self, bay: int, start: int, duration: int) -> int:
        while closure := self.hit_by(bay, start, start + duration):
            start = closure.end_at
        return start
