"""Builds a plan greedily, in about the order of time.

A load is added whole. A discharge's drop is put off until its vehicle is nearly there, so that loads can still use
the yard crane meanwhile. That drop can always be made, so the plan never deadlocks (Meersmans 3.5).
A step in the yard takes its crane and its stack as it is added.
"""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.choosing import best_choice
from workers.dispatch.model.arcs import advance, equipment_after, room_for_any_step
from workers.dispatch.model.choices import set_choice, with_choices, within_zones
from workers.dispatch.model.lanes import drive_s
from workers.dispatch.model.tables import DROP, NEVER, NONE, TASK, Equipment, Plan, Terminal, in_service, steps_left


class Rule(NamedTuple):
    """How the next move and its vehicle are chosen. Times are in seconds."""

    lead: float  # how long before it is needed a load is sent for
    notice: float  # how long before its vehicle arrives a discharge books the yard crane
    urgency: float  # priority for each second of work left at a move's quay crane
    nearness: float  # priority for each second less that the first free vehicle would drive empty
    patience: float  # the share of a wait for the yard crane by which a move is put off
    thrift: float  # the delay worth one second of a vehicle's time
    deferral: float  # the share of the time until it is due by which work is put off
    favour: np.ndarray  # priority by vessel


def plain_rule(terminal: Terminal) -> Rule:
    """Round values from well inside the ranges of `draw_rule`. The search soon finds a better rule."""
    typical_s = terminal.typical_s
    rule = Rule(typical_s, 0.5 * typical_s, 0.1, 0.5, 0.5, 0.3, 0.1, np.zeros(len(terminal.vessels)))
    # A crane that may have to gantry, or to wait for its neighbour, needs to hear of its work sooner.
    return rule._replace(lead=3 * typical_s, notice=typical_s, thrift=0.1) if len(terminal.lanes) else rule


def draw_rule(terminal: Terminal, rng: np.random.Generator, near: Rule | None = None) -> Rule:
    """A random rule, or one `near` another."""
    unit = terminal.typical_s
    favour = rng.uniform(0, 6 * unit, len(terminal.vessels)) * rng.integers(2)
    lead, notice, urgency, nearness, patience, thrift, deferral = rng.random(7).tolist()
    lead *= 6 * unit if len(terminal.lanes) else 3 * unit
    drawn = Rule(lead, 2 * unit * notice, urgency**3, 2 * nearness, patience, thrift, deferral**2, favour)
    if near is None:
        return drawn
    return near._replace(**{name: value for name, value in drawn._asdict().items() if rng.random() < 0.3})


class Backlog(NamedTuple):
    """The steps not yet in the plan, as one queue for each crane: quay steps, or tasks that precede no move."""

    steps: np.ndarray
    next: np.ndarray  # by crane, an index into `steps`
    end: np.ndarray
    work_left: np.ndarray  # by index into `steps`, the crane's work from there on
    tasks: np.ndarray  # tasks that precede a move, sorted by that move's step
    first_task: np.ndarray  # by step, an index into `tasks`
    drops: np.ndarray  # by vehicle, the drop that is put off
    in_use: np.ndarray  # by vehicle, whether it may carry anything
    allowed: np.ndarray = np.zeros(0, bool)  # by choice, whether fixed zones allow it


class Builder:
    """A plan that grows. `order[:size]` is built, and may be rearranged between calls of `extend`.

    Its `terminal` is its own, and is kept at the plan's choices. Fixed zones stay as the opening's choices have them.
    """

    def __init__(self, terminal: Terminal, opening: Plan, rule: Rule) -> None:
        self.terminal = terminal = with_choices(terminal, opening.choice)
        self.rule = rule
        self.size = len(opening.order)
        self.plan = opening.copy()._replace(order=np.zeros(np.count_nonzero(terminal.steps["pending"]), np.int32))
        self.plan.order[: self.size] = opening.order
        self.backlog = _backlog(terminal, opening.order)
        self._scratch = (np.zeros(len(terminal.steps), np.int64), room_for_any_step(terminal))

    @property
    def complete(self) -> bool:
        return self.size == len(self.plan.order)

    def extend(self, equipment: Equipment, size: int) -> None:
        """Add moves until the plan has about `size` steps. `equipment` is as the steps so far leave it."""
        size = min(size, len(self.plan.order))
        self.size = _extend(
            self.terminal, self.backlog, self.rule, self.plan, equipment, self.size, size, *self._scratch
        )


