"""The rolling horizon of Van Dijk (2015, section 7.1, algorithms 5 and 7), around any exact method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.domain.solving.horizon import Horizon
from workers.backends.findings import Pacing
from workers.budget import Budget
from workers.yard.arrays import NONE, Ints, LaneArrays, Plan
from workers.yard.construct import first_plan, order_by
from workers.yard.exact import solve_whole
from workers.yard.published.decomposition import Decomposition
from workers.yard.published.frame import Engine, Run
from workers.yard.published.windows import Windows, after_work
from workers.yard.standing import Standing
from workers.yard.timing import timed_plan
from workers.yard.zone_dp import solve_zones


def receding(engine: Engine) -> Engine:
    """The engine itself, or the engine in a rolling horizon where the options ask for one."""
    return lambda run: engine(run) if run.options.horizon is None else _roll(engine, run, run.options.horizon)


def zone_dp(run: Run) -> None:
    _from_first_plan(run, solve_zones)


def cp_sat(run: Run) -> None:
    _from_first_plan(run, lambda standing, budget: solve_whole(standing, budget, run.options.seed))


def _from_first_plan(run: Run, improve: Callable[[Standing, Budget], None]) -> None:
    unheard = replace(run.share, report=lambda incumbent: None)
    standing = Standing(run.problem, run.lane, unheard, first_plan(run.problem, run.lane))
    if not standing.settled:
        improve(standing, unheard)
    run.keep(standing.plan, standing.plan.cost)


def _roll(engine: Engine, run: Run, horizon: Horizon) -> None:
    run.use_shared_bound()
    windows = Windows(engine, run)
    keep_s = horizon.kept_s(run.problem.zone_period_s)
    crane = run.lane.first_crane.copy()
    pacing = Pacing(run.budget)
    order, lane = _locked_work(run.lane)
    waiting = np.argsort(lane.release, kind="stable")
    waiting = waiting[~np.isin(waiting, order)]
    now = 0
    while len(waiting):
        if run.budget.spent:
            return
        now = max(now, int(lane.release[waiting[0]]) // keep_s * keep_s)
        lane = lane._replace(release=np.maximum(lane.release, now))
        # Moves that are put off make one more period.
        windows.share = pacing.share(len(np.unique(lane.release[waiting] // keep_s)) + 1)
        moves, plan = _plan_period(windows, horizon, keep_s, lane, waiting, now)

        kept = plan.order[plan.start[plan.order] < now + keep_s]
        crane[moves[kept]] = plan.crane[kept]
        order = np.append(order, moves[kept])
        lane = after_work(lane, moves[kept], plan.crane[kept], plan.start[kept])
        waiting = waiting[~np.isin(waiting, moves[kept])]
        # Where no crane can start anything for a long time, the idle periods are passed over.
        newcomers = lane.release[np.setdiff1d(waiting, moves)]
        idle_until = int(newcomers[newcomers >= now + keep_s].min(initial=plan.start.min()))
        now = max(now + keep_s, idle_until // keep_s * keep_s)
    run.offer(np.argsort(order), crane)


def _locked_work(lane: LaneArrays) -> tuple[Ints, LaneArrays]:
    """Locked moves leave nothing to choose, so they go ahead of the first window."""
    order = order_by(lane, lane.release, lane.first_crane)
    plan = timed_plan(lane, order[lane.locked_turn[order] != NONE], lane.first_crane)
    return plan.order, after_work(lane, plan.order, plan.crane[plan.order], plan.start[plan.order])


def _plan_period(
    windows: Windows, horizon: Horizon, keep_s: int, lane: LaneArrays, waiting: Ints, now: int
) -> tuple[Ints, Plan]:
    ahead = lane.release[waiting] - now
    if horizon.depth is not None:
        periods = [waiting[ahead // keep_s == depth] for depth in range(horizon.depth + 1)]
        return Decomposition(windows, periods).solve(lane)[:2]
    moves, window = windows.take(lane, waiting[ahead < (horizon.look_ahead_s or 2 * keep_s)])
    return moves, windows.solve(window)
