"""The service on loopback, with its default settings: overhead, a large problem, many pollers, and killed workers."""

import http.client
import json
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import psutil

from tests.live.cluster import Postgres
from tests.live.problems import endless
from tests.live.service import Service
from workers.simulation.generators import generate

Figures = dict[str, str]

_JOBS = 500
_CLIENTS = 20
_KILL_EVERY_S = 5
_POLLERS = 200
_POLLED_S = 8
_LARGE_LIMIT_S = 3


def overhead(service: Service) -> Figures:
    """From the start of the POST until the schedule is read, less the solve itself."""
    extra = []
    bare = []
    for seed in range(41):
        problem = generate("lane-3x60", seed, moves=10)
        began = time.perf_counter()
        solve_s = service.solve(problem)["solve_s"]
        extra.append(time.perf_counter() - began - solve_s)
        began = time.perf_counter()
        service.read("/healthz")
        bare.append(time.perf_counter() - began)
    return {
        "A bare request, `/healthz`, median": _ms(statistics.median(bare)),
        "Overhead of a small job, median": _ms(statistics.median(extra)),
        "Overhead of a small job, the first after the start": _ms(extra[0]),
    }


def large_problem(service: Service) -> Figures:
    problem = generate("shift-3000", 1)
    job = service.submit(problem, time_limit_s=_LARGE_LIMIT_S)
    draft = service.first_draft(job)
    service.schedule_of(job)
    return {
        "3,000 moves: from the job's start to a stored draft": _ms(
            _at(draft["created_at"]) - _at(service.job(job)["started_at"])
        ),
    }


def pollers(service: Service) -> Figures:
    """Each polls once a second while the solver uses every core, and holds a long poll for the last two seconds."""
    job = service.submit(endless(), time_limit_s=_POLLED_S)
    began = time.perf_counter()
    latencies = []

    def poll(number: int) -> float:
        with closing(http.client.HTTPConnection("127.0.0.1", service.base_url.port)) as connection:
            for second in range(_POLLED_S - 2):
                time.sleep(max(0, began + second + number / _POLLERS - time.perf_counter()))
                asked = time.perf_counter()
                _get(connection, f"/v1/jobs/{job['id']}")
                latencies.append(time.perf_counter() - asked)
            finished_at = _get(connection, f"/v1/jobs/{job['id']}?wait=60")["finished_at"]
            return time.time() - _at(finished_at)

    with ThreadPoolExecutor(_POLLERS) as pool:
        told_after = list(pool.map(poll, range(_POLLERS)))
    return {
        f"{_POLLERS} pollers during a solve, median": _ms(statistics.median(latencies)),
        f"{_POLLERS} pollers during a solve, p99": _ms(_p99(latencies)),
        f"{_POLLERS} long polls: from the job's end to the reply, p99": _ms(_p99(told_after)),
    }


def killed_workers(service: Service) -> Figures:
    """A worker that is solving gets SIGKILL every few seconds, and `quayplan serve` replaces it."""

    def client(number: int) -> list[dict[str, Any]]:
        problems = (generate("lane-3x60", seed, moves=10) for seed in range(number, _JOBS, _CLIENTS))
        return [service.ended(job) for job in [service.submit(problem, "kills") for problem in problems]]

    began = time.perf_counter()
    kills = 0
    with ThreadPoolExecutor(_CLIENTS) as pool:
        clients = [pool.submit(client, number) for number in range(_CLIENTS)]
        while wait(clients, _KILL_EVERY_S).not_done:
            kills += _kill_a_busy_worker(service)
    seconds = time.perf_counter() - began
    jobs = [job for each in clients for job in each.result()]
    revisions = Counter(len(service.read(f"/v1/schedules/{job['schedule_id']}/history")["items"]) for job in jobs)
    lost = _JOBS - sum(job["status"] == "succeeded" for job in jobs)
    resumed = [_at(job["finished_at"]) - _at(job["started_at"]) for job in jobs if job["attempts"] > 1]
    return {
        f"{_JOBS} jobs from {_CLIENTS} clients: time, and workers killed": f"{seconds:.0f} s, {kills}",
        "Of those, resumed, lost and doubled": f"{len(resumed)}, {lost}, {_JOBS - revisions[1]}",
        "The longest from a resumed job's first start to its end": f"{max(resumed, default=0):.1f} s",
    }


def _kill_a_busy_worker(service: Service) -> bool:
    workers = [child for child in service.process.children() if "worker" in child.cmdline()]
    for worker in workers * 50:
        with suppress(psutil.NoSuchProcess):
            if worker.children():
                worker.kill()
                return True
    return False


def _get(connection: http.client.HTTPConnection, path: str) -> Any:
    connection.request("GET", path)
    reply = connection.getresponse()
    assert reply.status == 200
    return json.load(reply)


def _at(timestamp: str) -> float:
    return datetime.fromisoformat(timestamp).timestamp()


def _p99(seconds: list[float]) -> float:
    return statistics.quantiles(seconds, n=100)[-1]


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:,.0f} ms" if seconds >= 0.01 else f"{seconds * 1000:.1f} ms"


def measure(parts: list[Callable[[Service], Figures]], database_url: str | None) -> Figures:
    defaults = dict.fromkeys(("lease_s", "overrun_s", "drain_s"))
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), 2, database_url=database_url, **defaults) as service,
    ):
        return {name: figure for part in parts for name, figure in part(service).items()}


def main() -> None:
    """Arguments choose parts by name."""
    parts = [
        part
        for part in (overhead, large_problem, pollers, killed_workers)
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]
    ]
    on_sqlite = measure(parts, None)
    with closing(Postgres()) as postgres:
        on_postgres = measure(parts, postgres.new_database())
    print("| | SQLite | PostgreSQL |\n| --- | --- | --- |")
    for name, figure in on_sqlite.items():
        print(f"| {name} | {figure} | {on_postgres[name]} |")


if __name__ == "__main__":
    main()
