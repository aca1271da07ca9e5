"""Times the old work queues afresh, where a plan chooses stacks or yard cranes. Stands keep their old order."""

from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.lane_rules import choice_violations
from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.queue_rules import listing_violations
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network


def retimed(problem: DispatchProblem, old: DispatchSolution) -> DispatchSolution | None:
    """`old` has the old times. `None` where its queues lack work or deadlock. Other rules are for the checker."""
    is_whole = len(old.moves) == len(problem.moves) and len(old.yard_tasks) == len(problem.yard_tasks)
    if not is_whole or any(choice_violations(problem, old)) or any(listing_violations(as_chosen(problem, old), old)):
        return None
    network = Network(problem, old)
    if network.deadlocked:
        return None
    for step in network.order:
        if step.in_lane is not None:
            step.in_lane.planned_at = None
    return with_zones_and_paths(network.problem, network.time_earliest().timed_solution())
