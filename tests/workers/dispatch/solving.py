from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.dispatch.effort import Effort
from workers.simulation.generators import generate
from workers.solve import solve


def solved(data, budget=None, **options):
    """The checked result. The minute is only a guard: every caller ends by a proof or a count."""
    return solve(read_problem(data), Options(**options), budget or Budget.of(60))


def family(name, moves=None, **fields):
    return generate(name, 7, moves) | fields


def steps(count):
    """An effort that is counted, so that the result does not depend on the machine."""
    return Effort.of(Budget.of(600), count, lambda: False)
