"""Jobs and live plans on a running service. Nothing here needs Quayplan's `app` or `workers`."""

import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Self, Unpack

from quayplan.connection import DEFAULT_URL, Connection
from quayplan.errors import Fault, NotFoundError, QuayplanError, ServiceError, SolveError, refusal, warn_of
from quayplan.options import OnProgress, Options, Progress
from quayplan.records import Document, Events, Instant, Record, file_of, given, job_request, to_json
from quayplan.schedule import Schedule

# An id, or what the service answered with.
Named = str | Mapping[str, Any]

_UNENDED = ("queued", "running")
# Within what proxies allow by default.
_POLL_S = 30
_PROGRESS_POLL_S = 0.3


class Client:
    """A service at `url`, by default `QUAYPLAN_URL`, with the `key` that is by default `QUAYPLAN_API_KEY`.

    A request that finds the service busy or away is sent up to `retries` more times, and is acted on once.
    """

    def __init__(self, url: str | None = None, key: str | None = None, *, retries: int = 6) -> None:
        self._service = Connection(url or os.environ.get("QUAYPLAN_URL") or DEFAULT_URL, key, retries)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._service.url!r})"

    def close(self) -> None:
        self._service.close()

    def solve(
        self,
        problem: Document,
        *,
        label: str | None = None,
        progress: OnProgress | None = None,
        **options: Unpack[Options],
    ) -> Schedule:
        """Submit a problem and wait for its schedule, which starts a plan."""
        return self.schedule(self._succeeded(self.submit(problem, label=label, **options), progress))

    def submit(
        self,
        problem: Document,
        *,
        label: str | None = None,
        callback_url: str | None = None,
        metadata: Any = None,
        idempotency_key: str | None = None,
        **options: Unpack[Options],
    ) -> Record:
        """Start a job. With an `idempotency_key` of your own, a program that is run again gets the same job."""
        request = self._request(problem, options) | given(label=label, callback_url=callback_url, metadata=metadata)
        return self._service.post("jobs", body=to_json(request), idempotency_key=idempotency_key)

    def job(self, job: Named) -> Record:
        return self._service.read("jobs", _id_of(job))

    def jobs(self, **filters: str) -> Iterator[Record]:
        """Newest first. The filters are `status`, `kind`, `label`, `plan_id` and `task`."""
        return self._listed("jobs", filters, "status", "kind", "label", "plan_id", "task")

    def wait(self, job: Named, *, timeout_s: float | None = None, progress: OnProgress | None = None) -> Record:
        """The job once it has ended, however it did. After `timeout_s` it goes on, and `TimeoutError` is raised."""
        name = _id_of(job)
        told = None
        for wait_s in _polls(math.inf if timeout_s is None else timeout_s, _PROGRESS_POLL_S if progress else _POLL_S):
            state = self._service.read("jobs", name, wait=wait_s)
            best = state.progress
            if progress and best.objective is not None and (best.objective, best.lower_bound) != told:
                told = best.objective, best.lower_bound
                progress(Progress(best.elapsed_s, *told))
            if state.status not in _UNENDED:
                return state
        raise TimeoutError(f"The job {name} has not ended after {timeout_s} s.")

    def cancel(self, job: Named) -> Record:
        """Stop a job. Its best schedule stays, as a draft."""
        return self._service.post("jobs", _id_of(job), "cancel")

    def schedule(self, source: Named) -> Schedule:
        """A schedule by its id, a job's best so far, or a plan's current revision."""
        name = _id_of(source)
        holder = {"job": "jobs", "plan": "plans"}.get(name.partition("_")[0])
        path = (holder, name, "schedule") if holder else ("schedules", name)
        return self._as_schedule(self._service.read(*path))

    def reschedule(
        self,
        schedule: Named,
        now: Instant,
        events: Events = (),
        *,
        freeze_s: float | None = None,
        reason: str | None = None,
        what_if: bool = False,
        progress: OnProgress | None = None,
        **options: Unpack[Options],
    ) -> Schedule:
        """Plan again from `now`, and wait for the plan's next revision or, with `what_if`, for a draft."""
        request = given(now=now, events=events, freeze_s=freeze_s, reason=reason, what_if=what_if, options=options)
        job = self._service.post("schedules", self._schedule_id(schedule), "reschedule", body=to_json(request))
        return self.schedule(self._succeeded(job, progress))

    def adopt(self, draft: Named) -> Schedule:
        """Make a draft its plan's next revision."""
        return self._as_schedule(self._service.post("schedules", self._schedule_id(draft), "adopt"))

    def evaluate(self, schedule: Named, **asked: Any) -> Record:
        """A risk report. It takes the keywords of `quayplan.evaluate`."""
        job = self._service.post("schedules", self._schedule_id(schedule), "evaluate", body=to_json(given(**asked)))
        return self._service.read("jobs", self._succeeded(job).id, "report")

    def study(
        self,
        problem: Document,
        variations: Iterable[Mapping[str, Any]],
        *,
        label: str | None = None,
        **options: Unpack[Options],
    ) -> list[Record]:
        """Solve a problem, or a schedule's, as it is and under each variation. Gives a row for each, in that order."""
        if isinstance(problem, Schedule) and "id" in problem:
            request = {"schedule_id": problem.id, "options": options}
        else:
            request = self._request(problem.problem if isinstance(problem, Schedule) else problem, options)
        job = self._service.post("studies", body=to_json(request | given(variations=variations, label=label)))
        return list(self._service.read("studies", self._succeeded(job).id)["items"])

    def plan(self, plan: Named) -> Record:
        """Where a plan stands. For a plan, any of its jobs or schedules may be given."""
        return self._service.read("plans", _plan_id(plan))

    def plans(self, **filters: str) -> Iterator[Record]:
        """Last changed first. The filters are `kind` and `label`."""
        return self._listed("plans", filters, "kind", "label")

    def change_plan(self, plan: Named, **changes: Any) -> Record:
        """Change its `label`, its `freeze_s` or the `options` of its replans. `None` puts one back to its default."""
        return self._service.patch("plans", _plan_id(plan), body=to_json(changes))

    def report(
        self,
        plan: Named,
        now: Instant | None = None,
        events: Events = (),
        *,
        problem: Document | None = None,
        reason: str | None = None,
        wait_s: float = 0,
    ) -> Record:
        """Tell a plan of events, or of the whole state in `problem`.

        The report is stored when this returns. Once its `status` is `applied`, for which `wait_s` waits, it has its
        `schedule_id` and its `rejected` events.
        """
        name = _plan_id(plan)
        state = None if problem is None else self._request(problem, {})["problem"]
        body = to_json(given(now=now, events=events, problem=state, reason=reason))
        report = self._service.post("plans", name, "reports", body=body)
        for poll_s in _polls(wait_s, _POLL_S):
            if report.status != "pending" or not poll_s:
                break
            report = self._service.read("plans", name, "reports", report.id, wait=poll_s)
        return report

    def follow(self, plan: Named, *, after: int = 0, equipment: str | None = None) -> Iterator[Schedule]:
        """The newest revision past `after`, again and again. Each has the `orders` of any that were passed over."""
        name = _plan_id(plan)
        while True:
            try:
                fields = self._service.read("plans", name, "schedule", after=after, wait=_POLL_S, equipment=equipment)
            except NotFoundError as error:
                if error.code != "no_schedule":
                    raise
                continue
            if fields.revision > after:
                after = fields.revision
                yield self._as_schedule(fields)

    def preview(self, plan: Named, events: Events, *, now: Instant | None = None) -> Record:
        """What these events would do to each vessel. The plan is left alone."""
        job = self._service.post("plans", _plan_id(plan), "previews", body=to_json(given(now=now, events=events)))
        return self._service.read("jobs", self._succeeded(job).id, "preview")

    def _request(self, problem: Document, options: Mapping[str, Any]) -> dict[str, Any]:
        if (file := file_of(problem)) is None:
            return job_request(problem, options)
        imported = self._service.upload("import", files={"terminal": (file.name, file.read_bytes())})
        warn_of(Fault(found.pointer, found.detail) for found in imported.warnings)
        return job_request(imported.request, options)

    def _succeeded(self, job: Record, progress: OnProgress | None = None) -> Record:
        try:
            job = self.wait(job, progress=progress)
        except ServiceError as error:
            error.facts["job_id"] = job.id
            error.add_note(f"The job goes on. To follow it again, call `wait({job.id!r})`.")
            raise
        except BaseException:
            # As on Ctrl-C. The caller never got the job, so nobody else would stop it.
            with suppress(QuayplanError):
                self.cancel(job)
            raise
        if job.status != "succeeded":
            cause = job.error or Record(code="cancelled", detail="The job was cancelled.")
            raise SolveError(cause.code, cause.detail, facts=job)
        return job

    def _listed(self, path: str, filters: Mapping[str, str], *known: str) -> Iterator[Record]:
        if unknown := sorted(filters.keys() - known):
            raise refusal(Fault("", f"`{unknown[0]}` is no filter. The filters are {', '.join(known)}."))
        page = self._service.read(path, **filters)
        yield from page["items"]
        while page.next_cursor is not None:
            page = self._service.read(path, cursor=page.next_cursor, **filters)
            yield from page["items"]

    def _schedule_id(self, source: Named) -> str:
        name = _id_of(source)
        return self.schedule(name).id if name.startswith(("job_", "plan_")) else name

    def _as_schedule(self, fields: Record) -> Schedule:
        return Schedule(fields, _Stored(self._service, fields.id))


class _Stored:
    """A schedule's problem and chart, as its service has them."""

    def __init__(self, service: Connection, schedule_id: str) -> None:
        self._service = service
        self._id = schedule_id

    def problem(self) -> Record:
        return self._service.read("schedules", self._id, "problem")

    def chart(self, schedule: Schedule, start_at: int | None, end_at: int | None) -> bytes:
        return self._service.download("schedules", self._id, "chart.svg", start_at=start_at, end_at=end_at)


def _id_of(named: Named) -> str:
    name = named.get("id") if isinstance(named, Mapping) else named
    if not isinstance(name, str):
        advice = "A schedule that was made in this process has none; `Client.solve` gives one that does."
        raise refusal(Fault("", f"An id from the service is needed. {advice}"))
    return name


def _plan_id(named: Named) -> str:
    return _id_of(named.get("plan_id", named) if isinstance(named, Mapping) else named)


def _polls(total_s: float, each_s: float) -> Iterator[float]:
    """How long each poll may wait. There is at least one."""
    deadline = time.monotonic() + total_s
    yield round(min(each_s, max(total_s, 0)), 3)
    while (left_s := deadline - time.monotonic()) > 0:
        yield round(min(each_s, left_s), 3)
