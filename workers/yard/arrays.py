"""A yard problem and a plan for it, as the arrays that kernels read.

Moves and cranes keep the order of the problem's lists. A crane's *offset* is its bay less `pitch` for each crane below
it: two cranes are clear of each other exactly when the lower one's offset is not above the higher one's.
"""

import math
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.domain.solving.options import Options
from app.domain.yard.drawing import draw_solution
from app.domain.yard.lane import Lane
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NONE = -1
NEVER = 2**60
# The columns of LaneArrays.zones: when the zone ends, its offsets, and those of the part within reach.
UNTIL, OWN_LOW, OWN_HIGH, HELD_LOW, HELD_HIGH = range(5)


class LaneArrays(NamedTuple):
    bay: Ints
    ready: Ints  # waits count from here
    release: Ints  # the earliest start on any crane
    handling: Ints
    weight: Floats
    first_crane: Ints  # a move may go to the cranes from first_crane to last_crane
    last_crane: Ints
    usual_crane: Ints  # any other costs change_price; or NONE
    locked_turn: Ints  # its place among its crane's locked moves, or NONE
    after_from: Ints  # move i follows after[after_from[i] : after_from[i + 1]]
    after: Ints
    closed_span: Ints  # for each move, the rows of `closed` that concern its bay
    closed: Ints  # start and end, by start
    break_span: Ints  # for each crane, its rows of `breaks`; and none for NONE
    breaks: Ints  # start and end, by start
    available: Ints
    start_offset: Ints  # or NONE
    last_locked: Ints  # or NONE
    zones: Ints
    gantry: Ints  # seconds, by number of bays
    pitch: int
    period: int  # 0 unless zones roll
    settled_at: int  # from then on, start bays and zones in force hold up nobody
    gantry_weight: float
    makespan_weight: float
    change_price: float
    change_share: Floats  # for each move, the share of change_price that it costs


class Plan(NamedTuple):
    """Of two moves that share a crane or need the same stretch of lane, the one earlier in `order` goes first."""

    order: Ints
    crane: Ints
    start: Ints
    cost: float  # the objective plus the price of changes; infinite if the plan breaks a rule


def ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)


def lane_arrays(problem: YardProblem) -> LaneArrays:
    lane = Lane(problem)
    bay = ints([move.bay for move in problem.moves])
    after = _predecessors(lane)
    zones = _zones(lane)
    first_crane, last_crane = _crane_ranges(lane, bay, zones)
    closed_span, closed = _closures(problem, bay)
    gantry = np.ceil(np.arange(problem.bays + 1) * float(problem.gantry_s_per_bay) - 1e-9).astype(np.int64)
    available = ints([crane.available_at for crane in problem.cranes])
    break_span, breaks = _breaks(lane)
    crossed = (c.arrival(at, int(gantry[-1])) for c, at in zip(lane.calendars, available.tolist(), strict=True))
    turns = {name: turn for crane in problem.cranes for turn, name in enumerate(crane.locked)}
    return LaneArrays(
        bay=bay,
        ready=ints([move.ready_at for move in problem.moves]),
        release=_releases(lane, after),
        handling=ints([move.handling_s for move in problem.moves]),
        weight=np.array([problem.weight_of(move) for move in problem.moves], dtype=np.float64),
        first_crane=first_crane,
        last_crane=last_crane,
        usual_crane=np.full(len(bay), NONE, dtype=np.int64),
        locked_turn=ints([turns.get(move.id, NONE) for move in problem.moves]),
        after_from=ints([0, *map(len, after)]).cumsum(),
        after=ints([before for befores in after for before in befores]),
        closed_span=closed_span,
        closed=closed,
        break_span=break_span,
        breaks=breaks,
        available=available,
        start_offset=ints([lane.offset(k, crane.bay) if crane.bay else NONE for k, crane in enumerate(problem.cranes)]),
        last_locked=ints([lane.place[crane.locked[-1]] if crane.locked else NONE for crane in problem.cranes]),
        zones=zones,
        gantry=gantry,
        pitch=problem.pitch,
        period=problem.zone_period_s if problem.zoning == "rolling" else 0,
        settled_at=int(max(gantry[-1], zones[:, UNTIL].max(initial=0), *crossed)),
        gantry_weight=float(problem.gantry_weight),
        makespan_weight=float(problem.makespan_weight),
        change_price=0.0,
        change_share=np.ones(len(bay)),
    )


def solution_of(problem: YardProblem, crane: Ints, start: Ints) -> YardSolution:
    """The solution, with zones and paths, in which each move has this crane and start."""
    lane = Lane(problem)
    chosen = enumerate(zip(crane.tolist(), start.tolist(), strict=True))
    return draw_solution(lane, [lane.stand(move, rank, at) for move, (rank, at) in chosen])


