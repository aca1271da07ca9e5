"""What a simulated crane does: yard tasks, fetches, and handovers to and from a vehicle or a slot."""

from typing import TYPE_CHECKING

from workers.simulation.dispatch.equipment import Crane, Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.slots import Slots
from workers.simulation.dispatch.stops import begin_transfer, end_transfer
from workers.simulation.dispatch.tally import Cause
from workers.simulation.machine import Process

if TYPE_CHECKING:
    from workers.simulation.dispatch.quay import Quay


class Cycles:
    def __init__(self, quay: "Quay") -> None:
        self._quay = quay
        self._jobs = quay.jobs

    def try_next(self, crane: Crane) -> bool:
        """Whether the crane begins on something."""
        quay = self._quay
        quay.tally.wait(quay.now, crane.id, None)
        if not (crane.free and crane.queue) or self._jobs.awaits_task(job := crane.queue[0]):
            return False
        if job.action == "task":
            process = self._try_task(crane, job)
        elif job.action == "pickup" and crane.holding is None:
            process = self._try_fetch(crane, job)
        elif crane.slots:
            process = self._try_slot(crane, crane.slots, job)
        else:
            process = self._try_vehicle(crane, quay.carrier[job.id], job)
        if process is not None:
            quay.env.process(process)
        return process is not None

    def _try_task(self, crane: Crane, job: Job) -> Process | None:
        quay = self._quay
        arrives_at = quay.gate.arrives_at[job.id]
        if not self._may_begin(crane, arrives_at, self._jobs.work[job].seconds):
            return None
        self._begin(crane)
        quay.began[job.id] = {"start_at": quay.now}
        quay.tally.start(quay.now, quay.tasks[job.id].due_at, arrives_at)
        return self._do_task(crane, job)

    def _try_fetch(self, crane: Crane, job: Job) -> Process | None:
        quay = self._quay
        if not self._may_begin(crane, quay.fetch_from.get(job.id, 0), self._jobs.work[job].seconds + crane.handover_s):
            return None
        crane.holding = job.id
        crane.busy = True
        quay.note_start(job, "fetch_at")
        if crane.rtg:
            crane.rtg.lane.begin_fetch(crane.rtg, quay.now)
        return self._fetch(crane, job)

    def _try_slot(self, crane: Crane, slots: Slots, job: Job) -> Process | None:
        filling = job.action == "pickup"
        possible = self._quay.has_come(slots.fillable_at(job), crane, Cause.SLOT) if filling else job in slots.lying
        if not (possible and self._may_hand_over(crane, job)):
            return None
        slots.begin(job, filling)
        self._begin_handover(crane, job)
        return self._work_slot(crane, slots, job)

    def _try_vehicle(self, crane: Crane, vehicle: Vehicle, job: Job) -> Process | None:
        quay = self._quay
        if not (quay.waits_for(vehicle, job) and self._may_hand_over(crane, job)):
            return None
        if not quay.has_come(vehicle.calendar.first_fit(quay.now, crane.handover_s), crane, Cause.BREAK):
            return None
        begin_transfer(quay, vehicle, job)
        self._begin_handover(crane, job)
        return self._meet_vehicle(crane, vehicle, job)

    def _may_hand_over(self, crane: Crane, job: Job) -> bool:
        work_s = self._jobs.work[job].seconds if job.action == "drop" else 0
        return self._may_begin(crane, self._jobs.ready_at(job), crane.handover_s + work_s)

    def _may_begin(self, crane: Crane, not_before: int, seconds: int) -> bool:
        """Whether so many seconds of its next job can begin now. They are the real ones, which a driver sees."""
        quay = self._quay
        rtg = crane.rtg
        at = rtg.lane.earliest(rtg, not_before, seconds, quay.now) if rtg else not_before
        if not quay.has_come(at, crane):
            return False
        if not crane.calendar:
            return True
        at = max(quay.now, rtg.lane.gantried_at(rtg)) if rtg else quay.now
        return quay.has_come(crane.calendar.first_fit(at, seconds), crane, Cause.BREAK)

    def _begin(self, crane: Crane) -> None:
        crane.busy = True
        crane.queue.popleft()
        if crane.rtg:
            crane.rtg.lane.begin_job(crane.rtg, self._quay.now)

    def _begin_handover(self, crane: Crane, job: Job) -> None:
        crane.holding = None
        self._begin(crane)
        self._quay.note_start(job, "quay_at" if self._jobs.is_at_quay(job) else "yard_at")

    def _fetch(self, crane: Crane, job: Job) -> Process:
        yield from crane.work(self._jobs.work[job])
        self._quay.release(crane)

    def _do_task(self, crane: Crane, job: Job) -> Process:
        quay = self._quay
        yield from crane.work(self._jobs.work[job])
        quay.tasks_left -= 1
        quay.tally.end(quay.now, crane.id)
        if (move := quay.tasks[job.id].before) is not None:
            self._jobs.tasks_ahead[move] -= 1
            if waiting := self._jobs.crane.get(self._jobs.in_yard(move)) or quay.carrier.get(move):
                quay.alarm(quay.now, waiting.wake)
        self._end(crane)

    def _meet_vehicle(self, crane: Crane, vehicle: Vehicle, job: Job) -> Process:
        """A handover under way is completed, whatever breaks down."""
        yield self._quay.env.timeout(crane.handover_s)
        end_transfer(self._quay, vehicle, job)
        yield from self._finish(crane, job)

    def _work_slot(self, crane: Crane, slots: Slots, job: Job) -> Process:
        yield self._quay.env.timeout(crane.handover_s)
        slots.end(job, filling=job.action == "pickup")
        crane.wake()
        yield from self._finish(crane, job)

    def _finish(self, crane: Crane, job: Job) -> Process:
        quay = self._quay
        moves = self._jobs.moved_by(job)
        if job.action == "drop":
            yield from crane.work(self._jobs.work[job])
            quay.moves_left -= len(moves)
        for move in moves:
            quay.tally.end(quay.now, crane.id, move if self._jobs.is_at_quay(job) else None)
        self._end(crane)

    def _end(self, crane: Crane) -> None:
        if crane.rtg:
            crane.rtg.left_at = self._quay.now
        self._quay.release(crane)
