"""How to solve, and how far a solve has come."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypedDict


class Options(TypedDict, total=False):
    """The options of a job, as keywords. The API's description has each one's meaning and default."""

    time_limit_s: float
    method: str
    seed: int
    iterations: int
    initial_schedule: Mapping[str, Any]
    stability: float | Literal["auto"]
    pace: Literal["full", "economical"]
    least_speed_share: float
    slack_reserve: float
    robust: bool | Mapping[str, Any]
    horizon: Mapping[str, Any]
    cuts: bool
    beam_width: int
    filter_width: int
    queue_length: int


class Progress(NamedTuple):
    """The best schedule so far."""

    elapsed_s: float
    objective: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return (self.objective - self.lower_bound) / self.objective if self.objective else 0.0


OnProgress = Callable[[Progress], object]
