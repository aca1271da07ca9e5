"""The tables, the arcs and the objective, against the checker; and the annealer's own timing against the arcs."""

import random

import numpy as np
import pytest

from app.domain.kinds import check
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import read_problem, read_solution
from app.domain.solving.catalogue import CATALOGUE
from app.domain.solving.options import Options
from tests.brute_force.dispatch import best_objective
from tests.random_problems.dispatch import random_dispatch_with_queues
from tests.random_problems.in_scope import random_in_scope
from tests.workers.dispatch.solving import family, solved, steps
from workers.budget import Budget
from workers.dispatch.annealing.arrangement import write_back
from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import finish_terms_of, goal_of, prices_of
from workers.dispatch.annealing.window import open_window
from workers.dispatch.best import Best
from workers.dispatch.model import numbering
from workers.dispatch.model.arcs import BY_RELEASE, arcs_of, backward, forward
from workers.dispatch.model.compiling import terminal_of, usual_vehicles
from workers.dispatch.model.objective import terms_of
from workers.dispatch.model.queues import plan_of, work_in_order
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.tables import at_start
from workers.dispatch.model.timing import time_plan
from workers.dispatch.pace.economical import at_pace
from workers.dispatch.search import search
from workers.risk.report import study_of
from workers.solve import solve


def drawn(seed, moves=None):
    """A problem with every optional field and a price of its own on each move, and valid queues for it."""
    rng = random.Random(seed)
    data, queues = random_dispatch_with_queues(rng, moves or 3 + seed % 20)
    problem = read_problem(data)
    solution = read_solution(problem, queues)
    prices = {move.id: rng.choice([0, 0.5, 4]) for move in problem.moves}
    terminal = terminal_of(problem, prices.__getitem__, usual_vehicles(solution))
    return problem, solution, terminal, plan_of(problem, work_in_order(problem, solution))


@pytest.fixture
def _shuffled_steps(monkeypatch):
    monkeypatch.setattr(numbering, "_numbers", lambda count: np.random.default_rng(0).permutation(count))


@pytest.mark.usefixtures("_shuffled_steps")
def test_the_arcs_and_the_terms_agree_with_the_checker():
    for seed in range(60):
        problem, solution, terminal, plan = drawn(seed)
        verdict = check(problem, solution)
        timing = time_plan(terminal, plan)
        timed = solution_of(problem, terminal, plan)
        assert (timed.moves, timed.yard_tasks) == (verdict.timed.moves, verdict.timed.yard_tasks), seed
        assert timing.cost == timing.objective == pytest.approx(verdict.objective), seed

        empty_s = timing.tie_break - timing.crane_finish.sum()
        on_times = sum(term.weight * term.at(timing.times) for term in terms_of(terminal))
        assert on_times + terminal.weights.empty_travel * empty_s == pytest.approx(verdict.objective), seed

        study = study_of(problem, uncertainty_for("dispatch", None))
        assert study.replay(plan, study.nominal()).objective == pytest.approx([verdict.objective]), seed


def test_the_backward_pass_gives_the_latest_times_that_keep_every_deadline():
    for seed in range(30):
        _, _, terminal, plan = drawn(seed)
        arcs = arcs_of(terminal, plan.order, plan.vehicle, at_start(terminal))
        earliest = time_plan(terminal, plan).times
        deadlines = earliest + np.random.default_rng(seed).integers(0, 60, len(earliest))
        latest = deadlines.copy()
        backward(arcs, latest, terminal.breaks)
        for step in plan.order:
            for delay in (0, 1):
                held_back = arcs.copy()
                times = earliest.copy()
                held_back["lag"][(arcs["head"] == step) & (arcs["cause"] == BY_RELEASE)] = latest[step] + delay
                forward(held_back, times, terminal.breaks)
                assert (times > deadlines).any() == bool(delay), seed


def test_the_annealers_own_timing_keeps_up_with_the_plain_pass():
    """After a run of changes, some kept and some undone, its times and its cost are those of the plan that it holds."""
    changed = 0
    for seed in range(60):
        _, _, terminal, start = drawn(seed, moves=6 + seed % 25)
        prices = prices_of(terminal, time_plan(terminal, start).times)
        window = open_window(terminal, start.order, start.vehicle, at_start(terminal))
        goal = goal_of(terminal, prices, window, finish_terms_of(terminal, window, start.order, terminal.steps[:0]))
        last, best = (Chain(terminal, prices, window, goal, seed, keep_best) for keep_best in (False, True))
        plans = start.copy(), start.copy()
        for chain, plan in zip((last, best), plans, strict=True):
            chain.cool(steps(4_000), 0, 0.5)
            write_back(window, chain.result, plan, 0, relabel_rest=False)
        times = time_plan(terminal, plans[0]).times[start.order]
        assert last.window.nodes["time"][1 : window.size + 1].tolist() == times.tolist(), seed

        # The annealer leaves out vessels that have no work left.
        idle = np.setdiff1d(np.arange(len(terminal.vessels)), terminal.steps["vessel"][start.order])
        constant = terminal.vessels["weight"][idle] @ terminal.vessels["finished"][idle]
        assert best._scores["best"][0] + constant == pytest.approx(time_plan(terminal, plans[1]).cost), seed
        changed += (times != time_plan(terminal, start).times[start.order]).any()
    assert changed > 50


@pytest.mark.usefixtures("_shuffled_steps")
@pytest.mark.parametrize(
    "options",
    [{"method": name} for name in CATALOGUE["dispatch"] if name != "search"]
    + [{"method": "milp", "cuts": True}, {"method": "cp_sat", "horizon": {"moves": 2}}],
    ids=str,
)
def test_no_method_reads_anything_into_a_steps_number(options):
    for seed in range(3):
        problem, read = random_in_scope(random.Random(seed), "dispatch", options, 3)
        checked = solve(problem, read, Budget.of(60, cores=1))
        assert checked.lower_bound - 1e-6 <= best_objective(problem) <= checked.objective + 1e-6, seed


@pytest.mark.parametrize(("name", "moves"), [("twin-60", 30), ("load-80", 80), ("shift-3000", 600)])
def test_nor_does_the_search_the_bound_or_the_pace(name, moves, request):
    """Numbers only break ties, so the search comes out about as well."""
    data = family(name, moves)
    plain = solved(data, iterations=300_000)
    paced = at_pace(read_problem(data), plain.solution, Options(pace="economical"), Budget.of(60))
    request.getfixturevalue("_shuffled_steps")
    shuffled = solved(data, iterations=300_000)
    assert shuffled.lower_bound == plain.lower_bound
    assert shuffled.objective == pytest.approx(plain.objective, rel=0.03)
    assert at_pace(read_problem(data), plain.solution, Options(pace="economical"), Budget.of(60)) == paced


def test_each_move_has_its_own_price_for_leaving_its_vehicle():
    data = family("mixed-120", moves=40)
    problem = read_problem(data)
    rough = solved(data, iterations=1).solution
    usual = usual_vehicles(rough)
    dear = {move.id for move in problem.moves[:20]}
    terminal = terminal_of(problem, lambda name: 10_000 if name in dear else 0.25, usual)
    best = Best(problem, terminal, Budget.of(60), plan_of(problem, work_in_order(problem, rough)))
    search(best, None, True, steps(200_000), np.random.default_rng(0))
    moved = {move.id for move in best.outcome().solution.moves if move.vehicle != usual[move.id]}
    assert moved
    assert moved.isdisjoint(dear)
    assert best.timing.cost == best.timing.objective + 0.25 * len(moved)
