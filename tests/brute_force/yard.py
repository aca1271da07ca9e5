"""The best objective of a tiny lane, by trying every crane for every move and every order of starting them.

It is written from the rules in bays, and shares nothing with the checker or the methods.
"""

import math

from app.domain.yard.problem import YardProblem


def best_objective(problem):
    """Takes a problem or its JSON. Infinite if there is no schedule."""
    rules = Rules(YardProblem.model_validate(problem))
    best = math.inf

    def extend(done, cost, latest):
        nonlocal best
        left = [move for move in rules.problem.moves if move.id not in done]
        waits = sum(rules.problem.weight_of(move) * max(0, latest - move.ready_at) for move in left)
        if cost + waits + rules.problem.makespan_weight * latest >= best:
            return
        if not left:
            finish = max((start + move.handling_s for move, _, start in done.values()), default=0)
            best = min(best, cost + rules.problem.makespan_weight * finish)
        for move in left:
            for rank in range(len(rules.problem.cranes)):
                # Any schedule can be built in the order of its starts, so no other order need be tried.
                if latest <= (start := rules.earliest(done, move, rank)) < math.inf:
                    added = rules.problem.weight_of(move) * (start - move.ready_at)
                    added += rules.problem.gantry_weight * rules.travel(done, move, rank)
                    extend(done | {move.id: (move, rank, start)}, cost + added, start)

    extend({}, 0, 0)
    return best


class Rules:
    def __init__(self, problem):
        self.problem = problem
        self.pitch = problem.separation_bays + 1

    def gantry(self, bays):
        return math.ceil(abs(bays) * self.problem.gantry_s_per_bay - 1e-9)

    def too_close_by(self, rank, bay, other, other_bay):
        (low, low_bay), (high, high_bay) = sorted([(rank, bay), (other, other_bay)])
        return low_bay + (high - low) * self.pitch - high_bay

    def reach(self, rank):
        cranes = self.problem.cranes
        walls = [(k, crane.bay) for k, crane in enumerate(cranes) if crane.out_of_service]
        first = max(bay + (rank - k) * self.pitch for k, bay in [(0, 1), *walls] if k <= rank)
        last = min(
            bay - (k - rank) * self.pitch for k, bay in [(len(cranes) - 1, self.problem.bays), *walls] if k >= rank
        )
        return first, last

    def travel(self, done, move, rank):
        bays = [self.problem.cranes[rank].bay, *(other.bay for other, k, _ in done.values() if k == rank)]
        return 0 if bays[-1] is None else self.gantry(move.bay - bays[-1])

    def allowed(self, done, move, rank):
        crane = self.problem.cranes[rank]
        (first, last) = self.reach(rank)
        locked = [name for name in crane.locked if name not in done]
        return (
            not crane.out_of_service
            and first <= move.bay <= last
            and move.pinned_to in (None, crane.id)
            and all(name in done for name in move.after)
            and (locked[0] == move.id if locked else all(move.id not in other.locked for other in self.problem.cranes))
        )

    def earliest(self, done, move, rank):
        """The first start after everything done that it competes with. Infinite if it cannot come next."""
        if not self.allowed(done, move, rank):
            return math.inf
        problem = self.problem
        start = max(0, problem.now, move.ready_at, move.earliest_at, problem.cranes[rank].available_at)
        start = max([start, *self.cranes_in_the_way(move, rank), *self.moves_in_the_way(done, move, rank)])
        barred = [
            (c.start_at - move.handling_s, c.end_at) for c in problem.closures if c.from_bay <= move.bay <= c.to_bay
        ]
        barred += [(each.start_at - max(1, move.handling_s), each.end_at) for each in problem.cranes[rank].breaks]
        for after, until in sorted(barred):
            if start > after:
                start = max(start, until)
        return start

    def own_way(self, rank, at, bays):
        """When a crane that sets off for a move of its own is there."""
        left = self.gantry(bays)
        for each in sorted(self.problem.cranes[rank].breaks, key=lambda each: each.start_at):
            if left and each.end_at > at and each.start_at < at + left:
                left -= max(0, each.start_at - at)
                at = each.end_at
        return at + left

    def cranes_in_the_way(self, move, rank):
        for other, crane in enumerate(self.problem.cranes):
            if crane.bay is not None and other == rank:
                yield self.own_way(rank, crane.available_at, move.bay - crane.bay)
            elif crane.bay is not None and (bays := self.too_close_by(rank, move.bay, other, crane.bay)) > 0:
                yield crane.available_at + self.gantry(bays)
            if zone := crane.zone:
                first, last = self.reach(other)
                edges = [min(max(bay, first), last) for bay in (zone.from_bay, zone.to_bay)]
                near = any(self.too_close_by(rank, move.bay, other, bay) > 0 for bay in edges)
                if not zone.from_bay <= move.bay <= zone.to_bay if other == rank else near:
                    yield math.inf if zone.end_at is None else zone.end_at

    def moves_in_the_way(self, done, move, rank):
        period = self.problem.zone_period_s
        for other, other_rank, start in done.values():
            end = start + other.handling_s
            if other.id in move.after:
                yield end
            if other_rank == rank:
                yield self.own_way(rank, end, move.bay - other.bay)
            elif (bays := self.too_close_by(rank, move.bay, other_rank, other.bay)) > 0:
                yield end + self.gantry(bays)
                yield {"fixed": math.inf, "rolling": (start // period + 1) * period, "free": 0}[self.problem.zoning]
