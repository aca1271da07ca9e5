"""What a simulated vehicle does without a crane: it drives, works slots, stacks and charges."""

from typing import TYPE_CHECKING

from workers.simulation.dispatch.batteries import ON_ARRIVAL, Charge
from workers.simulation.dispatch.equipment import Crane, Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.slots import Slots
from workers.simulation.dispatch.tally import Cause
from workers.simulation.machine import Process, Timed

if TYPE_CHECKING:
    from workers.simulation.dispatch.quay import Quay


class Stops:
    def __init__(self, quay: "Quay") -> None:
        self._quay = quay
        self._jobs = quay.jobs

    def advance(self, vehicle: Vehicle) -> None:
        """Begin what a free vehicle can of its next job."""
        quay = self._quay
        job = vehicle.queue[0]
        crane = self._jobs.crane[job]
        quay.tally.wait(quay.now, vehicle.id, None)
        process = None
        if not quay.waits_for(vehicle, job):
            process = self._drive(vehicle, self._set_off(vehicle, job))
        elif job.action == "charge":
            process = self._try_charge(vehicle, self._jobs.charges[job])
        elif crane is None:
            process = self._try_stack(vehicle, job)
        elif crane.slots:
            process = self._try_slot(vehicle, crane, crane.slots, job)
        if process is not None:
            quay.env.process(process)

    def _set_off(self, vehicle: Vehicle, job: Job) -> Timed:
        quay = self._quay
        place = self._jobs.place[job]
        nominal_s = quay.way_s(vehicle.place, place)
        leg = Timed(round(nominal_s * self._jobs.pace[job]), nominal_s, quay.uncertainty.travel)
        vehicle.busy = True
        vehicle.place = place
        vehicle.set_off = True
        vehicle.due_at = vehicle.calendar.arrival(quay.now, nominal_s)
        if vehicle.battery:
            vehicle.battery.drive(nominal_s, laden=vehicle.aboard > 0)
        quay.tally.empty_s += 0 if vehicle.aboard else leg.seconds
        return leg

    def _drive(self, vehicle: Vehicle, leg: Timed) -> Process:
        quay = self._quay
        left_at = quay.now
        yield from vehicle.work(leg, pauses=True)
        quay.tally.waited_s[Cause.BREAK] += int(vehicle.calendar.paused_s(left_at, quay.now))
        vehicle.arrived_at = quay.now
        quay.release(vehicle)

    def _fits(self, vehicle: Vehicle, not_before: int, seconds: int) -> bool:
        quay = self._quay
        fits_at = vehicle.calendar.first_fit(quay.now, seconds)
        return quay.has_come(not_before, vehicle) and quay.has_come(fits_at, vehicle, Cause.BREAK)

    def _try_slot(self, vehicle: Vehicle, crane: Crane, slots: Slots, job: Job) -> Process | None:
        quay = self._quay
        filling = job.action == "drop"
        possible = quay.has_come(slots.fillable_at(job), vehicle, Cause.SLOT) if filling else job in slots.lying
        if not (possible and self._fits(vehicle, self._jobs.ready_at(job), slots.vehicle_s)):
            return None
        slots.begin(job, filling)
        begin_transfer(quay, vehicle, job)
        return self._work_slot(vehicle, crane, slots, job)

    def _work_slot(self, vehicle: Vehicle, crane: Crane, slots: Slots, job: Job) -> Process:
        """Like any handover, it is completed whatever breaks down."""
        yield self._quay.env.timeout(slots.vehicle_s)
        slots.end(job, filling=job.action == "drop")
        end_transfer(self._quay, vehicle, job)
        crane.wake()

    def _try_stack(self, vehicle: Vehicle, job: Job) -> Process | None:
        jobs = self._jobs
        if jobs.awaits_task(job) or not self._fits(vehicle, jobs.ready_at(job), jobs.work[job].seconds):
            return None
        begin_transfer(self._quay, vehicle, job)
        self._quay.note_start(job, "yard_at")
        vehicle.stacking_due_at = self._quay.now + jobs.work[job].nominal_s
        return self._stack(vehicle, job)

    def _stack(self, vehicle: Vehicle, job: Job) -> Process:
        quay = self._quay
        yield from vehicle.work(self._jobs.work[job])
        quay.moves_left -= job.action == "drop"
        quay.tally.stacked_at = quay.now
        end_transfer(quay, vehicle, job)

    def _try_charge(self, vehicle: Vehicle, charge: Charge) -> Process | None:
        quay = self._quay
        charger = charge.charger
        if charge.turn == ON_ARRIVAL:
            charge.turn = (quay.now,)
        is_free = quay.has_come(charger.start_of(charge), vehicle, Cause.CHARGER)
        if not (is_free and quay.has_come(charge.not_before, vehicle)):
            return None
        assert vehicle.battery is not None
        vehicle.begin_stop()
        vehicle.just_charged = True
        vehicle.battery.add(charger.kwh_in(charge.seconds))
        charger.booked.remove(charge)
        charger.free_at = quay.now + charge.seconds
        return self._charge(vehicle, charge)

    def _charge(self, vehicle: Vehicle, charge: Charge) -> Process:
        """It goes on through a break and a breakdown."""
        quay = self._quay
        yield quay.env.timeout(charge.seconds)
        quay.release(vehicle)
        for name in dict.fromkeys(other.vehicle for other in charge.charger.booked):
            quay.vehicles[name].wake()


def begin_transfer(quay: "Quay", vehicle: Vehicle, job: Job) -> None:
    """The vehicle's part in a pickup or a drop, whether a crane, a slot or a stack is at the other end."""
    vehicle.begin_stop()
    if quay.parts_handovers:
        quay.note_start(job, f"{job.action}_at")
    for move in quay.jobs.moved_by(job):
        if job.action == "drop":
            quay.tally.start(quay.now, move.due_at)
        elif vehicle.battery:
            vehicle.battery.use(move.energy_kwh)


def end_transfer(quay: "Quay", vehicle: Vehicle, job: Job) -> None:
    count = len(quay.jobs.moved_by(job))
    vehicle.aboard += count if job.action == "pickup" else -count
    quay.release(vehicle)
