"""Takes all of a plan's waiting reports into one replan. An impossible event is set aside, and the rest go in."""

import logging
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import round_up
from app.domain.kinds import Problem, Solution
from app.domain.parsing.reading import canonical, empty_problem_like
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.events import EVENT_MODELS, REASON_LENGTH
from app.domain.rescheduling.news import News
from app.domain.rescheduling.pose import Posed, pose
from app.domain.rescheduling.records import Correction
from app.domain.rescheduling.request import ReportRequest, read_report
from app.domain.rescheduling.whole_state import carried_into
from app.domain.resources.history import Cause, TakenReport
from app.domain.yard.solution import YardSolution

log = logging.getLogger(__name__)


@dataclass
class Parent:
    """The revision that a replan starts from."""

    problem: Problem
    solution: Solution
    carried: dict[str, Any] | None


@dataclass
class _Entry:
    """A report, and what has become of it."""

    id: str
    request: ReportRequest
    now: int
    outdated: bool = False
    rejected: list[Fault] = field(default_factory=list)


def replan(
    kind: str, parent: Parent | None, reports: list[tuple[str, Any]], freeze_s: int = 0, since: Iterable[Cause] = ()
) -> tuple[Posed, Cause]:
    """`reports` has each id and body, by arrival. A plan without a `parent` needs a whole state among them.

    `since` holds the causes of the latest revisions. What they took in is not lost to a state of an earlier `now`.
    """
    batch = _Batch(kind, parent, reports)
    start = batch.start()
    news, sources = batch.news(freeze_s, since)
    while not isinstance(posed := _attempt(start, news), Posed):
        for place, found in _by_event(posed) or _first_impossible(start, news, posed[0]):
            news.passed_over.add(place)
            if (source := sources[place]) is not None:
                source[0].rejected.append(found.under("events", source[1]))
    posed.warnings = [*batch.warnings(), *_traced(posed.warnings, sources)]
    return posed, batch.cause(posed, news)


def _attempt(start: Parent, news: News) -> Posed | list[Fault]:
    try:
        return pose(start.problem, start.solution, start.carried, news)
    except InvalidInputError as invalid:
        return invalid.faults
    except MemoryError:
        raise
    except Exception:
        # Left waiting, the one event that trips the service up would stop its plan for good.
        if not news.in_order():
            raise
        log.exception("An event could not be applied.")
        return [fault("The service failed to apply this event. The worker's log has the cause.")]


