"""Today's practice at a block with racks.

Nothing is begun without a slot of its own, and loads that are fetched ahead of their vehicles never get the last one.
So one slot always serves those that are there, and nothing deadlocks.
"""

from collections.abc import Iterable

from workers.simulation.dispatch.equipment import Vehicle
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.slots import Slots


def allot_racks(slots: Slots, come: Iterable[Vehicle]) -> None:
    """To the vehicles that have come, in the order given."""
    wanting = (vehicle.queue[0] for vehicle in come if vehicle.queue[0] not in slots.slot_of)
    for slot, job in zip(slots.unbooked(), wanting, strict=False):
        slots.book(job, slot)


def urgent_job(slots: Slots, expected: Iterable[Job], bound: list[Vehicle]) -> Job | None:
    """A load whose vehicle is there or on its way; or, in a full rack, a discharge."""
    room = bool(slots.unbooked())
    booked = [job for job in expected if job in slots.slot_of]
    loads = [job for job in booked if job.action == "pickup"]
    if room:
        loads += [v.queue[0] for v in sorted(bound, key=lambda v: v.due_at) if v.queue[0].action == "pickup"]
        return next(iter(loads), None)
    return next(iter(loads or [job for job in booked if job in slots.taken]), None)


def spare_job(quay: Quay, slots: Slots, expected: Iterable[Job]) -> Job | None:
    """A load that will soon be wanted, or else a discharge that lies in the rack."""
    jobs = list(expected)
    loads = (job for job in jobs if job.action == "pickup" and len(slots.unbooked()) > 1)
    ready = (job for job in loads if quay.jobs.ready_at(job) <= quay.now and not quay.jobs.awaits_task(job))
    return next(ready, None) or next((job for job in jobs if job in slots.taken), None)
