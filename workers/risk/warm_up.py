"""Compiles or loads the kernels that replay scenarios, by using each on a tiny problem."""

import numpy as np

from app.domain.dispatch.solution import DispatchSolution
from app.domain.kinds import Problem, Solution
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from workers.dispatch.warm_up import tiny_problem
from workers.risk.noise import Purpose, Streams
from workers.risk.report import study_of
from workers.risk.study import Refining


def compile_replays(kind: str) -> None:
    problem, solution = _tiny_dispatch() if kind == "dispatch" else _tiny_lane()
    study = study_of(problem, uncertainty_for(kind, None))
    plan = study.plan_of(solution)
    scenarios = study.draw(Streams(Purpose.PLANNING, 0), 2)
    study.replay(study.refine(plan, scenarios, Refining(0.0, np.random.default_rng(0), lambda tries: 1.0)), scenarios)


def _tiny_dispatch() -> tuple[Problem, Solution]:
    problem = tiny_problem()
    moves = [move.id for move in problem.moves]
    stops = [{"move": name, "action": action} for name in moves for action in ("pickup", "drop")]
    cranes = [{"id": crane.id, "moves": moves} for crane in (*problem.quay_cranes, *problem.yard_cranes)]
    vehicles = [{"id": problem.vehicles[0].id, "stops": stops}]
    return problem, DispatchSolution.model_validate({"cranes": cranes, "vehicles": vehicles})


def _tiny_lane() -> tuple[Problem, Solution]:
    problem = {"kind": "yard", "bays": 9, "cranes": [{"id": "A"}], "moves": [{"id": "M", "bay": 1}]}
    return YardProblem.model_validate(problem), YardSolution.model_validate({"moves": [{"id": "M", "crane": "A"}]})
