"""A live plan as an operator watches it and acts on it, in Chromium, against a real service."""

import json
import random
import re
from urllib.parse import quote

from playwright.sync_api import expect

from tests.console.operating import MARKUP, assert_accessible, click, example, real_terminal, tile
from tests.domain.dispatch.lane_terminal import lane_terminal
from tests.live.problems import small_yard, two_vessels

PHONE = {"width": 360, "height": 700}


def start(service, problem, label=None):
    """The first schedule of a plan whose replans take no time."""
    return service.schedule_of(service.submit(problem, label=label, iterations=1))


def report(service, first, now, *events, reason=None):
    return service.applied(service.report(first, now=now, events=list(events), reason=reason))[1]


def breakdown(equipment, **fields):
    return {"type": "breakdown", "equipment": equipment, **fields}


def visit(page, service, first, view=""):
    page.goto(f"{service.url}/#/plans/{first['plan_id']}{view}")


def current_problem(service, first):
    return service.read(f"/v1/schedules/{service.read('/v1/plans/' + first['plan_id'])['schedule_id']}/problem")


def apply(page):
    click(page, "Apply to the plan")
    expect(page.get_by_role("dialog")).to_contain_text("Applied.")
    click(page, "Done")


def overflow(page):
    """How far the page reaches beyond the window, across and down."""
    return page.evaluate(
        "(root => [root.scrollWidth - innerWidth, root.scrollHeight - innerHeight])(document.documentElement)"
    )


def test_the_home_page_lists_plans_with_what_needs_attention_first(page, service):
    start(service, two_vessels(), "home: calm")
    report(service, start(service, two_vessels(), f"home: {MARKUP}"), 10, breakdown("AGV1"))
    page.goto(f"{service.url}/#/")
    page.get_by_label("Label").fill("HOME:")
    expect(page.locator("tbody a")).to_have_text([f"home: {MARKUP}", "home: calm"])
    expect(page.get_by_label("Need attention")).to_contain_text("V1 is blocked.AGV1 is down.")
    expect(page.get_by_label("Need attention").locator(".finish")).to_contain_text(["V1Blocked", "V2"])
    assert_accessible(page)


def test_the_board_of_a_whole_shift_fits_one_screen_and_follows_its_plan(page, service):
    first = start(service, example("dispatch-full") | {"vessels": [{"id": "V2", "due_at": 7200}]})
    visit(page, service, first)
    vessel = page.locator(".vessel", has_text="V2")
    expect(vessel).to_contain_text("Due 08:00")
    expect(vessel).to_contain_text("min lateAs first planned")
    expect(page.get_by_text("Nothing is down or blocked")).to_be_visible()
    page.get_by_role("button", name="Quay cranes").focus()

    unknown = {"type": "delay", "equipment": MARKUP, "delay_s": 5}
    report(service, first, 1800, breakdown("QC6", until=9000), unknown, reason=MARKUP)
    expect(page.locator(".axis .now")).to_have_text("Now 06:30:00")
    expect(page.locator(".range")).to_contain_text("06:25:30 to 06:55:30")
    expect(vessel).to_contain_text("later than first planned")
    expect(page.get_by_label("Down or blocked")).to_contain_text(f"QC6Down since 06:30, until 08:30{MARKUP}")
    expect(page.get_by_label("Warnings and")).to_contain_text(
        f"1 event rejected at 06:30The plan has no equipment {MARKUP}"
    )
    expect(page.locator(".crane", has_text="QC2")).to_contain_text("/h lately")
    assert overflow(page) == [0, 0]
    assert page.locator(".chart-body").evaluate("body => body.scrollHeight <= body.clientHeight")
    expect(page.get_by_role("button", name="Quay cranes")).to_be_focused()
    assert_accessible(page)

    expect(page.get_by_label("Legend")).not_to_contain_text("Driving loaded")
    click(page, "Vehicles")
    expect(page.get_by_label("Legend")).to_contain_text("Driving loaded")
    page.get_by_label("Find a container").fill("M3000")
    expect(page.get_by_role("button", name="Follow now")).to_have_attribute("aria-pressed", "false")
    expect(page.get_by_role("button", name="Act on M3000")).to_be_visible()
    click(page, "Follow now")
    expect(page.locator(".axis .now")).to_be_visible()


