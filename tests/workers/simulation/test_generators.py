"""The seeded families of problems."""

import pytest

from app.domain.parsing.reading import read_problem
from workers.simulation.generators import FAMILIES, generate


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_gives_valid_problems_of_any_size(name):
    assert len(read_problem(generate(name, 1)).moves) == FAMILIES[name].moves
    assert [len(read_problem(generate(name, 1, moves)).moves) for moves in (0, 1, 77)] == [0, 1, 77]


def test_the_seed_decides_the_problem():
    assert generate("shift-300", 4) == generate("shift-300", 4) != generate("shift-300", 5)


def test_more_trucks_make_a_longer_day_and_not_a_busier_lane():
    """3 cranes get 30 trucks an hour, so 3,000 take 100 hours."""
    assert max(move["ready_at"] for move in generate("lane-3x60", 1, 3000)["moves"]) == pytest.approx(360_000, rel=0.01)


def test_the_rtg_variants_differ_only_in_what_they_are_named_for():
    """So that a gain from free zones or a choice of stacks is a paired one."""
    plain = generate("rtg-200", 7)
    free = generate("rtg-200-free", 7)
    assert free == plain | {"lanes": [lane | {"zoning": "free"} for lane in plain["lanes"]]}
    stacks = generate("rtg-200-stacks", 7)
    offered = {(move["type"], len(move.pop("other_stacks", []))) for move in stacks["moves"]}
    assert offered == {("discharge", 2), ("load", 0)}
    assert stacks == plain


@pytest.mark.parametrize("name", ["lift-agv-600", "shuttle-600", "twinlift-600", "breaks-600", "battery-600"])
def test_fitted_terminals_do_the_work_of_the_plain_one(name):
    """So that a comparison of equipment is a paired one."""
    for plain, fitted in zip(generate("shift-300", 7, 90)["moves"], generate(name, 7, 90)["moves"], strict=True):
        assert plain.items() <= fitted.items()


def test_everything_has_every_kind_of_equipment():
    problem = read_problem(generate("everything-60", 1))
    assert all([problem.lanes, problem.has_buffers, problem.has_yard_locations, problem.travel.has_missing_roads])
    assert problem.twins()
    assert all(vehicle.battery and vehicle.breaks for vehicle in problem.vehicles)
    assert {charger.swap_s is None for charger in problem.chargers} == {True, False}
