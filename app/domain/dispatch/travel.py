"""Driving times between locations, given as a matrix or computed from points."""

import math
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from app.domain import limits
from app.domain.fields import AnyCase, AsNumber, Duration, Id, MatrixRow, Model, Trimmed, round_up

Coordinate = Annotated[float, Field(ge=-limits.METRES, le=limits.METRES), AsNumber, Trimmed]
Distance = Annotated[float, Field(ge=0, le=limits.METRES), AsNumber, Trimmed]
Rate = Annotated[float, Field(ge=0.01, le=100), AsNumber, Trimmed]
Point = Annotated[list[Coordinate], Field(min_length=2, max_length=2)]
Durations = Annotated[list[Duration | None], Field(max_length=limits.LOCATIONS), MatrixRow]
Distances = Annotated[list[Distance | None], Field(max_length=limits.LOCATIONS), MatrixRow]

# What a drive along no road counts as. It is far above any real one, so no choice of the nearest takes it.
NO_ROAD_S = 500 * limits.DURATION_S


class Travel(Model):
    """Either `locations` with `seconds`, or `points` with `speed_mps`."""

    locations: list[Id] | None = Field(None, max_length=limits.LOCATIONS)
    """The names of the matrices' rows and columns, in order."""
    seconds: list[Durations] | None = Field(None, max_length=limits.LOCATIONS)
    """Driving times, by row from and column to. They need not be symmetric or metric. `null` means no road."""
    metres: list[Distances] | None = Field(None, max_length=limits.LOCATIONS)
    """Driving distances, laid out as `seconds`."""
    points: dict[Id, Point] | None = Field(None, max_length=limits.LOCATIONS)
    """Each location's x and y in metres."""
    speed_mps: Rate | None = None
    """The vehicles' top speed, in metres a second."""
    metric: Annotated[Literal["manhattan", "euclidean"], AnyCase] = "manhattan"
    """How the distance between two points is measured."""
    acceleration_mps2: Rate | None = None
    """The limit on speeding up and braking. With `points`, each leg then starts and ends at rest."""

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.locations or self.points or ())}

    @cached_property
    def has_missing_roads(self) -> bool:
        return any(None in row for row in self.seconds or ())

    def metres_between(self, start: str, end: str) -> float | None:
        if self.points is not None:
            return self.metres_apart(self.points[start], self.points[end])
        return None if self.metres is None else self.metres[self.index[start]][self.index[end]]

    def metres_apart(self, start: list[float], end: list[float]) -> float:
        across = abs(start[0] - end[0])
        along = abs(start[1] - end[1])
        return math.hypot(across, along) if self.metric == "euclidean" else across + along

    def seconds_between(self, start: str, end: str) -> int:
        """`NO_ROAD_S` where there is no road."""
        if self.seconds is not None:
            seconds = self.seconds[self.index[start]][self.index[end]]
            return NO_ROAD_S if seconds is None else seconds
        assert self.points is not None
        assert self.speed_mps is not None
        metres = self.metres_apart(self.points[start], self.points[end])
        speed = self.speed_mps
        acceleration = self.acceleration_mps2
        if acceleration is None:
            return round_up(metres / speed)
        if metres * acceleration < speed * speed:  # too short to reach top speed
            return round_up(2 * math.sqrt(metres / acceleration))
        return round_up(metres / speed + speed / acceleration)
