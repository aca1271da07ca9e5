"""A lane at `now`, and what each event does to it."""

from typing import Any

from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.events import Position
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.world import World, with_originals
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.problem import LaneMove, YardProblem


class LaneWorld(World):
    carrier_sort = "crane"

    def __init__(self, problem: YardProblem, carried: Carried, now: int) -> None:
        if not carried.machines:
            carried.locked = {crane.id: [(name, "") for name in crane.locked] for crane in problem.cranes}
        super().__init__(carried, now, problem.origin)
        self.problem, self.lane = problem, Lane(problem)
        self.carriers = self.lane.rank
        self.moves: dict[str, LaneMove] = with_originals(problem.moves, carried.moves, LaneMove)
        self.set_aside = self.moves.keys() - self.lane.place.keys()
        for crane in problem.cranes:
            self.ledger.enrol(crane.id, crane.available_at, crane.out_of_service)
        # The old plan's moves that have not begun, in order, and where each crane is, by rank.
        self.pending: list[Stand] = []
        self.offsets: list[int] = []
        self._measured: set[int] = set()
        self._removed: set[str] = set()

    def steps_of(self, name: str) -> dict[str, bool]:
        return {"start_at": False}

    def taking_step(self, name: str) -> str:
        return "start_at"

    def add_move(self, data: dict[str, Any]) -> None:
        move = self.read_new_work(LaneMove, data, "move", "moves")
        self.moves[move.id] = move

    def change(self, work: LaneMove, changes: dict[str, Any]) -> None:
        self.moves[work.id] = self.patched(work, changes, "moves")

    def remove(self, name: str) -> None:
        del self.moves[name]
        self._removed.add(name)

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
        left = [name for name in move.after if name in self.moves or not self._is_gone(name)]
        return move if left == move.after else revised(move, after=left)

    def _is_gone(self, name: str) -> bool:
        return name in self.ledger.begun or name in self._removed

    def locate(self, event: Position) -> None:
        machine, rank = self.ledger.machines[event.equipment], self.lane.rank[event.equipment]
        if event.point is not None:
            raise refusal("`point` is for vehicles. For a gantry crane, give `bay` or `remaining_s`.", "point")
        if event.bay is None:
            machine.end_in(self.now, event.remaining_s or 0)
            return
        offset = self.lane.offset(rank, event.bay)
        if not 1 <= offset <= self.lane.last_offset:
            first, last = self.lane.bay(rank, 1), self.lane.bay(rank, self.lane.last_offset)
            raise refusal(f"The lane and the other cranes leave {event.equipment} only bays {first} to {last}.", "bay")
        in_the_way = [
            other for other, at in enumerate(self.offsets) if other == rank or (at - offset) * (other - rank) < 0
        ]
        if clash := [other for other in in_the_way if other != rank and other in self._measured]:
            raise refusal(f"This is too close to where {self.problem.cranes[clash[0]].id} was measured.", "bay")
        self._measured.add(rank)
        for other in in_the_way:
            self._move_to(other, offset)

    def _move_to(self, rank: int, offset: int) -> None:
        """A crane that is no longer at the bay of its move has finished it."""
        machine = self.ledger.machines[self.problem.cranes[rank].id]
        if self.offsets[rank] != offset:
            self.offsets[rank] = offset
            machine.cut_short(self.now)
