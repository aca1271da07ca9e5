"""Yard tasks that come `before` a move. Where a plan chooses cranes, the move may be another crane's."""

from collections import defaultdict
from typing import TYPE_CHECKING

from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import Step
from app.domain.rescheduling.replay import Waiting

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


class TasksBefore:
    def __init__(self, replay: "DispatchReplay") -> None:
        self._replay = replay
        world = self._world = replay.world
        # By move. Without choices, the order of the crane's own queue sees to all of it.
        self.tasks: dict[str, list[str]] = defaultdict(list)
        if world.problem.has_choices:
            finished = ((name, data.get("before")) for name, data in world.journal.finished.items())
            for name, before in (*finished, *((task.id, task.before) for task in world.yard_tasks.values())):
                if before is not None:
                    self.tasks[before].append(name)
        self.waiting = Waiting()

    def _are_awaited_by(self, step: Step) -> bool:
        """Whether it is the step with which the yard starts on a move that has tasks."""
        if step.move not in self.tasks or not self._world.is_in_yard(step):
            return False
        at_buffer = step.crane in self._world.buffers
        return step.action in ("fetch", "take") or not step.crane or (step.action == "drop" and not at_buffer)

    def ready_at(self, step: Step, earliest: int) -> int | None:
        """`None` while a task that was planned ahead of the step has not begun, or is cut off."""
        if not self._are_awaited_by(step):
            return earliest
        replay = self._replay
        start = earliest
        for name in self.tasks[step.move]:
            ahead = replay.expected.get((name, "task"))
            is_awaited = ahead is not None and ahead.turn < step.turn and replay.is_live(ahead)
            begun = replay.journal.steps.get((name, "task"))
            machine = begun and replay.ledger.machines[begun.crane]
            if machine and machine.last and machine.last.move == name:
                is_awaited = machine.out_of_service and machine.left_s > 0
                start = max(start, machine.busy_until)
            if is_awaited or start > earliest:
                self.waiting.add(self._world.parties(step)[0])
            if is_awaited:
                return None
        return start

    def warn_if_skipped(self, step: Step) -> None:
        if self._are_awaited_by(step) and (ahead := [t for t in self.tasks[step.move] if t in self._world.yard_tasks]):
            detail = f"{step.crane or step.vehicle} did {step.move} ahead of {ahead[0]}."
            self._replay.warn("out_of_sequence", detail, step.key)


def after_tasks_under_way(world: DispatchWorld, posed: DispatchProblem) -> DispatchProblem:
    """A task that has begun is no longer in the problem, so its move's pickup or its vehicle waits for it."""
    ends: dict[str, int] = {}
    for crane in posed.yard_cranes:
        last = world.ledger.machines[crane.id].last
        task = world.journal.finished.get(last.move) if last and last.action == "task" else None
        move = task and world.moves.get(task.get("before", ""))
        if last and move and last.end_at > world.now and not _waits_anyway(world, move, crane.id, last.bay):
            ends[move.id] = max(ends.get(move.id, 0), last.end_at)
    if not ends:
        return posed
    held: dict[str | None, int] = defaultdict(int)
    for name, end in ends.items():
        held[world.moves[name].on_vehicle] = max(held[world.moves[name].on_vehicle], end)
    return revised(
        posed,
        moves=[_not_before(world, move, ends[move.id]) if move.id in ends else move for move in posed.moves],
        vehicles=[revised(each, available_at=max(each.available_at, held[each.id])) for each in posed.vehicles],
    )


def _waits_anyway(world: DispatchWorld, move: Move, crane: str, bay: int | None) -> bool:
    """Whether the task's crane is in the way of the move, or the move has gone ahead."""
    if move.type == "load" and world.has_begun(move.id, "fetch"):
        return True
    if move.other_stacks or move.yard_location:
        return False
    if move.lane is None:
        return move.yard_crane == crane or world.cranes[crane].lane is None
    return move.yard_crane == crane or (move.lane, move.bay) == (world.cranes[crane].lane, bay)


def _not_before(world: DispatchWorld, move: Move, end: int) -> Move:
    """The move, with a pickup so late that the yard crane starts on it no earlier than `end`."""
    if move.on_vehicle is not None:
        return move
    ready_at = end
    if move.type == "load" and move.yard_location is None:
        ready_at += move.yard_s
    elif move.type == "discharge" and move.drop_to_come:
        ready_at -= world.sites.least_trip_s(move)
    return revised(move, ready_at=max(move.ready_at, ready_at))
