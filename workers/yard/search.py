"""The search of a lane: windows of the plan are annealed side by side, and what they do better is merged in.

The first sweep is quick and covers everything. Many short sweeps then beat one long one, as each adds its gains.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, cycle

import numpy as np

from workers.budget import Budget
from workers.yard.anneal import REACH, Cooling, anneal
from workers.yard.arrays import NONE, Ints, LaneArrays, Plan, ints
from workers.yard.construct import plan_by
from workers.yard.draft import draft_of
from workers.yard.merging import merge
from workers.yard.standing import Standing, cheaper, stop_flag
from workers.yard.stretches import stretches_of
from workers.yard.sweeps import first_sweeps
from workers.yard.timing import timed_plan

_WINDOW_PER_CRANE = 16
_LEAST_WINDOW = 80
# Merging a window in takes time for every move of the plan, so a long plan gets longer windows.
_MOST_WINDOWS = 16
_FIRST_STEPS_PER_MOVE = 60
_STEPS_PER_MOVE = (200, 400, 400, 800, 400, 1_600)
# Heats, as shares of what it costs a usual truck to wait for one usual move.
_HOT = 1.5
_COLD = 0.06
_HEAT_SPREAD = 0.35
_REBOUND = 2.5
# After the first sweep, this share of the windows is built afresh before it is annealed.
_REBUILT = 0.3
# The price of the finish adds this share of what a usual move costs at that price.
_FINISH_HEAT = 0.02
# A search by steps has this many windows to a round on any machine, so that it repeats.
_REPEATABLE_WINDOWS = 2
_TIDYING_STEPS_PER_MOVE = 60
# Among equal plans, a second of gantrying costs this share of the least weight. The others count as so many of those.
_TIE = 1e-7
_CHANGE_TIES = 10_000
_FINISH_TIES = 10
_WAIT_TIES = 0.2
_STRAY_STEPS_PER_MOVE = (100, 300, 300, *[600] * 12)
_MOST_IDLE_PASSES = 3
_STRAY_HOT = 3.0
_STRAY_COLD = 0.02


def search(
    standing: Standing,
    budget: Budget,
    seed: int,
    steps: int | None = None,
    rolling: bool = False,
    until: Callable[[], bool] = lambda: False,
) -> None:
    """Improve the standing's plan until the budget or the steps are spent. `rolling` keeps a free lane to zones."""
    lane = standing.lane._replace(period=standing.problem.zone_period_s) if rolling else standing.lane
    with stop_flag(budget, lambda: standing.settled or until()) as stop, ThreadPoolExecutor(budget.cores) as pool:
        _Search(standing, lane, budget, seed, steps, stop, pool).run()


def tidy(standing: Standing, budget: Budget, steps: int | None = None) -> None:
    """Among the plans that cost no more than the standing's, seek few changes, an early finish and little gantrying."""
    problem = standing.problem
    lane = standing.lane
    guide, tie = _with_ties(lane)
    plan = timed_plan(guide, standing.plan.order, standing.plan.crane)
    # Moves that cost nothing go anywhere in the search, and no single step may bring them back.
    has_strays = lane.weight.min() == 0
    if has_strays and not budget.spent:
        plan = min([plan, *first_sweeps(problem, guide, plan)], key=lambda each: each.cost)
    if problem.zoning == "fixed":
        guide = _held(guide, plan)
    span = _span(lane)
    size = len(plan.order)
    descent = Cooling(_TIDYING_STEPS_PER_MOVE * size, tie / 100, tie / 100, 0.0, span)
    steps_left = steps or math.inf
    with stop_flag(budget) as stop:
        plan = _anneal(guide, plan, plan.order, descent, 0, stop)
        idle_passes = 0
        for seed, effort in enumerate(_STRAY_STEPS_PER_MOVE if has_strays else ()):
            steps_left -= effort * size
            if stop[0] or steps_left < 0 or idle_passes == _MOST_IDLE_PASSES:
                break
            cooling = Cooling(effort * size, _STRAY_HOT * tie * span, _STRAY_COLD * tie * span, 0.0, span)
            merged = merge(guide, plan, _anneal(guide, plan, plan.order, cooling, seed, stop), plan.order)
            idle_passes = 0 if merged.cost < plan.cost - tie / 100 else idle_passes + 1
            plan = merged
    standing.offer(timed_plan(lane, plan.order, plan.crane), or_equal=True)


