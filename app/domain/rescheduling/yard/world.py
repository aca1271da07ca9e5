"""A lane at `now`, and what each event does to it."""

from collections.abc import Iterable
from typing import Any

from app.domain.errors import Fault
from app.domain.parsing.reading import canonical
from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.events import Position
from app.domain.rescheduling.journal import Action, Checkpoint, Step
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.world import World, with_originals
from app.domain.rescheduling.yard.gantries import Gantries
from app.domain.yard.faults import yard_faults
from app.domain.yard.lane import Lane
from app.domain.yard.problem import GantryCrane, LaneMove, YardProblem

_ACTIONS: dict[str, Action] = {"start_at": "handle"}


class LaneWorld(World):
    carrier_sort = "crane"

    def __init__(self, problem: YardProblem, carried: Carried, now: int) -> None:
        if not carried.machines:
            carried.locked = {crane.id: [(name, "") for name in crane.locked] for crane in problem.cranes}
        super().__init__(carried, now, problem.origin)
        self.problem = problem
        self.lane = Lane(problem)
        self.plan_at = self.lane.opens_at
        self.carriers = self.lane.rank
        self.moves: dict[str, LaneMove] = with_originals(problem.moves, carried.moves, LaneMove)
        self.set_aside = self.moves.keys() - self.lane.place.keys()
        self.locks = {c.id: [(name, "handle") for name in c.locked] for c in problem.cranes if c.locked}
        self.gantries = Gantries(self.lane, self.ledger)
        for crane in problem.cranes:
            self.ledger.enrol(crane.id, crane.available_at, crane.out_of_service, breaks=crane.breaks)
        # The old plan's moves that have not begun, in order.
        self.pending: list[Step] = []
        self.open_journal()

    def described(self, name: str) -> LaneMove:
        return self.moves.get(name) or LaneMove.model_validate(self.journal.finished[name])

    def actions_of(self, name: str) -> dict[str, Action]:
        return _ACTIONS

    def taking_step(self, name: str) -> str:
        return "start_at"

    def has_begun(self, name: str, action: Action) -> bool:
        return name not in self.moves

    def record(self, step: Step) -> None:
        super().record(step)
        self.journal.finished[step.move] = canonical(self.moves.pop(step.move))

    def undo(self, step: Step) -> None:
        super().undo(step)
        self.moves[step.move] = LaneMove.model_validate(self.journal.finished.pop(step.move))

    def checkpoint(self) -> Checkpoint:
        return self.ledger.checkpoint(self.gantries.places())

    def go_back_to(self, checkpoint: Checkpoint) -> None:
        self.ledger.go_back_to(checkpoint)
        self.gantries.go_back_to(checkpoint.places)

    def step_changed(self, old: LaneMove, new: LaneMove, at: int) -> Action | None:
        not_ready = max(new.ready_at, new.earliest_at) > max(at, old.ready_at, old.earliest_at)
        return "handle" if not_ready or new.bay != old.bay else None

    def faults_after_events(self) -> Iterable[Fault]:
        whole = self.as_problem()
        return self.traced(whole, yard_faults(whole))

    def add_move(self, data: dict[str, Any]) -> None:
        move = self.read_new_work(LaneMove, data, "move", "moves")
        self.moves[move.id] = move

    def change(self, work: LaneMove, changes: dict[str, Any]) -> None:
        self.moves[work.id] = self.patched(work, changes, "moves")

    def remove(self, name: str) -> None:
        del self.moves[name]

    def as_problem(self) -> YardProblem:
        """All the work that is left, with all cranes in service and free of locks and zones."""
        cranes = list(map(self._crane_now, self.problem.cranes))
        return revised(
            self.problem, now=self.now, cranes=cranes, moves=list(map(self._after_what_is_left, self.moves.values()))
        )

    def _crane_now(self, crane: GantryCrane) -> GantryCrane:
        breaks = [each for each in self.ledger.machines[crane.id].breaks if each.end_at > self.now]
        bay = self.gantries.bays[crane.id]
        return revised(crane, bay=bay, locked=[], zone=None, out_of_service=False, breaks=breaks)

    def _after_what_is_left(self, move: LaneMove) -> LaneMove:
        left = [name for name in move.after if name in self.moves or not self.has_left(name)]
        return move if left == move.after else revised(move, after=left)

    def locate(self, event: Position) -> None:
        if event.point is not None:
            raise refusal("`point` is for vehicles. For a gantry crane, give `bay` or `remaining_s`.", "point")
        if event.bay is None:
            self.ledger.machines[event.equipment].end_in(self.ledger.now, event.remaining_s or 0)
        else:
            self.gantries.measure(event.equipment, event.bay, self.can_be_mended)
