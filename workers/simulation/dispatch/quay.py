"""The quay as it really is: cranes and vehicles follow their queues, and wait for each other (Meersmans 3.3)."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from app.domain.dispatch import problem as posted
from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, LaneBay, YardTask
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.yard.lane import Lane
from workers.risk.dispatch.expected import task_arrivals
from workers.simulation.conditions import Conditions, Run
from workers.simulation.dispatch.batteries import Charge, Charger
from workers.simulation.dispatch.cycles import Cycles
from workers.simulation.dispatch.equipment import Crane, Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.jobs import Jobs, paces_at
from workers.simulation.dispatch.landside import road_trucks
from workers.simulation.dispatch.lane import QuayLane, Rtg
from workers.simulation.dispatch.roads import way_s
from workers.simulation.dispatch.stops import Stops
from workers.simulation.dispatch.tally import Cause, Tally
from workers.simulation.gate import Gate
from workers.simulation.machine import Machine, Process
from workers.simulation.site import CHARGING, LANDSIDE, Site
from workers.simulation.track import Claim


class Quay(Site):
    def __init__(self, problem: DispatchProblem, conditions: Conditions, seed: tuple[int, ...]) -> None:
        # A crane in a lane may gantry as soon as it is available, though no work starts before `now`.
        gantrying_from = {crane.id: crane.available_at for crane in problem.yard_cranes if crane.lane}
        super().__init__(conditions, seed, min([max(problem.now, 0), *gantrying_from.values()]))
        uncertainty = conditions.uncertainty
        assert isinstance(uncertainty, DispatchUncertainty)
        self.problem = problem
        self.uncertainty = uncertainty
        self.cranes = {crane.id: Crane(self, crane) for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.vehicles = {vehicle.id: Vehicle(self, vehicle) for vehicle in problem.vehicles}
        self.chargers = {charger.id: Charger(charger, problem.free_at(charger)) for charger in problem.chargers}
        self.lanes = {name: self._lay_out(geometry) for name, geometry in empty_lanes(problem).items()}
        self.travel_s = cache(Places(problem).seconds_between)
        self.way_s = cache(partial(way_s, list(problem.travel.index), self.travel_s))
        self.jobs = Jobs(problem, self.cranes, uncertainty, self.streams)
        self.moves = self.jobs.moves
        self.tasks = self.jobs.tasks
        self.gate = Gate(
            list(self.tasks), task_arrivals(problem, uncertainty), uncertainty.gate_s, self.streams.lateness
        )
        # Whether a vehicle's pickups and drops have times of their own.
        self.parts_handovers = problem.has_buffers or problem.has_yard_locations
        self.carrier: dict[str, Vehicle] = {}
        # A crane fetches a container no earlier than this.
        self.fetch_from: dict[str, int] = {}
        # A policy's say: after a change to a machine, before a crane with empty hands looks at its queue, and before
        # anyone looks for a slot at a crane.
        self.react: Callable[[Machine], None] = lambda machine: None
        self.choose: Callable[[Crane], None] = lambda crane: None
        self.allot: Callable[[Crane], None] = lambda crane: None
        self.landside: list[YardTask] = []
        self.tally = Tally(problem)
        self.moves_left = len(self.moves)
        self.tasks_left = len(self.tasks)
        self._cycles = Cycles(self)
        self._stops = Stops(self)
        self._charging_luck = self.chance(CHARGING, 0)
        self._place_containers()
        for crane in (*problem.quay_cranes, *problem.yard_cranes):
            self.enrol(self.cranes[crane.id], gantrying_from.get(crane.id, problem.free_at(crane)))
        for posed in problem.vehicles:
            self.enrol(self.vehicles[posed.id], problem.free_at(posed))
        for number, crane in enumerate(problem.yard_cranes):
            if conditions.landside and not crane.out_of_service:
                self.env.process(self._admit_trucks(crane, self.chance(LANDSIDE, number)))

    def _lay_out(self, geometry: Lane) -> QuayLane:
        cranes = [self.cranes[name] for name in geometry.rank]
        lane = QuayLane(geometry, cranes, self.now)
        for crane, rtg in zip(cranes, lane.rtgs, strict=True):
            crane.rtg = rtg
        return lane

    def _place_containers(self) -> None:
        for move in self.moves.values():
            if move.on_vehicle is not None:
                self.carrier[move.id] = self.vehicles[move.on_vehicle]
                self.carrier[move.id].aboard += 1
            elif move.in_slot is not None:
                job = self.jobs.at_quay(move.id) if move.in_slot.side == "quay" else self.jobs.in_yard(move.id)
                slots = self.crane_for(job).slots
                assert slots is not None
                slots.start_with(job, move.in_slot.slot)

    def _admit_trucks(self, crane: posted.Crane, rng: np.random.Generator) -> Process:
        """Road trucks pass the gate for as long as there are moves."""
        for passes_at, task, work in road_trucks(self.problem, self.conditions, crane, rng):
            yield self.env.timeout(passes_at - self.now)
            if not self.moves_left:
                return
            self.jobs.add_task(task, work)
            self.gate.arrives_at[task.id] = task.ready_at
            self.tasks_left += 1
            self.landside.append(task)
            self.alarm(task.ready_at, self.cranes[crane.id].wake)

    @property
    def done(self) -> bool:
        return not (self.moves_left or self.tasks_left)

    def result(self) -> Run:
        batteries = [vehicle.battery for vehicle in self.vehicles.values() if vehicle.battery and vehicle.in_service]
        lowest = min((battery.lowest_kwh / battery.posed.capacity_kwh for battery in batteries), default=None)
        return self.tally.result(self.breakdowns, lowest)

    def crane_for(self, job: Job) -> Crane:
        """For a job that has one."""
        crane = self.jobs.crane[job]
        assert crane is not None
        return crane

    def rtg_for(self, job: Job) -> Rtg:
        rtg = self.crane_for(job).rtg
        assert rtg is not None
        return rtg

    def claim_for(self, job: Job) -> Claim:
        place = self.jobs.place[job]
        assert isinstance(place, LaneBay)
        return self.rtg_for(job).claim(job.id, place.bay)

    def enqueue(self, job: Job) -> None:
        """Put a job last in its crane's queue, and in its lane's."""
        crane = self.crane_for(job)
        crane.queue.append(job)
        if crane.rtg:
            crane.rtg.lane.queue.append(self.claim_for(job))

    def book_charge(self, charge: Charge) -> Job:
        (pace,) = paces_at(self.uncertainty, self._charging_luck.random(1))
        return self.jobs.add_charge(charge, pace)

    def waits_for(self, vehicle: Vehicle, job: Job) -> bool:
        there = vehicle.set_off and vehicle.place == self.jobs.place[job]
        return vehicle.free and there and bool(vehicle.queue) and vehicle.queue[0] == job

    def wake_all(self) -> None:
        for machine in self.machines.values():
            self.wake(machine)

    def wake(self, machine: Machine) -> None:
        if self.held:
            # Cranes go on gantrying, and must still keep clear of one that stops.
            if isinstance(machine, Crane) and machine.rtg:
                machine.rtg.lane.aim(self.now)
            return
        self.react(machine)
        if isinstance(machine, Crane):
            self._advance(machine)
        elif isinstance(machine, Vehicle):
            self.tally.wait(self.now, machine.id, None)
            if machine.free and machine.queue:
                crane = self.jobs.crane[machine.queue[0]]
                self._stops.advance(machine)
                if crane is not None:
                    self._advance(crane)

    def _advance(self, crane: Crane) -> None:
        if crane.rtg:
            self._advance_lane(crane.rtg.lane)
            return
        if crane.slots:
            self.allot(crane)
        self._let_choose(crane)
        self._cycles.try_next(crane)
        for job in crane.slots.in_turn() if crane.slots else ():
            if (vehicle := self.carrier.get(job.id)) and self.waits_for(vehicle, job):
                self._stops.advance(vehicle)

    def _advance_lane(self, lane: QuayLane) -> None:
        """A change to one crane may make way for any other."""
        lane.track.catch_up(self.now)
        for name in lane.geometry.rank:
            self._let_choose(self.cranes[name])
        while any(self._cycles.try_next(self.cranes[rtg.machine.id]) for rtg in lane.aim(self.now)):
            pass

    def _let_choose(self, crane: Crane) -> None:
        if crane.free and crane.holding is None:
            self.choose(crane)

    def has_come(self, at: float, machine: Crane | Vehicle, cause: Cause | None = None) -> bool:
        """Whether an instant has. If not, the machine waits for that cause, and looks again then."""
        if at <= self.now:
            return True
        self.tally.wait(self.now, machine.id, cause)
        if at < math.inf:
            self.alarm(int(at), machine.wake)
        return False

    def note_start(self, job: Job, field: str) -> None:
        for move in self.jobs.moved_by(job):
            self.began.setdefault(move.id, {})[field] = self.now

    def release(self, machine: Machine) -> None:
        machine.busy = False
        self.finish_if_done()
        self.wake(machine)
