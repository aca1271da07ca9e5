"""Compiles a problem's cranes, chargers, slots and vehicles to the table of holders."""

from typing import NamedTuple

import numpy as np

from app.domain.dispatch.batteries import Charger
from app.domain.dispatch.problem import Crane, DispatchProblem, Vehicle
from workers.dispatch.model.batteries import TOLERANCE
from workers.dispatch.model.numbering import numbered
from workers.dispatch.model.stacks import way_out_s
from workers.dispatch.model.tables import HOLDER, NO_ROAD_S, NONE, ORIGIN, Terminal

# A vehicle drives empty for about this share of the time that it drives laden.
_EMPTY_SHARE = 0.6


class Holders(NamedTuple):
    rows: np.ndarray
    breaks: np.ndarray
    stacking: int
    first_charger: int
    first_slot: int


def all_cranes(problem: DispatchProblem) -> list[Crane]:
    return [*problem.quay_cranes, *problem.yard_cranes]


def places_of(problem: DispatchProblem) -> dict[str, int]:
    """The locations at which a vehicle can be. The lanes follow them."""
    equipment: list[Crane | Vehicle] = [*all_cranes(problem), *problem.vehicles]
    names = [each.place for each in equipment if each.lane is None] + [each.place for each in problem.chargers]
    if problem.has_yard_locations:
        stacks = (stack for move in problem.moves for stack in (move, *move.other_stacks))
        names += [stack.yard_location for stack in stacks if stack.yard_location]
    return numbered(names)


def holders_of(problem: DispatchProblem, places: dict[str, int]) -> Holders:
    cranes = all_cranes(problem)
    stacks = problem.has_yard_locations
    first_charger = len(cranes) + stacks
    first_slot = first_charger + len(problem.chargers)
    slots = np.array([crane.buffer.slots if crane.buffer else 0 for crane in cranes], int)
    first_vehicle = first_slot + int(slots.sum())

    rows = np.zeros(first_vehicle + len(problem.vehicles), HOLDER)
    rows["last"] = ORIGIN
    rows["lane"] = rows["above"] = rows["stand"] = NONE
    rows["end_slot"][: len(cranes)] = first_slot + np.cumsum(slots)
    rows["first_slot"][: len(cranes)] = rows["end_slot"][: len(cranes)] - slots
    _fill_cranes(problem, rows[: len(cranes)], places)
    _fill_chargers(problem, rows[first_charger:first_slot], places)
    _fill_vehicles(problem, rows[first_vehicle:], places)
    for crane, row in zip(cranes, rows, strict=False):
        for busy in crane.buffer.busy if crane.buffer else ():
            rows["free"][row["first_slot"] + busy.slot - 1] = max(busy.until, 0)
    breaks = _fill_breaks([*cranes, *problem.vehicles], rows, [*range(len(cranes)), *range(first_vehicle, len(rows))])
    return Holders(rows, breaks, len(cranes) if stacks else NONE, first_charger, first_slot)


def with_batteries(problem: DispatchProblem, terminal: Terminal) -> Terminal:
    """Fill in the vehicles' batteries, which takes the finished steps and drives."""
    chargers = terminal.holders[terminal.first_charger : terminal.first_slot]
    to_charger = terminal.travel[:, chargers["place"][chargers["power"] > 0]].min(axis=1, initial=NO_ROAD_S)
    rows = terminal.vehicles
    for row, vehicle in zip(rows, problem.vehicles, strict=True):
        if (battery := vehicle.battery) is not None and not vehicle.out_of_service:
            row["charge"] = battery.start_kwh
            row["capacity"] = battery.capacity_kwh
            row["reserve"] = battery.reserve_kwh
            row["empty_rate"] = battery.empty_kw / 3600
            row["loaded_rate"] = battery.loaded_kw / 3600
    drive_s = to_charger[rows["place"]]
    in_reach = (drive_s < NO_ROAD_S) & ((rows["out_s"] + drive_s) * rows["empty_rate"] <= rows["charge"] + TOLERANCE)
    rows["must_charge"] = in_reach & (rows["containers"] == 0) & (rows["charge"] < rows["reserve"] - 2 * TOLERANCE)

    pickups, drops = (terminal.steps[terminal.routes[column]] for column in ("pickup", "drop"))
    trips = pickups["out_s"] + terminal.travel[pickups["place"], drops["place"]] + drops["into_s"]
    count = max(terminal.moves, 1)
    trip_s = trips[trips < NO_ROAD_S].sum() / count
    driving = trip_s * (rows["loaded_rate"] + _EMPTY_SHARE * rows["empty_rate"])
    rows["per_move"] = driving + sum(move.energy_kwh for move in problem.moves) / count
    return terminal._replace(to_charger=to_charger if chargers["power"].any() else np.full_like(to_charger, NONE))


