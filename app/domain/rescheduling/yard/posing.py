"""From a lane's schedule and a request, to the problem that remains."""

from collections import defaultdict

from app.domain.errors import Fault, InvalidInputError
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.events import RescheduleRequest
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.reports import gather_reports
from app.domain.rescheduling.world import Remainder, originals_of
from app.domain.rescheduling.yard.positions import find_positions
from app.domain.rescheduling.yard.replay import replay
from app.domain.rescheduling.yard.unscheduled import find_unscheduled
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.rescheduling.yard.zones import may_work, with_zones_in_force
from app.domain.yard.check import check_yard
from app.domain.yard.faults import yard_faults
from app.domain.yard.lane import Lane
from app.domain.yard.obstacles import ZonesInForce
from app.domain.yard.problem import LaneMove, YardProblem
from app.domain.yard.solution import PlannedLaneMove, YardSolution


def pose_yard(
    problem: YardProblem, solution: YardSolution, carried: Carried, request: RescheduleRequest
) -> tuple[LaneWorld, Remainder]:
    world = _world_at_now(problem, solution, carried, request)
    posed, unscheduled = _posed_problem(world)
    posed = with_zones_in_force(posed, problem, solution.zones)
    kept = _kept_moves(world, posed)
    verdict = check_yard(posed, YardSolution(moves=[revised(move, start_at=None) for move in kept]))
    carried.moves = originals_of(world.moves, posed.moves)
    return world, Remainder(
        problem=_with_locks(world, posed, kept, request.freeze_s, verdict.valid),
        warm_start=verdict.timed if verdict.valid and verdict.timed else YardSolution(moves=kept),
        kept_objective=verdict.objective if verdict.valid else None,
        unscheduled=[unscheduled[name] for name in world.moves if name in unscheduled],
    )


def _world_at_now(
    problem: YardProblem, solution: YardSolution, carried: Carried, request: RescheduleRequest
) -> LaneWorld:
    world = LaneWorld(problem, carried, request.now)
    faults: list[Fault] = []
    reports = gather_reports(world, request, faults)
    faults += replay(world, solution, reports)
    find_positions(world, solution)
    world.apply(request, faults)
    if world.sources:
        whole = world.as_problem()
        faults += world.traced(whole, yard_faults(whole))
    if faults:
        raise InvalidInputError(faults)
    return world


def _posed_problem(world: LaneWorld) -> tuple[YardProblem, dict[str, Unscheduled]]:
    whole, machines, now = world.as_problem(), world.ledger.machines, world.now
    cranes = [
        revised(c, available_at=machines[c.id].available_at(now), out_of_service=machines[c.id].out_of_service)
        for c in whole.cranes
    ]
    under_way = {m.last.move: m.last.end_at for m in machines.values() if m.last and (m.busy_until > now or m.left_s)}
    for move in list(world.moves.values()):
        if (after := [name for name in move.after if name in world.moves or name in under_way]) != move.after:
            world.moves[move.id] = revised(move, after=after)
    posed = revised(whole, cranes=cranes)
    unscheduled = find_unscheduled(world, Lane(posed))
    moves = [_waiting_for(move, under_way) for name, move in world.moves.items() if name not in unscheduled]
    return revised(posed, moves=moves), unscheduled


def _waiting_for(move: LaneMove, under_way: dict[str, int]) -> LaneMove:
    """A move that follows one under way starts no earlier than that ends."""
    if not (ends := [under_way[name] for name in move.after if name in under_way]):
        return move
    after = [name for name in move.after if name not in under_way]
    return revised(move, after=after, earliest_at=max(move.earliest_at, *ends))


def _kept_moves(world: LaneWorld, posed: YardProblem) -> list[PlannedLaneMove]:
    """The old plan's moves that their cranes can still do, in their old order and with their old times."""
    lane, kept = Lane(posed), []
    in_force = ZonesInForce(lane)
    for stand in world.pending:
        name, crane = world.lane.move(stand).id, world.lane.crane_id(stand)
        move = posed.moves[lane.place[name]] if name in lane.place else None
        if move and move.pinned_to in (None, crane) and may_work(lane, in_force, stand.rank, move.bay):
            kept.append(PlannedLaneMove(id=name, crane=crane, start_at=int(stand.start)))
    return kept


def _with_locks(
    world: LaneWorld, posed: YardProblem, kept: list[PlannedLaneMove], freeze_s: int, can_follow: bool
) -> YardProblem:
    by_tos = {(crane, name) for crane, keys in world.carried.locked.items() for name, _ in keys}
    queues: dict[str, list[str]] = defaultdict(list)
    lengths: dict[str, int] = {}
    for move in kept:
        queues[move.crane].append(move.id)
        frozen = freeze_s > 0 and (move.start_at or 0) <= world.now + freeze_s
        if (frozen or (move.crane, move.id) in by_tos) and not world.ledger.machines[move.crane].down:
            lengths[move.crane] = len(queues[move.crane])
    heads = {crane: queues[crane][:length] for crane, length in lengths.items()}
    if not can_follow:
        heads = _safe_heads(posed, heads, kept)
    still = {crane: [(name, "") for name in head if (crane, name) in by_tos] for crane, head in heads.items()}
    world.carried.locked = {crane: keys for crane, keys in still.items() if keys}
    return revised(posed, cranes=[revised(crane, locked=heads.get(crane.id, [])) for crane in posed.cranes])


def _safe_heads(posed: YardProblem, heads: dict[str, list[str]], kept: list[PlannedLaneMove]) -> dict[str, list[str]]:
    """Locks that cannot stand in the way of a schedule. Fixed zones that are drawn afresh need a free hand."""
    if posed.zoning == "fixed" and not any(crane.zone for crane in posed.cranes):
        return {}
    after = {move.id: move.after for move in posed.moves}
    wanted = {name for head in heads.values() for name in head}
    safe: dict[str, list[str]] = defaultdict(list)
    locked, cut = set[str](), set[str]()
    for move in kept:
        if move.id in wanted and move.crane not in cut and locked.issuperset(after[move.id]):
            safe[move.crane].append(move.id)
            locked.add(move.id)
        else:
            cut.add(move.crane)
    return safe
