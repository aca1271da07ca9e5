"""The rules for a schedule's `legs` and `hoists`: none is quicker than full speed, and none holds anything up."""

from collections import Counter
from collections.abc import Iterator

from app.domain.dispatch.objective import vessel_finishes, vessels_of
from app.domain.dispatch.queue_rules import broken
from app.domain.dispatch.solution import Hoist, Leg
from app.domain.dispatch.timing import Activity, Network
from app.domain.verdict import Violation


def pace_violations(network: Network) -> Iterator[Violation]:
    if legs := network.solution.legs:
        yield from _leg_violations(network, legs)
    if hoists := network.solution.hoists:
        yield from _hoist_violations(network, hoists)


def driving_s(stop: Activity, leg: Leg) -> int:
    """A leg's time, less its pauses for breaks."""
    paused_s = stop.vehicle_calendar.paused_s(leg.depart_at, leg.arrive_at) if stop.vehicle_calendar else 0
    return leg.arrive_at - leg.depart_at - int(paused_s)


def legs_by_step(network: Network) -> dict[Activity, Leg]:
    """For a valid solution. The drive to a charger has none."""
    return {network.activities[leg.move, leg.action]: leg for leg in network.solution.legs or ()}


def hoists_by_step(network: Network) -> dict[Activity, Hoist]:
    """For a valid solution."""
    hoists = network.solution.hoists or ()
    handovers = _handovers_by_crane(network) if hoists else {}
    return {handovers[hoist.crane, hoist.move]: hoist for hoist in hoists}


def _handovers_by_crane(network: Network) -> dict[tuple[str, str], Activity]:
    """The step of each `Hoist`, by crane and move."""
    return {
        (crane, move.id): step for crane, steps in network.at_crane.items() for step in steps for move in step.moves
    }


def _leg_violations(network: Network, legs: list[Leg]) -> Iterator[Violation]:
    """Twins have one leg to the quay, under the id of either."""
    stops = [network.activities.get((leg.move, leg.action)) for leg in legs]
    listed = Counter(stops)
    for leg, stop in zip(legs, stops, strict=True):
        what = f"The leg to the {leg.action} of {leg.move}"
        if stop is None or stop.vehicle is None or stop.vehicle.id != leg.vehicle or listed[stop] > 1:
            detail = f"{what} is listed twice, or leads to no stop of {leg.vehicle}."
            yield broken("pace", detail, [leg.move], [leg.vehicle])
            continue
        first = stop.vehicle_arc.free_at
        if not first <= leg.depart_at <= leg.arrive_at <= stop.start or driving_s(stop, leg) < stop.leg_s:
            yield broken("pace", f"{what} {_must_fit(stop.leg_s, first, stop.start)}.", [leg.move], [leg.vehicle])


def _hoist_violations(network: Network, hoists: list[Hoist]) -> Iterator[Violation]:
    """Twins have one hoist at the quay, too."""
    handovers = _handovers_by_crane(network)
    steps = [handovers.get((hoist.crane, hoist.move)) for hoist in hoists]
    listed = Counter(steps)
    fetches = {move.id: move.fetch_at for move in network.solution.moves}
    finishes = vessel_finishes(network)
    for hoist, step in zip(hoists, steps, strict=True):
        what = f"The work of {hoist.crane} on {hoist.move}"
        if step is None or listed[step] > 1:
            yield broken("pace", f"{what} is listed twice, or is not its work.", [hoist.move], [hoist.crane])
            continue
        if step.gives:
            first = _work_starts(step, fetches)
            last = step.start
        else:
            first = step.handed_at
            last = _stowed_by(step, fetches, finishes)
        full_s = step.before_s + step.after_s
        if not (first <= hoist.start_at and hoist.start_at + full_s <= hoist.end_at <= last):
            yield broken("pace", f"{what} {_must_fit(full_s, first, last)}.", [hoist.move], [hoist.crane])


def _stowed_by(step: Activity, fetches: dict[str, int | None], finishes: dict[str | None, int]) -> int:
    """The latest end of the work after a handover that puts nothing off, and stays out of the crane's next break."""
    if (after := step.crane_after) is None:
        return step.end
    last = _work_starts(after, fetches) - after.gantry_s
    if calendar := step.crane_calendar:
        # What is left of the gantrying has to fit between the breaks up to the next stand.
        stand_at = _work_starts(after, fetches)
        rest_at = min((each.start_at for each in calendar.breaks if each.start_at >= step.end), default=stand_at)
        if rest_at < stand_at:
            free_s = stand_at - rest_at - int(calendar.paused_s(rest_at, stand_at))
            last = rest_at - max(0, after.gantry_s - free_s)
    return min(last, *(finishes[vessel] for vessel in vessels_of(step))) if step.at_quay else last


def _must_fit(full_s: int, first: int, last: int) -> str:
    return f"must take at least {full_s} s, between {first} and {last}"


def _work_starts(step: Activity, fetches: dict[str, int | None]) -> int:
    fetch_at = fetches.get(step.id) if step.gives else None
    return step.start - step.before_s if fetch_at is None else fetch_at
