"""The published dispatch methods, by name."""

import math

from app.domain.solving.options import Options
from workers.backends.findings import Method, unless_horizon
from workers.budget import Budget
from workers.dispatch.published import rules
from workers.dispatch.published.beam import beam
from workers.dispatch.published.benders import benders
from workers.dispatch.published.branch_and_bound import branch_and_bound
from workers.dispatch.published.greedy import greedy
from workers.dispatch.published.horizon import cp_sat, receding
from workers.dispatch.published.milp import milp
from workers.dispatch.published.run import published
from workers.dispatch.published.tree import compile_tree
from workers.dispatch.warm_up import tiny_problem


def with_published(own: dict[str, Method]) -> dict[str, Method]:
    """Quayplan's own methods, the exact one now with a horizon, and the published ones."""
    return own | {
        "cp_sat": unless_horizon(own["cp_sat"], published(receding(cp_sat))),
        "milp": published(receding(milp)),
        "benders": published(receding(benders)),
        "branch_and_bound": published(receding(branch_and_bound)),
        "beam": published(beam),
        "greedy": published(greedy),
        "most_work_remaining": published(rules.most_work_remaining),
        "first_come_first_served": published(rules.first_come_first_served),
        "earliest_due_date": published(rules.earliest_due_date),
        "fixed_assignment": published(rules.fixed_assignment),
        "random": published(rules.random),
    }


def compile_published() -> None:
    published(compile_tree)(tiny_problem(), Options(), Budget.of(math.inf))
