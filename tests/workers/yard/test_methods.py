"""What every method for a lane promises, held against the checker and against brute force."""

import math
import random
import sys

import pytest
from numba.core.dispatcher import Dispatcher

from app.domain.errors import InfeasibleError, SolveError
from app.domain.solving.options import Options
from app.domain.yard.check import check_yard
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from tests.brute_force.yard import best_objective
from tests.random_problems.yard import random_full_yard
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve
from workers.yard.methods import warm_up

METHODS = ["auto", "zone_dp", "cp_sat", "search"]
KERNEL_FILES = ["anneal", "draft", "fleet.flow", "one_crane", "sweeping", "timing", "zone_dp"]


def compiled():
    members = (item for name in KERNEL_FILES for item in vars(sys.modules[f"workers.yard.{name}"]).items())
    return {name: len(kernel.signatures) for name, kernel in members if isinstance(kernel, Dispatcher)}


@pytest.fixture(scope="module", autouse=True)
def nothing_compiles_after_the_warm_up():
    warm_up()
    before = compiled()
    yield
    assert compiled() == before


def run(problem, method="auto", budget=None, **options):
    return solve(problem, Options(method=method, **options), budget or Budget.of(600, cores=2))


def lane(name="lane-6x60-rolling", seed=1, **fields):
    return YardProblem(**generate(name, seed) | fields)


def suits_zone_dp(problem):
    return problem.zoning == "fixed" and not problem.makespan_weight


def cranes_of(solution):
    return {planned.id: planned.crane for planned in solution.moves}


@pytest.fixture(scope="module")
def small_problems():
    problems = [YardProblem(**random_full_yard(rng := random.Random(seed), rng.randint(1, 6))) for seed in range(120)]
    return [(problem, best_objective(problem)) for problem in problems]


@pytest.mark.parametrize("method", METHODS)
def test_results_agree_with_brute_force(small_problems, method):
    """No bound is above the optimum, the exact methods prove it, and only what has no schedule is refused."""
    options = {"iterations": 20_000} if method == "search" else {}
    for problem, best in small_problems:
        if method == "zone_dp" and not suits_zone_dp(problem):
            continue
        if best == math.inf:
            with pytest.raises(SolveError):
                run(problem, method, **options)
            continue
        result = run(problem, method, **options)
        assert result.lower_bound <= best + 1e-6
        if not (method == "zone_dp" and any(move.after for move in problem.moves)):
            assert result.objective == pytest.approx(best)
            assert result.optimal or method == "search"


def test_zone_dp_and_cp_sat_prove_the_same_optimum_beyond_brute_force():
    for seed in range(25):
        data = random_full_yard(random.Random(seed), 8, "fixed") | {"gantry_weight": 0, "makespan_weight": 0}
        problem = YardProblem(**data | {"moves": [move | {"after": None} for move in data["moves"]]})
        try:
            result = run(problem, "zone_dp")
        except InfeasibleError:
            continue
        assert result.optimal
        assert run(problem, "cp_sat", initial_schedule=result.solution).lower_bound == pytest.approx(result.objective)


