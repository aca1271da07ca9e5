"""Lower bounds on what a lane's work takes as a whole: its gantrying, and the time until the last move ends."""

from bisect import bisect_left

import numpy as np

from workers.yard.arrays import NONE, Ints, LaneArrays

# Wider stretches are seldom busier than the lane as a whole.
_MOST_ABREAST = 8


def working_cranes(lane: LaneArrays) -> Ints:
    """Those that may do some move."""
    ranks = range(len(lane.available))
    return np.flatnonzero([((lane.first_crane <= rank) & (rank <= lane.last_crane)).any() for rank in ranks])


def least_gantry_s(lane: LaneArrays) -> int:
    """Each crane passes over one stretch, which holds its start. Only the gaps between those stretches are spared."""
    placed = np.flatnonzero(lane.start_offset != NONE)
    gaps = np.sort(np.diff(np.union1d(lane.bay, lane.start_offset[placed] + placed * lane.pitch)))[::-1]
    return int(lane.gantry[gaps[len(lane.available) - 1 :].sum()])


def earliest_finish(lane: LaneArrays, release: Ints) -> int:
    """`release` has when the first crane that may do each move could start it."""
    moves = np.arange(len(release))
    cranes = working_cranes(lane)
    tied = moves[lane.first_crane == lane.last_crane]
    return max(
        int((release + lane.handling).max()),
        _shared_out(lane, cranes),
        _queue_ends(lane, release, moves, len(cranes)),
        *(_queue_ends(lane, release, *crowd) for crowd in _crowds(lane, len(cranes))),
        *(_queue_ends(lane, release, tied[lane.first_crane[tied] == rank], 1) for rank in cranes),
    )


def _queue_ends(lane: LaneArrays, release: Ints, moves: Ints, at_once: int) -> int:
    """For moves of which only so many can be worked at once. Those released from any instant on all follow it."""
    latest_first = moves[np.argsort(-release[moves])]
    return int((release[latest_first] - (-lane.handling[latest_first].cumsum() // at_once)).max(initial=0))


def _crowds(lane: LaneArrays, cranes: int) -> list[tuple[Ints, int]]:
    """For each number of cranes below all, the moves of the busiest stretch in which no more can work at once."""
    by_bay = np.argsort(lane.bay)
    bays = lane.bay[by_bay]
    work = np.append(0, lane.handling[by_bay].cumsum())
    crowds = []
    for at_once in range(1, min(cranes, _MOST_ABREAST + 1)):
        ends = np.searchsorted(bays, bays + at_once * lane.pitch)
        first = int((work[ends] - work[:-1]).argmax())
        crowds.append((by_bay[first : ends[first]], at_once))
    return crowds


def _shared_out(lane: LaneArrays, cranes: Ints) -> int:
    """When these cranes have had the time, outside their breaks, for all the handling and gantrying."""
    needed = int(lane.handling.sum()) + least_gantry_s(lane)
    available = lane.available[cranes]
    counts = np.diff(lane.break_span[cranes]).ravel()
    breaks = np.concatenate([lane.breaks[slice(*lane.break_span[rank])] for rank in cranes])
    rests_from = np.maximum(breaks[:, 0], np.repeat(available, counts))

    def time_by(instant: int) -> int:
        resting = np.maximum(0, np.minimum(breaks[:, 1], instant) - rests_from).sum()
        return int(np.maximum(0, instant - available).sum() - resting)

    return bisect_left(range(max(0, available.max(), breaks.max(initial=0)) + needed), needed, key=time_by)
