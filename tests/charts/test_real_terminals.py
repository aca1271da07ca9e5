"""Slots, breaks and batteries in the timeline and in the chart."""

from xml.etree.ElementTree import fromstring

from app.charts.svg import draw_chart
from app.charts.tracing import timeline_of
from tests.domain.dispatch.real_terminals import buffered, electric, read, resting, through_the_slot, with_a_charge
from tests.domain.dispatch.terminal import queues, terminal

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
