"""A terminal at one instant: its machines, the work that is left, and the steps that have begun."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

from app.domain import limits
from app.domain.errors import pointer_to
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.journal import LISTED, REMOVED, Action, Checkpoint, Journal, Key, Step
from app.domain.rescheduling.ledger import Carried, Ledger
from app.domain.rescheduling.machine import Machine
from app.domain.rescheduling.records import Correction, ExecutedStep


class State(ABC):
    """`moves` holds all that is still to do, also what is unscheduled."""

    carrier_sort: str
    carriers: Collection[str]
    moves: dict[str, Any]
    # The ids that the parent left unscheduled.
    set_aside: set[str]
    # The `now` of the parent, and the steps that it locked, by equipment.
    plan_at: int
    locks: dict[str, list[Key]]

    def __init__(self, carried: Carried, now: int) -> None:
        self.carried = carried
        self.now = now
        self._starts_afresh = not carried.machines
        self.ledger = Ledger(carried, now)
        self.journal = Journal.read(carried.journal or {})
        self.from_reports = False
        self.is_restated = False
        # What earlier revisions have listed as executed, of the stretch that is replayed.
        self.listed_before: list[ExecutedStep] = []
        self.warnings: dict[tuple[str, str], Correction] = {}
        self._begun_before = set(self.journal.steps)

    def open_journal(self) -> None:
        """A plan without a journal starts one from the state that its problem describes."""
        if not self.journal.checkpoints:
            self.journal.checkpoints = [self.checkpoint()._replace(at=self.plan_at)]
            self.journal.stated_at = self.plan_at if self._starts_afresh else 0

    def warn(self, code: str, detail: str, *path: str | int) -> None:
        pointer = pointer_to("events", *path) if path else None
        if len(self.warnings) < limits.FAULTS_LISTED:
            self.warnings.setdefault((code, detail), Correction(code=code, detail=detail, pointer=pointer))

    def machine(self, name: str) -> Machine:
        if name not in self.ledger.machines:
            raise refusal(f"The plan has no equipment {name}.", "equipment")
        return self.ledger.machines[name]

    def has(self, name: str) -> bool:
        return name in self.moves

    def knows(self, name: str) -> bool:
        return self.has(name) or name in self.journal.finished

    def has_left(self, name: str) -> bool:
        return name in self.journal.finished or name in self.ledger.begun

    def _was_removed(self, name: str) -> bool:
        return self.journal.reported(name, LISTED) == REMOVED

    def find(self, name: str) -> Any:
        if name not in self.moves:
            done = self.has_left(name) and not self._was_removed(name)
            raise refusal(
                f"{name} is done or in its last step." if done else f"The plan has no move {name}.", "move_id"
            )
        return self.moves[name]

    def gives_way(self, name: str) -> bool:
        """Whether all that a move has begun was only assumed. A reschedule cannot take back what it assumes itself."""
        begun = (
            [(name, each) for each in self.actions_of(name).values() if self.has_begun(name, each)]
            if self.knows(name)
            else []
        )
        assumed = self.journal.steps if self.from_reports else self._begun_before
        return bool(begun) and all(key in assumed and self.journal.reported(*key) is None for key in begun)

    def check_site(self, name: str, stack: int | None, crane: str | None) -> None:
        """Refuse a report of a stack or a yard crane that the work cannot have had."""
        if crane is not None:
            raise refusal("`yard_crane` is for dispatch plans. Name the crane in `equipment`.", "yard_crane")
        raise refusal("`stack` is for dispatch plans.", "stack")

    def is_possible_site(self, name: str, stack: int | None, crane: str | None) -> bool:
        return False

    def take_orders(self, planned: list[Step]) -> None:  # noqa: B027
        """The parent's steps may bear on which steps a move has."""

    def expect_site(self, name: str, stack: int | None, crane: str | None) -> None:  # noqa: B027
        """A report has said where work is done, which may bear on the steps that it has."""

    def check_slot(self, name: str, slot_field: str, number: int) -> None:
        """Refuse a report of a slot that a move cannot have been in."""
        raise refusal(f"`{slot_field}` is for dispatch plans.", slot_field)

    def filling_step(self, name: str, slot_field: str) -> str:
        """The field of the step that puts a move in that slot."""
        raise NotImplementedError

    def step_named(self, name: str, sent_field: str) -> str:
        """The field by which `actions_of` lists a step that has two."""
        return sent_field

    def placing_step(self, name: str) -> str:
        """The field of the step at which a move's stack and yard crane are settled."""
        return self.taking_step(name)

    def is_placing(self, step: Step) -> bool:
        """Whether a step settles a stack or a yard crane that a plan was free to choose."""
        return False

    def steps_of(self, name: str) -> dict[str, bool]:
        """The fields of `progress` that a move has, each with whether that step has begun."""
        return {each: self.has_begun(name, action) for each, action in self.actions_of(name).items()}

    def is_awaited(self, step: Step) -> bool:
        """Whether a step is one that work on the list has still to begin, on equipment that the plan has."""
        name = step.move
        return (
            self.has(name)
            and not self.has_begun(name, step.action)
            and step.action in self.actions_of(name).values()
            and all(each in self.ledger.machines for each in self.parties(step))
        )

    def parties(self, step: Step) -> tuple[str, ...]:
        """The machines that a step holds."""
        return (step.crane,)

    def record(self, step: Step) -> None:
        self.journal.steps.pop(step.key, None)
        self.journal.steps[step.key] = step

    def undo(self, step: Step) -> None:
        self.journal.steps.pop(step.key, None)

    def given_step(self, name: str, action: Action) -> Step:
        """A step that had begun before the journal did."""
        raise NotImplementedError

    def hand_to(self, name: str, equipment: str) -> None:  # noqa: B027
        """Other equipment took a move that has begun."""

    @abstractmethod
    def actions_of(self, name: str) -> dict[str, Action]:
        """A move's steps in order, by their fields in `progress`."""

    @abstractmethod
    def has_begun(self, name: str, action: Action) -> bool: ...

    @abstractmethod
    def described(self, name: str) -> Any:
        """A move or a yard task, finished or not."""

    @abstractmethod
    def taking_step(self, name: str) -> str:
        """The field of the step at which a vehicle or gantry crane takes a move."""

    @abstractmethod
    def checkpoint(self) -> Checkpoint: ...

    @abstractmethod
    def go_back_to(self, checkpoint: Checkpoint) -> None: ...
