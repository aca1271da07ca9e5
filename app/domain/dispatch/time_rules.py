"""The rules on a schedule's times: which it must give, and that no step starts too early or in a break."""

from collections.abc import Iterator

from app.domain.dispatch.activity import Activity
from app.domain.dispatch.holders import Arc
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.queue_rules import broken
from app.domain.dispatch.slot_rules import slots_needed
from app.domain.dispatch.solution import DispatchSolution, PlannedMove
from app.domain.dispatch.timing import Network
from app.domain.verdict import Violation

# By the cause of the arc that a step does not wait for: the rule, and what is not so. For blocking and breaks, rules
# of their own say better what is in the way.
_TOO_EARLY = {
    "crane": ("crane_busy", "{holder} is not ready"),
    "vehicle": ("travel", "{holder} cannot be there"),
    "release": ("not_ready", "{work} is not ready"),
    "task": ("task_order", "A yard task of {holder} comes first, so {work} is not ready"),
    "charger": ("charger_busy", "{holder} is not free"),
    "slot": ("slot_taken", "There is no room in {holder}"),
}


def missing_times(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    """For a problem as chosen. Where the times say whose turn comes first, the queues alone cannot be timed."""
    slots = slots_needed(problem)
    charging = [queue for queue in solution.vehicles if queue.charges] if problem.chargers else []
    turns = [
        (_works_in_lanes(problem), "Cranes in a lane take turns"),
        (slots, "Slots are taken"),
        (charging, "Chargers are taken"),
    ]
    if (why := next((words for applies, words in turns if applies), None)) is None:
        return
    why += " in the order of their times"
    if untimed := list(_untimed_work(problem, solution, slots)):
        fields = "`quay_at`, `yard_at`, `pickup_at`, `drop_at`" if slots else "`quay_at`, `yard_at`"
        yield broken(
            "missing_time", f"{untimed[0]} lacks a time. {why}, so give every {fields} and `start_at`.", untimed
        )
    for queue in charging:
        if any(stop.start_at is None or stop.end_at is None for stop in queue.charges):
            detail = f"A charge of {queue.id} lacks a time. Give each its `start_at` and its `end_at`."
            yield broken("missing_time", detail, equipment=[queue.id])


def _works_in_lanes(problem: DispatchProblem) -> bool:
    if not problem.lanes:
        return False
    return any(move.lane and move.yard_to_come for move in problem.moves) or any(t.lane for t in problem.yard_tasks)


def _untimed_work(problem: DispatchProblem, solution: DispatchSolution, slots: set[tuple[str, str]]) -> Iterator[str]:
    planned = {move.id: move for move in solution.moves}
    for move in problem.moves:
        times = planned.get(move.id) or PlannedMove(id=move.id)
        giving, receiving = ("quay", "yard") if move.type == "discharge" else ("yard", "quay")
        if (
            (times.quay_at is None and move.quay_to_come)
            or (times.yard_at is None and move.yard_to_come)
            or ((move.id, giving) in slots and times.pickup_at is None)
            or ((move.id, receiving) in slots and times.drop_at is None and move.drop_to_come)
        ):
            yield move.id
    started = {task.id for task in solution.yard_tasks if task.start_at is not None}
    yield from (task.id for task in problem.yard_tasks if task.id not in started)


def time_violations(network: Network) -> Iterator[Violation]:
    """For a network timed as planned."""
    solution = network.solution
    if not (solution.moves or solution.yard_tasks or network.problem.chargers):
        return  # every time is the network's own
    for step in network.steps:
        for arc in step.arcs:
            if step.start < arc.ready_at and arc.cause in _TOO_EARLY:
                yield _too_early(step, arc)
    yield from _move_violations(network)
    yield from _break_violations(network)


def _too_early(step: Activity, arc: Arc) -> Violation:
    rule, words = _TOO_EARLY[arc.cause]
    if arc.cause == "crane" and step.start >= arc.free_at + step.before_s:
        rule = "gantry"
        words += f", with {step.gantry_s} s to gantry,"
    elif arc.cause == "slot" and not step.fills_slot:
        rule = "slot_empty"
        words = "There is no {work} in {holder}"
    awaited = words.format(holder=arc.holder, work=" with ".join(step.work))
    equipment = [step.equipment] if arc.cause == "slot" else [arc.holder, step.equipment]
    detail = f"{awaited} until {arc.ready_at}, but {step.name} starts at {step.start}."
    return broken(rule, detail, step.work, dict.fromkeys(equipment))


def _move_violations(network: Network) -> Iterator[Violation]:
    for move in network.solution.moves:
        if move.pickup_at is not None or move.drop_at is not None:
            yield from _handover_violations(network, move)
        if move.fetch_at is None or (step := network.giving(move.id)) is None:
            continue
        if (last := step.fetch_at) is None or move.fetch_at == last:
            continue
        awaited = (arc.ready_at for arc in step.arcs if arc.cause in ("crane", "task"))
        if (first := max(awaited) - step.before_s) <= last and not first <= move.fetch_at <= last:
            detail = f"{step.equipment} must start to fetch {move.id} from {first} to {last}, not at {move.fetch_at}."
            yield broken("fetch", detail, [move.id], [step.equipment])


def _handover_violations(network: Network, move: PlannedMove) -> Iterator[Violation]:
    """Away from a buffer, a handover has one start."""
    for action, vehicle_at in (("pickup", move.pickup_at), ("drop", move.drop_at)):
        if vehicle_at is None or (step := network.activities.get((move.id, action))) is None or step.turn:
            continue
        field, at = ("quay_at", move.quay_at) if step.at_quay else ("yard_at", move.yard_at)
        if at not in (None, vehicle_at):
            detail = (
                f"{move.id} has `{action}_at` {vehicle_at} and `{field}` {at}, but there is no buffer between them."
            )
            yield broken("handover", detail, [move.id], [step.equipment])


def _break_violations(network: Network) -> Iterator[Violation]:
    problem = network.problem
    cranes = [crane.id for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.breaks]
    fetches = {move.id: move.fetch_at for move in network.solution.moves if move.fetch_at is not None} if cranes else {}
    for name in cranes:
        for step in network.at_crane[name]:
            early = [] if step.fetch_at is None else [fetches[move] for move in step.work if move in fetches]
            yield from _in_break(step, name, min([step.start - step.before_s, *early]), step.end)
    for vehicle in problem.vehicles:
        for step in network.on_vehicle[vehicle.id] if vehicle.breaks else ():
            if step.charger is None:
                yield from _in_break(step, vehicle.id, step.start, step.handed_at)


def _in_break(step: Activity, machine: str, start: int, end: int) -> Iterator[Violation]:
    calendar = step.crane_calendar if step.crane and step.crane.id == machine else step.vehicle_calendar
    if calendar and (hit := calendar.hit_by(start, end)):
        detail = (
            f"{machine} has a break from {hit.start_at} to {hit.end_at}, "
            f"but {step.name} keeps it from {start} to {end}."
        )
        yield broken("break", detail, step.work, [machine])
