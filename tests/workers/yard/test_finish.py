"""Lanes that are to end soon: by a price on the finish, or for want of any other difference."""

import pytest

from app.domain.solving.options import Options
from app.domain.yard.kpis import yard_kpis
from app.domain.yard.problem import YardProblem
from workers.budget import Budget
from workers.simulation.generators import generate
from workers.solve import solve
from workers.yard.arrays import lane_arrays
from workers.yard.bounds import first_releases
from workers.yard.workload import earliest_finish, least_gantry_s


def searched(data, iterations):
    problem = YardProblem(**data)
    result = solve(problem, Options(method="search", iterations=iterations), Budget.of(600, cores=1))
    return result, yard_kpis(problem, result.solution)


def arrays(bays, a=(), b=(), **fields):
    moves = [{"id": f"M{n}", "bay": bay, "handling_s": 100} for n, bay in enumerate(bays)]
    cranes = [{"id": "A", **dict(a)}, {"id": "B", **dict(b)}]
    return lane_arrays(YardProblem(kind="yard", bays=60, cranes=cranes, moves=moves, **fields))


def test_the_cranes_are_spared_only_the_gaps_between_them():
    assert least_gantry_s(arrays([10, 15, 40, 42])) == 4 * (5 + 2)
    assert least_gantry_s(arrays([10, 15, 40, 42], a={"bay": 1})) == 4 * (9 + 5 + 2)


@pytest.mark.parametrize(
    ("lane", "finish"),
    [
        (arrays([10, 20, 40, 50]), (400 + 80) // 2),
        (arrays([10, 20, 40, 50], a={"breaks": [{"start_at": 110, "end_at": 170}]}), (400 + 80 + 60) // 2),
        (arrays([20, 24, 28, 50], gantry_s_per_bay=0), 300),
        (arrays([1, 1, 9, 50], gantry_s_per_bay=0, separation_bays=9, now=50), 350),
    ],
    ids=["shared out", "with a break", "too close for two", "from now"],
)
def test_the_bound_on_the_finish(lane, finish):
    assert earliest_finish(lane, first_releases(lane)) == finish


@pytest.mark.parametrize("seed", [1, 2])
def test_chains_at_each_bay_end_near_their_bound(seed):
    result, kpis = searched(generate("rail-4x60", seed), 100_000)
    assert kpis.finish_at == result.objective < 1.04 * result.lower_bound


def test_a_long_rail_starts_from_a_sweep():
    """It is too long for sweeps to be annealed, and its list is in no order."""
    result, _ = searched(generate("rail-4x60", 1, 1_100), 1)
    assert result.objective < 1.02 * result.lower_bound


@pytest.mark.parametrize("every", [1, 2, 10])
def test_moves_that_cost_nothing_neither_wander_nor_end_late(every):
    """They do about as well as if their waits counted. All of the moves cost nothing, or half, or nine in ten."""
    data = generate("lane-6x60-free", 5, 40)
    data["moves"] = [move | {"ready_at": move["ready_at"] // 4} for move in data["moves"]]
    counted = searched(data, 30_000)[1]
    data["moves"] = [move | {"weight": int(n % every == 1)} for n, move in enumerate(data["moves"])]
    free = searched(data, 200_000)[1]
    assert free.finish_at < 1.2 * counted.finish_at
    assert free.gantry_s < 1.2 * counted.gantry_s
