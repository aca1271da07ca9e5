"""A schedule's work as steps to replay."""

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.rescheduling.journal import Step


def planned_steps(problem: DispatchProblem, solution: DispatchSolution, now: int) -> list[Step]:
    """In an order that the work queues allow. What is under way at `now` goes on at full speed."""
    plan_at = max(problem.now, 0)
    moves = {move.id: move for move in problem.moves}
    fetches = {move.id: move.fetch_at for move in solution.moves if move.fetch_at is not None}
    stacks = {move.id: move.stack for move in solution.moves if move.stack}
    legs = {(leg.move, str(leg.action)): leg for leg in solution.legs or ()}
    hoists = {(hoist.crane, hoist.move): hoist for hoist in solution.hoists or ()}
    steps = []
    for activity in sorted(Network(problem, solution).time_as_planned().order, key=lambda activity: activity.start):
        name = activity.id
        crane = activity.crane
        vehicle = activity.vehicle.id if activity.vehicle else None
        bay = activity.in_lane.bay if activity.in_lane else None
        stack = 0 if activity.at_quay else stacks.get(name, 0)
        step = Step(name, activity.action, crane.id, vehicle, activity.start, plan_at, bay=bay, stack=stack)
        hoisting = step
        if (just_in_time := activity.fetch_at) is not None:
            hoisting = Step(name, "fetch", crane.id, None, fetches.get(name, just_in_time), plan_at, bay=bay)
            steps.append(hoisting)
        if (hoist := hoists.get((crane.id, name))) is not None and hoisting.action != "pickup":
            hoisting.work_until = _hurried(hoist.start_at, hoist.end_at, activity.before_s + activity.after_s, now)
        if vehicle is not None:
            # A vehicle that is loaded sooner than planned needs no new orders to drive on.
            step.leave_at = 0 if activity.action == "drop" and moves[name].on_vehicle is None else plan_at
            if (leg := legs.get((name, activity.action))) is not None:
                step.leave_at = leg.depart_at
                step.arrive_at = _hurried(leg.depart_at, leg.arrive_at, activity.leg_s, now)
        steps.append(step)
    return steps


def _hurried(start: int, end: int, full_s: int, now: int) -> int:
    """The end of slowed work, with what is left of it at `now` done at full speed; 0 if it has not begun."""
    if start >= now:
        return 0
    return end if end <= now else now - (-full_s * (end - now) // (end - start))
