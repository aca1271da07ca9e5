"""A lane in PyJobShop, for trucks of equal weight and cranes without breaks, closures or zones in force.

A crane is a machine, and its gantrying is a setup time. A move is a job of one task, with a mode for each crane that
may take it, so the trucks' waits are the flow time less a constant.

PyJobShop has no setup between tasks on different machines, and no zones. Those rules are added, exactly, to the CP-SAT
model that it builds.
"""

from itertools import combinations, permutations, product

from ortools.sat.python.cp_model import IntVar
from pyjobshop.solvers.ortools import CPModel

from app.domain.yard.lane import Lane
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import PlannedLaneMove, YardSolution
from benchmarks.peers_shop import Shop

# A move is offered to its own crane and so many on either side. Those further off would seldom take it.
_NEIGHBOURS = 1


def first_come_first_served(problem: YardProblem) -> YardSolution:
    """Each crane serves an equal share of the lane, which every zoning allows."""
    lane = Lane(problem)
    moves = sorted(problem.moves, key=lambda move: move.ready_at)
    return YardSolution(
        moves=[PlannedLaneMove(id=move.id, crane=problem.cranes[_own_crane(lane, move.bay)].id) for move in moves]
    )


def _own_crane(lane: Lane, bay: int) -> int:
    return (bay - 1) * len(lane.problem.cranes) // lane.problem.bays


class Gantries(Shop):
    """Resources are numbered as the cranes, and the first tasks as the moves."""

    def __init__(self, problem: YardProblem, first: YardSolution) -> None:
        super().__init__()
        self.problem = problem
        self.lane = lane = Lane(problem)
        stands = sorted(lane.work(first), key=lambda stand: stand.move)
        self.set_horizon(max(stand.end for stand in stands))
        machines = [self.model.add_machine() for _ in problem.cranes]
        self.offers = [self._cranes_for(move.bay) for move in problem.moves]
        tasks = []
        for move, ranks, stand in zip(problem.moves, self.offers, stands, strict=True):
            job = self.model.add_job(release_date=move.ready_at)
            modes = dict.fromkeys(ranks, move.handling_s)
            tasks.append(self.add_task(modes, (stand.rank, stand.start, stand.end), job=job))
        for rank, (crane, machine) in enumerate(zip(problem.cranes, machines, strict=True)):
            work = [(move.bay, tasks[n]) for n, move in enumerate(problem.moves) if rank in self.offers[n]]
            if crane.bay is not None:
                work.append((crane.bay, self.add_start(rank, crane.available_at)))
            for (bay, task), (next_bay, next_task) in permutations(work, 2):
                self.model.add_setup_time(machine, task, next_task, lane.gantry_s(next_bay - bay))
        self.model.set_objective(weight_total_flow_time=1)

    def _cranes_for(self, bay: int) -> list[int]:
        own = _own_crane(self.lane, bay)
        near = (rank for rank in self.lane.rank.values() if abs(rank - own) <= _NEIGHBOURS)
        return [rank for rank in near if bay in self.lane.reach(rank)]

    def add_rules(self, built: CPModel) -> None:
        model = built.model
        tasks = built.variables.task_vars
        uses = built.variables.assign_vars
        periods = self._periods(built) if self.problem.zoning == "rolling" else []
        for a, b in combinations(range(len(self.problem.moves)), 2):
            gaps = {ranks: gap for ranks in product(self.offers[a], self.offers[b]) if (gap := self._gap(a, b, *ranks))}
            if gaps and self.problem.zoning != "fixed":
                a_first = model.new_bool_var("")
                model.add_hint(a_first, self.first[a].start < self.first[b].start)
            for (rank_a, rank_b), gap_s in gaps.items():
                both = [uses[a, rank_a].present, uses[b, rank_b].present]
                if self.problem.zoning == "fixed":
                    model.add_at_most_one(both)
                    continue
                for earlier, later, order in ((a, b, a_first), (b, a, ~a_first)):
                    model.add(tasks[earlier].end + gap_s <= tasks[later].start).only_enforce_if(*both, order)
                    if periods:
                        model.add(periods[earlier] < periods[later]).only_enforce_if(*both, order)

    def _gap(self, a: int, b: int, rank_a: int, rank_b: int) -> int:
        """The gantrying that must part two moves on two cranes, or 0 where they are clear of each other."""
        moves = self.problem.moves
        apart = self.lane.offset(rank_b, moves[b].bay) - self.lane.offset(rank_a, moves[a].bay)
        return self.lane.gantry_s(apart) if apart * (rank_b - rank_a) < 0 else 0

    def _periods(self, built: CPModel) -> list[IntVar]:
        """The period of rolling zones in which each move starts."""
        period_s = self.problem.zone_period_s
        periods = []
        for number in range(len(self.problem.moves)):
            period = built.model.new_int_var(0, self.horizon // period_s, "")
            into_s = built.variables.task_vars[number].start - period_s * period
            built.model.add_linear_constraint(into_s, 0, period_s - 1)
            built.model.add_hint(period, self.first[number].start // period_s)
            periods.append(period)
        return periods

    def schedule(self, placed: list[tuple[int, int]]) -> YardSolution:
        moves = self.problem.moves
        cranes = self.problem.cranes
        order = sorted(range(len(moves)), key=lambda number: placed[number][1])
        return YardSolution(moves=[PlannedLaneMove(id=moves[n].id, crane=cranes[placed[n][0]].id) for n in order])
