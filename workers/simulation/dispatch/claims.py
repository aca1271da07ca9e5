"""The order in which a plan has its cranes take their stands in the lanes."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import pairwise, permutations

from app.domain.dispatch.lanes import LaneWork, planned_work
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from workers.simulation.dispatch.equipment import Job
from workers.simulation.dispatch.quay import Quay
from workers.simulation.ordering import in_order


def claim_lanes(quay: Quay, problem: DispatchProblem, solution: DispatchSolution) -> None:
    """Fill the lanes' queues for a plan whose work queues the quay already has."""
    for lane in quay.lanes.values():
        lane.queue.clear()
    instants = dict(_instants(quay, solution))
    waits = TopologicalSorter[Job](dict.fromkeys(instants, ()))
    for first, second in (*_queued(quay), *_tied(quay, problem, solution, instants)):
        if first in instants and second in instants:
            waits.add(second, first)
    for job in in_order(waits, instants.__getitem__):
        if rtg := quay.crane_for(job).rtg:
            rtg.lane.queue.append(quay.claim_for(job))


def _instants(quay: Quay, solution: DispatchSolution) -> Iterator[tuple[Job, int]]:
    for planned in solution.moves:
        for action in ("pickup", "drop"):
            at = planned.quay_at if quay.moves[planned.id].at_quay(action) else planned.yard_at
            if at is not None:
                yield Job(planned.id, action), at
    yield from ((Job(task.id, "task"), task.start_at or 0) for task in solution.yard_tasks)


def _queued(quay: Quay) -> Iterator[tuple[Job, Job]]:
    for crane in quay.cranes.values():
        yield from pairwise(crane.queue)
    for vehicle in quay.vehicles.values():
        yield from pairwise(vehicle.queue)
    for task in quay.tasks.values():
        if task.before is not None:
            yield Job(task.id, "task"), quay.yard_job(task.before)


def _tied(
    quay: Quay, problem: DispatchProblem, solution: DispatchSolution, instants: dict[Job, int]
) -> Iterator[tuple[Job, Job]]:
    """Stands in each other's way whose jobs share an instant: a load's stand may end as the next one begins."""
    together: dict[object, list[LaneWork]] = defaultdict(list)
    for stand in planned_work(problem, solution):
        job = quay.yard_job(stand.id)
        together[quay.rtg_for(job).lane, instants[job]].append(stand)
    for stands in together.values():
        for one, other in permutations(stands, 2):
            first = quay.yard_job(one.id)
            second = quay.yard_job(other.id)
            claim = quay.claim_for(second)
            blocked = quay.claim_for(first).is_blocked_by(claim.rank, claim.offset)
            if blocked and (one.start, one.end) < (other.start, other.end):
                yield first, second
