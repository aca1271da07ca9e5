from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.domain.dispatch.lane_terminal import lane_terminal
from tests.domain.dispatch.terminal import move, terminal
from tests.live.cluster import Cluster
from tests.live.problems import endless, small_dispatch, small_yard, two_vessels
from tests.live.service import eventually

DELAY = {"type": "delay", "equipment": "AGV1", "delay_s": 35}


def address(schedule, *rest):
    return "/".join(["/v1/plans", schedule["plan_id"], *rest])


def pointers(reply):
    assert reply.status_code == 422, reply.text
    return [error["pointer"] for error in reply.json()["errors"]]


@pytest.fixture
def first(service):
    return service.schedule_of(service.submit(small_dispatch(), label="berth 3", seed=7, time_limit_s=5))


@pytest.fixture(scope="module")
def idle(tmp_path_factory, either_database):
    """It has no worker, so all that it accepts waits."""
    with Cluster(tmp_path_factory.mktemp("idle"), either_database, workers=0, max_waiting_reports=3) as running:
        yield running


def test_a_plan_takes_after_its_first_job(service, first):
    plan = service.read(address(first))
    assert plan.items() >= {"label": "berth 3", "kind": "dispatch", "revision": 1, "schedule_id": first["id"]}.items()
    assert plan.items() >= {"now": 0, "complete": True, "pending_reports": 0, "freeze_s": 0}.items()
    assert plan["options"] == {"time_limit_s": 1, "stability": "auto", "seed": 7}
    assert plan["vessels"] == [{"id": "V1", "finish_at": 550, "blocked_moves": 0}]


def test_a_report_becomes_the_next_revision(service, first):
    impossible = {"type": "restore", "equipment": "AGV9"}
    ahead = {"type": "progress", "move_id": "M1", "fetch_at": -3}
    sent = service.report(first, now=120, events=[impossible, DELAY, ahead], reason="fog")
    report, second = service.applied(sent)
    assert report["rejected"] == [{"pointer": "/events/0/equipment", "detail": "The plan has no equipment AGV9."}]
    assert (second["revision"], second["objective"]) == (2, first["objective"] + 35)
    (warning,) = second["warnings"]
    assert warning.items() >= {"code": "clock_behind", "pointer": "/events/2/fetch_at", "report_id": sent["id"]}.items()
    assert service.read(address(first, "schedule")) == second
    assert service.read(address(first)).items() >= {"revision": 2, "now": 120, "pending_reports": 0}.items()
    revision = service.read(f"/v1/schedules/{second['id']}/history")["items"][1]
    assert (revision["reason"], revision["label"], revision["reports"][0]["id"]) == ("fog", "berth 3", sent["id"])
    assert service.reschedule(second, now=130, what_if=True)["label"] == "berth 3"


def test_reports_from_many_senders_are_each_applied_once(service, first):
    """Each is sent twice at the same time. An operator's reschedule in between is not lost either."""
    service.schedule_of(service.reschedule(first, now=120, events=[DELAY]))
    bodies = [{"now": 120, "events": [DELAY | {"delay_s": seconds}]} for seconds in range(1, 9)]
    with ThreadPoolExecutor(8) as pool:
        reports = list(pool.map(lambda body: service.report(first, **body), [each for each in bodies for _ in "12"]))
    assert len({report["id"] for report in reports}) == len(bodies)
    for report in reports:
        service.applied(report)
    assert service.read(address(first, "schedule"))["objective"] == first["objective"] + 35 + 36


def test_a_poll_is_held_until_the_next_revision(service, first):
    with ThreadPoolExecutor(1) as pool:
        poll = pool.submit(service.read, address(first, "schedule"), after=1, wait=100)
        eventually(lambda: "quayplan_waiting_polls 1.0" in service.get("/metrics").text)
        service.report(first, now=10)
        assert poll.result()["revision"] == 2
    assert service.read(address(first, "schedule"), after=2, wait=0.05)["revision"] == 2


def test_a_blocked_vessel_has_no_finish(service):
    first = service.solve(two_vessels())
    service.applied(service.report(first, now=0, events=[{"type": "breakdown", "equipment": "AGV1"}]))
    plan = service.read(address(first))
    assert (plan["complete"], plan["vessels"][0]) == (False, {"id": "V1", "finish_at": None, "blocked_moves": 3})


