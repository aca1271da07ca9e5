"""What differs between two schedules."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from pydantic import Field

from app.domain.dispatch.solution import DispatchSolution, PlannedMove
from app.domain.fields import Output, PlannedInstant, is_unset
from app.domain.yard.solution import YardSolution


class Reassigned(Output):
    """A move that has another vehicle, or another crane."""

    id: str
    """The move or the yard task."""
    before: str
    """The equipment that had it."""
    after: str
    """The equipment that has it now."""


class Restacked(Output):
    """A discharge that goes to another of its stacks."""

    id: str
    """The move."""
    before: int
    """The `stack` that it had."""
    after: int
    """The `stack` that it has now."""


class Reordered(Output):
    """A move that has another place in a work queue. Those that it only displaces are not listed."""

    id: str
    """The move or the yard task."""
    equipment: str
    """Whose queue it is."""


class Shifted(Output):
    """A move with another time. Of its handovers, this is the one that shifts more."""

    id: str
    """The move or the yard task."""
    field: str
    """`quay_at`, `yard_at`, `pickup_at`, `drop_at` or `start_at`."""
    before_at: PlannedInstant
    """The time that it had."""
    after_at: PlannedInstant
    """The time that it has now."""
    shift_s: int
    """How much later it is; negative if earlier."""


class Diff(Output):
    """How the moves and yard tasks of one schedule differ from those of another."""

    reassigned: list[Reassigned]
    """Those with other equipment."""
    restacked: list[Restacked] = Field(default_factory=list, exclude_if=is_unset)
    """Those with another stack. Left out where there are none."""
    reordered: list[Reordered]
    """Those with another place in a queue."""
    shifted: list[Shifted]
    """Those with another time."""
    added: list[str]
    """Those that are new, or no longer unscheduled."""
    removed: list[str]
    """Those that are gone without being done: removed, or unscheduled."""
    done: list[str]
    """Those that are gone because they were done."""
    unscheduled: list[str] = Field(default_factory=list)
    """Those of `removed` that are still wanted, and cannot be done as things stand."""

    def counts(self) -> dict[str, int]:
        """The number of moves under each heading. `removed` counts the unscheduled ones."""
        uncounted = {"unscheduled"} if self.restacked else {"unscheduled", "restacked"}
        headings = ((name, entries) for name, entries in self if name not in uncounted)
        return {name: len({getattr(entry, "id", entry) for entry in entries}) for name, entries in headings}


class _Outline(NamedTuple):
    times: dict[str, dict[str, int | None]]
    carrier: dict[str, str | None]
    cranes: dict[str, list[str]]  # in dispatch, each move's quay crane and yard crane
    queues: dict[str, list[tuple[str, str]]]
    stacks: dict[str, int]


def diff(
    before: DispatchSolution | YardSolution,
    after: DispatchSolution | YardSolution,
    done: Collection[str] = (),
    unscheduled: Collection[str] = (),
) -> Diff:
    """`done` holds the ids of the work that was finished between the two, and `unscheduled` those left out."""
    old = _outline(before)
    new = _outline(after)
    shifts = (_shift(name, old.times[name], times) for name, times in new.times.items() if name in old.times)
    return _diff_but_shifts(old, new, done, unscheduled).model_copy(update={"shifted": list(filter(None, shifts))})


def _diff_but_shifts(old: _Outline, new: _Outline, done: Collection[str], unscheduled: Collection[str]) -> Diff:
    left_out = set(unscheduled)
    finished = set(done) - left_out
    shared = [name for name in new.times if name in old.times]
    gone = [name for name in old.times if name not in new.times]
    return Diff(
        reassigned=[change for name in shared for change in _reassignments(name, old, new)],
        restacked=[
            Restacked(id=name, before=old.stacks[name], after=stack)
            for name, stack in new.stacks.items()
            if old.stacks.get(name, stack) != stack
        ],
        reordered=[
            Reordered(id=name, equipment=equipment)
            for equipment, queue in new.queues.items()
            for name in dict.fromkeys(name for name, _ in _out_of_order(old.queues.get(equipment, []), queue))
        ],
        shifted=[],
        added=[name for name in new.times if name not in old.times],
        removed=[name for name in gone if name not in finished],
        done=[name for name in gone if name in finished],
        unscheduled=[name for name in gone if name in left_out],
    )


def count_changes(
    before: DispatchSolution | YardSolution, after: DispatchSolution | YardSolution, done: Collection[str] = ()
) -> dict[str, int]:
    """The `counts` of their `diff`. Nearly every move shifts in a replan, and listing those takes most of the time."""
    old = _outline(before)
    new = _outline(after)
    shifted = sum(_has_shifted(old.times[name], times) for name, times in new.times.items() if name in old.times)
    return _diff_but_shifts(old, new, done, ()).counts() | {"shifted": shifted}


def carriers_of(solution: DispatchSolution | YardSolution) -> dict[str, str]:
    """Each move's vehicle, or in a lane its crane."""
    if isinstance(solution, YardSolution):
        return {move.id: move.crane for move in solution.moves}
    return {stop.move: queue.id for queue in solution.vehicles for stop in queue.handovers}


