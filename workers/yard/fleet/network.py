"""The rounds that a crane could make, as a network of moves and ticks of time.

A *stop* is a move, or a crane at its start. A *node* is a stop with the tick in which it begins. Every time is rounded
down to ticks, so each real schedule has its rounds in the network.
"""

from typing import NamedTuple

import numpy as np

from workers.yard.arrays import NONE, Floats, Ints, LaneArrays, ints
from workers.yard.workload import working_cranes


class Stops(NamedTuple):
    """The moves by release, and then the cranes. Times are seconds from a little before the first release."""

    bay: Ints
    release: Ints
    handling: Ints
    weight: Floats  # of the moves only
    usual_s: int  # the handling time of a usual move
    longest_wait: int  # a move that waits longer is priced as if it waited so long and took no crane
    far: int  # gantrying counts up to this time, after which a crane may be anywhere

    @property
    def moves(self) -> int:
        return len(self.weight)


class Network(NamedTuple):
    first_tick: Ints  # by stop
    first_node: Ints  # by stop, and one more
    delay: Floats  # by node, the cost of its wait beyond its release
    tick_from: Ints  # the stops with a node in tick t are in_tick[tick_from[t] : tick_from[t + 1]]
    in_tick: Ints
    arc_from: Ints  # stop i may be followed by follower[arc_from[i] : arc_from[i + 1]]
    follower: Ints
    lag: Ints  # by arc, the ticks from start to start
    roaming: Ints  # by stop, the ticks from its start until its crane may be anywhere


def stops_of(lane: LaneArrays, moves: Ints, release: Ints, usual_s: int, longest_wait: int, far: int) -> Stops:
    """For some of a lane's moves. A crane that has had the time to go far may have come from any bay."""
    moves = moves[np.argsort(release[moves], kind="stable")]
    cranes = working_cranes(lane)
    origin = release[moves[0]] - far
    placed = lane.start_offset[cranes] != NONE
    available = np.clip(np.where(placed, lane.available[cranes], origin), origin, release[moves[-1]] + longest_wait)
    return Stops(
        bay=np.append(lane.bay[moves], np.where(placed, lane.start_offset[cranes] + cranes * lane.pitch, 1)),
        release=np.append(release[moves], available) - origin,
        handling=np.append(lane.handling[moves], np.zeros_like(cranes)),
        weight=lane.weight[moves],
        usual_s=usual_s,
        longest_wait=longest_wait,
        far=far,
    )


def within_reach(stops: Stops) -> tuple[Ints, Ints]:
    """For each stop, the range of moves whose times let them follow it sooner than a crane can go far."""
    releases = stops.release[: stops.moves]
    end = stops.release + stops.handling
    # A usual move is longer than all that is rounded away.
    margin = stops.longest_wait + stops.usual_s + 2
    return np.searchsorted(releases, end - margin), np.searchsorted(releases, end + margin + stops.far)


def network_of(stops: Stops, gantry: Ints, tick_s: int) -> Network:
    """No move may be shorter than a tick."""
    moves = stops.moves
    count = len(stops.bay)
    is_move = np.arange(count) < moves
    # Moves are put one tick late, so that the arcs from the cranes' starts lead to a later tick too.
    first_tick = stops.release // tick_s + is_move
    ticks = np.where(is_move, stops.longest_wait // tick_s, 1)
    busy = np.where(is_move, stops.handling, tick_s)
    stop, tick = spread(first_tick, first_tick + ticks)
    by_tick = np.argsort(tick, kind="stable")
    roaming = (busy + stops.far) // tick_s

    tail, head = spread(*within_reach(stops))
    travel = gantry[np.abs(stops.bay[tail] - stops.bay[head])]
    lag = (busy[tail] + travel) // tick_s
    kept = (tail != head) & (travel < stops.far) & (first_tick[tail] + lag < (first_tick + ticks)[head])
    kept &= first_tick[head] < (first_tick + ticks + roaming)[tail]
    weight = np.append(stops.weight, np.zeros(count - moves))
    return Network(
        first_tick=first_tick,
        first_node=np.append(0, ticks.cumsum()),
        delay=weight[stop] * np.maximum(0, (tick - 1) * tick_s - stops.release[stop]),
        tick_from=np.searchsorted(tick[by_tick], np.arange(tick.max() + 2)),
        in_tick=stop[by_tick],
        arc_from=np.searchsorted(tail[kept], np.arange(count + 1)),
        follower=head[kept],
        lag=lag[kept],
        roaming=roaming,
    )


def spread(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every number in each of some ranges, after the place of its range."""
    counts = end - first
    place = np.repeat(np.arange(len(counts)), counts)
    return place, ints(np.arange(len(place)) + (end - counts.cumsum())[place])
