"""Writes what a plan has decided into the steps' rows, from which its arcs are read."""

from typing import Any

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.choices import with_choices
from workers.dispatch.model.tables import CHARGE, NONE, Plan, Terminal, no_uses


def as_planned(terminal: Terminal, plan: Plan) -> Terminal:
    """The terminal whose steps are at a plan's stacks, cranes, slots and chargers."""
    planned = with_choices(terminal, plan.choice)
    if terminal.has_uses:
        if planned is terminal:
            planned = terminal._replace(steps=terminal.steps.copy())
        set_uses(planned.steps, planned.holders, plan.uses, plan.order)
    return planned


@hot
def set_uses(steps: np.ndarray, holders: np.ndarray, uses: np.ndarray, numbers: np.ndarray) -> None:
    for number in numbers:
        steps[number].slot = uses[number].slot
        if steps[number].action == CHARGE:
            set_charge(steps[number], uses[number].charger, uses[number].charge_s, holders)


@hot_helper
def set_charge(step: Any, charger: int, seconds: int, holders: np.ndarray) -> None:
    """For a step, or for one of the annealer's nodes."""
    step.crane = charger
    step.place = holders[charger].place
    step.after = step.handover = seconds


def empty_plan(terminal: Terminal, choice: np.ndarray) -> Plan:
    count = len(terminal.steps)
    return Plan(np.zeros(0, np.int32), np.full(count, NONE, np.int32), choice, no_uses(count * terminal.has_uses))


def spare_charges(terminal: Terminal, plan: Plan) -> np.ndarray:
    """The charge steps that a plan does not use."""
    return np.flatnonzero((terminal.steps["action"] == CHARGE) & (plan.vehicle == NONE)).astype(np.int32)
