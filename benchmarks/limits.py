"""Short limits through the service: how long past its limit an answer comes, and the least time for each size."""

import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from tests.live.service import Service
from workers.simulation.generators import generate

Json = dict[str, Any]

SEEDS = range(101, 106)
LIMIT_S = 1
SIZES = (300, 3_000, 20_000, 50_000)
LARGE_LIMIT_S = 2
LEAST_LIMIT_S = 0.001


def _timed(ask: Callable[[], Json]) -> tuple[float, Json]:
    """From the POST until the schedule has been read."""
    began = time.perf_counter()
    schedule = ask()
    return time.perf_counter() - began, schedule


def _solving(service: Service, problem: Json, limit_s: float) -> Callable[[], Json]:
    body = json.dumps({"problem": problem, "options": {"time_limit_s": limit_s}})
    return lambda: service.schedule_of(service.post("/v1/jobs", content=body).json())


def _rescheduled(service: Service, parent: Json, news: Json) -> Json:
    return service.schedule_of(service.reschedule(parent, **news, what_if=True, options={"time_limit_s": LIMIT_S}))


def _reported(service: Service, parent: Json, news: Json) -> Json:
    return service.applied(service.report(parent, **news))[1]


def one_second(service: Service) -> None:
    """Ten minutes into `shift-3000`, a yard crane is down for a quarter of an hour."""
    results: dict[str, list[tuple[float, Json]]] = {"A first plan": [], "A reschedule": [], "A report": []}
    for seed in SEEDS:
        problem = generate("shift-3000", seed)
        news = {
            "now": 600,
            "events": [{"type": "breakdown", "equipment": problem["yard_cranes"][0]["id"], "until": 1500}],
        }
        seconds, first = _timed(_solving(service, problem, LIMIT_S))
        results["A first plan"].append((seconds, first))
        results["A reschedule"].append(_timed(partial(_rescheduled, service, first, news)))
        results["A report"].append(_timed(partial(_reported, service, first, news)))
    print(f"| 3,000 moves at {LIMIT_S} s | beyond the limit, median | worst | objective over bound, median |")
    print("| --- | ---: | ---: | ---: |")
    for name, own in results.items():
        beyond_s = [seconds - LIMIT_S for seconds, _ in own]
        ratio = median(_over_bound(schedule) for _, schedule in own)
        print(f"| {name} | {median(beyond_s):.2f} s | {max(beyond_s):.2f} s | {ratio:.3f} |", flush=True)


def sizes(service: Service) -> None:
    print(f"\n| moves | least time | time under a limit of {LARGE_LIMIT_S} s | objective over bound, at that limit |")
    print("| ---: | ---: | ---: | ---: |")
    for moves in SIZES:
        problems = [generate("shift-3000", seed, moves=moves) for seed in SEEDS[:3]]
        least_s = median(_timed(_solving(service, problem, LEAST_LIMIT_S))[0] for problem in problems)
        limited = [_timed(_solving(service, problem, LARGE_LIMIT_S)) for problem in problems]
        taken_s = median(seconds for seconds, _ in limited)
        ratio = median(_over_bound(schedule) for _, schedule in limited)
        print(f"| {moves:,} | {least_s:.2f} s | {taken_s:.2f} s | {ratio:.3f} |", flush=True)


def _over_bound(schedule: Json) -> float:
    return schedule["objective"] / schedule["lower_bound"] if schedule["lower_bound"] else float("inf")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), overrun_s=None, lease_s=None) as service:
        one_second(service)
        sizes(service)


if __name__ == "__main__":
    main()
