"""The terms of the dispatch objective, for work queues that have their times."""

from collections.abc import Callable, Iterable

from app.domain.dispatch.problem import Crane, Objective, QuayCrane
from app.domain.dispatch.timing import Activity, Network

_TERMS = tuple(name for name in Objective.model_fields if name != "metadata")


def crane_finish(network: Network, crane: Crane) -> int:
    return max(network.holders[crane.id].end_at, crane.finished_at)


def vessel_of(activity: Activity) -> str | None:
    """The vessel of a quay handover. `None` is the one vessel of all that name none."""
    assert activity.move is not None
    assert isinstance(activity.crane, QuayCrane)
    return activity.move.vessel or activity.crane.vessel


def vessels_of(activity: Activity) -> list[str | None]:
    """Twins may name two."""
    assert isinstance(activity.crane, QuayCrane)
    return [move.vessel or activity.crane.vessel for move in activity.moves]


def vessel_finishes(network: Network) -> dict[str | None, int]:
    finishes: dict[str | None, int] = {vessel.id: max(vessel.finished_at, 0) for vessel in network.problem.vessels}
    for crane in network.problem.quay_cranes:
        for step in network.at_crane[crane.id]:
            end = step.end
            for move in (step.move, step.twin):
                if move is not None and end > finishes.setdefault(vessel := move.vessel or crane.vessel, 0):
                    finishes[vessel] = end
    return finishes


def last_step(network: Network) -> Activity | None:
    """Of the finishes that the objective counts, the last. If it counts none, the last at the quay."""
    problem = network.problem
    weights = problem.objective
    at_quay = [step for crane in problem.quay_cranes for step in network.at_crane[crane.id]]
    in_yard = [step for crane in problem.yard_cranes for step in network.at_crane[crane.id][-1:]]
    stacking = [step for step in network.steps if step.stacks]
    counted = []
    if weights.makespan or weights.quay_finish or weights.completion:
        counted += at_quay
    elif weights.vessel_finish:
        weightless = {vessel.id for vessel in problem.vessels if not vessel.weight}
        counted += (step for step in at_quay if not weightless.issuperset(vessels_of(step)))
    if weights.completion or weights.yard_finish:
        counted += in_yard
    if weights.completion:
        counted += stacking
    return max(counted or at_quay or in_yard + stacking, key=lambda step: step.end, default=None)


def counts_finishes(objective: Objective) -> bool:
    return any(getattr(objective, name) for name in _TERMS if name not in ("empty_travel", "lateness"))


def _lateness_s(network: Network) -> int:
    due = [((move.id, "drop"), move.due_at) for move in network.problem.moves if move.due_at is not None]
    due += (((task.id, "task"), task.due_at) for task in network.problem.yard_tasks if task.due_at is not None)
    return sum(max(0, network.activities[key].start - due_at) for key, due_at in due if key in network.activities)


def objective_terms(network: Network, names: Iterable[str] = _TERMS) -> dict[str, float]:
    problem = network.problem
    steps = network.steps
    weights: dict[str | None, float] = {vessel.id: vessel.weight for vessel in problem.vessels}
    quay = [crane_finish(network, crane) for crane in problem.quay_cranes]
    yard = [crane_finish(network, crane) for crane in problem.yard_cranes]
    terms: dict[str, Callable[[], float]] = {
        "vessel_finish": lambda: sum(weights.get(name, 1) * at for name, at in vessel_finishes(network).items()),
        "makespan": lambda: max(quay, default=0),
        "quay_finish": lambda: sum(quay),
        "yard_finish": lambda: sum(yard),
        "completion": lambda: max(quay + yard + [step.end for step in steps if step.stacks], default=0),
        "empty_travel": lambda: sum(step.leg_s for step in steps if step.leg_empty),
        "lateness": lambda: _lateness_s(network),
    }
    return {name: terms[name]() for name in names}


def objective_of(network: Network) -> float:
    weights = {name: weight for name in _TERMS if (weight := getattr(network.problem.objective, name))}
    return sum(weights[name] * value for name, value in objective_terms(network, weights).items())