class _Batch:
    def __init__(self, kind: str, parent: Parent | None, reports: list[tuple[str, Any]]) -> None:
        self._kind = kind
        self._parent = parent
        self._origin = parent.problem.origin if parent else None
        # Instants are on the clock of the latest state that is taken, which is `_shift_s` ahead of the parent's.
        self._shift_s = 0
        self._plan_at = max(parent.problem.now, 0) if parent else 0
        self._stated_at = ((parent and parent.carried) or {}).get("journal", {}).get("stated_at", 0)
        self._state: Problem | None = None
        self._entries: list[_Entry] = []
        for name, body in reports:
            self._add(name, body)

    @property
    def _now(self) -> int:
        return max([self._plan_at, *(entry.now for entry in self._entries if not entry.outdated)])

    def _add(self, name: str, body: Any) -> None:
        try:
            request = read_report(self._kind, self._origin, body)
        except InvalidInputError as invalid:  # a state that came first has taken the origin of its timestamps away
            self._entries.append(_Entry(name, ReportRequest(), self._now, rejected=invalid.faults))
            return
        entry = _Entry(name, request, max(request.now or 0, self._now if request.current else 0))
        if request.problem is not None:
            self._take_state(entry, request.problem)
        self._entries.append(entry)

    def _take_state(self, entry: _Entry, state: Problem) -> None:
        shift_s = round_up((self._origin - state.origin).total_seconds()) if self._origin and state.origin else 0
        entry.now = max(state.now, 0) if shift_s or "now" in state.model_fields_set else self._now
        entry.outdated = entry.now < self._stated_at + shift_s
        if entry.outdated:
            return
        for earlier in self._entries:
            earlier.outdated |= bool(shift_s) or earlier.now <= entry.now
        self._state = revised(state, now=entry.now)
        self._origin = state.origin
        self._shift_s += shift_s
        self._plan_at += shift_s
        self._stated_at = entry.now

    def start(self) -> Parent:
        parent = self._parent
        if self._state is None:
            assert parent is not None
            return parent
        if parent is None:
            nothing = YardSolution(moves=[]) if self._kind == "yard" else DispatchSolution(cranes=[], vehicles=[])
            parent = Parent(empty_problem_like({"kind": self._kind}), nothing, None)
        return Parent(parent.problem, parent.solution, carried_into(self._state, parent.problem, parent.carried))

    def news(self, freeze_s: int, since: Iterable[Cause]) -> tuple[News, list[tuple[_Entry, int] | None]]:
        """The events, and for each its report and its place there."""
        told = []
        if self._state is not None and not self._shift_s:
            again = (each for cause in since for each in cause.dated_events() if each[0] > self._stated_at)
            told = [(at, EVENT_MODELS[data["type"]].model_validate(data)) for at, data in again]
        sources: list[tuple[_Entry, int] | None] = [None] * len(told)
        for entry in self._entries:
            if not entry.outdated:
                told += [(entry.now, event) for event in entry.request.events]
                sources += [(entry, place) for place in range(len(entry.request.events))]
        news = News.model_construct(
            now=self._now,
            events=[event for _, event in told],
            told_at=[at for at, _ in told],
            freeze_s=freeze_s,
            from_reports=True,
            state=self._state,
            shift_s=self._shift_s,
        )
        return news, sources

    def warnings(self) -> Iterable[Correction]:
        for entry in self._entries:
            if entry.outdated:
                detail = "The terminal's whole state was given as of a later time, and replaces this."
                yield Correction(code="outdated", detail=detail, pointer="", report_id=entry.id)
            elif entry.now < self._plan_at:
                detail = f"This speaks of {entry.now}, and the plan had reached {self._plan_at}."
                pointer = "/now" if entry.request.problem is None else "/problem/now"
                yield Correction(code="late_report", detail=detail, pointer=pointer, report_id=entry.id)

    def cause(self, posed: Posed, news: News) -> Cause:
        reasons = dict.fromkeys(entry.request.reason for entry in self._entries if entry.request.reason)
        cause = posed.cause(news.model_copy(update={"events": []}))
        cause.reason = "; ".join(reasons)[:REASON_LENGTH] or None
        cause.events = [canonical(event) for entry in self._entries for event in entry.request.events]
        cause.reports = [
            TakenReport(
                id=entry.id,
                now=entry.now,
                reason=entry.request.reason,
                events=len(entry.request.events),
                whole_state=entry.request.problem is not None,
                rejected=entry.rejected,
            )
            for entry in self._entries
        ]
        return cause


def _event_in(pointer: str) -> tuple[int | None, str]:
    """The place of the event that a pointer leads to, and the rest of the pointer."""
    place, slash, rest = pointer.removeprefix("/events/").partition("/")
    return (int(place), slash + rest) if place.isdecimal() else (None, pointer)


def _by_event(faults: list[Fault]) -> list[tuple[int, Fault]]:
    split = [(*_event_in(each.pointer), each.detail) for each in faults]
    return [(place, Fault(pointer=rest, detail=detail)) for place, rest, detail in split if place is not None]


def _first_impossible(start: Parent, news: News, found: Fault) -> list[tuple[int, Fault]]:
    """Where only their sum is impossible, blame the event with which it becomes so."""
    places = [told.place for told in news.in_order()]

    def is_impossible(count: int) -> bool:
        fewer = news.model_copy(update={"passed_over": news.passed_over | set(places[count:])})
        return not isinstance(_attempt(start, fewer), Posed)

    count = bisect_left(range(len(places)), True, key=is_impossible)
    assert count > 0, f"the plan is impossible without any event: {found.detail}"
    return [(places[count - 1], fault(found.detail))]


def _traced(warnings: list[Correction], sources: list[tuple[_Entry, int] | None]) -> Iterable[Correction]:
    for warning in warnings:
        place, rest = _event_in(warning.pointer or "")
        if place is None:
            yield warning
        elif (source := sources[place]) is not None:
            yield warning.model_copy(update={"pointer": f"/events/{source[1]}{rest}", "report_id": source[0].id})
