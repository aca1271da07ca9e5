"""Gives a journal to a plan of the first release, which did not tell what was reported from what was assumed."""

from contextlib import suppress
from itertools import pairwise
from typing import Any

from app.domain.errors import InvalidInputError
from app.domain.kinds import Problem
from app.domain.rescheduling.pose import pose
from app.domain.rescheduling.replan import Parent
from app.domain.rescheduling.request import read_request
from app.domain.resources.history import Cause

# Each costs as much as posing a reschedule, once in the life of a plan.
RECALLED_REVISIONS = 10


def recalled(revisions: list[tuple[Parent, Cause]]) -> dict[str, Any] | None:
    """What the last of these carries, with their events taken in again. Its history holds what was reported."""
    carried = revisions[0][0].carried
    for (parent, _), (child, cause) in pairwise(revisions):
        request = {"now": cause.now, "events": cause.events, "freeze_s": cause.freeze_s}
        again = None
        with suppress(InvalidInputError):
            again = pose(parent.problem, parent.solution, carried, read_request(parent.problem, request))
        # Where today's rules lead to another state than was stored, the journal starts from the stored one.
        carried = again.carried if again and _outline(again.problem) == _outline(child.problem) else child.carried
    return carried


def _outline(problem: Problem) -> list[Any]:
    """All of a problem that a journal must agree with."""
    lists = ("moves", "yard_tasks", "quay_cranes", "yard_cranes", "vehicles", "cranes")
    fields = ("id", "on_vehicle", "holding", "out_of_service")
    items = {tuple(getattr(each, name, None) for name in fields) for of in lists for each in getattr(problem, of, ())}
    travel = getattr(problem, "travel", None)
    return [items, travel and travel.index.keys()]
