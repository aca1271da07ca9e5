"""What about a plan a person should look at, gravest first."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Literal

from app.domain.fields import Output
from app.domain.resources.standing import PlanVessel, RevisionSummary

# A plan that a TOS reports to has a new revision every few seconds, so a rejection has to outlast its own.
REJECTIONS_SHOWN = timedelta(minutes=15)
_NAMED = 3


class Attention(Output):
    """One reason to look at a plan."""

    code: Literal["failing", "blocked", "unscheduled", "down", "late", "rejected"]
    """The sort of reason. They are listed here from the gravest down."""
    detail: str
    """The reason, as a plain sentence."""


def attention_for(summary: RevisionSummary, failure: str | None, rejected_reports: int) -> list[Attention]:
    """`failure` says why the plan gets no revision, if it does not."""
    return list(_reasons(summary, failure, rejected_reports))


def _reasons(summary: RevisionSummary, failure: str | None, rejected_reports: int) -> Iterator[Attention]:
    if failure is not None:
        yield Attention(code="failing", detail=failure)
    if blocked := [_name(vessel) for vessel in summary.vessels if vessel.blocked_moves]:
        yield Attention(code="blocked", detail=f"{_subject(blocked)} blocked.")
    elif count := summary.unscheduled_count:
        work = "1 move or yard task" if count == 1 else f"{count:,} moves and yard tasks"
        yield Attention(code="unscheduled", detail=f"{work} cannot be done as things stand.")
    if summary.down:
        yield Attention(code="down", detail=f"{_subject([machine.id for machine in summary.down])} down.")
    if late := [_name(vessel) for vessel in summary.vessels if _is_late(vessel)]:
        yield Attention(code="late", detail=f"{_subject(late)} planned to finish late.")
    if rejected_reports:
        reports = "1 report" if rejected_reports == 1 else f"{rejected_reports:,} reports"
        minutes = REJECTIONS_SHOWN // timedelta(minutes=1)
        yield Attention(code="rejected", detail=f"{reports} of the last {minutes} minutes had events rejected.")


def _is_late(vessel: PlanVessel) -> bool:
    return vessel.finish_at is not None and vessel.due_at is not None and vessel.finish_at > vessel.due_at


def _name(vessel: PlanVessel) -> str:
    # A reschedule gives the name `vessel` to the one that has none.
    return "The vessel" if vessel.id is None or vessel.id == "vessel" else vessel.id


def _subject(names: list[str]) -> str:
    if len(names) == 1:
        return f"{names[0]} is"
    if len(names) > _NAMED:
        names = [*names[:_NAMED], f"{len(names) - _NAMED:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]} are"
