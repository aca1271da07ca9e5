"""The max-plus recursion: a plan's earliest times are one pass over its steps (Vos, chapter 4)."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.terminal import NEVER, NONE, PICKUP, TASK, Equipment, Plan, Terminal, at_start


class Timing(NamedTuple):
    """A plan's earliest times, and what they are worth."""

    times: np.ndarray  # by step
    crane_finish: np.ndarray
    vessel_finish: np.ndarray
    objective: float
    cost: float  # the objective plus the price of changed vehicles
    tie_break: int  # among plans of equal cost: the cranes' finishes plus the empty travel

    @property
    def rank(self) -> tuple[float, int]:
        return self.cost, self.tie_break


@hot_helper
def do_step(step: Any, number: int, equipment: Equipment, travel: np.ndarray) -> int:
    """Give a step to its crane and to vehicle `number`, as early as they can do it. Returns its instant."""
    crane = equipment.cranes[step.crane]
    time = max(step.ready, crane.free + step.before)
    if step.action != TASK:
        vehicle = equipment.vehicles[number]
        time = max(time, vehicle.free + travel[vehicle.place, step.place])
        change = 1 if step.action == PICKUP else -1
        vehicle.containers += change
        vehicle.teu += change * step.teu
        vehicle.free, vehicle.place = time + step.handover, step.place
    crane.free = time + step.after
    crane.finished = max(crane.finished, crane.free)
    return time


@hot
def do_steps(
    terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, equipment: Equipment, times: np.ndarray
) -> int:
    """Take `equipment` through the steps of `order`, and note their `times`. Returns the seconds driven empty."""
    empty = 0
    for number in order:
        step = terminal.steps[number]
        if step.action == PICKUP:
            carrier = equipment.vehicles[vehicle[number]]
            if carrier.containers == 0:
                empty += terminal.travel[carrier.place, step.place]
        times[number] = do_step(step, vehicle[number], equipment, terminal.travel)
    return empty


@hot
def tighten_deadlines(
    terminal: Terminal, order: np.ndarray, vehicle: np.ndarray, equipment: Equipment, deadlines: np.ndarray
) -> None:
    """The same pass backward: lower each step's deadline until keeping it lets all later steps keep theirs.

    `equipment` comes from `at_end`, and leaves with the instants by which each crane and vehicle must be free.
    """
    for position in range(len(order) - 1, -1, -1):
        number = order[position]
        step = terminal.steps[number]
        crane = equipment.cranes[step.crane]
        latest = min(deadlines[number], crane.free - step.after)
        if step.action != TASK:
            carrier = equipment.vehicles[vehicle[number]]
            latest = min(latest, carrier.free - terminal.travel[step.place, carrier.place] - step.handover)
            carrier.free, carrier.place = latest, step.place
        crane.free = latest - step.before
        deadlines[number] = latest


def at_end(terminal: Terminal) -> Equipment:
    equipment = at_start(terminal)
    equipment.cranes["free"] = equipment.vehicles["free"] = NEVER
    equipment.vehicles["place"] = len(terminal.travel) - 1
    return equipment


def time_plan(terminal: Terminal, plan: Plan) -> Timing:
    steps, weights = terminal.steps, terminal.weights
    equipment, times = at_start(terminal), np.zeros(len(steps), np.int64)
    empty = do_steps(terminal, plan.order, plan.vehicle, equipment, times)

    cranes = equipment.cranes["finished"]
    quay, yard = cranes[: terminal.quay_cranes], cranes[terminal.quay_cranes :]
    vessels = terminal.vessels["finished"].copy()
    at_quay = (steps["vessel"] != NONE) & steps["pending"]
    np.maximum.at(vessels, steps["vessel"][at_quay], (times + steps["after"])[at_quay])
    objective = float(
        terminal.vessels["weight"] @ vessels
        + weights.makespan * quay.max(initial=0)
        + weights.quay_finish * quay.sum()
        + weights.yard_finish * yard.sum()
        + weights.completion * cranes.max(initial=0)
        + weights.empty_travel * empty
        + weights.lateness * np.maximum(times - steps["due"], 0).sum()
    )
    changed = np.count_nonzero((steps["usual"] != NONE) & (steps["usual"] != plan.vehicle) & steps["pending"])
    return Timing(times, cranes, vessels, objective, objective + weights.stability * changed, int(cranes.sum()) + empty)


def in_time_order(plan: Plan, times: np.ndarray) -> Plan:
    """The same work queues, listed by time. The sort is stable, so steps at one instant keep their order."""
    return Plan(plan.order[np.argsort(times[plan.order], kind="stable")], plan.vehicle)
