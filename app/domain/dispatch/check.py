"""Judges a dispatch schedule from any source. It shares no code with the methods."""

from collections.abc import Iterator

from app.domain.dispatch.objective import objective_of
from app.domain.dispatch.pace_rules import pace_violations
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.queue_rules import broken, listing_violations, order_violations
from app.domain.dispatch.solution import DispatchSolution, PlannedMove
from app.domain.dispatch.timing import Activity, Network
from app.domain.verdict import Verdict, Violation


def check_dispatch(problem: DispatchProblem, solution: DispatchSolution) -> Verdict[DispatchSolution]:
    """Every rule that a solution breaks. Times that it leaves out are taken at their earliest."""
    if violations := list(listing_violations(problem, solution)):
        return Verdict(violations)
    violations += order_violations(problem, solution)
    network = Network(problem, solution)
    if network.deadlocked:
        return Verdict([*violations, *_deadlocks(network)])
    network.time_as_planned()
    violations += _time_violations(network)
    violations += _fetch_violations(network)
    violations += pace_violations(network)
    return Verdict(violations, objective_of(network), _with_all_times(network))


def _time_violations(network: Network) -> Iterator[Violation]:
    for step in network.activities.values():
        start, crane = step.start, step.crane.id
        if start < (ready := step.crane_free + step.before_s):
            detail = f"{crane} is not ready until {ready}, but {step.name} starts at {start}."
            yield broken("crane_busy", detail, [step.id], [crane])
        if step.vehicle is not None and start < (there := step.vehicle_free + step.leg_s):
            detail = f"{step.vehicle.id} cannot be there until {there}, but {step.name} starts at {start}."
            yield broken("travel", detail, [step.id], [step.vehicle.id, crane])
        if start < step.ready_at and step.action != "drop":
            detail = f"{step.id} is not ready until {step.ready_at}, but {step.name} starts at {start}."
            yield broken("not_ready", detail, [step.id], [crane])


def _fetch_violations(network: Network) -> Iterator[Violation]:
    for move in network.solution.moves:
        pickup = network.activities.get((move.id, "pickup"))
        if move.fetch_at is None or pickup is None or pickup.crane.holding == move.id:
            continue
        first, last = pickup.crane_free, pickup.start - pickup.before_s
        if first <= last and not first <= move.fetch_at <= last:
            detail = f"{pickup.crane.id} must start to fetch {move.id} from {first} to {last}, not at {move.fetch_at}."
            yield broken("fetch", detail, [move.id], [pickup.crane.id])


def _with_all_times(network: Network) -> DispatchSolution:
    problem, solution = network.problem, network.solution
    if (
        len(solution.moves) == len(problem.moves)
        and all(_has_all_times(network, move) for move in solution.moves)
        and sum(task.start_at is not None for task in solution.yard_tasks) == len(problem.yard_tasks)
    ):
        return solution
    timed = network.timed_solution()
    return solution.model_copy(update={"moves": timed.moves, "yard_tasks": timed.yard_tasks})


def _has_all_times(network: Network, move: PlannedMove) -> bool:
    pickup, drop = network.activities.get((move.id, "pickup")), network.activities[move.id, "drop"]
    picked_at, dropped_at = (move.yard_at, move.quay_at) if drop.at_quay else (move.quay_at, move.yard_at)
    return (
        move.vehicle is not None
        and dropped_at is not None
        and (picked_at is None) == (pickup is None)
        and (move.fetch_at is None) == (pickup is None or pickup.crane.holding == move.id)
    )


def _deadlocks(network: Network) -> Iterator[Violation]:
    """Every stopped activity waits for a stopped one, so walking back from it must end in a cycle."""
    timed = set(network.order)
    seen = set(timed)
    for step in network.activities.values():
        walk: list[Activity] = []
        while step not in seen:
            seen.add(step)
            walk.append(step)
            step = next(a for a in (step.crane_before, step.vehicle_before) if a is not None and a not in timed)
        if step in walk:
            yield _deadlock(walk[walk.index(step) :])


def _deadlock(cycle: list[Activity]) -> Violation:
    sentences, equipment = [], []
    for step, awaited in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
        who = step.crane.id if step.crane_before is awaited or step.vehicle is None else step.vehicle.id
        sentences.append(f"Before {step.name}, {who} must do {awaited.name}.")
        equipment.append(who)
    return Violation(
        rule="deadlock",
        detail=f"The work queues deadlock: {len(cycle)} steps wait for each other, among them {cycle[0].name}.",
        moves=list(dict.fromkeys(step.id for step in cycle)),
        equipment=list(dict.fromkeys(equipment)),
        cycle=sentences,
    )
