"""What can be wrong between the fields of a yard problem."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from app.domain import limits
from app.domain.calendar import break_faults
from app.domain.errors import Fault, fault
from app.domain.yard.lane import Lane
from app.domain.yard.problem import GantryCrane, LaneMove, YardProblem, ZoneInForce

_NAMED_IN_CYCLE = 10


def yard_faults(problem: YardProblem) -> list[Fault]:
    """Every fault, with pointers relative to the problem."""
    lane = Lane(problem)
    layout = [*_room(lane), *_start_bays(lane)]
    return [
        *_duplicates(problem.cranes, "cranes"),
        *_duplicates(problem.moves, "moves"),
        *layout,
        *_outside_lane(problem),
        # Reach means nothing until the cranes themselves fit.
        *(() if layout else _out_of_reach(lane)),
        *_pins(lane),
        *_locks(lane),
        *_precedence(lane),
        *_zones(lane),
        *_closures(problem),
        *_breaks(problem),
        *_length(lane),
    ]


def layout_faults(problem: YardProblem) -> list[Fault]:
    """The faults of the lane itself: its cranes, their zones and its closures."""
    lane = Lane(problem)
    return [*_room(lane), *_start_bays(lane), *_zones(lane), *_closures(problem)]


def _duplicates(items: Sequence[GantryCrane | LaneMove], field: str) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for place, item in enumerate(items):
        if first.setdefault(item.id, place) != place:
            yield fault(f"The id {item.id} is already used by /{field}/{first[item.id]}.", field, place, "id")


def _room(lane: Lane) -> Iterator[Fault]:
    problem = lane.problem
    if problem.moves and not problem.cranes:
        yield fault("There are moves, but no crane to do them.", "cranes")
    if lane.last_offset < 1:
        yield fault(
            f"{len(problem.cranes)} cranes with {problem.separation_bays} empty bays between them need "
            f"{problem.bays - lane.last_offset + 1} bays, but the lane has {problem.bays}.",
            "bays",
        )


def _start_bays(lane: Lane) -> Iterator[Fault]:
    cranes = lane.problem.cranes
    for rank, crane in enumerate(cranes):
        if crane.bay is None:
            if crane.out_of_service:
                yield fault(
                    f"{crane.id} is out of service, so it needs the `bay` where it stands.", "cranes", rank, "bay"
                )
            elif crane.available_at > lane.opens_at:
                detail = f"{crane.id} is not available at the start, so it needs the `bay` where it stands until then."
                yield fault(detail, "cranes", rank, "available_at")
        elif lane.last_offset >= 1 and not 1 <= lane.offset(rank, crane.bay) <= lane.last_offset:
            detail = (
                f"{crane.id} stands at bay {crane.bay}, out of its reach: the lane and the other cranes leave it "
                f"bays {lane.bay(rank, 1)} to {lane.bay(rank, lane.last_offset)}."
            )
            yield fault(detail, "cranes", rank, "bay")
    for low, high in pairwise(lane.start_stands()):
        if low.offset > high.offset:
            detail = (
                f"{lane.crane_id(high)} stands too close to {lane.crane_id(low)}, or below it: cranes are listed "
                f"from bay 1 upward, so it must stand at bay {lane.bay(high.rank, low.offset)} or above."
            )
            yield fault(detail, "cranes", high.rank, "bay")


def _outside_lane(problem: YardProblem) -> Iterator[Fault]:
    for place, move in enumerate(problem.moves):
        if move.bay > problem.bays:
            yield fault(f"Bay {move.bay} is outside the lane, which has {problem.bays} bays.", "moves", place, "bay")


def _out_of_reach(lane: Lane) -> Iterator[Fault]:
    problem = lane.problem
    reaches = [lane.reach(rank) for rank, crane in enumerate(problem.cranes) if not crane.out_of_service]
    firsts = [reach.start for reach in reaches]
    locked_to = {name: crane.id for crane in problem.cranes for name in crane.locked}
    for place, move in enumerate(problem.moves):
        if move.bay > problem.bays:
            continue
        crane = move.pinned_to or locked_to.get(move.id)
        if not (found := bisect_right(firsts, move.bay)) or move.bay not in reaches[found - 1]:
            detail = (
                f"No crane in service can reach bay {move.bay}: idle cranes and those out of service take room too."
            )
            yield fault(detail, "moves", place, "bay")
        elif crane in lane.rank and move.bay not in lane.reach(lane.rank[crane]):
            detail = f"{move.id} is pinned or locked to {crane}, which cannot reach bay {move.bay}."
            yield fault(detail, "moves", place, "pinned_to" if move.pinned_to else "bay")


def _pins(lane: Lane) -> Iterator[Fault]:
    for place, move in enumerate(lane.problem.moves):
        if move.pinned_to is None:
            continue
        if move.pinned_to not in lane.rank:
            yield fault(f"There is no crane {move.pinned_to}.", "moves", place, "pinned_to")
        elif lane.problem.cranes[lane.rank[move.pinned_to]].out_of_service:
            yield fault(f"{move.pinned_to} is out of service.", "moves", place, "pinned_to")


def _locks(lane: Lane) -> Iterator[Fault]:
    locked_to: dict[str, str] = {}
    for rank, crane in enumerate(lane.problem.cranes):
        if crane.locked and crane.out_of_service:
            yield fault(f"{crane.id} is out of service, so no move can be locked to it.", "cranes", rank, "locked")
        for turn, name in enumerate(crane.locked):
            path = ("cranes", rank, "locked", turn)
            if name not in lane.place:
                yield fault(f"There is no move {name}.", *path)
            elif name in locked_to:
                yield fault(f"{name} is already locked to {locked_to[name]}.", *path)
            elif (pin := lane.problem.moves[lane.place[name]].pinned_to) not in (None, crane.id):
                yield fault(f"{name} is pinned to {pin}.", *path)
            locked_to.setdefault(name, crane.id)


def _precedence(lane: Lane) -> Iterator[Fault]:
    order: TopologicalSorter[str] = TopologicalSorter()
    for place, move in enumerate(lane.problem.moves):
        for turn, name in enumerate(move.after):
            if name in lane.place:
                order.add(move.id, name)
            else:
                yield fault(f"There is no move {name}.", "moves", place, "after", turn)
    for crane in lane.problem.cranes:
        for first, second in pairwise(dict.fromkeys(name for name in crane.locked if name in lane.place)):
            order.add(second, first)
    try:
        order.prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        named = " after ".join(cycle[:_NAMED_IN_CYCLE]) + (" and so on" if len(cycle) > _NAMED_IN_CYCLE else "")
        yield fault(f"These moves wait for each other: {named}.", "moves", lane.place[cycle[0]], "after")


def _zones(lane: Lane) -> Iterator[Fault]:
    problem = lane.problem
    for rank, crane in enumerate(problem.cranes):
        if crane.zone:
            yield from (found.under("cranes", rank, "zone") for found in _zone(problem, crane, crane.zone))
    held = [(rank, zone) for rank in lane.held_zones() if (zone := problem.cranes[rank].zone)]
    for (low_rank, low), (rank, high) in pairwise(held):
        if high.from_bay < (first := low.to_bay + (rank - low_rank) * lane.pitch):
            detail = f"To keep clear of {problem.cranes[low_rank].id}'s zone, it must begin at bay {first} or above."
            yield fault(detail, "cranes", rank, "zone", "from_bay")


def _zone(problem: YardProblem, crane: GantryCrane, zone: ZoneInForce) -> Iterator[Fault]:
    yield from _stretch(problem, zone.from_bay, zone.to_bay)
    if problem.zoning == "free":
        yield fault("Free zoning has no zones. Leave this one out, or choose `rolling`.")
    elif crane.out_of_service:
        yield fault(f"{crane.id} is out of service, so it has no zone.")
    elif zone.end_at is not None and problem.zoning == "fixed":
        yield fault("A fixed zone holds for good, so it has no end.", "end_at")
    elif zone.end_at is not None and zone.end_at % problem.zone_period_s:
        yield fault(f"Rolling zones change only at multiples of {problem.zone_period_s} s.", "end_at")


def _closures(problem: YardProblem) -> Iterator[Fault]:
    for place, closure in enumerate(problem.closures):
        yield from (found.under("closures", place) for found in _stretch(problem, closure.from_bay, closure.to_bay))
        if closure.end_at <= closure.start_at:
            yield fault(f"The closure must end after it starts, at {closure.start_at}.", "closures", place, "end_at")


def _breaks(problem: YardProblem) -> Iterator[Fault]:
    for rank, crane in enumerate(problem.cranes):
        yield from break_faults(crane.breaks, "cranes", rank, "breaks")


def _length(lane: Lane) -> Iterator[Fault]:
    """Even a schedule that crosses the lane for every move must end at an instant that can be written."""
    problem = lane.problem
    between = lane.gantry_s(problem.bays) + problem.zone_period_s
    if 2 * limits.INSTANT_S + sum(move.handling_s + between for move in problem.moves) > limits.PLANNED_INSTANT_S:
        detail = f"At this pace, the moves could take more than {limits.PLANNED_INSTANT_S:,} s in a lane this long."
        yield fault(detail, "gantry_s_per_bay")


def _stretch(problem: YardProblem, from_bay: int, to_bay: int) -> Iterator[Fault]:
    if to_bay > problem.bays:
        yield fault(f"Bay {to_bay} is outside the lane, which has {problem.bays} bays.", "to_bay")
    if to_bay < from_bay:
        yield fault(f"The last bay must not be below the first, {from_bay}.", "to_bay")
