"""Bounds on a finish from one crane's work alone (Meersmans 4.3.3)."""

import heapq

import numpy as np

from workers.dispatch.bounds.chains import Heads
from workers.dispatch.model.tables import DROP, Terminal, in_service


def crane_bound(terminal: Terminal, heads: Heads, counted: np.ndarray, tails: np.ndarray) -> int:
    """The least finish of the `counted` quay steps that any one quay or yard crane allows."""
    steps = terminal.steps
    is_load = steps["action"][counted] == DROP
    partners = steps["partner"][counted]
    fetched = is_load & steps["pending"][partners]
    fetches = partners[fetched]
    chosen = np.append(counted, fetches)
    behind = np.append(tails - steps["after"][counted], heads.trip[steps["move"][fetches]] + tails[fetched])
    rows = steps[chosen]
    jobs = np.column_stack([heads.earliest[chosen] - rows["before"], rows["before"] + rows["after"], behind])
    order = np.lexsort((jobs[:, 0], rows["crane"]))
    by_crane = np.split(jobs[order], np.flatnonzero(np.diff(rows["crane"][order])) + 1)
    return max(_stacking_bound(terminal, heads, partners[~is_load]), *(_one_crane(own.tolist()) for own in by_crane))


def _one_crane(jobs: list[list[int]]) -> int:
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
    """Vehicles can hold only so many discharges, so a yard crane must have taken the rest by the last pickup."""
    held = int(terminal.vehicles["max_containers"][in_service(terminal)].sum())
    cranes, counts = np.unique(terminal.steps["crane"][drops], return_counts=True)
    bound = 0
    for crane in cranes[counts > held]:
        own = drops[terminal.steps["crane"][drops] == crane]
        stacked = np.sort(terminal.steps["after"][own])[: len(own) - held - 1]
        bound = max(bound, int(heads.earliest[own].min() + stacked.sum(dtype=np.int64)))
    return bound
