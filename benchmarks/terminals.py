"""What a terminal would ask before buying: which carriers and how many, and what batteries cost it.

python -m benchmarks.terminals [carriers | charging]

One vessel takes about a shift. Every solve is limited by its steps and there is no noise, so a busy machine changes no
figure. All equipment meets the same work, and drives at the same speed.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from random import Random
from statistics import fmean

from app.domain.dispatch.problem import DispatchProblem
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from benchmarks.uncertainty import Row, print_table
from workers.simulation.conditions import Conditions, Policy, Run
from workers.simulation.controller import FIRST_PLAN_EFFORT
from workers.simulation.dispatch.settings import CHARGING_CHOICES, QuayRules
from workers.simulation.generators import fittings as fit
from workers.simulation.generators.fittings import Fitted, Fitting
from workers.simulation.generators.quays import Shift
from workers.simulation.runs import Simulation
from workers.solve import warm_up

SEEDS = (101, 102)
PLAN_STEPS = 1_000_000
TERMINAL = Shift(quay_cranes=4, yard_cranes=12, vehicles=24, moves=1_000)
FLEETS = (8, 12, 16, 20)
CARRIERS: dict[str, tuple[Fitting, ...]] = {
    "AGVs": (),
    "lift-AGVs": (fit.racks,),
    "shuttle carriers": (fit.ground_slots, fit.racks),
}
ELECTRIC_FLEET = 16
CHARGERS = (2, 1)


def problem_of(seed: int, vehicles: int, fittings: tuple[Fitting, ...] = ()) -> DispatchProblem:
    family = Fitted(TERMINAL, (fit.fleet_of(vehicles), *fittings))
    return read_problem(family.build(Random(seed), family.moves))


def simulation_of(problem: DispatchProblem) -> Simulation:
    options = Options(method="search", iterations=PLAN_STEPS // FIRST_PLAN_EFFORT)
    return Simulation(problem, Conditions(DispatchUncertainty(), options), 0)


def planned(problem: DispatchProblem) -> Run:
    return simulation_of(problem).run(Policy.STATIC, 0)


def by_best_threshold(problem: DispatchProblem, rules: QuayRules) -> Run:
    """The thresholds are chosen with hindsight, which favours the rule."""
    simulation = simulation_of(problem)
    (choices,) = CHARGING_CHOICES
    runs = []
    for values in product(*choices.values()):
        simulation.rules = replace(rules, **dict(zip(choices, values, strict=True)))
        runs.append(simulation.run(Policy.RULES, 0))
    return min(runs, key=lambda run: run.objective)


def hours(runs: list[Run]) -> float:
    return fmean(run.vessel_time_s for run in runs) / 3_600


def carriers() -> Iterator[Row]:
    yield ["vehicles", *CARRIERS]
    for size in FLEETS:
        runs = ([planned(problem_of(seed, size, fittings)) for seed in SEEDS] for fittings in CARRIERS.values())
        yield [str(size), *(f"{hours(each):.2f}" for each in runs)]


def charging() -> Iterator[Row]:
    yield ["chargers", "by", "vessel time", "over no batteries", "wait for a charger", "lowest charge"]
    plain = [simulation_of(problem_of(seed, ELECTRIC_FLEET)) for seed in SEEDS]
    base_h = {policy: hours([each.run(policy, 0) for each in plain]) for policy in (Policy.RULES, Policy.STATIC)}
    names = {Policy.RULES: "rules", Policy.STATIC: "plan"}
    yield from (["no batteries", names[policy], f"{time_h:.2f}", "", "", ""] for policy, time_h in base_h.items())
    for count in CHARGERS:
        problems = [problem_of(seed, ELECTRIC_FLEET, (fit.batteries,)) for seed in SEEDS]
        problems = [problem.model_copy(update={"chargers": problem.chargers[:count]}) for problem in problems]
        by_rule = [by_best_threshold(problem, each.rules) for problem, each in zip(problems, plain, strict=True)]
        for policy, runs in ((Policy.RULES, by_rule), (Policy.STATIC, list(map(planned, problems)))):
            times = [f"{hours(runs):.2f}", f"{hours(runs) / base_h[policy] - 1:+.1%}"]
            wait_h = fmean(run.charger_wait_s for run in runs) / 3_600
            yield [str(count), names[policy], *times, f"{wait_h:.1f}", f"{min(run.lowest_charge for run in runs):.0%}"]


TABLES = {"carriers": carriers, "charging": charging}


def main(names: list[str]) -> None:
    warm_up("dispatch")
    for name in names or TABLES:
        print_table(TABLES[name]())


if __name__ == "__main__":
    main(sys.argv[1:])
