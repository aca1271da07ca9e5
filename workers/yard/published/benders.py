"""Logic-based Benders decomposition of Model 1 (Van Dijk 2015, section 6.3, algorithm 4).

The master problem draws the zones, and learns what each crane's moves cost. The thesis solves a crane's subproblem
as a MILP; here the one-crane dynamic program finds the same optimum.
"""

import math

import numpy as np

from workers.backends.program import Program, total
from workers.yard.arrays import Ints, LaneArrays
from workers.yard.bounds import capacity_bound
from workers.yard.one_crane import Sequence, sequence_crane, widest
from workers.yard.published.frame import Run, part_of
from workers.yard.published.zoned import Zones
from workers.yard.standing import stop_flag

# With more moves than this, a subproblem is bounded before it is solved.
_FEW_MOVES = 15
_FIRST_WIDTH = 64


def benders(run: Run) -> None:
    run.assume_fixed_zones()
    master = Program(run)
    lane = run.lane
    zones = Zones(master, lane)
    delays = [master.number(0) for _ in lane.available]
    busiest = master.number(0)
    for crane in range(len(delays)):
        master.require(busiest >= total(choice[crane] for choice in zones.on if crane in choice))
    # Section 6.3.2: among equals, the fairest zones. That term is worth less than half a grain.
    tie_break = run.grain / 2
    master.model.minimize(total(delays) + tie_break / (len(lane.bay) + 1) * busiest)

    priced: dict[tuple[int, bytes], Sequence] = {}
    while not run.done:
        answer = master.answer()
        run.prove(answer.bound - tie_break)
        if answer.values is None:
            return
        cranes = zones.cranes(answer.values)
        known = len(priced)
        rounds = []
        for crane in np.unique(cranes).tolist():
            moves = np.flatnonzero(cranes == crane)
            if (key := (crane, moves.tobytes())) not in priced:
                priced[key] = _price(run, crane, moves)
                taken = {zones.stretch[move]: zones.on[move][crane] for move in moves}.values()
                master.require(delays[crane] >= priced[key].bound * (total(taken) - len(taken) + 1))
            rounds.append(priced[key])
        if all(one.cost < math.inf for one in rounds):
            run.offer(np.argsort(np.concatenate([one.moves for one in rounds])), cranes)
        if len(priced) == known:
            run.prove(answer.bound - tie_break)
            return


def _price(run: Run, crane: int, moves: Ints) -> Sequence:
    """The crane's best order, or only a bound if that already rules these moves out."""
    lane = run.lane
    with stop_flag(run.budget, lambda: run.done) as stop:
        if len(moves) > _FEW_MOVES and run.plan is not None:
            by_ready = moves[np.argsort(lane.ready[moves], kind="stable")]
            # Section 6.3.3 leaves out the bays. Section 6.3.4 cuts the moves in two, and then in three, by time.
            bound = capacity_bound(part_of(lane, moves)._replace(available=lane.available[:1]), lane.release[moves])
            for parts in (2, 3):
                if bound < run.objective:
                    bound = sum(_sequence(lane, crane, some, stop).bound for some in np.array_split(by_ready, parts))
            if bound >= run.objective:
                return Sequence(moves, math.inf, bound)
        return _sequence(lane, crane, moves, stop)


def _sequence(lane: LaneArrays, crane: int, moves: Ints, stop: Ints) -> Sequence:
    width = _FIRST_WIDTH
    best = sequence_crane(lane, crane, moves, width, stop)
    while best.bound < best.cost and width < widest(len(moves)) and not stop[0]:
        width = min(8 * width, widest(len(moves)))
        wider = sequence_crane(lane, crane, moves, width, stop, best.cost)
        best = min(best, wider, key=lambda one: one.cost)._replace(bound=max(best.bound, wider.bound))
    return best
