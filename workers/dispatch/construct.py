"""Builds a plan greedily, in about the order of time.

A load is added whole. A discharge's drop is put off until its vehicle is nearly there, so that loads can still use
the yard crane meanwhile. That drop can always be made, so the plan never deadlocks (Meersmans 3.5).
A step in the yard takes its crane and its stack as it is added. A use of a slot is added whole, so none stays full.
A vehicle charges when its next trip needs that, or sooner if it is low and a charger is free.
"""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.charging import best_charger, book_charge
from workers.dispatch.choosing import best_choice, best_slot
from workers.dispatch.model.arcs import advance, equipment_after, room_for_any_step
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.choices import take_choice, within_zones
from workers.dispatch.model.planned import as_planned, spare_charges
from workers.dispatch.model.tables import (
    DROP,
    NEVER,
    NONE,
    PICKUP,
    TASK,
    Equipment,
    Plan,
    Terminal,
    in_service,
    steps_left,
)
from workers.dispatch.trips import (
    STRANDED,
    best_vehicle,
    charge_for,
    crane_free,
    drive_to,
    trip_of,
    wanted_charge,
    worker_at,
)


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
    top_up: float = 0.25  # the share of its usable charge below which a vehicle goes to a charger that is free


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
    if terminal.has_batteries:
        drawn = drawn._replace(top_up=rng.random() ** 2)
    if near is None:
        return drawn
    names = Rule._fields if terminal.has_batteries else Rule._fields[:-1]
    return near._replace(**{name: getattr(drawn, name) for name in names if rng.random() < 0.3})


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
    last_due: int = 0  # of any move; one without a `due_at` is put off as if it had this one


class _Site(NamedTuple):
    """All that adding a step works on."""

    terminal: Terminal
    backlog: Backlog
    plan: Plan
    equipment: Equipment
    times: np.ndarray
    arcs: np.ndarray
    spares: np.ndarray  # the charge steps not yet used, and then NONE
    counts: np.ndarray


# What `_Site.counts` holds.
_SIZE, _CHARGES, _LIFTS_LEFT, _FLEET = range(4)


class Builder:
    """A plan that grows. Its steps so far may be rearranged between calls of `extend`.

    Its `terminal` is its own, and is kept as planned. Fixed zones stay as the opening's choices have them.
    """

    def __init__(self, terminal: Terminal, opening: Plan, rule: Rule) -> None:
        self.terminal = terminal = as_planned(terminal, opening)
        self.rule = rule
        self.plan = opening.copy()
        self.backlog = _backlog(terminal, opening.order)
        self._scratch = (np.zeros(len(terminal.steps), np.int64), room_for_any_step(terminal))

    @property
    def size(self) -> int:
        return len(self.plan.order)

    @property
    def complete(self) -> bool:
        return bool((self.backlog.next == self.backlog.end).all())

    @property
    def lifts_left(self) -> int:
        return int((self.backlog.end - self.backlog.next)[: self.terminal.quay_cranes].sum())

    def extend(self, equipment: Equipment, size: int) -> None:
        """Add moves until the plan has about `size` steps. `equipment` is as the steps so far leave it."""
        terminal = self.terminal
        plan = self.plan._replace(order=np.zeros(len(terminal.steps), np.int32))
        plan.order[: self.size] = self.plan.order
        spares = spare_charges(terminal, plan) if terminal.has_batteries else plan.order[:0]
        counts = np.array([self.size, 0, self.lifts_left, max(np.count_nonzero(self.backlog.in_use), 1)])
        site = _Site(terminal, self.backlog, plan, equipment, *self._scratch, np.append(spares, np.int32(NONE)), counts)
        _extend(site, self.rule, size)
        self.plan = plan._replace(order=plan.order[: counts[_SIZE]])


def construct(terminal: Terminal, opening: Plan, rule: Rule) -> Plan:
    """Complete a plan whose steps so far leave no container aboard, held or in a slot, and no locked work."""
    builder = Builder(terminal, opening, rule)
    builder.extend(equipment_after(builder.terminal, opening.order, opening.vehicle), len(terminal.steps))
    return builder.plan


