"""A plan's earliest times, and what they are worth."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.model.arcs import do_steps
from workers.dispatch.model.choices import with_choices
from workers.dispatch.model.objective import price_of_finishes
from workers.dispatch.model.tables import NONE, Plan, Terminal, at_start


class Timing(NamedTuple):
    times: np.ndarray  # by step
    crane_finish: np.ndarray
    vessel_finish: np.ndarray
    objective: float
    cost: float  # the objective plus the price of changed vehicles, cranes and stacks
    tie_break: int  # among plans of equal cost: the cranes' finishes plus the empty travel

    @property
    def rank(self) -> tuple[float, int]:
        return self.cost, self.tie_break

    @property
    def finishes(self) -> np.ndarray:
        return np.append(self.crane_finish, self.vessel_finish)


def time_plan(terminal: Terminal, plan: Plan) -> Timing:
    terminal = with_choices(terminal, plan.choice)
    steps = terminal.steps
    equipment = at_start(terminal)
    times = np.zeros(len(steps), np.int64)
    empty_s = do_steps(terminal, plan.order, plan.vehicle, equipment, times)

    cranes = equipment.cranes["finished"]
    vessels = terminal.vessels["finished"].copy()
    at_quay = (steps["vessel"] != NONE) & steps["pending"]
    np.maximum.at(vessels, steps["vessel"][at_quay], (times + steps["after"])[at_quay])
    objective = float(
        price_of_finishes(terminal, np.append(cranes, vessels)[:, None])[0]
        + terminal.weights.empty_travel * empty_s
        + terminal.weights.lateness * np.maximum(times - steps["due"], 0).sum()
    )
    changes = float(steps["change_price"][(steps["usual"] != plan.vehicle) & steps["pending"]].sum())
    if terminal.has_choices:
        changes += float(terminal.choices["price"][plan.choice[(plan.choice != NONE) & steps["pending"]]].sum())
    return Timing(times, cranes, vessels, objective, objective + changes, int(cranes.sum()) + empty_s)


def in_time_order(plan: Plan, times: np.ndarray) -> Plan:
    """The same work queues, listed by time. The sort is stable, so steps at one instant keep their order."""
    return plan._replace(order=plan.order[np.argsort(times[plan.order], kind="stable")])
