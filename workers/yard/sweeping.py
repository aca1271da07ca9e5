"""The kernel that anneals a sweep: a plan in which all cranes work their way along the lane in one direction.

Its order follows from the moves' cranes, so only those are chosen.
"""

import math
from typing import NamedTuple

import numpy as np

from workers.compiled import hot_helper, kernel
from workers.yard.arrays import NEVER, NONE, Floats, Ints, LaneArrays
from workers.yard.dice import bearable_at, below, either
from workers.yard.timing import time_moves

# A step that the cranes' loads rule out is never timed. So many of those count as one that is.
_UNTIMED_PER_STEP = 32
# What the root mean square of the cranes' finishes counts for, against the last of them.
_EVENING = 2.0


class Sweep(NamedTuple):
    direction: int  # 1 up the lane, -1 down
    along: Ints  # the moves by bay in that direction, as far as locks and `after` allow
    order: Ints  # places in `along`, by key
    key: Ints  # by move
    moves: Ints  # in order
    crane: Ints
    kept: Ints  # the cranes before this step
    best: Ints  # and in the cheapest plan so far
    start: Ints
    finish: Floats  # by crane
    load: Floats  # by crane, its handling time


@hot_helper
def _put_in_order(lane: LaneArrays, sweep: Sweep) -> None:
    """By offset, so that of two moves in each other's way, that of the crane ahead goes first."""
    for move in sweep.along:
        key = sweep.direction * (lane.bay[move] - sweep.crane[move] * lane.pitch)
        if lane.locked_turn[move] != NONE:
            key = -NEVER
        for link in range(lane.after_from[move], lane.after_from[move + 1]):
            key = max(key, sweep.key[lane.after[link]])
        sweep.key[move] = key
    for turn in range(len(sweep.order)):
        place = sweep.order[turn]
        key = sweep.key[sweep.along[place]]
        while turn and (sweep.key[sweep.moves[turn - 1]], sweep.order[turn - 1]) > (key, place):
            sweep.order[turn] = sweep.order[turn - 1]
            sweep.moves[turn] = sweep.moves[turn - 1]
            turn -= 1
        sweep.order[turn] = place
        sweep.moves[turn] = sweep.along[place]


@hot_helper
def _unevenness(lane: LaneArrays, finish: Floats) -> float:
    """The last finish alone would not show the gain of easing one of several cranes that end late."""
    squares = 0.0
    for at in finish:
        squares += at * at
    return _EVENING * lane.makespan_weight * math.sqrt(squares / len(finish))


@hot_helper
def _hand_on(lane: LaneArrays, sweep: Sweep, place: int, side: int, whole: bool, edited: Ints, count: int) -> int:
    """Give a move to the next crane, perhaps with those at its bay that the sweep has that crane reach in turn."""
    move = sweep.along[place]
    bay = lane.bay[move]
    giver = sweep.crane[move]
    while 0 <= place < len(sweep.along) and lane.bay[sweep.along[place]] == bay and count < len(edited):
        move = sweep.along[place]
        if sweep.crane[move] == giver and lane.first_crane[move] <= giver + side <= lane.last_crane[move]:
            sweep.crane[move] += side
            sweep.load[giver] -= lane.handling[move]
            sweep.load[giver + side] += lane.handling[move]
            edited[count] = move
            count += 1
        if not whole:
            break
        place -= side * sweep.direction
    return count


@hot_helper
def _propose(lane: LaneArrays, sweep: Sweep, dice: Ints, edited: Ints) -> int:
    """A crane hands work to a neighbour, which may hand other work back or on, and so on. Returns the moves edited."""
    size = len(sweep.along)
    reach = 1 + size // len(sweep.load)
    place = below(dice, size)
    side = either(dice)
    count = 0
    while True:
        taker = sweep.crane[sweep.along[place]] + side
        count = _hand_on(lane, sweep, place, side, below(dice, 4) > 0, edited, count)
        if below(dice, 4) == 0 or not 0 <= taker < len(sweep.load):
            return count
        if below(dice, 6) == 0:
            taker -= side
        else:
            side *= either(dice)
        near = place
        for _ in range(8):
            place = near + below(dice, 2 * reach + 1) - reach
            if 0 <= place < size and sweep.crane[sweep.along[place]] == taker:
                break
        else:
            return count


@kernel
def anneal_sweep(lane: LaneArrays, sweep: Sweep, steps: int, hot: float, cold: float, dice: Ints, stop: Ints) -> None:
    """Leaves the cheapest plan's cranes in `sweep.crane`, and its order in `sweep.moves`."""
    edited = np.empty(32, np.int64)
    least = present = np.inf
    heat = hot
    count = spent = 0
    while spent <= steps * _UNTIMED_PER_STEP and not (spent and stop[0]):
        most = present + bearable_at(dice, heat)
        heaviest = 0.0
        for load in sweep.load:
            heaviest = max(heaviest, load)
        cost = guide = np.inf
        if (count or not spent) and lane.makespan_weight * heaviest + _unevenness(lane, sweep.load) <= most:
            _put_in_order(lane, sweep)
            cost = time_moves(lane, sweep.moves, sweep.crane, sweep.start, sweep.crane, 0.0)
            for crane in range(len(sweep.finish)):
                sweep.finish[crane] = 0
            for move in sweep.moves:
                sweep.finish[sweep.crane[move]] = sweep.start[move] + lane.handling[move]
            guide = cost + _unevenness(lane, sweep.finish)
            spent += _UNTIMED_PER_STEP
            heat = hot * (cold / hot) ** (spent / (1 + steps * _UNTIMED_PER_STEP))
        spent += 1
        if cost < least:
            least = cost
            for move in range(len(sweep.best)):
                sweep.best[move] = sweep.crane[move]
        accepted = guide <= most and guide < np.inf
        if accepted:
            present = guide
        for row in range(count):
            move = edited[row]
            if accepted:
                sweep.kept[move] = sweep.crane[move]
            else:
                sweep.load[sweep.crane[move]] -= lane.handling[move]
                sweep.crane[move] = sweep.kept[move]
                sweep.load[sweep.crane[move]] += lane.handling[move]
        count = _propose(lane, sweep, dice, edited)
    for move in range(len(sweep.best)):
        sweep.crane[move] = sweep.best[move]
    _put_in_order(lane, sweep)
