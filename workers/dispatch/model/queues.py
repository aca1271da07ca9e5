"""Reads a schedule's work queues as one list of steps."""

import heapq
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from app.domain.dispatch.choices import at_stack, chosen_cranes
from app.domain.dispatch.problem import DispatchProblem, Move, Stop
from app.domain.dispatch.solution import ChargeStop, DispatchSolution, PlannedMove
from app.domain.dispatch.untimed_state import UntimedStep
from workers.dispatch.model.choices import with_choices
from workers.dispatch.model.compiling import all_cranes, choices_in, usual_vehicles
from workers.dispatch.model.numbering import named_steps, number_steps, numbered
from workers.dispatch.model.planned import as_planned, empty_plan
from workers.dispatch.model.solution import queues_of
from workers.dispatch.model.tables import NONE, TASK, Plan, Terminal, steps_left

# A move, a task or for a charge its vehicle; and what is done, or for a charge its place in that vehicle's queue.
_Key = tuple[str, str]


def read_plan(problem: DispatchProblem, terminal: Terminal, solution: DispatchSolution) -> Plan:
    """The plan that a valid schedule follows. Conflicting stands and charges keep the order of their times."""
    return plan_from(problem, terminal, work_in_order(problem, solution), choices_in(problem, terminal, solution))


def plan_of(problem: DispatchProblem, done: list[UntimedStep]) -> Plan:
    """The order and the vehicles alone."""
    numbering = number_steps(problem)
    numbers = named_steps(problem, numbering)
    spare = iter(numbering.charges.tolist())
    fleet = numbered([carrier.id for carrier in problem.vehicles])
    order = np.array([next(spare) if w.action == "charge" else numbers[w.id, w.action] for w in done], np.int32)
    vehicle = np.full(numbering.size, NONE, np.int32)
    vehicle[order] = [fleet.get(work.vehicle, NONE) for work in done]
    return Plan(order, vehicle)


def plan_from(problem: DispatchProblem, terminal: Terminal, done: list[UntimedStep], choice: np.ndarray) -> Plan:
    """`plan_of`, with its choices, slots and chargers."""
    listed = plan_of(problem, done)
    plan = empty_plan(terminal, choice)._replace(order=listed.order, vehicle=listed.vehicle)
    if terminal.has_uses:
        chargers = numbered([charger.id for charger in problem.chargers])
        buffers = with_choices(terminal, choice).steps["buffer"][plan.order]
        slots = terminal.holders["first_slot"][buffers] + np.array([work.slot or 0 for work in done], np.int32) - 1
        plan.uses["slot"][plan.order] = np.where(buffers == NONE, NONE, slots)
        for step, work in zip(plan.order.tolist(), done, strict=True):
            if work.action == "charge":
                plan.uses[step] = NONE, terminal.first_charger + chargers[work.id], work.charge_s
    return plan


def has_queues_of(problem: DispatchProblem, terminal: Terminal, plan: Plan, solution: DispatchSolution) -> bool:
    """Whether a plan does all the work just as a schedule lists it. Queues that deadlock have no such plan."""
    # Twins may be listed either way round.
    twins = problem.twins_to_lift()

    def outline(solution: DispatchSolution) -> dict[str, list]:
        queues: dict[str, list] = {
            crane.id: [twins.get(name, name) for name in crane.order] for crane in solution.cranes
        }
        for vehicle in solution.vehicles:
            queues[vehicle.id] = [
                (twins.get(stop.move, stop.move), stop.action) if isinstance(stop, Stop) else stop.charger
                for stop in vehicle.stops
            ]
        return queues

    terminal = as_planned(terminal, plan)
    listed = outline(solution)
    own = DispatchSolution.model_validate(queues_of(problem, terminal, plan))
    stops = plan.order[terminal.steps["action"][plan.order] < TASK]
    complete = not steps_left(terminal, plan.order).any() and (plan.vehicle[stops] != NONE).all()
    return bool(complete) and all(listed.get(name, []) == queue for name, queue in outline(own).items())


