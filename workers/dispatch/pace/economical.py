"""Gives a dispatch solution its economical pace."""

from collections.abc import Iterator

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.queue_rules import listing_violations
from app.domain.dispatch.solution import DispatchSolution, Hoist, Leg
from app.domain.dispatch.timing import Activity, Network
from app.domain.kinds import Problem, Solution
from app.domain.options import Options
from workers.budget import Budget
from workers.dispatch.pace.retiming import Pace, retime, slowable_stow_s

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
    if any(listing_violations(problem, solution)) or (network := Network(problem, solution)).deadlocked:
        return solution
    return _economise(network.time_earliest(), Pace(options.least_speed_share, options.slack_reserve), budget)


def _economise(network: Network, pace: Pace, budget: Budget) -> DispatchSolution:
    """The same work queues at no worse an objective. What the budget does not reach is slowed where it stands."""
    problem = network.problem
    retime(network, pace, budget.part(budget.remaining_s - _WRITING_SECONDS_A_MOVE * len(problem.moves)))
    paced = network.timed_solution()
    paced.legs = [_leg(problem, stop, pace) for stops in network.on_vehicle.values() for stop in stops]
    paced.hoists = [hoist for steps in network.at_crane.values() for hoist in _hoists(steps, pace)]
    fetches = {(hoist.move, hoist.crane): hoist.start_at for hoist in paced.hoists}
    for move, planned in zip(problem.moves, paced.moves, strict=True):
        planned.fetch_at = fetches.get((move.id, move.crane_for("pickup")), planned.fetch_at)
    return paced


def _leg(problem: DispatchProblem, stop: Activity, pace: Pace) -> Leg:
    assert stop.vehicle is not None
    assert stop.action != "task"
    depart_at = stop.vehicle_free
    taken_s = pace.taken_s(stop.leg_s, stop.start - depart_at - stop.leg_s)
    metres = problem.travel.metres_between(stop.leg_from, stop.crane.place)
    return Leg(
        vehicle=stop.vehicle.id,
        move=stop.id,
        action=stop.action,
        depart_at=depart_at,
        arrive_at=depart_at + taken_s,
        speed_share=_share(stop.leg_s, taken_s),
        speed_mps=None if metres is None else round(metres / taken_s, 3) if taken_s else 0,
    )


def _hoists(steps: list[Activity], pace: Pace) -> Iterator[Hoist]:
    """Between two handovers, the work after the one and before the other share the slack in proportion."""
    for step in steps:
        before, stow_s = step.crane_before, slowable_stow_s(step.crane_before)
        slack_s, full_s = step.start - step.crane_free - step.before_s, stow_s + step.before_s
        stow_slack_s = slack_s * stow_s // full_s if full_s else 0
        if before is not None and before.after_s:
            taken_s = pace.taken_s(before.after_s, stow_slack_s)
            yield _hoist(before, before.start + before.hold_s, taken_s)
        if step.before_s:
            taken_s = pace.taken_s(step.before_s, slack_s - stow_slack_s)
            yield _hoist(step, step.start - taken_s, taken_s)
    if steps and (last := steps[-1]).after_s:
        yield _hoist(last, last.start + last.hold_s, last.after_s)


def _hoist(step: Activity, start: int, taken_s: int) -> Hoist:
    share = _share(step.before_s + step.after_s, taken_s)
    return Hoist(crane=step.crane.id, move=step.id, start_at=start, end_at=start + taken_s, speed_share=share)


def _share(full_s: int, taken_s: int) -> float:
    return round(full_s / taken_s, 3) if taken_s else 1
