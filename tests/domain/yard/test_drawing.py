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
from tests.random_problems.yard import random_yard, with_breaks


@pytest.fixture(scope="module")
def schedules():
    """Valid schedules with cranes drawn at random, so that they push each other about a great deal."""
    found = []
    for seed in range(500):
        rng = random.Random(seed)
        data = random_yard(rng, rng.choice([3, 12]))
        lane = Lane(problem := YardProblem(**(with_breaks(rng, data) if seed % 2 else data)))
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


def test_a_crane_that_is_alone_stands_still_in_its_breaks(schedules):
    alone = [(problem, solution) for problem, solution in schedules if len(problem.cranes) == 1]
    rests = 0
    for problem, solution in alone:
        path = list(zip(*[(point.at, point.bay) for point in solution.paths[0].points], strict=True))
        for each in problem.cranes[0].breaks if problem.gantry_s_per_bay else ():
            bays = np.interp(np.arange(each.start_at, each.end_at + 1), *path)
            assert np.ptp(bays) == 0
            rests += bays[0] not in {problem.cranes[0].bay, *(move.bay for move in problem.moves)}
    assert rests, "No crane was stopped on its way."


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
        analysis = analyse_yard(problem, solution)
        total = yard_kpis(problem, solution).total_wait_s
        assert sum(crane.total_s for crane in analysis.cranes) == sum(p.total_s for p in analysis.periods) == total
        assert all(seconds >= 0 for seconds in analysis.delay.model_dump().values())


def drawn(work, cranes=({"id": "A", "bay": 5}, {"id": "B", "bay": 20}), **fields):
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


def paths_with_a_break(work):
    cranes = [{"id": "A", "bay": 5, "breaks": [{"start_at": 200, "end_at": 600}]}, {"id": "B", "bay": 40}]
    return [(point.at, point.bay) for point in drawn(work, cranes, zoning="free").paths[0].points]


def test_gantrying_pauses_for_a_break():
    """Of the 100 s to bay 30, only 10 fit in after the break."""
    assert paths_with_a_break([(30, 0, 610)]) == [(0, 5), (110, 5), (200, 27.5), (600, 27.5), (610, 30)]


def test_a_crane_makes_way_and_comes_back_in_its_break():
    assert paths_with_a_break([(29, 1, 300), (30, 0, 600)]) == [
        *[(0, 5), (100, 5), (200, 30)],
        *[(260, 30), (300, 20), (560, 20), (600, 30)],
    ]
