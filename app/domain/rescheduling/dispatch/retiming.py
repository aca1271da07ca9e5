"""Times the old work queues afresh. Stands, slots and chargers keep their old order."""

from app.domain.dispatch.battery_rules import road_violations
from app.domain.dispatch.check import check_dispatch
from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.lane_rules import choice_violations
from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.queue_rules import listing_violations
from app.domain.dispatch.slot_rules import slot_violations
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.time_rules import missing_times
from app.domain.dispatch.timing import Network
from app.domain.rescheduling.dispatch.kept import as_solution, with_old_times
from app.domain.rescheduling.dispatch.pending import Queues
from app.domain.verdict import Verdict


def retimed(problem: DispatchProblem, queues: Queues) -> Verdict[DispatchSolution] | None:
    """The queues at their earliest times. `None` where they break a rule."""
    solution: DispatchSolution | None = as_solution(problem, queues)
    if problem.has_choices or problem.has_buffers or problem.chargers:
        solution = _at_earliest(problem, with_old_times(problem, queues, solution))
    verdict = solution and check_dispatch(problem, solution)
    return verdict if verdict and verdict.valid else None


def _at_earliest(problem: DispatchProblem, old: DispatchSolution) -> DispatchSolution | None:
    """`old` has the old times. `None` where its queues lack work or deadlock. Other rules are for the checker."""
    is_whole = len(old.moves) == len(problem.moves) and len(old.yard_tasks) == len(problem.yard_tasks)
    if not is_whole or any(choice_violations(problem, old)):
        return None
    chosen = as_chosen(problem, old)
    if any(any(rules(chosen, old)) for rules in (missing_times, listing_violations, slot_violations)):
        return None
    network = Network(problem, old, chosen)
    if network.deadlocked or any(road_violations(network)):
        return None
    for step in network.order:
        if step.in_lane is not None:
            step.in_lane.planned_at = None
    return with_zones_and_paths(network.problem, network.time_earliest().timed_solution())
