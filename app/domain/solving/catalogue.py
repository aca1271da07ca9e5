"""Every method: where it comes from, and the options, features and sizes that it takes."""

from collections.abc import Set
from typing import Literal

from app.domain import limits
from app.domain.fields import Output
from app.domain.solving.features import FEATURES

# The features of the first release, which these sets must never outgrow: many methods and bounds list them, and none
# would know of another. To let a method take a new feature, add that one to its own list.
BASIC_DISPATCH = frozenset(
    {"discharge", "multi_load", "small_vehicles", "pools", "pins", "few_vehicles", "yard_tasks"}
    | {"yard_finish", "empty_travel", "lateness"}
)
BASIC_YARD = frozenset({"fixed_zoning", "rolling_zoning", "free_zoning", "after", "closures", "gantry_weight"})

_IN_SEARCH = BASIC_DISPATCH | {"lanes", "other_stacks", "buffers", "yard_locations", "twins", "breaks"}
_IN_SEARCH |= {"batteries", "missing_roads"}
_IN_RULES = BASIC_DISPATCH - {"multi_load", "yard_tasks", "lateness"}
_IN_TREE = frozenset({"few_vehicles"})
_IN_LANE_SEARCH = BASIC_YARD | {"breaks", "makespan_weight"}
_IN_LANE_MODELS = frozenset({"fixed_zoning", "rolling_zoning", "free_zoning"})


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
    kind: str, takes: Set[str], moves: int = limits.MOVES, multi_load: int | None = None, equipment: int = 0
) -> Scope:
    return Scope(
        features=[name for name in FEATURES[kind] if name in takes],
        unsupported=[name for name in FEATURES[kind] if name not in takes],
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


def _rule(
    name: str,
    summary: str,
    takes: Set[str] = _IN_RULES,
    options: str = "",
    source: str = "Meersmans 2002, section 5.3.3",
) -> Method:
    scope = _scope("dispatch", takes, moves=10_000)
    return _method("dispatch", name, summary, scope, source, options)


def _dispatch_windows() -> Scope:
    return _scope("dispatch", BASIC_DISPATCH - {"yard_tasks"}, moves=5_000, equipment=100)


def _lane_windows(takes: Set[str] = BASIC_YARD - {"after"}) -> Scope:
    """Each window draws zones of its own, which fixed zoning forbids."""
    return _scope("yard", takes - {"fixed_zoning"}, moves=5_000, equipment=20)


def _zoned_model(name: str, summary: str, section: str, moves: int) -> Method:
    return _method(
        "yard",
        name,
        summary,
        _scope("yard", _IN_LANE_MODELS, moves=moves, equipment=20),
        source=f"Van Dijk 2015, section {section}",
        exact=True,
        restriction="The zoning is `fixed`.",
        with_horizon=_lane_windows(_IN_LANE_MODELS),
    )


_SEARCH_OPTIONS = "iterations initial_schedule stability"
# A horizon solves each window afresh, and by the clock.
NOT_WITH_HORIZON = _SEARCH_OPTIONS.split()

_DISPATCH = [
    _method(
        "dispatch",
        "auto",
        "Construction, annealing and bounds, with a proof by CP-SAT where the problem is small.",
        _scope("dispatch", _IN_SEARCH),
        options=_SEARCH_OPTIONS,
    ),
    _method(
        "dispatch",
        "search",
        "All of `auto` but CP-SAT.",
        _scope("dispatch", _IN_SEARCH),
        options=_SEARCH_OPTIONS,
    ),
    _method(
        "dispatch",
        "cp_sat",
        "The CP-SAT model of `auto`, alone.",
        _scope("dispatch", _IN_SEARCH, moves=100, multi_load=40, equipment=100),
        options="initial_schedule",
        exact=True,
        restriction=(
            "Nothing is gained by two charges in a row, by a fetch in an earlier period of rolling zones, or by a drop "
            "in a buffer ahead of a yard task that precedes the move. A looser model tells whether that is so."
        ),
        with_horizon=_dispatch_windows(),
    ),
    _method(
        "dispatch",
        "milp",
        "The switching max-plus model as a MILP, on HiGHS.",
        _scope("dispatch", BASIC_DISPATCH, moves=100, multi_load=30, equipment=100),
        source="Vos 2015, chapters 4 and 5; Van Boetzelaer et al., section IV; for `cuts`, Meersmans 2002, chapter 6",
        options="cuts",
        exact=True,
        with_horizon=_dispatch_windows(),
    ),
    _method(
        "dispatch",
        "benders",
        "Benders' decomposition of that model, with cuts read from critical paths.",
        _scope("dispatch", BASIC_DISPATCH, moves=100, multi_load=30, equipment=100),
        source="Vos 2015, section 5-2",
        exact=True,
        with_horizon=_dispatch_windows(),
    ),
    _method(
        "dispatch",
        "branch_and_bound",
        "Depth-first search over the order in which vehicles are given loads.",
        _scope("dispatch", _IN_TREE, moves=1_000, equipment=200),
        source="Meersmans 2002, section 4.3",
        exact=True,
        restriction="Empty vehicles pass one point, no `sequence` is shared, and nothing is aboard, held or locked.",
        with_horizon=_scope("dispatch", _IN_TREE, moves=5_000, equipment=200),
    ),
    _method(
        "dispatch",
        "beam",
        "Filtered beam search over the same orders.",
        _scope("dispatch", _IN_TREE, moves=5_000, equipment=200),
        source="Meersmans 2002, section 4.4",
        options="beam_width filter_width",
    ),
    _rule(
        "greedy",
        "The quay crane that is ready first gets the last vehicle that is in time.",
        source="Van Boetzelaer et al., section V.A",
    ),
    _rule("most_work_remaining", "The first idle vehicle serves the quay crane with the most work left."),
    _rule("first_come_first_served", "The first idle vehicle takes the move listed longest.", options="queue_length"),
    _rule("earliest_due_date", "The first idle vehicle takes the move for which it must set off soonest."),
    _rule("fixed_assignment", "Each vehicle serves one quay crane.", {"discharge", "yard_finish", "empty_travel"}),
    _rule("random", "The first idle vehicle serves a quay crane drawn at random."),
]

_YARD = [
    _method(
        "yard",
        "auto",
        "Fixed zones by dynamic programming, annealing and bounds, with a proof by CP-SAT where the lane is small.",
        _scope("yard", _IN_LANE_SEARCH),
        options=_SEARCH_OPTIONS,
    ),
    _method(
        "yard",
        "search",
        "The sweeps and the annealing of `auto`, alone.",
        _scope("yard", _IN_LANE_SEARCH),
        options=_SEARCH_OPTIONS,
    ),
    _method(
        "yard",
        "cp_sat",
        "The CP-SAT model of `auto`, alone.",
        _scope("yard", _IN_LANE_SEARCH, moves=200, equipment=50),
        options=_SEARCH_OPTIONS,
        exact=True,
        with_horizon=_lane_windows(),
    ),
    _method(
        "yard",
        "zone_dp",
        "The dynamic program of `auto` over the borders of fixed zones, alone.",
        _scope("yard", _IN_LANE_SEARCH - {"rolling_zoning", "free_zoning", "makespan_weight"}),
        options=_SEARCH_OPTIONS,
        exact=True,
        with_horizon=_lane_windows(),
    ),
    _zoned_model("milp", "Model 1: fixed zones, and an order for each pair of moves, on HiGHS.", "5.2", moves=80),
    _method(
        "yard",
        "time_slots",
        "Model 2: a crane and a time slot for each move, on HiGHS. Its order is then timed at its earliest.",
        _scope("yard", _IN_LANE_MODELS, moves=80, equipment=20),
        source="Van Dijk 2015, section 5.3",
    ),
    _zoned_model("routing", "Model 3: fixed zones, and a round trip for each crane, on HiGHS.", "5.4", moves=80),
    _zoned_model("benders", "Logic-based Benders decomposition of Model 1, into zones and single cranes.", "6.3", 200),
]

CATALOGUE = {"dispatch": {m.name: m for m in _DISPATCH}, "yard": {m.name: m for m in _YARD}}
