"""Puts a plan's work queues, slots and charges on the simulated quay."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, takewhile

from app.domain.dispatch.batteries import TOLERANCE_KWH
from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, Move, Stop, YardTask
from app.domain.dispatch.solution import ChargeStop, DispatchSolution
from workers.simulation.dispatch.batteries import Charge
from workers.simulation.dispatch.claims import claim_lanes
from workers.simulation.dispatch.equipment import Crane, Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.quay import Quay
from workers.simulation.zones import PlannedZones

# A crane that holds a container can do nothing else. So that the next plan is free to choose, one that is
# rescheduled fetches a load at most this much earlier than planned.
_FETCH_LEAD_S = 120
# A turn at a charger ahead of all that are planned.
_FIRST = (-math.inf,)


def follow(quay: Quay, problem: DispatchProblem, solution: DispatchSolution, rescheduled: bool) -> None:
    """What is under way goes on. All else is replaced."""
    owed = dict(_charges_owed(quay, problem))
    _clear(quay)
    _put_back(quay, problem)
    _assign(quay, problem, solution)
    for queue in solution.cranes:
        crane = quay.cranes[queue.id]
        crane.queue = _joining_twins(_crane_job(quay, crane, name) for name in queue.order)
    for stops in solution.vehicles:
        vehicle = quay.vehicles[stops.id]
        vehicle.queue = _joining_twins(_vehicle_job(quay, vehicle, stop, rescheduled) for stop in stops.stops)
        quay.carrier |= {stop.move: vehicle for stop in stops.handovers}
    for name, charges in owed.items():
        quay.vehicles[name].queue.extendleft(quay.book_charge(replace(each, turn=_FIRST)) for each in reversed(charges))
    _book_slots(quay, solution)
    if problem.lanes:
        claim_lanes(quay, problem, solution)
    for name, posed in empty_lanes(problem).items():
        quay.lanes[name].zones = PlannedZones(posed)
    quay.fetch_from = dict(_fetches_held_back(quay, solution, rescheduled))


def _charges_owed(quay: Quay, problem: DispatchProblem) -> Iterator[tuple[str, list[Charge]]]:
    """No event says that a charge is late, so a new plan may count on one that its vehicle has yet to make."""
    places = Places(problem)
    for posed in problem.vehicles:
        vehicle = quay.vehicles[posed.id]
        charges = [quay.jobs.charges[job] for job in takewhile(lambda job: job.action == "charge", vehicle.queue)]
        if charges and vehicle.battery and posed.battery:
            there = vehicle.set_off and vehicle.place == posed.place
            drive_s = 0 if there else places.seconds_between(vehicle.place, posed.place)
            left_kwh = vehicle.battery.kwh - vehicle.battery.drive_kwh(drive_s, laden=False)
            if left_kwh < posed.battery.start_kwh - TOLERANCE_KWH:
                yield posed.id, charges


def _clear(quay: Quay) -> None:
    for crane in quay.cranes.values():
        crane.queue.clear()
        if crane.slots:
            crane.slots.cancel_bookings()
    for vehicle in quay.vehicles.values():
        vehicle.queue.clear()
    for charger in quay.chargers.values():
        charger.booked.clear()


def _put_back(quay: Quay, problem: DispatchProblem) -> None:
    """A container that has been fetched for a move which can no longer be done."""
    for posed in (*problem.quay_cranes, *problem.yard_cranes):
        crane = quay.cranes[posed.id]
        if crane.holding is not None and posed.holding is None:
            for move in quay.jobs.moved_by(quay.jobs.of(crane.holding, "pickup")):
                quay.began.get(move.id, {}).pop("fetch_at", None)
            crane.holding = None
            if crane.rtg:
                crane.rtg.standing = False


def _assign(quay: Quay, problem: DispatchProblem, solution: DispatchSolution) -> None:
    chosen = as_chosen(problem, solution)
    open_to_choice = {move.id for move in problem.moves if move.other_stacks}
    stacks = {move.id: move.stack or 0 for move in solution.moves if move.id in open_to_choice}
    left: list[Move | YardTask] = [*(move for move in chosen.moves if move.yard_to_come), *chosen.yard_tasks]
    for work in left:
        crane = None if work.yard_crane is None else quay.cranes[work.yard_crane]
        # A container in a rack is posed with that stack as its only one.
        quay.jobs.assign(work.id, crane, stacks.get(work.id, quay.jobs.stack_of.get(work.id, 0)))


def _joining_twins(jobs: Iterable[Job]) -> deque[Job]:
    return deque(job for job, _ in groupby(jobs))


def _crane_job(quay: Quay, crane: Crane, name: str) -> Job:
    at_quay = name in quay.moves and quay.moves[name].quay_crane == crane.id
    return quay.jobs.at_quay(name) if at_quay else quay.jobs.in_yard(name)


def _vehicle_job(quay: Quay, vehicle: Vehicle, stop: Stop | ChargeStop, rescheduled: bool) -> Job:
    if isinstance(stop, Stop):
        return quay.jobs.of(stop.move, stop.action)
    assert stop.start_at is not None
    assert stop.end_at is not None
    turn = (stop.start_at, stop.end_at)
    # No event could tell the next plan that a charge was early.
    not_before = stop.start_at if rescheduled else 0
    charger = quay.chargers[stop.charger]
    return quay.book_charge(Charge(vehicle.id, charger, stop.end_at - stop.start_at, turn, not_before))


def _book_slots(quay: Quay, solution: DispatchSolution) -> None:
    """Of two uses of one slot, the earlier in the crane's queue goes first."""
    planned = {move.id: move for move in solution.moves}
    for crane in quay.cranes.values():
        for job in crane.queue:
            if crane.slots and job.action != "task":
                slot = planned[job.id].quay_slot if quay.jobs.is_at_quay(job) else planned[job.id].yard_slot
                assert slot is not None
                crane.slots.book(job, slot)


def _fetches_held_back(quay: Quay, solution: DispatchSolution, rescheduled: bool) -> Iterator[tuple[str, int]]:
    # An early fetch could begin a stand in another zone period than planned, or keep one up through a closure.
    by_the_clock = {lane.id for lane in quay.problem.lanes if lane.zoning == "rolling" or lane.closures}
    for planned in solution.moves:
        move = quay.moves[planned.id]
        crane = quay.jobs.crane.get(quay.jobs.of(move.id, "pickup"))
        if planned.fetch_at is None or crane is None:
            continue
        # Nor does a crane fetch before a break what it is to hand over after it.
        limits = [each.end_at for each in crane.calendar.breaks if each.end_at <= planned.fetch_at]
        if move.type == "load" and rescheduled:
            limits.append(planned.fetch_at - _FETCH_LEAD_S)
        elif move.type == "load" and move.lane in by_the_clock:
            limits.append(planned.fetch_at)
        yield move.id, max(limits, default=0)
