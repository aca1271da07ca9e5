"""Takes all events but `progress` into a replay, each at its own instant, and again those that the journal has kept."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from app.domain import limits
from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import canonical, gathering
from app.domain.rescheduling.agenda import CHECKPOINT, NEWS
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.events import EVENT_MODELS, Breakdown, MachineEvent, Position, Restore
from app.domain.rescheduling.journal import Checkpoint, Notice
from app.domain.rescheduling.news import Told

if TYPE_CHECKING:
    from app.domain.rescheduling.replay import Replay


class Notices:
    def __init__(self, replay: "Replay") -> None:
        self._replay = replay
        self._world = replay.world
        self._journal = replay.journal
        self._agenda = replay.agenda
        self._positions: dict[tuple[Any, ...], tuple[Notice, object]] = {}
        self._superseded: set[Notice] = set()
        self._edited_at: int | None = None

    def put_on_agenda(self, checkpoint: Checkpoint, events: Iterable[Told]) -> None:
        journal = self._journal
        later = [each.at for each in journal.checkpoints if each.at > checkpoint.at]
        journal.drop_checkpoints_after(checkpoint.at)
        for at in {*later, self._world.now} - {checkpoint.at}:
            self._agenda.add(at, CHECKPOINT, lambda: journal.checkpoints.append(self._world.checkpoint()))
        notices = journal.notices
        journal.notices = [notice for notice in notices if notice.at < checkpoint.at]
        for notice in notices:
            if notice.at >= checkpoint.at:
                self._agenda.add(notice.at, NEWS, partial(self._take_again, notice))
        for told in events:
            self._agenda.add(told.at, NEWS, partial(self._take, told))

    def drop_superseded(self) -> None:
        self._journal.notices = [notice for notice in self._journal.notices if notice not in self._superseded]

    def _take(self, told: Told) -> None:
        replay = self._replay
        with gathering(replay.faults, "events", told.place):
            if isinstance(told.event, MachineEvent):
                self._take_machine_event(told, told.event)
                return
            if self._edited_at != replay.clock:
                self._edited_at = replay.clock
                replay.note_bearings()
                self._agenda.add(replay.clock, NEWS, replay.offer_all)
            self._world.take(told)

    def _take_machine_event(self, told: Told, event: MachineEvent) -> None:
        clock = self._replay.clock
        machine = self._world.machine(event.equipment)
        of_service = isinstance(event, Breakdown | Restore)
        if told.at < (machine.service_at if of_service else clock):
            self._world.warn("outdated", f"Later news of {event.equipment} outweighs this.", told.place)
            return
        notice = Notice(clock, canonical(event))
        notice.event.pop("metadata", None)
        self._apply(notice, event, partial(self._world.take, told))
        if machine.available_at(clock) > limits.INSTANT_S:
            raise refusal(f"{event.equipment} would be busy past the last instant, {limits.INSTANT_S:,}.")

    def _take_again(self, notice: Notice) -> None:
        if (model := EVENT_MODELS.get(notice.event["type"])) is None:
            self._apply(notice, None, partial(self._replay.repeat, notice))
            return
        event = model.model_validate(notice.event)
        try:
            self._apply(notice, event, partial(self._world.take, Told(notice.at, -1, event)))
        except InvalidInputError:  # later news has made it impossible
            self._superseded.add(notice)

    def _apply(self, notice: Notice, event: Any, act: Callable[[], None]) -> None:
        name = notice.event["equipment"]
        machine = self._world.ledger.machines[name]
        machine.recover(self._replay.clock)
        self._replay.take_bearing(notice)
        partner = machine.partner
        act()
        self._journal.notices.append(notice)
        if isinstance(event, Position):
            # Only the last measurement of a sort within a step tells how it ended, and a TOS may send one every second.
            sort = (name, event.bay is None, event.places_given, event.charge_kwh is None)
            earlier, during = self._positions.get(sort, (None, None))
            if earlier is not None and during is machine.last:
                self._superseded.add(earlier)
            self._positions[sort] = (notice, machine.last)
        self._replay.offer(name, partner)
