"""Zones and paths, for any valid work and not only that which a method would choose."""

import random
from itertools import pairwise

import numpy as np
import pytest

from app.domain.yard.analysis import analyse_yard
from app.domain.yard.check import check_yard
from app.domain.yard.drawing import draw_solution
from app.domain.yard.kpis import yard_kpis
from app.domain.yard.lane import Lane
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from tests.random_problems.yard import random_yard


@pytest.fixture(scope="module")
def schedules():
    """Valid schedules with cranes drawn at random, so that they push each other about a great deal."""
    found = []
    for seed in range(500):
        rng = random.Random(seed)
        lane = Lane(problem := YardProblem(**random_yard(rng, rng.choice([3, 12]))))
        working = [crane for crane, rank in lane.rank.items() if not problem.cranes[rank].out_of_service]
        moves = [
            {"id": m.id, "crane": m.pinned_to or rng.choice([c for c in working if m.bay in lane.reach(lane.rank[c])])}
            for m in problem.moves
        ]
        if (verdict := check_yard(problem, YardSolution(moves=moves))).valid:
            found.append((problem, verdict.timed))
    assert len(found) > 200
    return found


def test_paths_keep_speed_and_separation_in_every_second(schedules):
    for problem, solution in schedules:
        lane = Lane(problem)
        if not problem.gantry_s_per_bay:
            continue
        work = lane.work(solution)
        seconds = np.arange(-40, max(stand.end for stand in work) + 250)
        assert all(a.at < b.at for path in solution.paths for a, b in pairwise(path.points))
        bays = np.array(
            [np.interp(seconds, *zip(*[(p.at, p.bay) for p in path.points], strict=True)) for path in solution.paths]
        )
        assert (np.abs(np.diff(bays, axis=1)) <= 1 / problem.gantry_s_per_bay + 1e-6).all()
        assert (np.diff(bays, axis=0) >= problem.pitch - 1e-6).all()
        assert 1 <= bays.min() <= bays.max() <= problem.bays
        for stand in lane.start_stands() + work:
            dead = problem.cranes[stand.rank].out_of_service
            standing = (stand.start <= seconds) & ((seconds <= stand.end) | dead)
            assert (bays[stand.rank, standing] == lane.bay(stand.rank, stand.offset)).all()


def test_zones_share_out_the_whole_lane(schedules):
    for problem, solution in schedules:
        if problem.zoning == "free" or any(crane.out_of_service or crane.zone for crane in problem.cranes):
            continue
        for instant in {zone.start_at for zone in solution.zones}:
            zones = [z for z in solution.zones if z.start_at <= instant and (z.end_at is None or instant < z.end_at)]
            assert [zone.crane for zone in zones] == [crane.id for crane in problem.cranes]
            assert (zones[0].from_bay, zones[-1].to_bay) == (1, problem.bays)
            assert all(high.from_bay - low.to_bay == problem.pitch for low, high in pairwise(zones))


def test_the_causes_of_delay_add_up_to_the_waits(schedules):
    for problem, solution in schedules:
        analysis, total = analyse_yard(problem, solution), yard_kpis(problem, solution).total_wait_s
        assert sum(crane.total_s for crane in analysis.cranes) == sum(p.total_s for p in analysis.periods) == total
        assert all(seconds >= 0 for seconds in analysis.delay.model_dump().values())


def drawn(work, **fields):
    cranes = [{"id": "A", "bay": 5}, {"id": "B", "bay": 20}]
    moves = [{"id": f"M{n}", "bay": bay} for n, (bay, _, _) in enumerate(work)]
    lane = Lane(YardProblem(kind="yard", bays=60, cranes=cranes, moves=moves, **fields))
    return draw_solution(lane, [lane.stand(n, rank, start) for n, (_, rank, start) in enumerate(work)])


def test_a_border_moves_only_when_no_one_place_will_do():
    """A's bays 10, 18 and 14 all fit below B's 30. Only B's 22, in the fifth period, forces a change."""
    zones = drawn([(10, 0, 100), (18, 0, 400), (30, 1, 400), (14, 0, 900), (22, 1, 1300)]).zones
    assert [(z.crane, z.from_bay, z.to_bay, z.start_at, z.end_at) for z in zones] == [
        ("A", 1, 18, 0, 1200),
        ("A", 1, 8, 1200, None),
        ("B", 27, 60, 0, 1200),
        ("B", 17, 60, 1200, None),
    ]


def test_an_idle_crane_makes_way_just_in_time():
    """For A to be at bay 30 at 200, B must be at 39: 19 bays, or 76 s, from where it stands."""
    paths = drawn([(30, 0, 200)], zoning="free").paths
    assert [[(p.at, p.bay) for p in path.points] for path in paths] == [
        [(0, 5), (100, 5), (200, 30)],
        [(0, 20), (124, 20), (200, 39)],
    ]
