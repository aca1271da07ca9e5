"""Finds the moves of a lane that can no longer be done, and all that must follow them."""

from bisect import bisect_right
from collections import defaultdict

from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.yard.fixed_zones import moves_without_zone
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.lane import Lane


def find_unscheduled(world: LaneWorld, lane: Lane) -> dict[str, Unscheduled]:
    """`lane` has the cranes where they stand now. One that is out of service splits it."""
    reaches = reaches_in_service(lane)
    obstacles = (obstacle_at(lane, reaches, move.id, move.bay, move.pinned_to) for move in world.moves.values())
    found = {entry.id: entry for entry in obstacles if entry}
    _block_followers(world, found)
    if lane.problem.zoning == "fixed":
        left = [move for name, move in world.moves.items() if name not in found]
        found |= {move.id: no_zone(move.id, move.bay) for move in moves_without_zone(lane, left, world.lane.place)}
        _block_followers(world, found)
    return found


def reaches_in_service(lane: Lane) -> list[range]:
    return [lane.reach(rank) for rank, crane in enumerate(lane.problem.cranes) if not crane.out_of_service]


def no_zone(name: str, bay: int) -> Unscheduled:
    reason = f"No fixed zones have room for {name} at bay {bay} beside the other moves."
    remedy = "Change its bay or its pin, or wait until the moves near it are done."
    return Unscheduled(id=name, code="no_zone", reason=reason, remedy=remedy)


def blocked_by(name: str, blocker: str) -> Unscheduled:
    reason = f"{name} must follow {blocker}, which cannot be finished."
    return Unscheduled(id=name, code="blocked", reason=reason, blocked_by=blocker)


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
                found[name] = blocked_by(name, blocker)
                blockers.append(name)


def obstacle_at(lane: Lane, reaches: list[range], name: str, bay: int, pinned_to: str | None) -> Unscheduled | None:
    """Why no crane, or not the one that it is pinned to, can get to a move."""
    cranes = lane.problem.cranes
    nearest = bisect_right(reaches, bay, key=lambda reach: reach.start)
    if not nearest or bay not in reaches[nearest - 1]:
        stopped = min((c for c in cranes if c.out_of_service), key=lambda crane: abs((crane.bay or 0) - bay))
        reason = f"No crane can reach bay {bay} while {stopped.id} is out of service at bay {stopped.bay}."
        remedy = f"Restore {stopped.id}, or change the move's bay."
        return Unscheduled(id=name, code="out_of_reach", reason=reason, remedy=remedy)
    if pinned_to is None:
        return None
    rank = lane.rank[pinned_to]
    if not cranes[rank].out_of_service and bay in lane.reach(rank):
        return None
    state = "is out of service" if cranes[rank].out_of_service else f"cannot get past another to bay {bay}"
    reason = f"{name} is pinned to {pinned_to}, which {state}."
    return Unscheduled(id=name, code="pinned", reason=reason, remedy=f"Release the move from {pinned_to}.")
