"""The committed description is enough for a standard generator to make a working client."""

import subprocess
import sys
from importlib import import_module

from workers.simulation.generators import generate


def test_a_generated_client_runs_a_job_of_each_kind(service, tmp_path, monkeypatch):
    (config := tmp_path / "config.yaml").write_text(
        "{post_hooks: [], content_type_overrides: {image/svg+xml: text/plain}}"
    )
    arguments = ["--path", "openapi/openapi.json", "--meta", "none", "--config", config, "--fail-on-warning"]
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--output-path", tmp_path / "generated"]
    made = subprocess.run([*command, *arguments], capture_output=True, text=True)
    assert made.returncode == 0, made.stdout + made.stderr

    monkeypatch.syspath_prepend(tmp_path)
    models = import_module("generated.models")
    submit, read, best = (
        import_module(f"generated.api.jobs.{n}") for n in ("submit_job", "get_job", "get_job_schedule")
    )
    with import_module("generated").Client(service.url, httpx_args={"trust_env": False}) as client:
        for family, schedule_type in (("load-20", models.DispatchSchedule), ("lane-3x60", models.YardSchedule)):
            request = models.JobRequest.from_dict({"problem": generate(family, 1, 5), "options": {"time_limit_s": 1}})
            job = read.sync(submit.sync(client=client, body=request).id, client=client, wait=100)
            assert job.status == "succeeded"
            schedule = best.sync(job.id, client=client)
            assert isinstance(schedule, schedule_type)
            assert (len(schedule.moves), schedule.objective) == (5, job.progress.objective)
