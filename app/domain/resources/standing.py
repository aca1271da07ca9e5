"""Where a revision leaves the terminal, in few enough words to list for every plan and every revision."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field

from app.domain.dispatch.kpis import VesselKpis
from app.domain.dispatch.problem import DispatchProblem
from app.domain.fields import Output, PlannedInstant
from app.domain.kinds import Kpis, Problem
from app.domain.rescheduling.records import Correction
from app.domain.resources.history import Cause
from app.domain.unscheduled.figures import vessels_of
from app.domain.unscheduled.summary import summarise

EquipmentType = Literal["quay_crane", "yard_crane", "vehicle", "charger"]

WARNINGS_SHOWN = 20


class PlanVessel(Output):
    """Where one vessel stands."""

    id: str | None
    """The vessel; `null` for the work that names none."""
    finish_at: PlannedInstant | None
    """The end of the last quay-crane work on it; `null` while it is blocked."""
    blocked_moves: int
    """Its unscheduled moves whose quay handover is still to come."""
    due_at: PlannedInstant | None = Field(None, exclude_if=lambda due_at: due_at is None)
    """When it should be finished, where the problem says so."""

    @classmethod
    def of(cls, vessel: VesselKpis) -> "PlanVessel":
        finish_at = None if vessel.blocked_moves else vessel.finish_at
        return cls(id=vessel.id, finish_at=finish_at, blocked_moves=vessel.blocked_moves, due_at=vessel.due_at)


class Stoppage(Output):
    """A machine that is down."""

    id: str
    """The machine."""
    type: EquipmentType
    """What it is."""
    since: PlannedInstant | None
    """When it broke down; `null` if that is not known, as where a posted problem has it out of service."""
    until: PlannedInstant | None
    """When it will be back, if that is known."""
    reason: str | None
    """The `reason` of the report or the reschedule that told of the breakdown."""


class Standing(Output):
    """How the terminal stands under one schedule."""

    now: PlannedInstant
    """The latest instant that it has taken in."""
    complete: bool
    """Whether it has a schedule, with no work unscheduled."""
    vessels: list[PlanVessel]
    """Every vessel with work, by id. A lane has none."""
    down: list[Stoppage] = Field(default_factory=list)
    """The equipment that is broken down or out of service."""
    unscheduled_count: int = 0
    """The moves and yard tasks that cannot be done as things stand."""
    unscheduled_summary: list[str] = Field(default_factory=list)
    """For a person: each blocked vessel, the cause and the remedy, and then the other work left out."""


class RevisionSummary(Standing):
    """What a plan shows of a revision."""

    reason: str | None = None
    """Why the revision was made, in the words of its reports or its request."""
    warning_count: int = 0
    """How many things it set right, or took in though they break a rule."""
    warnings: list[Correction] = Field(default_factory=list)
    """The first 20 of those."""


def summary_of(problem: Problem, kpis: Kpis, cause: Cause, down: list[Stoppage]) -> RevisionSummary:
    # The KPIs put a vessel last once all its work is blocked, and a board's rows must not jump.
    vessels = sorted(vessels_of(kpis, cause.unscheduled), key=lambda vessel: vessel.id or "")
    return RevisionSummary(
        now=max(problem.now, 0),
        complete=not cause.unscheduled,
        vessels=list(map(PlanVessel.of, vessels)),
        down=down,
        unscheduled_count=len(cause.unscheduled),
        unscheduled_summary=summarise(cause.unscheduled),
        reason=cause.reason,
        warning_count=len(cause.warnings),
        warnings=cause.warnings[:WARNINGS_SHOWN],
    )


def stoppages(
    problem: Problem, carried: dict[str, Any] | None, cause: Cause, parent: dict[str, Any] | None
) -> list[Stoppage]:
    """A breakdown with an end shows only in `carried`. Its reason is in `cause`, or else in the parent's summary."""
    machines = (carried or {}).get("machines", {})
    told = _as_told(cause, [Stoppage.model_validate(each) for each in (parent or {}).get("down", ())])
    found = []
    for equipment_type, equipment in _equipment(problem):
        if (machine := machines.get(equipment.id)) is None:
            # A vehicle that is `full_of` unscheduled moves is sound.
            is_down = equipment.out_of_service and not getattr(equipment, "full_of", None)
            until = None
        else:
            until = machine.get("until")
            is_down = machine.get("down") and (until is None or until > problem.now)
        if is_down:
            since, reason = told.get(equipment.id, (None, None))
            found.append(Stoppage(id=equipment.id, type=equipment_type, since=since, until=until, reason=reason))
    return found


def _as_told(cause: Cause, earlier: list[Stoppage]) -> dict[str, tuple[int | None, str | None]]:
    """Since when and why. A TOS may repeat a breakdown to put off its end, and that changes neither."""
    told = {each.id: (each.since, each.reason) for each in earlier}
    reasons = [report.reason for report in cause.reports for _ in range(report.events)]
    events = zip(cause.dated_events(), reasons or [cause.reason] * len(cause.events), strict=True)
    for (at, event), reason in sorted(events, key=lambda each: each[0][0]):
        if event["type"] == "restore":
            told.pop(event["equipment"], None)
        elif event["type"] == "breakdown":
            since, first_reason = told.get(event["equipment"], (at, None))
            told[event["equipment"]] = since, first_reason or reason
    return told


def _equipment(problem: Problem) -> Iterator[tuple[EquipmentType, Any]]:
    if isinstance(problem, DispatchProblem):
        yield from (("quay_crane", crane) for crane in problem.quay_cranes)
        yield from (("yard_crane", crane) for crane in problem.yard_cranes)
        yield from (("charger", charger) for charger in problem.chargers)
        yield from (("vehicle", vehicle) for vehicle in problem.vehicles)
    else:
        yield from (("yard_crane", crane) for crane in problem.cranes)
