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


def shuttle_run(crane=(), vehicle=(), **move):
    """One discharge, for a vehicle that starts at the stack, 100 s from the quay. Handovers take no time."""
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": "QC", **dict(crane)}],
        "yard_cranes": [],
        "vehicles": [{"id": "SC", "location": "stack", **dict(vehicle)}],
        "travel": {"locations": ["QC", "stack"], "seconds": [[0, 100], [100, 0]]},
        "moves": [{"id": "M", "type": "discharge", "quay_crane": "QC", "yard_location": "stack", "yard_s": 10, **move}],
    }


def steps(count):
    """An effort that is counted, so that the result does not depend on the machine."""
    return Effort.of(Budget.of(600), count, lambda: False)
