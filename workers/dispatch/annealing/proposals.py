"""Draws the kind of change to try next, from those that a window allows."""

import numpy as np

from workers.compiled import hot_helper
from workers.dispatch.annealing.charge_changes import change_charge
from workers.dispatch.annealing.extras import Extras
from workers.dispatch.annealing.neighbours import propose
from workers.dispatch.annealing.slot_changes import change_slots
from workers.dispatch.annealing.trial import Trial, below
from workers.dispatch.annealing.window import Window
from workers.dispatch.annealing.yard import Yard
from workers.dispatch.annealing.yard_changes import IN_YARD, propose_in_yard
from workers.dispatch.model.tables import Terminal
from workers.dispatch.model.takes import has_any

# The shares were set by trial on the generated families; `benchmarks/dispatch.py quality` measures a change.
# Running shares of: reorder a crane, swap tails, swap trips, reinsert a move, exchange moves. The rest shift a stop.
_SINGLE_LOAD_MIX = (52, 82, 98, 100, 100)
_SMALL_FLEET_MIX = (30, 75, 97, 100, 100)
_MULTI_LOAD_MIX = (10, 30, 60, 75, 95)
# Where vehicles take two only as twins, this share is left for the order of their stops in the yard.
_TWIN_SHARE = 4
# With choices, those that come first: hand steps to the next crane, change a stack, go first, swap two runs.
_YARD_SHARES = (8, 10, 3, 2)
# And before those, changes to slots and to charges.
_EXTRA_SHARES = (10, 10)
_SLOTS = IN_YARD + 1
_CHARGES = IN_YARD + 2


def mix_for(terminal: Terminal, window: Window) -> np.ndarray:
    """Running shares out of 100: of the changes in `neighbours`, of those in the yard, and of the extra ones."""
    mix = np.array(_SMALL_FLEET_MIX if window.far else _SINGLE_LOAD_MIX)
    if window.multi_load:
        mix = np.array(_MULTI_LOAD_MIX)
    elif has_any(terminal, "twins"):
        mix = mix * (100 - _TWIN_SHARE) // 100
    in_lanes = len(terminal.lanes) > 0
    in_yard = [in_lanes, bool(window.yard and window.yard.choices["stack"].any()), in_lanes, in_lanes]
    extra = [has_any(terminal, "buffers"), window.extras is not None and len(window.extras.charges) > 0]
    shares = [np.multiply(_YARD_SHARES, in_yard), np.multiply(_EXTRA_SHARES, extra)]
    return np.concatenate([mix, *map(np.cumsum, shares)])


@hot_helper
def propose_any(window: Window, yard: Yard | None, extras: Extras | None, trial: Trial, mix: np.ndarray) -> bool:
    if extras is not None:
        kind = below(trial, 100)
        if kind < mix[_SLOTS]:
            return change_slots(window, extras, trial)
        if kind < mix[_CHARGES]:
            return change_charge(window, extras, trial)
    if yard is not None:
        kind = below(trial, 100)
        if kind < mix[IN_YARD]:
            return propose_in_yard(window, yard, trial, mix, kind)
    return propose(window, trial, mix)
