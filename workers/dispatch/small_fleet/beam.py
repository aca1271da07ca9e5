"""Searches by the beam alone."""

import numpy as np

from workers.dispatch.best import Best
from workers.dispatch.effort import Effort
from workers.dispatch.model.tables import Plan, Terminal
from workers.dispatch.stops.search import StopSearch, suits_stop_search


def suits_beam(terminal: Terminal, opening: Plan) -> bool:
    return suits_stop_search(terminal, opening)


def search_by_beam(best: Best, opening: Plan, effort: Effort, rng: np.random.Generator) -> float:
    """Offer `best` the plans found, and return the least of their costs."""
    return StopSearch(best, opening, rng).try_orders(effort)