def construct(terminal: Terminal, opening: Plan, rule: Rule) -> Plan:
    """Complete a plan whose steps so far leave no container aboard or held, and no locked work."""
    builder = Builder(terminal, opening, rule)
    builder.extend(equipment_after(builder.terminal, opening.order, opening.vehicle), len(terminal.steps))
    return builder.plan


def _backlog(terminal: Terminal, planned: np.ndarray) -> Backlog:
    steps = terminal.steps
    left = steps_left(terminal, planned)
    is_task = steps["action"] == TASK
    bound = steps["precedes"] != NONE
    queued = np.flatnonzero(left & ((steps["vessel"] != NONE) | (is_task & ~bound)))
    earliest_due = np.minimum(steps["due"], steps["due"][steps["partner"]])
    keys = (np.where(is_task, steps["due"], earliest_due), steps["ready"], steps["rank"], steps["crane"])
    queued = queued[np.lexsort([key[queued] for key in keys])]
    limits = np.searchsorted(steps["crane"][queued], np.arange(len(terminal.cranes) + 1))
    work_done = np.cumsum(np.append(0, steps["before"][queued].astype(np.int64) + steps["after"][queued]))
    work_left = work_done[limits[steps["crane"][queued] + 1]] - work_done[:-1]

    tasks = np.flatnonzero(left & bound)
    tasks = tasks[np.lexsort((steps["ready"][tasks], steps["precedes"][tasks]))]
    first_task = np.searchsorted(steps["precedes"][tasks], np.arange(len(steps) + 1))
    drops = np.full(len(terminal.vehicles), NONE)
    starts = limits[:-1].copy()
    ends = limits[1:].copy()
    return Backlog(
        queued, starts, ends, work_left, tasks, first_task, drops, in_service(terminal), within_zones(terminal)
    )


@hot
def _extend(
    terminal: Terminal,
    backlog: Backlog,
    rule: Rule,
    plan: Plan,
    equipment: Equipment,
    size: int,
    wanted: int,
    times: np.ndarray,
    arcs: np.ndarray,
) -> int:
    steps = terminal.steps
    while True:
        idle, laden, arrival = _first_vehicles(terminal, backlog, equipment)
        crane, time = _next_crane(terminal, backlog, rule, equipment, idle)
        first = last = vehicle = NONE
        if crane != NONE and size < wanted and (laden == NONE or time < arrival - rule.notice):
            first = last = backlog.steps[backlog.next[crane]]
            if steps[first].action != TASK:
                route = terminal.routes[steps[first].move]
                vehicle = _best_vehicle(terminal, rule, equipment, steps[route.pickup], steps[route.drop])
                first = NONE if vehicle == NONE else route.pickup
        if first != NONE:
            backlog.next[crane] += 1
            if vehicle != NONE and first == last:
                backlog.drops[vehicle] = steps[first].partner
        elif laden != NONE:
            first = last = backlog.drops[laden]
            vehicle = laden
            backlog.drops[laden] = NONE
        else:
            return size
        for turn in range(1 if first == last else 2):
            step = last if turn else first
            plan.vehicle[step] = vehicle
            for index in range(backlog.first_task[step], backlog.first_task[step + 1] + 1):
                plan.order[size] = backlog.tasks[index] if index < backlog.first_task[step + 1] else step
                if steps[plan.order[size]].choice != NONE:
                    _choose(terminal, backlog, plan, equipment, plan.order[size])
                advance(terminal, plan.order[size : size + 1], plan.vehicle, equipment, times, arcs)
                size += 1


@hot_helper
def _choose(terminal: Terminal, backlog: Backlog, plan: Plan, equipment: Equipment, number: int) -> None:
    plan.choice[number] = best_choice(terminal, equipment, backlog.allowed, number, plan.vehicle[number])
    set_choice(terminal.steps[number], terminal.choices[plan.choice[number]])


@hot_helper
def _drive_s(terminal: Terminal, origin: Any, target: Any) -> int:
    if len(terminal.lanes):
        return drive_s(origin, target, terminal.travel, terminal.lanes)
    return terminal.travel[origin.place, target.place]


