"""Enters the steps that have begun in the ledger, and refuses reports that cannot all be true."""

from collections import defaultdict

from app.domain.dispatch.objective import vessel_of
from app.domain.dispatch.problem import Move
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Activity
from app.domain.errors import Fault, fault
from app.domain.rescheduling.dispatch.replay import Replayed
from app.domain.rescheduling.dispatch.world import DispatchWorld, Pending
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.records import ExecutedStep, StepAction
from app.domain.rescheduling.reports import NOT_YET


class Recorder:
    def __init__(self, world: DispatchWorld, solution: DispatchSolution) -> None:
        self._world, self._ledger, self._now = world, world.ledger, world.now
        self._legs = {(leg.vehicle, leg.move, str(leg.action)): leg for leg in solution.legs or ()}
        self._hoist_ends = {(hoist.crane, hoist.move): hoist.end_at for hoist in solution.hoists or ()}
        self._rank = quay_ranks(world.problem)
        self._aboard: dict[str | None, dict[str, int]] = defaultdict(dict)
        for move in world.moves.values():
            if move.on_vehicle is not None:
                self._aboard[move.on_vehicle][move.id] = move.teu
        # Each quay crane's moves, last first, and those of them that have had their handover.
        self._quay_queues: dict[str, list[str]] = defaultdict(list)
        self._handed_over: set[str] = set()
        for move in sorted(world.problem.moves, key=lambda move: -self._rank[move.id]):
            if move.on_vehicle is None or move.type == "load":
                self._quay_queues[move.quay_crane].append(move.id)

    def record(self, steps: list[Replayed]) -> list[Fault]:
        """Stops at the first step that cannot have happened, since those after it would only echo that."""
        for step in steps:
            if step.start == NOT_YET:
                self._leave_pending(step)
            elif detail := self._objection(step):
                return [fault(detail, "events", *(() if step.event is None else (step.event, step.field)))]
            else:
                self._enter(step, int(step.start))
        return []

    def _objection(self, step: Replayed) -> str | None:
        activity, crane, start = step.activity, step.activity.crane.id, int(step.start)
        name, move = activity.id, self._world.moves.get(activity.id)
        what = f"the fetch of {name}" if step.is_fetch else activity.name
        held = self._world.holding.get(crane)
        if move is not None and activity.action == "drop" and move.on_vehicle is None:
            return f"{name} cannot be dropped at {start}, before its pickup."
        if activity.action == "pickup" and not step.is_fetch and held is None:
            return f"{name} cannot be picked up at {start}, before {crane} starts to fetch it."
        if held not in (None, name):
            return f"{crane} still has {held} at {start}, so {what} cannot start. Report {held} too."
        if activity.at_quay and self._rank[ahead := self._next_at_quay(crane)] < self._rank[name]:
            return f"{crane} must do {ahead} first, so {what} cannot start at {start}. Report {ahead} too."
        if move and step.vehicle and activity.action == "pickup" and not self._has_room(step.vehicle, move):
            load = ", ".join(self._aboard[step.vehicle]) or "nothing"
            return f"{step.vehicle} has {load} aboard at {start}, and no room for {name}."
        for equipment in filter(None, (crane, step.vehicle)):
            if (last := self._ledger.machines[equipment].last) is not None and start < last.start_at:
                return f"{equipment} began its step for {last.move} at {last.start_at}, so {what} cannot be earlier."
        return None

    def _next_at_quay(self, crane: str) -> str:
        queue = self._quay_queues[crane]
        while queue[-1] in self._handed_over:
            queue.pop()
        return queue[-1]

    def _has_room(self, name: str, move: Move) -> bool:
        vehicle, load = self._world.vehicles[name], self._aboard[name]
        return len(load) < vehicle.max_containers and sum(load.values()) + move.teu <= vehicle.capacity_teu

    def _enter(self, step: Replayed, start: int) -> None:
        activity, world = step.activity, self._world
        self._ledger.begun.setdefault(activity.id, {})[step.field] = start
        if step.is_fetch:
            self._crane_begins(activity, "fetch", start, self._hoisting_end(activity, start, activity.before_s))
            world.holding[activity.crane.id] = activity.id
        elif step.vehicle is None:
            self._crane_begins(activity, "task", start, start + activity.hold_s)
            del world.yard_tasks[activity.id]
        else:
            self._hand_over(activity, step.vehicle, start)

    def _hand_over(self, activity: Activity, vehicle: str, start: int) -> None:
        name, crane, world, end = activity.id, activity.crane.id, self._world, start + activity.hold_s
        self._drive(activity, vehicle, start)
        crane_end = self._hoisting_end(activity, end, activity.after_s) if activity.action == "drop" else end
        self._crane_begins(activity, activity.action, start, crane_end)
        self._ledger.begin(
            ExecutedStep(equipment=vehicle, action=activity.action, move=name, start_at=start, end_at=end)
        )
        for party, other in ((crane, vehicle), (vehicle, crane)):
            machine = self._ledger.machines[party]
            machine.handover_end, machine.partner = end, other
            machine.back_in_service()
        world.whereabouts.set_off.discard(vehicle)
        if activity.at_quay:
            self._handed_over.add(name)
        if activity.action == "pickup":
            world.moves[name] = revised(world.moves[name], on_vehicle=vehicle, pinned_to=None)
            self._aboard[vehicle][name] = world.moves[name].teu
            del world.holding[crane]
        else:
            del world.moves[name], self._aboard[vehicle][name]

    def _crane_begins(self, activity: Activity, action: StepAction, start: int, end: int) -> None:
        step = ExecutedStep(equipment=activity.crane.id, action=action, move=activity.id, start_at=start, end_at=end)
        vessel = (vessel_of(activity) or self._world.unnamed_vessel) if activity.at_quay else None
        self._ledger.begin(step, vessel).back_in_service()

    def _drive(self, activity: Activity, vehicle: str, handover_at: int | None) -> None:
        """Enter the leg to a stop, if the vehicle has set off for it."""
        whereabouts, machine = self._world.whereabouts, self._ledger.machines[vehicle]
        leg = self._legs.get((vehicle, activity.id, activity.action))
        start = max(machine.available_at(max(self._world.problem.now, 0)), leg.depart_at if leg else 0)
        if handover_at is None and (start >= self._now or machine.out_of_service):
            return
        place = activity.crane.place
        full_s = self._world.problem.travel.seconds_between(whereabouts.place[vehicle], place)
        end = self._hurried(start, leg.arrive_at if leg else 0, full_s)
        if handover_at is not None:
            start, end = min(start, handover_at), min(end, handover_at)
        if full_s:
            whereabouts.drive(vehicle, activity.id, place, start, end)
        whereabouts.place[vehicle] = place
        whereabouts.set_off.add(vehicle)

    def _hoisting_end(self, activity: Activity, start: int, full_s: int) -> int:
        return self._hurried(start, self._hoist_ends.get((activity.crane.id, activity.id), 0), full_s)

    def _hurried(self, start: int, planned_end: int, full_s: int) -> int:
        """The end of a step at its planned pace, with what is left of it at `now` done at full speed."""
        end, now = max(planned_end, start + full_s), max(self._now, start)
        return end if end <= now else now - (-full_s * (end - now) // (end - start))

    def _leave_pending(self, step: Replayed) -> None:
        activity, whereabouts = step.activity, self._world.whereabouts
        if step.is_fetch:
            return
        planned_at = step.planned_at if step.fetch is None else step.fetch.planned_at
        self._world.pending.append(
            Pending(activity.id, activity.action, activity.crane.id, step.vehicle, planned_at, step.planned_at)
        )
        if step.vehicle is not None and step.vehicle not in whereabouts.next_stop:
            whereabouts.next_stop[step.vehicle] = activity.id, activity.crane.place
            self._drive(activity, step.vehicle, None)
