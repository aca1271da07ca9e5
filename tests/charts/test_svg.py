"""A chart is well-formed SVG, in which users' text stays text."""

from xml.etree.ElementTree import fromstring

import pytest

from app.charts.svg import draw_chart
from tests.charts.schedules import one_truck, timed, two_discharges

SVG = "{http://www.w3.org/2000/svg}"


def words_in(chart):
    return [text.text for text in fromstring(chart).iter(f"{SVG}text")]


def test_a_gantt_chart_names_its_equipment_and_explains_its_marks():
    words = words_in(draw_chart(*two_discharges()))
    assert {"QC1", "AGV1", "YC1", "M2", "Waiting", "Driving empty", "Critical path", "0:01:00"} <= set(words)


def test_a_bar_lies_where_its_times_say():
    """The 1,068 px of the plot start at 104. With 89 s shown, a second takes 12 px; the empty drive is 60 to 80 s."""
    chart = fromstring(draw_chart(*two_discharges(), start_at=0, end_at=89))
    outline = chart.find(f"{SVG}path[@id='all-empty']").get("d")
    assert outline.startswith("M824.0 ")
    assert "H1063.0" in outline  # less the gap to the next bar


def test_a_lane_chart_shows_the_terminals_clock_time():
    chart = draw_chart(*one_truck(origin="2030-05-01T23:59:00+02:00"))
    assert {"RTG1", "Zone", "Truck waiting", "23:59:30", "2 May 00:00:30"} <= set(words_in(chart))


def test_a_lane_chart_draws_a_break_where_the_crane_then_is():
    """It rests from 10 to 30, at the bay of its move. With 267 s shown, a second takes 4 px."""
    crane = {"id": "RTG1", "bay": 15, "breaks": [{"start_at": 10, "end_at": 30}]}
    problem, solution = one_truck(cranes=[crane])
    chart = draw_chart(problem, solution, start_at=0, end_at=267)
    outline = fromstring(chart).find(f"{SVG}path[@stroke-width='9']").get("d")
    assert "Break" in words_in(chart)
    assert [corner.split()[0] for corner in outline[1:].split("L")] == ["144.0", "224.0"]


def test_markup_and_control_characters_in_ids_are_only_shown():
    assert "<a>&\ufffd" in words_in(draw_chart(*one_truck("<a>&\x07")))
    assert "</text><g>" in words_in(draw_chart(*two_discharges("</text><g>")))


@pytest.mark.parametrize("cranes", [[], [{"id": "RTG1"}]])
def test_a_schedule_without_moves_is_drawn_too(cranes):
    empty = timed({"kind": "yard", "bays": 1, "cranes": cranes, "moves": []}, {"moves": []})
    assert "Yard schedule: 0 moves" in words_in(draw_chart(*empty))
