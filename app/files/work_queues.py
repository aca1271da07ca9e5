"""A schedule's work queues as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from app.domain.dispatch.charge_levels import charge_levels, shown_kwh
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
    """One row for each step of each machine, in the order of work. Orders come first in their queue."""
    if isinstance(problem, DispatchProblem):
        assert isinstance(solution, DispatchSolution)
        rows = _dispatch_rows(problem, solution, orders)
    else:
        assert isinstance(solution, YardSolution)
        rows = _yard_rows(problem, solution)
    text = io.StringIO()
    origin = problem.origin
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
    if isinstance(problem, DispatchProblem):
        further = (
            (["lane", "bay"], problem.lanes),
            (["slot"], problem.has_buffers),
            (["twin_with"], problem.twins()),
            (["charge_kwh"], any(vehicle.battery for vehicle in problem.vehicles)),
        )
        columns += (name for names, is_used in further if is_used for name in names)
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
    queues += (("charger", charger.id, network.holders[charger.id].steps) for charger in problem.chargers)
    charge_after = {
        level.step: {"charge_kwh": shown_kwh(level.leaving_kwh)}
        for vehicle in problem.vehicles
        if vehicle.battery
        for level in charge_levels(vehicle.battery, network.on_vehicle[vehicle.id])
    }
    for role, equipment, steps in queues:
        rows = [order.model_dump(include=_ORDER_COLUMNS) for order in orders if order.equipment == equipment]
        for step in steps:
            cells = _step_cells(step, role) | (charge_after.get(step, {}) if role in ("vehicle", "charger") else {})
            rows += (cells | work for work in _work_cells(step))
        for position, row in enumerate(rows, 1):
            yield row | {"equipment": equipment, "equipment_type": role, "position": position}


def _step_cells(step: Activity, role: str) -> _Row:
    cells: _Row = {"action": step.action, "start_at": step.start, "end_at": step.handed_at}
    cells["meets"] = _stop_of(step) if role == "vehicle" else step.vehicle and step.vehicle.id
    if step.in_lane and step.crane:
        cells |= {"lane": step.crane.lane, "bay": step.in_lane.bay}
    return cells | ({"slot": step.slot} if step.slot else {})


def _stop_of(step: Activity) -> str | None:
    """The charger, the crane or the `yard_location` that a vehicle goes to."""
    if step.move is None:
        return step.charger.id if step.charger else None
    return step.move.quay_crane if step.at_quay else step.move.yard_location or step.move.yard_crane


def _work_cells(step: Activity) -> Iterator[_Row]:
    """Twins have a row each."""
    if step.move is None:
        yield {} if step.charger else {"move": step.id, "type": "yard_task"}
    for move, other in zip(step.moves, reversed(step.moves), strict=True):
        twin = {} if other is move else {"twin_with": other.id}
        yield {"move": move.id, "container": move.container, "type": move.type} | twin


def _yard_rows(problem: YardProblem, solution: YardSolution) -> Iterator[_Row]:
    lane = Lane(problem)
    for crane, stands in zip(problem.cranes, lane.rounds(lane.work(solution)), strict=True):
        for position, stand in enumerate((stand for stand in stands if stand.move != START), 1):
            move = lane.move(stand)
            start_at = int(stand.start)
            yield move.model_dump(include={"container", "type", "bay", "ready_at"}) | {
                "equipment": crane.id,
                "position": position,
                "move": move.id,
                "wait_s": start_at - move.ready_at,
                "start_at": start_at,
                "end_at": stand.end,
            }
