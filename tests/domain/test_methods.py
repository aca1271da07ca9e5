"""What a method refuses, and what it then advises."""

import random

import pytest

from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import read_options, read_problem
from app.domain.solving.catalogue import CATALOGUE
from app.domain.solving.features import FEATURES
from app.domain.solving.method_faults import OWN_OPTIONS
from app.domain.solving.options import Options
from tests.domain.dispatch.lane_terminal import lane_terminal
from tests.random_problems.dispatch_terminals import FEATURES as TERMINAL_FEATURES
from tests.random_problems.dispatch_terminals import random_terminal
from workers.simulation.generators import generate


def faults(data, **options):
    try:
        read_options(read_problem(data), options)
    except InvalidInputError as invalid:
        return {fault.pointer: fault.detail for fault in invalid.faults}
    return {}


def loads(moves=6, vehicle=(), move=(), **fields):
    data = generate("load-20", 1, moves) | fields
    data["vehicles"][0].update(vehicle)
    data["moves"][1].update(move)
    return data


def lane(move=(), **fields):
    data = generate("lane-3x60", 1, 6) | fields
    data["moves"][1].update(move)
    return data


WITH_FEATURE = {
    "discharge": loads(move={"type": "discharge"}),
    "multi_load": loads(vehicle={"max_containers": 2}),
    "small_vehicles": loads(vehicle={"capacity_teu": 1}),
    "pools": loads(vehicle={"quay_cranes": ["QC1"]}),
    "pins": loads(move={"pinned_to": "AGV1"}),
    "few_vehicles": loads(vehicles=[{"id": "AGV1", "location": "GATE"}]),
    "yard_tasks": loads(yard_tasks=[{"id": "T1", "yard_crane": "YC1", "duration_s": 5}]),
    "lanes": lane_terminal(),
    "other_stacks": loads(move={"type": "discharge", "other_stacks": [{"yard_crane": "YC2"}]}),
    **{name: random_terminal(random.Random(0), 4, [name]) for name in TERMINAL_FEATURES[:6]},
    **{term: loads(objective={term: 1}) for term in ("yard_finish", "empty_travel", "lateness")},
    **{f"{zoning}_zoning": lane(zoning=zoning) for zoning in ("fixed", "rolling", "free")},
    "after": lane(move={"after": ["M1"]}),
    "closures": lane(closures=[{"from_bay": 1, "to_bay": 2, "end_at": 9}]),
    "gantry_weight": lane(gantry_weight=1),
    "makespan_weight": lane(makespan_weight=1),
    ("yard", "breaks"): lane(cranes=[{"id": "A", "breaks": [{"start_at": 5, "end_at": 9}]}]),
}


@pytest.mark.parametrize(("kind", "feature"), [(kind, feature) for kind in FEATURES for feature in FEATURES[kind]])
def test_a_feature_is_refused_by_just_the_methods_that_do_not_list_it(kind, feature):
    """The refusal names the feature, and a method that fits."""
    for method in CATALOGUE[kind].values():
        found = faults(WITH_FEATURE.get((kind, feature)) or WITH_FEATURE[feature], method=method.name)
        if feature in method.features:
            assert found == {}
        else:
            assert FEATURES[kind][feature].words in found["/method"]
            assert "`auto`" in found["/method"]


@pytest.mark.parametrize(
    ("data", "options", "pointer", "words"),
    [
        (loads(), {"method": "beams"}, "/method", "Did you mean `beam`?"),
        (loads(), {"method": "zone_dp"}, "/method", "is a method for yard problems"),
        (loads(101), {"method": "cp_sat"}, "/method", "at most 100 moves, and this problem has 101. Add a `horizon`"),
        (loads(31, {"max_containers": 2}), {"method": "milp"}, "/method", "30 moves where vehicles carry several"),
        (
            loads(vehicles=[{"id": f"A{n}", "location": "GATE"} for n in range(101)]),
            {"method": "milp"},
            "/method",
            "at most 100 vehicles",
        ),
        (loads(), {"beam_width": 9}, "/beam_width", "Leave it out, or use `beam`."),
        (loads(), {"method": "greedy", "iterations": 9}, "/iterations", "use `auto` or `search`."),
        (loads(), {"method": "beam", "stability": 9}, "/stability", "`beam` does not take `stability`"),
        (loads(), {"method": "beam", "horizon": {}}, "/horizon", "`beam` does not take `horizon`"),
        (lane(), {"method": "milp", "cuts": True}, "/cuts", "Leave it out."),
        (loads(), {"method": "milp", "horizon": {"moves": 101}}, "/horizon/moves", "at most 100 moves in a window"),
        (loads(), {"method": "milp", "horizon": {"keep_moves": 9}}, "/horizon/keep_moves", "the 8 moves of a window"),
        (loads(), {"method": "milp", "horizon": {"depth": 1}}, "/horizon/depth", "is for yard problems"),
        (lane(), {"method": "milp", "horizon": {}}, "/method", "`fixed` zoning. Leave out the `horizon`."),
        (lane(zoning="free"), {"method": "zone_dp"}, "/method", "Add a `horizon`"),
        (lane(zoning="free"), {"method": "cp_sat", "horizon": {}, "iterations": 9}, "/iterations", "with a `horizon`"),
        (lane(zoning="free"), {"method": "milp", "horizon": {"depth": 1, "look_ahead_s": 9}}, "/horizon/depth", "both"),
        (
            lane(zoning="free"),
            {"method": "milp", "horizon": {"keep_s": 10, "look_ahead_s": 9}},
            "/horizon/look_ahead_s",
            "less than `keep_s`",
        ),
    ],
)
def test_a_refusal_names_the_option_and_the_cause(data, options, pointer, words):
    found = faults(data, **options)
    assert list(found) == [pointer]
    assert words in found[pointer]


def test_a_horizon_lifts_the_limit_on_moves():
    assert faults(loads(1_000), method="milp", horizon={}) == {}


def test_a_client_may_send_every_default():
    defaults = {name: Options.model_fields[name].default for name in OWN_OPTIONS}
    assert faults(loads(), method="greedy", **defaults) == {}