def work_in_order(problem: DispatchProblem, solution: DispatchSolution) -> list[UntimedStep]:
    """The schedule's steps that the problem still has, in an order that keeps its queues and, next, its times."""
    listing = _Listing(problem, solution)
    queues = [[key for key in dict.fromkeys(queue) if key in listing.times] for queue in listing.queues()]
    if problem.has_choices:
        queues += listing.tasks_first({key for queue in queues for key in queue})
    ranks = listing.ranks()

    followers: dict[_Key, list[_Key]] = defaultdict(list)
    waits: Counter[_Key] = Counter()
    for first, second in (pair for queue in queues for pair in pairwise(queue)):
        followers[first].append(second)
        waits[second] += 1
    keys = dict.fromkeys(key for queue in queues for key in queue)
    free = sorted((ranks[key], key) for key in keys if not waits[key])
    order: dict[_Key, None] = {}
    while free:
        _, key = heapq.heappop(free)
        order[key] = None
        for follower in followers[key]:
            waits[follower] -= 1
            if not waits[follower]:
                heapq.heappush(free, (ranks[follower], follower))
    # Steps caught in a deadlock come last.
    order |= dict.fromkeys(sorted((key for key in keys if key not in order), key=listing.times.__getitem__))
    return [listing.step(key) for key in order]


