"""What all families of problems are made from."""

from random import Random
from typing import Any, Protocol

Json = dict[str, Any]

RESHUFFLE_S = 90
# A quay crane's mean cycle, which tells about how long the vessels take.
QUAY_CYCLE_S = 100
_BERTH_M_PER_CRANE = 90
_BERTH_MARGIN_M = 60


class Family(Protocol):
    """A recipe for problems of one shape."""

    @property
    def kind(self) -> str:
        """The kind of its problems."""

    @property
    def moves(self) -> int:
        """The usual number of moves."""

    def build(self, rng: Random, moves: int) -> Json: ...


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{n}" for n in range(1, count + 1)]


def berth_length_m(quay: list[str]) -> int:
    return _BERTH_M_PER_CRANE * len(quay) + _BERTH_MARGIN_M


def in_a_row(names: list[str], length_m: int, depth_m: int) -> dict[str, list[int]]:
    """Points, each in the middle of an equal share of the length."""
    return {name: [round((2 * n + 1) * length_m / (2 * len(names))), depth_m] for n, name in enumerate(names)}
