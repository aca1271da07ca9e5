"""Gives a dispatch solution its economical pace."""

from collections.abc import Iterator

import numpy as np

from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, LaneBay, Place
from app.domain.dispatch.solution import DispatchSolution, Hoist, Leg
from app.domain.kinds import Problem, Solution
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.dispatch.model.arcs import BY_CRANE, BY_VEHICLE
from workers.dispatch.model.compiling import all_cranes
from workers.dispatch.model.queues import has_queues_of
from workers.dispatch.model.solution import times_of
from workers.dispatch.model.tables import DROP, NONE, ORIGIN
from workers.dispatch.pace.hoisting import hoisting_slack
from workers.dispatch.pace.retiming import Pace, spread_slack
from workers.dispatch.pace.timed_plan import TimedPlan

# Measured: what the whole of this takes, and what writing out its legs and hoists takes.
_SECONDS_A_MOVE = 0.0006
_WRITING_SECONDS_A_MOVE = 0.0002


def before_pace(problem: Problem, options: Options, budget: Budget) -> Budget:
    """The part of a budget that the method may use."""
    if options.pace == "full":
        return budget
    return budget.part(max(budget.remaining_s / 2, budget.remaining_s - 0.02 - _SECONDS_A_MOVE * len(problem.moves)))


def at_pace(problem: Problem, solution: Solution, options: Options, budget: Budget) -> Solution:
    """A method's solution at the pace asked for. One that breaks a rule is left for the checker to refuse."""
    if options.pace == "full" or not isinstance(problem, DispatchProblem):
        return solution
    assert isinstance(solution, DispatchSolution)
    timed = TimedPlan.of(problem, solution)
    if not has_queues_of(problem, timed.terminal, timed.plan, solution):
        return solution
    # What the budget does not reach is slowed where it stands.
    pace = Pace(options.least_speed_share, options.slack_reserve)
    spread_slack(timed, pace, budget.part(budget.remaining_s - _WRITING_SECONDS_A_MOVE * len(problem.moves)))

    queues = {"cranes": solution.cranes, "vehicles": solution.vehicles}
    paced = DispatchSolution.model_validate(times_of(problem, timed.terminal, timed.plan, timed.times) | queues)
    paced.legs = list(_legs(problem, timed, pace))
    paced.hoists = list(_hoists(problem, timed, pace))
    fetches = {(hoist.move, hoist.crane): hoist.start_at for hoist in paced.hoists}
    for move, planned in zip(problem.moves, paced.moves, strict=True):
        giver = move.quay_crane if move.at_quay("pickup") else planned.yard_crane or move.chosen_crane
        planned.fetch_at = fetches.get((move.id, giver), planned.fetch_at)
    return with_zones_and_paths(problem, paced)


def _by_holder(timed: TimedPlan, cause: int) -> Iterator[tuple[int, int, int, int, int]]:
    """The holder, tail, head, lead and slack of each arc with this cause, queue by queue."""
    arcs = timed.arcs[timed.arcs["cause"] == cause]
    arcs = arcs[np.argsort(arcs["holder"], kind="stable")]
    slack = timed.slack_of(arcs)
    return zip(*(arcs[name].tolist() for name in ("holder", "tail", "head", "lead")), slack.tolist(), strict=True)


def _legs(problem: DispatchProblem, timed: TimedPlan, pace: Pace) -> Iterator[Leg]:
    cranes = all_cranes(problem)
    move, action = (timed.terminal.steps[name].tolist() for name in ("move", "action"))
    places = Places(problem)
    stops: list[Place] = [
        cranes[crane].place if lane == NONE else LaneBay(problem.lanes[lane].id, bay)
        for crane, lane, bay in timed.terminal.steps[["crane", "lane", "bay"]].tolist()
    ]
    times = timed.times.tolist()
    for holder, tail, head, full_s, slack_s in _by_holder(timed, BY_VEHICLE):
        vehicle = problem.vehicles[holder - len(cranes)]
        metres = places.metres_between(vehicle.place if tail == ORIGIN else stops[tail], stops[head])
        depart_at = times[head] - slack_s - full_s
        taken_s = pace.taken_s(full_s, slack_s)
        yield Leg(
            vehicle=vehicle.id,
            move=problem.moves[move[head]].id,
            action="drop" if action[head] == DROP else "pickup",
            depart_at=depart_at,
            arrive_at=depart_at + taken_s,
            speed_share=_share(full_s, taken_s),
            speed_mps=None if metres is None else round(metres / taken_s, 3) if taken_s else 0,
        )


def _hoists(problem: DispatchProblem, timed: TimedPlan, pace: Pace) -> Iterator[Hoist]:
    steps = timed.terminal.steps
    slack_at = hoisting_slack(timed)
    cranes = all_cranes(problem)
    move, handover_s, before_s, stow_s, times = (
        c.tolist() for c in (steps["move"], steps["handover"], steps["before"], timed.stow_s, timed.times)
    )
    for crane, _, step, _, _ in _by_holder(timed, BY_CRANE):
        fetch_s = before_s[step]
        if full_s := fetch_s + stow_s[step]:
            taken_s = pace.taken_s(full_s, slack_at[step])
            start_at = times[step] - taken_s if fetch_s else times[step] + handover_s[step]
            yield Hoist(
                crane=cranes[crane].id,
                move=problem.moves[move[step]].id,
                start_at=start_at,
                end_at=start_at + taken_s,
                speed_share=_share(full_s, taken_s),
            )


def _share(full_s: int, taken_s: int) -> float:
    return round(full_s / taken_s, 3) if taken_s else 1
