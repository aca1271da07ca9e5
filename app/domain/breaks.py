"""A machine's breaks, in either kind of problem."""

from typing import Annotated

from pydantic import Field

from app.domain import limits
from app.domain.fields import Instant, Model


class Break(Model):
    """A time in which a crane or a vehicle rests."""

    start_at: Instant
    """When it stops."""
    end_at: Instant
    """When it goes on."""


Breaks = Annotated[list[Break], Field(max_length=limits.BREAKS)]
