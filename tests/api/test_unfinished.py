"""Work that is left unscheduled never makes a plan look better."""

from contextlib import closing
from xml.etree.ElementTree import fromstring

import pytest

from app.store import history, jobs
from app.store.database import Database
from app.store.migrate import migrate
from app.store.schedules import load_schedule
from tests.api.test_risk import report_of
from tests.live.problems import small_yard, two_vessels
from tests.store import first_release

NEWS = (
    "Vessel V1 cannot finish: 3 moves are blocked. M1 is stranded on AGV1, which is out of service. "
    "Restore AGV1, or recover the container and then change or remove its move."
)


def after_breakdown(service, first, *equipment, **options):
    events = [{"type": "breakdown", "equipment": name} for name in equipment]
    return service.schedule_of(service.reschedule(first, now=10, events=events, options=options))


def part(service, schedule, name):
    return service.read(f"/v1/schedules/{schedule['id']}/{name}")


def blocked_moves(vessels):
    return {vessel["id"]: vessel["blocked_moves"] for vessel in vessels}


@pytest.fixture(scope="module")
def blocked(service):
    """V1 has no posed work left at all."""
    return after_breakdown(service, service.solve(two_vessels()), "AGV1", robust=True, iterations=200)


def test_the_schedule_and_all_that_is_told_of_it_name_the_blocked_vessel(service, blocked):
    assert (blocked["complete"], blocked["unscheduled_summary"]) == (False, [NEWS])
    assert blocked_moves(blocked["kpis"]["vessels"]) == blocked_moves(blocked["risk"]["vessels"]) == {"V1": 3, "V2": 0}
    analysis = part(service, blocked, "analysis")
    assert (analysis["complete"], analysis["summary"][0]) == (False, NEWS)
    assert part(service, blocked, "diff")["unscheduled"] == ["M1", "M2", "M3"]
    assert service.read(f"/v1/jobs/{blocked['job_id']}")["progress"]["complete"] is False
    verdict = service.post("/v1/check", json={"problem": part(service, blocked, "problem"), "schedule": blocked})
    assert verdict.json()["valid"]


def test_a_blocked_vessel_has_no_chance_of_being_on_time(service, blocked):
    report = report_of(service, blocked, scenarios=20, due_at=9_000, vessels=[{"id": "V1", "due_at": 8_000}])
    chances = {v["id"]: (v["finish"]["due_at"], v["finish"]["on_time"]["value"]) for v in report["vessels"]}
    assert chances == {"V1": (8_000, 0), "V2": (9_000, 1)}
    assert (report["complete"], report["finish"]["on_time"]) == (False, {"value": 0, "low": 0, "high": 0})


def test_a_chart_tells_a_broken_vehicle_from_one_that_is_only_full(service, blocked):
    lines = {line["id"]: line for line in part(service, blocked, "timeline")["equipment"]}
    assert [name for name, line in lines.items() if line["out_of_service"]] == ["AGV1"]
    assert [vehicle.get("full_of") for vehicle in part(service, blocked, "problem")["vehicles"]] == [None, ["M2"], None]
    words = list(fromstring(service.get(f"/v1/schedules/{blocked['id']}/chart.svg").content).itertext())
    assert {"3 blocked moves", "holds M2, which cannot be delivered"} <= set(words)
    assert NEWS in " ".join(words)


def test_a_repair_makes_the_plan_and_its_job_complete_again(service):
    stuck = after_breakdown(service, service.solve(two_vessels()), "AGV1")
    mended = service.schedule_of(service.reschedule(stuck, now=20, events=[{"type": "restore", "equipment": "AGV1"}]))
    assert (mended["complete"], mended["unscheduled_summary"]) == (True, [])
    assert service.read(f"/v1/jobs/{mended['job_id']}")["progress"]["complete"] is True
    assert not any(line["note"] for line in part(service, mended, "timeline")["equipment"])


def test_a_stranded_discharge_does_not_block_its_vessel(service):
    problem = two_vessels()
    problem["moves"][0]["type"] = "discharge"
    schedule = after_breakdown(service, service.solve(problem), "AGV1")
    assert (schedule["complete"], blocked_moves(schedule["kpis"]["vessels"])) == (False, {"V1": 0, "V2": 0})
    assert schedule["unscheduled_summary"][0].startswith("M1 cannot be done")
    assert report_of(service, schedule, scenarios=20, due_at=9_000)["finish"]["on_time"]["value"] == 1


def test_a_lane_with_unscheduled_moves_is_never_on_time(service):
    schedule = after_breakdown(service, service.solve(small_yard()), "RTG1", "RTG2")
    assert (schedule["complete"], schedule["moves"]) == (False, [])
    assert part(service, schedule, "analysis")["summary"] == schedule["unscheduled_summary"] != []
    assert "cannot be done" in service.get(f"/v1/schedules/{schedule['id']}/chart.svg").text
    assert report_of(service, schedule, scenarios=20, due_at=9_000)["finish"]["on_time"]["value"] == 0


def test_what_the_first_release_stored_is_told_truthfully(tmp_path):
    """In its last dispatch revision, a yard crane is out of service for two moves."""
    first_release.load(url := f"sqlite:///{tmp_path}/quayplan.db")
    with closing(Database(url)) as database:
        migrate(database)
        row = next(row for row in first_release.ROWS["schedules"] if (row["kind"], row["revision"]) == ("dispatch", 5))
        with database.reading() as session:
            stored = load_schedule(session, row["id"])
            revisions = history.revisions_of(session, row["plan_id"], after=0)
            job = jobs.view_job(jobs.find_job(session, row["job_id"]))
    assert [(entry.id, entry.vessel) for entry in stored.schedule.unscheduled] == [("M6", "V1"), ("M18", "V1")]
    assert [(vessel.id, vessel.blocked_moves) for vessel in stored.vessels] == [("V1", 1)]
    assert b'"unscheduled_summary":["Vessel V1 cannot finish' in stored.json
    assert [revision.complete for revision in revisions] == [True, True, True, True, False]
    assert revisions[-1].unscheduled == stored.unscheduled
    assert job.progress.complete is None
