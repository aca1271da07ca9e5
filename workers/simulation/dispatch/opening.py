"""The rules' first work: what a problem starts with aboard, held, in a slot or locked."""

from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.untimed_state import UntimedState, UntimedStep
from app.domain.errors import NoScheduleError
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.quay import Quay

# The end of its move that a crane's step at a slot belongs to.
_ENDS = {"put": "pickup", "take": "drop"}


def give_out_opening(quay: Quay) -> set[str]:
    """Queue it in an order that is known to work. Returns the moves and yard tasks that this takes care of."""
    opening = find_opening(UntimedState(quay.problem))
    if (steps := opening.steps) is None:
        raise NoScheduleError("No way was found to work off the containers aboard, held, in slots or locked.")
    for name, offer in opening.chosen.items():
        quay.jobs.assign(name, quay.cranes.get(offer.crane), offer.stack)
    for step in steps:
        if step.action == "task":
            quay.enqueue(Job(step.id, "task"))
        else:
            _give_handover(quay, step)
    return {step.id for step in steps}


def _give_handover(quay: Quay, step: UntimedStep) -> None:
    job = quay.jobs.of(step.id, _ENDS.get(step.action, step.action))
    crane = quay.jobs.crane[job]
    if crane and (step.vehicle is None or crane.slots is None):
        quay.enqueue(job)
    if crane and crane.slots and step.action in ("put", "drop"):
        assert step.slot is not None
        crane.slots.book(job, step.slot)
    if step.vehicle is not None:
        vehicle = quay.vehicles[step.vehicle]
        vehicle.queue.append(job)
        quay.carrier |= {move.id: vehicle for move in quay.jobs.moved_by(job)}
