"""The steps that a move has. A buffer parts the crane's handover from the vehicle's."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.rescheduling.journal import Action

# Steps in order, by their fields in `progress`.
Route = dict[str, Action]

_TASK: Route = {"start_at": "task"}
# The steps on the side of the crane that gives a container.
GIVING: tuple[Action, ...] = ("fetch", "put", "pickup")
# Those that bring it to a slot where there is a buffer, and those that take it away.
FILLING = ("put", "drop")
EMPTYING = ("pickup", "take")


@cache
def _route(is_discharge: bool, is_fetched: bool, from_slot: bool, to_slot: bool) -> Route:
    given_at, received_at = ("quay_at", "yard_at") if is_discharge else ("yard_at", "quay_at")
    route: Route = {"fetch_at": "fetch"} if is_fetched else {}
    route |= {given_at: "put", "pickup_at": "pickup"} if from_slot else {given_at: "pickup"}
    route |= {"drop_at": "drop", received_at: "take"} if to_slot else {received_at: "drop"}
    return route


def field_of(route: Route, action: str) -> str | None:
    return next((name for name, own in route.items() if own == action), None)


def step_before(route: Route, action: Action) -> Action | None:
    actions = list(route.values())
    return actions[actions.index(action) - 1] if action in actions[1:] else None


def filling_of(move: Move) -> Action:
    """The step that has put a container in the slot where it lies."""
    return "put" if move.drop_to_come else "drop"


class Routes:
    def __init__(self, problem: DispatchProblem) -> None:
        self.buffers = {c.id: c.buffer for c in (*problem.quay_cranes, *problem.yard_cranes) if c.buffer}
        # For a discharge that need not go to its own stack, the yard crane that it was last known to be bound for.
        self.bound_for: dict[str, str] = {}

    def of(self, work: Mapping[str, Any]) -> Route:
        """`work` has the fields of a move or a yard task."""
        if "type" not in work:
            return _TASK
        at_quay = work["quay_crane"] in self.buffers
        if work["type"] == "load":
            return _route(False, work.get("yard_location") is None, work.get("yard_crane") in self.buffers, at_quay)
        return _route(True, True, at_quay, self.bound_for.get(work["id"], work.get("yard_crane")) in self.buffers)
