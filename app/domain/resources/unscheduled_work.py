"""The work that a schedule leaves out, as the TOS knows it."""

from collections.abc import Iterable
from typing import Any

from app.domain.dispatch.problem import Move, YardTask
from app.domain.fields import Output
from app.domain.rescheduling.records import Unscheduled
from app.domain.yard.problem import LaneMove


class UnscheduledWork(Output):
    """Each is in canonical form, as it would stand in the problem."""

    moves: list[Move | LaneMove]
    """The unscheduled moves."""
    yard_tasks: list[YardTask]
    """The unscheduled yard tasks."""


def unscheduled_work(unscheduled: Iterable[Unscheduled], carried: dict[str, Any] | None) -> dict[str, Any]:
    """An `UnscheduledWork` as plain JSON, in the order of `unscheduled`."""
    names = [entry.id for entry in unscheduled]
    known = {
        field: {work["id"]: work for work in (carried or {}).get(field, ())} for field in UnscheduledWork.model_fields
    }
    return {field: [work[name] for name in names if name in work] for field, work in known.items()}
