"""The methods for a lane. `auto` joins the other three."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from app.domain.errors import NoScheduleError
from app.domain.solving.options import Options
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from workers.budget import Budget, Outcome
from workers.method_table import MethodTable
from workers.yard.arrays import NONE, LaneArrays, Plan, lane_arrays
from workers.yard.bounds import Group, capacity_bound, first_releases, strip_groups
from workers.yard.construct import first_plan, fixed_cranes, home_cranes, plan_by
from workers.yard.exact import prove_locked, solve_whole, tighten
from workers.yard.fleet.bound import fleet_bounds
from workers.yard.frame import Stages, framed
from workers.yard.search import search
from workers.yard.standing import Standing
from workers.yard.sweeps import search_sweeps
from workers.yard.timing import timed_plan
from workers.yard.workload import earliest_finish, least_gantry_s
from workers.yard.zone_dp import solve_zones

Method = Callable[[YardProblem, Options, Budget], Outcome[YardSolution]]

# The most moves for which `auto` tries CP-SAT on the whole lane, and for which its model fits in memory at all.
_PROVABLE_MOVES = 40
CP_SAT_MOVES = 200
# CP-SAT tends to prove so few sooner than the fleet's bound is found.
_SOON_PROVEN_MOVES = 25
# Shares of the time that is left.
_BOUND_SHARE = 0.15
_FIXED_SHARE = 0.2
_SWEEP_SHARE = 0.6
_ROLLING_SHARE = 0.25
_OPENING_SHARE = 0.1
_PROOF_SHARE = 0.7
_TIGHTEN_SHARE = 0.35  # of the proof's
# A step of a sweep times the whole plan, and takes about as long as so many of the search.
_STEPS_PER_SWEEP_STEP = 8
# CP-SAT proves a small lane far sooner from a good plan, which takes about this many steps for each move.
_OPENING_STEPS_PER_MOVE = 1_000


def _share(budget: Budget, share: float) -> Budget:
    return budget.part(budget.remaining_s * share)


def _finish_price(lane: LaneArrays) -> float:
    return lane.makespan_weight and lane.makespan_weight * earliest_finish(lane, first_releases(lane))


def _bound(standing: Standing, budget: Budget) -> list[Group]:
    lane = standing.lane
    release = first_releases(lane)
    standing.beyond_waits = lane.gantry_weight * least_gantry_s(lane) + _finish_price(lane)
    standing.bound_waits(capacity_bound(lane, release))
    groups = strip_groups(lane, release, _share(budget, _BOUND_SHARE))
    standing.bound_waits(sum(group.bound for group in groups))
    return groups


def _zone_dp(standing: Standing, options: Options, budget: Budget) -> None:
    if standing.problem.zoning == "fixed" or len(standing.lane.available) == 1:
        solve_zones(standing, budget, steps=options.iterations)
    elif not _from_fixed(standing, options, budget, prove=True):
        raise NoScheduleError("`zone_dp` plans fixed zones, and these moves leave no room for any. Use `auto`.")
    if not standing.settled:
        _bound(standing, budget)


def _from_fixed(standing: Standing, options: Options, budget: Budget, prove: bool = False) -> bool:
    """Offer good fixed zones, which are valid under any zoning. Their bound is not. False if there are none."""
    lane = standing.lane
    crane = fixed_cranes(lane, home_cranes(lane))
    if crane is None or not (plan := plan_by(lane, lane.release, crane)):
        return False
    _zones_from(plan, standing, options, budget, prove)
    return True


def _zones_from(plan: Plan, standing: Standing, options: Options, budget: Budget, prove: bool) -> float:
    """Offer the best fixed zones, the price of the finish apart. Returns a bound on any, without that price."""
    lane = standing.lane._replace(makespan_weight=0.0)
    unheard = replace(budget, report=lambda incumbent: None)
    fixed = Standing(standing.problem, lane, unheard, timed_plan(lane, plan.order, plan.crane), standing.stability)
    solve_zones(fixed, budget, prove, options.iterations)
    standing.offer(timed_plan(standing.lane, fixed.plan.order, fixed.plan.crane))
    return fixed.bound


def _cp_sat(standing: Standing, options: Options, budget: Budget) -> None:
    if len(standing.lane.bay) > CP_SAT_MOVES:
        raise NoScheduleError(f"`cp_sat` takes lanes of up to {CP_SAT_MOVES} moves. Use `auto` or `search`.")
    solve_whole(standing, budget, options.seed, options.iterations)


def _sweeps(standing: Standing, options: Options, budget: Budget) -> None:
    if options.iterations:
        search_sweeps(standing, budget, options.seed, math.ceil(options.iterations / _STEPS_PER_SWEEP_STEP))
    else:
        search_sweeps(standing, _share(budget, _SWEEP_SHARE), options.seed)


def _search(standing: Standing, options: Options, budget: Budget) -> None:
    _bound(standing, budget)
    _sweeps(standing, options, budget)
    search(standing, budget, options.seed, options.iterations)


def _auto(standing: Standing, options: Options, budget: Budget) -> None:
    steps = options.iterations
    moves = len(standing.lane.bay)

    def stage(share: float) -> Budget:
        return budget if steps else _share(budget, share)

    if (standing.lane.locked_turn != NONE).all():
        prove_locked(standing, stage(_PROOF_SHARE), options.seed)
        if standing.settled:
            return
    if standing.problem.zoning != "fixed" and len(standing.lane.available) > 1:
        _from_fixed(standing, options, stage(_FIXED_SHARE))
    elif standing.lane.makespan_weight:
        bound = _zones_from(standing.plan, standing, options, stage(_FIXED_SHARE), prove=True)
        standing.raise_bound(bound + _finish_price(standing.lane))
    else:
        solve_zones(standing, stage(_PROOF_SHARE), steps=steps)
    if standing.settled:
        return
    groups = _bound(standing, budget)
    _sweeps(standing, options, budget)
    opening = _OPENING_STEPS_PER_MOVE * moves if moves <= _PROVABLE_MOVES else None
    if standing.problem.zoning == "free":
        rolling_steps = math.ceil(steps * _ROLLING_SHARE) if steps else opening
        search(standing, stage(_ROLLING_SHARE), options.seed, rolling_steps, rolling=True)
    if steps:
        search(standing, budget, options.seed, steps)
        if opening and not standing.settled:
            solve_whole(standing, budget, options.seed, steps)
        return
    search(standing, _share(budget, _OPENING_SHARE), options.seed + 1, opening)
    _search_and_prove(standing, options, budget, groups)


def _prove(standing: Standing, options: Options, budget: Budget, groups: list[Group]) -> None:
    moves = len(standing.lane.bay)
    before = standing.bound
    tightening = budget if moves <= _PROVABLE_MOVES else _share(budget, _TIGHTEN_SHARE)
    if moves > _SOON_PROVEN_MOVES:
        for bound in fleet_bounds(standing.lane, standing.plan, budget):
            standing.bound_waits(bound)
    if standing.bound == before:
        tighten(standing, groups, tightening)
    if moves <= _PROVABLE_MOVES and not standing.settled:
        solve_whole(standing, budget, options.seed)


def _search_and_prove(standing: Standing, options: Options, budget: Budget, groups: list[Group]) -> None:
    """Bounds and proofs get one core for a share of the time at most, and the search all the rest."""
    if standing.settled:
        return
    beside = replace(_share(budget, _PROOF_SHARE if budget.cores > 1 else _PROOF_SHARE / 2), cores=1)
    with ThreadPoolExecutor(1) as pool:
        proof = pool.submit(_prove, standing, options, beside, groups)
        if budget.cores > 1:
            search(standing, replace(beside, cores=budget.cores - 1), options.seed + 2, until=proof.done)
        proof.result()
    search(standing, budget, options.seed + 3)


_STAGES: dict[str, Stages] = {"auto": _auto, "zone_dp": _zone_dp, "cp_sat": _cp_sat, "search": _search}
METHODS = MethodTable("yard", {name: framed(stages) for name, stages in _STAGES.items()})


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    moves = [{"id": f"M{bay}", "bay": bay, "ready_at": bay % 7} for bay in (12, 13, 15, 17, 30)]
    problem = {"kind": "yard", "bays": 40, "cranes": [{"id": "A"}, {"id": "B"}], "moves": moves}
    lane = lane_arrays(posed := YardProblem.model_validate(problem))
    list(fleet_bounds(lane, first_plan(posed, lane), Budget.of(3_600), most_steps=1))
    crowd = [{"id": f"M{bay}", "bay": bay, "handling_s": bay, "weight": 0} for bay in (12, 13, 15, 17, 30)]
    for each in (problem, problem | {"moves": crowd, "makespan_weight": 1, "zoning": "free"}):
        METHODS["auto"](YardProblem.model_validate(each), Options(iterations=2_000), Budget.of(3_600, cores=1))


def warm_up_for(problem: YardProblem, options: Options) -> None:
    """Every lane runs on the same kernels."""
    warm_up()
