"""From a lane's schedule and a request, to the problem that remains."""

from collections import defaultdict
from functools import partial

from app.domain.rescheduling.catching_up import catch_up
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.events import RescheduleRequest
from app.domain.rescheduling.journal import Step
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.news import News
from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.world import Remainder, originals_of
from app.domain.rescheduling.yard.replay import LaneReplay, planned_steps
from app.domain.rescheduling.yard.unscheduled import find_unscheduled
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.rescheduling.yard.zones import may_work, with_zones_in_force
from app.domain.yard.check import check_yard
from app.domain.yard.lane import Lane
from app.domain.yard.obstacles import ZonesInForce
from app.domain.yard.problem import LaneMove, YardProblem
from app.domain.yard.solution import PlannedLaneMove, YardSolution


def pose_yard(
    problem: YardProblem, solution: YardSolution, carried: Carried, request: RescheduleRequest
) -> tuple[LaneWorld, Remainder]:
    news = News.of(request)
    planned = planned_steps(problem, solution)
    if news.state is not None:
        assert isinstance(news.state, YardProblem)
        problem = news.state
        solution = YardSolution(moves=[])
        planned = _with_locks_first(problem, planned, news.now - news.shift_s)
    world = catch_up(partial(LaneWorld, problem), partial(LaneReplay, solution), carried, planned, news)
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


def _with_locks_first(state: YardProblem, planned: list[Step], now: int) -> list[Step]:
    """A whole state brings its own locks, which the old plan knows nothing of."""
    bays = {move.id: move.bay for move in state.moves}
    starts = {step.move: step.start_at for step in planned}
    locked = {
        name: Step(name, "handle", crane.id, None, starts.get(name, now), bay=bays[name])
        for crane in state.cranes
        for name in crane.locked
    }
    return [*locked.values(), *(step for step in planned if step.move not in locked)]


def _posed_problem(world: LaneWorld) -> tuple[YardProblem, dict[str, Unscheduled]]:
    whole = world.as_problem()
    machines = world.ledger.machines
    now = world.now
    cranes = [
        revised(c, available_at=machines[c.id].available_at(now), out_of_service=machines[c.id].out_of_service)
        for c in whole.cranes
    ]
    under_way = {m.last.move: m.last.end_at for m in machines.values() if m.last and (m.busy_until > now or m.left_s)}
    for move in list(world.moves.values()):
        # A finished move stays in `after` for as long as its start may yet be taken back.
        if (after := [name for name in move.after if world.knows(name) or name in under_way]) != move.after:
            world.moves[move.id] = revised(move, after=after)
    posed = revised(whole, cranes=cranes)
    unscheduled = find_unscheduled(world, Lane(posed))
    moves = [_waiting_for(world, move, under_way) for name, move in world.moves.items() if name not in unscheduled]
    return revised(posed, moves=moves), unscheduled


def _waiting_for(world: LaneWorld, move: LaneMove, under_way: dict[str, int]) -> LaneMove:
    """A move that follows one under way starts no earlier than that ends."""
    if (after := [name for name in move.after if name in world.moves]) == move.after:
        return move
    ends = [under_way[name] for name in move.after if name in under_way and name not in world.moves]
    return revised(move, after=after, earliest_at=max([move.earliest_at, *ends]))


def _kept_moves(world: LaneWorld, posed: YardProblem) -> list[PlannedLaneMove]:
    """The old plan's moves that their cranes can still do, in their old order and with their old times."""
    lane = Lane(posed)
    kept = []
    in_force = ZonesInForce(lane)
    for step in world.pending:
        move = posed.moves[lane.place[step.move]] if step.move in lane.place else None
        if move and move.pinned_to in (None, step.crane) and may_work(lane, in_force, lane.rank[step.crane], move.bay):
            kept.append(PlannedLaneMove(id=move.id, crane=step.crane, start_at=step.start_at))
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
    locked = set[str]()
    cut = set[str]()
    for move in kept:
        if move.id in wanted and move.crane not in cut and locked.issuperset(after[move.id]):
            safe[move.crane].append(move.id)
            locked.add(move.id)
        else:
            cut.add(move.crane)
    return safe
