"""Functions of the first release that work on the domain's `Network`. `app/aliases.py` serves them by their old paths.

Nothing of ours calls them: the pace itself reads the solvers' arcs.
"""

from app.domain.dispatch.objective import vessel_of
from app.domain.dispatch.timing import Activity, Network
from workers.budget import Budget
from workers.dispatch.model.compiling import step_numbers
from workers.dispatch.model.tables import NEVER
from workers.dispatch.pace.deadlines import harmless_deadlines
from workers.dispatch.pace.retiming import Pace, spread_slack
from workers.dispatch.pace.timed_plan import TimedPlan


def ends_vessel(step: Activity) -> bool:
    """Whether a quay crane stops after this handover, or goes on to another vessel."""
    return step.crane_after is None or vessel_of(step.crane_after) != vessel_of(step)


def slowable_stow_s(step: Activity | None) -> int:
    if step is None or step.crane_after is None or (step.at_quay and ends_vessel(step)):
        return 0
    return step.after_s


def latest_starts(network: Network) -> dict[Activity, int]:
    """For a network at its earliest times."""
    deadlines = harmless_deadlines(TimedPlan.of(network.problem, network.solution)).tolist()
    numbers = step_numbers(network.problem)
    return {step: at for step in network.order if (at := deadlines[numbers[step.key]]) < NEVER}


def retime(network: Network, pace: Pace, budget: Budget) -> None:
    """Change the starts of a network at its earliest times."""
    timed = TimedPlan.of(network.problem, network.solution)
    spread_slack(timed, pace, budget)
    numbers = step_numbers(network.problem)
    for step in network.order:
        step.start = int(timed.times[numbers[step.key]])
