"""Why the quay cranes wait."""

from app.domain.dispatch.timing import Activity, Network
from app.domain.fields import Output


class QuayWaiting(Output):
    """One quay crane's waiting, by cause."""

    id: str
    """The quay crane."""
    waiting_s: int = 0
    """All its waiting, up to its last handover."""
    vehicle_s: int = 0
    """The vehicle was still driving, or busy with other work."""
    yard_crane_s: int = 0
    """The vehicle had been kept waiting by a yard crane."""
    release_s: int = 0
    """A container was not ready: this one, or one that the vehicle had waited for."""


def quay_waiting(network: Network) -> list[QuayWaiting]:
    """For a network at its earliest times."""
    cranes = []
    for crane in network.problem.quay_cranes:
        causes = [_causes(step) for step in network.at_crane[crane.id]]
        vehicle, yard, release = map(sum, zip((0, 0, 0), *causes, strict=True))
        cranes.append(
            QuayWaiting(
                id=crane.id, waiting_s=vehicle + yard + release, vehicle_s=vehicle, yard_crane_s=yard, release_s=release
            )
        )
    return cranes


def _causes(step: Activity) -> tuple[int, int, int]:
    """A late vehicle passes the blame on, as far as it waited in the yard since it last left the quay."""
    ready_at = step.crane_arc.ready_at
    release = max(0, step.ready_at - ready_at)
    yard = 0
    left = step.start - ready_at - release
    stop = step.vehicle_before
    while left and stop is not None and not stop.at_quay:
        waited = min(left, stop.start - stop.vehicle_arc.ready_at)
        unready = min(waited, stop.start - stop.crane_arc.ready_at)
        release += unready
        yard += waited - unready
        left -= waited
        stop = stop.vehicle_before
    return left, yard, release