def test_long_problems_with_every_field_pass_the_checker():
    """Long enough to be searched in windows. Each incumbent is valid too, and costs what it says."""
    solved = 0
    for seed in range(22):
        problem = YardProblem(**random_full_yard(random.Random(seed), 150))
        incumbents = []
        try:
            run(problem, budget=Budget.of(600, cores=2, report=incumbents.append), iterations=15_000)
        except SolveError:
            continue
        solved += 1
        for incumbent in (incumbents[0], incumbents[len(incumbents) // 2]):
            verdict = check_yard(problem, incumbent.build())
            assert verdict.valid
            assert verdict.objective == pytest.approx(incumbent.objective)
    assert solved >= 10


def test_cranes_cannot_cross_to_save_a_wait():
    """Van Dijk, figure 5.2: M4 is 10 bays from M3 and comes 180 s later, so its truck waits 150 + 40 - 180 s."""
    visits = [(1, 180), (11, 720), (21, 360), (31, 540)]
    moves = [{"id": f"M{n}", "bay": bay, "ready_at": at} for n, (bay, at) in enumerate(visits, 1)]
    result = run(YardProblem(kind="yard", bays=40, zoning="free", cranes=[{"id": "A"}, {"id": "B"}], moves=moves))
    assert (result.objective, result.optimal) == (10, True)


@pytest.mark.parametrize("method", METHODS)
def test_no_moves_give_an_empty_schedule(method):
    result = run(lane("lane-3x60", moves=[]), method)
    assert (result.solution.moves, result.objective, len(result.solution.zones)) == ([], 0, 3)


@pytest.mark.parametrize("method", METHODS)
def test_where_fixed_zones_cannot_exist_the_bays_are_named(method):
    """Bays 5 to 33 leave no gap for a border. A does not reach 33, nor B 5."""
    moves = [{"id": f"M{bay}", "bay": bay} for bay in (5, 12, 19, 26, 33)]
    problem = YardProblem(kind="yard", bays=40, zoning="fixed", cranes=[{"id": "A"}, {"id": "B"}], moves=moves)
    with pytest.raises(InfeasibleError, match=r"bays 5 to 33.*`rolling`"):
        run(problem, method)


def test_a_locked_move_that_waits_for_one_behind_it_is_infeasible():
    moves = [{"id": "M1", "bay": 1, "after": ["M2"]}, {"id": "M2", "bay": 2}]
    with pytest.raises(InfeasibleError, match="M1 at bay 1, M2 at bay 2 wait for each other"):
        run(YardProblem(kind="yard", bays=9, cranes=[{"id": "A", "locked": ["M1"]}], moves=moves))


@pytest.mark.parametrize("name", ["lane-3x60", "lane-6x30", "lane-12x15-dense", "lane-12x15-busy"])
def test_fixed_zones_of_the_published_sizes_are_proven(name):
    assert all(run(lane(name, seed)).optimal for seed in range(10))


def test_a_crowded_zone_gives_a_schedule_and_a_bound_when_the_steps_run_out():
    rng = random.Random(1)
    moves = [{"id": f"M{n}", "bay": rng.randint(1, 40), "handling_s": rng.randint(90, 200)} for n in range(70)]
    problem = YardProblem(kind="yard", bays=40, zoning="fixed", cranes=[{"id": "A"}], moves=moves)
    result = run(problem, "zone_dp", iterations=20_000)
    assert 0 < result.lower_bound < result.objective


def test_each_looser_zoning_does_at_least_as_well_as_fixed_zones():
    fixed, *looser = (run(lane(zoning=zoning), iterations=50_000) for zoning in ("fixed", "rolling", "free"))
    assert all(0 < result.lower_bound < result.objective < fixed.objective for result in looser)


def test_steps_and_seed_repeat_on_any_number_of_cores():
    problem = lane("lane-12x480-rolling")
    one, two, other = (
        run(problem, budget=Budget.of(600, cores=cores), iterations=60_000, seed=seed).solution
        for cores, seed in ((1, 5), (2, 5), (2, 6))
    )
    assert one == two != other


@pytest.mark.parametrize("method", METHODS)
def test_a_cancelled_solve_ends_with_its_first_schedule(method):
    budget = Budget.of(3_600, cores=2)
    budget.report = lambda incumbent: budget.cancel.set()
    assert len(run(lane(zoning="fixed" if method == "zone_dp" else "rolling"), method, budget).solution.moves) == 60


@pytest.mark.parametrize("method", METHODS)
def test_an_optimal_initial_schedule_comes_back_unchanged(small_problems, method):
    for problem, best in small_problems[:60]:
        if best < math.inf and (method != "zone_dp" or suits_zone_dp(problem)):
            given = run(problem).solution
            assert run(problem, method, initial_schedule=given, iterations=2_000, seed=1).solution == given


def test_a_good_initial_schedule_is_never_made_worse():
    problem = lane()
    good = run(problem, iterations=200_000)
    assert run(problem, initial_schedule=good.solution, iterations=1).objective <= good.objective


def test_what_still_fits_of_a_stale_schedule_is_kept_at_a_price(small_problems):
    """One crane's moves are missing and an unknown move is listed. At this price nothing else changes crane."""
    for zoning in ("fixed", "rolling"):
        problem = lane(zoning=zoning)
        old = run(problem, "search", iterations=1).solution
        kept = [planned for planned in old.moves if planned.crane != old.moves[0].crane]
        stale = YardSolution(moves=[*kept, {"id": "gone", "crane": "none"}])
        steady = run(problem, initial_schedule=stale, stability=1e6, iterations=30_000)
        eager = run(problem, initial_schedule=stale, iterations=30_000)
        assert all(cranes_of(steady.solution)[planned.id] == planned.crane for planned in kept)
        assert steady.lower_bound <= eager.objective < steady.objective


def test_any_initial_schedule_still_leads_to_the_optimum(small_problems):
    rng = random.Random(0)
    for problem, best in small_problems[:80]:
        moves = [
            {"id": move.id, "crane": rng.choice(problem.cranes).id, "start_at": rng.choice([None, -5, 0, 300])}
            for move in rng.choices(problem.moves, k=len(problem.moves))
        ]
        if best < math.inf:
            assert run(problem, initial_schedule=YardSolution(moves=moves)).objective == pytest.approx(best)
