"""What sets each published lane method apart, on cases that can be worked by hand."""

import pytest

from app.domain.errors import NoScheduleError
from app.domain.parsing.reading import read_options, read_problem
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve
from workers.yard.published import benders

ZONED = ["milp", "routing", "benders"]


def solved(data, method, **options):
    problem = read_problem(data)
    return solve(problem, read_options(problem, {"method": method, **options}), Budget.of(60, cores=1))


def lane(moves, bays=(None, None), **fields):
    """Moves as (bay, ready_at), and the cranes' start bays."""
    return {
        "kind": "yard",
        "bays": 60,
        "cranes": [{"id": f"RTG{n + 1}", "bay": bay} for n, bay in enumerate(bays)],
        "moves": [{"id": f"M{n + 1}", "bay": bay, "ready_at": at} for n, (bay, at) in enumerate(moves)],
    } | fields


# Two trucks at once low in the lane, and later two at once high in it. Fixed zones can part only one of the pairs.
TWO_PAIRS = lane([(10, 0), (20, 0), (40, 900), (50, 900)])


@pytest.mark.parametrize("method", ZONED)
def test_the_best_fixed_zones_are_optimal_only_under_fixed_zoning(method):
    """One pair shares a crane, so its second truck waits 150 s and 10 bays. With rolling zones it need not."""
    fixed = solved(TWO_PAIRS | {"zoning": "fixed"}, method)
    rolling = solved(TWO_PAIRS, method)
    assert (fixed.objective, fixed.lower_bound) == (190, 190)
    assert (rolling.objective, rolling.lower_bound) == (190, 0)


@pytest.mark.parametrize("method", [*ZONED, "zone_dp", "cp_sat"])
def test_a_horizon_draws_new_zones_for_each_window(method):
    assert solved(TWO_PAIRS, method, horizon={}).objective == 0


def test_a_longer_look_ahead_holds_zones_for_longer():
    """Van Dijk 2015, section 7.1.2: it can do harm."""
    data = lane([(10, 0), (20, 0), (40, 900), (50, 900), (50, 900)])
    assert (
        solved(data, "zone_dp", horizon={"look_ahead_s": 1_200}).objective
        > solved(data, "zone_dp", horizon={}).objective
    )


@pytest.mark.parametrize("method", ["zone_dp", "milp"])
def test_time_decomposition_accepts_a_wait_now_that_saves_more_in_the_next_period(method):
    """RTG2 is 10 bays from M1 and RTG1 is 13, which is 12 s more. But only RTG2 reaches M2, far up the lane."""
    data = lane([(30, 40), (60, 200)], bays=(17, 40), zone_period_s=200)
    blind, ahead = (solved(data, method, horizon={"depth": depth}) for depth in (0, 1))
    assert (blind.objective, ahead.objective) == (110, 12)


def test_moves_that_leave_no_room_for_zones_are_named_as_the_cause():
    data = lane([(bay, 100 * bay) for bay in (1, 9, 17, 20)], bays=(None, None)) | {"bays": 20}
    with pytest.raises(NoScheduleError, match="no room for any"):
        solved(data, "milp")
    assert solved(data, "zone_dp", horizon={"look_ahead_s": 9_000}).objective == 0


def test_a_horizon_passes_over_a_long_standstill():
    data = lane([(10, 0), (12, 0)], bays=(10,))
    data["cranes"][0]["available_at"] = 10**7
    assert solved(data, "zone_dp", horizon={"keep_s": 1}).objective == 2 * 10**7 + 158


def test_slots_only_order_the_moves():
    """The slots start at 0 and 180, but the second move is timed at 158: after 150 s of work and two bays."""
    checked = solved(lane([(10, 0), (12, 0)], bays=(10,)), "time_slots")
    assert sorted(move.start_at for move in checked.solution.moves) in ([0, 158], [8, 166])


def test_slots_are_added_where_eight_are_too_few():
    assert solved(lane([(10, 0)] * 10, bays=(10,)), "time_slots").objective == 150 * 45


def test_benders_sub_bounds_keep_the_optimum(monkeypatch):
    """They are tried here on every subproblem of more than three moves, and some must then rule one out."""
    prices = []
    price = benders._price
    monkeypatch.setattr(benders, "_FEW_MOVES", 3)
    monkeypatch.setattr(benders, "_price", lambda *arguments: prices.append(price(*arguments)) or prices[-1])
    data = generate("lane-3x60", 2, moves=12)
    checked = solved(data, "benders")
    assert (checked.objective, checked.optimal) == (solved(data, "zone_dp").objective, True)
    assert any(one.cost == float("inf") for one in prices)