def moved_work(before: DispatchSolution | YardSolution, after: DispatchSolution | YardSolution) -> set[str]:
    """The moves and yard tasks of both that have another vehicle, another crane in the yard, or another stack."""
    moved: set[str] = set()
    for choices_of in (carriers_of, _sites_of):
        old = choices_of(before)
        moved.update(name for name, choice in choices_of(after).items() if old.get(name, choice) != choice)
    return moved


def _sites_of(solution: DispatchSolution | YardSolution) -> dict[str, tuple[str | None, int | None]]:
    """The yard crane and the stack of the work that is still to be done in the yard, where a schedule chooses them."""
    if isinstance(solution, YardSolution):
        return {}
    open_to_choice = (m for m in solution.moves if m.yard_at is not None and _has_stack(m))
    sites = {move.id: (move.yard_crane, move.stack) for move in open_to_choice}
    return sites | {task.id: (task.yard_crane, 0) for task in solution.yard_tasks if task.yard_crane}


def _has_stack(move: PlannedMove) -> bool:
    """A container that has been dropped in a slot is posed with that stack as its only one."""
    return move.stack is not None and move.vehicle is not None


def _outline(solution: DispatchSolution | YardSolution) -> _Outline:
    outline = _Outline({}, {}, defaultdict(list), defaultdict(list), {})
    if isinstance(solution, YardSolution):
        for lift in sorted(solution.moves, key=lambda lift: lift.start_at or 0):
            outline.times[lift.id] = {"start_at": lift.start_at}
            outline.carrier[lift.id] = lift.crane
            outline.queues[lift.crane].append((lift.id, ""))
        return outline
    for move in solution.moves:
        outline.times[move.id] = {"quay_at": move.quay_at, "yard_at": move.yard_at}
        outline.carrier[move.id] = move.vehicle
        if move.quay_slot or move.yard_slot:
            outline.times[move.id] |= {"pickup_at": move.pickup_at, "drop_at": move.drop_at}
        if _has_stack(move):
            outline.stacks[move.id] = move.stack or 0
    outline.times.update((task.id, {"start_at": task.start_at}) for task in solution.yard_tasks)
    for crane in solution.cranes:
        for name in crane.order:
            outline.cranes[name].append(crane.id)
            outline.queues[crane.id].append((name, ""))
    for vehicle in solution.vehicles:
        outline.queues[vehicle.id] += ((stop.move, stop.action) for stop in vehicle.handovers)
    return outline


def _reassignments(name: str, old: _Outline, new: _Outline) -> Iterator[Reassigned]:
    was = old.carrier.get(name)
    now = new.carrier.get(name)
    if was and now and was != now:
        yield Reassigned(id=name, before=was, after=now)
    if old.cranes[name] == new.cranes[name]:
        return
    left = [crane for crane in old.cranes[name] if crane not in new.cranes[name]]
    joined = [crane for crane in new.cranes[name] if crane not in old.cranes[name]]
    if len(left) > len(joined) and new.times[name].get("quay_at") is None:
        left = left[1:]  # it has left the quay crane by being done there
    yield from (Reassigned(id=name, before=a, after=b) for a, b in zip(left, joined, strict=False))


def _has_shifted(old: dict[str, int | None], new: dict[str, int | None]) -> bool:
    return any(was is not None and new.get(field) not in (None, was) for field, was in old.items())


def _shift(name: str, old: dict[str, int | None], new: dict[str, int | None]) -> Shifted | None:
    pairs = [(field, was, now) for field, was in old.items() if was is not None and (now := new.get(field)) is not None]
    field, was, now = max(pairs, key=lambda pair: abs(pair[2] - pair[1]), default=("", 0, 0))
    return None if was == now else Shifted(id=name, field=field, before_at=was, after_at=now, shift_s=now - was)


def _out_of_order(old: Sequence[tuple[str, str]], new: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """The fewest entries without which both queues agree: all but a longest rising subsequence."""
    place = {entry: i for i, entry in enumerate(old)}
    places = [place[entry] for entry in new if entry in place]
    tails: list[int] = []
    follows: dict[int, int | None] = {}
    for each in places:
        length = bisect_left(tails, each)
        follows[each] = tails[length - 1] if length else None
        tails[length : length + 1] = [each]
    kept = set()
    last = tails[-1] if tails else None
    while last is not None:
        kept.add(last)
        last = follows[last]
    return [old[each] for each in places if each not in kept]
