"""Puts the bounds on the objective's terms together."""

from collections.abc import Callable

import numpy as np

from workers.dispatch.bounds.chains import heads_of
from workers.dispatch.bounds.finishes import Finishes
from workers.dispatch.bounds.fleet import empty_travel_bound
from workers.dispatch.bounds.relaxing import relaxed
from workers.dispatch.model.objective import finishes_at_start, latest_of_terms, own_weights, price_of_finishes
from workers.dispatch.model.tables import NONE, Terminal
from workers.dispatch.model.takes import takes


def lower_bound(terminal: Terminal, hurry: Callable[[], bool] = lambda: False, spare_s: float = 0.05) -> float:
    """A bound on the objective of any schedule. Once `hurry` says so, the slower parts are left out.

    So is a part that cannot be interrupted, if its size suggests that it would take more than `spare_s`.
    """
    least = finishes_at_start(terminal)
    if not takes("chain_bound", terminal):
        return float(price_of_finishes(terminal, least[:, None])[0])
    loose, ways = relaxed(terminal) if terminal.has_choices else (terminal, None)
    heads = heads_of(loose, ways)
    weights = terminal.weights
    finishes = Finishes(loose, heads, hurry, spare_s)
    least[: terminal.first_vehicle] = heads.crane_finish[: terminal.first_vehicle]
    last_yard_crane = terminal.first_charger if terminal.stacking == NONE else terminal.stacking
    last_in_yard, yard_sum = finishes.of_yard(least[terminal.quay_cranes : last_yard_crane])
    late_s = sum(np.maximum(heads.earliest - terminal.steps[due], 0).sum() for due in ("due", "twin_due"))
    bound = weights.lateness * float(late_s)
    for term in latest_of_terms(terminal):
        in_yard = last_in_yard if term.end > terminal.quay_cranes else 0
        bound += term.weight * max(least[term.first : term.end].max(), finishes.of_whole_quay, in_yard)

    own = own_weights(terminal)
    quay, _, vessels = np.split(np.arange(len(own)), [terminal.quay_cranes, terminal.first_vehicle])
    bound += weights.yard_finish * yard_sum
    bound += finishes.weighted_sum("crane", own[quay], least[quay])
    bound += finishes.weighted_sum("vessel", own[vessels], least[vessels])
    if weights.empty_travel and not hurry():
        bound += weights.empty_travel * empty_travel_bound(loose)
    return float(bound)
