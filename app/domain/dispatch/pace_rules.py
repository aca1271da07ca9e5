"""The rules for a schedule's `legs` and `hoists`: none is quicker than full speed, and none holds anything up."""

from collections import Counter
from collections.abc import Iterator

from app.domain.dispatch.objective import vessel_finishes, vessel_of
from app.domain.dispatch.queue_rules import broken
from app.domain.dispatch.solution import Hoist, Leg
from app.domain.dispatch.timing import Activity, Network
from app.domain.verdict import Violation


def pace_violations(network: Network) -> Iterator[Violation]:
    if legs := network.solution.legs:
        yield from _leg_violations(network, legs)
    if hoists := network.solution.hoists:
        yield from _hoist_violations(network, hoists)


def _leg_violations(network: Network, legs: list[Leg]) -> Iterator[Violation]:
    listed = Counter((leg.move, leg.action) for leg in legs)
    for leg in legs:
        stop, what = network.activities.get((leg.move, leg.action)), f"The leg to the {leg.action} of {leg.move}"
        if stop is None or stop.vehicle is None or stop.vehicle.id != leg.vehicle or listed[leg.move, leg.action] > 1:
            detail = f"{what} is listed twice, or leads to no stop of {leg.vehicle}."
            yield broken("pace", detail, [leg.move], [leg.vehicle])
        elif misfit := _misfit(leg.depart_at, leg.arrive_at, stop.leg_s, stop.vehicle_arc.free_at, stop.start):
            yield broken("pace", f"{what} {misfit}.", [leg.move], [leg.vehicle])


def _hoist_violations(network: Network, hoists: list[Hoist]) -> Iterator[Violation]:
    handovers = {(step.crane.id, step.id): step for step in network.activities.values() if step.move is not None}
    fetches = {move.id: move.fetch_at for move in network.solution.moves}
    listed, finishes = Counter((hoist.crane, hoist.move) for hoist in hoists), vessel_finishes(network)
    for hoist in hoists:
        step, what = handovers.get((hoist.crane, hoist.move)), f"The work of {hoist.crane} on {hoist.move}"
        if step is None or listed[hoist.crane, hoist.move] > 1:
            yield broken("pace", f"{what} is listed twice, or is not its work.", [hoist.move], [hoist.crane])
            continue
        if step.action == "pickup":
            first = _work_starts(step, fetches)
            last = step.start
        else:
            first = step.handed_at
            after = step.crane_after
            last = _work_starts(after, fetches) - after.gantry_s if after else step.end
            last = min(last, finishes[vessel_of(step)]) if step.at_quay else last
        if misfit := _misfit(hoist.start_at, hoist.end_at, step.before_s + step.after_s, first, last):
            yield broken("pace", f"{what} {misfit}.", [hoist.move], [hoist.crane])


def _misfit(start_at: int, end_at: int, full_s: int, first: int, last: int) -> str | None:
    fits = first <= start_at and start_at + full_s <= end_at <= last
    return None if fits else f"must take at least {full_s} s, between {first} and {last}"


def _work_starts(step: Activity, fetches: dict[str, int | None]) -> int:
    fetch_at = fetches.get(step.id) if step.action == "pickup" else None
    return step.start - step.before_s if fetch_at is None else fetch_at
