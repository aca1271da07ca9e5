"""Made rows.json, by running the first release (commit 052f4b0) and copying out every row of its database.

    cd CHECKOUT_OF_052f4b0 && PYTHONPATH=. .venv/bin/python PATH/record.py > PATH/rows.json

It prints the API key's secret to stderr. Do not run it again: the file stands for databases that users already have.
"""

import json
import sys
import tempfile
import zlib
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import MetaData, create_engine

from tests.live.service import Service

QUICK = {"iterations": 2_000}


def example(name, moves):
    problem = json.loads(Path(f"examples/{name}-small.json").read_text())
    return problem | {"moves": moves(problem["moves"])}


def small_quay():
    problem = example("dispatch", lambda moves: [move for move in moves if move["quay_crane"] <= "QC3"])
    for i, move in enumerate(problem["moves"]):
        move["yard_crane"] = f"YC{i % 4 + 1}"
    cranes = {"quay_cranes": problem["quay_cranes"][:3], "yard_cranes": problem["yard_cranes"][:4]}
    places = {crane["id"] for group in cranes.values() for crane in group}
    problem["travel"]["points"] = {name: at for name, at in problem["travel"]["points"].items() if name in places}
    return (
        problem | cranes | {"vehicles": [vehicle for vehicle in problem["vehicles"] if vehicle["location"] in places]}
    )


def small_lane():
    return example("yard", lambda moves: [move | {"ready_at": move["ready_at"] // 4} for move in moves[:12]])


def revise(service, schedule, now, *events, **request):
    return service.schedule_of(service.reschedule(schedule, now=now, events=events, options=QUICK, **request))


def live_through(service, problem, step, delayed, broken):
    """A plan of five revisions. `step` is the field that reports a move's start."""
    label = f"{problem['kind']}: Gdańsk"
    request = {"problem": problem, "options": QUICK, "label": label}
    first = service.post("/v1/jobs", json=request | {"metadata": {"shift": 2}}, headers={"Idempotency-Key": step})
    first = service.schedule_of(first.raise_for_status().json())
    service.ended(service.start(f"/v1/schedules/{first['id']}/evaluate", {"scenarios": 50}))

    earliest = min(first["moves"], key=lambda move: move[step])
    late = {"type": "progress", "move_id": earliest["id"], step: earliest[step] + 7}
    second = revise(service, first, earliest[step] + 20, late, reason="a late start")
    delay = {"type": "delay", "equipment": delayed, "delay_s": 45}
    third = revise(service, second, 260, delay, reason="fog", freeze_s=60)
    revise(service, third, 300, delay | {"delay_s": 600}, what_if=True, label="never adopted")
    draft = revise(service, third, 330, delay, what_if=True, label="adopted")
    fourth = service.post(f"/v1/schedules/{draft['id']}/adopt").raise_for_status().json()
    fifth = revise(service, fourth, 470, {"type": "breakdown", "equipment": broken}, reason="a breakdown")
    assert fifth["moves"]
    assert fifth["unscheduled"]


def plan_to_queue_on(service, problem):
    first = service.solve(problem, **QUICK)
    return revise(service, first, 150)


def as_json(row):
    return {name: _plain(value) for name, value in row.items()}


def _plain(value):
    if isinstance(value, bytes):
        return json.loads(zlib.decompress(value))
    if isinstance(value, datetime):
        return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()
    return value


def dump(path):
    tables = MetaData()
    with create_engine(f"sqlite:///{path}").connect() as connection:
        tables.reflect(connection)
        parts = []
        for table in tables.sorted_tables:
            rows = map(as_json, connection.execute(table.select()).mappings())
            lines = ",\n".join(json.dumps(row, ensure_ascii=False, separators=(",", ":")) for row in rows)
            parts.append(f'"{table.name}": [\n{lines}\n]')
    return "{\n" + ",\n".join(parts) + "\n}"


def record(folder):
    with Service(folder) as service:
        secret = service.run("keys", "create", "tos", "--role", "write").stdout.split()[-1]
        print(secret, file=sys.stderr)
        service.headers["X-API-Key"] = secret
        live_through(service, small_quay(), "quay_at", delayed="AGV1", broken="YC4")
        live_through(service, small_lane(), "start_at", delayed="RTG2", broken="RTG3")
        waiting = [plan_to_queue_on(service, problem) for problem in (small_quay(), small_lane())]
    with Service(folder, workers=0) as service:
        service.headers["X-API-Key"] = secret
        for schedule, equipment in zip(waiting, ("AGV2", "RTG1"), strict=True):
            delay = {"type": "delay", "equipment": equipment, "delay_s": 30}
            service.reschedule(schedule, now=240, events=[delay], options=QUICK, label="queued")
    return dump(folder / "data" / "quayplan.db")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(record(Path(scratch)))
