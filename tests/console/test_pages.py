"""The console as an operator uses it, in Chromium, against a real service."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.console.operating import MARKUP, assert_accessible, click, example, real_terminal, tile
from tests.domain.dispatch.lane_terminal import lane_terminal
from tests.files.sheets import QUAY
from tests.live.problems import small_dispatch, two_vessels
from workers.simulation.generators import generate


@pytest.fixture(scope="module")
def dispatch(service):
    return service.schedule_of(service.submit(example("dispatch-small"), label=MARKUP, iterations=1000))


def test_an_example_is_solved_and_its_lane_drawn(page, service):
    page.goto(f"{service.url}/#/")
    page.get_by_role("navigation").get_by_role("link", name="New job").click()
    page.get_by_label("Time limit").fill("0.3")
    click(page, "One hour in a lane")
    click(page, "View schedule")
    expect(tile(page, "Mean truck wait")).to_contain_text("30 trucks")
    expect(page.get_by_label("Legend")).to_contain_text("Truck waiting")
    truck = example("yard-small")["moves"][0]
    page.get_by_label("Find a container").fill(truck["container"])
    minutes, seconds = divmod(truck["ready_at"], 60)
    expect(page.locator(".tooltip")).to_contain_text(f"at bay {truck['bay']}")
    expect(page.locator(".tooltip")).to_contain_text(f"comes at 06:{minutes:02}:{seconds:02}")
    with page.expect_download() as download:
        click(page, "Work queues (CSV)")
    assert truck["container"] in download.value.path().read_text()


def test_a_dispatch_schedule_shows_its_lanes_and_gantrying(page, service):
    schedule = service.solve(lane_terminal(L1={"zoning": "rolling"}), iterations=100)
    page.goto(f"{service.url}/#/schedules/{schedule['id']}")
    expect(tile(page, "Gantrying")).to_contain_text("All yard cranes together")
    expect(page.get_by_label("Legend")).to_contain_text("Zone")
    page.get_by_role("application").focus()
    for _ in range(10):
        page.keyboard.press("ArrowDown")
    expect(page.locator(".tooltip")).to_contain_text("RTG1 at bay")
    click(page, "Equipment")
    expect(page.get_by_label("Yard cranes").get_by_role("columnheader", name="Gantrying")).to_be_visible()


def test_a_schedule_shows_slots_twins_breaks_stacking_and_batteries(page, service):
    page.goto(f"{service.url}/#/schedules/{service.solve(real_terminal(), iterations=1)['id']}")
    for mark in ("Break", "Stacking", "Charging", "Twin lift", "Slot taken", "Charge, from empty to full", "Reserve"):
        expect(page.get_by_label("Legend")).to_contain_text(mark)
    chart = page.get_by_label("Gantt chart")
    tooltip = page.locator(".tooltip")
    chart.press("ArrowRight")
    expect(tooltip).to_contain_text("Twin lift with M2QC1: crane work")
    chart.press("ArrowDown")
    expect(tooltip).to_contain_text("QC1: lies in slot 1")
    chart.press("ArrowDown")
    expect(tooltip).to_contain_text("Battery: 5 to 5 of 10 kWh")
    chart.press("ArrowDown")
    expect(tooltip).to_contain_text("CH1: charging, 1 min 0 s")

    click(page, "Equipment")
    expect(page.get_by_label("What the quay waits for")).to_contain_text("A free slotChargingBreaks")
    expect(page.get_by_label("Chargers").get_by_role("cell")).to_contain_text(["CH1", "1", "1 min 0 s"])
    expect(page.get_by_label("Vehicles")).to_contain_text("Lowest charge")
    expect(page.get_by_label("Buffers")).to_contain_text("QC1")
    expect(page.get_by_role("heading", name="Yard cranes")).to_have_count(0)


def test_a_running_job_is_followed_stopped_and_its_draft_adopted(page, service):
    page.goto(f"{service.url}/#/jobs?label=live")
    expect(page.get_by_text("No job matches")).to_be_visible()
    job = service.submit(generate("lane-6x60-free", 1, 200), label="live", time_limit_s=300)
    try:
        page.get_by_role("link", name="live").click()
        expect(page.locator(".plot .legend")).to_contain_text("Best objective")
        click(page, "Stop and keep the best")
        expect(page.get_by_text("kept as a draft")).to_be_visible()
    finally:
        best = service.cancel(job)["progress"]["objective"]
    expect(tile(page, "Best objective")).to_contain_text(f"{best:,}")
    click(page, "View best so far")
    click(page, "Adopt as revision 1")
    expect(page.locator(".subtitle")).to_contain_text("Revision 1")


def test_the_job_list_filters_and_shows_a_label_as_text(page, service, dispatch):
    page.goto(f"{service.url}/#/")
    click(page, "Jobs")
    expect(page.get_by_role("heading", name="Jobs")).to_be_visible()
    page.get_by_label("Label").fill(MARKUP)
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Kind").select_option("Yard")
    expect(page.get_by_text("No job matches")).to_be_visible()


def test_the_gantt_chart_is_worked_by_keyboard_and_by_pointer(page, service, dispatch):
    page.goto(f"{service.url}/#/schedules/{dispatch['id']}")
    chart = page.get_by_label("Gantt chart")
    tooltip = page.locator(".tooltip")
    shown = page.locator(".range")
    expect(page.get_by_label("Findings")).to_contain_text("sets the pace")
    expect(page.get_by_label("Legend")).to_contain_text("Critical path")
    expect(shown).to_contain_text("06:00:00 to")
    assert_accessible(page)
    whole = shown.inner_text()

    chart.press("ArrowRight")
    expect(tooltip).to_contain_text("QC1: ")
    chart.press("ArrowDown")
    expect(tooltip).to_contain_text("QC2: ")
    chart.press("+")
    expect(shown).not_to_have_text(whole)
    chart.press("0")
    expect(shown).to_have_text(whole)

    chart.hover(position={"x": 108, "y": 38})  # the start of the first row
    expect(tooltip).to_contain_text("(M1)")
    page.get_by_label("Find a container").fill("nothing")
    expect(page.get_by_text("No match")).to_be_visible()


def test_a_whole_shift_opens_on_its_first_hour_and_finds_its_last_container(page, service):
    problem = example("dispatch-full")
    page.goto(f"{service.url}/#/schedules/{service.solve(problem, iterations=1)['id']}")
    expect(page.locator(".range")).to_contain_text("06:00:00 to 07:00:00")
    page.get_by_label("Find a container").fill(problem["moves"][-1]["container"].lower())
    expect(page.locator(".tooltip.shown")).to_contain_text("(M3000)")
    expect(page.locator(".range")).not_to_contain_text("06:00:00 to")


def test_a_delay_is_previewed_and_then_adopted(page, service):
    first = service.solve(example("dispatch-small"), iterations=1000)
    page.goto(f"{service.url}/#/schedules/{first['id']}/disruption")
    page.get_by_label("Equipment").select_option("QC2")
    page.get_by_label("Time now").fill("2030-05-01T06:02")
    page.get_by_label("Reason").fill(MARKUP)
    page.get_by_label("Time limit").fill("-1")
    click(page, "Preview")
    expect(page.locator(".field", has_text="Time limit")).to_contain_text("must be more than 0")
    assert_accessible(page)
    page.get_by_label("Time limit").fill("0.3")
    click(page, "Preview")
    expect(page.get_by_text("This is a what-if")).to_be_visible()
    expect(page.get_by_label("Effect by vessel").locator("tbody tr").first).to_contain_text("later")
    assert len(service.read(f"/v1/schedules/{first['id']}/history")["items"]) == 1
    assert service.read("/v1/jobs", plan_id=first["plan_id"])["items"][0]["options"]["stability"] == "auto"

    click(page, "Adopt as revision 2")
    expect(page.locator(".subtitle")).to_contain_text("Revision 2")
    click(page, "Revisions")
    expect(page.get_by_label("Revisions").locator("tbody tr").first).to_contain_text(f"{MARKUP}QC2 delayed by 5 min")
    page.get_by_text("Move by move").click()
    expect(page.get_by_label("Changes")).to_contain_text("Shifted")
    assert service.read(f"/v1/schedules/{first['id']}/history")["items"][1]["now"] == 120


def test_a_breakdown_says_what_can_no_longer_be_done(page, service):
    move = {"id": "M1", "type": "load", "quay_crane": "QC1", "yard_crane": "YC1", "quay_s": 60, "yard_s": 60}
    page.goto(f"{service.url}/#/schedules/{service.solve(QUAY | {'moves': [move]})['id']}/disruption")
    page.get_by_label("What happened").select_option("Break down")
    page.get_by_label("Time now").fill("0:00:10")
    click(page, "Preview")
    expect(page.get_by_role("alert")).to_contain_text("cannot finish: 1 move is blocked. M1 needs QC1")
    expect(page.get_by_text("YC1 must put back M1 first, from 0:00:10 to 0:00:20")).to_be_visible()
    expect(page.get_by_text("does not compare with the plan's")).to_be_visible()
    expect(page.get_by_text("There is no work to draw")).to_be_visible()


def test_a_corrected_report_is_shown_as_a_warning(page, service):
    early = {"type": "progress", "move_id": "M1", "fetch_at": 12}
    second = service.schedule_of(service.reschedule(service.solve(small_dispatch()), now=10, events=[early]))
    page.goto(f"{service.url}/#/schedules/{second['id']}")
    (warning,) = second["warnings"]
    expect(page.locator(".notice.warning li")).to_have_text(warning["detail"].replace("`", ""))


def test_no_page_shows_a_blocked_vessel_as_finished(page, service):
    """V1 is blocked and V2 finishes. The objective of what is left is lower than the plan's, and optimal."""
    first = service.solve(two_vessels())
    breakdown = {"type": "breakdown", "equipment": "AGV1"}
    second = service.schedule_of(service.reschedule(first, now=10, events=[breakdown], label="blocked"))
    page.goto(f"{service.url}/#/schedules/{second['id']}")
    expect(page.get_by_role("alert")).to_contain_text("Vessel V1 cannot finish")
    expect(page.get_by_label("Legend")).to_contain_text("Blocked")
    expect(tile(page, "Quay work ends")).to_contain_text("Blocked")
    expect(tile(page, "Objective")).to_have_text("ObjectiveIncomplete3 unscheduled")
    assert_accessible(page)

    click(page, "Equipment")
    expect(page.get_by_label("Vessels").locator("tbody tr")).to_have_text(["V20:03:30", "V13 blocked moves"])
    expect(page.get_by_label("Quay cranes").locator("tbody tr").first).to_contain_text("Blocked")
    click(page, "Revisions")
    expect(page.get_by_label("Revisions").locator("tbody tr").first).to_contain_text("Incomplete")
    page.get_by_text("Move by move").click()
    expect(page.get_by_label("Changes").locator("tbody tr").first).to_contain_text("M1Unscheduled")
    click(page, "What-if")
    expect(page.get_by_label("Equipment").locator("option", has_text="out of service")).to_have_text(
        ["AGV1 (out of service)"]
    )
    click(page, "Risk")
    page.get_by_label("Finish by").fill("9:00")
    click(page, "Run a risk report")
    expect(tile(page, "Chance of finishing").locator("dd")).to_have_text("0%V1 cannot finish")
    expect(page.get_by_label("Risk figures").locator("tbody td:first-child")).to_have_text(["Finish of V2"])

    page.goto(f"{service.url}/#/jobs?label=blocked")
    row = page.locator("tbody tr", has_text="Reschedule")
    expect(row).to_contain_text("Incomplete")
    expect(row).not_to_contain_text("optimal")
    row.get_by_role("link", name="blocked").click()
    expect(tile(page, "Best objective")).to_contain_text("Incomplete")
    expect(page.get_by_text("Convergence")).to_be_hidden()