def _backlog(terminal: Terminal, planned: np.ndarray) -> Backlog:
    steps = terminal.steps
    left = steps_left(terminal, planned)
    is_task = steps["action"] == TASK
    bound = steps["precedes"] != NONE
    queued = np.flatnonzero(left & ((steps["vessel"] != NONE) | (is_task & ~bound)))
    stops = np.where(steps["buffer"] == NONE, np.arange(len(steps)), steps["mate"])
    earliest_due = np.minimum(steps["due"], steps["due"][steps["partner"]])[stops]
    keys = (np.where(is_task, steps["due"], earliest_due), steps["ready"], steps["rank"], steps["crane"])
    queued = queued[np.lexsort([key[queued] for key in keys])]
    limits = np.searchsorted(steps["crane"][queued], np.arange(terminal.first_charger + 1))
    work_done = np.cumsum(np.append(0, steps["before"][queued].astype(np.int64) + steps["after"][queued]))
    work_left = work_done[limits[steps["crane"][queued] + 1]] - work_done[:-1]

    tasks = np.flatnonzero(left & bound)
    tasks = tasks[np.lexsort((steps["ready"][tasks], steps["precedes"][tasks]))]
    first_task = np.searchsorted(steps["precedes"][tasks], np.arange(len(steps) + 1))
    drops = np.full(len(terminal.vehicles), NONE)
    starts = limits[:-1].copy()
    ends = limits[1:].copy()
    last_due = int(steps["due"][left & ~is_task & (steps["due"] < NEVER)].max(initial=0))
    in_use = in_service(terminal)
    return Backlog(queued, starts, ends, work_left, tasks, first_task, drops, in_use, within_zones(terminal), last_due)


@hot
def _extend(site: _Site, rule: Rule, wanted: int) -> None:
    terminal = site.terminal
    backlog = site.backlog
    while True:
        idle, laden, arrival = _first_vehicles(terminal, backlog, site.equipment)
        crane, time = _next_crane(terminal, backlog, rule, site.equipment, idle)
        if crane != NONE and site.counts[_SIZE] < wanted and (laden == NONE or time < arrival - rule.notice):
            step = backlog.steps[backlog.next[crane]]
            if terminal.steps[step].action == TASK:
                _add(site, step, np.int64(NONE))
                backlog.next[crane] += 1
                continue
            if _start_trip(site, rule, terminal.steps[step].move, laden != NONE):
                backlog.next[crane] += 1
                continue
        if laden == NONE:
            return
        _go_on(site, rule, laden)


@hot_helper
def _start_trip(site: _Site, rule: Rule, move: int, others_come: bool) -> bool:
    """False if no vehicle is empty that could make it, or only one that should not while `others_come`."""
    terminal = site.terminal
    trip = trip_of(terminal, move)
    moves_each = site.counts[_LIFTS_LEFT] / site.counts[_FLEET]
    number, cost = best_vehicle(terminal, site.equipment, trip, rule.thrift, moves_each)
    if number == NONE or (others_come and cost >= STRANDED):
        return False
    vehicle = site.equipment.holders[terminal.first_vehicle + number]
    if vehicle.capacity:
        charger, seconds, _, _ = charge_for(terminal, site.equipment, number, trip, wanted_charge(vehicle, moves_each))
        _add_charge(site, number, charger, seconds)
    site.counts[_LIFTS_LEFT] -= 1
    _add_stop(site, trip.first, number)
    if terminal.steps[trip.first].at_quay:
        site.backlog.drops[number] = trip.last if trip.middle == NONE else trip.middle
        return True
    if trip.middle != NONE:
        _add_stop(site, trip.middle, number)
    site.backlog.drops[number] = trip.last
    _go_on(site, rule, number)
    return True


@hot
def _go_on(site: _Site, rule: Rule, number: int) -> None:
    """Add the drop that a vehicle has put off."""
    terminal = site.terminal
    vehicle = site.equipment.holders[terminal.first_vehicle + number]
    drop = site.backlog.drops[number]
    _add_stop(site, drop, number)
    site.backlog.drops[number] = NONE
    if vehicle.containers:
        pickup = terminal.steps[terminal.steps[drop].partner]
        site.backlog.drops[number] = pickup.twin if pickup.partner == drop else pickup.partner
    elif vehicle.capacity and site.counts[_LIFTS_LEFT]:
        wanted = wanted_charge(vehicle, site.counts[_LIFTS_LEFT] / site.counts[_FLEET])
        low = vehicle.reserve + rule.top_up * (vehicle.capacity - vehicle.reserve)
        if vehicle.charge < min(low, wanted - 2 * vehicle.per_move):
            charger, seconds, _ = best_charger(terminal, site.equipment, number, np.int64(NONE), 0.0, wanted)
            if charger != NONE and site.equipment.holders[charger].free <= vehicle.free + terminal.typical_s:
                _add_charge(site, number, charger, seconds)


