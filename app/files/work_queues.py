"""A schedule's work queues as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Activity, Network
from app.domain.kinds import Problem, Solution
from app.domain.rescheduling.records import ExecutedStep
from app.domain.yard.lane import START, Lane
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution

_COLUMNS = {
    "dispatch": "equipment equipment_type position move container type action meets start_at end_at",
    "yard": "equipment position move container type bay ready_at wait_s start_at end_at",
}
_ORDER_COLUMNS = {"move", "action", "start_at", "end_at"}
# A spreadsheet runs a cell that starts so. In many countries it also starts a cell after a semicolon.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[ "]{0,200}[=+\-@\uff1d\uff0b\uff0d\uff20])')

_Row = dict[str, Any]


def write_work_queues(problem: Problem, solution: Solution, orders: Sequence[ExecutedStep] = ()) -> bytes:
    """One row for each step of each crane and vehicle, in the order of work. Orders come first in their queue."""
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        rows = _dispatch_rows(problem, solution, orders)
    else:
        assert isinstance(solution, YardSolution)
        rows = _yard_rows(problem, solution)
    text, origin = io.StringIO(), problem.origin
    writer = csv.DictWriter(text, _columns(problem))
    writer.writeheader()
    for row in rows:
        if origin:
            row |= {"start_time": _local(origin, row["start_at"]), "end_time": _local(origin, row["end_at"])}
        writer.writerow({name: _inert(cell) for name, cell in row.items()})
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads a legacy code page


def _columns(problem: Problem) -> list[str]:
    """Those that only some problems have come last, so that the others keep their places."""
    columns = _COLUMNS[problem.kind].split()
    if problem.origin:
        columns += ["start_time", "end_time"]
    if isinstance(problem, DispatchProblem) and problem.lanes:
        columns += ["lane", "bay"]
    return columns


def _inert(cell: Any) -> Any:
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell


def _local(origin: datetime, at: int) -> str | None:
    with suppress(OverflowError):
        return (origin + timedelta(seconds=at)).replace(tzinfo=None).isoformat(" ", "seconds")
    return None


def _dispatch_rows(
    problem: DispatchProblem, solution: DispatchSolution, orders: Sequence[ExecutedStep]
) -> Iterator[_Row]:
    network = Network(problem, solution).time_as_planned()
    queues = [("quay_crane", crane.id, network.at_crane[crane.id]) for crane in problem.quay_cranes]
    queues += (("vehicle", vehicle, steps) for vehicle, steps in network.on_vehicle.items())
    queues += (("yard_crane", crane.id, network.at_crane[crane.id]) for crane in problem.yard_cranes)
    for role, equipment, steps in queues:
        rows = [order.model_dump(include=_ORDER_COLUMNS) for order in orders if order.equipment == equipment]
        rows += (_step_cells(step, role) for step in steps)
        for position, row in enumerate(rows, 1):
            yield row | {"equipment": equipment, "equipment_type": role, "position": position}


def _step_cells(step: Activity, role: str) -> _Row:
    meets = step.crane if role == "vehicle" else step.vehicle
    place = {"lane": step.crane.lane, "bay": step.in_lane.bay} if step.in_lane else {}
    return place | {
        "meets": meets and meets.id,
        "move": step.id,
        "container": step.move and step.move.container,
        "type": step.move.type if step.move else "yard_task",
        "action": step.action,
        "start_at": step.start,
        "end_at": step.handed_at,
    }


def _yard_rows(problem: YardProblem, solution: YardSolution) -> Iterator[_Row]:
    lane = Lane(problem)
    for crane, stands in zip(problem.cranes, lane.rounds(lane.work(solution)), strict=True):
        for position, stand in enumerate((stand for stand in stands if stand.move != START), 1):
            move, start_at = lane.move(stand), int(stand.start)
            yield move.model_dump(include={"container", "type", "bay", "ready_at"}) | {
                "equipment": crane.id,
                "position": position,
                "move": move.id,
                "wait_s": start_at - move.ready_at,
                "start_at": start_at,
                "end_at": stand.end,
            }
