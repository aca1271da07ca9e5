"""The figures by which a terminal judges a dispatch schedule."""

from pydantic import Field

from app.domain.calendar import Calendar
from app.domain.dispatch.charge_levels import charge_levels, shown_kwh
from app.domain.dispatch.energy import Energy, energy_of
from app.domain.dispatch.holders import Holder
from app.domain.dispatch.objective import crane_finish, objective_terms, vessel_finishes
from app.domain.dispatch.problem import Crane, DispatchProblem, Vehicle
from app.domain.dispatch.ratios import ratio
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.dispatch.turn_kpis import BufferKpis, ChargerKpis, buffer_kpis, charger_kpis
from app.domain.fields import Number, Output, PlannedInstant, is_unset


class CraneKpis(Output):
    """One crane's figures, from when it is available to the end of its last work."""

    id: str
    """The crane."""
    moves: int
    """The containers that it hands over. Twins are two."""
    moves_per_hour: Number
    """Those containers an hour. The fetch of one that it is `holding` counts in the time."""
    busy_s: int
    """Its work, handovers and yard tasks."""
    gantry_s: int | None = Field(None, exclude_if=is_unset)
    """For a crane in a lane, its gantrying from its start to its first stand, and on from stand to stand."""
    waiting_s: int
    """The rest of its time, in which it may make way for a neighbour."""
    break_s: int | None = Field(None, exclude_if=is_unset)
    """If it has `breaks`, the part of `waiting_s` that falls in them."""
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
    due_at: PlannedInstant | None = Field(None, exclude_if=is_unset)
    """When it should be finished, where the problem says so."""


class BatteryKpis(Output):
    """One battery's figures."""

    charges: int
    """Its vehicle's stops at chargers."""
    charging_s: int
    """The length of those stops."""
    used_kwh: Number
    """What driving and pickups take from it."""
    lowest_kwh: Number
    """Its lowest charge."""
    end_kwh: Number
    """Its charge after the last stop."""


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
    """The rest of its time up to its last stop, apart from handovers and charging."""
    break_s: int | None = Field(None, exclude_if=is_unset)
    """If it has `breaks`, the part of `waiting_s` that falls in them."""
    battery: BatteryKpis | None = Field(None, exclude_if=is_unset)
    """If it has one."""
    utilisation: Number
    """The share of its time, up to the fleet's last stop, that it drives, hands over or stacks."""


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
    """The share of the fleet's time that it drives, hands over or stacks."""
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
    charging_s: int | None = Field(None, exclude_if=is_unset)
    """Where vehicles have batteries, their time at chargers, summed."""
    lowest_charge_kwh: Number | None = Field(None, exclude_if=is_unset)
    """The lowest charge of any of them."""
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
    buffers: list[BufferKpis] = Field(default_factory=list, exclude_if=is_unset)
    """Each buffer's figures."""
    chargers: list[ChargerKpis] = Field(default_factory=list, exclude_if=is_unset)
    """Each charger's figures."""


def dispatch_kpis(problem: DispatchProblem, solution: DispatchSolution) -> DispatchKpis:
    return network_kpis(Network(problem, solution).time_as_planned())


def network_kpis(network: Network) -> DispatchKpis:
    problem = network.posed
    terms = objective_terms(network)
    quay = [_crane_kpis(network, crane) for crane in problem.quay_cranes]
    yard = [_crane_kpis(network, crane) for crane in problem.yard_cranes]
    rates = [crane.moves_per_hour for crane in quay if crane.moves]
    vehicles = [network.holders[vehicle.id] for vehicle in problem.vehicles]
    end = max((vehicle.end_at for vehicle in vehicles), default=0)
    fleet = [_vehicle_kpis(vehicle, network.holders[vehicle.id], end) for vehicle in problem.vehicles]
    batteries = [vehicle.battery for vehicle in fleet if vehicle.battery]
    due: dict[str | None, int | None] = {vessel.id: vessel.due_at for vessel in problem.vessels}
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
        charging_s=sum(battery.charging_s for battery in batteries) if batteries else None,
        lowest_charge_kwh=min((battery.lowest_kwh for battery in batteries), default=None),
        energy=energy_of(network),
        terms=terms,
        vessels=[
            VesselKpis(id=name, finish_at=at, due_at=due.get(name)) for name, at in vessel_finishes(network).items()
        ],
        quay_cranes=quay,
        yard_cranes=yard,
        vehicles=fleet,
        buffers=buffer_kpis(network),
        chargers=charger_kpis(network, end),
    )


def _crane_kpis(network: Network, crane: Crane) -> CraneKpis:
    holder = network.holders[crane.id]
    span_s = holder.end_at - holder.available_at if holder.steps else 0
    work_s = holder.work_s
    gantry_s = None if crane.lane is None else holder.gantry_s
    moves = sum(step.containers for step in holder.steps)
    return CraneKpis(
        id=crane.id,
        moves=moves,
        moves_per_hour=ratio(3600 * moves, _fetched_s(holder) + span_s, 1),
        busy_s=work_s - (gantry_s or 0),
        gantry_s=gantry_s,
        waiting_s=span_s - work_s,
        break_s=_break_s(crane, holder),
        finish_at=crane_finish(network, crane),
    )


def _fetched_s(crane: Holder) -> int:
    """The work that it has already done on what it holds. Without that, a bare handover would pass for a move."""
    if not crane.steps or not (first := crane.steps[0]).gives or first.fetch_at is not None:
        return 0
    return max(move.quay_s if first.at_quay else move.yard_s for move in first.moves)


def _vehicle_kpis(vehicle: Vehicle, holder: Holder, end: int) -> VehicleKpis:
    line = holder.steps
    work_s = holder.work_s
    return VehicleKpis(
        id=vehicle.id,
        moves=sum(step.containers for step in line if step.action == "drop"),
        empty_travel_s=sum(step.leg_s for step in line if step.leg_empty),
        loaded_travel_s=sum(step.leg_s for step in line if not step.leg_empty),
        waiting_s=holder.end_at - holder.available_at - work_s - holder.charging_s if line else 0,
        break_s=_break_s(vehicle, holder),
        battery=_battery_kpis(vehicle, holder),
        utilisation=ratio(work_s, end - holder.available_at),
    )


def _break_s(machine: Crane | Vehicle, holder: Holder) -> int | None:
    if not (calendar := Calendar(machine.breaks)):
        return None
    charging_s = sum(calendar.paused_s(step.start, step.end) for step in holder.steps if step.charger)
    return int(calendar.paused_s(holder.available_at, holder.end_at) - charging_s)


def _battery_kpis(vehicle: Vehicle, holder: Holder) -> BatteryKpis | None:
    if (battery := vehicle.battery) is None:
        return None
    levels = list(charge_levels(battery, holder.steps))
    charges = [level for level in levels if level.step.charger]
    end_kwh = levels[-1].leaving_kwh if levels else battery.start_kwh
    charged_kwh = sum(level.leaving_kwh - level.arriving_kwh for level in charges)
    return BatteryKpis(
        charges=len(charges),
        charging_s=holder.charging_s,
        used_kwh=shown_kwh(battery.start_kwh + charged_kwh - end_kwh),
        lowest_kwh=shown_kwh(min([battery.start_kwh, *(level.lowest_kwh for level in levels)])),
        end_kwh=shown_kwh(end_kwh),
    )
