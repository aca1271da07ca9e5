"""The trucks of a run: when each really comes, and what the gate has seen of that."""

from typing import Any

import numpy as np

from workers.risk.noise import Arrivals


class Gate:
    def __init__(self, names: list[str], arrivals: Arrivals, gate_s: int, rng: np.random.Generator) -> None:
        self._gate_s = gate_s
        self.arrives_at: dict[str, int] = dict(
            zip(names, arrivals.at(rng.random(len(names))).astype(int).tolist(), strict=True)
        )
        unsure = zip(names, arrivals.planned.tolist(), arrivals.certain, strict=True)
        self._booked_at = {name: planned for name, planned, certain in unsure if not certain}
        self._told: dict[str, dict[str, Any]] = {}

    def knows(self, name: str, now: int) -> bool:
        """Whether the truck's arrival is certain by now."""
        return name not in self._booked_at or self.passes_at(name) <= now

    def passes_at(self, name: str) -> int:
        return self.arrives_at[name] - self._gate_s

    def news_of(self, name: str, now: int) -> dict[str, Any]:
        """The changes to a move or a yard task that the controller has not been given yet."""
        if name not in self._booked_at:
            return {}
        news: dict[str, Any] = {}
        if self.knows(name, now):
            news = {"ready_at": self.arrives_at[name], "past_gate": True}
        elif self._booked_at[name] - self._gate_s <= now:
            news = {"past_gate": False}
        told = self._told.get(name)
        self._told[name] = news
        return {} if news == told else news
