"""Why the quay cranes wait."""

from collections import Counter
from collections.abc import Iterator

from pydantic import Field

from app.domain.dispatch.timing import Activity, Network
from app.domain.fields import Output, is_unset


class QuayWaiting(Output):
    """One quay crane's waiting, by cause."""

    id: str
    """The quay crane."""
    waiting_s: int = 0
    """All its waiting, up to its last handover."""
    vehicle_s: int = 0
    """The vehicle was still driving, or busy with other work."""
    yard_crane_s: int = 0
    """The vehicle had been kept waiting by a yard crane's work."""
    gantrying_s: int | None = Field(None, exclude_if=is_unset)
    """With `lanes`: it had waited for a yard crane to gantry to its bay."""
    blocking_s: int | None = Field(None, exclude_if=is_unset)
    """With `lanes`: it had waited for a yard crane that a neighbour, a zone or a closure kept from its bay."""
    release_s: int = 0
    """A container was not ready: this one, or one that the vehicle had waited for."""


def quay_waiting(network: Network) -> list[QuayWaiting]:
    """For a network at its earliest times."""
    cranes = []
    for crane in network.problem.quay_cranes:
        causes: Counter[str] = Counter({"gantrying_s": 0, "blocking_s": 0} if network.problem.lanes else {})
        for step in network.at_crane[crane.id]:
            _add_causes(step, causes)
        cranes.append(QuayWaiting(id=crane.id, waiting_s=causes.total(), **causes))
    return cranes


def _add_causes(step: Activity, causes: Counter[str]) -> None:
    """A late vehicle passes the blame on, as far as it waited in the yard since it last left the quay."""
    ready_at = step.crane_arc.ready_at
    release = max(0, step.ready_at - ready_at)
    causes["release_s"] += release
    left = step.start - ready_at - release
    stop = step.vehicle_before
    while left and stop is not None and not stop.at_quay:
        blamed_from = max(stop.start - left, stop.vehicle_arc.ready_at)
        until = stop.start
        for cause, since in _yard_causes(stop):
            if (seconds := until - max(since, blamed_from)) > 0:
                causes[cause] += seconds
                until -= seconds
        left -= stop.start - until
        stop = stop.vehicle_before
    causes["vehicle_s"] += left


def _yard_causes(stop: Activity) -> Iterator[tuple[str, int]]:
    """Backwards from a handover: each cause, and the instant at which it could have started without that one too."""
    arcs = stop.arcs
    own = stop.crane_arc.ready_at
    tasks = [arc.ready_at for arc in arcs if arc.cause == "task"]
    blocking = [arc.ready_at for arc in arcs if arc.cause == "blocking"]
    yield "release_s", max([own, *tasks, *blocking])
    yield "blocking_s", max([own, *tasks])
    yield "gantrying_s", max([own - stop.gantry_s, *tasks])
    yield "yard_crane_s", stop.vehicle_arc.ready_at
