"""A timeline tells work, driving and waiting apart."""

from itertools import pairwise
from random import Random

import pytest

from app.charts.tracing import timeline_of
from app.domain.dispatch.analysis import analyse_dispatch
from app.domain.kinds import kpis_of
from tests.charts.schedules import one_truck, timed, two_discharges
from tests.random_problems.dispatch import random_dispatch_with_queues


def test_each_second_of_a_crane_and_a_vehicle_is_accounted_for():
    crane, vehicle, _ = (
        [(span.doing, span.start_at, span.end_at, span.critical) for span in line.spans]
        for line in timeline_of(*two_discharges()).equipment
    )
    assert crane == [
        ("work", 0, 30, True),
        ("handover", 30, 40, True),
        ("waiting", 40, 50, False),
        ("work", 50, 80, False),
        ("handover", 80, 90, True),
    ]
    assert vehicle[:5] == [
        ("waiting", 0, 30, False),
        ("handover", 30, 40, False),
        ("loaded", 40, 60, True),
        ("handover", 60, 60, False),
        ("empty", 60, 80, True),
    ]


@pytest.mark.parametrize("seed", range(25))
def test_spans_agree_with_the_kpis_and_the_analysis(seed):
    problem, solution = timed(*random_dispatch_with_queues(Random(seed), 8))
    lines = timeline_of(problem, solution).equipment
    kpis = kpis_of(problem, solution)

    def seconds(counts):
        return sum(span.end_at - span.start_at for line in lines for span in line.spans if counts(line, span))

    assert all(one.end_at <= other.start_at for line in lines for one, other in pairwise(line.spans))
    assert seconds(lambda line, span: span.doing == "empty") == kpis.empty_travel_s
    assert seconds(lambda line, span: (line.type, span.doing) == ("quay_crane", "waiting")) == kpis.quay_waiting_s
    path = [step for step in analyse_dispatch(problem, solution).critical_path if step.action != "wait"]
    assert seconds(lambda line, span: span.critical) == sum(step.end_at - step.start_at for step in path)


def test_a_gantry_cranes_path_covers_the_whole_chart():
    (line,) = timeline_of(*one_truck()).equipment
    assert [(point.at, point.bay) for point in line.path] == [(0, 5), (40, 15), (190, 15)]
    assert [(move.ready_at, move.start_at, move.end_at) for move in line.moves] == [(10, 40, 190)]
