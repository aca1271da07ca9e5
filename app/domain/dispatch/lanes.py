"""A lane of a dispatch problem as a yard problem, so that the yard's rules and drawing serve both kinds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.problem import DispatchProblem, YardLane
from app.domain.dispatch.solution import DispatchSolution
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.paths import draw_paths
from app.domain.yard.problem import GantryCrane, LaneMove, YardProblem
from app.domain.yard.solution import CranePath, Zone
from app.domain.yard.zones import draw_zones


class LaneWork(NamedTuple):
    """The time for which a move or a yard task keeps a crane at a bay."""

    id: str
    crane: str
    bay: int
    start: int
    end: int


def as_yard_problem(problem: DispatchProblem, lane: YardLane, work: Sequence[LaneWork] = ()) -> YardProblem:
    """The lane with its cranes, and with `work` as its moves. Locks stay with the dispatch problem."""
    cranes = [
        GantryCrane.model_construct(
            id=crane.id,
            bay=crane.bay,
            available_at=crane.available_at,
            locked=[],
            zone=crane.zone,
            out_of_service=crane.out_of_service,
            breaks=crane.breaks,
        )
        for crane in problem.yard_cranes
        if crane.lane == lane.id
    ]
    # Copied, since a stand may outlast the longest `handling_s` that a request may hold.
    blank = LaneMove(id=lane.id, bay=1)
    moves = [blank.model_copy(update={"id": w.id, "bay": w.bay, "handling_s": w.end - w.start}) for w in work]
    return YardProblem.model_construct(
        kind="yard",
        origin=problem.origin,
        now=problem.now,
        bays=lane.bays,
        cranes=cranes,
        moves=moves,
        separation_bays=lane.separation_bays,
        gantry_s_per_bay=lane.gantry_s_per_bay,
        zoning=lane.zoning,
        zone_period_s=lane.zone_period_s,
        closures=lane.closures,
    )


def empty_lanes(problem: DispatchProblem) -> dict[str, Lane]:
    """Each lane's geometry, by its id: the cranes' ranks, reaches, gantry times and zones in force."""
    return {lane.id: Lane(as_yard_problem(problem, lane)) for lane in problem.lanes}


def worked_lanes(problem: DispatchProblem, work: Iterable[LaneWork]) -> dict[str, tuple[Lane, list[Stand]]]:
    """Each lane by its id, with its stands in order of time. Those at one instant keep the order given."""
    lane_of = {crane.id: crane.lane for crane in problem.yard_cranes}
    by_lane: dict[str | None, list[LaneWork]] = defaultdict(list)
    for each in sorted(work, key=lambda each: (each.start, each.end)):
        by_lane[lane_of[each.crane]].append(each)
    worked = {}
    for posed in problem.lanes:
        own = by_lane[posed.id]
        lane = Lane(as_yard_problem(problem, posed, own))
        worked[posed.id] = lane, [lane.stand(i, lane.rank[each.crane], each.start) for i, each in enumerate(own)]
    return worked


def planned_work(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[LaneWork]:
    """The stands in lanes that a timed solution still has to come. Slowed stowing keeps its crane longer."""
    problem = as_chosen(problem, solution)
    cranes = {crane.id: crane for crane in problem.yard_cranes}
    planned = {move.id: move for move in solution.moves}
    hoisted_at = {(hoist.crane, hoist.move): hoist.end_at for hoist in solution.hoists or ()}
    for move in problem.moves:
        times = planned.get(move.id)
        if move.bay is None or not move.yard_to_come or times is None or (at := times.yard_at) is None:
            continue
        crane = cranes[move.chosen_crane]
        start = at
        end = at + crane.handover_s
        if move.type == "discharge":
            end = max(end + move.yard_s, hoisted_at.get((crane.id, move.id), end))
        elif crane.holding != move.id:
            start = at - move.yard_s if times.fetch_at is None else min(times.fetch_at, at - move.yard_s)
        yield LaneWork(move.id, crane.id, move.bay, start, end)
    starts = {task.id: task.start_at for task in solution.yard_tasks}
    for task in problem.yard_tasks:
        if task.bay is not None and (at := starts.get(task.id)) is not None:
            yield LaneWork(task.id, task.chosen_crane, task.bay, at, at + task.duration_s)


def with_zones_and_paths(problem: DispatchProblem, solution: DispatchSolution) -> DispatchSolution:
    """A timed solution that keeps its lanes' rules, with the `zones` and `paths` that go with it."""
    if not problem.lanes:
        return solution
    zones: list[Zone] = []
    paths: list[CranePath] = []
    for lane, stands in worked_lanes(problem, planned_work(problem, solution)).values():
        zones += draw_zones(lane, stands)
        paths += draw_paths(lane, stands)
    return solution.model_copy(update={"zones": zones, "paths": paths})
