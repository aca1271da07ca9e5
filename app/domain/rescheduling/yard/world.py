"""A lane at `now`, and what each event does to it."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from app.domain.errors import Fault
from app.domain.parsing.reading import canonical
from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.events import Position
from app.domain.rescheduling.journal import Action, Checkpoint, Step
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.world import World, with_originals
from app.domain.yard.faults import yard_faults
from app.domain.yard.lane import Lane
from app.domain.yard.problem import LaneMove, YardProblem

_ACTIONS: dict[str, Action] = {"start_at": "handle"}


class Anchor(NamedTuple):
    """Where a crane last stood still for certain, and since when. It stays there for as long as it is busy."""

    bay: int | None
    at: int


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
        self.anchors = {crane.id: Anchor(crane.bay, crane.available_at) for crane in problem.cranes}
        for crane in problem.cranes:
            self.ledger.enrol(crane.id, crane.available_at, crane.out_of_service)
        # The old plan's moves that have not begun, in order, and where each crane is, by rank.
        self.pending: list[Step] = []
        self.offsets: list[int] = []
        self._measured: set[tuple[str, int]] = set()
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
        return self.ledger.checkpoint({name: list(anchor) for name, anchor in self.anchors.items()})

    def go_back_to(self, checkpoint: Checkpoint) -> None:
        self.ledger.go_back_to(checkpoint)
        self.anchors = {name: Anchor(*place) for name, place in checkpoint.places.items()}

    def step_changed(self, old: LaneMove, new: LaneMove, at: int) -> Action | None:
        not_ready = max(new.ready_at, new.earliest_at) > max(at, old.ready_at, old.earliest_at)
        return "handle" if not_ready or new.bay != old.bay else None

    def faults_after_events(self) -> Iterable[Fault]:
        whole = self.as_problem()
        return self.traced(whole, yard_faults(whole))

    def free_at(self, name: str) -> int:
        """When a crane can leave its anchor."""
        return self.ledger.machines[name].available_at(self.anchors[name].at)

    def span(self, name: str) -> tuple[float, float]:
        """The offsets that a crane can have reached since it last stood still for certain."""
        if (bay := self.anchors[name].bay) is None:
            return 1, self.lane.last_offset
        pace = self.problem.gantry_s_per_bay
        idle_s = 0 if self.ledger.machines[name].out_of_service else self.ledger.now - self.free_at(name)
        bays = 0 if idle_s <= 0 else idle_s / pace if pace else math.inf
        offset = self.lane.offset(self.lane.rank[name], bay)
        return offset - bays, offset + bays

    def put_at(self, name: str, bay: int) -> None:
        """A crane is seen at a bay. Those that cannot have got out of its way have done so all the same."""
        now = self.ledger.now
        own = self.lane.rank[name]
        offset = self.lane.offset(own, bay)
        for other, rank in self.lane.rank.items():
            low, high = self.span(other)
            if (rank < own and low > offset) or (rank > own and high < offset):
                self.ledger.machines[other].cut_short(now)
                self.anchors[other] = Anchor(self.lane.bay(rank, offset), now)
        self.anchors[name] = Anchor(bay, now)

    def add_move(self, data: dict[str, Any]) -> None:
        move = self.read_new_work(LaneMove, data, "move", "moves")
        self.moves[move.id] = move

    def change(self, work: LaneMove, changes: dict[str, Any]) -> None:
        self.moves[work.id] = self.patched(work, changes, "moves")

    def remove(self, name: str) -> None:
        del self.moves[name]

    def as_problem(self) -> YardProblem:
        """All the work that is left, with all cranes in service and free of locks and zones."""
        cranes = [
            revised(crane, bay=self.lane.bay(rank, offset), locked=[], zone=None, out_of_service=False)
            for rank, (crane, offset) in enumerate(zip(self.problem.cranes, self.offsets, strict=True))
        ]
        return revised(
            self.problem, now=self.now, cranes=cranes, moves=list(map(self._after_what_is_left, self.moves.values()))
        )

    def _after_what_is_left(self, move: LaneMove) -> LaneMove:
        left = [name for name in move.after if name in self.moves or not self.has_left(name)]
        return move if left == move.after else revised(move, after=left)

    def locate(self, event: Position) -> None:
        name = event.equipment
        now = self.ledger.now
        rank = self.lane.rank[name]
        if event.point is not None:
            raise refusal("`point` is for vehicles. For a gantry crane, give `bay` or `remaining_s`.", "point")
        if event.bay is None:
            self.ledger.machines[name].end_in(now, event.remaining_s or 0)
            return
        offset = self.lane.offset(rank, event.bay)
        if not 1 <= offset <= self.lane.last_offset:
            first, last = self.lane.bay(rank, 1), self.lane.bay(rank, self.lane.last_offset)
            raise refusal(f"The lane and the other cranes leave {name} only bays {first} to {last}.", "bay")
        for other, other_rank in self.lane.rank.items():
            # Between reports, the later one wins. Within one request, the sender can be told.
            if (other, now) in self._measured and (self.span(other)[0] - offset) * (other_rank - rank) < 0:
                raise refusal(f"This is too close to where {other} was measured.", "bay")
        if self._told.place >= 0 and not self.from_reports:
            self._measured.add((name, now))
        if self.anchors[name].bay != event.bay:  # away from the bay of its move, it has finished it
            self.ledger.machines[name].cut_short(now)
        self.put_at(name, event.bay)
