"""Exact fixed zones: a shortest path over the cuts between stretches, pricing a zone only once it looks worth having.

Cranes in fixed zones never meet, so a zone's cost is that of one crane on its own. Every zone begins with a bound. The
zones on the cheapest path are priced, each time with a wider beam, until the cheapest path is one that is known.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workers.budget import Budget
from workers.compiled import hot, kernel
from workers.yard.arrays import NONE, UNTIL, Floats, Ints, LaneArrays
from workers.yard.construct import plan_by
from workers.yard.one_crane import Sequence, sequence_crane, widest
from workers.yard.standing import Standing, cheaper, stop_flag
from workers.yard.stretches import Stretches, stretches_of
from workers.yard.timing import releases_on

_FIRST_WIDTH = 24
_WIDENING = 6
# The tables hold cranes x stretches x stretches entries.
_MOST_ENTRIES = 4_000_000
_MOST_CRANES = 150
# The first bounds take longer queues in parts.
_LONGEST_QUEUE = 600


class _Zone(NamedTuple):
    crane: int
    begin: int  # its stretches
    end: int


def solve_zones(standing: Standing, budget: Budget, prove: bool = True, steps: int | None = None) -> None:
    """Offer the best fixed zones, of which the standing's plan must be one. Without `prove`, only price each once."""
    if len(standing.lane.available) > _MOST_CRANES:
        return
    with stop_flag(budget, lambda: standing.settled) as stop:
        tables = _Tables(standing, stop, steps)
        tables.explore()
        if prove:
            tables.prove()


@kernel
def _queueing(lane: LaneArrays, moves: Ints, begin: Ints, most: int, waits: Floats) -> None:
    """For each run of stretches, a bound on the waits beyond release: one queue, all moves as short and light."""
    releases = np.empty(len(moves), np.int64)
    for first in range(len(begin) - 2, -1, -1):
        count = 0
        lightest = np.inf
        shortest = 1 << 40
        for end in range(first + 1, len(begin)):
            if count and begin[end] - begin[first] > most:
                waits[first, end] = waits[first, end - 1] + waits[end - 1, end]
                continue
            for move in moves[begin[end - 1] : min(begin[end], begin[first] + most)]:
                lightest = min(lightest, lane.weight[move])
                shortest = min(shortest, lane.handling[move])
                turn = count
                while turn and releases[turn - 1] > lane.release[move]:
                    releases[turn] = releases[turn - 1]
                    turn -= 1
                releases[turn] = lane.release[move]
                count += 1
            clock = 0
            total = 0
            for release in releases[:count]:
                total += max(0, clock - release)
                clock = max(clock, release) + shortest
            waits[first, end] = max(lightest * total, waits[first, end - 1] + waits[end - 1, end])


@hot
def _cheapest(costs: Floats, prices: Floats, room: Ints, reached: Floats, came: Ints) -> None:
    """reached[k, b] becomes the least cost of the stretches before b, the last of them being crane k's."""
    for crane in range(len(costs)):
        for end in range(len(room) + 1):
            reached[crane, end] = np.inf
        for first in range(len(room)):
            before = np.inf if first else 0.0
            previous = NONE
            for other in range(max(0, crane - room[first]), crane):
                if reached[other, first] < before:
                    before = reached[other, first]
                    previous = other
            for end in range(first + 1, len(room) + 1 if before < np.inf else 0):
                cost = before + costs[crane, first, end] + (prices[crane, end] - prices[crane, first])
                if cost < reached[crane, end]:
                    reached[crane, end] = cost
                    came[crane, end, 0] = first
                    came[crane, end, 1] = previous


def _coarse(stretches: Stretches, crane: Ints, cranes: int) -> Stretches:
    """As many stretches as the tables hold: the present borders, and the widest gap in each part of the lane."""
    count = len(stretches.room)
    most = int((_MOST_ENTRIES / cranes) ** 0.5)
    if count <= most:
        return stretches
    borders = np.flatnonzero(np.diff(crane[stretches.moves[stretches.begin[:-1]]])) + 1
    parts = np.array_split(np.arange(count), max(1, most - len(borders)))
    return stretches.cut_only_at(np.union1d(borders, [part[stretches.room[part].argmax()] for part in parts]))