class _Listing:
    """What a schedule says of the steps that a problem has. It may have been made for another state."""

    def __init__(self, problem: DispatchProblem, solution: DispatchSolution) -> None:
        self._problem = problem
        self._solution = solution
        self._usual = usual_vehicles(solution)
        self._twins = problem.twins_to_lift()
        self._planned = {move.id: move for move in solution.moves}
        self._buffers = {crane.id: crane.buffer.slots for crane in all_cranes(problem) if crane.buffer}
        self._moves = {move.id: self._at_its_stack(move) for move in problem.moves}
        self._slots: dict[_Key, int] = {}
        self._charges: dict[_Key, UntimedStep] = {}
        # Every step that is still to do, with its time in the schedule, or 0.
        starts = {task.id: task.start_at for task in solution.yard_tasks}
        self.times = {(task.id, "task"): starts.get(task.id) or 0 for task in problem.yard_tasks}
        for move in self._moves.values():
            self._note_times(move, self._planned.get(move.id) or PlannedMove(id=move.id))
        self._note_charges()

    def step(self, key: _Key) -> UntimedStep:
        name, action = key
        vehicle = self._usual.get(name) if action in ("pickup", "drop") else None
        return self._charges.get(key) or UntimedStep(name, action, vehicle, self._slots.get(key))  # type: ignore[arg-type]

    def queues(self) -> list[list[_Key]]:
        queues = self._crane_queues()
        if self._buffers:
            queues += self._slot_queues(queues)
        for vehicle in self._solution.vehicles:
            queues.append([self._stop_key(vehicle.id, place, stop) for place, stop in enumerate(vehicle.stops)])
        at_chargers = defaultdict(list)
        for key in sorted(self._charges, key=lambda key: (self.times[key], self._charges[key].charge_s)):
            at_chargers[self._charges[key].id].append(key)
        return queues + list(at_chargers.values())

    def tasks_first(self, listed: set[_Key]) -> list[list[_Key]]:
        """Each task and the step that it precedes, as a queue of two: they may be at different cranes."""
        tasks = (task for task in self._problem.yard_tasks if task.before in self._moves)
        pairs = ([(task.id, "task"), self._crane_key(self._moves[str(task.before)], False)] for task in tasks)
        return [pair for pair in pairs if listed.issuperset(pair)]

    def ranks(self) -> dict[_Key, int]:
        """The order of the times. At one instant, a stand that ends then goes ahead of one that lasts."""
        problem = self._problem
        if not problem.lanes:
            return self.times
        lasting = {(task.id, "task") for task in problem.yard_tasks if task.duration_s}
        cranes = chosen_cranes(problem, self._solution)
        slow = {crane.id for crane in problem.yard_cranes if crane.handover_s}
        for move in self._moves.values():
            if cranes.get(move.id) in slow or (move.type == "discharge" and move.yard_s):
                lasting.add(self._crane_key(move, False))
        return {key: 2 * at + (key in lasting) for key, at in self.times.items()}

    def _at_its_stack(self, move: Move) -> Move:
        if not move.other_stacks:
            return move
        stack = self._planned[move.id].stack if move.id in self._planned else 0
        return at_stack(move, min(stack or 0, len(move.other_stacks)))

    def _key(self, move: Move, action: str, at_quay: bool) -> _Key:
        return self._twins.get(move.id, move.id) if at_quay else move.id, action

    def _crane_key(self, move: Move, at_quay: bool) -> _Key:
        gives = at_quay == (move.type == "discharge")
        if (move.quay_crane if at_quay else move.yard_crane) in self._buffers:
            return self._key(move, "put" if gives else "take", at_quay)
        return self._key(move, "pickup" if gives else "drop", at_quay)

    def _stop_key(self, vehicle: str, place: int, stop: Stop | ChargeStop) -> _Key:
        if isinstance(stop, ChargeStop):
            return vehicle, str(place)
        if stop.move in self._twins and self._moves[stop.move].at_quay(stop.action):
            return self._twins[stop.move], stop.action
        return stop.move, stop.action

    def _note_times(self, move: Move, planned: PlannedMove) -> None:
        for gives, stop_at in ((True, planned.pickup_at), (False, planned.drop_at)):
            at_quay = gives == (move.type == "discharge")
            crane_at = (planned.quay_at if at_quay else planned.yard_at) or 0
            by_crane = self._crane_key(move, at_quay)
            by_vehicle = self._key(move, "pickup" if gives else "drop", at_quay)
            if not (gives and move.given):
                self.times[by_crane] = crane_at
            if move.pickup_to_come if gives else move.drop_to_come:
                self.times[by_vehicle] = crane_at if stop_at is None else stop_at
            if by_crane != by_vehicle:
                lies_here = move.in_slot is not None and (move.in_slot.side == "quay") == at_quay
                slot = move.in_slot.slot if move.in_slot and lies_here else None
                slot = slot or (planned.quay_slot if at_quay else planned.yard_slot)
                if slot is not None:
                    self._slots[by_crane] = self._slots[by_vehicle] = slot

    def _note_charges(self) -> None:
        """Those that a vehicle and a charger can still do, and for which the tables have room."""
        problem = self._problem
        chargers = {charger.id: charger for charger in problem.chargers if not charger.out_of_service}
        able = {vehicle.id for vehicle in problem.vehicles if vehicle.battery and not vehicle.out_of_service}
        for queue in self._solution.vehicles if chargers else ():
            for place, stop in enumerate(queue.stops if queue.id in able else ()):
                if isinstance(stop, ChargeStop) and stop.charger in chargers:
                    charger = chargers[stop.charger]
                    start_at = stop.start_at or 0
                    seconds = max((stop.end_at or 0) - start_at, charger.connect_s + (charger.swap_s or 0))
                    self._charges[queue.id, str(place)] = UntimedStep(charger.id, "charge", queue.id, None, seconds)
                    self.times[queue.id, str(place)] = start_at
        for key in list(self._charges)[len(number_steps(problem).charges) :] if self._charges else ():
            del self._charges[key], self.times[key]

    def _crane_queues(self) -> list[list[_Key]]:
        """Work that is no longer a crane's is left out of its queue."""
        problem = self._problem
        own: dict[tuple[str | None, str], _Key] = {(t.yard_crane, t.id): (t.id, "task") for t in problem.yard_tasks}
        for given in problem.moves:
            move = self._moves[given.id]
            if move.quay_to_come:
                own[move.quay_crane, move.id] = self._crane_key(move, True)
            if move.yard_to_come and not move.yard_location:
                own[None if given.other_stacks else move.yard_crane, move.id] = self._crane_key(move, False)
        quay = {crane.id for crane in problem.quay_cranes}
        queues = []
        for crane in self._solution.cranes:
            # Work that is open to choice stands under None, and any yard crane may list it.
            anyone = crane.id if crane.id in quay else None
            queues.append([own.get((crane.id, name)) or own.get((anyone, name), ("", "")) for name in crane.order])
        return queues

    def _slot_queues(self, crane_queues: list[list[_Key]]) -> list[list[_Key]]:
        """A slot is used in the order of its crane's queue, after the container that lies in it."""
        queues: dict[object, list[_Key]] = defaultdict(list)
        for move in self._moves.values():
            if move.in_slot is not None:
                at_quay = move.in_slot.side == "quay"
                key = self._key(move, "pickup" if move.drop_to_come else "take", at_quay)
                queues[move.quay_crane if at_quay else move.yard_crane, move.in_slot.slot].append(key)
        for crane, queue in zip(self._solution.cranes, crane_queues, strict=True):
            for name, action in queue:
                if action in ("put", "take"):
                    use = [(name, "put"), (name, "pickup")] if action == "put" else [(name, "drop"), (name, "take")]
                    queues[crane.id, self._slots.get((name, action), name)] += use
        return list(queues.values())
