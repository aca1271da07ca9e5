"""Builds a plan one whole move at a time, for the rules that need nothing more.

Yard cranes, quay cranes and vehicles all keep the order in which moves are handed out, so the plan cannot deadlock
(Meersmans 2002, theorem 5.1).
"""

from collections.abc import Callable

import numpy as np

from workers.dispatch.model.arcs import do_steps
from workers.dispatch.model.tables import NEVER, NONE, Plan, routes_of
from workers.dispatch.published.run import Run


class Dispatcher:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.terminal = run.terminal
        self.equipment, self._times, self.queued = run.after_opening()
        steps = run.terminal.steps
        # Indexes into `queued`, by quay crane.
        limits = np.searchsorted(steps["crane"][self.queued], np.arange(run.terminal.quay_cranes + 1))
        self.first = limits[:-1]
        self.next = limits[:-1].copy()
        self._end = limits[1:]
        work = (steps["before"].astype(np.int64) + steps["after"])[self.queued]
        self.work_before = np.append(0, work.cumsum())
        self.opens_at = self.equipment.cranes["free"][: run.terminal.quay_cranes].copy()
        self.handled_at = np.full(len(self.queued), NEVER)
        self._order = [run.opening.order]
        self._vehicle = run.opening.vehicle.copy()
        self.pickups = routes_of(run.terminal, self.queued)["pickup"]
        pickup_places = np.unique(steps["place"][self.pickups])
        self._way_back = run.terminal.travel[:, pickup_places].min(axis=1, initial=2**30)

    @property
    def cranes(self) -> np.ndarray:
        """The quay cranes that have moves left."""
        return np.flatnonzero(self.next < self._end)

    def work_left(self, cranes: np.ndarray) -> np.ndarray:
        return self.work_before[self._end[cranes]] - self.work_before[self.next[cranes]]

    def pickup_for(self, crane: int) -> np.void:
        return self.terminal.steps[self.pickups[self.next[crane]]]

    def carriers(self, crane: int) -> np.ndarray:
        """The vehicles that may carry a quay crane's next move."""
        pickup = self.pickup_for(crane)
        if pickup["pinned"] != NONE:
            return np.array([pickup["pinned"]])
        return np.flatnonzero(self.terminal.pools[:, crane] & (self.terminal.vehicles["max_teu"] >= pickup["teu"]))

    def first_idle(self, vehicles: np.ndarray) -> int:
        """A vehicle counts as idle once it could be back at the nearest pickup, as at Meersmans' common point."""
        own = self.equipment.vehicles[vehicles]
        return int(vehicles[np.argmin(own["free"] + self._way_back[own["place"]])])

    def hand_out(self, choose: Callable[[np.ndarray], tuple[int, int]]) -> None:
        """Let `choose` pick one of the quay cranes and a vehicle for its next move, until none is left."""
        while len(cranes := self.cranes):
            if self.run.budget.spent:
                return
            crane, vehicle = choose(cranes)
            pickup = self.pickups[self.next[crane]]
            self._order.append(np.array([pickup, self.terminal.steps["partner"][pickup]], np.int32))
            self._vehicle[self._order[-1]] = vehicle
            do_steps(self.terminal, self._order[-1], self._vehicle, self.equipment, self._times)
            self.handled_at[self.next[crane]] = self.equipment.cranes["free"][crane]
            self.next[crane] += 1
        self.run.use_shared_bound()
        self.run.offer(Plan(np.concatenate(self._order), self._vehicle))
