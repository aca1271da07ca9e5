"""The `horizon` option, which runs an exact method on one window after another."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from app.domain import limits
from app.domain.errors import Fault, fault
from app.domain.fields import AsNumber, Duration, Model

_WINDOW_MOVES = 8
_FIELDS = {"dispatch": ("moves", "keep_moves"), "yard": ("keep_s", "look_ahead_s", "depth")}

Count = Annotated[int, Field(ge=1, le=limits.MOVES), AsNumber]


class Horizon(Model):
    """A receding horizon: solve a window, keep its first part, and go on. `{}` takes the defaults."""

    moves: Count | None = None
    """For dispatch: the moves in a window. By default, 8."""
    keep_moves: Count | None = None
    """For dispatch: how many of them are kept. By default, half."""
    keep_s: Duration | None = Field(None, ge=1)
    """For a lane: the time that is kept of each window. By default, the problem's `zone_period_s`."""
    look_ahead_s: Duration | None = Field(None, ge=1)
    """For a lane: the time that a window covers. By default, twice `keep_s`."""
    depth: Annotated[int, Field(ge=0, le=5), AsNumber] | None = None
    """For a lane, in place of `look_ahead_s`: decompose by time, over this many further periods of `keep_s`."""

    @property
    def window_moves(self) -> int:
        return self.moves or _WINDOW_MOVES

    @property
    def kept_moves(self) -> int:
        return self.keep_moves or (self.window_moves + 1) // 2

    def kept_s(self, zone_period_s: int) -> int:
        return self.keep_s or min(zone_period_s, self.look_ahead_s or zone_period_s)

    def faults(self, kind: str) -> Iterator[Fault]:
        for other, names in _FIELDS.items():
            for name in names:
                if other != kind and getattr(self, name) is not None:
                    own = ", ".join(f"`{field}`" for field in _FIELDS[kind])
                    yield fault(f"`{name}` is for {other} problems. A {kind} horizon takes {own}.", name)
        if self.kept_moves > self.window_moves:
            yield fault(f"`keep_moves` must not exceed the {self.window_moves} moves of a window.", "keep_moves")
        if self.look_ahead_s is not None and self.depth is not None:
            yield fault("Give `look_ahead_s` or `depth`, but not both.", "depth")
        if self.look_ahead_s is not None and self.look_ahead_s < (self.keep_s or 0):
            yield fault("`look_ahead_s` must not be less than `keep_s`.", "look_ahead_s")
