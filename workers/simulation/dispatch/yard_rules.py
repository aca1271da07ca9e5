"""Today's practice in the yard: a crane serves the vehicle that has come, and an RTG keeps to its share of the lane.

A crane is bound only to a road truck that is there, or to a vehicle that needs no other crane on its way. It takes its
turn in the lane at that moment, behind those bound earlier. So no job waits for a later one, and nothing deadlocks.
"""

from collections import defaultdict

from app.domain.dispatch.problem import AtStack, Move, YardTask
from workers.simulation.dispatch.equipment import Crane, Job, Vehicle
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.settings import QuayRules
from workers.simulation.zones import owner_of


class YardRules:
    def __init__(self, quay: Quay, rules: QuayRules) -> None:
        self._quay = quay
        self._rules = rules
        # By crane, the tasks and the handovers with a vehicle that are not yet in its queue.
        self._tasks: dict[str, list[YardTask]] = defaultdict(list)
        self._expected: dict[str, dict[str, Job]] = defaultdict(dict)
        self._must_precede: dict[str | None, list[YardTask]] = defaultdict(list)

    def crane_at(self, stack: AtStack) -> Crane | None:
        """The crane that serves a stack. None where it is out of service or cannot get there."""
        if stack.yard_crane is not None:
            crane = self._quay.cranes[stack.yard_crane]
            reached = crane.rtg is None or stack.bay in crane.rtg.lane.geometry.reach(crane.rtg.rank)
            return crane if crane.in_service and reached else None
        assert stack.lane_bay is not None
        lane = self._quay.lanes[stack.lane_bay.lane]
        rank = owner_of(lane.geometry, stack.lane_bay.bay)
        return None if rank is None else self._quay.cranes[lane.rtgs[rank].machine.id]

    def settle(self, move: Move) -> None:
        """Give a move the stack that costs least by now, and that stack's crane."""
        quay = self._quay
        served = [(number, crane) for number, stack in enumerate(move.stacks) if (crane := self.crane_at(stack))]
        costs = []
        for number, crane in served:
            quay.assign(move.id, crane, number)
            costs.append(self._stack_cost(move, crane) if served[1:] else 0)
        number, crane = served[costs.index(min(costs))]
        quay.assign(move.id, crane, number)

    def _stack_cost(self, move: Move, crane: Crane) -> float:
        quay = self._quay
        job = quay.yard_job(move.id)
        ahead = [*crane.queue, *self._expected[crane.id].values()]
        berth = quay.cranes[move.quay_crane].place
        stack = quay.place_for(job)
        cost = quay.travel_s(berth, stack) + quay.nominal_s(job) + quay.travel_s(stack, berth)
        if rtg := crane.rtg:
            last = quay.claim_for(ahead[-1]).offset if ahead else rtg.offset
            cost += rtg.lane.geometry.gantry_s(round(quay.claim_for(job).offset - last))
        return cost + self._rules.stack_queue_weight * sum(map(quay.nominal_s, ahead))

    def expect_handover(self, move: Move) -> None:
        job = self._quay.yard_job(move.id)
        self._expected[self._quay.crane_for(job).id][move.id] = job

    def expect_task(self, task: YardTask) -> None:
        quay = self._quay
        crane = self.crane_at(task)
        assert crane is not None
        quay.assign(task.id, crane)
        self._tasks[crane.id].append(task)
        self._must_precede[task.before].append(task)

    def serve(self, crane: Crane) -> None:
        """Give a yard crane with empty hands its next job, if there is one to give."""
        quay = self._quay
        while quay.landside:
            self.expect_task(quay.landside.pop(0))
        if crane.queue:
            return
        bound = self._bound_for(crane)
        come = [vehicle for vehicle in bound if quay.waits_for(vehicle, vehicle.queue[0])]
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
        carriers = ((self._quay.carrier[name], job) for name, job in self._expected[crane.id].items())
        return [
            vehicle for vehicle, job in carriers if vehicle.queue[0] == job and vehicle.set_off and not vehicle.down
        ]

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
        closed_s = rtg.lane.track.first_open(claim.move.bay, now, self._quay.nominal_s(job)) - now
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