def _with_ties(lane: LaneArrays) -> tuple[LaneArrays, float]:
    """The lane with tiny prices on all that it has none on, and the price of a second of gantrying among those."""
    prices = np.append(lane.weight, lane.makespan_weight)
    tie = _TIE * float(prices[prices > 0].min(initial=1))
    guide = lane._replace(
        weight=np.where(lane.weight > 0, lane.weight, _WAIT_TIES * tie),
        gantry_weight=lane.gantry_weight or tie,
        makespan_weight=lane.makespan_weight or _FINISH_TIES * tie,
        change_price=lane.change_price and max(lane.change_price, _CHANGE_TIES * tie),
    )
    return guide, tie


def _span(lane: LaneArrays) -> int:
    return int(max(1, lane.handling.mean(), lane.gantry[(len(lane.gantry) - 1) // len(lane.available)] / 2))


def _held(lane: LaneArrays, plan: Plan) -> LaneArrays:
    return lane._replace(first_crane=plan.crane, last_crane=plan.crane)


def _anneal(lane: LaneArrays, plan: Plan, moves: Ints, cooling: Cooling, seed: int, stop: Ints) -> Plan:
    draft = draft_of(lane, plan)
    anneal(lane, draft, moves, cooling, ints([seed]), np.empty((REACH, 3), dtype=np.int64), stop)
    return Plan(draft.order, draft.crane, draft.start, math.inf)


class _Search:
    def __init__(
        self,
        standing: Standing,
        lane: LaneArrays,
        budget: Budget,
        seed: int,
        steps: int | None,
        stop: Ints,
        pool: ThreadPoolExecutor,
    ) -> None:
        self.standing = standing
        self.lane = lane
        self.budget = budget
        self.stop = stop
        self.pool = pool
        self.steps = steps
        self.steps_done = 0
        self.began = time.monotonic()
        self.random = np.random.default_rng(seed)
        self.abreast = _REPEATABLE_WINDOWS if steps else budget.cores
        self.stretches = stretches_of(lane) if standing.problem.zoning == "fixed" else None
        self.plan = timed_plan(lane, standing.plan.order, standing.plan.crane)
        self.size = len(self.plan.order)
        self.span = _span(lane)

    def run(self) -> None:
        for effort in chain([_FIRST_STEPS_PER_MOVE], cycle(_STEPS_PER_MOVE)):
            if not self._going():
                return
            left = self._steps_left() / self.size
            # Rather one sweep that uses all that is left than one that is cut off halfway.
            self._sweep(left if effort > left / 2 else effort)

    def _going(self) -> bool:
        return not (self.stop[0] or self.budget.spent or self.standing.settled) and self._steps_left() > 0

    def _steps_left(self) -> float:
        if self.steps:
            return self.steps - self.steps_done
        if not self.steps_done:
            return math.inf
        return 0.95 * self.budget.remaining_s * self.steps_done / (time.monotonic() - self.began)

    def _sweep(self, effort: float) -> None:
        windows = self._windows()
        rounds = -(-len(windows) // self.abreast)
        for number in range(rounds):
            if not self._going():
                return
            self._round(windows[number::rounds], effort * self.size / sum(stop - start for start, stop in windows))

    def _windows(self) -> list[tuple[int, int]]:
        """Stretches of the order that cover it, with their borders somewhere else each time."""
        length = max(_LEAST_WINDOW, _WINDOW_PER_CRANE * len(self.lane.available), self.size // _MOST_WINDOWS)
        if self.size <= 1.5 * length:
            return [(0, self.size)] * self.abreast
        count = self.abreast * math.ceil(self.size / length / self.abreast)
        length = self.size // count
        shift = int(self.random.integers(-length // 3, length // 3 + 1))
        borders = [0, *(number * self.size // count + shift for number in range(1, count)), self.size]
        return [(max(0, borders[number] - length // 8), borders[number + 1]) for number in range(count)]

    def _round(self, windows: list[tuple[int, int]], effort: float) -> None:
        before = self.plan
        tasks = []
        for start, stop in windows:
            steps = max(1, int(effort * (stop - start)))
            self.steps_done += steps
            cooling = self._cooling(before.order[start:stop], steps)
            origin = self._origin(before, before.order[start:stop], effort)
            lane = _held(self.lane, origin) if self.stretches else self.lane
            seed = int(self.random.integers(2**62))
            tasks.append(self.pool.submit(_anneal, lane, origin, origin.order[start:stop], cooling, seed, self.stop))
        for task in tasks:
            self._take(before, task.result())
        if self.stretches and self.size > windows[0][1] - windows[0][0]:
            self._take(before, self._rezoned(self.plan))
        self.standing.offer(timed_plan(self.standing.lane, self.plan.order, self.plan.crane))

    def _origin(self, plan: Plan, moves: Ints, effort: float) -> Plan:
        """The plan from which a window is annealed."""
        if self.stretches:
            return self._rezoned(plan) if len(moves) == self.size else plan
        if self.standing.stability or effort <= _FIRST_STEPS_PER_MOVE or self.random.random() > _REBUILT:
            return plan
        return self._rebuilt(plan, moves)

    def _rebuilt(self, plan: Plan, moves: Ints) -> Plan:
        """The plan with these moves served about as they come, each by a crane that can start it soon.

        In a jam, such as one around a break, no small edit changes which crane does which part.
        """
        crane = plan.crane.copy()
        priority = plan.start.copy()
        starts = plan.start[moves]
        crane[moves] = NONE
        coming = self.lane.release[moves] + self.random.integers(self.span, size=len(moves))
        priority[moves] = np.clip(coming, starts.min(), starts.max())
        home = plan.crane.copy()
        if self.random.random() < 0.5:
            home[moves] += self.random.integers(-1, 2, len(moves))
        rebuilt = plan_by(self.lane, priority, crane, np.clip(home, self.lane.first_crane, self.lane.last_crane))
        return rebuilt if rebuilt and rebuilt.cost < math.inf else plan

    def _cooling(self, moves: Ints, steps: int) -> Cooling:
        """Edits cost more where queues are long, so those are annealed hotter."""
        lane = self.lane
        weights = self.lane.weight[moves] + self.lane.gantry_weight / 2
        stay = self.span + float((self.plan.start[moves] - lane.release[moves]).mean())
        unit = float(weights.mean()) * math.sqrt(self.span * stay) + _FINISH_HEAT * lane.makespan_weight * self.span
        unit = unit or 1.0
        hot = _HOT * unit * math.exp(self.random.normal(0, _HEAT_SPREAD))
        rebound = _REBOUND * (float(weights.max()) * stay + lane.makespan_weight * self.span)
        return Cooling(steps, hot, _COLD * unit, rebound, self.span)

    def _take(self, before: Plan, found: Plan) -> None:
        if self.stretches and not np.array_equal(found.crane, self.plan.crane):
            merged = timed_plan(self.lane, found.order, found.crane)
        else:
            edited = np.flatnonzero((found.crane != before.crane) | (found.start != before.start))
            merged = merge(self.lane, self.plan, found, edited)
        if not cheaper(self.plan.cost, merged.cost):
            self.plan = merged

    def _rezoned(self, plan: Plan) -> Plan:
        """The plan with some stretches of its fixed zones given to the next crane, where the zones allow it."""
        assert self.stretches is not None
        cranes = plan.crane[self.stretches.moves[self.stretches.begin[:-1]]]
        for _ in range(20):
            trial = cranes.copy()
            for _ in range(self.random.geometric(0.5)):
                first = self.random.integers(len(cranes))
                end = first + self.random.geometric(0.3)
                # An idle crane at one end of the lane comes into use only if all up to there change.
                runs = (slice(first, end), slice(first, end), slice(first, None), slice(end))
                trial[runs[self.random.integers(len(runs))]] += self.random.choice((-1, 1))
            if self.stretches.allow(trial):
                crane = self.stretches.cranes_of_moves(trial)
                return plan_by(self.lane, np.where(crane == plan.crane, plan.start, self.lane.release), crane) or plan
        return plan
