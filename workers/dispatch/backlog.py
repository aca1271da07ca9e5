"""The work that a plan still lacks, and which of it should come next."""

from typing import NamedTuple

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.model.breaks import arrival_at, first_fit
from workers.dispatch.model.choices import within_zones
from workers.dispatch.model.tables import (
    NEVER,
    NONE,
    TASK,
    Equipment,
    Terminal,
    in_service,
    steps_left,
)
from workers.dispatch.rule import Rule
from workers.dispatch.trips import (
    crane_free,
    drive_to,
    trip_of,
    worker_at,
)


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


def backlog_of(terminal: Terminal, planned: np.ndarray) -> Backlog:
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


@hot_helper
def first_vehicles(terminal: Terminal, backlog: Backlog, equipment: Equipment) -> tuple[int, int, int]:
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
def next_crane(terminal: Terminal, backlog: Backlog, rule: Rule, equipment: Equipment, idle: int) -> tuple[int, float]:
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
