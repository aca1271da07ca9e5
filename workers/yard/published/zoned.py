"""What Models 1 and 3 share: cranes in fixed zones, and a start for each move (Van Dijk 2015, section 5.2.2)."""

from itertools import pairwise

import numpy as np

from workers.backends.program import Expression, Program, Variable, chosen, total
from workers.yard.arrays import Ints, LaneArrays, ints
from workers.yard.published.frame import Run, releases_by_crane
from workers.yard.stretches import stretches_of


class Zones:
    """Constraints 5.2 and 5.3, tightened to the contract's rule that an idle crane takes room too.

    Moves with no room for a border between them must share a crane, so they share their variables.
    """

    def __init__(self, program: Program, lane: LaneArrays) -> None:
        stretches = stretches_of(lane)
        ranges = zip(stretches.first_crane.tolist(), stretches.last_crane.tolist(), strict=True)
        choices = [{crane: program.binary() for crane in range(first, last + 1)} for first, last in ranges]
        for choice in choices:
            program.exactly_one(choice.values())
        for (lower, upper), room in zip(pairwise(map(rank_of, choices)), stretches.room[1:].tolist(), strict=True):
            program.require((upper - lower >= 0) <= room)
        self.stretch: list[int] = stretches.cranes_of_moves(np.arange(len(choices))).tolist()
        self.on = [choices[stretch] for stretch in self.stretch]

    def cranes(self, values: np.ndarray) -> Ints:
        return ints([next(crane for crane, taken in choice.items() if chosen(values, taken)) for choice in self.on])


def rank_of(choice: dict[int, Variable]) -> Expression:
    return total(crane * taken for crane, taken in choice.items())


class ZonedModel:
    """The objective (5.1), the releases (5.4) and the cranes' start positions (7.7). The order is left to add."""

    def __init__(self, run: Run) -> None:
        run.assume_fixed_zones()
        self._run = run
        lane = run.lane
        self.program = program = Program(run)
        self.zones = Zones(program, lane)
        releases = releases_by_crane(lane)
        longest_way = lane.gantry[lane.bay.max() - lane.bay.min()]
        latest = max(max(starts.values()) for starts in releases) + (lane.handling + longest_way).sum()
        self.start = [program.number(min(starts.values()), latest) for starts in releases]
        for start, choice, starts in zip(self.start, self.zones.on, releases, strict=True):
            least = min(starts.values())
            program.require(start - total((starts[crane] - least) * taken for crane, taken in choice.items()) >= least)
        waits = zip(lane.weight.tolist(), self.start, lane.ready.tolist(), strict=True)
        program.model.minimize(total(weight * (start - ready) for weight, start, ready in waits))

    def lag(self, first: int, second: int) -> int:
        lane = self._run.lane
        return int(lane.handling[first] + lane.gantry[abs(lane.bay[first] - lane.bay[second])])

    def solve(self) -> None:
        ids = [start.id for start in self.start]
        self.program.solve(lambda values: self._run.offer_times(values[ids], self.zones.cranes(values)))
