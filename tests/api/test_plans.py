import pytest

from tests.live.problems import endless, small_dispatch, small_yard

DELAY = {"type": "delay", "equipment": "AGV1", "delay_s": 35}


def history(service, schedule, **params):
    return service.read(f"/v1/schedules/{schedule['id']}/history", **params)["items"]


def adopt(service, schedule):
    return service.post(f"/v1/schedules/{schedule['id']}/adopt")


def refused(service, schedule, **request):
    return service.post(f"/v1/schedules/{schedule['id']}/reschedule", json=request).json()


@pytest.fixture
def first(service):
    return service.solve(small_dispatch())


def test_a_reschedule_is_the_next_revision_and_tells_its_story(service, first):
    """At 120 the vehicle is driving M1 to the yard. It gets there 35 s late, and all that follows waits for it."""
    second = service.schedule_of(service.reschedule(first, now=120, events=[DELAY], reason="fog", label="again"))
    assert (second["revision"], second["parent_id"], second["plan_id"]) == (2, first["id"], first["plan_id"])
    assert second["objective"] == second["kept_objective"] == first["objective"] + 35
    posed = service.read(f"/v1/schedules/{second['id']}/problem")
    assert posed["moves"][0]["on_vehicle"] == "AGV1"
    assert service.post("/v1/check", json={"problem": posed, "schedule": second}).json()["valid"]

    start, revision = history(service, first)
    assert (start["id"], start["events"], start["changes"]) == (first["id"], [], None)
    assert revision.items() >= {"id": second["id"], "now": 120, "reason": "fog", "events": [DELAY]}.items()
    assert ("AGV1", "pickup", "M1") in [
        (step["equipment"], step["action"], step["move"]) for step in revision["executed"]
    ]
    assert revision["changes"] == second["changes"]
    assert history(service, second, after=1) == [revision]
    shifts = service.read(f"/v1/schedules/{second['id']}/diff")["shifted"]
    assert [(shift["id"], shift["shift_s"]) for shift in shifts] == [("M1", 35), ("M2", 35)]


def test_a_diff_tells_done_from_removed_across_revisions(service, first):
    """M1 is finished before the second revision, and M2 is withdrawn in the third."""
    second = service.schedule_of(service.reschedule(first, now=160))
    third = service.schedule_of(service.reschedule(second, now=160, events=[{"type": "remove_move", "move_id": "M2"}]))
    changes = service.read(f"/v1/schedules/{third['id']}/diff", against=first["id"])
    assert (changes["done"], changes["removed"]) == (["M1"], ["M2"])
    assert service.get(f"/v1/schedules/{first['id']}/diff").status_code == 422


def test_unscheduled_moves_are_listed_and_come_back(service, first):
    """What a revision leaves out is carried to the next."""
    breakdown = {"type": "breakdown", "equipment": "AGV1"}
    second = service.schedule_of(service.reschedule(first, now=0, events=[breakdown]))
    assert (second["moves"], [move["id"] for move in second["unscheduled"]]) == ([], ["M1", "M2"])
    assert (first["complete"], second["complete"]) == (True, False)
    assert second["kpis"]["vessels"] == [{"id": "V1", "finish_at": 0, "blocked_moves": 2}]
    assert [revision["complete"] for revision in history(service, second)] == [True, False]
    third = service.schedule_of(service.reschedule(second, now=50, events=[breakdown | {"type": "restore"}]))
    assert (len(third["moves"]), third["unscheduled"]) == (2, [])


def test_a_lane_is_rescheduled_and_reported_in_clock_time(service):
    """Timestamps go in, and come out of the history, events included."""
    first = service.solve(small_yard())
    event = {"type": "breakdown", "equipment": "RTG2", "until": "2030-05-01T06:10:00+02:00"}
    service.schedule_of(service.reschedule(first, now="2030-05-01T06:01:00+02:00", events=[event]))
    assert history(service, first)[1]["events"] == [event | {"until": 600}]
    revision = history(service, first, times="iso")[1]
    assert (revision["now"], revision["events"]) == ("2030-05-01T06:01:00+02:00", [event])


def test_only_the_current_revision_is_rescheduled_but_any_takes_a_what_if(service, first):
    """The 409 names the current one, and a what-if of an older one cannot be adopted."""
    second = service.schedule_of(service.reschedule(first, now=10))
    conflict = refused(service, first, now=20)
    assert (conflict["status"], conflict["current_schedule_id"], conflict["current_revision"]) == (409, second["id"], 2)
    draft = service.schedule_of(service.reschedule(first, now=120, events=[DELAY], what_if=True))
    assert (draft["revision"], len(history(service, first))) == (None, 2)
    assert adopt(service, draft).json()["code"] == "stale_revision"
    assert refused(service, draft, now=130)["code"] == "draft"


def test_a_what_if_is_adopted_as_a_new_schedule_once(service, first):
    """The draft stays as it was, and the plan goes on from its copy."""
    draft = service.schedule_of(service.reschedule(first, now=120, events=[DELAY], what_if=True))
    reply = adopt(service, draft)
    adopted = service.read(reply.headers["Location"])
    assert (reply.status_code, reply.json()) == (201, adopted)
    assert (adopted["revision"], adopted["parent_id"], adopted["moves"]) == (2, first["id"], draft["moves"])
    assert service.read(f"/v1/schedules/{draft['id']}") == draft
    assert history(service, first)[1].items() >= {"adopted_from": draft["id"], "events": [DELAY]}.items()
    assert [adopt(service, again).status_code for again in (draft, adopted)] == [409, 409]
    assert service.schedule_of(service.reschedule(adopted, now=200))["revision"] == 3


def test_a_cancelled_reschedule_leaves_the_plan_until_its_draft_is_adopted(service):
    """Adopting the best so far of a running job ends that job."""
    job = service.submit(endless(), time_limit_s=600)
    first = adopt(service, service.first_draft(job)).json()
    assert (first["revision"], service.job(job)["status"]) == (1, "cancelled")

    job = service.reschedule(first, now=60, options={"time_limit_s": 600})
    draft = service.first_draft(job)
    assert refused(service, first, now=70).items() >= {"code": "reschedule_in_progress", "job_id": job["id"]}.items()
    service.cancel(job)
    assert len(history(service, first)) == 1
    assert adopt(service, draft).json()["revision"] == 2


def test_impossible_events_change_nothing(service, first):
    """Their faults come together with those of the options."""
    document = refused(service, first, now=10, events=[DELAY | {"equipment": "AGV9"}], options={"seed": -1})
    assert [fault["pointer"] for fault in document["errors"]] == ["/events/0/equipment", "/options/seed"]
    assert len(service.read("/v1/jobs", plan_id=first["plan_id"])["items"]) == 1