def _fill_places(problem: DispatchProblem, rows: np.ndarray, machines: list, places: dict[str, int]) -> None:
    lanes = numbered([lane.id for lane in problem.lanes])

    def where(machine: Crane | Vehicle) -> tuple[int, int, int, int]:
        if machine.lane is None or machine.bay is None:
            return places[str(machine.place)], NONE, 0, 0
        lane = lanes[machine.lane]
        return len(places) + lane, lane, machine.bay, way_out_s(problem.lanes[lane], machine.bay)

    rows[["place", "lane", "bay", "out_s"]] = [where(machine) for machine in machines]


def _fill_cranes(problem: DispatchProblem, rows: np.ndarray, places: dict[str, int]) -> None:
    cranes = all_cranes(problem)
    _fill_places(problem, rows, cranes, places)
    # A crane in a lane may gantry before `now`, which only its stands must wait for.
    rows["free"] = [crane.available_at if crane.lane else problem.free_at(crane) for crane in cranes]
    rows["finished"] = [max(crane.finished_at, 0) for crane in cranes]
    for lane in range(len(problem.lanes)):
        own = np.flatnonzero(rows["lane"] == lane)
        rows["above"][own[:-1]] = own[1:]


def _fill_chargers(problem: DispatchProblem, rows: np.ndarray, places: dict[str, int]) -> None:
    def power(charger: Charger) -> float:
        if charger.out_of_service:
            return 0
        return np.inf if charger.power_kw is None else charger.power_kw / 3600

    rows["place"] = [places[charger.place] for charger in problem.chargers]
    rows["free"] = [problem.free_at(charger) for charger in problem.chargers]
    rows["connect_s"] = [charger.connect_s + (charger.swap_s or 0) for charger in problem.chargers]
    rows["power"] = [power(charger) for charger in problem.chargers]


def _fill_vehicles(problem: DispatchProblem, rows: np.ndarray, places: dict[str, int]) -> None:
    vehicles = problem.vehicles
    _fill_places(problem, rows, vehicles, places)
    rows["free"] = [problem.free_at(vehicle) for vehicle in vehicles]
    rows["max_containers"] = [vehicle.max_containers for vehicle in vehicles]
    rows["max_teu"] = [vehicle.capacity_teu for vehicle in vehicles]
    numbers = numbered([vehicle.id for vehicle in vehicles])
    for move in problem.moves:
        if move.on_vehicle is not None:
            rows["containers"][numbers[move.on_vehicle]] += 1
            rows["teu"][numbers[move.on_vehicle]] += move.teu


def _fill_breaks(machines: list, rows: np.ndarray, holders: list[int]) -> np.ndarray:
    """The table of breaks. Machines that rest together share their rows."""
    table: list[tuple[int, int]] = []
    firsts: dict[tuple, int] = {}
    for machine, holder in zip(machines, holders, strict=True):
        if breaks := tuple(sorted((each.start_at, each.end_at) for each in machine.breaks)):
            if breaks not in firsts:
                firsts[breaks] = len(table)
                table += breaks
            rows["first_break"][holder] = firsts[breaks]
            rows["end_break"][holder] = firsts[breaks] + len(breaks)
    return np.array(table, np.int64).reshape(-1, 2)
