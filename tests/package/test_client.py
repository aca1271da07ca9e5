"""`quayplan.Client`, against a real service."""

import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import quayplan
from tests.live.problems import endless, small_dispatch, two_vessels

ROOT = Path(__file__).parents[2]
OWN_TO_EACH = {"id", "job_id", "plan_id", "revision", "parent_id", "created_at", "solve_s"}
BREAKDOWN = [{"type": "breakdown", "equipment": "QC2"}]


@pytest.fixture
def client(service):
    with quayplan.Client(service.url) as opened:
        yield opened


def shared(schedule):
    return {name: value for name, value in schedule.items() if name not in OWN_TO_EACH}


def test_a_service_gives_the_same_answers_as_this_process(client):
    answers = []
    for solver in (quayplan, client):
        first = solver.solve(two_vessels(), iterations=200)
        second = solver.reschedule(first, 5, BREAKDOWN, iterations=200)
        risk = solver.evaluate(second, scenarios=20, due_at=900)
        answers.append([shared(first), shared(second), risk, second.problem, second.to_svg(end_at=200)])
    assert answers[0] == answers[1]


@pytest.mark.parametrize("problem", [small_dispatch(vehicles=3, colour=1), small_dispatch(vehicles=[])])
def test_a_service_gives_the_same_errors_as_this_process(client, problem):
    errors = []
    for solver in (quayplan, client):
        with pytest.raises(quayplan.QuayplanError) as caught:
            solver.solve(problem)
        errors.append((type(caught.value), caught.value.code, str(caught.value)))
    assert errors[0] == errors[1]


def test_a_job_is_submitted_once_awaited_and_cancelled(client):
    job, again = (client.submit(endless(), time_limit_s=300, label="once", idempotency_key="once") for _ in range(2))
    with pytest.raises(TimeoutError):
        client.wait(job, timeout_s=0.01)
    client.cancel(again)
    assert client.wait(job.id).status == "cancelled"
    assert [each.id for each in client.jobs(label="once")] == [job.id]
    with pytest.raises(quayplan.InvalidInputError, match="`lable` is no filter"):
        list(client.jobs(lable="once"))
    with pytest.raises(quayplan.NotFoundError):
        client.job("../plans")


def test_an_interrupted_solve_cancels_its_job(client):
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.solve(endless(), time_limit_s=300, label="interrupted", progress=interrupt)
    assert [job.status for job in client.jobs(label="interrupted")] == ["cancelled"]


def test_a_live_plan_is_previewed_reported_to_and_followed(client):
    first = client.solve(two_vessels())
    assert client.change_plan(first, label="berth 9").label == "berth 9"
    assert [vessel.blocked_moves for vessel in client.preview(first, BREAKDOWN, now=5).vessels] == [0, 1]
    revisions = client.follow(first)
    assert next(revisions).id == first.id

    report = client.report(first, 5, [*BREAKDOWN, {"type": "restore", "equipment": "QC9"}], wait_s=60)
    assert [fault.pointer for fault in report.rejected] == ["/events/1/equipment"]
    assert next(revisions).id == report.schedule_id
    client.report(first.plan_id, problem=two_vessels() | {"now": 10})
    assert (next(revisions).complete, [plan.revision for plan in client.plans(label="berth 9")]) == (True, [3])

    with pytest.raises(quayplan.ConflictError) as caught:
        client.reschedule(first, 20)
    assert caught.value.facts["current_schedule_id"] == client.plan(first).schedule_id
    assert client.adopt(client.reschedule(first.plan_id, 20, what_if=True)).revision == 4


def test_a_study_takes_a_problem_or_a_schedule(client):
    for source in (small_dispatch(), client.solve(small_dispatch())):
        as_it_is, with_two = client.study(source, [{"vehicles": 2}])
        assert as_it_is.objective == 550 > with_two.objective


def test_a_schedule_outlives_its_client_and_its_pickle_holds_no_key(service):
    with quayplan.Client(service.url) as client:
        schedule = client.solve(small_dispatch())
    assert schedule._repr_svg_() == pickle.loads(pickle.dumps(schedule)).to_svg()
    assert b"secret" not in pickle.dumps(quayplan.Client(service.url, "secret"))


@pytest.mark.parametrize("own", ["app/__init__.py", "workers.py"])
def test_beside_a_programs_own_package_the_client_works_and_a_local_call_says_why_not(service, tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('Quayplan must not run this.')")
    script = f"""
import sys, quayplan
print(quayplan.Client({service.url!r}).solve({str(ROOT / "examples/yard-small.json")!r}).status)
print(sorted({{"app", "workers", "numba", "numpy", "ortools", "pydantic"}} & sys.modules.keys()))
quayplan.generate("load-20")
"""
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert run.stdout == "optimal\n[]\n"
    assert re.search(f"HiddenPackageError: .*{own}.* hides Quayplan's", run.stderr)
