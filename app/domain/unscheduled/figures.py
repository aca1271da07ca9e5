"""What unscheduled work means for a schedule's figures, which by themselves cover only the work that was posed."""

from collections.abc import Iterable, Sequence
from typing import Any

from app.domain.dispatch.kpis import DispatchKpis, VesselKpis
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.kinds import Analysis, Kpis, Problem
from app.domain.noise.risk import Estimate, Evaluation, Finish, Histogram, RiskReport, VesselRisk
from app.domain.rescheduling.records import Unscheduled, blocked_moves
from app.domain.resources.schedule import Schedule
from app.domain.unscheduled.summary import summarise

_ZERO = Estimate(value=0, low=0, high=0)


def with_vessels(unscheduled: list[Unscheduled], posed: Problem, carried: dict[str, Any] | None) -> list[Unscheduled]:
    """Give each move its vessel, by the name that it has in `posed`. The moves themselves are only in `carried`."""
    if not unscheduled or not isinstance(posed, DispatchProblem):
        return unscheduled
    berthed = {crane.id: crane.vessel for crane in posed.quay_cranes}
    facts = {
        move.id: {
            "vessel": move.vessel or berthed[move.quay_crane],
            "blocks_vessel": move.quay_to_come,
            "quay_crane": move.quay_crane,
            "on_vehicle": move.on_vehicle,
        }
        for move in map(Move.model_validate, (carried or {}).get("moves", ()))
    }
    return [entry.model_copy(update=facts.get(entry.id)) for entry in unscheduled]


def lack_vessels(unscheduled: Sequence[Unscheduled]) -> bool:
    """Whether these may be entries of the first release, which said nothing of the move but its id."""
    return bool(unscheduled) and all(entry.quay_crane is None for entry in unscheduled)


def schedule_with(schedule: Schedule, unscheduled: list[Unscheduled]) -> Schedule:
    changes: dict[str, Any] = {
        "unscheduled": unscheduled,
        "unscheduled_summary": summarise(unscheduled),
        "risk": schedule.risk and report_with(schedule.risk, unscheduled, Evaluation()),
    }
    if isinstance(schedule.kpis, DispatchKpis):
        changes["kpis"] = schedule.kpis.model_copy(update={"vessels": vessels_of(schedule.kpis, unscheduled)})
    return schedule.model_copy(update=changes)


def vessels_of(kpis: Kpis, unscheduled: Iterable[Unscheduled]) -> list[VesselKpis]:
    """Every vessel with work, posed or not, and its blocked moves. A lane has none."""
    if not isinstance(kpis, DispatchKpis):
        return []
    entries = list(unscheduled)
    blocked = blocked_moves(entries)
    vessels = {vessel.id: vessel for vessel in kpis.vessels}
    for entry in entries:
        if entry.quay_crane is not None and entry.vessel not in vessels:
            vessels[entry.vessel] = VesselKpis(id=entry.vessel, finish_at=0)
    return [vessel.model_copy(update={"blocked_moves": blocked[name]}) for name, vessel in vessels.items()]


def analysis_with(analysis: Analysis, posed: Problem, unscheduled: Sequence[Unscheduled]) -> Analysis:
    if not unscheduled:
        return analysis
    summary = summarise(unscheduled)
    # With nothing to do, "No truck waits" would be true and would mislead.
    if posed.moves:
        summary += ["The findings that follow leave the unscheduled work out.", *analysis.summary]
    return analysis.model_copy(update={"complete": False, "summary": summary})


def report_with(report: RiskReport, unscheduled: Sequence[Unscheduled], asked: Evaluation) -> RiskReport:
    """What cannot finish has no chance of being on time, however soon its posed work ends."""
    if not unscheduled:
        return report
    blocked = blocked_moves(unscheduled)
    due: dict[str | None, int] = {vessel.id: vessel.due_at for vessel in asked.vessels}
    vessels = {vessel.id: vessel for vessel in report.vessels}
    for name, moves in blocked.items():
        finish = vessels[name].finish if name in vessels else _no_work(report, due.get(name, asked.due_at))
        vessels[name] = VesselRisk(id=name, finish=_never(finish), blocked_moves=moves)
    finish = _never(report.finish) if blocked or report.kind == "yard" else report.finish
    return report.model_copy(update={"complete": False, "finish": finish, "vessels": list(vessels.values())})


def _never(finish: Finish) -> Finish:
    return finish.model_copy(update={"on_time": None if finish.due_at is None else _ZERO})


def _no_work(report: RiskReport, due_at: int | None) -> Finish:
    """The figures of a vessel that has no posed work to replay."""
    return Finish(
        nominal=0,
        mean=_ZERO,
        std=_ZERO,
        min=0,
        max=0,
        percentiles=dict.fromkeys(report.finish.percentiles, _ZERO),
        histogram=Histogram(edges=[0, 1], counts=[report.scenarios]),
        due_at=due_at,
        on_time=None,
    )
