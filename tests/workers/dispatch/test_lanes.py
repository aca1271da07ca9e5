"""The model and the search where there are lanes and other stacks, against the checker."""

import random

import numpy as np
import pytest

from app.domain.errors import InfeasibleError
from app.domain.kinds import check
from app.domain.parsing.reading import read_problem, read_solution
from app.domain.solving.options import Options
from tests.random_problems.dispatch import random_with_choices
from tests.workers.dispatch.solving import family, solved, steps
from workers.dispatch import horizon, search
from workers.dispatch.annealing.arrangement import write_back
from workers.dispatch.annealing.chain import Chain
from workers.dispatch.annealing.prices import finish_terms_of, goal_of, prices_of
from workers.dispatch.annealing.window import open_window
from workers.dispatch.model.arcs import BY_CLOSURE, BY_RELEASE, arcs_of, backward, equipment_after, forward
from workers.dispatch.model.choices import with_choices
from workers.dispatch.model.compiling import terminal_for, terminal_of
from workers.dispatch.model.queues import read_plan
from workers.dispatch.model.solution import solution_of
from workers.dispatch.model.tables import at_start
from workers.dispatch.model.timing import time_plan
from workers.dispatch.starts import follow


def drawn(seed, moves=None):
    """A problem with every optional field, its tables, and the plan of a random run."""
    data, queues = random_with_choices(random.Random(seed), moves or 3 + seed % 20, lanes=seed % 7 > 0)
    problem = read_problem(data)
    terminal = terminal_of(problem)
    return data, problem, terminal, read_plan(problem, terminal, read_solution(problem, queues))


def one_lane(*bays, zoning="fixed", **fields):
    """Two cranes in 30 bays, and a discharge for each of the bays or lists of bays."""
    moves = []
    for number, stacks in enumerate(bays, 1):
        own, *others = ({"lane": "L1", "bay": bay} for bay in np.atleast_1d(stacks).tolist())
        work = {"id": f"M{number}", "type": "discharge", "quay_crane": "QC", "quay_s": 10, "yard_s": 60}
        moves.append(work | own | {"other_stacks": others})
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": "QC"}],
        "lanes": [{"id": "L1", "bays": 30, "entry": "in", "exit": "out", "zoning": zoning}],
        "yard_cranes": [{"id": "RTG1", "lane": "L1", "bay": 5}, {"id": "RTG2", "lane": "L1", "bay": 25}],
        "vehicles": [{"id": "TT1", "location": "QC"}],
        "travel": {"points": {"QC": [0, 0], "in": [0, 50], "out": [200, 50]}, "speed_mps": 5},
        "moves": moves,
    } | fields


def test_the_arcs_give_times_that_the_checker_accepts_and_none_earlier():
    causes = set()
    for seed in range(80):
        _, problem, terminal, plan = drawn(seed)
        solution = solution_of(problem, terminal, plan)
        verdict = check(problem, solution)
        assert verdict.valid, seed
        assert time_plan(terminal, plan).objective == pytest.approx(verdict.objective), seed
        assert solution_of(problem, terminal, read_plan(problem, terminal, solution)) == solution, seed

        for planned in random.Random(seed).sample(range(len(solution.moves)), 3):
            hasty = solution.model_copy(deep=True)
            move = hasty.moves[planned]
            if move.yard_at and problem.moves[planned].type == "discharge":
                move.yard_at -= 1
                assert not check(problem, hasty.model_copy(update={"paths": None})).valid, seed
        chosen = with_choices(terminal, plan.choice)
        causes |= set(arcs_of(chosen, plan.order, plan.vehicle, at_start(terminal))["cause"].tolist())
    assert causes == set(range(BY_CLOSURE + 1))


def test_the_backward_pass_knows_of_periods_and_closures():
    for seed in range(40):
        _, _, terminal, plan = drawn(seed)
        arcs = arcs_of(with_choices(terminal, plan.choice), plan.order, plan.vehicle, at_start(terminal))
        earliest = time_plan(terminal, plan).times
        deadlines = earliest + np.random.default_rng(seed).integers(0, 200, len(earliest))
        latest = deadlines.copy()
        backward(arcs, latest, terminal.breaks)
        for step in plan.order:
            for delay in (0, 1):
                held_back = arcs.copy()
                held_back["lag"][(arcs["head"] == step) & (arcs["cause"] == BY_RELEASE)] = latest[step] + delay
                times = earliest.copy()
                forward(held_back, times, terminal.breaks)
                assert (times > deadlines).any() == bool(delay), seed


def test_the_annealers_own_timing_keeps_up_with_the_plain_pass():
    """In a window that leaves out the plan's first steps, after a run of changes, some kept and some undone."""
    rechosen = 0
    for seed in range(80):
        _, problem, plain, start = drawn(seed, moves=6 + seed % 25)
        given = solution_of(problem, plain, start)
        terminal = terminal_for(problem, Options(initial_schedule=given, stability=seed % 3))
        chosen = with_choices(terminal, start.choice)
        first = seed % 2 * len(start.order) // 3
        inside = start.order[first:]
        window = open_window(chosen, inside, start.vehicle, equipment_after(chosen, start.order[:first], start.vehicle))
        prices = prices_of(terminal, time_plan(terminal, start).times)
        goal = goal_of(terminal, prices, window, finish_terms_of(terminal, window, inside, terminal.steps[:0]))
        chain = Chain(terminal, prices, window, goal, seed, keep_best=False)
        plan = start.copy()
        for _ in range(4):
            chain.cool(steps(1_000), 0, 0.5)
            plan = start.copy()
            write_back(window, chain.result, plan, first, relabel_rest=False)
            times = time_plan(terminal, plan).times[inside]
            assert chain.window.nodes["time"][1 : window.size + 1].tolist() == times.tolist(), seed
        assert check(problem, solution_of(problem, terminal, plan)).valid, seed
        rechosen += (plan.choice != start.choice).any()

        if not first:
            chain = Chain(terminal, prices, window, goal, seed, keep_best=True)
            chain.cool(steps(2_000), 0, 0.5)
            plan = start.copy()
            write_back(window, chain.result, plan, 0, relabel_rest=False)
            # The annealer leaves out vessels that have no work left.
            idle = np.setdiff1d(np.arange(len(terminal.vessels)), terminal.steps["vessel"][start.order])
            constant = terminal.vessels["weight"][idle] @ terminal.vessels["finished"][idle]
            assert chain._scores["best"][0] + constant == pytest.approx(time_plan(terminal, plan).cost), seed
    assert rechosen > 40


