"""Model predictive scheduling: an exact method on a receding window of moves (Vos 2015, section 6-1)."""

import math

import numpy as np

from workers.dispatch.exact.solver import solve_exactly
from workers.dispatch.published.frame import Engine, Run
from workers.dispatch.terminal import NONE, Equipment, Plan, Terminal
from workers.dispatch.timing import do_steps, time_plan

# Section 6-2: a window that weighs only the last finish lets the other quay cranes fall behind. The thesis does best
# with the last finish worth this share of the quay cranes' number, against 1 for each crane's own.
_LAST_FINISH_SHARE = 0.2
# Most windows are proved before their time is up, so each may take more than an even share.
_EVEN_SHARES = 1.5


def receding(engine: Engine) -> Engine:
    """The engine itself, or the engine in a receding horizon where the options ask for one."""
    return lambda run: engine(run) if run.options.horizon is None else _recede(engine, run)


def cp_sat(run: Run) -> None:
    solve_exactly(run.terminal, run.budget, run.options.seed, run.offer, run.prove, give_up=lambda: run.done)


def _recede(engine: Engine, run: Run) -> None:
    assert run.options.horizon is not None
    size, keep = run.options.horizon.window_moves, run.options.horizon.kept_moves
    if run.terminal.moves <= size:
        engine(run)
        return
    run.use_shared_bound()
    terminal, (equipment, times, queued) = run.terminal, run.after_opening()
    waiting = _by_need(terminal, equipment, queued) // 2
    order, vehicle = run.opening.order, run.opening.vehicle.copy()
    while len(waiting):
        moves, last = waiting[:size], len(waiting) <= size
        steps = (2 * moves[:, None] + [0, 1]).ravel().astype(np.int32)
        part = _window(terminal, steps, equipment, order, times, last)
        window = Run(part, Plan(steps[:0], np.full_like(steps, NONE)), run.options, run.budget)
        windows = 1 + math.ceil((len(waiting) - len(moves)) / keep)
        window.share = run.budget.part(run.budget.remaining_s * _EVEN_SHARES / (windows + _EVEN_SHARES - 1))
        engine(window)
        plan = window.require_plan()

        kept = plan.order if last else _first_moves(part, plan, keep)
        vehicle[steps[kept]] = plan.vehicle[kept]
        do_steps(terminal, steps[kept], vehicle, equipment, times)
        order, waiting = np.append(order, steps[kept]), waiting[~np.isin(waiting, steps[kept] // 2)]
    run.offer(Plan(order, vehicle))


def _by_need(terminal: Terminal, equipment: Equipment, queued: np.ndarray) -> np.ndarray:
    """The quay steps by when they would come if no quay crane waited for a vehicle."""
    steps, free, needed = terminal.steps, equipment.cranes["free"].tolist(), []
    columns = (steps["crane"][queued], steps["before"][queued], steps["after"][queued], steps["ready"][queued & ~1])
    for crane, before, after, ready in zip(*(column.tolist() for column in columns), strict=True):
        needed.append(max(ready, free[crane] + before))
        free[crane] = needed[-1] + after
    return queued[np.argsort(needed, kind="stable")]


def _window(
    terminal: Terminal, steps: np.ndarray, equipment: Equipment, done: np.ndarray, times: np.ndarray, last: bool
) -> Terminal:
    vessels, weights = terminal.vessels.copy(), terminal.weights
    at_quay = done[terminal.steps["vessel"][done] != NONE]
    rows = terminal.steps[at_quay]
    np.maximum.at(vessels["finished"], rows["vessel"], times[at_quay] + rows["after"])
    if not last:
        finishes = weights.makespan + weights.completion + float(vessels["weight"].sum())
        share = finishes / (_LAST_FINISH_SHARE * terminal.quay_cranes * len(vessels))
        weights = weights._replace(quay_finish=weights.quay_finish + share)
    cranes, vehicles = equipment.copy()
    return terminal._replace(
        steps=terminal.steps[steps],
        moves=len(steps) // 2,
        cranes=cranes,
        vehicles=vehicles,
        vessels=vessels,
        weights=weights,
    )


def _first_moves(window: Terminal, plan: Plan, count: int) -> np.ndarray:
    """The steps of the moves that reach the quay first. No move that is left out comes before them there."""
    at_quay = plan.order[window.steps["vessel"][plan.order] != NONE]
    first = at_quay[np.argsort(time_plan(window, plan).times[at_quay], kind="stable")[:count]]
    return plan.order[np.isin(plan.order // 2, first // 2)]
