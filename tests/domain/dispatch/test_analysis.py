import random
from itertools import pairwise

import pytest

from app.domain.dispatch.analysis import analyse_dispatch
from app.domain.dispatch.kpis import dispatch_kpis
from app.domain.parsing.reading import read_problem, read_solution
from tests.domain.dispatch.terminal import queues, terminal
from tests.random_problems.dispatch import random_dispatch_with_queues

ONE_VEHICLE = queues(AGV1="+M1 -M1 +M2 -M2 +M3 -M3", AGV2="")


def analyse(problem, solution):
    problem = read_problem(problem)
    return analyse_dispatch(problem, read_solution(problem, solution))


def causes(analysis):
    (crane,) = analysis.quay_waiting
    return crane.vehicle_s, crane.yard_crane_s, crane.release_s


def test_a_quay_crane_that_never_waits_is_the_whole_critical_path():
    analysis = analyse(terminal(), queues())
    assert [(step.action, step.move) for step in analysis.critical_path] == [
        (action, name) for name in ("M1", "M2", "M3") for action in ("fetch", "pickup")
    ]
    assert analysis.critical_shares["quay"] == 1
    assert "No quay crane waits." in analysis.summary


def test_a_lone_vehicle_is_the_bottleneck():
    """Its round trip takes 110 s and a fetch 60 s, so QC1 waits 50 s twice. Its 310 s of work beat YC1's 220 s."""
    analysis = analyse(terminal(AGV2={"out_of_service": True}), ONE_VEHICLE)
    assert causes(analysis) == (100, 0, 0)
    assert [(cycle.resource, cycle.work_s) for cycle in analysis.cycle_times] == [
        ("quay", 210),
        ("fleet", 310),
        ("yard", 220),
    ]
    assert (analysis.bottleneck.resource, analysis.fleet.vehicles, analysis.fleet.needed) == ("fleet", 1, 2)
    assert analysis.summary[0] == "The fleet sets the pace: each vehicle has 5 min of driving and handovers."


def test_a_late_vehicle_passes_the_blame_to_the_yard_crane_that_held_it():
    """YC1 starts 30 s after AGV1 is there, which adds 30 s to QC1's first wait."""
    assert causes(analyse(terminal(YC1={"available_at": 150}), ONE_VEHICLE)) == (100, 30, 0)


def test_a_container_that_is_not_ready_starts_the_critical_path():
    analysis = analyse(terminal(M3={"ready_at": 500}), queues())
    assert causes(analysis) == (0, 0, 300)
    assert [(step.resource, step.end_at) for step in analysis.critical_path] == [("release", 500), ("quay", 510)]


def test_no_work_has_no_bottleneck():
    analysis = analyse(terminal(moves=[]), {"cranes": [], "vehicles": []})
    assert (analysis.bottleneck, analysis.critical_path, analysis.fleet.needed) == (None, [], None)


@pytest.mark.parametrize("seed", range(60))
def test_the_path_is_unbroken_and_the_causes_add_up(seed):
    problem, solution = random_dispatch_with_queues(random.Random(seed), 7)
    problem = read_problem(problem)
    solution = read_solution(problem, solution)
    analysis = analyse_dispatch(problem, solution)
    kpis = dispatch_kpis(problem, solution)
    assert analysis.critical_path[0].start_at == problem.now
    assert all(first.end_at == second.start_at for first, second in pairwise(analysis.critical_path))
    assert [crane.waiting_s for crane in analysis.quay_waiting] == [crane.waiting_s for crane in kpis.quay_cranes]
    assert all(min(crane.vehicle_s, crane.yard_crane_s, crane.release_s) >= 0 for crane in analysis.quay_waiting)


def test_the_busiest_crane_is_no_bottleneck_while_it_holds_up_nothing():
    """YC1 has the most work, but the vessel is finished without it."""
    analysis = analyse(terminal(), queues())
    assert max(analysis.cycle_times, key=lambda cycle: cycle.work_s).busiest == "YC1"
    assert (analysis.bottleneck.resource, analysis.bottleneck.equipment) == ("quay", "QC1")
    assert analysis.summary[-1].startswith("It takes at least 2 vehicles")


@pytest.mark.parametrize("changes", [{"M3": {"ready_at": 500}}, {"objective": {"empty_travel": 1}}])
def test_no_equipment_is_blamed_for_what_it_does_not_hold_up(changes):
    assert analyse(terminal(**changes), queues()).bottleneck is None


def test_the_path_leads_to_a_vessel_that_counts():
    problem = terminal(vessels=[{"id": "V2", "weight": 0}], M3={"vessel": "V2"})
    assert analyse(problem, queues()).critical_path[-1].move == "M2"
