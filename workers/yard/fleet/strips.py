"""Strips of bays in which only one move can be worked at a time, each for as long as several moves may want it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workers.yard.arrays import Ints, LaneArrays, ints
from workers.yard.fleet.network import Stops, spread

# In usual moves: how long a move is likely to wait, and how near in time two must come to get a strip of their own.
_LIKELY_WAIT = 4
_CLOSE = 1.7
_SLOTS_PER_MOVE = 6
_MOST_PAIRS_PER_MOVE = 2


class Strips(NamedTuple):
    """Each strip's time is cut into slots, which are numbered in one row."""

    slot_s: int
    begin: Ints  # by strip
    first_slot: Ints  # by strip, and one more
    strip: Ints  # by member
    move: Ints
    held_s: Ints  # from its start until any other member can start


class Cells(NamedTuple):
    """The strips' ticks, in one row as well."""

    members: Ints  # the move, its strip's first and end cell, the cell of its first tick, and the ticks held
    slot: Ints  # by cell


class _Span(NamedTuple):
    begin: int
    length_s: int
    moves: Ints


def strips_of(lane: LaneArrays, stops: Stops) -> Strips:
    spans = [*_upward_strips(lane, stops), *_pairs(lane, stops)]
    members = [span.moves for span in spans]
    move = ints(np.concatenate([[], *members]))
    relay_s = ints(np.concatenate([[], *(_least_relays(lane, stops.bay[moves]) for moves in members)]))
    slot_s = max(1, stops.usual_s // _SLOTS_PER_MOVE)
    return Strips(
        slot_s=slot_s,
        begin=ints([span.begin for span in spans]),
        first_slot=ints([0, *(span.length_s // slot_s for span in spans)]).cumsum(),
        strip=np.repeat(np.arange(len(members)), ints([len(moves) for moves in members])),
        move=move,
        held_s=stops.handling[move] + relay_s,
    )


def cells_of(strips: Strips, stops: Stops, tick_s: int) -> Cells:
    first = -(-strips.begin // tick_s)
    end = -(-(strips.begin + np.diff(strips.first_slot) * strips.slot_s) // tick_s)
    strip, tick = spread(first, end)
    first_cell = np.append(0, (end - first).cumsum())
    own = (first_cell[:-1] - first)[strips.strip] + stops.release[strips.move] // tick_s
    columns = [strips.move, first_cell[strips.strip], first_cell[strips.strip + 1], own, strips.held_s // tick_s]
    slot = strips.first_slot[strip] + (tick * tick_s - strips.begin[strip]) // strips.slot_s
    return Cells(np.column_stack(columns), slot)


def first_slots_held(strips: Strips, stops: Stops) -> tuple[Ints, Ints]:
    """Each move, with each slot that it would hold if it started at its release."""
    first = strips.first_slot[strips.strip]
    end = strips.first_slot[strips.strip + 1]
    start = stops.release[strips.move] - strips.begin[strips.strip] + strips.slot_s // 2
    member, slot = spread(*(np.clip(first + at // strips.slot_s, first, end) for at in (start, start + strips.held_s)))
    return strips.move[member], slot


def _upward_strips(lane: LaneArrays, stops: Stops) -> Iterator[_Span]:
    """One from each bay, for each time in which some move is likely to be there."""
    bay = stops.bay[: stops.moves]
    release = stops.release[: stops.moves]
    end = release + stops.handling[: stops.moves] + _LIKELY_WAIT * stops.usual_s
    times: list[list[int]] = []
    for low, begin, until in sorted(zip(bay.tolist(), release.tolist(), end.tolist(), strict=True)):
        if times and times[-1][0] == low and begin <= times[-1][2]:
            times[-1][2] = max(times[-1][2], until)
        else:
            times.append([low, begin, until])
    longest = int((end - release).max())
    for low, begin, until in times:
        near = np.arange(*np.searchsorted(release, (begin - longest, until)))
        near = near[(low <= bay[near]) & (bay[near] < low + lane.pitch) & (end[near] > begin)]
        if len(near) > 1:
            yield _Span(begin, until - begin, near)


def _pairs(lane: LaneArrays, stops: Stops) -> Iterator[_Span]:
    """A strip of just two moves counts all the gantrying between them."""
    release = stops.release[: stops.moves]
    close_s = int(_CLOSE * stops.usual_s)
    first, second = spread(np.arange(stops.moves) + 1, np.searchsorted(release, release + close_s, side="right"))
    apart = np.abs(stops.bay[first] - stops.bay[second])
    pairs = np.column_stack([first, second])[(apart > 0) & (apart < lane.pitch)]
    if len(pairs) <= _MOST_PAIRS_PER_MOVE * stops.moves:
        yield from (_Span(release[pair[1]], close_s, pair) for pair in pairs)


def _least_relays(lane: LaneArrays, bays: Ints) -> Ints:
    """From one move to the next, the same crane comes over, or it makes way for its neighbour."""
    distinct, index, counts = np.unique(bays, return_inverse=True, return_counts=True)
    gaps = np.diff(distinct)
    nearest = np.minimum(np.append(lane.pitch, gaps), np.append(gaps, lane.pitch))
    furthest = np.maximum(distinct - distinct[0], distinct[-1] - distinct)
    return lane.gantry[np.where(counts > 1, 0, np.minimum(nearest, lane.pitch - furthest))[index]]
