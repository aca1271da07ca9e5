"""The terminal as three max-plus circuits: quay, fleet and yard (Vos, 4-1-1 and 8-1-1)."""

import math

from app.domain.dispatch.critical_path import Resource
from app.domain.dispatch.ratios import ratio
from app.domain.dispatch.timing import Network
from app.domain.fields import Number, Output


class CycleTime(Output):
    """How quickly one part of the terminal could do the plan's moves, if it never waited for the others."""

    resource: Resource
    """The part."""
    machines: int
    """Its cranes with work, or its vehicles in service."""
    cycle_s: Number
    """One machine's mean time for one move."""
    per_move_s: Number
    """Its cycle time for the whole terminal: `work_s` over the number of moves."""
    work_s: int
    """The work of its busiest crane, or the fleet's work and charging shared evenly."""
    busiest: str | None
    """That crane; `null` for the fleet."""


class FleetSize(Output):
    """A floor for the size of the fleet. It allows nothing for waiting at cranes, so a plan usually needs more."""

    vehicles: int
    """The vehicles in service."""
    needed: int | None
    """It takes at least so many to keep up with the slower of quay and yard; `null` if the cranes take no time."""
    needed_for_quay: int | None
    """It takes at least so many to keep up with the quay, were the yard no limit."""


def cycle_times(network: Network) -> list[CycleTime]:
    problem = network.problem
    fleet = _fleet(network)
    work_s = _fleet_work_s(network)
    moves = len(problem.moves)
    return [
        _crane_cycle(network, "quay", [crane.id for crane in problem.quay_cranes]),
        CycleTime(
            resource="fleet",
            machines=fleet,
            cycle_s=ratio(work_s, moves, 1),
            per_move_s=ratio(work_s, fleet * moves, 1),
            work_s=math.ceil(work_s / fleet) if fleet else 0,
            busiest=None,
        ),
        _crane_cycle(network, "yard", [crane.id for crane in problem.yard_cranes]),
    ]


def fleet_size(network: Network, quay: CycleTime, yard: CycleTime) -> FleetSize:
    work_s = _fleet_work_s(network)

    def to_keep_up(crane_s: int) -> int | None:
        return max(1, math.ceil(work_s / crane_s)) if crane_s else None

    return FleetSize(
        vehicles=_fleet(network),
        needed=to_keep_up(max(quay.work_s, yard.work_s)),
        needed_for_quay=to_keep_up(quay.work_s),
    )


def _fleet(network: Network) -> int:
    return sum(not vehicle.out_of_service for vehicle in network.problem.vehicles)


def _fleet_work_s(network: Network) -> int:
    fleet = (network.holders[vehicle.id] for vehicle in network.problem.vehicles)
    return sum(vehicle.work_s + vehicle.charging_s for vehicle in fleet)


def _crane_cycle(network: Network, resource: Resource, cranes: list[str]) -> CycleTime:
    lines = {name: network.at_crane[name] for name in cranes if network.at_crane[name]}
    work = {name: network.holders[name].work_s for name in lines}
    handovers = sum(step.containers for line in lines.values() for step in line)
    most = max(work.values(), default=0)
    return CycleTime(
        resource=resource,
        machines=len(lines),
        cycle_s=ratio(sum(work.values()), handovers, 1),
        per_move_s=ratio(most, len(network.problem.moves), 1),
        work_s=most,
        busiest=max(work, key=work.__getitem__, default=None),
    )
