"""The order in which a plan has its cranes take their stands in the lanes."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import pairwise, permutations
from typing import NamedTuple

from app.domain.dispatch.lanes import LaneWork, planned_work
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.quay import Quay
from workers.simulation.ordering import in_order


class _Step(NamedTuple):
    """A buffer parts a job in two: the crane's handover, and the vehicle's at the slot."""

    job: Job
    at_slot: bool = False


def claim_lanes(quay: Quay, problem: DispatchProblem, solution: DispatchSolution) -> None:
    """Fill the lanes' queues for a plan whose work queues and slots the quay already has."""
    for lane in quay.lanes.values():
        lane.queue.clear()
    instants = dict(_instants(quay, solution))
    waits = TopologicalSorter[_Step](dict.fromkeys(instants, ()))
    for first, second in (*_queued(quay), *_through_slots(quay), *_tied(quay, problem, solution, instants)):
        if first in instants and second in instants:
            waits.add(second, first)
    for job, _ in in_order(waits, instants.__getitem__):
        if (crane := quay.jobs.crane[job]) and crane.rtg:
            crane.rtg.lane.queue.append(quay.claim_for(job))


def _by_vehicle(quay: Quay, job: Job) -> _Step:
    crane = quay.jobs.crane[job]
    return _Step(job, at_slot=crane is not None and crane.slots is not None)


def _instants(quay: Quay, solution: DispatchSolution) -> Iterator[tuple[_Step, int]]:
    jobs = quay.jobs
    for move in solution.moves:
        for job, at in ((jobs.at_quay(move.id), move.quay_at), (jobs.in_yard(move.id), move.yard_at)):
            if at is not None:
                yield _Step(job), at
        for action, at in (("pickup", move.pickup_at), ("drop", move.drop_at)):
            if at is not None:
                yield _by_vehicle(quay, jobs.of(move.id, action)), at
    yield from ((_Step(Job(task.id, "task")), task.start_at or 0) for task in solution.yard_tasks)


def _queued(quay: Quay) -> Iterator[tuple[_Step, _Step]]:
    for crane in quay.cranes.values():
        yield from pairwise(map(_Step, crane.queue))
    for vehicle in quay.vehicles.values():
        yield from pairwise(_by_vehicle(quay, job) for job in vehicle.queue if job.action != "charge")
    for task in quay.tasks.values():
        if task.before is not None:
            yield _Step(Job(task.id, "task")), _Step(quay.jobs.in_yard(task.before))


def _through_slots(quay: Quay) -> Iterator[tuple[_Step, _Step]]:
    """Each slot is filled and emptied by turns. A vehicle fills it for a drop, and empties it for a pickup."""
    for slots in (crane.slots for crane in quay.cranes.values() if crane.slots):
        for turns in slots.turns.values():
            yield from pairwise(_Step(job, job.action == action) for job in turns for action in ("drop", "pickup"))


def _tied(
    quay: Quay, problem: DispatchProblem, solution: DispatchSolution, instants: dict[_Step, int]
) -> Iterator[tuple[_Step, _Step]]:
    """Stands in each other's way whose jobs share an instant: a load's stand may end as the next one begins."""
    together: dict[object, list[LaneWork]] = defaultdict(list)
    for stand in planned_work(problem, solution):
        job = quay.jobs.in_yard(stand.id)
        together[quay.rtg_for(job).lane, instants[_Step(job)]].append(stand)
    for stands in together.values():
        for one, other in permutations(stands, 2):
            first = quay.jobs.in_yard(one.id)
            second = quay.jobs.in_yard(other.id)
            claim = quay.claim_for(second)
            blocked = quay.claim_for(first).is_blocked_by(claim.rank, claim.offset)
            if blocked and (one.start, one.end) < (other.start, other.end):
                yield _Step(first), _Step(second)
