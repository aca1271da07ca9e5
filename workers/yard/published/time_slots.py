"""Model 2 of Van Dijk (2015, section 5.3, after Li et al. 2009): each crane does at most one move in each slot.

Slots only estimate time, so the model's order and cranes are timed anew, and its bound says nothing.
"""

import math
from collections import defaultdict
from itertools import product

import numpy as np

from workers.backends.highs import Answer
from workers.backends.program import Program, Variable, chosen, total
from workers.yard.arrays import NONE, LaneArrays, ints
from workers.yard.published.frame import Run, may_precede, releases_by_crane
from workers.yard.published.zoned import Zones

# With 150 s of handling this gives the thesis's slots of three minutes.
_GANTRY_S = 30
# A move starts at most so many slots late (5.23). Where that cannot be, the limit is doubled.
_SLOTS_LATE = 8


def time_slots(run: Run) -> None:
    run.use_shared_bound()
    late = _SLOTS_LATE
    while (answer := _Slots(run, late).solve()).decided and answer.values is None:
        late *= 2


class _Slots:
    def __init__(self, run: Run, late: int) -> None:
        self._run = run
        self._program = Program(run)
        lane = run.lane
        self._slot_s = int(lane.handling.max()) + _GANTRY_S
        opens_at = int(lane.release.min())
        # By move, then by crane and slot. The thesis's x and y are sums of these.
        self._done: list[dict[tuple[int, int], Variable]] = []
        self._work: dict[tuple[int, int], dict[int, Variable]] = defaultdict(dict)
        costs = []
        for move, starts in enumerate(releases_by_crane(lane)):
            first = {crane: math.ceil((start - opens_at) / self._slot_s) for crane, start in starts.items()}
            places = [(crane, slot) for crane in first for slot in range(first[crane], min(first.values()) + late + 1)]
            self._done.append({place: self._program.binary() for place in places})
            for place, done in self._done[move].items():
                self._work[place][move] = done
                costs.append(float(lane.weight[move]) * (place[1] - min(first.values())) * done)
            self._program.exactly_one(self._done[move].values())  # 5.11 and 5.12
        self._program.model.minimize(total(costs))  # 5.10

        for (crane, slot), moves in self._work.items():
            self._program.at_most_one(moves.values())  # 5.20
            for move, done in moves.items():
                self._stay_within_reach(lane, move, done, self._work.get((crane, slot + 1), {}))
                self._keep_clear(lane, move, done, crane, slot)
                self._wait_for_locked_moves(lane, move, done, crane, slot)
        if run.problem.zoning == "fixed":
            for choice, places_of_move in zip(Zones(self._program, lane).on, self._done, strict=True):
                for (crane, _), done in places_of_move.items():
                    self._program.require(done <= choice[crane] if crane in choice else done <= 0)

    def solve(self) -> Answer:
        def offer(answer: Answer) -> None:
            if (values := answer.values) is not None:
                places = ints([next(p for p, done in own.items() if chosen(values, done)) for own in self._done])
                self._run.offer(np.argsort(np.lexsort((self._run.lane.release, places[:, 1]))), places[:, 0].copy())

        # From six cranes on, presolving takes longer than most time limits.
        return self._program.answer(offer, presolve=False)

    def _stay_within_reach(self, lane: LaneArrays, move: int, done: Variable, following: dict[int, Variable]) -> None:
        """Constraint 5.19. As in the thesis, a bay that is begun within the slot counts: 8 bays in 30 s."""
        reach = np.searchsorted(lane.gantry, self._slot_s - lane.handling[move])
        if too_far := [then for other, then in following.items() if abs(lane.bay[other] - lane.bay[move]) > reach]:
            self._program.at_most_one([done, *too_far])

    def _keep_clear(self, lane: LaneArrays, move: int, done: Variable, crane: int, slot: int) -> None:
        """Constraint 5.22: no higher crane works in the way, in this slot or in one next to it."""
        in_the_way = [
            [
                then
                for other, then in self._work.get((higher, near), {}).items()
                if other != move and lane.bay[other] - lane.bay[move] < (higher - crane) * lane.pitch
            ]
            for higher, near in product(range(crane + 1, len(lane.available)), (slot - 1, slot, slot + 1))
        ]
        if most := sum(map(bool, in_the_way)):
            self._program.require(total(then for some in in_the_way for then in some) + most * done <= most)

    def _wait_for_locked_moves(self, lane: LaneArrays, move: int, done: Variable, crane: int, slot: int) -> None:
        for locked in np.flatnonzero((lane.locked_turn != NONE) & (lane.first_crane == crane)).tolist():
            if locked != move and not may_precede(lane, move, locked):
                self._program.require(done <= total(then for (_, at), then in self._done[locked].items() if at < slot))
