"""Model predictive scheduling: an exact method on a receding window of moves (Vos 2015, section 6-1)."""

import math

import numpy as np

from workers.backends.findings import Pacing
from workers.dispatch.exact.solver import solve_exactly
from workers.dispatch.model.arcs import do_steps
from workers.dispatch.model.compiling import part_of
from workers.dispatch.model.tables import DROP, NEVER, NONE, Equipment, Plan, Terminal, routes_of
from workers.dispatch.model.timing import time_plan
from workers.dispatch.published.run import Engine, Run

# Section 6-2: a window that weighs only the last finish lets the other quay cranes fall behind. The thesis does best
# with the last finish worth this share of the quay cranes' number, against 1 for each crane's own.
_LAST_FINISH_SHARE = 0.2


def receding(engine: Engine) -> Engine:
    """The engine itself, or the engine in a receding horizon where the options ask for one."""
    return lambda run: engine(run) if run.options.horizon is None else _recede(engine, run)


def cp_sat(run: Run) -> None:
    solve_exactly(run.terminal, run.budget, run.options.seed, run.offer, run.prove, give_up=lambda: run.done)


def _recede(engine: Engine, run: Run) -> None:
    assert run.options.horizon is not None
    size = run.options.horizon.window_moves
    keep = run.options.horizon.kept_moves
    if run.terminal.moves <= size:
        engine(run)
        return
    run.use_shared_bound()
    terminal = run.terminal
    (equipment, times, queued) = run.after_opening()
    waiting = terminal.steps["move"][_by_need(terminal, equipment, queued)]
    order = run.opening.order
    vehicle = run.opening.vehicle.copy()
    pacing = Pacing(run.budget)
    while len(waiting):
        moves = waiting[:size]
        last = len(waiting) <= size
        part, steps = _window(terminal, moves, equipment, order, times, last)
        window = Run(part, Plan(steps[:0], np.full_like(steps, NONE)), run.options, run.budget)
        window.share = pacing.share(1 + math.ceil((len(waiting) - len(moves)) / keep))
        engine(window)
        plan = window.require_plan()

        kept = plan.order if last else _first_moves(part, plan, keep)
        vehicle[steps[kept]] = plan.vehicle[kept]
        do_steps(terminal, steps[kept], vehicle, equipment, times)
        order = np.append(order, steps[kept])
        waiting = waiting[~np.isin(waiting, terminal.steps["move"][steps[kept]])]
    run.offer(Plan(order, vehicle))


def _by_need(terminal: Terminal, equipment: Equipment, queued: np.ndarray) -> np.ndarray:
    """The quay steps by when their containers must be fetched if no quay crane is to wait, in stowage order."""
    at_quay = terminal.steps[queued]
    pickups = terminal.steps[routes_of(terminal, queued)["pickup"]]
    delivery = (at_quay["action"] == DROP) * (pickups["handover"] + terminal.travel[pickups["place"], at_quay["place"]])
    columns = (
        at_quay["crane"],
        at_quay["before"],
        at_quay["after"],
        pickups["ready"] + delivery,
        delivery + pickups["before"],
    )
    free = equipment.cranes["free"].tolist()
    latest = [-NEVER] * terminal.quay_cranes
    needed = []
    for crane, before, after, ready, lead in zip(*(column.tolist() for column in columns), strict=True):
        instant = max(ready, free[crane] + before)
        free[crane] = instant + after
        latest[crane] = max(latest[crane], instant - lead)
        needed.append(latest[crane])
    return queued[np.argsort(needed, kind="stable")]


def _window(
    terminal: Terminal, moves: np.ndarray, equipment: Equipment, done: np.ndarray, times: np.ndarray, last: bool
) -> tuple[Terminal, np.ndarray]:
    vessels = terminal.vessels.copy()
    weights = terminal.weights
    at_quay = done[terminal.steps["vessel"][done] != NONE]
    rows = terminal.steps[at_quay]
    np.maximum.at(vessels["finished"], rows["vessel"], times[at_quay] + rows["after"])
    if not last:
        finishes = weights.makespan + weights.completion + float(vessels["weight"].sum())
        share = finishes / (_LAST_FINISH_SHARE * terminal.quay_cranes * len(vessels))
        weights = weights._replace(quay_finish=weights.quay_finish + share)
    part, steps = part_of(terminal, moves)
    return part._replace(holders=equipment.holders.copy(), vessels=vessels, weights=weights), steps


def _first_moves(window: Terminal, plan: Plan, count: int) -> np.ndarray:
    """The steps of the moves that are picked up first. A move counts as early as any that follows it at the quay."""
    at_quay = plan.order[window.steps["vessel"][plan.order] != NONE]
    times = time_plan(window, plan).times
    begun = times[routes_of(window, at_quay)["pickup"]]
    cranes = window.steps["crane"][at_quay]
    for crane in np.unique(cranes):
        begun[cranes == crane] = np.minimum.accumulate(begun[cranes == crane][::-1])[::-1]
    first = at_quay[np.argsort(begun, kind="stable")[:count]]
    return plan.order[np.isin(window.steps["move"][plan.order], window.steps["move"][first])]
