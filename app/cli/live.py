"""The running service, as the simulated terminal of `quayplan simulate --live` speaks to it."""

import json
from datetime import datetime
from typing import Any

from app.cli.client import Client, Json
from app.cli.output import CommandError, Exit, say
from app.domain.clock import clock
from app.domain.kinds import Problem
from app.domain.parsing.reading import PROBLEM_MODELS, canonical, read_solution
from app.domain.resources.job import UNENDED
from workers.simulation.live import Revision

_FIRST_PLAN_S = 3
# Within what proxies allow by default.
_WAIT_S = 30


class ServicePlanner:
    """It uses the routes that a TOS would. `options` are those of the plan's replans."""

    def __init__(self, client: Client, label: str, options: Json, tells_start: bool, tells_revisions: bool) -> None:
        self.plan: Json = {}
        self._plan_id = ""
        self._client = client
        self._label = label
        self._options = options
        self._tells_start = tells_start
        self._tells_revisions = tells_revisions

    def start(self, problem: Problem) -> None:
        client = self._client
        options = {"time_limit_s": _FIRST_PLAN_S} | self._options
        job = client.post("jobs", body=_text({"problem": canonical(problem), "options": options, "label": self._label}))
        while job["status"] in UNENDED:
            job = client.read("jobs", job["id"], wait=_WAIT_S)
        if job["status"] != "succeeded":
            error = job["error"] or {"code": "cancelled", "detail": "The plan's first job was cancelled."}
            raise CommandError(Exit.NO_GOOD_SCHEDULE, error["code"], error["detail"])
        self._plan_id = job["plan_id"]
        client.patch("plans", self._plan_id, body=_text({"options": self._options}))
        if self._tells_start:
            say(f"A simulated shift is under way. Watch it at {client.url}/#/plans/{self._plan_id}")

    def report(self, report: dict[str, Any]) -> None:
        stored = self._client.post("plans", self._plan_id, "reports", body=_text(report))
        while stored["status"] == "pending":
            stored = self._client.read("plans", self._plan_id, "reports", stored["id"], wait=_WAIT_S)
        if self._tells_revisions:
            say(_in_words(self._client.read("plans", self._plan_id), len(stored["rejected"])))

    def current(self) -> Revision:
        """With any report that an operator has just sent."""
        plan = self._client.read("plans", self._plan_id)
        if plan["pending_reports"]:
            self._client.download("plans", self._plan_id, "schedule", after=plan["revision"], wait=_WAIT_S)
            plan = self._client.read("plans", self._plan_id)
        self.plan = plan
        posed = self._client.read("schedules", plan["schedule_id"], "problem")
        schedule = self._client.read("schedules", plan["schedule_id"])
        problem = PROBLEM_MODELS[posed["kind"]].model_validate(posed)
        return Revision(
            problem=problem,
            solution=read_solution(problem, schedule),
            unscheduled={entry["id"] for entry in schedule["unscheduled"]},
            down={machine["id"] for machine in plan["down"]},
        )


def _in_words(plan: Json, rejected: int) -> str:
    origin = plan["origin"] and datetime.fromisoformat(plan["origin"])
    parts = [f"revision {plan['revision']:,}"]
    for vessel in plan["vessels"]:
        finish = "blocked" if vessel["finish_at"] is None else clock(vessel["finish_at"], origin)
        parts.append(f"{vessel['id'] or 'vessel'} {finish}")
    parts += [f"{machine['id']} down" for machine in plan["down"]]
    if rejected:
        parts.append(f"{rejected:,} rejected")
    return f"{clock(plan['now'], origin)}  {', '.join(parts)}"


def _text(body: Json) -> bytes:
    return json.dumps(body).encode()
