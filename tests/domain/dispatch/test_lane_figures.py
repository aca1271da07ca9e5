"""KPIs, analysis, charts, work queues and differences of a schedule with a lane, all worked out by hand."""

import csv
from xml.etree.ElementTree import fromstring

from app.charts.svg import draw_chart
from app.charts.tracing import timeline_of
from app.cli.summary import show_schedule
from app.domain.dispatch.analysis import analyse_dispatch
from app.domain.dispatch.kpis import dispatch_kpis
from app.domain.rescheduling.diff import diff
from app.files.work_queues import write_work_queues
from tests.charts.schedules import timed, two_discharges
from tests.domain.dispatch.lane_terminal import lane_schedule, lane_terminal


def late_crane(**changes):
    """RTG1 comes to M1 15 s after its truck, so AGV1 is back for M3 at 235, 35 s after the quay crane is ready."""
    schedule = lane_schedule(M1={"yard_at": 155}, M2={"yard_at": 400}, M3={"quay_at": 235, "yard_at": 300})
    return timed(lane_terminal(**changes), schedule)


def test_gantrying_is_neither_work_nor_waiting():
    kpis = dispatch_kpis(*timed(lane_terminal(), lane_schedule()))
    assert [(c.busy_s, c.gantry_s, c.waiting_s) for c in kpis.yard_cranes] == [(220, 50, 125), (110, 16, 240)]
    assert kpis.gantry_s == 66


def test_figures_without_lanes_have_no_gantrying():
    schedule = two_discharges()
    for figures in (dispatch_kpis(*schedule), analyse_dispatch(*schedule), timeline_of(*schedule)):
        assert not any(word in figures.model_dump_json() for word in ("gantry", "blocking", "lanes"))


def test_waiting_is_put_down_to_gantrying():
    analysis = analyse_dispatch(*late_crane(RTG1={"available_at": 135}))
    (waiting,) = analysis.quay_waiting
    assert (waiting.vehicle_s, waiting.yard_crane_s, waiting.gantrying_s, waiting.blocking_s) == (20, 0, 15, 0)
    assert [(step.action, step.end_at) for step in analysis.critical_path[:2]] == [("wait", 135), ("gantry", 155)]
    assert "57% for vehicles, 43% for gantrying" in " ".join(analysis.summary)


def test_waiting_is_put_down_to_a_neighbour_in_the_way():
    analysis = analyse_dispatch(*late_crane(RTG2={"bay": 22, "available_at": 149}))
    (waiting,) = analysis.quay_waiting
    assert (waiting.vehicle_s, waiting.yard_crane_s, waiting.gantrying_s, waiting.blocking_s) == (20, 0, 0, 15)
    path = [(step.equipment, step.action, step.end_at) for step in analysis.critical_path]
    assert path[:2] == [("RTG2", "wait", 149), ("RTG1", "blocked", 155)]


def test_the_timeline_has_gantrying_and_each_lanes_stands():
    timeline = timeline_of(*timed(lane_terminal(), lane_schedule()))
    spans = [(span.doing, span.start_at, span.end_at) for span in timeline.equipment[-1].spans]
    assert spans == [("gantrying", 240, 256), ("handover", 256, 266), ("work", 266, 366)]
    (lane,) = timeline.lanes
    (truck,) = lane.equipment[1].moves
    assert (truck.id, truck.bay, truck.ready_at, truck.start_at, truck.end_at) == ("M2", 22, 212, 256, 366)
    assert [line.path[-1].at for line in lane.equipment] == [timeline.end_at] * 2


def test_the_chart_draws_the_lane_below_the_equipment():
    chart = fromstring(draw_chart(*timed(lane_terminal(), lane_schedule())))
    heights = {text.text: float(text.get("y")) for text in chart.iter("{http://www.w3.org/2000/svg}text")}
    assert heights["Gantrying"] < heights["Yard cranes"] < heights["Lane L1, by bay"] < heights["RTG2"]
    assert heights["RTG2"] < heights["RTG1"] < float(chart.get("height"))


def test_work_queues_say_where_in_the_lane_a_step_is():
    written = write_work_queues(*timed(lane_terminal(), lane_schedule())).decode("utf-8-sig")
    rows = [row for row in csv.DictReader(written.splitlines()) if row["move"] == "M2"]
    places = [(row["equipment"], row["lane"], row["bay"]) for row in rows]
    assert places == [("QC1", "", ""), ("AGV2", "", ""), ("AGV2", "L1", "22"), ("RTG2", "L1", "22")]


def test_a_diff_names_another_crane_and_another_stack():
    data = lane_terminal(M2={"other_stacks": [{"lane": "L1", "bay": 30}]})
    _, before = timed(data, lane_schedule())
    _, restacked = timed(data, lane_schedule(M2={"stack": 1}))
    later = {"yard_crane": "RTG2", "yard_at": 500}
    _, reassigned = timed(data, lane_schedule(M1={"yard_crane": "RTG2"}, M2=later, RTG1="M3", RTG2="M1 M2"))
    assert [(each.id, each.before, each.after) for each in diff(before, restacked).restacked] == [("M2", 0, 1)]
    assert diff(before, restacked).counts()["restacked"] == 1
    changed = diff(before, reassigned)
    assert [(each.id, each.before, each.after) for each in changed.reassigned] == [("M1", "RTG1", "RTG2")]
    assert "restacked" not in changed.model_dump() | changed.counts()


def test_the_summary_at_a_terminal_has_each_cranes_gantrying(capsys):
    kpis = dispatch_kpis(*timed(lane_terminal(), lane_schedule())).model_dump()
    header = {"kind": "dispatch", "method": "auto", "solve_s": 1, "status": "optimal"}
    show_schedule(header | {"objective": 230, "lower_bound": 230, "kpis": kpis}, None)
    printed = " ".join(capsys.readouterr().out.split())
    assert "Yard cranes gantry for 1 min 6 s in all" in printed
    assert "RTG2 1 1 min 50 s 16 s" in printed