def test_a_lost_connection_is_plain_and_the_board_catches_up(page, service):
    first = start(service, small_yard())
    visit(page, service, first)
    expect(tile(page, "Mean truck wait")).to_contain_text("3 trucks")
    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_contain_text("Connection lost")
    expect(page.locator(".pulse")).to_contain_text("Not live")
    report(service, first, 1)
    page.context.set_offline(False)
    expect(page.locator(".pulse")).to_contain_text("Revision 2")
    expect(page.locator(".alarm")).to_be_empty()


def test_an_act_on_a_machine_is_previewed_and_applied_while_the_tos_reports(page, service):
    first = start(service, two_vessels())
    visit(page, service, first)
    page.locator(".crane", has_text="QC2").click()
    page.get_by_label("Delay in minutes").fill("10")
    page.get_by_label("Reason").fill(MARKUP)
    click(page, "Preview")
    effect = page.get_by_label("Effect by vessel").locator("tbody tr")
    expect(effect.last).to_contain_text("later")
    assert service.read(f"/v1/plans/{first['plan_id']}")["revision"] == 1
    assert_accessible(page)

    page.get_by_label("Break down").check()
    expect(page.get_by_role("button", name="Apply")).to_have_count(0)
    click(page, "Preview")
    expect(effect.last).to_contain_text("1 blocked moveBlocked")
    report(service, first, 20)
    apply(page)
    assert service.read(f"/v1/plans/{first['plan_id']}")["down"][0]["since"] == 20
    expect(page.get_by_label("Down or blocked")).to_contain_text(f"until restored{MARKUP}")

    click(page, "Revisions")
    expect(page.get_by_label("Effect by vessel").locator("tbody tr").last).to_contain_text("Blocked")
    expect(page.get_by_label("Revisions").locator("tbody tr").first).to_contain_text(
        re.compile("QC2 broke down.*V2: blocked")
    )
    page.get_by_label("Compare with").select_option("Revision 1")
    expect(page.get_by_label("Effect by vessel").get_by_role("columnheader").nth(1)).to_have_text("Revision 1")


def test_a_stuck_move_is_resequenced_and_given_another_stack(page, service):
    move = {"type": "discharge", "quay_crane": "QC1", "quay_s": 60, "yard_s": 60}
    moves = [move | {"id": f"M{n}", "yard_crane": crane} for n, crane in enumerate(["YC2", "YC1", "YC2"], 1)]
    problem = two_vessels() | {"yard_cranes": [{"id": "YC1"}, {"id": "YC2", "location": "YC1"}], "moves": moves}
    first = start(service, problem)
    report(service, first, 0, breakdown("YC2"))
    visit(page, service, first)
    expect(page.get_by_label("Down or blocked")).to_contain_text("3 moves stuck, blocking V1M1 needs YC2")
    click(page, "Act on M1")
    page.get_by_label("Resequence").check()
    page.get_by_label("Place at QC1").select_option("After M2")
    click(page, "Preview")
    expect(page.get_by_label("Effect by vessel")).to_contain_text("1 fewer blocked")
    apply(page)

    expect(page.get_by_label("Down or blocked")).to_contain_text("2 moves stuck")
    click(page, "Act on M1")
    page.get_by_label("Stack", exact=True).select_option("YC1")
    page.get_by_label("Also 1 other stuck discharge").check()
    click(page, "Preview")
    expect(page.get_by_label("Effect by vessel")).to_contain_text("No longer blocked")
    apply(page)
    ranks = {move["id"]: (move["sequence"], move["yard_crane"]) for move in current_problem(service, first)["moves"]}
    assert ranks == {"M2": (1, "YC1"), "M1": (2, "YC1"), "M3": (3, "YC1")}


