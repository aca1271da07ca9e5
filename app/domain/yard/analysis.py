"""Why trucks wait in a lane. Each second of a wait is put down to what the truck's crane was doing in that second."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple

from app.domain.calendar import Calendar
from app.domain.clock import clock as time_of_day
from app.domain.fields import Output, PlannedInstant
from app.domain.yard.clock import Clock
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution

_CAUSES = {
    "busy": "is busy with other trucks",
    "gantrying": "is gantrying",
    "blocked": "is blocked by a neighbour or its zone",
    "closed": "waits for closed bays to open",
    "break": "has a break, or too little time before one",
    "order": "waits for a truck or a move that must go first",
    "unavailable": "is not yet available",
    "idle": "stands idle",
}
_Seconds = tuple[int, ...]  # one for each cause
_NO_SECONDS = (0,) * len(_CAUSES)


class DelayByCause(Output):
    """The waits of some trucks, added up without weights and split by cause."""

    moves: int
    """The number of trucks."""
    total_s: int
    """Their whole wait."""
    busy_s: int
    """While their crane handles other moves."""
    gantrying_s: int
    """While it gantries to its next move."""
    blocked_s: int
    """While it waits for a neighbour to get clear, or for the zones to change."""
    closed_s: int
    """While the bay of its next move is closed."""
    break_s: int = 0
    """While it has a break, or its next move would run into one."""
    order_s: int
    """While its next move waits for its truck, its `earliest_at` or a move in its `after`."""
    unavailable_s: int
    """Before it is available, or before `now`."""
    idle_s: int
    """While it could start its next move and does not."""


class CraneDelay(DelayByCause):
    """The waits of the trucks that one crane serves."""

    crane: str
    """The crane."""


class PeriodDelay(DelayByCause):
    """The waits of the trucks that come in one period of `zone_period_s`."""

    start_at: PlannedInstant
    """When the period starts."""
    end_at: PlannedInstant
    """When it ends."""


class YardAnalysis(Output):
    """Where, when and why trucks wait in a lane."""

    kind: Literal["yard"] = "yard"
    """The kind of problem."""
    complete: bool = True
    """False if the schedule leaves work unscheduled. The figures then speak of the rest only."""
    summary: list[str]
    """The findings, as plain sentences. Unscheduled work comes first, with its cause and remedy."""
    delay: DelayByCause
    """The whole lane's."""
    cranes: list[CraneDelay]
    """By crane."""
    periods: list[PeriodDelay]
    """By period, leaving out those in which no truck comes."""


class _Spell(NamedTuple):
    start: int
    cause: str
    before: _Seconds  # what the crane had spent on each cause by then


class _Diary:
    """What one crane does from second to second."""

    def __init__(self, begin: int, calendar: Calendar) -> None:
        self._calendar = calendar
        self._spells = [_Spell(begin, "unavailable", _NO_SECONDS)]
        self._end = begin

    def spend(self, cause: str, until: float) -> None:
        """A crane that is available spends its breaks as breaks, whatever else it waits for."""
        for each in self._calendar.breaks if cause != "unavailable" else ():
            self._note(cause, min(each.start_at, until))
            self._note("break", min(each.end_at, until))
        self._note(cause, until)

    def _note(self, cause: str, until: float) -> None:
        if until > self._end:
            self._spells.append(_Spell(self._end, cause, self._by(self._end)))
            self._end = int(until)

    def _by(self, instant: int) -> _Seconds:
        spell = self._spells[bisect_right(self._spells, instant, key=lambda spell: spell.start) - 1]
        spent = zip(_CAUSES, spell.before, strict=True)
        return tuple(seconds + instant - spell.start if cause == spell.cause else seconds for cause, seconds in spent)

    def between(self, start: int, end: int) -> _Seconds:
        return tuple(late - early for early, late in zip(self._by(start), self._by(end), strict=True))


def analyse_yard(problem: YardProblem, solution: YardSolution) -> YardAnalysis:
    """For a valid solution that has its times."""
    lane = Lane(problem)
    length = problem.zone_period_s
    by_crane: list[list[_Seconds]] = [[] for _ in problem.cranes]
    by_period: dict[int, list[_Seconds]] = defaultdict(list)
    for stand, wait in _waits(lane, lane.work(solution)):
        by_crane[stand.rank].append(wait)
        by_period[lane.move(stand).ready_at // length * length].append(wait)
    analysis = YardAnalysis(
        summary=[],
        delay=DelayByCause(**_figures([wait for waits in by_crane for wait in waits])),
        cranes=[CraneDelay(crane=crane, **_figures(by_crane[rank])) for crane, rank in lane.rank.items()],
        periods=[PeriodDelay(start_at=at, end_at=at + length, **_figures(by_period[at])) for at in sorted(by_period)],
    )
    analysis.summary = list(_findings(analysis, problem.origin)) if analysis.delay.total_s else ["No truck waits."]
    return analysis


def _waits(lane: Lane, work: list[Stand]) -> Iterator[tuple[Stand, _Seconds]]:
    clock = Clock(lane)
    begin = min([0, *(move.ready_at for move in lane.problem.moves)])
    diaries = [_Diary(begin, calendar) for calendar in lane.calendars]
    for stand in work:
        diary = diaries[stand.rank]
        start = int(stand.start)
        limits = clock.limits(stand.move, stand.rank)
        diary.spend("unavailable", max(lane.opens_at, lane.problem.cranes[stand.rank].available_at))
        diary.spend("gantrying", limits.crane)
        diary.spend("order", limits.move)
        diary.spend("blocked", min(limits.neighbours, start))
        for cause, until in clock.hold_ups(stand.move, stand.rank, int(min(max(limits), start))):
            diary.spend(cause, until)
        diary.spend("idle", start)
        diary.spend("busy", stand.end)
        clock.add(stand)
        yield stand, diary.between(lane.move(stand).ready_at, start)


def _figures(waits: list[_Seconds]) -> dict[str, Any]:
    sums = [sum(column) for column in zip(_NO_SECONDS, *waits, strict=True)]
    return {"moves": len(waits), "total_s": sum(sums), **{f"{c}_s": s for c, s in zip(_CAUSES, sums, strict=True)}}


def _findings(analysis: YardAnalysis, origin: datetime | None) -> Iterator[str]:
    total = analysis.delay.total_s
    shares = sorted(((getattr(analysis.delay, f"{cause}_s") / total, cause) for cause in _CAUSES), reverse=True)
    (share, cause), *others = (entry for entry in shares if entry[0] >= 0.05)
    mean = total / analysis.delay.moves
    yield f"Trucks wait {mean:.0f} s on average, {share:.0%} of it while their crane {_CAUSES[cause]}."
    for share, cause in others:
        yield f"Another {share:.0%} passes while it {_CAUSES[cause]}."
    if len(analysis.cranes) > 1:
        crane = max(analysis.cranes, key=lambda delay: delay.total_s)
        yield f"The trucks of {crane.crane} wait most: {crane.total_s / total:.0%} of the whole."
    if len(analysis.periods) > 1:
        period = max(analysis.periods, key=lambda delay: delay.total_s)
        yield (
            f"The worst period is from {time_of_day(period.start_at, origin)} to {time_of_day(period.end_at, origin)}: "
            f"the trucks that come then account for {period.total_s / total:.0%} of the whole."
        )
