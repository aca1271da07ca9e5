"""What sets each published dispatch method apart, on cases that can be worked by hand."""

import random

import numpy as np
import pytest

from app.domain.parsing.reading import read_options, read_problem
from app.domain.solving.options import Options
from tests.random_problems.in_scope import as_in_meersmans, random_in_scope
from workers.backends.highs import Settings, run_highs
from workers.backends.program import Program
from workers.budget import Budget
from workers.dispatch.model.compiling import terminal_of
from workers.dispatch.published import circle_cuts, cuts
from workers.dispatch.published.run import Run
from workers.dispatch.published.switching import Switching
from workers.dispatch.published.timed import Timed
from workers.dispatch.starts import opening_of
from workers.simulation.generators import generate
from workers.solve import solve


def solved(data, method, **options):
    problem = read_problem(data)
    return solve(problem, read_options(problem, {"method": method, **options}), Budget.of(60, cores=1))


def loading(moves, vehicles=1, yard_s=1):
    """Loads as (quay crane, quay_s) from one yard crane, which is 5 s from the quay."""
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": name, "location": "QUAY"} for name in sorted({crane for crane, _ in moves})],
        "yard_cranes": [{"id": "YC"}],
        "vehicles": [{"id": f"AGV{n + 1}", "location": "YC"} for n in range(vehicles)],
        "travel": {"locations": ["QUAY", "YC"], "seconds": [[0, 5], [5, 0]]},
        "moves": [
            {"id": f"M{n + 1}", "type": "load", "quay_crane": crane, "yard_crane": "YC", "quay_s": s, "yard_s": yard_s}
            for n, (crane, s) in enumerate(moves)
        ],
    }


def yard_order(checked):
    return next(queue.moves for queue in checked.solution.cranes if queue.id == "YC")


def out_of_order():
    """Meersmans 2002, section 3.5.2: the quay's order in the yard gives 25, and fetching M4 before M3 gives 17."""
    data = loading([("QC", 0)] * 4, vehicles=2)
    data["moves"][3]["yard_s"] = 9
    return data


@pytest.mark.parametrize("method", ["milp", "branch_and_bound", "beam"])
def test_the_yard_may_leave_the_order_of_the_quay(method):
    assert solved(out_of_order(), method).objective == 17


def test_a_rule_keeps_the_order_of_the_quay_and_claims_no_optimum():
    checked = solved(out_of_order(), "most_work_remaining")
    assert (checked.objective, checked.optimal) == (25, False)


def test_a_filter_of_one_leaves_the_beam_only_the_longest_tail():
    assert solved(out_of_order(), "beam", filter_width=1).objective == 25


@pytest.mark.parametrize(
    ("method", "options", "order"),
    [
        # The work left is 30, 20 and 10 at A, and 125 and 25 at B.
        ("most_work_remaining", {}, "M4 M1 M5 M2 M3"),
        # A needs its loads at 0, 10 and 20, and B at 0 and 100.
        ("first_come_first_served", {}, "M1 M4 M2 M3 M5"),
        ("earliest_due_date", {}, "M1 M4 M2 M3 M5"),
    ],
)
def test_each_rule_has_its_order(method, options, order):
    data = loading([("A", 10), ("A", 10), ("A", 10), ("B", 100), ("B", 25)])
    assert yard_order(solved(data, method, **options)) == order.split()


def test_a_short_list_serves_moves_in_the_order_in_which_cranes_really_call_for_them():
    """By plan B needs M4 at 8, before A needs M2 at 10. But one vehicle lets A finish M1 at 16, and B M3 at 24."""
    data = loading([("A", 10), ("A", 10), ("B", 8), ("B", 8)])
    assert yard_order(solved(data, "first_come_first_served")) == ["M1", "M3", "M4", "M2"]
    assert yard_order(solved(data, "first_come_first_served", queue_length=1)) == ["M1", "M3", "M2", "M4"]


def test_under_fixed_assignment_a_vehicle_serves_one_quay_crane():
    checked = solved(loading([("A", 1)] * 5 + [("B", 1)], vehicles=2), "fixed_assignment")
    assert [move.vehicle for move in checked.solution.moves] == ["AGV1"] * 5 + ["AGV2"]


