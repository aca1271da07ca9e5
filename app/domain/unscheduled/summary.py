"""Unscheduled work in plain words: what cannot finish, why, and what would mend it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from app.domain.rescheduling.records import Unscheduled

# More would bury the news. `unscheduled` has them all.
_CAUSES_NAMED = 3


def summarise(unscheduled: Sequence[Unscheduled]) -> list[str]:
    """A paragraph for each blocked vessel, and then one for the work that blocks none."""
    causes = _first_causes(unscheduled)
    by_vessel: dict[str | None, list[Unscheduled]] = defaultdict(list)
    others: list[Unscheduled] = []
    for entry in unscheduled:
        (by_vessel[entry.vessel] if entry.blocks_vessel else others).append(entry)
    groups = [(_vessel_blocked(name, len(entries)), entries) for name, entries in by_vessel.items()]
    if others:
        groups.append((_left_out(others), others))
    return [" ".join([news, *_explained([causes[entry.id] for entry in entries])]) for news, entries in groups]


def _vessel_blocked(name: str | None, moves: int) -> str:
    # A reschedule gives the name `vessel` to the one that has none.
    vessel = "The vessel" if name in (None, "vessel") else f"Vessel {name}"
    return f"{vessel} cannot finish: {moves:,} {'move is' if moves == 1 else 'moves are'} blocked."


def _left_out(entries: list[Unscheduled]) -> str:
    more = f" and {len(entries) - 1:,} more" if entries[1:] else ""
    return f"{entries[0].id}{more} cannot be done as things stand."


def _first_causes(unscheduled: Sequence[Unscheduled]) -> dict[str, Unscheduled]:
    """For each entry, the one at the head of its chain of `blocked_by`."""
    entries = {entry.id: entry for entry in unscheduled}
    causes: dict[str, Unscheduled] = {}
    for entry in unscheduled:
        chain = {entry.id}
        head = entry
        while head.id not in causes and head.blocked_by in entries and head.blocked_by not in chain:
            head = entries[head.blocked_by]
            chain.add(head.id)
        causes.update(dict.fromkeys(chain, causes.get(head.id, head)))
    return causes


def _explained(causes: list[Unscheduled]) -> Iterator[str]:
    """One example of each cause. Those with the same remedy count as one."""
    examples: dict[str, Unscheduled] = {}
    for cause in causes:
        examples.setdefault(cause.remedy, cause)
    for example in list(examples.values())[:_CAUSES_NAMED]:
        yield f"{example.reason} {example.remedy}"
    if (more := len(examples) - _CAUSES_NAMED) > 0:
        yield f"There {'is 1 more cause' if more == 1 else f'are {more:,} more causes'}."
