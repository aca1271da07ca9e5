"""Why the quay cranes wait."""

from collections import Counter
from collections.abc import Iterator

from pydantic import Field

from app.domain.dispatch.activity import Activity
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.timing import Network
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
    slot_s: int | None = Field(None, exclude_if=is_unset)
    """With a `buffer`: the crane had no free slot, or the vehicle had waited for one."""
    charging_s: int | None = Field(None, exclude_if=is_unset)
    """With `chargers`: the vehicle had been charging, or waiting for a charger."""
    break_s: int | None = Field(None, exclude_if=is_unset)
    """With `breaks`: the handover had to wait for the end of one, or the vehicle had been held up by one."""
    release_s: int = 0
    """A container was not ready: this one, or one that the vehicle had waited for."""


def quay_waiting(network: Network) -> list[QuayWaiting]:
    """For a network at its earliest times."""
    possible = dict.fromkeys(_further_causes(network.problem), 0)
    cranes = []
    for crane in network.problem.quay_cranes:
        causes: Counter[str] = Counter(possible)
        for step in network.at_crane[crane.id]:
            _add_causes(step, causes)
        counted = {cause: seconds for cause, seconds in causes.items() if seconds or cause in possible}
        cranes.append(QuayWaiting(id=crane.id, waiting_s=causes.total(), **counted))
    return cranes


def _further_causes(problem: DispatchProblem) -> Iterator[str]:
    if problem.lanes:
        yield from ("gantrying_s", "blocking_s")
    if problem.has_buffers:
        yield "slot_s"
    if problem.chargers:
        yield "charging_s"
    if problem.has_breaks:
        yield "break_s"


def _add_causes(step: Activity, causes: Counter[str]) -> None:
    ready_at = step.crane_arc.ready_at
    release = max(0, step.ready_at - ready_at)
    causes["release_s"] += release
    rest = step.start - _but_for_breaks(step)
    causes["break_s"] += rest
    left = step.start - ready_at - release - rest
    if step.turn is None:
        _blame_vehicle(step, left, causes)
    elif step.fills_slot or step.turn.before is None:
        causes["slot_s"] += left
    else:
        drop = step.turn.before
        _blame_vehicle(drop, _blame_stop(drop, left, causes), causes)


def _but_for_breaks(step: Activity) -> int:
    if step.crane_calendar is None and step.vehicle_calendar is None:
        return step.start
    return max(arc.ready_at for arc in step.arcs if arc.cause != "break")


def _blame_vehicle(stop: Activity, left: int, causes: Counter[str]) -> None:
    """A late vehicle passes the blame on, as far as it was held up since it last left the quay."""
    while left:
        arc = stop.vehicle_arc
        paused = min(left, arc.ready_at - arc.free_at - stop.leg_s)
        causes["break_s"] += paused
        left -= paused
        if stop.vehicle_before is None or stop.vehicle_before.at_quay:
            break
        stop = stop.vehicle_before
        left = _blame_stop(stop, left, causes)
    causes["vehicle_s"] += left


def _blame_stop(stop: Activity, left: int, causes: Counter[str]) -> int:
    """Put up to `left` seconds down to what held a vehicle at one stop, and give the rest."""
    last = until = stop.handed_at if stop.charger else stop.start
    blamed_from = max(until - left, stop.vehicle_arc.ready_at)
    for cause, since in _causes_at(stop):
        if (seconds := until - max(since, blamed_from)) > 0:
            causes[cause] += seconds
            until -= seconds
    return left - (last - until)


def _causes_at(stop: Activity) -> Iterator[tuple[str, int]]:
    """Backwards from a stop: each cause, and the instant at which it could have started without that one too."""
    there_at = stop.vehicle_arc.ready_at
    if stop.charger is not None:
        yield "charging_s", there_at
        return
    arcs = stop.arcs
    own = max((arc.ready_at for arc in arcs if arc.cause in ("crane", "slot")), default=there_at)
    tasks = [arc.ready_at for arc in arcs if arc.cause == "task"]
    blocking = [arc.ready_at for arc in arcs if arc.cause == "blocking"]
    yield "break_s", _but_for_breaks(stop)
    yield "release_s", max([own, *tasks, *blocking])
    yield "blocking_s", max([own, *tasks])
    yield "gantrying_s", max([own - stop.gantry_s, *tasks])
    yield "slot_s" if stop.fills_slot else "yard_crane_s", there_at
