"""A running service, and a client that speaks to it over HTTP."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from unittest.mock import patch

import httpx
import psutil

from app.orphans import die_with
from tests.cli.running import quayplan

QUAYPLAN = [sys.executable, "-m", "app.cli.main"]
# Long enough to compile every kernel on a slow, busy machine.
START_S = 400


def eventually(condition, timeout_s=60):
    """Wait until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not true after {timeout_s} s"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def dead_url():
    """A port that refuses connections, and that nothing else can take meanwhile."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def environment(**settings):
    """The tests' own settings in place of the user's. A busy machine must not look like a dead or late worker."""
    # Without cached bytecode, each of the many processes would take a second longer to start.
    dropped = "QUAYPLAN_(?!CACHE_DIR)|PYTHONDONTWRITEBYTECODE"
    kept = {name: value for name, value in os.environ.items() if not re.match(dropped, name)}
    settings = {"overrun_s": 60, "lease_s": 60, "drain_s": 0.5} | settings
    return kept | {f"QUAYPLAN_{name.upper()}": str(value) for name, value in settings.items() if value is not None}


def tied():
    """Options for `Popen`, so that tests that are killed leave nothing running."""
    return {"preexec_fn": partial(die_with, os.getpid())} if sys.platform == "linux" else {}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Client(httpx.Client):
    """`httpx.Client`, with the steps that most tests take."""

    def __init__(self, url, **options):
        super().__init__(base_url=url, timeout=120, trust_env=False, **options)
        self.url = url

    def __enter__(self):
        return self

    def read(self, path, **params):
        reply = self.get(path, params=params or None)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def start(self, path, body):
        reply = self.post(path, json=body)
        assert reply.status_code == 202, reply.text
        return reply.json()

    def submit(self, problem, label=None, **options):
        return self.start("/v1/jobs", {"problem": problem, "options": options, "label": label})

    def job(self, job):
        return self.read(f"/v1/jobs/{job['id']}")

    def ended(self, job):
        return self.read(f"/v1/jobs/{job['id']}", wait=100)

    def schedule_of(self, job):
        """Wait for the job to succeed."""
        job = self.ended(job)
        assert job["status"] == "succeeded", job
        return self.read(f"/v1/schedules/{job['schedule_id']}")

    def solve(self, problem, **options):
        return self.schedule_of(self.submit(problem, **options))

    def reschedule(self, schedule, **request):
        return self.start(f"/v1/schedules/{schedule['id']}/reschedule", request)

    def report(self, schedule, **body):
        return self.start(f"/v1/plans/{schedule['plan_id']}/reports", body)

    def applied(self, report):
        """Wait for a revision to take the report in, and return the report with that schedule."""
        report = self.read(f"/v1/plans/{report['plan_id']}/reports/{report['id']}", wait=100)
        assert report["status"] == "applied", report
        return report, self.read(f"/v1/schedules/{report['schedule_id']}")

    def first_draft(self, job):
        """Wait until the job has saved a schedule."""
        return self.read(f"/v1/schedules/{eventually(lambda: self.job(job)['progress']['schedule_id'])}")

    def cancel(self, job):
        return self.post(f"/v1/jobs/{job['id']}/cancel").raise_for_status().json()

    def answers(self, path):
        with suppress(httpx.TransportError):
            return self.get(path).is_success
        return False


class Command(psutil.Popen):
    """A `quayplan` command in the background, with its output in a file."""

    def __init__(self, arguments, env, log):
        self.log = log
        with log.open("w") as output:
            super().__init__([*QUAYPLAN, *map(str, arguments)], env=env, stdout=output, stderr=output, **tied())

    def output(self):
        return self.log.read_text()

    def records(self):
        return [json.loads(line) for line in self.output().splitlines() if line.startswith("{")]

    def await_output(self, pattern):
        def found():
            assert self.poll() is None, self.output()
            return re.search(pattern, self.output())

        return eventually(found, START_S)

    def stop(self):
        if self.poll() is None:
            self.terminate()
            try:
                self.wait(30)
            except (psutil.TimeoutExpired, subprocess.TimeoutExpired):
                self.kill()
                raise


class Service(Client):
    """`quayplan serve` on a free port, with its data in `folder`. `settings` are those of app/settings.py."""

    def __init__(self, folder, workers=1, arguments=(), **settings):
        self.data_dir = folder / "data"
        self.env = environment(data_dir=self.data_dir, **settings)
        self.process = Command(["serve", "--port", 0, "--workers", workers, *arguments], self.env, folder / "serve.log")
        try:
            super().__init__(self.process.await_output(r"ready at (\S+),")[1])
        except BaseException:
            self.process.stop()
            raise

    def run(self, *arguments):
        """Run another `quayplan` command on this service's data."""
        return run_quayplan(*arguments, env=self.env)

    def keys(self, *arguments):
        """The same for `quayplan keys`, which needs no process of its own."""
        return run_here("keys", *arguments, env=self.env)

    def __exit__(self, *_):
        self.close()
        self.process.stop()


def run_quayplan(*arguments, env):
    return subprocess.run([*QUAYPLAN, *map(str, arguments)], env=env, capture_output=True, text=True, timeout=120)


def run_here(*arguments, env):
    """As `run_quayplan`, in this process. It is for commands that start nothing."""
    with patch("app.cli.startup.start_logging"):  # its handler would outlive the command's output
        return quayplan(*arguments, **dict.fromkeys(os.environ) | env)