def test_the_random_rule_follows_its_seed():
    data = loading([("A", 1), ("B", 1)] * 8)
    first, again, other = (yard_order(solved(data, "random", seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("yard_s", "vehicle"), [(25, "AGV2"), (5, "AGV1")])
def test_greedy_takes_the_last_vehicle_that_is_in_time_or_else_the_first_to_come(yard_s, vehicle):
    data = loading([("QC", 1)], vehicles=3, yard_s=yard_s)
    for row, instant in zip(data["vehicles"], (10, 20, 30), strict=True):
        row["available_at"] = instant
    assert solved(data, "greedy").solution.moves[0].vehicle == vehicle


def test_without_a_common_point_branch_and_bound_proves_nothing_by_itself():
    """One short cut in the loop takes the point away. The tree is searched to its end, but its bound is not given."""
    data = generate("load-20", 1, moves=6)
    data["vehicles"] = data["vehicles"][:3]
    assert solved(data, "branch_and_bound").optimal
    places = data["travel"]["locations"]
    data["travel"]["seconds"][places.index("QC1")][places.index(data["moves"][0]["yard_crane"])] -= 1
    checked = solved(data, "branch_and_bound")
    assert checked.objective > checked.lower_bound == solved(data, "greedy").lower_bound


def test_branch_and_bound_agrees_with_cp_sat_beyond_brute_force():
    for seed in range(12):
        rng = random.Random(seed)
        problem, options = random_in_scope(
            rng, "dispatch", {"method": "branch_and_bound"}, 7, None, as_in_meersmans(rng)
        )
        mine, other = (solve(problem, o, Budget.of(60, cores=1)) for o in (options, Options(method="cp_sat")))
        assert (mine.objective, mine.optimal) == (pytest.approx(other.objective), True)


def timed_model(data):
    problem = read_problem(data)
    terminal = terminal_of(problem)
    run = Run(terminal, opening_of(problem, terminal), Options(), Budget.of(100))
    return Timed(Switching(Program(run), terminal)), run


def test_the_cutting_loop_lifts_the_root_bound_to_the_work_of_a_busy_yard_crane():
    """Four fetches of 50 s end at 200 in any order. The last load then needs 5 s to the quay, and 1 s there."""
    timed, run = timed_model(loading([(crane, 1) for crane in "ABCD"], vehicles=4, yard_s=50))
    cuts.cut_at_root(timed, run)
    assert run.bound == 206


@pytest.mark.parametrize("separate", [cuts._path_cuts, circle_cuts.cycle_cuts, circle_cuts.clique_cuts])
def test_each_class_of_cut_removes_the_relaxed_point_and_keeps_the_optimum(separate):
    data = generate("load-20", 3, moves=6)
    data["vehicles"] = data["vehicles"][:2]
    timed, run = timed_model(data)
    model = timed.switching.program.model
    whole = timed.switching.program.answer(gap=1e9).values
    for variable in model.variables():
        variable.integer = False
    relaxed = run_highs(model, run.budget, Settings()).values
    rows = [model.add_linear_constraint(cut) for cut in separate(timed, relaxed)]

    def holds(row, values):
        left = np.sum([term.coefficient * values[term.variable.id] for term in row.terms()])
        return row.lower_bound - 1e-3 <= left <= row.upper_bound + 1e-3

    assert rows
    assert [(holds(row, relaxed), holds(row, whole)) for row in rows] == [(False, True)] * len(rows)


def test_a_horizon_sees_only_its_window():
    """With one move in view it cannot know that M4 should be fetched early. With all four it can."""
    assert solved(out_of_order(), "branch_and_bound", horizon={"moves": 1}).objective == 25
    assert solved(out_of_order(), "branch_and_bound", horizon={"moves": 4}).objective == 17


def test_the_solver_prints_nothing(capfd):
    solved(out_of_order(), "milp", cuts=True)
    assert capfd.readouterr() == ("", "")
