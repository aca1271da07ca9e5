"""Fixed zones are runs of stretches. A stretch is a run of worked bays with no room for a border between them."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from app.domain.errors import InfeasibleError
from app.domain.yard.problem import YardProblem
from workers.yard.arrays import Ints, LaneArrays


class Stretches(NamedTuple):
    moves: Ints  # by bay
    begin: Ints  # stretch i holds moves[begin[i] : begin[i + 1]]
    room: Ints  # by how many ranks the crane may go up from the stretch before
    first_crane: Ints
    last_crane: Ints

    def cranes_of_moves(self, cranes: Ints) -> Ints:
        crane = np.empty_like(self.moves)
        crane[self.moves] = np.repeat(cranes, np.diff(self.begin))
        return crane

    def allow(self, cranes: Ints) -> bool:
        """Whether there are fixed zones that give each stretch to its crane."""
        steps = np.diff(cranes)
        within = (self.first_crane <= cranes) & (cranes <= self.last_crane)
        return bool(within.all() and ((steps >= 0) & (steps <= self.room[1:])).all())

    def cut_only_at(self, kept: Ints) -> "Stretches":
        """Fewer, longer stretches: one from each of those kept, which include the first."""
        return Stretches(
            self.moves,
            np.append(self.begin[kept], len(self.moves)),
            self.room[kept],
            np.maximum.reduceat(self.first_crane, kept),
            np.minimum.reduceat(self.last_crane, kept),
        )


def stretches_of(lane: LaneArrays) -> Stretches:
    moves = np.argsort(lane.bay, kind="stable")
    room = np.append(len(lane.available), np.diff(lane.bay[moves]) // lane.pitch)
    single = Stretches(moves, np.arange(len(moves) + 1), room, lane.first_crane[moves], lane.last_crane[moves])
    return single.cut_only_at(np.flatnonzero(room))


def _possible_cranes(stretches: Stretches) -> tuple[list[int], list[int]]:
    """For each stretch, the cranes that can have it given those below. Ends at the first that none can have."""
    lows = []
    highs = []
    low = 0
    high = 0
    for room, first, last in zip(*(part.tolist() for part in stretches[2:]), strict=True):
        low = max(low, first)
        high = min(high + room, last)
        if low > high:
            break
        lows.append(low)
        highs.append(high)
    return lows, highs


def nearest_zones(stretches: Stretches, wanted: Ints) -> Ints | None:
    """A crane for each stretch that fixed zones allow, near the one wanted. None if there are no fixed zones."""
    lows, highs = _possible_cranes(stretches)
    if len(lows) < len(wanted):
        return None
    cranes = wanted.copy()
    for stretch in reversed(range(len(lows))):
        low = lows[stretch]
        high = highs[stretch]
        if stretch + 1 < len(lows):
            above = cranes[stretch + 1]
            low = max(low, above - stretches.room[stretch + 1])
            high = min(high, above)
        cranes[stretch] = min(max(wanted[stretch], low), high)
    return cranes


def no_fixed_zones(problem: YardProblem, lane: LaneArrays, stretches: Stretches) -> InfeasibleError:
    """Says which bays are in the way."""
    stuck = len(_possible_cranes(stretches)[0])

    def fit_from(first: int) -> bool:
        return len(_possible_cranes(_between(stretches, first, stuck))[0]) > stuck - first

    # The shortest run of stretches that has no zones even on its own.
    first = bisect_left(range(stuck + 1), True, key=fit_from) - 1
    low, high = lane.bay[stretches.moves[[stretches.begin[first], stretches.begin[stuck + 1] - 1]]]
    reason = (
        f"leave no gap of {problem.separation_bays} empty bays between two zones, and no one crane may do them all"
        if first == stuck
        else f"leave too few gaps of {problem.separation_bays} empty bays for the cranes that must share them"
    )
    return InfeasibleError(
        f"Fixed zones cannot exist: the moves in bays {low} to {high} {reason}. `rolling` or `free` zoning would work."
    )


def _between(stretches: Stretches, first: int, last: int) -> Stretches:
    room, first_crane, last_crane = (part[first : last + 1].copy() for part in stretches[2:])
    room[0] = stretches.room[0]
    return stretches._replace(room=room, first_crane=first_crane, last_crane=last_crane)
