"""Names the cycles of waiting in a network that deadlocks."""

from collections.abc import Iterator

from app.domain.dispatch.activity import Activity
from app.domain.dispatch.holders import Arc
from app.domain.dispatch.timing import Network
from app.domain.verdict import Violation


def deadlocks(network: Network) -> Iterator[Violation]:
    """Every stopped step waits for a stopped one, so walking back from it must end in a cycle."""
    timed = set(network.order)
    seen = set(timed)
    for step in network.steps:
        walk: list[tuple[Activity, Arc, Activity]] = []
        while step not in seen:
            seen.add(step)
            walk.append(next((step, arc, arc.before) for arc in step.arcs if arc.before and arc.before not in timed))
            step = walk[-1][2]
        if step in (walked := [waiting for waiting, _, _ in walk]):
            yield _deadlock(walk[walked.index(step) :])


def _deadlock(cycle: list[tuple[Activity, Arc, Activity]]) -> Violation:
    return Violation(
        rule="deadlock",
        detail=f"The work queues deadlock: {len(cycle)} steps wait for each other, among them {cycle[0][0].name}.",
        moves=list(dict.fromkeys(name for step, _, _ in cycle for name in step.work)),
        equipment=list(dict.fromkeys(arc.holder for _, arc, _ in cycle if arc.cause != "slot")),
        cycle=[
            f"Before {step.name}, {arc.holder} must {'have' if arc.cause == 'slot' else 'do'} {awaited.name}."
            for step, arc, awaited in cycle
        ],
    )