def test_an_order_is_given_once_also_to_a_tos_that_misses_its_revision(service):
    first = service.solve(terminal(moves=[move("M1", "YC1", type="load")]))
    _, second = service.applied(service.report(first, now=30, events=[{"type": "breakdown", "equipment": "QC1"}]))
    assert [(order["equipment"], order["action"]) for order in second["orders"]] == [("YC1", "put_back")]
    assert service.read(address(first, "schedule"), after=2)["orders"] == []
    _, third = service.applied(service.report(first, now=35, events=[DELAY | {"equipment": "YC1"}]))
    assert third["orders"] == service.read(address(first, "schedule"), after=2)["orders"] == []
    assert service.read(address(first, "schedule"), after=1)["orders"] == second["orders"]
    assert service.read(address(first, "schedule"), after=1, equipment="YC2")["orders"] == []


def test_one_machines_work(service):
    first = service.solve(terminal())
    own = service.read(address(first, "schedule"), equipment="YC2")
    assert ([each["id"] for each in own["moves"]], own["vehicles"]) == (["M2"], [])
    assert own["cranes"] == [{"id": "YC2", "moves": ["M2"]}]
    lane = service.solve(small_yard())
    own = service.read(address(lane, "schedule"), equipment="RTG2", times="iso")
    assert {each["crane"] for part in ("moves", "zones", "paths") for each in own[part]} == {"RTG2"}
    assert pointers(service.get(address(lane, "schedule"), params={"equipment": "RTG9"})) == [""]


def test_a_plan_with_lanes_follows_a_reported_crane_and_outlives_a_dead_one(service):
    problem = lane_terminal(M3={"other_stacks": [{"lane": "L1", "bay": 36}]})
    first = service.solve(problem, iterations=100)
    dies = [{"type": "position", "equipment": "RTG1", "bay": 8}, {"type": "breakdown", "equipment": "RTG1"}]
    _, second = service.applied(service.report(first, now=20, events=dies))
    assert [(move["yard_crane"], move["stack"]) for move in second["moves"]] == [("RTG2", 0), ("RTG2", 0), ("RTG2", 1)]
    stacked = {"type": "progress", "move_id": "M1", "yard_at": 150, "yard_crane": "RTG2", "stack": 0}
    report, third = service.applied(service.report(first, now=160, events=[stacked]))
    assert (report["rejected"], third["complete"]) == ([], True)
    executed = service.read(f"/v1/schedules/{third['id']}/history")["items"][2]["executed"]
    assert {"equipment": "RTG2", "action": "drop", "move": "M1", "start_at": 150, "end_at": 260, "bay": 20} in executed


def test_one_cranes_work_in_a_lane_has_only_its_own_zones_and_path(service):
    first = service.solve(lane_terminal(L1={"zoning": "rolling"}), iterations=100)
    own = service.read(address(first, "schedule"), equipment="RTG1")
    assert {each["crane"] for part in ("zones", "paths") for each in own[part]} == {"RTG1"}
    assert {each["yard_crane"] for each in own["moves"]} == {"RTG1"}


def test_a_tos_may_post_its_whole_state(service):
    first = service.solve(small_yard())
    state = small_yard(now="2030-05-01T06:01:00+02:00", moves=[{"id": "M9", "bay": 30}])
    _, second = service.applied(service.report(first, problem=state, reason="all of it"))
    assert ([each["id"] for each in second["moves"]], service.read(address(first))["now"]) == (["M9"], 60)


def test_a_whole_state_starts_a_plan_whose_first_job_failed(service):
    crowded = small_yard(zoning="fixed", moves=[{"id": bay, "bay": bay} for bay in range(1, 61, 5)])
    job = service.ended(service.submit(crowded))
    assert (job["status"], service.get(address(job, "schedule")).json()["code"]) == ("failed", "no_schedule")
    assert service.applied(service.report(job, problem=small_yard()))[1]["revision"] == 1


def test_a_patch_sets_how_the_plan_replans(service, first):
    patch = {"label": "night", "freeze_s": 600, "options": {"seed": None, "pace": "economical"}}
    plan = service.patch(address(first), json=patch).json()
    assert (plan["label"], plan["freeze_s"]) == ("night", 600)
    assert plan["options"] == {"time_limit_s": 1, "stability": "auto", "pace": "economical"}
    _, second = service.applied(service.report(first, now=5))
    assert service.read(f"/v1/schedules/{second['id']}/problem")["vehicles"][0]["locked"]
    assert (service.read(f"/v1/jobs/{second['job_id']}")["label"], "legs" in second) == ("night", True)
    wrong = {"options": {"stability": "calm", "time_limit": 1}}
    assert sorted(pointers(service.patch(address(first), json=wrong))) == ["/options/stability", "/options/time_limit"]
    assert (
        service.patch(address(first), json={"label": None}).json().items() >= {"label": None, "freeze_s": 600}.items()
    )


