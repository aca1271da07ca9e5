"""Ground slots and racks, where a crane and a vehicle leave containers for each other."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from app.domain import limits
from app.domain.fields import AnyCase, AsNumber, Duration, Instant, Model, is_unset

Slot = Annotated[int, Field(ge=1, le=limits.SLOTS), AsNumber]
Side = Literal["quay", "yard"]


class BusySlot(Model):
    """A slot that is still being emptied."""

    slot: Slot
    """Its number, from 1."""
    until: Instant
    """When it can be filled again. At the last instant, 100,000,000, it is taken for good."""


class Buffer(Model):
    """Slots at a crane. The giver puts a container in a free one, and the taker lifts it later."""

    slots: Slot
    """How many there are. Each holds one container, or one pair of twins."""
    vehicle_s: Duration = 0
    """How long a vehicle takes to fill or to empty one."""
    busy: list[BusySlot] = Field(default_factory=list, max_length=limits.SLOTS, exclude_if=is_unset)
    """Slots that hold no move of this problem, but are not free yet."""

    @property
    def open_slots(self) -> Sequence[int]:
        """All but those that are taken for good."""
        closed = {each.slot for each in self.busy if each.until >= limits.INSTANT_S}
        numbers = range(1, self.slots + 1)
        return [number for number in numbers if number not in closed] if closed else numbers


class InSlot(Model):
    """The slot in which a container lies."""

    side: Annotated[Side, AnyCase]
    """Whether it is the buffer of the move's quay crane or of its yard crane."""
    slot: Slot
    """Its number, from 1."""
