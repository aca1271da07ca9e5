"""Judges a dispatch schedule from any source. It shares no code with the methods."""

from collections.abc import Iterator

from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.lane_rules import choice_violations, lane_violations, missing_times
from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.objective import objective_of
from app.domain.dispatch.pace_rules import pace_violations
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.queue_rules import broken, listing_violations, order_violations
from app.domain.dispatch.solution import DispatchSolution, PlannedMove
from app.domain.dispatch.timing import Activity, Network
from app.domain.verdict import Verdict, Violation

# By the cause of the arc that a step does not wait for: the rule, and what is not so.
_TOO_EARLY = {
    "crane": ("crane_busy", "{holder} is not ready"),
    "vehicle": ("travel", "{holder} cannot be there"),
    "release": ("not_ready", "{work} is not ready"),
    "task": ("task_order", "A yard task of {holder} comes first, so {work} is not ready"),
}


def check_dispatch(problem: DispatchProblem, solution: DispatchSolution) -> Verdict[DispatchSolution]:
    """Every rule that a solution breaks. Outside lanes, times that it leaves out are taken at their earliest."""
    if violations := list(choice_violations(problem, solution)):
        return Verdict(violations)
    chosen = as_chosen(problem, solution)
    if problem.lanes and (violations := list(missing_times(chosen, solution))):
        return Verdict(violations)
    if violations := list(listing_violations(chosen, solution)):
        return Verdict(violations)
    violations += order_violations(chosen, solution)
    network = Network(problem, solution, chosen)
    violations += lane_violations(network)
    if network.deadlocked:
        return Verdict([*violations, *_deadlocks(network)])
    network.time_as_planned()
    if solution.moves or solution.yard_tasks:  # else every time is the network's own
        violations += _time_violations(network)
    violations += _fetch_violations(network)
    violations += pace_violations(network)
    timed = _with_all_times(network)
    if problem.lanes and not violations and timed.paths is None:
        drawn = with_zones_and_paths(chosen, timed)
        timed = timed.model_copy(update={"zones": timed.zones or [], "paths": drawn.paths})
    return Verdict(violations, objective_of(network), timed)


def _time_violations(network: Network) -> Iterator[Violation]:
    for step in network.activities.values():
        for arc in step.arcs:
            # The lane's own rules say better what is in a crane's way.
            if step.start < arc.ready_at and arc.cause != "blocking":
                rule, words = _TOO_EARLY[arc.cause]
                if arc.cause == "crane" and step.start >= arc.ready_at - step.gantry_s:
                    rule = "gantry"
                    words += f", with {step.gantry_s} s to gantry,"
                awaited = words.format(holder=arc.holder, work=step.id)
                detail = f"{awaited} until {arc.ready_at}, but {step.name} starts at {step.start}."
                yield broken(rule, detail, [step.id], dict.fromkeys([arc.holder, step.crane.id]))


def _fetch_violations(network: Network) -> Iterator[Violation]:
    for move in network.solution.moves:
        pickup = network.activities.get((move.id, "pickup"))
        if pickup is None or (last := pickup.fetch_at) is None or move.fetch_at is None or move.fetch_at == last:
            continue
        awaited = (arc.ready_at for arc in pickup.arcs if arc.cause in ("crane", "task"))
        if (first := max(awaited) - pickup.before_s) <= last and not first <= move.fetch_at <= last:
            detail = f"{pickup.crane.id} must start to fetch {move.id} from {first} to {last}, not at {move.fetch_at}."
            yield broken("fetch", detail, [move.id], [pickup.crane.id])


def _with_all_times(network: Network) -> DispatchSolution:
    problem = network.problem
    solution = network.solution
    held = {crane.holding for crane in (*problem.quay_cranes, *problem.yard_cranes)}
    planned = {move.id: move for move in solution.moves}
    tasks_timed = sum(task.start_at is not None for task in solution.yard_tasks) == len(problem.yard_tasks)
    moves_timed = all(_has_all_times(planned.get(move.id), move, move.id in held) for move in problem.moves)
    if tasks_timed and moves_timed and _names_choices(network):
        return solution
    timed = network.timed_solution()
    return solution.model_copy(update={"moves": timed.moves, "yard_tasks": timed.yard_tasks})


def _names_choices(network: Network) -> bool:
    solution = network.solution
    return not network.has_choices or (
        all(move.yard_crane and move.stack is not None for move in solution.moves)
        and all(task.yard_crane for task in solution.yard_tasks)
    )


def _has_all_times(planned: PlannedMove | None, move: Move, held: bool) -> bool:
    if planned is None or planned.vehicle is None:
        return False
    aboard = move.on_vehicle is not None
    picked_at, dropped_at = (
        (planned.yard_at, planned.quay_at) if move.type == "load" else (planned.quay_at, planned.yard_at)
    )
    return dropped_at is not None and (picked_at is None) == aboard and (planned.fetch_at is None) == (aboard or held)


def _deadlocks(network: Network) -> Iterator[Violation]:
    """Every stopped step waits for a stopped one, so walking back from it must end in a cycle."""
    timed = set(network.order)
    seen = set(timed)
    for step in network.activities.values():
        walk: list[tuple[Activity, str, Activity]] = []
        while step not in seen:
            seen.add(step)
            walk.append(next((step, a.holder, a.before) for a in step.arcs if a.before and a.before not in timed))
            step = walk[-1][2]
        if step in (walked := [waiting for waiting, _, _ in walk]):
            yield _deadlock(walk[walked.index(step) :])


def _deadlock(cycle: list[tuple[Activity, str, Activity]]) -> Violation:
    return Violation(
        rule="deadlock",
        detail=f"The work queues deadlock: {len(cycle)} steps wait for each other, among them {cycle[0][0].name}.",
        moves=list(dict.fromkeys(step.id for step, _, _ in cycle)),
        equipment=list(dict.fromkeys(holder for _, holder, _ in cycle)),
        cycle=[f"Before {step.name}, {holder} must do {awaited.name}." for step, holder, awaited in cycle],
    )
