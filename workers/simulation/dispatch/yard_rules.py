"""Today's practice in the yard: a crane serves the vehicle that has come, and an RTG keeps to its share of the lane.

A crane is bound only to a road truck that is there, or to a vehicle that needs no other crane on its way. It takes its
turn in the lane at that moment, behind those bound earlier. So no job waits for a later one, and nothing deadlocks.
"""

from collections import defaultdict
from functools import partial

from app.domain.dispatch.problem import Move, YardTask
from workers.simulation.dispatch.equipment import Crane, Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.rack_rules import allot_racks, spare_job, urgent_job
from workers.simulation.dispatch.settings import QuayRules
from workers.simulation.dispatch.slots import Slots
from workers.simulation.dispatch.stack_rules import StackRules


class YardRules:
    def __init__(self, quay: Quay, rules: QuayRules) -> None:
        self._quay = quay
        self._rules = rules
        # By crane, the tasks and the handovers that are not yet in its queue.
        self._tasks: dict[str, list[YardTask]] = defaultdict(list)
        self._expected: dict[str, dict[str, Job]] = defaultdict(dict)
        self._must_precede: dict[str | None, list[YardTask]] = defaultdict(list)
        self._foreseen: set[str] = set()
        self.stacks = StackRules(quay, rules, self._work_ahead)

    def _work_ahead(self, crane: Crane) -> list[Job]:
        return [*crane.queue, *self._expected[crane.id].values()]

    def expect_handover(self, move: Move) -> None:
        job = self._quay.jobs.in_yard(move.id)
        if (crane := self._quay.jobs.crane[job]) and move.id not in self._foreseen:
            self._expected[crane.id][move.id] = job

    def foresee(self, move: Move) -> None:
        """It will soon get a vehicle, so a crane with racks may fetch it."""
        crane = self._quay.jobs.crane[self._quay.jobs.in_yard(move.id)]
        if move.type == "load" and crane and crane.slots and move.id not in self._foreseen:
            self.expect_handover(move)
            self._foreseen.add(move.id)
            self._quay.alarm(self._quay.now, crane.wake)

    def watch_for(self, task: YardTask, given: bool) -> None:
        """For a task of the problem, which may be in its crane's queue already."""
        quay = self._quay
        if not given:
            self._expect_task(task)
        crane = quay.crane_for(Job(task.id, "task"))
        quay.alarm(quay.gate.arrives_at[task.id], crane.wake)
        if crane.rtg:
            quay.alarm(quay.gate.passes_at(task.id), crane.wake)

    def _expect_task(self, task: YardTask) -> None:
        crane = self.stacks.crane_at(task)
        assert crane is not None
        self._quay.jobs.assign(task.id, crane)
        self._tasks[crane.id].append(task)
        self._must_precede[task.before].append(task)

    def allot(self, crane: Crane) -> None:
        assert crane.slots is not None
        allot_racks(crane.slots, sorted(self._come(self._bound_for(crane)), key=partial(self._turn_of, crane)))

    def serve(self, crane: Crane) -> None:
        """Give a yard crane with empty hands its next job, if there is one to give."""
        while self._quay.landside:
            self._expect_task(self._quay.landside.pop(0))
        if crane.queue:
            return
        if crane.slots:
            self._serve_racks(crane, crane.slots)
        else:
            self._serve_vehicles(crane)

    def _serve_racks(self, crane: Crane, slots: Slots) -> None:
        expected = self._expected[crane.id].values()
        urgent = urgent_job(slots, expected, self._bound_for(crane))
        if truck := self._next_truck(crane, self._rules.truck_patience_s if urgent else 0):
            self._give_task(truck)
        elif job := urgent or spare_job(self._quay, slots, expected):
            if job not in slots.slot_of:
                slots.book(job, slots.unbooked()[0])
            self._give_handover(crane, job)

    def _serve_vehicles(self, crane: Crane) -> None:
        quay = self._quay
        bound = self._bound_for(crane)
        come = self._come(bound)
        nearest = min(bound, key=lambda vehicle: vehicle.due_at, default=None)
        near = crane.rtg and nearest and nearest.due_at - quay.now < self._rules.keep_free_s
        if truck := self._next_truck(crane, self._rules.truck_patience_s if come or near else 0):
            self._give_task(truck)
        elif come:
            first = min(come, key=lambda vehicle: self._turn_of(crane, vehicle))
            self._give_handover(crane, first.queue[0])
        elif nearest and nearest.queue[0].action == "pickup" and self._rules.prefetch_s:
            if nearest.due_at - quay.now <= self._rules.prefetch_s:
                self._give_handover(crane, nearest.queue[0])
            else:
                quay.alarm(nearest.due_at - int(self._rules.prefetch_s), crane.wake)
        if crane.rtg:
            likely = None if crane.queue else self._likely_next(crane, nearest)
            crane.rtg.wish = quay.claim_for(likely) if likely else None

    def _bound_for(self, crane: Crane) -> list[Vehicle]:
        """Those on their way to it or there, apart from any that is broken or resting."""
        bound = []
        for name, job in self._expected[crane.id].items():
            vehicle = self._quay.carrier.get(name)
            if vehicle and vehicle.set_off and vehicle.queue and vehicle.queue[0] == job and not vehicle.down:
                if rest := vehicle.rest:
                    self._quay.alarm(rest.end_at, crane.wake)
                else:
                    bound.append(vehicle)
        return bound

    def _come(self, bound: list[Vehicle]) -> list[Vehicle]:
        return [vehicle for vehicle in bound if self._quay.waits_for(vehicle, vehicle.queue[0])]

    def _next_truck(self, crane: Crane, waited_s: float) -> YardTask | None:
        arrives_at = self._quay.gate.arrives_at
        waiting = (task for task in self._tasks[crane.id] if self._quay.now - arrives_at[task.id] >= waited_s)
        return min(waiting, key=lambda t: arrives_at[t.id] + self._detour_s(crane, Job(t.id, "task")), default=None)

    def _turn_of(self, crane: Crane, vehicle: Vehicle) -> float:
        job = vehicle.queue[0]
        return vehicle.arrived_at - self._rules.load_priority_s * (job.action == "pickup") + self._detour_s(crane, job)

    def _detour_s(self, crane: Crane, job: Job) -> float:
        if (rtg := crane.rtg) is None:
            return 0
        claim = self._quay.claim_for(job)
        assert claim.move is not None
        now = self._quay.now
        closed_s = rtg.lane.track.first_open(claim.move.bay, now, self._quay.jobs.work[job].nominal_s) - now
        blocked_s = self._rules.blocked_s if rtg.lane.in_the_way_of(claim) else 0
        return self._rules.gantry_weight * rtg.way_s(claim.move.bay) + blocked_s + closed_s

    def _likely_next(self, crane: Crane, nearest: Vehicle | None) -> Job | None:
        """Where an idle RTG goes to wait: for a vehicle on its way, else for any, else for a truck past the gate."""
        if nearest:
            return nearest.queue[0]
        if expected := self._expected[crane.id]:
            return next(iter(expected.values()))
        gate = self._quay.gate
        announced = (task.id for task in self._tasks[crane.id] if gate.passes_at(task.id) <= self._quay.now)
        name = min(announced, key=gate.arrives_at.__getitem__, default=None)
        return None if name is None else Job(name, "task")

    def _give_handover(self, crane: Crane, job: Job) -> None:
        for task in list(self._must_precede[job.id]):
            self._give_task(task)
            self._quay.alarm(self._quay.now, self._quay.crane_for(Job(task.id, "task")).wake)
        self._quay.enqueue(self._expected[crane.id].pop(job.id))

    def _give_task(self, task: YardTask) -> None:
        job = Job(task.id, "task")
        self._tasks[self._quay.crane_for(job).id].remove(task)
        self._must_precede[task.before].remove(task)
        self._quay.enqueue(job)
