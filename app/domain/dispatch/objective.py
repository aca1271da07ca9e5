"""The terms of the dispatch objective, for work queues that have their times."""

from app.domain.dispatch.problem import Crane, QuayCrane
from app.domain.dispatch.timing import Activity, Network


def crane_finish(network: Network, crane: Crane) -> int:
    line = network.at_crane[crane.id]
    return max(line[-1].end if line else 0, crane.finished_at)


def vessel_of(activity: Activity) -> str | None:
    """The vessel of a quay handover. `None` is the one vessel of all that name none."""
    assert activity.move is not None
    assert isinstance(activity.crane, QuayCrane)
    return activity.move.vessel or activity.crane.vessel


def vessel_finishes(network: Network) -> dict[str | None, int]:
    finishes: dict[str | None, int] = {vessel.id: max(vessel.finished_at, 0) for vessel in network.problem.vessels}
    for crane in network.problem.quay_cranes:
        for activity in network.at_crane[crane.id]:
            vessel = vessel_of(activity)
            finishes[vessel] = max(finishes.get(vessel, 0), activity.end)
    return finishes


def objective_terms(network: Network) -> dict[str, float]:
    problem, activities = network.problem, network.activities.values()
    weights: dict[str | None, float] = {vessel.id: vessel.weight for vessel in problem.vessels}
    quay = [crane_finish(network, crane) for crane in problem.quay_cranes]
    yard = [crane_finish(network, crane) for crane in problem.yard_cranes]
    return {
        "vessel_finish": sum(weights.get(vessel, 1) * finish for vessel, finish in vessel_finishes(network).items()),
        "makespan": max(quay, default=0),
        "quay_finish": sum(quay),
        "yard_finish": sum(yard),
        "completion": max(quay + yard, default=0),
        "empty_travel": sum(activity.leg_s for activity in activities if activity.leg_empty),
        "lateness": sum(max(0, a.start - a.due_at) for a in activities if a.due_at is not None),
    }


def objective_of(network: Network) -> float:
    return sum(getattr(network.problem.objective, term) * value for term, value in objective_terms(network).items())
