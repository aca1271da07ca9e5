"""The features of a problem: what it may hold beyond the core that every method takes.

A method takes only those that it lists. A test holds every field of a problem to be in the core or in a feature.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from app.domain.dispatch.problem import DispatchProblem, Vehicle
from app.domain.kinds import Problem


class Feature(NamedTuple):
    words: str  # completes "The method does not take ..."
    found_in: Callable[[Any], object]
    fields: str = ""  # those that bring it in, as `Model.field` or `Model.field=value`


def _fleet(problem: DispatchProblem) -> list[Vehicle]:
    return [vehicle for vehicle in problem.vehicles if not vehicle.out_of_service]


def _worked_quay_cranes(problem: DispatchProblem) -> set[str]:
    return {move.quay_crane for move in problem.moves}


def _has_pools(problem: DispatchProblem) -> bool:
    worked = _worked_quay_cranes(problem)
    return any(v.quay_cranes is not None and not worked.issubset(v.quay_cranes) for v in _fleet(problem))


def _has_small_vehicles(problem: DispatchProblem) -> bool:
    longest = max((move.teu for move in problem.moves), default=0)
    return any(vehicle.capacity_teu < longest for vehicle in _fleet(problem))


def _term(name: str) -> Feature:
    return Feature(f"`{name}` in the objective", lambda problem: getattr(problem.objective, name), f"Objective.{name}")


def _zoning(name: str) -> Feature:
    return Feature(f"`{name}` zoning", lambda problem: problem.zoning == name, f"YardProblem.zoning={name}")


_LANE_FIELDS = """
    DispatchProblem.lanes YardLane.id YardLane.bays YardLane.entry YardLane.exit YardLane.drive_s_per_bay
    YardLane.separation_bays YardLane.gantry_s_per_bay YardLane.zone_period_s YardLane.closures
    YardLane.zoning=fixed YardLane.zoning=rolling YardLane.zoning=free
    Closure.from_bay Closure.to_bay Closure.start_at Closure.end_at
    Crane.lane Crane.bay Crane.zone ZoneInForce.from_bay ZoneInForce.to_bay ZoneInForce.end_at
    Vehicle.lane Vehicle.bay AtStack.lane AtStack.bay
"""
_BUFFER_FIELDS = """
    Crane.buffer Buffer.slots Buffer.vehicle_s Buffer.busy BusySlot.slot BusySlot.until
    Move.in_slot InSlot.side=quay InSlot.side=yard InSlot.slot
"""
_BATTERY_FIELDS = """
    Vehicle.battery Battery.capacity_kwh Battery.charge_kwh Battery.reserve_kwh Battery.empty_kw Battery.loaded_kw
    Move.energy_kwh DispatchProblem.chargers Charger.id Charger.location Charger.power_kw Charger.swap_s
    Charger.connect_s Charger.available_at Charger.out_of_service
"""

FEATURES: dict[str, dict[str, Feature]] = {
    "dispatch": {
        "discharge": Feature(
            "`discharge` moves", lambda p: any(move.type == "discharge" for move in p.moves), "Move.type=discharge"
        ),
        "multi_load": Feature(
            "vehicles with `max_containers` above 1",
            lambda p: any(v.max_containers > 1 for v in p.vehicles),
            "Vehicle.max_containers",
        ),
        "small_vehicles": Feature(
            "vehicles whose `capacity_teu` is too small for some moves", _has_small_vehicles, "Vehicle.capacity_teu"
        ),
        "pools": Feature("vehicles that serve only some `quay_cranes`", _has_pools, "Vehicle.quay_cranes"),
        "pins": Feature(
            "moves that are `pinned_to` a vehicle",
            lambda p: any(m.pinned_to and not m.on_vehicle for m in p.moves),
            "Move.pinned_to",
        ),
        "few_vehicles": Feature(
            "fewer vehicles than quay cranes at work", lambda p: len(_fleet(p)) < len(_worked_quay_cranes(p))
        ),
        "yard_tasks": Feature("`yard_tasks`", lambda p: p.yard_tasks, "DispatchProblem.yard_tasks"),
        "yard_finish": _term("yard_finish"),
        "empty_travel": _term("empty_travel"),
        "lateness": _term("lateness"),
        "lanes": Feature("`lanes`", lambda p: p.lanes, _LANE_FIELDS),
        "other_stacks": Feature(
            "moves with `other_stacks`",
            lambda p: any(move.other_stacks for move in p.moves),
            "Move.other_stacks Stack.yard_s",
        ),
        "buffers": Feature("cranes with a `buffer`", lambda p: p.has_buffers, _BUFFER_FIELDS),
        "yard_locations": Feature(
            "moves with a `yard_location`", lambda p: p.has_yard_locations, "ForContainer.yard_location"
        ),
        "twins": Feature("moves with `twin_with`", lambda p: any(move.twin_with for move in p.moves), "Move.twin_with"),
        "breaks": Feature(
            "`breaks`",
            lambda p: any(each.breaks for each in (*p.quay_cranes, *p.yard_cranes, *p.vehicles)),
            "Crane.breaks Vehicle.breaks Break.start_at Break.end_at",
        ),
        "batteries": Feature(
            "vehicles with a `battery`", lambda p: any(v.battery for v in p.vehicles), _BATTERY_FIELDS
        ),
        "missing_roads": Feature("`null` in the travel matrix", lambda p: p.travel.has_missing_roads),
    },
    "yard": {
        "fixed_zoning": _zoning("fixed"),
        "rolling_zoning": _zoning("rolling"),
        "free_zoning": _zoning("free"),
        "after": Feature(
            "moves that come `after` others", lambda p: any(move.after for move in p.moves), "LaneMove.after"
        ),
        "closures": Feature("`closures`", lambda p: p.closures, "YardProblem.closures"),
        "gantry_weight": Feature("a `gantry_weight`", lambda p: p.gantry_weight, "YardProblem.gantry_weight"),
        "makespan_weight": Feature("a `makespan_weight`", lambda p: p.makespan_weight, "YardProblem.makespan_weight"),
        "breaks": Feature(
            "`breaks`",
            lambda p: any(crane.breaks for crane in p.cranes),
            "GantryCrane.breaks Break.start_at Break.end_at",
        ),
    },
}


def features_of(problem: Problem) -> list[str]:
    """A problem without work has none, since every method can solve it."""
    if not work_in(problem):
        return []
    return [name for name, feature in FEATURES[problem.kind].items() if feature.found_in(problem)]


def work_in(problem: Problem) -> int:
    """The number of moves and yard tasks."""
    return len(problem.moves) + (len(problem.yard_tasks) if isinstance(problem, DispatchProblem) else 0)