@hot_helper
def _first_vehicles(terminal: Terminal, backlog: Backlog, equipment: Equipment) -> tuple[int, int, int]:
    """The empty vehicle that is free first, the laden one that reaches the yard first, and when it does."""
    idle = NONE
    free = NEVER
    laden = NONE
    arrival = NEVER
    for number in range(len(backlog.drops)):
        vehicle = equipment.holders[equipment.first_vehicle + number]
        if backlog.drops[number] != NONE:
            time = vehicle.free + _drive_s(terminal, vehicle, terminal.steps[backlog.drops[number]])
            if time < arrival:
                laden = number
                arrival = time
        elif vehicle.free < free and backlog.in_use[number]:
            idle = number
            free = vehicle.free
    return idle, laden, arrival


@hot_helper
def _next_crane(terminal: Terminal, backlog: Backlog, rule: Rule, equipment: Equipment, idle: int) -> tuple[int, float]:
    """The crane whose next step is most pressing, and about when that would start."""
    most_work = 0
    for crane in range(terminal.quay_cranes):
        if backlog.next[crane] < backlog.end[crane]:
            most_work = max(most_work, backlog.work_left[backlog.next[crane]])
    chosen = NONE
    chosen_time = np.inf
    least = np.inf
    for crane in range(len(backlog.next)):
        index = backlog.next[crane]
        if index == backlog.end[crane]:
            continue
        step = terminal.steps[backlog.steps[index]]
        time = float(max(step.ready, equipment.holders[crane].free + step.before))
        priority = 0.0
        due = step.due
        if step.action != TASK:
            if idle == NONE:
                continue
            pickup = terminal.steps[terminal.routes[step.move].pickup]
            drop = terminal.steps[pickup.partner]
            vehicle = equipment.holders[equipment.first_vehicle + idle]
            due = drop.due
            trip = pickup.handover + _drive_s(terminal, pickup, drop)
            if step.action == DROP:
                time = max(time - trip - rule.lead, pickup.ready)
                yard_ready = equipment.holders[pickup.crane].free + pickup.before
            else:
                yard_ready = equipment.holders[drop.crane].free - trip
            time = max(time, vehicle.free)
            priority = rule.favour[step.vessel] - rule.urgency * (most_work - backlog.work_left[index])
            priority -= rule.nearness * _drive_s(terminal, vehicle, pickup)
            priority -= rule.patience * max(yard_ready - time, 0)
        if step.action == TASK or terminal.weights.lateness > 0:
            priority -= rule.deferral * min(due - time, most_work)
        if step.action == TASK and len(terminal.choices):
            # It must not pass the moves, whose priorities only rank them: it would tie up its crane's neighbours too.
            if chosen == NONE or time - priority < (chosen_time if chosen < terminal.quay_cranes else least):
                chosen = crane
                chosen_time = time
                least = time - priority
        elif time - priority < least:
            chosen = crane
            chosen_time = time
            least = time - priority
    return chosen, chosen_time


@hot_helper
def _best_vehicle(terminal: Terminal, rule: Rule, equipment: Equipment, pickup: Any, drop: Any) -> int:
    """The vehicle that delays the move least, counting the time it would drive empty or stand idle."""
    trip = pickup.handover + _drive_s(terminal, pickup, drop)
    needed = max(pickup.ready, equipment.holders[pickup.crane].free + pickup.before)
    if drop.vessel != NONE:
        needed = max(needed, equipment.holders[drop.crane].free - trip)
    chosen = NONE
    least = float(NEVER)
    for number in range(len(terminal.pools)):
        vehicle = equipment.holders[equipment.first_vehicle + number]
        if vehicle.containers or not terminal.pools[number, pickup.quay_crane] or vehicle.max_teu < pickup.teu:
            continue
        if pickup.pinned != NONE and pickup.pinned != number:
            continue
        drive = _drive_s(terminal, vehicle, pickup)
        early = needed - vehicle.free - drive
        cost = max(-early, 0) + rule.thrift * (drive + 0.5 * max(early, 0)) + terminal.weights.empty_travel * drive
        if pickup.usual != number:
            cost += pickup.change_price
        if cost < least:
            chosen = number
            least = cost
    return chosen