def test_an_uploads_faults_and_warnings_are_shown_at_their_rows(page, service):
    clean = Path("examples/spreadsheet/moves.csv").read_text()

    def upload(text):
        page.get_by_label("Move list").set_input_files(
            {"name": "m.csv", "mimeType": "text/csv", "buffer": text.encode()}
        )
        page.get_by_role("button", name="Solve", exact=True).click()

    page.goto(f"{service.url}/#/new")
    page.get_by_label("Time limit").fill("0.3")
    page.get_by_label("Terminal").set_input_files("examples/spreadsheet/terminal.yaml")
    upload(clean.replace("QC2", MARKUP, 1))
    expect(page.locator(".field", has_text="Move list (optional)")).to_contain_text("Row 3, column 'Quay crane'")
    assert_accessible(page)
    upload(clean.replace("QPLU2408918", "QPLU2408910"))
    expect(page.locator(".notice.warning")).to_contain_text("Row 2, column 'Container'")
    click(page, "Solve anyway")
    expect(page.get_by_role("link", name="View schedule")).to_be_visible()


def test_a_risk_report_shows_its_distribution(page, service, dispatch):
    page.goto(f"{service.url}/#/schedules/{dispatch['id']}/risk")
    page.get_by_label("Scenarios").fill("200")
    page.get_by_label("Finish by").fill("2030-05-01T08:00")
    click(page, "Run a risk report")
    expect(tile(page, "Chance of finishing by 08:00:00")).to_contain_text("100%")
    expect(page.get_by_label("Risk figures")).to_contain_text("Finish of V2")
    expect(page.locator(".plot .legend")).to_contain_text("95th percentile")
    assert page.locator(".plot").evaluate("plot => plot.data[0].y.reduce((sum, bar) => sum + bar)") == 200
