"""A plan's earliest times, and what they are worth."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.model.arcs import do_steps
from workers.dispatch.model.batteries import end_plan
from workers.dispatch.model.objective import price_of_finishes, twin_vessels
from workers.dispatch.model.planned import as_planned
from workers.dispatch.model.tables import NONE, Plan, Terminal, at_start
from workers.dispatch.model.takes import has_any

# A plan with a shortfall costs this much for each unit of it, and for one more. No valid plan comes near that.
_SHORTFALL_PRICE = 1e24


class Timing(NamedTuple):
    times: np.ndarray  # by step
    crane_finish: np.ndarray
    vessel_finish: np.ndarray
    objective: float  # infinite with a shortfall
    cost: float  # the objective plus the price of changed vehicles, cranes and stacks
    tie_break: int  # among plans of equal cost: the cranes' finishes, plus the empty travel and the charging
    shortfall: float = 0.0  # above 0 if a battery falls below its reserve or a vehicle needs a road that is missing

    @property
    def rank(self) -> tuple[float, int]:
        return self.cost, self.tie_break

    @property
    def finishes(self) -> np.ndarray:
        return np.append(self.crane_finish, self.vessel_finish)


def time_plan(terminal: Terminal, plan: Plan) -> Timing:
    terminal = as_planned(terminal, plan)
    steps = terminal.steps
    equipment = at_start(terminal)
    times = np.zeros(len(steps), np.int64)
    empty_s = do_steps(terminal, plan.order, plan.vehicle, equipment, times)

    cranes = equipment.cranes["finished"]
    vessels = terminal.vessels["finished"].copy()
    at_quay = (steps["vessel"] != NONE) & steps["pending"]
    ends = (times + steps["after"])[at_quay]
    np.maximum.at(vessels, steps["vessel"][at_quay], ends)
    if has_any(terminal, "twins"):
        np.maximum.at(vessels, twin_vessels(terminal)[at_quay], ends)
    objective = float(
        price_of_finishes(terminal, np.append(cranes, vessels)[:, None])[0]
        + terminal.weights.empty_travel * empty_s
        + terminal.weights.lateness * sum(np.maximum(times - steps[due], 0).sum() for due in ("due", "twin_due"))
    )
    changes = float(steps["change_price"][(steps["usual"] != plan.vehicle) & steps["pending"]].sum())
    if terminal.has_choices:
        changes += float(terminal.choices["price"][plan.choice[(plan.choice != NONE) & steps["pending"]]].sum())
    shortfall = end_plan(terminal, equipment)
    cost = _SHORTFALL_PRICE * (1 + shortfall) if shortfall else objective + changes
    tie_break = int(cranes[: terminal.first_charger].sum()) + empty_s + int(plan.uses["charge_s"].sum())
    return Timing(times, cranes, vessels, np.inf if shortfall else objective, cost, tie_break, shortfall)


def in_time_order(plan: Plan, times: np.ndarray) -> Plan:
    """The same work queues, listed by time. The sort is stable, so steps at one instant keep their order."""
    return plan._replace(order=plan.order[np.argsort(times[plan.order], kind="stable")])
