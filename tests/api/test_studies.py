from xml.etree import ElementTree

from tests.live.problems import endless, small_dispatch, small_yard, two_vessels
from tests.live.service import eventually


def study_of(service, job):
    assert service.ended(job)["status"] == "succeeded"
    return service.read(f"/v1/studies/{job['id']}")


def test_a_study_gives_vessel_time_under_each_variation(service):
    body = {"problem": small_dispatch(), "variations": [{"vehicles": 2, "label": "<two>"}], "label": "a study"}
    key = {"Idempotency-Key": "a study"}
    job = service.post("/v1/studies", json=body, headers=key).json()
    assert service.post("/v1/studies", json=body, headers=key).json()["id"] == job["id"]
    first, second = study_of(service, job)["items"]
    two = service.solve(small_dispatch(vehicles=[{"id": name, "location": "QC1"} for name in "AB"]))["objective"]
    assert (first["label"], first["vessel_time_s"]) == ("as it is", 550)
    assert (second["label"], second["vessel_time_s"], second["change"]) == ("<two>", two, round(two / 550 - 1, 4))
    assert service.job(job)["progress"].items() >= {"solves": 2, "solves_ended": 2}.items()
    assert len(service.read(f"/v1/schedules/{second['schedule_id']}/problem")["vehicles"]) == 2
    assert service.post(f"/v1/schedules/{second['schedule_id']}/adopt").json()["code"] == "variation"
    assert service.read("/v1/plans", label="a study")["items"] == []
    assert [each["id"] for each in service.read("/v1/jobs", plan_id=job["plan_id"])["items"]] == [job["id"]]


def test_a_variation_that_is_infeasible_is_a_row_like_any_other(service):
    job = service.start("/v1/studies", {"problem": small_yard(), "variations": [{"lane_cranes": n} for n in (9, 1)]})
    _, crowded, alone = study_of(service, job)["items"]
    assert (crowded["status"], crowded["error"]["code"], crowded["objective"]) == ("failed", "infeasible", None)
    assert (alone["vessel_time_s"], alone["change"] > 0) == (None, True)
    plot = ElementTree.fromstring(service.get(f"/v1/studies/{job['id']}/chart.svg").content)
    assert {"Cranes a lane", "no schedule", "as it is"} <= set(plot.itertext())


def test_a_study_of_an_incomplete_schedule_shows_no_finish_for_a_blocked_vessel(service):
    first = service.solve(two_vessels())
    second = service.schedule_of(service.reschedule(first, now=0, events=[{"type": "breakdown", "equipment": "AGV1"}]))
    job = service.start("/v1/studies", {"schedule_id": second["id"], "variations": [{"vehicles": 4}]})
    study = study_of(service, job)
    blocked, other = study["items"][1]["vessels"]
    assert (study["complete"], blocked["finish_at"]) == (False, None)
    assert study["items"][1]["vessel_time_s"] == other["finish_at"]
    assert service.read(f"/v1/plans/{job['plan_id']}")["schedule_id"] == second["id"]


def test_a_study_makes_way_for_a_replan_and_can_be_cancelled(service):
    live = service.solve(small_dispatch())
    body = {"problem": endless(), "variations": [{"lane_cranes": 4}], "options": {"time_limit_s": 600}}
    job = service.start("/v1/studies", body)
    eventually(lambda: service.job(job)["status"] == "running")
    assert service.applied(service.report(live, now=1))[1]["revision"] == 2
    assert service.cancel(job)["status"] == "cancelled"
    rows = service.read(f"/v1/studies/{job['id']}")["items"]
    assert [(row["status"], row["objective"]) for row in rows] == 2 * [("cancelled", None)]


def test_every_fault_of_a_request_is_listed(service):
    def pointers(**body):
        return sorted(error["pointer"] for error in service.post("/v1/studies", json=body).json()["errors"])

    many = [{"vehicles": 2}] * 5
    assert pointers(variations=[{"vehicle": 2}, {"vehicles": 0}]) == [
        "/problem",
        "/variations/0/vehicle",
        "/variations/1/vehicles",
    ]
    assert pointers(problem=small_dispatch(), variations=many * 11) == ["/variations"]
    assert pointers(problem=small_dispatch(), variations=[*many, {"chargers": 2}], options={"time_limit_s": 3600}) == [
        "/options/time_limit_s",
        "/variations/5/chargers",
    ]
    assert service.post("/v1/studies", json={"schedule_id": "none", "variations": many}).status_code == 404
    assert service.get("/v1/studies/none").json()["code"] == "study_not_found"
