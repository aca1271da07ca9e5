"""How late each handover may start without harm."""

from app.domain.dispatch.objective import crane_finish, objective_terms, vessel_finishes, vessel_of
from app.domain.dispatch.timing import Activity, Network


def latest_starts(network: Network) -> dict[Activity, int]:
    """No term with a weight gets worse. Whatever the weights, no vessel, due time or yard task suffers."""
    problem, weights, terms = network.problem, network.problem.objective, objective_terms(network)
    finishes = vessel_finishes(network)
    latest: dict[Activity, int] = {}

    def end_by(step: Activity, end: float) -> None:
        start = int(end) - step.hold_s - step.after_s
        latest[step] = min(start, latest.get(step, start))

    for crane in (*problem.quay_cranes, *problem.yard_cranes):
        for step in network.at_crane[crane.id]:
            if step.move is None:
                latest[step] = step.start
            elif step.due_at is not None:
                latest[step] = max(step.start, step.due_at)
            if step.at_quay and ends_vessel(step):
                end_by(step, min(finishes[vessel_of(step)], terms["makespan"]))
            if step.crane_after is None and weights.completion:
                end_by(step, terms["completion"])
            if step.crane_after is None and (weights.quay_finish if step.at_quay else weights.yard_finish):
                end_by(step, crane_finish(network, crane))
    return latest


def ends_vessel(step: Activity) -> bool:
    """Whether a quay crane stops after this handover, or goes on to another vessel."""
    return step.crane_after is None or vessel_of(step.crane_after) != vessel_of(step)
