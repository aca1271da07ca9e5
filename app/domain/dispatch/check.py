"""Judges a dispatch schedule from any source. It shares no code with the methods."""

from app.domain.dispatch.battery_rules import battery_violations, road_violations
from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.deadlocks import deadlocks
from app.domain.dispatch.lane_rules import choice_violations, lane_violations
from app.domain.dispatch.lanes import planned_work, with_zones_and_paths, worked_lanes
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
from app.domain.verdict import Verdict, Violation


def check_dispatch(problem: DispatchProblem, solution: DispatchSolution) -> Verdict[DispatchSolution]:
    """Every rule that a solution breaks. Times that it may leave out, and does, are taken at their earliest."""
    network, violations = _network_of(problem, solution)
    if network is None:
        return Verdict(violations)
    violations += lane_violations(network)
    if untimeable := _untimeable(network):
        return Verdict(violations + untimeable)
    network.time_as_planned()
    violations += time_violations(network)
    violations += battery_violations(network)
    violations += pace_violations(network)
    timed = with_all_times(network)
    if problem.lanes and not violations and timed.paths is None:
        drawn = with_zones_and_paths(network.problem, timed)
        timed = timed.model_copy(update={"zones": timed.zones or [], "paths": drawn.paths})
    return Verdict(violations, objective_of(network), timed, network)


def check_at_earliest(problem: DispatchProblem, solution: DispatchSolution) -> Verdict[DispatchSolution]:
    """For queues whose times only say in which order stands, slots and chargers are taken. It times them afresh."""
    network, violations = _network_of(problem, solution)
    if network is None or (violations := violations or _untimeable(network) or list(battery_violations(network))):
        return Verdict(violations)
    for step in network.order:
        if step.in_lane is not None:
            step.in_lane.planned_at = None
    timed = network.solution = with_zones_and_paths(network.problem, network.time_earliest().timed_solution())
    if problem.lanes:
        network.lanes = worked_lanes(network.problem, planned_work(network.problem, timed))
    return Verdict(list(lane_violations(network)), objective_of(network), timed, network)


def _network_of(problem: DispatchProblem, solution: DispatchSolution) -> tuple[Network | None, list[Violation]]:
    """With the rules that the queues break whatever their times. There is none unless they list all work once."""
    if violations := list(choice_violations(problem, solution)):
        return None, violations
    chosen = as_chosen(problem, solution)
    # Each of these needs those before it to hold, and the network needs them all.
    for rules in (missing_times, listing_violations, slot_violations):
        if violations := list(rules(chosen, solution)):
            return None, violations
    return Network(problem, solution, chosen), [*order_violations(chosen, solution), *twin_violations(chosen, solution)]


def _untimeable(network: Network) -> list[Violation]:
    return [*road_violations(network), *(deadlocks(network) if network.deadlocked else ())]
