"""Judges a dispatch schedule from any source. It shares no code with the methods."""

from app.domain.dispatch.battery_rules import battery_violations, road_violations
from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.deadlocks import deadlocks
from app.domain.dispatch.lane_rules import choice_violations, lane_violations
from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.objective import objective_of
from app.domain.dispatch.pace_rules import pace_violations
from app.domain.dispatch.planned_times import with_all_times
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.queue_rules import listing_violations, order_violations
from app.domain.dispatch.slot_rules import slot_violations
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.time_rules import missing_times, time_violations
from app.domain.dispatch.timing import Network
from app.domain.dispatch.twin_rules import twin_violations
from app.domain.verdict import Verdict


def check_dispatch(problem: DispatchProblem, solution: DispatchSolution) -> Verdict[DispatchSolution]:
    """Every rule that a solution breaks. Times that it may leave out, and does, are taken at their earliest."""
    if violations := list(choice_violations(problem, solution)):
        return Verdict(violations)
    chosen = as_chosen(problem, solution)
    # Each of these needs those before it to hold, and the network needs them all.
    for rules in (missing_times, listing_violations, slot_violations):
        if violations := list(rules(chosen, solution)):
            return Verdict(violations)
    violations += order_violations(chosen, solution)
    violations += twin_violations(chosen, solution)
    network = Network(problem, solution, chosen)
    violations += lane_violations(network)
    if untimeable := [*road_violations(network), *(deadlocks(network) if network.deadlocked else ())]:
        return Verdict(violations + untimeable)
    network.time_as_planned()
    violations += time_violations(network)
    violations += battery_violations(network)
    violations += pace_violations(network)
    timed = with_all_times(network)
    if problem.lanes and not violations and timed.paths is None:
        drawn = with_zones_and_paths(chosen, timed)
        timed = timed.model_copy(update={"zones": timed.zones or [], "paths": drawn.paths})
    return Verdict(violations, objective_of(network), timed, network)
