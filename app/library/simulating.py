"""Runs policies side by side on a simulated terminal."""

import math
from collections.abc import Callable, Iterator
from statistics import fmean
from typing import Annotated, Any

from pydantic import Field

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import Model
from app.domain.kinds import Problem
from app.domain.noise.uncertainty import UNCERTAINTY_MODELS, uncertainty_for
from app.domain.parsing.reading import gathering, read_model, read_options
from app.domain.solving.catalogue import CATALOGUE
from app.domain.solving.options import Options
from workers.simulation.conditions import Conditions, Policy, Run, default_options
from workers.simulation.runs import Simulation
from workers.simulation.summary import Summary, summarise
from workers.solve import warm_up, warm_up_for

MOST_RUNS = 10_000
MOST_AN_HOUR = 60

_Seconds = Annotated[int, Field(ge=1, le=limits.DURATION_S)]
_Rate = Annotated[float, Field(ge=0, le=MOST_AN_HOUR)]


class _Request(Model):
    policies: list[Policy] = Field(min_length=1)
    runs: Annotated[int, Field(ge=1, le=MOST_RUNS)]
    seed: Annotated[int, Field(ge=0)]
    uncertainty: dict[str, Any] | None = None
    breakdowns: _Rate = 0
    repair_s: _Seconds = Conditions.repair_s
    landside: _Rate = 0
    interval_s: _Seconds = Conditions.interval_s
    horizon_s: _Seconds | None = None
    options: dict[str, Any] = Field(default_factory=dict)


def simulate(problem: Problem, body: dict[str, Any]) -> list[dict[str, Any]]:
    asked = read_model(_Request, body)
    faults: list[Fault] = []
    noise = uncertainty_for(problem.kind, problem.uncertainty)
    if asked.uncertainty is not None:
        with gathering(faults, "uncertainty"):
            noise = read_model(UNCERTAINTY_MODELS[problem.kind], asked.uncertainty).resolved()
    with gathering(faults, "options"):
        options = simulation_options(problem, asked.options)
    if asked.landside and problem.kind != "dispatch":
        faults.append(fault("`landside` is for dispatch problems. A lane's trucks are its moves.", "landside"))
    elif asked.landside >= (most := most_landside(problem)):
        faults.append(fault(f"`landside` must be below {most:.1f}: so many would fill a crane's hour.", "landside"))
    if faults:
        raise InvalidInputError(faults)
    rates = asked.model_dump(include={"interval_s", "horizon_s", "breakdowns", "repair_s", "landside"})
    conditions = Conditions(noise, options, **rates)
    policies = list(dict.fromkeys(asked.policies))
    load_solver(problem, options, policies)
    summaries = run_policies(problem, conditions, policies, asked.runs, asked.seed)
    return [summary.model_dump(mode="json") for summary in summaries]


def simulation_options(problem: Problem, given: dict[str, Any]) -> Options:
    defaults = default_options()
    method = CATALOGUE[problem.kind].get(str(given.get("method", defaults["method"])).strip().lower())
    if "time_limit_s" in given or (method is not None and "iterations" not in method.options):
        defaults |= {"iterations": None, "time_limit_s": 1}
    return read_options(problem, defaults | given)


def most_landside(problem: Problem) -> float:
    """The road trucks an hour that would leave a yard crane no time."""
    work_s = fmean([move.yard_s for move in problem.moves] or [0]) if isinstance(problem, DispatchProblem) else 0
    return 3_600 / work_s if work_s else math.inf


def load_solver(problem: Problem, options: Options, policies: list[Policy]) -> None:
    """A replan may need kernels that the first plan did not. That matters only where the clock limits it."""
    if policies == [Policy.RULES]:
        return
    if "time_limit_s" in options.model_fields_set:
        warm_up(problem.kind)
    else:
        warm_up_for(problem, options)


def run_policies(
    problem: Problem,
    conditions: Conditions,
    policies: list[Policy],
    runs: int,
    seed: int,
    starting: Callable[[Policy, int], None] = lambda policy, number: None,
) -> Iterator[Summary]:
    simulation = Simulation(problem, conditions, seed)
    results: list[list[Run]] = []
    for policy in policies:
        results.append([])
        for number in range(runs):
            starting(policy, number)
            results[-1].append(simulation.run(policy, number))
        rules = simulation.rules if policy == Policy.RULES else None
        yield summarise(policy, results[-1], results[0], vehicles_in_service(problem), rules)


def vehicles_in_service(problem: Problem) -> int | None:
    return sum(not vehicle.out_of_service for vehicle in problem.vehicles) if problem.kind == "dispatch" else None
