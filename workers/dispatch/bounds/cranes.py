"""Bounds on a finish from one crane's work alone (Meersmans 4.3.3)."""

import heapq

import numpy as np

from workers.compiled import kernel
from workers.dispatch.bounds.chains import Heads, moves_of, slot_s
from workers.dispatch.model.tables import NEVER, NONE, Terminal, crane_steps, in_service


def crane_bound(terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray) -> int:
    """The least finish of the `counted` quay steps that any one quay or yard crane allows."""
    steps = terminal.steps
    fetches, behind = fetches_for(terminal, heads, counted, tails)
    chosen = np.append(counted, fetches)
    jobs = jobs_of(terminal, heads, chosen, np.append(tails - steps["after"][counted], behind))
    by_crane = (one_crane(jobs[own]) for own in _by_crane(terminal, chosen))
    stackings = stackings_for(terminal, counted)
    room = room_on_the_way(terminal)
    stacked = (stacking_finish(terminal, heads, stackings[own], room) for own in _by_crane(terminal, stackings))
    return max([int(jobs.sum(axis=1).max()), *by_crane, *stacked])


def fetches_for(
    terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The yard cranes' steps that some quay steps still need, and the least time that follows each."""
    steps = terminal.steps
    moves, index = moves_of(terminal, counted)
    pickups = terminal.routes["pickup"][moves]
    drops = terminal.routes["drop"][moves]
    fetches = crane_steps(terminal, pickups)
    behind = slot_s(terminal, pickups) + heads.trip[moves] + slot_s(terminal, drops) + tails[index]
    needed = steps["at_quay"][drops] & steps["pending"][fetches] & (steps["crane"][fetches] != NONE)
    return fetches[needed], behind[needed]


def stackings_for(terminal: Terminal, counted: np.ndarray) -> np.ndarray:
    """The yard cranes' steps for the discharges among some quay steps."""
    drops = terminal.routes["drop"][moves_of(terminal, counted)[0]]
    stackings = crane_steps(terminal, drops[~terminal.steps["at_quay"][drops]])
    return np.asarray(stackings[terminal.steps["crane"][stackings] != NONE])


def jobs_of(terminal: Terminal, heads: Heads, chosen: np.ndarray, behind: np.ndarray) -> np.ndarray:
    """A row for each step: when its crane can start on it, for how long it works, and what comes `behind`."""
    before = terminal.steps["before"][chosen]
    return np.column_stack([heads.earliest[chosen] - before, before + terminal.steps["after"][chosen], behind])


def one_crane(jobs: np.ndarray) -> int:
    """The least time by which one crane's jobs, and what comes behind them, can be over."""
    return _by_longest_tail(jobs[np.argsort(jobs[:, 0], kind="stable")])


def stacking_finish(terminal: Terminal, heads: Heads, stackings: np.ndarray, room: int) -> int:
    """There is `room` for only so many discharges. The rest, stacked one by one, precede the last at the quay."""
    taken = len(stackings) - room
    if taken <= 0:
        return 0
    quickest = np.sort(terminal.steps["after"][stackings])[: taken - 1]
    return int(heads.earliest[stackings].min() + quickest.sum(dtype=np.int64))


def room_on_the_way(terminal: Terminal) -> int:
    """How many containers can wait for one yard crane: on the vehicles, in its slots and in those at the quay."""
    slots = terminal.cranes["end_slot"] - terminal.cranes["first_slot"]
    at_quay = slots[: terminal.quay_cranes].sum() * terminal.steps["containers"].max(initial=0)
    aboard = terminal.vehicles["max_containers"][in_service(terminal)].sum()
    return int(aboard + at_quay + slots[terminal.quay_cranes :].max(initial=0))


def _by_crane(terminal: Terminal, chosen: np.ndarray) -> list[np.ndarray]:
    """Each crane's steps, as indices into `chosen`. One with a single step adds nothing to that step's own chain."""
    cranes = terminal.steps["crane"][chosen]
    order = np.argsort(cranes, kind="stable")
    starts = np.flatnonzero(np.diff(cranes[order], prepend=NONE, append=NONE))
    return [order[starts[index] : starts[index + 1]] for index in np.flatnonzero(np.diff(starts) > 1)]


@kernel
def _by_longest_tail(jobs: np.ndarray) -> int:
    """Jackson's rule, which may interrupt work. The jobs are sorted by release."""
    time = finish = 0
    waiting = [(0, 0)][:0]
    for index in range(len(jobs) + 1):
        release = jobs[index, 0] if index < len(jobs) else 4 * NEVER
        while waiting and time < release:
            minus_tail, left = heapq.heappop(waiting)
            if time + left > release:
                heapq.heappush(waiting, (minus_tail, left - (release - time)))
                break
            time += left
            finish = max(finish, time - minus_tail)
        time = release
        if index < len(jobs):
            heapq.heappush(waiting, (-jobs[index, 2], jobs[index, 1]))
    return finish
