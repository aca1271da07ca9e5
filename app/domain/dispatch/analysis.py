"""What limits a dispatch schedule, in figures and in plain words."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal

from app.domain.dispatch.critical_path import CriticalStep, Resource, critical_path
from app.domain.dispatch.cycles import CycleTime, FleetSize, cycle_times, fleet_size
from app.domain.dispatch.objective import counts_finishes
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.ratios import ratio
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.dispatch.turn_kpis import buffer_kpis, charger_kpis
from app.domain.dispatch.waiting import QuayWaiting, quay_waiting
from app.domain.fields import Number, Output

_ON_THE_PATH = {
    "quay": "quay crane work",
    "fleet": "the vehicles' work",
    "yard": "yard crane work",
    "release": "waiting to start",
    "break": "waiting for breaks to end",
}


class Bottleneck(Output):
    """The part of the terminal that has most of the critical path."""

    resource: Resource
    """The part."""
    equipment: str | None
    """Its crane with most of that path; `null` for the fleet."""


class DispatchAnalysis(Output):
    """What limits a dispatch schedule. It is that of the work queues at their earliest times and at full speed."""

    kind: Literal["dispatch"] = "dispatch"
    """The kind of problem."""
    complete: bool = True
    """False if the schedule leaves work unscheduled. The figures then speak of the rest only."""
    summary: list[str]
    """The findings, as plain sentences. Unscheduled work comes first, with its cause and remedy."""
    bottleneck: Bottleneck | None
    """What holds up the last finish that the objective counts. It is `null` if there is none, or if most of the
    critical path is `release` or `break`."""
    cycle_times: list[CycleTime]
    """Those of the quay, the fleet and the yard."""
    fleet: FleetSize
    """The vehicles that there are, and that are needed."""
    quay_waiting: list[QuayWaiting]
    """Each quay crane's waiting, by cause."""
    critical_shares: dict[str, Number]
    """The share of the critical path that goes to `quay`, `fleet`, `yard`, `release` and, with `breaks`, `break`.
    Gantrying is the yard's, and charging the fleet's."""
    critical_path: list[CriticalStep]
    """The steps without slack, from the start to the last finish."""


def analyse_dispatch(problem: DispatchProblem, solution: DispatchSolution) -> DispatchAnalysis:
    """For a valid solution."""
    network = Network(problem, solution).time_earliest()
    path = critical_path(network)
    quay, _, yard = cycles = cycle_times(network)
    shares = _shares(path, problem.has_breaks)
    analysis = DispatchAnalysis(
        summary=["There is no work that takes time."],
        bottleneck=_bottleneck(path, shares) if counts_finishes(problem.objective) else None,
        cycle_times=cycles,
        fleet=fleet_size(network, quay, yard),
        quay_waiting=quay_waiting(network),
        critical_shares=shares,
        critical_path=path,
    )
    if any(cycle.work_s for cycle in cycles):
        analysis.summary = list(_findings(network, analysis))
    return analysis


def _shares(path: list[CriticalStep], has_breaks: bool) -> dict[str, float]:
    seconds = {resource: 0 for resource in _ON_THE_PATH if resource != "break" or has_breaks}
    for step in path:
        seconds[step.resource] += step.end_at - step.start_at
    return {resource: ratio(part, sum(seconds.values())) for resource, part in seconds.items()}


def _bottleneck(path: list[CriticalStep], shares: dict[str, float]) -> Bottleneck | None:
    """A crane may have more work than any other and still hold up nothing, so only the path can tell."""
    resource = max(shares, key=shares.__getitem__)
    if not path or resource in ("release", "break"):
        return None
    seconds: Counter[str] = Counter()
    for step in path:
        if step.resource == resource:
            seconds[step.equipment] += step.end_at - step.start_at
    return Bottleneck(resource=resource, equipment=None if resource == "fleet" else seconds.most_common(1)[0][0])


def _findings(network: Network, analysis: DispatchAnalysis) -> Iterator[str]:
    if path := analysis.critical_path:
        resource, share = max(analysis.critical_shares.items(), key=lambda entry: entry[1])
        yield _pace_in_words(network, analysis)
        yield f"The critical path ends at {path[-1].equipment}; {share:.0%} of it is {_ON_THE_PATH[resource]}."
        yield from _lanes_on_the_path(path)
    yield _waiting_in_words(analysis.quay_waiting)
    yield from _turns_in_words(network)
    if (fleet := analysis.fleet).needed is not None:
        quay = "" if fleet.needed_for_quay in (None, fleet.needed) else f" ({fleet.needed_for_quay} for the quay alone)"
        yield (
            f"It takes at least {fleet.needed} {'vehicle' if fleet.needed == 1 else 'vehicles'} to keep up with the "
            f"cranes{quay}, and this plan has {fleet.vehicles}. That allows nothing for waiting, so run a study to see "
            "what another fleet size would give."
        )


def _pace_in_words(network: Network, analysis: DispatchAnalysis) -> str:
    if (bottleneck := analysis.bottleneck) is None:
        if counts_finishes(network.problem.objective):
            return "No crane or vehicle sets the pace: the last finish depends most on when work may start."
        return "The objective counts no finish, so nothing sets the pace for it."
    if bottleneck.equipment is None:
        work = "driving, handovers and charging" if network.problem.chargers else "driving and handovers"
        return f"The fleet sets the pace: each vehicle has {_spoken(analysis.cycle_times[1].work_s)} of {work}."
    crane = f"{bottleneck.resource.capitalize()} crane {bottleneck.equipment}"
    return f"{crane} sets the pace, with {_spoken(network.holders[bottleneck.equipment].work_s)} of work."


def _turns_in_words(network: Network) -> Iterator[str]:
    waits = {buffer.crane: buffer.crane_waiting_s + buffer.vehicle_waiting_s for buffer in buffer_kpis(network)}
    if total := sum(waits.values()):
        worst = max(waits, key=waits.__getitem__)
        yield f"Cranes and vehicles wait {_spoken(total)} in all for a free slot, and longest at {worst}."
    if total := sum(charger.vehicle_waiting_s for charger in charger_kpis(network, 0)):
        yield f"Vehicles wait {_spoken(total)} in all for a free charger."


def _lanes_on_the_path(path: list[CriticalStep]) -> Iterator[str]:
    whole_s = path[-1].end_at - path[0].start_at
    parts = [
        f"{_share(seconds, whole_s)} is {words}"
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
        "free slots": sum(crane.slot_s or 0 for crane in cranes),
        "vehicles that charge": sum(crane.charging_s or 0 for crane in cranes),
        "breaks": sum(crane.break_s or 0 for crane in cranes),
        "containers that are not ready": sum(crane.release_s for crane in cranes),
    }
    ranked = sorted(causes.items(), key=lambda cause: -cause[1])
    parts = ", ".join(f"{_share(seconds, total)} for {cause}" for cause, seconds in ranked if seconds)
    return f"The quay cranes wait {_spoken(total)} in all: {parts}."


def _share(part_s: int, whole_s: int) -> str:
    return "under 1%" if 100 * part_s < whole_s else f"{part_s / whole_s:.0%}"


def _spoken(seconds: int) -> str:
    if seconds < 120:
        return f"{seconds} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