def test_options_that_no_longer_suit_do_not_hold_up_a_report(service):
    first = service.solve(small_dispatch(moves=small_dispatch()["moves"][1:]), method="beam")
    task = {"type": "add_yard_task", "yard_task": {"id": "T1", "yard_crane": "ASC1", "duration_s": 5}}
    _, second = service.applied(service.report(first, now=0, events=[task]))
    assert ([warning["code"] for warning in second["warnings"]], second["method"]) == (["default_options"], "auto")


def test_a_cancelled_replan_loses_no_report(service):
    first = service.solve(endless(), time_limit_s=0.1)
    service.patch(address(first), json={"options": {"time_limit_s": 600}}).raise_for_status()
    report = service.report(first, now=1)
    (job, _) = service.read("/v1/jobs", plan_id=first["plan_id"])["items"]
    service.first_draft(job)
    service.patch(address(first), json={"options": {"time_limit_s": 0.1}}).raise_for_status()
    service.cancel(job)
    assert service.applied(report)[1]["job_id"] != job["id"]


def test_adopting_a_replans_draft_applies_its_reports(service):
    first = service.solve(endless(), time_limit_s=0.1)
    service.patch(address(first), json={"options": {"time_limit_s": 600}}).raise_for_status()
    report = service.report(first, now=1)
    draft = service.first_draft(service.read("/v1/jobs", plan_id=first["plan_id"])["items"][0])
    adopted = service.post(f"/v1/schedules/{draft['id']}/adopt").json()
    assert service.applied(report)[1]["id"] == adopted["id"]


@pytest.mark.parametrize(
    ("body", "faults"),
    [
        ([], [""]),
        ({}, ["/now"]),
        (
            {"now": 5, "events": [{"type": "delay"}], "freeze_s": 1},
            ["/events/0/delay_s", "/events/0/equipment", "/freeze_s"],
        ),
        ({"now": "2030-05-01T06:00:00Z"}, ["/now"]),
        ({"now": 5, "problem": small_dispatch()}, ["/now"]),
        ({"problem": small_yard()}, ["/problem/kind"]),
        (
            {"problem": terminal(M1={"yard_crane": "YC9"}, QC1={"holding": "M9"})},
            ["/problem/moves/0/yard_crane", "/problem/quay_cranes/0/holding"],
        ),
    ],
)
def test_a_report_of_the_wrong_form_is_refused(idle, body, faults):
    job = idle.submit(small_dispatch())
    assert sorted(pointers(idle.post(address(job, "reports"), json=body))) == faults


def test_unknown_ids(idle):
    job = idle.submit(small_dispatch())
    assert idle.get("/v1/plans/nothing").json()["code"] == "plan_not_found"
    assert idle.post("/v1/plans/nothing/reports", json={"now": 0}).json()["code"] == "plan_not_found"
    assert idle.get(address(job, "reports", "nothing")).json()["code"] == "plan_report_not_found"


def test_waiting_reports_have_a_limit_that_repeats_do_not_count_against(idle):
    job = idle.submit(small_dispatch())
    key = {"Idempotency-Key": job["id"]}
    sent = idle.post(address(job, "reports"), json={"now": 0}, headers=key)
    assert idle.read(sent.headers["Location"], wait=0.05).items() >= {"status": "pending", "schedule_id": None}.items()
    assert idle.post(address(job, "reports"), json={"now": 1}, headers=key).json()["code"] == "idempotency_key_reused"
    for now in (1, 2, 0):
        idle.report(job, now=now)
    refused = idle.post(address(job, "reports"), json={"now": 3})
    assert (refused.status_code, refused.json()["code"], "Retry-After" in refused.headers) == (
        429,
        "too_many_reports",
        True,
    )
    assert idle.read(address(job)).items() >= {"pending_reports": 3, "now": 0, "reported_now": 2}.items()


def test_plans_are_listed_last_changed_first(idle):
    ids = [idle.submit(small_yard(), label="listed")["plan_id"] for _ in range(3)]
    idle.patch(f"/v1/plans/{ids[1]}", json={"freeze_s": 1}).raise_for_status()
    page = idle.read("/v1/plans", label="listed", limit=2)
    rest = idle.read("/v1/plans", label="listed", cursor=page["next_cursor"])
    assert ([plan["id"] for plan in page["items"] + rest["items"]], rest["next_cursor"]) == (
        [ids[1], ids[2], ids[0]],
        None,
    )
