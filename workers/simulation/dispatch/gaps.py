"""A plan that is never renewed has no room for road trucks, so a crane takes one while it has to wait anyway."""

from app.domain.dispatch.problem import YardTask
from workers.simulation.dispatch.equipment import Crane
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.quay import Quay


class TrucksInGaps:
    def __init__(self, quay: Quay) -> None:
        self._quay = quay
        # The crane that the plan sends to each bay, which is where its zones let a road truck be served.
        self._visitor = {quay.jobs.place[job]: crane for crane in quay.cranes.values() for job in crane.queue}

    def fit_in(self, crane: Crane) -> None:
        quay = self._quay
        if not quay.landside or (crane.queue and self._is_due(crane, crane.queue[0])):
            return
        if task := next((task for task in quay.landside if self._can_take(crane, task)), None):
            job = Job(task.id, "task")
            quay.landside.remove(task)
            quay.jobs.assign(task.id, crane)
            crane.queue.appendleft(job)
            if crane.rtg:
                # Ahead of all, since any planned stand may be waiting for what this crane has yet to do.
                crane.rtg.lane.queue.insert(0, quay.claim_for(job))

    def _is_due(self, crane: Crane, job: Job) -> bool:
        """Whether it needs no vehicle, has its slot, or has its vehicle on the way."""
        if job.action == "task":
            return True
        if crane.slots:
            return job in (crane.slots.in_turn() if job.action == "pickup" else crane.slots.taken)
        return self._quay.carrier[job.id].queue[0] == job

    def _can_take(self, crane: Crane, task: YardTask) -> bool:
        if task.ready_at > self._quay.now:
            return False
        if task.lane_bay is None:
            return crane.id == task.yard_crane
        if crane is not self._visitor[task.lane_bay]:
            return False
        assert crane.rtg is not None
        return not crane.rtg.lane.in_the_way_of(crane.rtg.claim(task.id, task.lane_bay.bay))
