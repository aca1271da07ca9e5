"""What a control room needs of a live plan: how it stands, and what an action would do to it."""

from tests.live.problems import endless, small_dispatch, two_vessels
from workers.simulation.generators import generate

DELAY = {"type": "delay", "equipment": "AGV1", "delay_s": 35}
BREAKDOWN = {"type": "breakdown", "equipment": "AGV1"}
IMPOSSIBLE = {"type": "restore", "equipment": "AGV9"}


def start_preview(service, schedule, **body):
    return service.start(f"/v1/plans/{schedule['plan_id']}/previews", body)


def preview_of(service, job):
    assert service.ended(job)["status"] == "succeeded"
    return service.read(f"/v1/jobs/{job['id']}/preview")


def codes(plan):
    return [each["code"] for each in plan["attention"]]


def test_a_preview_shows_what_the_same_report_then_does(service):
    first = service.solve(small_dispatch())
    job = start_preview(service, first, now=120, events=[IMPOSSIBLE, DELAY])
    preview = preview_of(service, job)
    assert preview["vessels"][0].items() >= {"baseline_finish_at": 550, "finish_at": 585, "shift_s": 35}.items()
    assert [fault["pointer"] for fault in preview["rejected"]] == ["/events/0/equipment"]
    assert service.schedule_of(job).items() >= {"revision": None, "objective": 585}.items()
    assert service.get(f"/v1/jobs/{job['id']}/report").status_code == 404
    assert service.read(f"/v1/plans/{first['plan_id']}").items() >= {"revision": 1, "attention": []}.items()
    assert service.applied(service.report(first, now=120, events=[DELAY]))[1]["objective"] == 585


def test_waiting_reports_are_in_both_replans_and_previews_have_a_limit(service):
    """Another plan's reschedule holds the only worker, so that the previews are ahead of the report's replan."""
    first = service.solve(small_dispatch())
    other = service.reschedule(service.solve(endless(), time_limit_s=0.1), now=1, options={"time_limit_s": 600})
    jobs = [start_preview(service, first, events=[DELAY | {"delay_s": seconds}]) for seconds in (10, 0, 1, 2)]
    refused = service.post(f"/v1/plans/{first['plan_id']}/previews", json={})
    report = service.report(first, now=120, events=[DELAY])
    for job in (*jobs[2:], other):
        service.cancel(job)
    assert (refused.status_code, refused.json()["code"]) == (429, "too_many_previews")
    preview = preview_of(service, jobs[0])
    assert preview.items() >= {"revision": 1, "waiting_reports": 1, "now": 120}.items()
    assert preview["vessels"][0].items() >= {"baseline_finish_at": 585, "shift_s": 10}.items()
    assert preview_of(service, jobs[1])["vessels"][0]["shift_s"] == 0
    assert service.applied(report)[1]["objective"] == 585


def test_a_lucky_search_does_not_make_a_delay_look_like_a_gain(service):
    """The first plan is poor, so two searches from it end far apart."""
    first = service.solve(generate("rtg-200-free", 1), method="search", iterations=1)
    delay = DELAY | {"equipment": "QC1", "delay_s": 300}
    for seed in range(4):
        service.patch(f"/v1/plans/{first['plan_id']}", json={"options": {"iterations": 20_000, "seed": seed}})
        preview = preview_of(service, start_preview(service, first, now=5, events=[delay]))
        assert preview["rejected"] == []
        assert preview["baseline"]["objective"] <= preview["outcome"]["objective"], seed


def test_a_preview_tells_which_vessel_would_be_blocked(service):
    preview = preview_of(service, start_preview(service, service.solve(two_vessels()), events=[BREAKDOWN]))
    blocked, other = preview["vessels"]
    assert (blocked["finish_at"], blocked["shift_s"], blocked["blocked_moves"]) == (None, None, 3)
    assert other["shift_s"] is not None
    assert (preview["baseline"]["complete"], preview["outcome"]["complete"]) == (True, False)


