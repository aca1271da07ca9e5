"""Every method: where it comes from, and the options, features and sizes that it takes."""

from typing import Literal

from app.domain import limits
from app.domain.features import FEATURES
from app.domain.fields import Output


class Scope(Output):
    """The problems that a method takes. It takes every field that no feature names."""

    features: list[str]
    """The features that it supports."""
    unsupported: list[str]
    """The features that it refuses."""
    max_moves: int
    """The most moves, yard tasks included."""
    max_multi_load_moves: int | None
    """A lower limit that holds where a vehicle can carry several containers."""
    max_equipment: int
    """The most vehicles, or the most cranes in a lane."""


class Method(Scope):
    """A way to solve one kind of problem."""

    name: str
    """The value of the `method` option."""
    kind: Literal["dispatch", "yard"]
    """The kind of problem that it solves."""
    summary: str
    """What it does."""
    source: str | None
    """The publication that it follows; `null` for Quayplan's own."""
    exact: bool
    """Whether it reaches the optimum, given time. `restriction` says where it does not."""
    restriction: str | None
    """The condition under which its model is the whole problem. Elsewhere it proves nothing by itself."""
    options: list[str]
    """Its own options, beside those that every method takes."""
    with_horizon: Scope | None
    """What it takes with the `horizon` option. Its own limit on moves then holds for each window."""


def _scope(
    kind: str, unsupported: str = "", moves: int = limits.MOVES, multi_load: int | None = None, equipment: int = 0
) -> Scope:
    return Scope(
        features=[name for name in FEATURES[kind] if name not in unsupported.split()],
        unsupported=unsupported.split(),
        max_moves=moves,
        max_multi_load_moves=multi_load,
        max_equipment=equipment or (limits.VEHICLES if kind == "dispatch" else limits.CRANES),
    )


def _method(
    kind: Literal["dispatch", "yard"],
    name: str,
    summary: str,
    scope: Scope,
    source: str | None = None,
    options: str = "",
    exact: bool = False,
    restriction: str | None = None,
    with_horizon: Scope | None = None,
) -> Method:
    return Method(
        name=name,
        kind=kind,
        summary=summary,
        source=source,
        exact=exact,
        restriction=restriction,
        options=options.split() + ["horizon"] * (with_horizon is not None),
        with_horizon=with_horizon,
        **scope.model_dump(),
    )


_SEARCH_OPTIONS = "iterations initial_schedule stability"

_DISPATCH = [
    _method(
        "dispatch",
        "auto",
        "Construction, annealing and bounds, with a proof by CP-SAT where the problem is small.",
        _scope("dispatch"),
        options=_SEARCH_OPTIONS,
    ),
    _method("dispatch", "search", "The annealing of `auto`, alone.", _scope("dispatch"), options=_SEARCH_OPTIONS),
    _method(
        "dispatch",
        "cp_sat",
        "The CP-SAT model of `auto`, alone.",
        _scope("dispatch", moves=100, multi_load=40, equipment=100),
        options="initial_schedule",
        exact=True,
    ),
]

_YARD = [
    _method(
        "yard",
        "auto",
        "Fixed zones by dynamic programming, annealing and bounds, with a proof by CP-SAT where the lane is small.",
        _scope("yard"),
        options=_SEARCH_OPTIONS,
    ),
    _method("yard", "search", "The annealing of `auto`, alone.", _scope("yard"), options=_SEARCH_OPTIONS),
    _method(
        "yard",
        "cp_sat",
        "The CP-SAT model of `auto`, alone.",
        _scope("yard", moves=200, equipment=50),
        options=_SEARCH_OPTIONS,
        exact=True,
    ),
    _method(
        "yard",
        "zone_dp",
        "The dynamic program of `auto` over the borders of fixed zones, alone.",
        _scope("yard", "rolling_zoning free_zoning"),
        options=_SEARCH_OPTIONS,
        exact=True,
    ),
]

CATALOGUE = {"dispatch": {m.name: m for m in _DISPATCH}, "yard": {m.name: m for m in _YARD}}
