"""The most work that fixed zones can cover, where no zones cover all of it."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from app.domain.yard.lane import Lane
from app.domain.yard.problem import LaneMove


class _Cover(NamedTuple):
    """The best zones that end at or below an offset. Each is a crane's rank, and its first and last bay."""

    top: int
    worth: int
    zones: tuple[tuple[int, int, int], ...]


def moves_without_zone(
    lane: Lane, moves: list[LaneMove], planned: Collection[str], spare: Collection[str] = ()
) -> list[LaneMove]:
    """The fewest moves to leave out. Between equal choices, those that were `planned` stay in.

    A `spare` move can go elsewhere, so any number of those give way to one that cannot.
    """
    worth: Counter[tuple[int, str | None]] = Counter()
    for move in moves:
        own = len(moves) + 1 + (move.id in planned)
        worth[move.bay, move.pinned_to] += 1 if move.id in spare else own * (len(spare) + 1)
    bays = sorted({move.bay for move in moves})
    covers = [_Cover(0, 0, ())]
    for rank, crane in enumerate(lane.problem.cranes):
        if not crane.out_of_service:
            by_bay = {bay: worth[bay, None] + worth[bay, crane.id] for bay in bays if bay in lane.reach(rank)}
            covers = _with_crane(lane, rank, by_bay, covers)
    zones = covers[-1].zones
    crane_at = {bay: lane.problem.cranes[rank].id for rank, low, high in zones for bay in range(low, high + 1)}
    return [move for move in moves if move.bay not in crane_at or move.pinned_to not in (None, crane_at[move.bay])]


def _with_crane(lane: Lane, rank: int, worth: dict[int, int], below: list[_Cover]) -> list[_Cover]:
    """`below` and the result rise in both top and worth. Zones keep clear if their offsets are in order."""
    found = list(below)
    best: _Cover | None = None
    for bay, own in worth.items():
        offset = lane.offset(rank, bay)
        under = below[bisect_right(below, offset, key=lambda cover: cover.top) - 1]
        if best is None or under.worth > best.worth:
            best = _Cover(offset, under.worth + own, (*under.zones, (rank, bay, bay)))
        else:
            best = _Cover(offset, best.worth + own, (*best.zones[:-1], (rank, best.zones[-1][1], bay)))
        found.append(best)
    rising: list[_Cover] = []
    for cover in sorted(found, key=lambda cover: (cover.top, -cover.worth)):
        if not rising or cover.worth > rising[-1].worth:
            rising.append(cover)
    return rising
