"""Replays a step in the yard of a terminal with choices, where it may have more to wait for than its own holders."""

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from workers.compiled import hot_helper
from workers.dispatch.model.arcs import BY_CLOSURE, BY_CRANE, BY_VEHICLE, BY_ZONE, is_empty_drive
from workers.dispatch.model.tables import NEVER, PICKUP, TASK, Terminal
from workers.risk.dispatch.clocks import Clocks, Scenarios

# By choice: the row of `Scenarios.overrun` for its work, and the release of its step, apart from that of its stand.
SAMPLED_CHOICE = np.dtype([("ready", "i8"), ("row", "i8")])


def work_of(rows: np.ndarray) -> np.ndarray:
    """The crane's work at each of some steps or choices, apart from the handover."""
    return np.asarray(rows["before"] + rows["after"] - rows["handover"], float)


def sampled_choices(problem: DispatchProblem, terminal: Terminal) -> tuple[np.ndarray, np.ndarray]:
    """The table, and the choices that need a row of their own, since their stack takes another time than their step."""
    choices = terminal.choices
    steps = terminal.steps[choices["step"]]
    table = np.zeros(len(choices), SAMPLED_CHOICE)
    fetches = steps["action"] == PICKUP
    table["ready"][fetches] = [problem.moves[move].ready_at for move in steps["move"][fetches].tolist()]
    table["row"] = choices["step"]
    apart = np.flatnonzero(work_of(choices) != work_of(steps))
    table["row"][apart] = len(terminal.steps) + np.arange(len(apart))
    return table, choices[apart]


@hot_helper
def replay_stand(
    terminal: Terminal, scenarios: Scenarios, clocks: Clocks, number: int, arcs: np.ndarray, count: int
) -> None:
    """`arcs` are those of `link_stand`. A load is fetched just in time, as in the plan."""
    step = terminal.steps[number]
    sampled = scenarios.choices[step.choice]
    overrun = scenarios.overrun[sampled.row]
    crane = clocks.instants[step.crane]
    begins = clocks.begins[number]
    _earliest_begins(terminal, clocks, number, arcs, count)
    fetches = step.action == PICKUP
    by_vehicle = clocks.arcs[BY_VEHICLE]
    for s in range(count):
        before = step.before + (overrun[s] if fetches else 0.0)
        after = step.after + (0.0 if fetches else overrun[s])
        drive = np.rint(float(by_vehicle.lead) * scenarios.drive_factor[number, s])
        if step.action == TASK:
            ready = float(scenarios.ready[step.task, s])
        else:
            ready = max(sampled.ready, clocks.instants[by_vehicle.holder, s] + by_vehicle.lag - by_vehicle.lead + drive)
        instant = max(begins[s] + before, ready)
        for row in range(step.first_closure, step.end_closure):
            if terminal.closures[row, 0] >= instant + after:
                break
            instant = max(instant, terminal.closures[row, 1] + before)
        begins[s] = instant - before
        clocks.ends[number, s] = instant + after
        crane[s] = instant + after - step.after
        if step.action != TASK:
            clocks.instants[by_vehicle.holder, s] = instant
            if is_empty_drive(by_vehicle):
                clocks.running[s] += terminal.weights.empty_travel * drive
        if step.due != NEVER:
            clocks.running[s] += terminal.weights.lateness * max(instant - step.due, 0.0)


@hot_helper
def _earliest_begins(terminal: Terminal, clocks: Clocks, number: int, arcs: np.ndarray, count: int) -> None:
    """When the crane is at the bay, with the neighbours clear, the zones changed and the tasks ahead of it done."""
    step = terminal.steps[number]
    begins = clocks.begins[number]
    crane = clocks.instants[step.crane]
    stand_from = float(terminal.choices[step.choice].stand_from)
    to_bay = float(clocks.arcs[BY_CRANE].lag - step.before)
    for s in range(count):
        begins[s] = max(stand_from, crane[s] + to_bay)
    for arc in arcs:
        if arc.cause == BY_ZONE:
            for s in range(count):
                begins[s] = max(begins[s], (np.floor(clocks.begins[arc.tail, s] / arc.period) + 1) * arc.period)
        elif arc.cause != BY_CLOSURE:
            for s in range(count):
                begins[s] = max(begins[s], clocks.ends[arc.tail, s] + arc.lead - step.before)