def test_a_previews_draft_can_be_adopted_while_the_plan_stands_still(service):
    first = service.solve(small_dispatch())
    draft = service.schedule_of(start_preview(service, first, now=120, events=[DELAY]))
    service.post(f"/v1/schedules/{draft['id']}/adopt").raise_for_status()
    assert service.applied(service.report(first, now=121))[1].items() >= {"revision": 3, "objective": 585}.items()


def test_a_preview_of_the_wrong_form_is_refused(service):
    first = service.solve(small_dispatch())
    reply = service.post(f"/v1/plans/{first['plan_id']}/previews", json={"events": [{"type": "x"}], "problem": {}})
    assert [error["pointer"] for error in reply.json()["errors"]] == ["/events/0/type", "/problem"]
    assert service.get(f"/v1/jobs/{first['job_id']}/preview").json()["code"] == "preview_not_found"


def test_a_plan_says_what_is_down_and_why_and_how_its_vessels_have_moved(service):
    first = service.solve(two_vessels())
    address = f"/v1/plans/{first['plan_id']}"
    service.applied(service.report(first, now=5, events=[BREAKDOWN, IMPOSSIBLE], reason="flat tyre"))
    service.applied(service.report(first, now=9, events=[{"type": "breakdown", "equipment": "QC2", "until": 30}]))
    plan = service.read(address)
    assert codes(plan) == ["blocked", "down", "rejected"]
    assert plan["down"] == [
        {"id": "QC2", "type": "quay_crane", "since": 9, "until": 30, "reason": None},
        {"id": "AGV1", "type": "vehicle", "since": 5, "until": None, "reason": "flat tyre"},
    ]
    assert plan["unscheduled_summary"][0].startswith("Vessel V1 cannot finish")
    service.schedule_of(
        service.reschedule({"id": plan["schedule_id"]}, now=40, events=[BREAKDOWN | {"type": "restore"}])
    )
    assert service.read(address)["down"] == []

    revisions = service.read(f"{address}/revisions")["items"]
    assert [each["vessels"][0]["finish_at"] is None for each in revisions] == [False, True, True, False]
    for query, numbers in (({"every": 2}, [1, 3, 4]), ({"after": 1, "limit": 2}, [3, 4]), ({"before": 3}, [1, 2])):
        assert [each["revision"] for each in service.read(f"{address}/revisions", **query)["items"]] == numbers
    blocked = f"/v1/schedules/{revisions[1]['schedule_id']}"
    assert [each["revision"] for each in service.read(f"{blocked}/history", after=1, before=4)["items"]] == [2, 3]
    left_out = service.read(f"{blocked}/unscheduled")["moves"]
    assert [move["id"] for move in left_out] == [entry["id"] for entry in service.read(blocked)["unscheduled"]]
    assert left_out[0]["quay_crane"] == "QC1"
    assert service.read(f"/v1/schedules/{revisions[0]['schedule_id']}/unscheduled") == {"moves": [], "yard_tasks": []}
    page = service.read(f"{address}/reports", limit=1)
    assert page["items"][0]["now"] == 9
    (older,) = service.read(f"{address}/reports", cursor=page["next_cursor"])["items"]
    assert (older["reason"], older["events"]) == ("flat tyre", 2)
    assert service.read(f"{address}/reports", rejected=True)["items"] == [older]


def test_a_current_report_is_not_outweighed_by_one_that_came_before_it(service):
    first = service.solve(two_vessels())
    service.report(first, now=20, events=[BREAKDOWN | {"type": "restore"}])
    act = {"now": 5, "events": [BREAKDOWN]}
    assert preview_of(service, start_preview(service, first, **act))["outcome"]["down"] == []
    assert preview_of(service, start_preview(service, first, **act, current=True))["outcome"]["down"] != []
    service.applied(service.report(first, **act, current=True))
    assert [each["since"] for each in service.read(f"/v1/plans/{first['plan_id']}")["down"]] == [20]


def test_a_cab_reads_only_its_own_part_of_the_problem(service):
    address = f"/v1/schedules/{service.solve(two_vessels())['id']}/problem"
    whole = service.read(address)
    assert service.read(address, equipment="QC2") == whole | {"moves": whole["moves"][-1:]}
    assert service.get(address, params={"equipment": "QC9"}).status_code == 422
