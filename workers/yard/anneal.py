"""Simulated annealing on one stretch of a draft's order."""

from typing import NamedTuple

from workers.compiled import hot, hot_helper
from workers.yard.arrays import NONE, Ints, LaneArrays
from workers.yard.dice import bearable_at, below, either
from workers.yard.draft import EDITS, WORK, Draft, edit, keep, retime, undo

# An edit looks no further than this many places along the order.
REACH = 96
_RUNS_IN_100 = 15
_STEPS_PER_HEAT = 256
# On a jammed lane one edit moves everything after it. It then cools after this much work, in fewer steps.
_WORK_PER_HEAT = 600 * _STEPS_PER_HEAT


class Cooling(NamedTuple):
    steps: int
    hot: float
    cold: float
    rebound: float  # the most that an edit is expected to win back, once it has lost it
    span: int  # the seconds that a usual move takes, by which edits are sized


@hot_helper
def _related(lane: LaneArrays, draft: Draft, move: int, crane: int, step: int) -> int:
    """The nearest move, forward or back in the order, that would compete with this one on a crane."""
    offset = lane.bay[move] - crane * lane.pitch
    place = draft.place[move]
    for _ in range(REACH):
        place += step
        if place < 0 or place >= len(draft.order):
            break
        other = draft.order[place]
        if draft.crane[other] == crane or (draft.offset[other] - offset) * (crane - draft.crane[other]) > 0:
            return other
    return NONE


@hot_helper
def _allowed(lane: LaneArrays, move: int, crane: int) -> bool:
    return lane.first_crane[move] <= crane <= lane.last_crane[move]


@hot_helper
def _wish(wishes: Ints, count: int, move: int, crane: int, key: int) -> int:
    wishes[count, 0] = move
    wishes[count, 1] = crane
    wishes[count, 2] = key
    return count + 1


@hot_helper
def _swap_turns(lane: LaneArrays, draft: Draft, dice: Ints, wishes: Ints, move: int, span: int) -> int:
    """Two moves that compete go in the other order."""
    step = either(dice)
    other = _related(lane, draft, move, draft.crane[move], step)
    if other == NONE:
        return 0
    early, late = (move, other) if step > 0 else (other, move)
    if lane.release[late] > draft.start[early] + 3 * span:
        return 0
    key = max(draft.start[early], lane.release[late])
    _wish(wishes, 0, late, draft.crane[late], key)
    return _wish(wishes, 1, early, draft.crane[early], key + 1 + below(dice, 2 * span))


@hot_helper
def _displace(lane: LaneArrays, draft: Draft, dice: Ints, wishes: Ints, move: int, side: int) -> int:
    """A move goes to the next crane, and a move in its way there goes on, or back in exchange."""
    other = _related(lane, draft, move, draft.crane[move] + side, either(dice))
    if other == NONE:
        return 0
    onward = draft.crane[other] + (side if below(dice, 4) else -side)
    if not _allowed(lane, other, onward):
        return 0
    _wish(wishes, 0, move, draft.crane[move] + side, lane.release[move] - 1 if below(dice, 2) else draft.start[move])
    return _wish(wishes, 1, other, onward, lane.release[other] - 1 if below(dice, 2) else draft.start[other])


@hot_helper
def _shift_cranes(lane: LaneArrays, draft: Draft, dice: Ints, wishes: Ints, move: int, side: int, span: int) -> int:
    """For a while, a few neighbouring cranes each hand their moves on to the next."""
    depth = 1 + below(dice, 3)
    eager = below(dice, 2)
    until = draft.start[move] + below(dice, 8 * span)
    edge = draft.offset[move] * side - below(dice, 2 * lane.pitch)
    count = 0
    for place in range(draft.place[move], min(draft.place[move] + REACH, len(draft.order))):
        other = draft.order[place]
        if draft.start[other] > until:
            break
        rank = (draft.crane[other] - draft.crane[move]) * side
        onward = draft.crane[other] + side
        if 0 <= rank < depth and draft.offset[other] * side >= edge and _allowed(lane, other, onward):
            count = _wish(wishes, count, other, onward, lane.release[other] - 1 if eager else draft.start[other])
    return count


@hot_helper
def _move_run(lane: LaneArrays, draft: Draft, dice: Ints, wishes: Ints, move: int, side: int, span: int) -> int:
    """A crane's run of moves at nearby bays goes earlier or later as one, perhaps on the next crane."""
    crane = draft.crane[move]
    taker = crane + side * below(dice, 2)
    key = draft.start[move]
    if taker == crane or below(dice, 2):
        key += either(dice) * below(dice, 8 * span)
    near = below(dice, lane.pitch)
    count = 0
    for place in range(draft.place[move], min(draft.place[move] + REACH, len(draft.order))):
        other = draft.order[place]
        if draft.crane[other] == crane:
            if abs(lane.bay[other] - lane.bay[move]) > near or not _allowed(lane, other, taker):
                break
            count = _wish(wishes, count, other, taker, max(lane.release[other] - 1, key) + count)
    return count * (count > 1)


@hot_helper
def _propose(lane: LaneArrays, draft: Draft, dice: Ints, wishes: Ints, move: int, span: int) -> int:
    """Fill `wishes` with the edits of one step, and return how many they are. A key below a release wins ties."""
    crane = draft.crane[move]
    release = lane.release[move] - 1
    side = either(dice)
    kind = below(dice, 100)
    wait = draft.start[move] - release
    if below(dice, 100) < _RUNS_IN_100:
        return _move_run(lane, draft, dice, wishes, move, side, span)
    if kind < 20:
        return _swap_turns(lane, draft, dice, wishes, move, span)
    if kind < 30:
        return _wish(wishes, 0, move, crane, release + below(dice, wait + 4 * span))
    if not _allowed(lane, move, crane + side):
        return 0
    if kind < 32 and _allowed(lane, move, crane + 2 * side):
        side *= 2
    if kind < 50:
        return _wish(wishes, 0, move, crane + side, release + below(dice, wait + 2 * span) * below(dice, 2))
    if kind < 65:
        return _displace(lane, draft, dice, wishes, move, side)
    return _shift_cranes(lane, draft, dice, wishes, move, side, span)


@hot
def anneal(lane: LaneArrays, draft: Draft, moves: Ints, cooling: Cooling, dice: Ints, wishes: Ints, stop: Ints) -> None:
    """Edit the draft around these moves. `dice` holds the random state, and `wishes` has REACH rows of three."""
    done = 0
    while done < cooling.steps and not stop[0]:
        heat = cooling.hot * (cooling.cold / cooling.hot) ** (done / cooling.steps)
        draft.tally[WORK] = tried = 0
        while tried < min(_STEPS_PER_HEAT, cooling.steps - done) and draft.tally[WORK] < _WORK_PER_HEAT:
            tried += 1
            for row in range(_propose(lane, draft, dice, wishes, moves[below(dice, len(moves))], cooling.span)):
                edit(lane, draft, wishes[row, 0], wishes[row, 1], wishes[row, 2])
            if draft.tally[EDITS]:
                bearable = bearable_at(dice, heat)
                if retime(lane, draft, bearable, cooling.rebound) <= bearable:
                    keep(draft)
                else:
                    undo(lane, draft)
        done += _STEPS_PER_HEAT