def test_a_chosen_move_is_pinned_and_an_impossible_act_is_not_offered_to_apply(page, service):
    first = start(service, two_vessels())
    visit(page, service, first)
    page.get_by_label("Find a container").fill("M4")
    click(page, "Act on M4")
    page.get_by_role("radio", name="Pin").check()
    page.get_by_label("Pin to").select_option("AGV2")
    click(page, "Preview")
    apply(page)
    assert current_problem(service, first)["moves"][-1]["pinned_to"] == "AGV2"

    page.get_by_label("Find a container").fill("M1")
    click(page, "Act on M1")
    page.get_by_label("Remove").check()
    click(page, "Preview")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("M1 is aboard AGV1")
    expect(page.get_by_role("button", name="Apply")).to_have_count(0)

    click(page, "Close")
    page.get_by_label("Find a container").fill("M4")
    click(page, "Act on M4")
    page.get_by_role("radio", name="Pin").check()
    click(page, "Preview")
    expect(page.get_by_role("button", name="Apply")).to_be_visible()
    report(service, first, 9000)
    click(page, "Apply")
    expect(page.get_by_role("dialog")).to_contain_text("left this out:M4 is done")


def test_a_yard_task_is_sent_to_another_bay(page, service):
    task = {"id": "T1", "lane": "L1", "bay": 8, "yard_crane": "RTG1", "duration_s": 60, "ready_at": 900}
    first = start(service, lane_terminal(yard_tasks=[task]))
    visit(page, service, first)
    page.get_by_label("Find a container").fill("T1")
    click(page, "Act on T1")
    page.get_by_role("dialog").get_by_label("Bay").fill("38")
    click(page, "Preview")
    apply(page)
    (changed,) = current_problem(service, first)["yard_tasks"]
    assert (changed["bay"], changed.get("yard_crane")) == (38, None)


def test_resequencing_puts_a_move_in_its_place_and_keeps_the_order_of_the_rest(page, service):
    draw = random.Random(1)
    cases = []
    for _ in range(300):
        numbers = sorted(draw.choices(range(9), k=draw.randint(2, 7)))
        cases.append([numbers, draw.randrange(len(numbers)), draw.randrange(len(numbers))])
    page.goto(f"{service.url}/#/")
    results = page.evaluate(
        """async (cases) => {
          const { renumbered } = await import("./console/plan/sequence.js");
          return cases.map(([numbers, moved, index]) => {
            const moves = numbers.map((sequence, id) => ({ id, sequence }));
            const changed = renumbered(moves, [moves[moved]], index);
            return numbers.map((number, id) => changed.get(id) ?? number);
          });
        }""",
        cases,
    )
    for (old, moved, index), new in zip(cases, results, strict=True):
        number = new.pop(moved)
        del old[moved]
        assert all(each < number for each in new[:index]), (old, moved, index)
        assert all(each > number for each in new[index:]), (old, moved, index)
        assert new == sorted(new)
        assert all(new[i] < new[i + 1] for i in range(len(old) - 1) if old[i] < old[i + 1])


def test_the_map_has_each_machine_where_the_plan_has_it(page, service):
    """The one vehicle leaves the quay at 70 s, enters the lane at 120 s, and is at bay 20, its middle, at 140 s."""
    problem = lane_terminal()
    problem |= {"vehicles": [{"id": MARKUP, "location": "QC1"}], "moves": problem["moves"][:1]}
    first = start(service, problem)
    report(service, first, 95)
    visit(page, service, first, "/map")
    expect(page.get_by_text("Paths are schematic")).to_be_visible()
    expect(page.locator(".plot .legend")).to_contain_text("Lane")

    def laden():
        trace = "plot => plot.data.find(({ name }) => name === 'Vehicle, loaded')"
        return page.locator(".plot").evaluate(trace)

    assert laden()["x"] == [-40]
    assert 0 < laden()["y"][0] < 60
    page.locator(".plot .scatterlayer .trace").nth(-2).locator(".point").hover(force=True)
    expect(page.locator(".hovertext")).to_have_text(f"{MARKUP} drives to L1, bay 20 with M1")
    page.get_by_label("Time shown").fill("130")
    expect(page.get_by_text("Planned for 0:02:10")).to_be_visible()
    assert (laden()["x"], laden()["y"]) == ([-20], [60])
    assert overflow(page) == [0, 0]
    assert_accessible(page)
    page.get_by_label("Speed").select_option("120")
    click(page, "Play")
    expect(page.get_by_text("Planned for 0:04:10")).to_be_visible()
    click(page, "Back to now")
    expect(page.get_by_text("Now 0:01:35")).to_be_visible()


