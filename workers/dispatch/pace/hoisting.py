"""How much slower each crane may work on each container, once the handovers have their times."""

import numpy as np

from workers.dispatch.model.arcs import BY_CLOSURE, BY_CRANE, BY_STAND, BY_TASK, BY_ZONE
from workers.dispatch.model.lanes import next_period
from workers.dispatch.model.tables import NEVER, NONE
from workers.dispatch.pace.calendars import breaks_around
from workers.dispatch.pace.timed_plan import TimedPlan


def hoisting_slack(timed: TimedPlan) -> list[int]:
    """By step, the time by which its fetch may start earlier, or its stowing end later.

    Between two steps, the work after the one and before the other share the slack in proportion.
    """
    steps = timed.terminal.steps
    fetch_s = np.append(steps["before"], 0).astype(np.int64)
    stow_s = timed.slowable_stow_s.astype(np.int64)
    slack = np.where(fetch_s + stow_s > 0, NEVER, 0)
    arcs = timed.arcs[np.isin(timed.arcs["cause"], (BY_CRANE, BY_STAND, BY_TASK))]
    tails = arcs["tail"]
    heads = arcs["head"]
    between = timed.slack_of(arcs)
    for_tail = between * stow_s[tails] // np.maximum(stow_s[tails] + fetch_s[heads], 1)
    np.minimum.at(slack, tails, np.where(stow_s[tails] > 0, for_tail, NEVER))
    np.minimum.at(slack, heads, np.where(fetch_s[heads] > 0, between - for_tail, NEVER))
    if timed.terminal.has_choices:
        _keep_to_lanes(timed, slack)
    _keep_between_breaks(timed, slack)
    return list(slack[:-1].tolist())


def _keep_between_breaks(timed: TimedPlan, slack: np.ndarray) -> None:
    steps = timed.terminal.steps
    arcs = timed.arcs[(timed.arcs["cause"] == BY_CRANE) & (timed.arcs["first_break"] < timed.arcs["end_break"])]
    heads = arcs["head"]
    begins = timed.needed_at(arcs)
    ends = timed.times[heads] + steps["after"][heads]
    rested_at, rests_at = breaks_around(arcs, timed.terminal.breaks, begins)
    np.minimum.at(slack, heads, np.where(steps["before"][heads] > 0, begins - rested_at, rests_at - ends))


def _keep_to_lanes(timed: TimedPlan, slack: np.ndarray) -> None:
    """A longer stand must not begin before its bay is free and in its zone, nor run into a closure."""
    steps = timed.terminal.steps
    times = timed.times
    begins = times - steps["before"]
    fetches = np.flatnonzero((steps["before"] > 0) & (steps["choice"] != NONE))
    np.minimum.at(slack, fetches, begins[fetches] - timed.terminal.choices["stand_from"][steps["choice"][fetches]])

    zoned = timed.arcs[timed.arcs["cause"] == BY_ZONE]
    zoned = zoned[steps["before"][zoned["head"]] > 0]
    np.minimum.at(slack, zoned["head"], begins[zoned["head"]] - next_period(begins[zoned["tail"]], zoned["period"]))

    closed = timed.arcs[timed.arcs["cause"] == BY_CLOSURE]
    since_open = timed.slack_of(closed)
    is_after = since_open >= 0
    grows_towards_it = is_after == (steps["before"][closed["head"]] > 0)
    room = np.where(is_after, since_open, -since_open - closed["lead"])
    np.minimum.at(slack, closed["head"][grows_towards_it], room[grows_towards_it])
