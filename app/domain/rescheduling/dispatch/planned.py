"""A schedule's work as steps to replay."""

from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from app.domain.dispatch.activity import Activity
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Network
from app.domain.rescheduling.journal import Site, Step


def planned_steps(problem: DispatchProblem, solution: DispatchSolution, now: int) -> list[Step]:
    """In an order that the work queues allow. What is under way at `now` goes on at full speed."""
    plan = _Plan(problem, solution, now)
    steps = []
    for activity in sorted(Network(problem, solution).time_as_planned().order, key=attrgetter("start")):
        for step in plan.steps_of(activity):
            steps.append(step)
            if step.twin is not None:
                steps.append(replace(step, move=step.twin, twin=step.move))
    return steps


class _Plan:
    def __init__(self, problem: DispatchProblem, solution: DispatchSolution, now: int) -> None:
        self._now = now
        self._plan_at = max(problem.now, 0)
        self._fetches = {move.id: move.fetch_at for move in solution.moves if move.fetch_at is not None}
        self._stacks = {move.id: move.stack for move in solution.moves if move.stack}
        self._legs = {(leg.move, str(leg.action)): leg for leg in solution.legs or ()}
        self._hoists = {(hoist.crane, hoist.move): hoist for hoist in solution.hoists or ()}

    def steps_of(self, activity: Activity) -> Iterator[Step]:
        """Its own, after any fetch."""
        name = activity.id
        plan_at = self._plan_at
        vehicle = activity.vehicle.id if activity.vehicle else None
        if activity.charger is not None:
            step = Step(f"{name} in the plan of {plan_at}", "charge", activity.charger.id, vehicle, activity.start)
            yield replace(step, plan_at=plan_at, leave_at=self._leave_at(activity), charge_s=activity.hold_s)
            return
        step = Step(name, activity.action, "", vehicle, activity.start, plan_at, slot=activity.slot)
        step.site = self._site(activity)
        step.twin = activity.twin.id if activity.twin else None
        hoisting = step
        if (just_in_time := activity.fetch_at) is not None:
            fetch_at = self._fetches.get(name, just_in_time)
            hoisting = Step(name, "fetch", step.crane, None, fetch_at, plan_at, bay=step.bay, twin=step.twin)
        if self._hoists and activity.crane is not None and hoisting.action not in ("put", "pickup"):
            hoisting.work_until = self._work_until(activity, step.crane)
        if vehicle is not None:
            step.leave_at = self._leave_at(activity)
            if self._legs:
                self._set_pace(step, activity)
        if hoisting is not step:
            yield hoisting
        yield step

    def _site(self, activity: Activity) -> Site:
        stack = 0 if activity.at_quay else self._stacks.get(activity.id, 0)
        if activity.crane is not None:
            return Site(activity.crane.id, activity.in_lane.bay if activity.in_lane else None, stack)
        assert activity.move is not None
        if activity.stacks:
            return Site("", None, stack, activity.move.yard_location)
        return Site(activity.move.quay_crane if activity.at_quay else activity.move.chosen_crane, None, stack)

    def _leave_at(self, activity: Activity) -> int:
        """A vehicle that is loaded sooner than planned needs no new orders to drive on."""
        move = activity.move
        return 0 if activity.action == "drop" and move is not None and move.on_vehicle is None else self._plan_at

    def _work_until(self, activity: Activity, crane: str) -> int:
        for name in activity.work:
            if (hoist := self._hoists.get((crane, name))) is not None:
                return _hurried(hoist.start_at, hoist.end_at, activity.before_s + activity.after_s, self._now)
        return 0

    def _set_pace(self, step: Step, activity: Activity) -> None:
        for name in activity.work:
            if (leg := self._legs.get((name, activity.action))) is not None:
                step.leave_at = leg.depart_at
                step.arrive_at = _hurried(leg.depart_at, leg.arrive_at, activity.leg_s, self._now)
                return


def _hurried(start: int, end: int, full_s: int, now: int) -> int:
    """The end of slowed work, with what is left of it at `now` done at full speed; 0 if it has not begun."""
    if start >= now:
        return 0
    return end if end <= now else now - (-full_s * (end - now) // (end - start))
