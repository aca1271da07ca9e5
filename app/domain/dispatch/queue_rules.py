"""The rules that work queues must keep whatever their times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from app.domain.dispatch.problem import Action, Crane, DispatchProblem, Move, Stop, Vehicle
from app.domain.dispatch.solution import CraneQueue, DispatchSolution
from app.domain.dispatch.twin_rules import parted_twins
from app.domain.dispatch.twins import as_lifts, as_visits, lifted_with
from app.domain.verdict import Violation


def broken(rule: str, detail: str, moves: Iterable[str] = (), equipment: Iterable[str] = ()) -> Violation:
    return Violation(rule=rule, detail=detail, moves=list(moves), equipment=list(equipment))


def crane_work(problem: DispatchProblem) -> dict[str, list[str]]:
    """The moves and yard tasks that each crane has still to do, in list order, apart from any open to choice."""
    work: dict[str, list[str]] = defaultdict(list)
    for move in problem.moves:
        is_whole = move.on_vehicle is None and move.in_slot is None
        if is_whole or move.quay_to_come:
            work[move.quay_crane].append(move.id)
        if move.yard_crane is not None and (is_whole or move.yard_to_come):
            work[move.yard_crane].append(move.id)
    for task in problem.yard_tasks:
        if task.yard_crane is not None:
            work[task.yard_crane].append(task.id)
    return work


def quay_ranks(problem: DispatchProblem) -> dict[str, int]:
    return {move.id: i if move.sequence is None else move.sequence for i, move in enumerate(problem.moves)}


def listing_violations(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    """Whether the queues list all work exactly once, and twins together. Only then can they be timed."""
    yield from list(_listed_once(problem, solution)) or parted_twins(problem, solution)


def _listed_once(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    cranes = [crane.id for crane in (*problem.quay_cranes, *problem.yard_cranes)]
    yield from _known_once("crane", [queue.id for queue in solution.cranes], set(cranes))
    yield from _known_once("vehicle", [queue.id for queue in solution.vehicles], {v.id for v in problem.vehicles})
    if solution.moves:
        yield from _same_work("`moves`", [m.id for m in solution.moves], [m.id for m in problem.moves])
    if solution.yard_tasks:
        yield from _same_work("`yard_tasks`", [t.id for t in solution.yard_tasks], [t.id for t in problem.yard_tasks])
    work = crane_work(problem)
    queues = {queue.id: queue for queue in solution.cranes}
    tasks = {task.id for task in problem.yard_tasks}
    for crane in cranes:
        queue = queues.get(crane) or CraneQueue(id=crane, moves=[])
        yield from _same_work(f"The queue of {crane}", queue.order, work[crane], crane)
        yield from _steps_agree(queue, tasks)
    yield from _carried_once(problem, solution)


def _known_once(sort: str, listed: list[str], known: set[str]) -> Iterator[Violation]:
    for name, count in Counter(listed).items():
        if name not in known:
            yield broken("unknown_equipment", f"The problem has no {sort} {name}.", equipment=[name])
        elif count > 1:
            yield broken("duplicate", f"{name} has {count} work queues.", equipment=[name])


def _same_work(where: str, listed: list[str], wanted: list[str], *equipment: str) -> Iterator[Violation]:
    own = set(wanted)
    if len(listed) == len(own) and own == set(listed):
        return
    counts = Counter(listed)
    for name, count in counts.items():
        if name not in own:
            yield broken("unknown_move", f"{where} lists {name}, which does not belong there.", [name], equipment)
        elif count > 1:
            yield broken("duplicate", f"{where} lists {name} {count} times.", [name], equipment)
    for name in wanted:
        if name not in counts:
            yield broken("missing_move", f"{where} leaves out {name}.", [name], equipment)


def _steps_agree(queue: CraneQueue, tasks: set[str]) -> Iterator[Violation]:
    if not tasks.isdisjoint(queue.moves):
        misplaced = [name for name in queue.moves if name in tasks]
        yield broken("steps", f"The `moves` of {queue.id} hold yard tasks, which go in `steps`.", misplaced, [queue.id])
    elif queue.steps is not None:
        mistyped = [step.id for step in queue.steps if (step.type == "yard_task") != (step.id in tasks)]
        if mistyped or [step.id for step in queue.steps if step.type == "move"] != queue.moves:
            yield broken("steps", f"The `steps` of {queue.id} do not agree with its `moves`.", mistyped, [queue.id])


def _carried_once(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    carrier = {move.id: move.on_vehicle for move in problem.moves}
    delivered = {move.id for move in problem.moves if move.in_slot and not move.drop_to_come}
    chargers = {charger.id for charger in problem.chargers}
    dropped: set[str] = set()
    for queue in solution.vehicles:
        for stop in queue.stops:
            if not isinstance(stop, Stop):
                if stop.charger not in chargers:
                    yield broken("unknown_equipment", f"The problem has no charger {stop.charger}.", [], [stop.charger])
            elif (name := stop.move) in delivered:
                detail = f"{queue.id} stops for {name}, which lies in a slot of the crane that receives it."
                yield broken("carriage", detail, [name], [queue.id])
            elif name not in carrier:
                yield broken("unknown_move", f"{queue.id} stops for {name}, which is no move.", [name], [queue.id])
            elif stop.action == "pickup" and carrier[name] is None:
                carrier[name] = queue.id
            elif stop.action == "drop" and carrier[name] == queue.id and name not in dropped:
                dropped.add(name)
            else:
                why = "is picked up already" if stop.action == "pickup" else "it does not have aboard"
                yield broken(
                    "carriage", f"{queue.id} has the {stop.action} of {name}, which {why}.", [name], [queue.id]
                )
    for name, vehicle in carrier.items():
        if name in dropped or name in delivered:
            continue
        if vehicle is None:
            yield broken("missing_move", f"No vehicle carries {name}.", [name])
        else:
            yield broken("carriage", f"{vehicle} ends with {name} aboard.", [name], [vehicle])


def order_violations(problem: DispatchProblem, solution: DispatchSolution) -> Iterator[Violation]:
    """What queues that list all work exactly once may still break."""
    queues = {queue.id: queue.order for queue in solution.cranes}
    twins = lifted_with(problem)
    for cranes, paired in ((problem.quay_cranes, twins), (problem.yard_cranes, {})):
        for crane in cranes:
            yield from _first_work(crane, order := queues.get(crane.id, []), paired)
            if crane.out_of_service and order:
                yield broken("out_of_service", f"{crane.id} is out of service.", order, [crane.id])
    yield from _quay_sequence(problem, queues, twins)
    yield from _tasks_first(problem, queues)
    yield from _vehicle_rules(problem, solution, twins)


def _first_work(crane: Crane, order: list[str], twins: dict[str, Move]) -> Iterator[Violation]:
    if crane.holding is not None and as_lifts(order[:1], twins) != as_lifts([crane.holding], twins):
        detail = f"{crane.id} holds {crane.holding}, so that handover must be its first."
        yield broken("holding", detail, [crane.holding], [crane.id])
    locked = as_lifts(crane.locked, twins)
    for wanted, found in zip(locked, as_lifts(order[: 2 * len(locked)], twins), strict=False):
        if wanted != found:
            yield broken("locked", f"{crane.id} does {found} where it is locked to {wanted}.", [wanted], [crane.id])
            break


def _quay_sequence(
    problem: DispatchProblem, queues: dict[str, list[str]], twins: dict[str, Move]
) -> Iterator[Violation]:
    """Twins are lifted at once, so it does not matter which of them is listed first."""
    rank = quay_ranks(problem)
    for crane in problem.quay_cranes:
        order = queues.get(crane.id, [])
        if twins:
            lifts = ([name, twins[name].id] if name in twins else [name] for name in as_lifts(order, twins))
            order = [name for lift in lifts for name in sorted(lift, key=rank.__getitem__)]
        for first, second in pairwise(order):
            if rank[first] > rank[second]:
                detail = f"{crane.id} takes {first} before {second}, against the sequence."
                yield broken("sequence", detail, [first, second], [crane.id])


def _tasks_first(problem: DispatchProblem, queues: dict[str, list[str]]) -> Iterator[Violation]:
    tasks = [task for task in problem.yard_tasks if task.before is not None]
    cranes = {task.chosen_crane for task in tasks}
    places = {crane: {name: i for i, name in enumerate(queues[crane])} for crane in cranes}
    for task in tasks:
        place = places[task.chosen_crane]
        # A move on another crane is not in this queue. The network holds it to the task's end.
        if task.before in place and place[task.id] > place[task.before]:
            detail = f"{task.yard_crane} does {task.before} before yard task {task.id}, which must precede it."
            yield broken("task_order", detail, [task.id, task.before], [task.chosen_crane])


def _vehicle_rules(problem: DispatchProblem, solution: DispatchSolution, twins: dict[str, Move]) -> Iterator[Violation]:
    moves = {move.id: move for move in problem.moves}
    named = {move.id: move.vehicle for move in solution.moves}
    queues = {queue.id: queue.stops for queue in solution.vehicles}
    aboard: dict[str | None, list[Move]] = defaultdict(list)
    for move in problem.moves:
        aboard[move.on_vehicle].append(move)
    for vehicle in problem.vehicles:
        queue = queues.get(vehicle.id, ())
        stops = [(moves[stop.move], stop.action == "pickup") for stop in queue if isinstance(stop, Stop)]
        if vehicle.out_of_service and queue:
            dropped = [move.id for move, pickup in stops if not pickup]
            yield broken("out_of_service", f"{vehicle.id} is out of service.", dropped, [vehicle.id])
        yield from _assignments(vehicle, stops, named)
        yield from _loads(vehicle, stops, aboard[vehicle.id])
        if vehicle.locked:
            yield from _first_stops(
                vehicle, [(move.id, "pickup" if pickup else "drop") for move, pickup in stops], twins
            )


def _first_stops(vehicle: Vehicle, stops: list[tuple[str, Action]], twins: dict[str, Move]) -> Iterator[Violation]:
    locked = as_visits(((stop.move, stop.action) for stop in vehicle.locked), twins)
    made = as_visits(stops[: 2 * len(locked)], twins)
    for i, (move, action) in enumerate(locked):
        if made[i : i + 1] != [(move, action)]:
            yield broken(
                "locked", f"Stop {i + 1} of {vehicle.id} is locked to the {action} of {move}.", [move], [vehicle.id]
            )
            break


def _assignments(vehicle: Vehicle, stops: list[tuple[Move, bool]], named: dict[str, str | None]) -> Iterator[Violation]:
    name = vehicle.id
    pool = None if vehicle.quay_cranes is None else set(vehicle.quay_cranes)
    for move, pickup in stops:
        if pickup and pool is not None and move.quay_crane not in pool:
            detail = f"{name} picks up {move.id}, but {move.quay_crane} is not in its pool."
            yield broken("pool", detail, [move.id], [name, move.quay_crane])
        if pickup and move.pinned_to is not None and move.pinned_to != name:
            detail = f"{name} carries {move.id}, which is pinned to {move.pinned_to}."
            yield broken("pinned", detail, [move.id], [name, move.pinned_to])
        if not pickup and (other := named.get(move.id)) is not None and other != name:
            yield broken("carriage", f"{move.id} names {other}, but {name} carries it.", [move.id], [name, other])


def _loads(vehicle: Vehicle, stops: list[tuple[Move, bool]], aboard: list[Move]) -> Iterator[Violation]:
    count = len(aboard)
    teu = sum(move.teu for move in aboard)
    most = vehicle.max_containers
    most_teu = vehicle.capacity_teu
    for move, pickup in stops:
        step = 1 if pickup else -1
        count += step
        teu += step * move.teu
        if pickup and (count > most or teu > most_teu):
            detail = (
                f"With {move.id}, {vehicle.id} has {count} containers and {teu} TEU aboard; "
                f"it takes {most} and {most_teu}."
            )
            yield broken("capacity", detail, [move.id], [vehicle.id])
