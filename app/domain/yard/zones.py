"""Draws zones that share out the whole lane and change as seldom as the work allows.

In offsets, neighbouring zones meet at one *border*. An *epoch* is a period in which a move starts or a zone in force
ends; it lasts until the next, since nothing else calls for a change.
"""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

from app.domain.yard.lane import HeldZone, Lane, Stand
from app.domain.yard.solution import Zone

# For one crane, by epoch: the lowest and highest offset that its zone must hold.
Needs = dict[int, tuple[int, int]]


def draw_zones(lane: Lane, work: list[Stand]) -> list[Zone]:
    """One zone at a time for every crane in service, for work that keeps the problem's zoning."""
    problem = lane.problem
    if problem.zoning == "free":
        return []
    held = lane.held_zones()
    instants = {lane.opens_at, *(stand.start for stand in work), *(zone.until for zone in held.values())}
    periods = sorted({lane.period(instant) for instant in instants - {math.inf}})
    starts = [period * problem.zone_period_s for period in periods]
    zones: list[Zone] = []
    for rank, (lows, highs) in enumerate(pairwise(_borders(lane, _needs(lane, work, starts, held), len(starts)))):
        if not problem.cranes[rank].out_of_service:
            zones += _zones_of(lane, rank, starts, list(zip(lows, highs, strict=True)), held.get(rank))
    return zones


def _needs(lane: Lane, work: list[Stand], starts: list[int], held: dict[int, HeldZone]) -> list[Needs]:
    epoch_of = {lane.period(start): epoch for epoch, start in enumerate(starts)}
    needs: list[Needs] = [{} for _ in lane.rank]
    for rank, zone in held.items():
        needs[rank] = {epoch: zone[:2] for epoch, start in enumerate(starts) if start < zone.until}
    for stand in work:
        epoch = epoch_of[lane.period(stand.start)]
        low, high = needs[stand.rank].get(epoch, (stand.offset, stand.offset))
        needs[stand.rank][epoch] = (min(low, stand.offset), max(high, stand.offset))
    return needs


def _borders(lane: Lane, needs: list[Needs], epochs: int) -> Iterator[list[int]]:
    """Each border by epoch, from the lane's lower end to its upper."""
    above = [[lane.last_offset] for _ in range(epochs)]
    for crane_needs in reversed(needs):
        for epoch, (low, _) in crane_needs.items():
            above[epoch].append(low)
    border = [1] * epochs
    yield border
    for rank, crane_needs in enumerate(needs[:-1]):
        floors = [max(offset, lane.lowest[rank + 1]) for offset in border]
        for epoch, (_, high) in crane_needs.items():
            floors[epoch] = max(floors[epoch], high)
            above[epoch].pop()
        ceilings = [min(lows[-1], lane.highest[rank]) for lows in above]
        border = _steadiest(floors, ceilings, _fair_border(lane, rank))
        yield border
    if needs:
        yield [lane.last_offset] * epochs


def _fair_border(lane: Lane, rank: int) -> int:
    """Where the border above a crane goes if no work decides it: between the start bays, or at an equal share."""
    lower, upper = lane.problem.cranes[rank : rank + 2]
    if lower.bay is not None and upper.bay is not None:
        return (lane.offset(rank, lower.bay) + lane.offset(rank + 1, upper.bay)) // 2
    return 1 + (lane.last_offset - 1) * (rank + 1) // len(lane.rank)


def _steadiest(floors: list[int], ceilings: list[int], fair: int) -> list[int]:
    """A value between each floor and ceiling. Keeping each value as long as any can last gives the fewest changes."""
    values: list[int] = []
    low = floors[0]
    high = ceilings[0]
    for epoch, (floor, ceiling) in enumerate(zip(floors, ceilings, strict=True)):
        if floor > high or ceiling < low:
            values += [min(max(fair, low), high)] * (epoch - len(values))
            low = floor
            high = ceiling
        else:
            low = max(low, floor)
            high = min(high, ceiling)
    return values + [min(max(fair, low), high)] * (len(floors) - len(values))


def _zones_of(
    lane: Lane, rank: int, starts: list[int], spans: list[tuple[int, int]], held: HeldZone | None
) -> list[Zone]:
    if held:
        spans = [held[:2] if start < held.until else span for start, span in zip(starts, spans, strict=True)]
    changes = [next(run) for _, run in groupby(zip(starts, spans, strict=True), key=lambda epoch: epoch[1])]
    ends = [*(start for start, _ in changes[1:]), None]
    crane = lane.problem.cranes[rank].id
    return [
        Zone(crane=crane, from_bay=lane.bay(rank, low), to_bay=lane.bay(rank, high), start_at=start, end_at=end)
        for (start, (low, high)), end in zip(changes, ends, strict=True)
    ]
