"""What every published lane method is given, and how its answer is made."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from app.domain.errors import NoScheduleError
from app.domain.solving.options import Options
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from workers.backends.findings import Findings
from workers.backends.program import OutOfTimeError
from workers.budget import Budget, Outcome
from workers.yard.arrays import NONE, Ints, LaneArrays, Plan, ints, lane_arrays, solution_of
from workers.yard.bounds import capacity_bound, first_releases, strip_groups
from workers.yard.construct import first_plan, fixed_cranes, plan_by
from workers.yard.timing import releases_on

_DRAWING_S_PER_MOVE = 60e-6
_BOUND_SHARE = 0.05


class Run(Findings[Plan]):
    """One method at work on one lane. In a receding horizon, `lane` is a window of `problem`."""

    def __init__(self, problem: YardProblem, lane: LaneArrays, options: Options, budget: Budget) -> None:
        super().__init__(options, budget, [*lane.weight.tolist(), lane.gantry_weight])
        self.problem = problem
        self.lane = lane

    def offer(self, priority: Ints, crane: Ints) -> None:
        """Take a model's order and cranes. The moves are timed anew, at their earliest under the problem's rules."""
        if plan := plan_by(self.lane, priority, crane):
            self.keep(plan, plan.cost)

    def offer_times(self, start: np.ndarray, crane: Ints) -> None:
        """The same, for an order given by a solver's times. Of two moves at one instant, the first takes no time."""
        self.offer(np.argsort(np.lexsort((self.lane.handling, start.round()))), crane)

    def use_shared_bound(self) -> None:
        """For a method that proves nothing about the problem as posed."""
        release = first_releases(self.lane)
        strips = strip_groups(self.lane, release, self.share.part(self.share.remaining_s * _BOUND_SHARE))
        self.restrict(max(capacity_bound(self.lane, release), sum(group.bound for group in strips)))

    def assume_fixed_zones(self) -> None:
        """Fixed zones are valid under any zoning, but the best of them need not be the best schedule."""
        if self.problem.zoning == "fixed" or len(self.lane.available) == 1:
            return
        if not has_fixed_zones(self.lane):
            raise NoScheduleError(
                f"`{self.options.method}` plans fixed zones, and these moves leave no room for any. "
                "Add a `horizon`, or use `auto`."
            )
        self.use_shared_bound()


Engine = Callable[[Run], None]


def published(engine: Engine) -> Callable[[YardProblem, Options, Budget], Outcome[YardSolution]]:
    def method(problem: YardProblem, options: Options, budget: Budget) -> Outcome[YardSolution]:
        if not problem.moves:
            return Outcome(solution_of(problem, ints([]), ints([])), 0)
        lane = lane_arrays(problem)
        drawing_s = len(problem.moves) * _DRAWING_S_PER_MOVE
        first_plan(problem, lane)  # only for its error, where no schedule can exist
        run = Run(problem, lane, options, budget.part(max(budget.remaining_s - drawing_s, budget.remaining_s / 2)))
        run.publish(lambda plan: solution_of(problem, plan.crane, plan.start))
        with suppress(OutOfTimeError):
            engine(run)
        return run.outcome()

    return method


def has_fixed_zones(lane: LaneArrays) -> bool:
    return fixed_cranes(lane, lane.first_crane) is not None


def releases_by_crane(lane: LaneArrays) -> list[dict[int, int]]:
    """For each move, the cranes that may do it and when each could start it. This holds the start positions (7.1.1)."""
    releases: list[dict[int, int]] = [{} for _ in lane.bay]
    for crane in range(len(lane.available)):
        moves = np.flatnonzero((lane.first_crane <= crane) & (crane <= lane.last_crane))
        releases_on(lane, moves, crane, starts := np.empty_like(moves))
        for move, start in zip(moves.tolist(), starts.tolist(), strict=True):
            releases[move][crane] = start
    return releases


def may_precede(lane: LaneArrays, first: int, second: int) -> bool:
    """On one crane, locked moves come first and keep their order."""
    turn = lane.locked_turn[first]
    other = lane.locked_turn[second]
    return bool(other == NONE or NONE != turn < other)


def part_of(lane: LaneArrays, moves: Ints) -> LaneArrays:
    """The lane with only these moves, and without locks or `after`."""
    kept = ("bay", "ready", "release", "handling", "weight", "first_crane", "last_crane", "usual_crane", "closed_span")
    return lane._replace(
        **{name: getattr(lane, name)[moves] for name in kept},
        change_share=lane.change_share[moves],
        locked_turn=np.full_like(moves, NONE),
        last_locked=np.full_like(lane.last_locked, NONE),
        after_from=np.zeros(len(moves) + 1, np.int64),
        after=moves[:0],
    )
