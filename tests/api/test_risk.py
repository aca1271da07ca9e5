import pytest

from tests.live.problems import two_vessels
from workers.simulation.generators import generate

QUICK = {"method": "search", "iterations": 1_000}


def report_of(service, schedule, **request):
    accepted = service.post(f"/v1/schedules/{schedule['id']}/evaluate", json=request)
    assert accepted.status_code == 202, accepted.text
    job = service.ended(accepted.json())
    assert (job["status"], job["task"], job["schedule_id"]) == ("succeeded", "evaluate", None)
    return service.read(f"/v1/jobs/{job['id']}/report")


def test_a_report_uses_the_noise_and_the_times_asked_for(service):
    """The request's noise replaces the problem's, a timestamp counts from the origin, and the plan is left alone."""
    problem = generate("mixed-20", 1) | {"origin": "2030-01-01T00:00:00Z", "uncertainty": {"preset": "meersmans_low"}}
    schedule = service.solve(problem, **QUICK)
    report = report_of(
        service, schedule, scenarios=200, due_at="2030-01-01T05:00:00Z", vessels=[{"id": "V2", "due_at": 1}]
    )
    assert (report["scenarios"], report["uncertainty"]["preset"]) == (200, "meersmans_low")
    assert report["objective"]["nominal"] == schedule["objective"]
    chances = {
        vessel["id"]: (vessel["finish"]["due_at"], vessel["finish"]["on_time"]["value"]) for vessel in report["vessels"]
    }
    assert chances == {"V1": (18_000, 1), "V2": (1, 0)}
    assert report_of(service, schedule, uncertainty={})["objective"]["max"] == schedule["objective"]
    assert len(service.read(f"/v1/schedules/{schedule['id']}/history")["items"]) == 1


def test_a_bad_request_for_a_report_lists_every_fault(service):
    """A job that is no evaluation has no report."""
    schedule = service.solve(generate("lane-3x60", 1, 5), **QUICK)
    request = {"uncertainty": {"preset": "vos"}, "vessels": [{"id": "V1", "due_at": 0}]}
    refused = service.post(f"/v1/schedules/{schedule['id']}/evaluate", json=request)
    assert [error["pointer"] for error in refused.json()["errors"]] == ["/uncertainty/preset", "/vessels/0/id"]
    assert service.get(f"/v1/jobs/{schedule['job_id']}/report").status_code == 404
    assert schedule["risk"] is None


@pytest.mark.parametrize("family", ["mixed-20", "lane-6x60-rolling"])
def test_a_robust_reschedule_reports_its_risk(service, family):
    """The figures are those of an evaluation, and the schedule can be checked as it is."""
    first = service.solve(generate(family, 1, 20), **QUICK)
    second = service.schedule_of(service.reschedule(first, now=200, options=QUICK | {"robust": True}))
    assert second["risk"] == report_of(service, second)
    problem = service.read(f"/v1/schedules/{second['id']}/problem")
    verdict = service.post("/v1/check", json={"problem": problem, "schedule": second}).json()
    assert (verdict["valid"], verdict["objective"]) == (True, second["objective"])


def test_a_vessel_is_judged_by_its_own_due_time_unless_another_is_asked_for(service):
    schedule = service.solve(two_vessels() | {"vessels": [{"id": "V1", "due_at": 1}]}, **QUICK)
    for request, expected in (({}, [1, None]), ({"due_at": 9_000}, [9_000, 9_000])):
        report = report_of(service, schedule, scenarios=2, **request)
        assert [vessel["finish"]["due_at"] for vessel in report["vessels"]] == expected