@hot_helper
def _add_charge(site: _Site, vehicle: int, charger: int, seconds: int) -> None:
    step = site.spares[site.counts[_CHARGES]]
    if charger != NONE and step != NONE:
        site.counts[_CHARGES] += 1
        book_charge(site.terminal, site.plan, step, vehicle, charger, seconds)
        _add(site, np.int64(step), vehicle)


@hot
def _add_stop(site: _Site, number: int, vehicle: int) -> None:
    """With the tasks that must precede it, and at a buffer the crane's own step."""
    terminal = site.terminal
    stop = terminal.steps[number]
    _add_tasks(site, number)
    if stop.mate != NONE:
        _add_tasks(site, np.int64(stop.mate))
    if stop.choice != NONE:
        _choose(site, number, vehicle)
    if stop.buffer == NONE:
        _add(site, number, vehicle)
        return
    slot = best_slot(site.equipment, stop.buffer)
    site.plan.uses[number].slot = site.plan.uses[stop.mate].slot = stop.slot = terminal.steps[stop.mate].slot = slot
    if stop.action == PICKUP:
        _add(site, np.int64(stop.mate), np.int64(NONE))
    _add(site, number, vehicle)
    if stop.action == DROP:
        _add(site, np.int64(stop.mate), np.int64(NONE))


@hot_helper
def _add_tasks(site: _Site, number: int) -> None:
    for index in range(site.backlog.first_task[number], site.backlog.first_task[number + 1]):
        _add(site, site.backlog.tasks[index], np.int64(NONE))


@hot
def _add(site: _Site, number: int, vehicle: int) -> None:
    step = site.terminal.steps[number]
    if step.action == TASK and step.choice != NONE:
        _choose(site, number, vehicle)
    size = site.counts[_SIZE]
    site.plan.order[size] = number
    site.plan.vehicle[number] = vehicle
    advance(site.terminal, site.plan.order[size : size + 1], site.plan.vehicle, site.equipment, site.times, site.arcs)
    site.counts[_SIZE] += 1


@hot_helper
def _choose(site: _Site, number: int, vehicle: int) -> None:
    site.plan.choice[number] = best_choice(site.terminal, site.equipment, site.backlog.allowed, number, vehicle)
    take_choice(site.terminal.steps, site.terminal.choices[site.plan.choice[number]])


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
            drive = drive_to(terminal, vehicle, terminal.steps[backlog.drops[number]])
            time = arrival_at(vehicle.free, drive, vehicle, terminal.breaks)
            if time < arrival:
                laden = number
                arrival = time
        elif vehicle.free < free and backlog.in_use[number]:
            time = first_fit(vehicle.free, 0, 0, vehicle, terminal.breaks)
            if time < free:
                idle = number
                free = time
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
        holder = equipment.holders[crane]
        ready = max(step.ready, holder.free + step.before)
        time = float(first_fit(ready, step.before, step.after, holder, terminal.breaks))
        priority = 0.0
        due = step.due
        if step.action != TASK:
            if idle == NONE:
                continue
            trip = trip_of(terminal, step.move)
            pickup = terminal.steps[trip.first]
            drop = terminal.steps[trip.last]
            vehicle = equipment.holders[equipment.first_vehicle + idle]
            due = drop.due
            if drop.at_quay:
                time = max(time - trip.seconds - rule.lead, pickup.ready)
                giver = worker_at(terminal, pickup)
                yard_ready = crane_free(equipment, giver) + giver.before
            else:
                yard_ready = crane_free(equipment, worker_at(terminal, drop)) - trip.seconds
            time = max(time, first_fit(vehicle.free, 0, 0, vehicle, terminal.breaks))
            priority = rule.favour[step.vessel] - rule.urgency * (most_work - backlog.work_left[index])
            priority -= rule.nearness * drive_to(terminal, vehicle, pickup)
            priority -= rule.patience * max(yard_ready - time, 0)
        if step.action == TASK:
            priority -= rule.deferral * min(due - time, most_work)
        elif terminal.weights.lateness > 0:
            priority -= rule.deferral * min(due - time, max(most_work, backlog.last_due - time))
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