def test_a_phone_in_a_cab_shows_the_next_jobs(page, service):
    problem = json.loads(json.dumps(two_vessels()).replace("AGV3", f"{MARKUP}?&#"))
    problem["moves"][3] |= {"pinned_to": f"{MARKUP}?&#", "container": "QPLU2408918"}
    problem["moves"][2] |= {"pinned_to": "AGV1"}
    first = start(service, problem)
    page.set_viewport_size(PHONE)
    visit(page, service, first, "/machines")
    click(page, MARKUP)
    jobs = page.get_by_label("Next jobs").get_by_role("listitem")
    expect(jobs).to_contain_text(["Pick up at YC1", "Drop at QC2"])
    expect(jobs.first).to_contain_text("QPLU2408918M4 · 40 ft")
    assert overflow(page)[0] == 0
    assert_accessible(page)
    visit(page, service, first, f"/machines?id={quote('no such')}")
    expect(page.get_by_role("alert")).to_contain_text("names no")


def test_a_crane_in_a_lane_is_given_a_break_from_its_cab(page, service):
    first = start(service, small_yard())
    visit(page, service, first, f"/machines?id={first['moves'][0]['crane']}")
    click(page, "Act")
    page.get_by_label("Set a break").check()
    click(page, "Preview")
    expect(page.get_by_label("Effect")).to_contain_text("Objective")
    apply(page)
    expect(page.get_by_label("Next jobs").get_by_role("listitem").first).to_contain_text("Break06:00:00nowuntil 06:30")
    click(page, "Board")
    expect(page.get_by_label("Legend")).to_contain_text("Break")


def test_a_straddle_carrier_and_its_charger_are_followed_and_acted_on(page, service):
    first = start(service, real_terminal())
    report(service, first, 65)
    visit(page, service, first, "/machines?id=SC1")
    jobs = page.get_by_label("Next jobs").get_by_role("listitem")
    expect(jobs).to_contain_text(["twin with M2 · slot 1", "stack it yourself", "Charge at CH1", "Pick up at QC1"])
    expect(page.get_by_text("battery 50%")).to_be_visible()
    click(page, "All machines")
    page.get_by_role("link", name=re.compile("^CH1")).click()
    expect(jobs).to_contain_text(["with SC1"])
    click(page, "Act")
    page.get_by_label("Break down").check()
    click(page, "Preview")
    expect(page.get_by_label("Effect by vessel")).to_contain_text("Blocked")
    apply(page)
    click(page, "Board")
    expect(page.get_by_label("Down or blocked")).to_contain_text("CH1Down")
    click(page, "Act on M3")
    expect(page.get_by_role("dialog")).to_contain_text("Discharge: QC1 → S1")


def test_a_study_is_started_from_the_board_and_gives_a_table_and_a_plot(page, service):
    visit(page, service, start(service, lane_terminal(), f"study {MARKUP}"))
    click(page, "What would it take?")
    page.get_by_label("Vehicles").fill("3 to 1")
    click(page, "Start the study")
    expect(page.locator(".field", has_text="Vehicles")).to_contain_text("neither a whole number nor a rising range")
    page.get_by_label("Vehicles").fill("1 to 3 by 2")
    page.get_by_label("Cranes in a lane").fill("20")
    page.get_by_label("Time limit").fill("0.1")
    expect(page.get_by_text("4 solves")).to_be_visible()
    click(page, "Start the study")
    expect(page.get_by_text("4 of 4 solves have ended")).to_be_visible()
    rows = page.get_by_label("Results").locator("tbody tr")
    expect(rows).to_contain_text(["as it is", "1 vehicle", "3 vehicles", "20 cranes a lane"])
    expect(rows.nth(1)).to_contain_text(re.compile(r"\+[1-9][\d.]+%"))
    expect(rows.last).to_contain_text("failed")
    expect(page.get_by_alt_text("A plot")).not_to_have_js_property("naturalWidth", 0)
    assert_accessible(page)
    click(page, "Studies")
    expect(page.get_by_role("row", name=MARKUP)).to_contain_text("4 of 4")