def test_every_problem_gets_a_schedule_and_a_warm_start_is_followed_as_it_is():
    for seed in range(25):
        data, problem, terminal, plan = drawn(seed)
        given = solution_of(problem, terminal, plan)
        assert solved(data, iterations=1).lower_bound <= check(problem, given).objective + 1e-6, seed
        followed, _ = follow(problem, given)
        if len(followed.order) == len(plan.order):
            assert solution_of(problem, terminal, followed) == given, seed
        assert solved(data, iterations=1, initial_schedule=given).objective <= check(problem, given).objective, seed


def test_windows_keep_every_rule_from_nothing_and_from_a_warm_start(monkeypatch):
    """Small problems, taken for long ones: by the receding horizon, and by polishing."""
    monkeypatch.setattr(search, "_LONGEST_WHOLE", 0)
    monkeypatch.setattr(horizon, "_USUAL_STEPS", (16, 16))
    monkeypatch.setattr(horizon, "_STEPS_PER_VEHICLE", 0)
    monkeypatch.setattr(horizon, "_STEPS_PER_QUAY_CRANE", 0)
    improved = 0
    for seed in range(12):
        data, problem, terminal, plan = drawn(seed, moves=24)
        given = solution_of(problem, terminal, plan)
        polished = solved(data, iterations=60_000, initial_schedule=given, stability=0.5).objective
        assert solved(data, iterations=10_000).lower_bound <= polished <= check(problem, given).objective, seed
        improved += polished < check(problem, given).objective
    assert improved > 8


def test_a_counted_search_repeats_and_changes_no_choice_that_does_not_pay():
    data = family("rtg-200-stacks", moves=40)
    data["vehicles"] = data["vehicles"][:8]
    rough = solved(data, iterations=1).solution
    free, again = (solved(data, iterations=50_000, initial_schedule=rough).solution for _ in range(2))
    dear = solved(data, iterations=50_000, initial_schedule=rough, stability=10_000).solution
    assert free == again

    def choices(solution):
        return [(move.vehicle, move.yard_crane, move.stack) for move in solution.moves]

    assert choices(dear) == choices(rough) != choices(free)


def test_the_search_moves_the_border_between_fixed_zones():
    """Equal shares of the work would give bay 15 to the upper crane, which comes late."""
    data = one_lane(2, 3, 15, 28, objective={"completion": 1})
    data["yard_cranes"][1]["available_at"] = 1_000
    assert terminal_of(read_problem(data)).steps["crane"][5] == 2
    result = solved(data, method="search", iterations=400_000)
    assert [move.yard_crane for move in result.solution.moves] == ["RTG1", "RTG1", "RTG1", "RTG2"]


def test_fixed_zones_that_cannot_exist_are_refused_with_their_bays():
    with pytest.raises(
        InfeasibleError, match=r"Lane L1: Fixed zones cannot exist: the moves in bays 5 to 25 .*rolling"
    ):
        solved(one_lane(5, 12, 19, 25), iterations=1)
    assert solved(one_lane(5, 12, 19, 25, zoning="rolling"), iterations=1).solution.zones


def test_other_stacks_make_room_for_fixed_zones_where_they_can():
    moves = solved(one_lane(5, 12, [19, 18, 24], 25), iterations=1).solution.moves
    assert [move.stack for move in moves] == [0, 0, 2, 0]
    with pytest.raises(InfeasibleError, match="No choice among `other_stacks` helps"):
        solved(one_lane(5, 12, [19, 18], 25), iterations=1)


def test_zones_in_force_for_good_that_leave_a_move_no_crane_are_named():
    data = one_lane(3, 15)
    data["yard_cranes"][0]["zone"] = {"from_bay": 1, "to_bay": 10}
    with pytest.raises(InfeasibleError, match="leave no crane for M2 at bay 15"):
        solved(data, iterations=1)


def test_a_container_aboard_goes_to_the_neighbour_of_a_crane_that_waits_for_its_vehicle():
    data = one_lane(12, 3, 4, 28, 29, 30, zoning="free")
    data["moves"][0]["on_vehicle"] = "TT1"
    data["moves"][1]["type"] = "load"
    data["yard_cranes"][0]["holding"] = "M2"
    assert terminal_of(read_problem(data)).steps["crane"][1] == 1
    assert solved(data, iterations=1).solution.moves[0].yard_crane == "RTG2"


def test_under_fixed_zones_it_goes_to_another_stack_instead():
    """The neighbour can reach bay 13, but not while bay 15 is in the holding crane's zone."""
    data = one_lane([13, 28], 10, 15)
    data["moves"][0]["on_vehicle"] = "TT1"
    data["moves"][1]["type"] = "load"
    data["moves"][2]["yard_crane"] = "RTG1"
    data["yard_cranes"][0]["holding"] = "M2"
    assert solved(data, iterations=1).solution.moves[0].stack == 1
