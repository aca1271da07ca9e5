"""Fits the lengths of a plan's charges to its work, on the way into a robust solve and out of it."""

import numpy as np

from workers.dispatch.charging import trimmed, with_charges
from workers.dispatch.model.tables import NONE, Plan, Terminal
from workers.dispatch.model.timing import time_plan

# In moves. A battery that only just lasts would rule out nearly every exchange of work.
_MARGIN = 1.0


def just_enough(terminal: Terminal, plan: Plan) -> Plan:
    """With charges as long as the work needs, if there are such. Otherwise it keeps a shortfall."""
    if not terminal.has_batteries:
        return plan
    plan = with_charges(terminal, plan)
    return plan if time_plan(terminal, plan).shortfall else trimmed(terminal, plan, drop_needless=False)


def with_margin(terminal: Terminal, plan: Plan) -> Plan:
    """A copy whose charges each give a little more."""
    plan = plan.copy()
    charges = np.flatnonzero(plan.uses["charger"] != NONE)
    extra = _MARGIN * terminal.vehicles["per_move"][plan.vehicle[charges]]
    power = terminal.holders["power"][plan.uses["charger"][charges]]
    plan.uses["charge_s"][charges] += np.minimum(extra / power, terminal.typical_s).astype(np.int32)
    return plan
