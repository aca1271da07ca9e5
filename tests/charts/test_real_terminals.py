"""Slots, breaks and batteries in the timeline and in the chart."""

from itertools import pairwise
from random import Random
from xml.etree.ElementTree import fromstring

import pytest

from app.charts.svg import draw_chart
from app.charts.tracing import timeline_of
from app.domain.dispatch.analysis import analyse_dispatch
from app.domain.dispatch.kpis import dispatch_kpis
from app.domain.dispatch.problem import DispatchProblem
from tests.brute_force.dispatch import best_schedule
from tests.domain.dispatch.real_terminals import buffered, electric, read, resting, through_the_slot, with_a_charge
from tests.domain.dispatch.terminal import queues, terminal
from tests.random_problems.dispatch_terminals import random_terminal, some_features

SVG = "{http://www.w3.org/2000/svg}"


def outline(chart, name):
    return fromstring(chart).find(f"{SVG}path[@id='all-{name}']").get("d")


def test_a_slot_is_taken_from_one_handover_to_the_end_of_the_next():
    schedule = read(buffered(), through_the_slot())
    (buffer,) = timeline_of(*schedule).buffers
    assert [(stay.start_at, stay.end_at) for stay in buffer.slots[0]] == [(60, 75), (130, 190), (200, 305)]
    assert outline(draw_chart(*schedule), "slots").count("z") == 3


def test_a_drive_is_cut_at_a_break():
    schedule = read(terminal(AGV1=resting((100, 130))), queues())
    spans = timeline_of(*schedule).equipment[1].spans[2:5]
    assert [(span.doing, span.end_at) for span in spans] == [("loaded", 100), ("waiting", 130), ("loaded", 150)]
    assert outline(draw_chart(*schedule, start_at=0, end_at=1068), "breaks").startswith("M204.0 ")


def test_a_battery_falls_while_driving_and_rises_once_connected():
    timeline = timeline_of(*read(electric(), with_a_charge()))
    points = [(point.at, point.kwh) for point in timeline.equipment[1].battery.points]
    assert points == [(0, 3), (70, 3), (120, 2), (135, 2), (140, 2.5), (190, 2), (210, 2), (260, 1)]
    assert [(each.vehicle, each.start_at, each.end_at) for each in timeline.chargers[0].charges] == [("AGV1", 130, 140)]


def test_a_charge_is_drawn_as_it_is_at_the_edges_of_the_time_shown():
    """At 95 it is 2.5 of 5 kWh, which is half of the strip's 16 px."""
    floor, edge, *_ = outline(draw_chart(*read(electric(), with_a_charge()), start_at=95), "batteries").split("L")
    assert float(floor.split()[1]) - float(edge.split()[1]) == 8


@pytest.mark.parametrize("seed", range(40))
def test_the_timeline_the_kpis_and_the_analysis_agree_on_any_terminal(seed):
    rng = Random(seed)
    posed = random_terminal(rng, 2, [name for name in some_features(rng) if name != "lanes"])
    problem = DispatchProblem.model_validate(posed)
    solution = best_schedule(posed)[1]
    lines = timeline_of(problem, solution).equipment
    kpis = dispatch_kpis(problem, solution)
    analysis = analyse_dispatch(problem, solution)

    def seconds(counts):
        return sum(span.end_at - span.start_at for line in lines for span in line.spans if counts(line, span))

    path = analysis.critical_path
    assert all(one.end_at == other.start_at for one, other in pairwise(path))
    assert all(one.end_at <= other.start_at for line in lines for one, other in pairwise(line.spans))
    marked = [step for step in path if step.action not in ("wait", "rest")]
    assert seconds(lambda line, span: span.critical) == sum(step.end_at - step.start_at for step in marked)
    assert seconds(lambda line, span: (line.type, span.doing) == ("vehicle", "waiting")) == sum(
        v.waiting_s for v in kpis.vehicles
    )
    assert [crane.waiting_s for crane in analysis.quay_waiting] == [crane.waiting_s for crane in kpis.quay_cranes]
    lowest = min((point.kwh for line in lines if line.battery for point in line.battery.points), default=None)
    assert lowest == pytest.approx(kpis.lowest_charge_kwh, abs=1e-5)
