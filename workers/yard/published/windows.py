"""A lane cut into windows of time, each with fixed zones of its own (Van Dijk 2015, section 7.1.1)."""

import numpy as np

from app.domain.solving.catalogue import CATALOGUE
from workers.yard.arrays import NONE, Ints, LaneArrays, Plan
from workers.yard.published.frame import Engine, Run, has_fixed_zones, part_of


class Windows:
    """Solves windows with one engine. `share` is the time for the present period."""

    def __init__(self, engine: Engine, run: Run) -> None:
        self._engine = engine
        self._run = run
        self.share = run.budget
        self._problem = run.problem.model_copy(update={"zoning": "fixed"})
        self._most_moves = CATALOGUE["yard"][run.options.method].max_moves

    def take(self, lane: LaneArrays, moves: Ints) -> tuple[Ints, LaneArrays]:
        """As many of the first `moves` as the method takes and as leave room for zones, and their lane."""
        moves = moves[: self._most_moves]
        while not has_fixed_zones(window := part_of(lane, moves)):
            moves = moves[:-1]
        return moves, window._replace(period=0)

    def solve(self, window: LaneArrays) -> Plan:
        run = Run(self._problem, window, self._run.options, self._run.budget)
        run.share = self.share
        self._engine(run)
        return run.require_plan()


def after_work(lane: LaneArrays, moves: Ints, crane: Ints, start: Ints) -> LaneArrays:
    """The lane whose cranes start where and when these moves, listed in order of time, leave them."""
    available = lane.available.copy()
    offset = lane.start_offset.copy()
    for move, rank, at in zip(moves, crane, start, strict=True):
        available[rank] = at + lane.handling[move]
        offset[rank] = lane.bay[move] - rank * lane.pitch
    settled_at = max(lane.settled_at, int(available.max() + lane.gantry[-1]))
    return lane._replace(available=available, start_offset=offset, settled_at=settled_at)


def without_starts(lane: LaneArrays) -> LaneArrays:
    return lane._replace(available=np.zeros_like(lane.available), start_offset=np.full_like(lane.available, NONE))
