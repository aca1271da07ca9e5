"""What a replay has still to do, in order of time."""

import heapq
from collections.abc import Callable
from itertools import count

from app.domain.rescheduling.ledger import Ledger

# What goes first within one instant. A step planned for an instant has not begun when news of that instant comes.
CHECKPOINT, REPORTED, NEWS, ASSUMED = range(4)


class Agenda:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._entries: list[tuple[int, int, int, Callable[[], None]]] = []
        self._arrivals = count()

    def add(self, at: int, rank: int, act: Callable[[], None], turn: int = 0) -> None:
        """Entries of one instant and rank go by `turn`, and then by arrival."""
        heapq.heappush(self._entries, (max(at, self._ledger.now), rank, turn * 2**32 + next(self._arrivals), act))

    def work_off(self, now: int) -> None:
        """The ledger's clock follows the entries, and ends at `now`."""
        while self._entries:
            self._ledger.now, _, _, act = heapq.heappop(self._entries)
            act()
        self._ledger.now = now
        for machine in self._ledger.machines.values():
            machine.recover(now)