class _Tables:
    def __init__(self, standing: Standing, stop: Ints, steps: int | None) -> None:
        self.standing = standing
        self.stop = stop
        self.steps_left = steps or np.inf
        self.lane = lane = standing.lane
        cranes = len(lane.available)
        every = stretches_of(lane)
        self.stretches = _coarse(every, standing.plan.crane, cranes)
        self.complete = self.stretches is every
        # Cranes that differ only in their reach share what is learnt of a zone.
        placed = (lane.start_offset != NONE) | (lane.available > lane.release.min())
        tied = (lane.last_locked != NONE).any() or lane.zones[:, UNTIL].any() or len(lane.breaks)
        self.alike = not (placed.any() or tied)
        self.prices = np.array([self._sums(lane.change_price * self._changed(crane)) for crane in range(cranes)])
        self.lower = self._first_bounds()
        self.priced: dict[_Zone, tuple[int, Sequence]] = {}

    def _changed(self, crane: int) -> Floats:
        usual = self.lane.usual_crane[self.stretches.moves]
        return ((usual != NONE) & (usual != crane)) * self.lane.change_share[self.stretches.moves]

    def _sums(self, values: Floats) -> Floats:
        """From a value for each move by bay, the sum over all stretches before each."""
        return np.append(0.0, values.cumsum())[self.stretches.begin]

    def _first_bounds(self) -> Floats:
        lane = self.lane
        (moves, begin, _, first_crane, last_crane) = self.stretches
        cranes = len(lane.available)
        size = len(begin)
        waits = np.zeros((size, size))
        _queueing(lane, moves, begin, min(3 * len(moves) // cranes + 60, _LONGEST_QUEUE), waits)
        base = self._sums((lane.weight * (lane.release - lane.ready))[moves])
        waits += base - base[:, None]
        lower = np.empty((cranes, size, size))
        release = np.empty_like(moves)
        for crane in range(cranes):
            barred = (crane < first_crane) | (crane > last_crane)
            releases_on(lane, moves, crane, release)
            alone = self._sums(lane.weight[moves] * (release - lane.ready[moves]) * np.repeat(~barred, np.diff(begin)))
            counts = np.append(0, barred.cumsum())
            lower[crane] = np.where(counts > counts[:, None], np.inf, np.maximum(waits, alone - alone[:, None]))
        return lower

    def _path(self, costs: Floats, prices: Floats) -> tuple[float, list[_Zone]]:
        reached = np.empty(costs.shape[:2])
        came = np.empty((*costs.shape[:2], 2), dtype=np.int64)
        _cheapest(costs, prices, self.stretches.room, reached, came)
        crane = int(reached[:, -1].argmin())
        end = costs.shape[1] - 1
        total = float(reached[crane, end])
        zones = []
        while end:
            begin, previous = came[crane, end].tolist()
            zones.append(_Zone(crane, begin, end))
            crane = previous
            end = begin
        return total, zones

    def _moves(self, zone: _Zone) -> Ints:
        return self.stretches.moves[self.stretches.begin[zone.begin] : self.stretches.begin[zone.end]]

    def _key(self, zone: _Zone) -> _Zone:
        return zone._replace(crane=0) if self.alike else zone

    def _cranes(self, zone: _Zone) -> slice:
        return slice(None) if self.alike else slice(zone.crane, zone.crane + 1)

    def _price(self, zone: _Zone, width: int, limit: float = np.inf) -> Sequence:
        moves = self._moves(zone)
        known = self.priced.get(self._key(zone), (0, Sequence(moves, np.inf, 0.0)))[1]
        found = sequence_crane(self.lane, zone.crane, moves, width, self.stop, min(limit, known.cost))
        self.steps_left -= width * len(moves)
        best = found if found.cost < known.cost else known
        # A search that only ran into its limit was wide enough, and may be tried again with a higher one.
        self.priced[self._key(zone)] = width // _WIDENING if found.bound >= limit else width, best
        self._raise(self.lower, zone, found.bound)
        return best

    def _raise(self, table: Floats, zone: _Zone, cost: float) -> None:
        """A zone that holds this one costs as much and, unless travel is priced, also what the rest would alone."""
        _, begin, end = zone
        rows = table[self._cranes(zone)]
        least: float | Floats = cost
        if not self.lane.gantry_weight:
            least = rows[:, : begin + 1, begin, None] + cost + rows[:, None, end, end:]
        np.maximum(rows[:, : begin + 1, end:], least, out=rows[:, : begin + 1, end:])

    def _offer(self, zones: list[_Zone]) -> None:
        sequences = [self.priced[self._key(zone)][1] for zone in zones]
        cost = sum(sequence.cost for sequence in sequences)
        cost += sum(self.prices[crane, end] - self.prices[crane, begin] for crane, begin, end in zones)
        if not cheaper(cost, self.standing.plan.cost):
            return
        crane = np.empty_like(self.lane.bay)
        priority = np.empty_like(self.lane.bay)
        for zone, (moves, _, _) in zip(zones, sequences, strict=True):
            crane[moves] = zone.crane
            priority[moves] = np.maximum.accumulate(self.lane.release[moves]) * len(crane) + np.arange(len(moves))
        if plan := plan_by(self.lane, priority, crane):
            self.standing.offer(plan)

    @property
    def _going(self) -> bool:
        return not self.stop[0] and self.steps_left > 0

    def explore(self) -> None:
        """Find good zones soon, by taking what a narrow beam finds for a zone as its cost."""
        guess = self.lower.copy()
        while self._going:
            zones = self._path(guess, self.prices)[1]
            fresh = [zone for zone in zones if self._key(zone) not in self.priced]
            for zone in fresh:
                if (cost := self._price(zone, _FIRST_WIDTH).cost) < np.inf:
                    self._raise(guess, zone, cost)
            self._offer(zones)
            if not fresh:
                return

    def prove(self) -> None:
        standing = self.standing
        free = np.zeros_like(self.prices)
        exhausted = bool(self.lane.change_price) and self._close_gap(self.prices, lambda: standing.plan.cost)
        self._close_gap(free, lambda: standing.objective)
        if self.complete:
            standing.raise_bound(min(self._path(self.lower, free)[0], standing.objective))
            standing.exhausted = exhausted

    def _close_gap(self, prices: Floats, target: Callable[[], float]) -> bool:
        """Price zones until no path can be cheaper than the target. False if that was not shown."""
        while True:
            total, zones = self._path(self.lower, prices)
            if not cheaper(total, target()):
                return True
            if self.complete and not prices.any():
                self.standing.raise_bound(total)
            if not self._going or not (open_zones := self._open(zones)):
                return False
            width, zone = min(open_zones)
            # Beyond this cost the zone rules its path out, whatever the others come to.
            self._price(zone, width, (target() - total + self.lower[zone]) * (1 + 1e-9))
            if all(self._key(zone) in self.priced for zone in zones):
                self._offer(zones)

    def _open(self, zones: list[_Zone]) -> list[tuple[int, _Zone]]:
        """The zones whose cost is not known yet, each with the width to try next."""
        open_zones = []
        for zone in zones:
            width, sequence = self.priced.get(self._key(zone), (0, None))
            if sequence is None:
                open_zones.append((_FIRST_WIDTH, zone))
            elif cheaper(self.lower[zone], sequence.cost) and width < (most := widest(len(sequence.moves))):
                open_zones.append((min(max(width * _WIDENING, _FIRST_WIDTH), most), zone))
        return open_zones
