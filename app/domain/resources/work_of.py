"""One machine's part of a schedule."""

from typing import Any

from app.domain.errors import InvalidInputError, fault
from app.domain.kinds import Problem
from app.domain.resources.schedule import DispatchSchedule, Schedule, YardSchedule


def work_of(schedule: Schedule, equipment: str) -> Schedule:
    """The same schedule with only this machine's queue, moves and orders. Its figures stay those of the whole."""
    own = _of_dispatch(schedule, equipment) if isinstance(schedule, DispatchSchedule) else _of_lane(schedule, equipment)
    if own is None:
        raise InvalidInputError(
            [fault("The query parameter `equipment` names no crane, vehicle or charger of this plan.")]
        )
    orders = [order for order in schedule.orders if order.equipment == equipment]
    return schedule.model_copy(update=own | {"orders": orders})


def problem_of(problem: Problem, schedule: Schedule, equipment: str) -> Problem:
    """The same terminal with only this machine's moves and yard tasks. It is for reading, and may not be valid."""
    own = work_of(schedule, equipment)
    kept = {}
    for name in problem.model_fields_set & {"moves", "yard_tasks"}:
        ids = {each.id for each in getattr(own, name)}
        kept[name] = [each for each in getattr(problem, name) if each.id in ids]
    return problem.model_copy(update=kept)


def _of_dispatch(schedule: DispatchSchedule, name: str) -> dict[str, Any] | None:
    """A charger's work is the charges at it, in the queues of the vehicles that come."""
    kpis = schedule.kpis
    machines = (*kpis.quay_cranes, *kpis.yard_cranes, *kpis.vehicles, *kpis.chargers)
    if all(each.id != name for each in machines):  # type: ignore[attr-defined]
        return None
    cranes = [queue for queue in schedule.cranes if queue.id == name]
    vehicles = [queue for queue in schedule.vehicles if queue.id == name]
    for queue in schedule.vehicles:
        if charges := [stop for stop in queue.charges if stop.charger == name]:
            vehicles.append(queue.model_copy(update={"stops": charges}))
    work = {each for queue in cranes for each in queue.order} | {s.move for queue in vehicles for s in queue.handovers}
    return {
        "cranes": cranes,
        "vehicles": vehicles,
        "moves": [move for move in schedule.moves if move.id in work],
        "yard_tasks": [task for task in schedule.yard_tasks if task.id in work],
        "legs": schedule.legs and [leg for leg in schedule.legs if leg.vehicle == name],
        "hoists": schedule.hoists and [hoist for hoist in schedule.hoists if hoist.crane == name],
        "zones": schedule.zones and [zone for zone in schedule.zones if zone.crane == name],
        "paths": schedule.paths and [path for path in schedule.paths if path.crane == name],
    }


def _of_lane(schedule: YardSchedule, name: str) -> dict[str, Any] | None:
    if all(crane.id != name for crane in schedule.kpis.cranes):
        return None
    return {
        "moves": sorted((move for move in schedule.moves if move.crane == name), key=lambda move: move.start_at or 0),
        "zones": [zone for zone in schedule.zones if zone.crane == name],
        "paths": [path for path in schedule.paths if path.crane == name],
    }
