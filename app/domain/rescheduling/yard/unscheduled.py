"""Finds the moves of a lane that can no longer be done, and all that must follow them."""

from bisect import bisect_right
from collections import defaultdict

from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.yard.fixed_zones import moves_without_zone
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.lane import Lane
from app.domain.yard.problem import LaneMove


def find_unscheduled(world: LaneWorld, lane: Lane) -> dict[str, Unscheduled]:
    """`lane` has the cranes where they stand now. One that is out of service splits it."""
    cranes = lane.problem.cranes
    reaches = [lane.reach(rank) for rank, crane in enumerate(cranes) if not crane.out_of_service]
    found = {name: entry for name, move in world.moves.items() if (entry := _own_obstacle(lane, reaches, move))}
    _block_followers(world, found)
    if lane.problem.zoning == "fixed":
        left = [move for name, move in world.moves.items() if name not in found]
        found |= {move.id: _no_zone(move) for move in moves_without_zone(lane, left, world.lane.place)}
        _block_followers(world, found)
    return found


def _no_zone(move: LaneMove) -> Unscheduled:
    reason = f"No fixed zones have room for {move.id} at bay {move.bay} beside the other moves."
    remedy = "Change its bay or its pin, or wait until the moves near it are done."
    return Unscheduled(id=move.id, code="no_zone", reason=reason, remedy=remedy)


def _block_followers(world: LaneWorld, found: dict[str, Unscheduled]) -> None:
    followers = defaultdict(list)
    for move in world.moves.values():
        for name in move.after:
            followers[name].append(move.id)
    interrupted = [m.last.move for m in world.ledger.machines.values() if m.last and m.out_of_service and m.left_s]
    blockers = [*found, *interrupted]
    for blocker in blockers:
        for name in followers[blocker]:
            if name not in found:
                reason = f"{name} must follow {blocker}, which cannot be finished."
                found[name] = Unscheduled(id=name, code="blocked", reason=reason, blocked_by=blocker)
                blockers.append(name)


def _own_obstacle(lane: Lane, reaches: list[range], move: LaneMove) -> Unscheduled | None:
    cranes = lane.problem.cranes
    nearest = bisect_right(reaches, move.bay, key=lambda reach: reach.start)
    if not nearest or move.bay not in reaches[nearest - 1]:
        stopped = min((c for c in cranes if c.out_of_service), key=lambda crane: abs((crane.bay or 0) - move.bay))
        reason = f"No crane can reach bay {move.bay} while {stopped.id} is out of service at bay {stopped.bay}."
        remedy = f"Restore {stopped.id}, or change the move's bay."
        return Unscheduled(id=move.id, code="out_of_reach", reason=reason, remedy=remedy)
    if move.pinned_to is None:
        return None
    rank = lane.rank[move.pinned_to]
    if not cranes[rank].out_of_service and move.bay in lane.reach(rank):
        return None
    state = "is out of service" if cranes[rank].out_of_service else f"cannot get past another to bay {move.bay}"
    reason = f"{move.id} is pinned to {move.pinned_to}, which {state}."
    return Unscheduled(id=move.id, code="pinned", reason=reason, remedy=f"Release the move from {move.pinned_to}.")
