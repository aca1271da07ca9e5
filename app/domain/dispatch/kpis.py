"""The figures by which a terminal judges a dispatch schedule."""

from pydantic import Field

from app.domain.dispatch.energy import Energy, energy_of
from app.domain.dispatch.holders import Holder
from app.domain.dispatch.objective import crane_finish, objective_terms, vessel_finishes
from app.domain.dispatch.problem import Crane, DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.fields import Number, Output, PlannedInstant, is_unset


class CraneKpis(Output):
    """One crane's figures, from when it is available to the end of its last work."""

    id: str
    """The crane."""
    moves: int
    """The handovers that it makes."""
    moves_per_hour: Number
    """Its handovers an hour."""
    busy_s: int
    """Its work, handovers and yard tasks."""
    gantry_s: int | None = Field(None, exclude_if=is_unset)
    """For a crane in a lane, its gantrying from its start to its first stand, and on from stand to stand."""
    waiting_s: int
    """The rest of its time, in which it may make way for a neighbour."""
    finish_at: PlannedInstant
    """The end of its last work."""


class VesselKpis(Output):
    """One vessel's figures."""

    id: str | None
    """The vessel; `null` for the work that names none."""
    finish_at: PlannedInstant
    """The end of the last quay-crane work on it that is posed. While it has `blocked_moves`, this is not its finish."""
    blocked_moves: int = 0
    """Its unscheduled moves whose quay handover is still to come."""


class VehicleKpis(Output):
    """One vehicle's figures."""

    id: str
    """The vehicle."""
    moves: int
    """The containers that it drops."""
    empty_travel_s: int
    """Its driving with nothing aboard, at full speed."""
    loaded_travel_s: int
    """Its driving with containers aboard, at full speed."""
    waiting_s: int
    """The rest of its time up to its last handover."""
    utilisation: Number
    """The share of its time, up to the fleet's last handover, that it drives or hands over."""


class DispatchKpis(Output):
    """The figures of a dispatch schedule. Rates and waits cover the work in it, not earlier revisions."""

    moves: int
    """The number of moves."""
    makespan_at: PlannedInstant
    """The last finish of any quay crane."""
    moves_per_hour: Number
    """The mean over the quay cranes that work."""
    quay_waiting_s: int
    """The quay cranes' waiting, summed."""
    vehicle_utilisation: Number
    """The share of the fleet's time that it drives or hands over."""
    empty_travel_s: int
    """The fleet's driving with nothing aboard, at full speed."""
    loaded_travel_s: int
    """The fleet's driving with containers aboard, at full speed."""
    lateness_s: int
    """The seconds by which drops and yard tasks start after `due_at`."""
    mean_task_wait_s: Number | None = Field(None, exclude_if=lambda value: value is None)
    """The mean wait of yard tasks, such as road trucks, from `ready_at`."""
    worst_task_wait_s: int | None = Field(None, exclude_if=lambda value: value is None)
    """The longest such wait."""
    gantry_s: int | None = Field(None, exclude_if=is_unset)
    """Where the problem has `lanes`, their cranes' gantrying, summed."""
    energy: Energy
    """The energy at full speed and at the pace planned."""
    terms: dict[str, Number]
    """The value of each term of the objective, before its weight."""
    vessels: list[VesselKpis]
    """Each vessel with work, posed or not."""
    quay_cranes: list[CraneKpis]
    """Each quay crane's figures."""
    yard_cranes: list[CraneKpis]
    """Each yard crane's figures."""
    vehicles: list[VehicleKpis]
    """Each vehicle's figures."""


def dispatch_kpis(problem: DispatchProblem, solution: DispatchSolution) -> DispatchKpis:
    network = Network(problem, solution).time_as_planned()
    terms = objective_terms(network)
    quay = [_crane_kpis(network, crane) for crane in problem.quay_cranes]
    yard = [_crane_kpis(network, crane) for crane in problem.yard_cranes]
    rates = [crane.moves_per_hour for crane in quay if crane.moves]
    vehicles = [network.holders[vehicle.id] for vehicle in problem.vehicles]
    end = max((vehicle.end_at for vehicle in vehicles), default=0)
    fleet = [_vehicle_kpis(vehicle, end) for vehicle in vehicles]
    fleet_s = sum(max(0, end - problem.free_at(v)) for v in problem.vehicles if not v.out_of_service)
    waits = [network.activities[task.id, "task"].start - task.ready_at for task in problem.yard_tasks]
    return DispatchKpis(
        moves=len(problem.moves),
        makespan_at=terms["makespan"],
        moves_per_hour=ratio(sum(rates), len(rates), 1),
        quay_waiting_s=sum(crane.waiting_s for crane in quay),
        vehicle_utilisation=ratio(sum(vehicle.work_s for vehicle in vehicles), fleet_s),
        empty_travel_s=terms["empty_travel"],
        loaded_travel_s=sum(vehicle.loaded_travel_s for vehicle in fleet),
        lateness_s=terms["lateness"],
        mean_task_wait_s=ratio(sum(waits), len(waits), 1) if waits else None,
        worst_task_wait_s=max(waits, default=None),
        gantry_s=sum(crane.gantry_s or 0 for crane in yard) if problem.lanes else None,
        energy=energy_of(network),
        terms=terms,
        vessels=[VesselKpis(id=name, finish_at=finish) for name, finish in vessel_finishes(network).items()],
        quay_cranes=quay,
        yard_cranes=yard,
        vehicles=fleet,
    )


def ratio(part: float, whole: float, digits: int = 3) -> float:
    return round(part / whole, digits) if whole > 0 else 0


def _crane_kpis(network: Network, crane: Crane) -> CraneKpis:
    holder = network.holders[crane.id]
    span_s = holder.end_at - holder.available_at if holder.steps else 0
    work_s = holder.work_s
    gantry_s = None if crane.lane is None else holder.gantry_s
    moves = sum(len(step.moves) for step in holder.steps)
    return CraneKpis(
        id=crane.id,
        moves=moves,
        moves_per_hour=ratio(3600 * moves, span_s, 1),
        busy_s=work_s - (gantry_s or 0),
        gantry_s=gantry_s,
        waiting_s=span_s - work_s,
        finish_at=crane_finish(network, crane),
    )


def _vehicle_kpis(vehicle: Holder, end: int) -> VehicleKpis:
    line = vehicle.steps
    work_s = vehicle.work_s
    return VehicleKpis(
        id=vehicle.id,
        moves=sum(len(step.moves) for step in line if step.action == "drop"),
        empty_travel_s=sum(step.leg_s for step in line if step.leg_empty),
        loaded_travel_s=sum(step.leg_s for step in line if not step.leg_empty),
        waiting_s=vehicle.end_at - vehicle.available_at - work_s if line else 0,
        utilisation=ratio(work_s, end - vehicle.available_at),
    )
