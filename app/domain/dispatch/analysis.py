"""What limits a dispatch schedule, in figures and in plain words."""

from collections.abc import Iterator
from typing import Literal

from app.domain.dispatch.critical_path import CriticalStep, Resource, critical_path
from app.domain.dispatch.cycles import CycleTime, FleetSize, cycle_times, fleet_size
from app.domain.dispatch.kpis import ratio
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.dispatch.waiting import QuayWaiting, quay_waiting
from app.domain.fields import Number, Output

_ON_THE_PATH = {"quay": "quay crane work", "fleet": "driving", "yard": "yard crane work", "release": "waiting to start"}


class Bottleneck(Output):
    """The part of the terminal with the longest cycle time."""

    resource: Resource
    """The part."""
    equipment: str | None
    """Its busiest crane; `null` for the fleet."""


class DispatchAnalysis(Output):
    """What limits a dispatch schedule. It is that of the work queues at their earliest times and at full speed."""

    kind: Literal["dispatch"] = "dispatch"
    """The kind of problem."""
    complete: bool = True
    """False if the schedule leaves work unscheduled. The figures then speak of the rest only."""
    summary: list[str]
    """The findings, as plain sentences. Unscheduled work comes first, with its cause and remedy."""
    bottleneck: Bottleneck | None
    """What sets the pace; `null` if there is no work."""
    cycle_times: list[CycleTime]
    """Those of the quay, the fleet and the yard."""
    fleet: FleetSize
    """The vehicles that there are, and that are needed."""
    quay_waiting: list[QuayWaiting]
    """Each quay crane's waiting, by cause."""
    critical_shares: dict[str, Number]
    """The share of the critical path that goes to `quay`, `fleet`, `yard` and `release`. Gantrying is the yard's."""
    critical_path: list[CriticalStep]
    """The steps without slack, from the start to the last finish."""


def analyse_dispatch(problem: DispatchProblem, solution: DispatchSolution) -> DispatchAnalysis:
    """For a valid solution."""
    network = Network(problem, solution).time_earliest()
    path = critical_path(network)
    quay, _, yard = cycles = cycle_times(network)
    slowest = max(cycles, key=lambda cycle: cycle.work_s)
    analysis = DispatchAnalysis(
        summary=[],
        bottleneck=Bottleneck(resource=slowest.resource, equipment=slowest.busiest) if slowest.work_s else None,
        cycle_times=cycles,
        fleet=fleet_size(network, quay, yard),
        quay_waiting=quay_waiting(network),
        critical_shares=_shares(path),
        critical_path=path,
    )
    analysis.summary = list(_findings(analysis, slowest)) if slowest.work_s else ["There is no work that takes time."]
    return analysis


def _shares(path: list[CriticalStep]) -> dict[str, float]:
    seconds = dict.fromkeys(_ON_THE_PATH, 0)
    for step in path:
        seconds[step.resource] += step.end_at - step.start_at
    return {resource: ratio(part, sum(seconds.values())) for resource, part in seconds.items()}


def _findings(analysis: DispatchAnalysis, slowest: CycleTime) -> Iterator[str]:
    if slowest.resource == "fleet":
        yield f"The fleet sets the pace: each vehicle has {_spoken(slowest.work_s)} of driving and handovers."
    else:
        crane = f"{slowest.resource.capitalize()} crane {slowest.busiest}"
        yield f"{crane} sets the pace, with {_spoken(slowest.work_s)} of work."
    if analysis.critical_path:
        resource, share = max(analysis.critical_shares.items(), key=lambda entry: entry[1])
        last = analysis.critical_path[-1].equipment
        yield f"The critical path ends at {last}; {share:.0%} of it is {_ON_THE_PATH[resource]}."
        yield from _lanes_on_the_path(analysis.critical_path)
    yield _waiting_in_words(analysis.quay_waiting)
    if (fleet := analysis.fleet).needed is not None:
        quay = (
            "" if fleet.needed_for_quay in (None, fleet.needed) else f", or {fleet.needed_for_quay} with a quicker yard"
        )
        yield f"Vehicles stop being the limit at a fleet of {fleet.needed}{quay}; this plan has {fleet.vehicles}."


def _lanes_on_the_path(path: list[CriticalStep]) -> Iterator[str]:
    whole_s = path[-1].end_at - path[0].start_at
    parts = [
        f"{seconds / whole_s:.0%} is {words}"
        for action, words in (("gantry", "gantrying"), ("blocked", "blocking"))
        if (seconds := sum(step.end_at - step.start_at for step in path if step.action == action))
    ]
    if parts:
        yield f"Of that path, {' and '.join(parts)}, which counts as the yard cranes' work."


def _waiting_in_words(cranes: list[QuayWaiting]) -> str:
    if not (total := sum(crane.waiting_s for crane in cranes)):
        return "No quay crane waits."
    causes = {
        "vehicles": sum(crane.vehicle_s for crane in cranes),
        "yard cranes": sum(crane.yard_crane_s for crane in cranes),
        "gantrying": sum(crane.gantrying_s or 0 for crane in cranes),
        "blocked yard cranes": sum(crane.blocking_s or 0 for crane in cranes),
        "containers that are not ready": sum(crane.release_s for crane in cranes),
    }
    ranked = sorted(causes.items(), key=lambda cause: -cause[1])
    parts = ", ".join(f"{seconds / total:.0%} for {cause}" for cause, seconds in ranked if seconds)
    return f"The quay cranes wait {_spoken(total)} in all: {parts}."


def _spoken(seconds: int) -> str:
    if seconds < 120:
        return f"{seconds} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
