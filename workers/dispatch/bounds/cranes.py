"""Bounds on a finish from one crane's work alone (Meersmans 4.3.3)."""

import heapq

import numpy as np

from workers.dispatch.bounds.chains import Heads
from workers.dispatch.model.tables import DROP, Terminal, in_service


def crane_bound(terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray) -> int:
    """The least finish of the `counted` quay steps that any one quay or yard crane allows."""
    steps = terminal.steps
    fetches, behind = fetches_for(terminal, heads, counted, tails)
    chosen = np.append(counted, fetches)
    jobs = jobs_of(terminal, heads, chosen, np.append(tails - steps["after"][counted], behind))
    cranes = steps["crane"][chosen]
    order = np.lexsort((jobs[:, 0], cranes))
    by_crane = np.split(jobs[order], np.flatnonzero(np.diff(cranes[order])) + 1)
    drops = steps["partner"][counted[steps["action"][counted] != DROP]]
    return max(_stacking_bound(terminal, heads, drops), *(one_crane(own.tolist()) for own in by_crane))


def fetches_for(
    terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The pickups in the yard that some quay steps still need, and the least time that follows each."""
    steps = terminal.steps
    partners = steps["partner"][counted]
    fetched = (steps["action"][counted] == DROP) & steps["pending"][partners]
    return partners[fetched], heads.trip[steps["move"][partners[fetched]]] + tails[fetched]


def jobs_of(terminal: Terminal, heads: Heads, chosen: np.ndarray, behind: np.ndarray) -> np.ndarray:
    """A row for each step: when its crane can start on it, for how long it works, and what comes `behind`."""
    before = terminal.steps["before"][chosen]
    return np.column_stack([heads.earliest[chosen] - before, before + terminal.steps["after"][chosen], behind])


def one_crane(jobs: list[list[int]]) -> int:
    """Jackson's rule, which may interrupt work: always do the job with the longest tail. Sorted by release."""
    time = finish = 0
    waiting: list[tuple[int, int]] = []
    for release, work, tail in [*jobs, [2**62, 0, 0]]:
        while waiting and time < release:
            minus_tail, left = heapq.heappop(waiting)
            if time + left > release:
                heapq.heappush(waiting, (minus_tail, left - (release - time)))
                break
            time += left
            finish = max(finish, time - minus_tail)
        time = release
        heapq.heappush(waiting, (-tail, work))
    return finish


def _stacking_bound(terminal: Terminal, heads: Heads, drops: np.ndarray) -> int:
    crane = terminal.steps["crane"][drops]
    cranes, counts = np.unique(crane, return_counts=True)
    busy = cranes[counts > _room_aboard(terminal)]
    return max((stacking_finish(terminal, heads, drops[crane == own]) for own in busy), default=0)


def stacking_finish(terminal: Terminal, heads: Heads, drops: np.ndarray) -> int:
    """Vehicles can hold only so many discharges. The rest of these, stacked one by one, precede the last pickup."""
    taken = len(drops) - _room_aboard(terminal)
    if taken <= 0:
        return 0
    return int(heads.earliest[drops].min() + np.sort(terminal.steps["after"][drops])[: taken - 1].sum(dtype=np.int64))


def _room_aboard(terminal: Terminal) -> int:
    return int(terminal.vehicles["max_containers"][in_service(terminal)].sum())