def open_at(lane: LaneArrays) -> int:
    """From then on, no bay is closed and no crane has a break."""
    return int(max(lane.closed.max(initial=0), lane.breaks.max(initial=0)))


def change_shares(problem: YardProblem, options: Options) -> Floats:
    prices = np.array([options.change_price_of(move.id) for move in problem.moves], dtype=np.float64)
    return prices / options.highest_change_price if options.highest_change_price else np.ones_like(prices)


def changes(lane: LaneArrays, crane: Ints) -> float:
    """The moves that have left their usual crane, each counted by its share of the price."""
    return float(lane.change_share[(lane.usual_crane != NONE) & (lane.usual_crane != crane)].sum())


def _predecessors(lane: Lane) -> list[list[int]]:
    after = [[lane.place[name] for name in dict.fromkeys(move.after)] for move in lane.problem.moves]
    for crane in lane.problem.cranes:
        for first, second in pairwise(crane.locked):
            after[lane.place[second]].append(lane.place[first])
    return after


def _releases(lane: Lane, after: list[list[int]]) -> Ints:
    moves = lane.problem.moves
    release = [max(move.ready_at, move.earliest_at, lane.opens_at) for move in moves]
    for move in TopologicalSorter({move: befores for move, befores in enumerate(after) if befores}).static_order():
        release[move] = max([release[move], *(release[before] + moves[before].handling_s for before in after[move])])
    return ints(release)


def _zones(lane: Lane) -> Ints:
    zones = np.zeros((len(lane.rank), 5), dtype=np.int64)
    for rank, held in lane.held_zones().items():
        if own := lane.problem.cranes[rank].zone:
            until = NEVER if held.until == math.inf else held.until
            zones[rank] = until, lane.offset(rank, own.from_bay), lane.offset(rank, own.to_bay), held.low, held.high
    return zones


def _crane_ranges(lane: Lane, bay: Ints, zones: Ints) -> tuple[Ints, Ints]:
    """The cranes that may do each move, which are always neighbours. The range is empty if there is none."""
    working = ints([rank for rank, crane in enumerate(lane.problem.cranes) if not crane.out_of_service])
    reaches = [lane.reach(rank) for rank in working.tolist()]
    first = working[np.searchsorted([reach.stop for reach in reaches], bay, side="right")]
    last = working[np.searchsorted([reach.start for reach in reaches], bay, side="right") - 1]
    for rank in np.flatnonzero(zones[:, UNTIL] == NEVER):
        zone = zones[rank]
        offset = bay - rank * lane.pitch
        lowest = np.minimum(rank, -((zone[HELD_LOW] - bay) // lane.pitch))
        highest = np.maximum(rank, (bay - zone[HELD_HIGH]) // lane.pitch)
        first = np.maximum(first, np.where(offset > zone[OWN_HIGH], rank + 1, lowest))
        last = np.minimum(last, np.where(offset < zone[OWN_LOW], rank - 1, highest))
    tied = [(move.id, move.pinned_to) for move in lane.problem.moves if move.pinned_to]
    tied += [(name, crane.id) for crane in lane.problem.cranes for name in crane.locked]
    for name, crane in tied:
        move = lane.place[name]
        first[move] = max(first[move], lane.rank[crane])
        last[move] = min(last[move], lane.rank[crane])
    return first, last


def _breaks(lane: Lane) -> tuple[Ints, Ints]:
    rows = [(each.start_at, each.end_at) for calendar in lane.calendars for each in calendar.breaks]
    begins = ints([0, *(len(calendar.breaks) for calendar in lane.calendars), 0]).cumsum()
    return np.column_stack([begins[:-1], begins[1:]]), ints(rows).reshape(-1, 2)


def _closures(problem: YardProblem, bay: Ints) -> tuple[Ints, Ints]:
    rows = ints(sorted((c.start_at, c.end_at, c.from_bay, c.to_bay) for c in problem.closures)).reshape(-1, 4)
    # Bays between the same two edges share their closures.
    edges = np.unique([0, *rows[:, 2], *(rows[:, 3] + 1)])
    stretches = [rows[(rows[:, 2] <= edge) & (edge <= rows[:, 3]), :2] for edge in edges]
    begins = ints([0, *map(len, stretches)]).cumsum()
    stretch = np.searchsorted(edges, bay, side="right")
    return np.column_stack([begins[stretch - 1], begins[stretch]]), np.ascontiguousarray(np.concatenate(stretches))
