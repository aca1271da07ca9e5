"""No field of a problem reaches a method that has not listed it."""

from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel

from app.domain.dispatch.problem import DispatchProblem
from app.domain.parsing.reading import read_problem
from app.domain.solving.catalogue import CATALOGUE
from app.domain.solving.features import FEATURES, Feature
from app.domain.solving.method_faults import method_faults
from app.domain.solving.options import Options
from app.domain.yard.problem import YardProblem
from workers.simulation.generators import generate

PROBLEMS = {"dispatch": DispatchProblem, "yard": YardProblem}
# No method reads these.
UNREAD = {"metadata", "uncertainty"}
# What every method and every bound takes. A field that changes no rule and no objective may be added.
CORE = {
    "dispatch": {
        "DispatchProblem": "kind=dispatch origin now vessels quay_cranes yard_cranes vehicles travel moves objective",
        "Vessel": "id weight finished_at due_at",
        "Crane": "id location handover_s available_at holding finished_at locked out_of_service",
        "QuayCrane": "vessel",
        "Vehicle": "id location available_at locked out_of_service full_of",
        "Stop": "move action=pickup action=drop",
        "Travel": "locations seconds metres points speed_mps metric=manhattan metric=euclidean acceleration_mps2",
        "Work": "id",
        "Move": "type=load quay_crane quay_s yard_s vessel sequence ready_at due_at container on_vehicle"
        " length_ft=20 length_ft=40 length_ft=45",
        "AtStack": "yard_crane",
        "YardTask": "duration_s ready_at due_at before past_gate",
        "Objective": "vessel_finish makespan quay_finish completion",
    },
    "yard": {
        "YardProblem": "kind=yard origin now bays cranes moves separation_bays gantry_s_per_bay zone_period_s"
        " type_weights",
        "GantryCrane": "id bay available_at locked zone out_of_service",
        "ZoneInForce": "from_bay to_bay end_at",
        "LaneMove": "id bay ready_at earliest_at handling_s weight container pinned_to past_gate"
        " type=load type=discharge type=receive type=deliver",
        "TypeWeights": "load discharge receive deliver",
        "Closure": "from_bay to_bay start_at end_at",
    },
}


def parts_of(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from parts_of(argument)


def fields_of(model):
    """As `Model.field`, under the class that declares it, and with `=value` for each of a fixed set."""
    for name, field in model.model_fields.items():
        if name in UNREAD:
            continue
        owner = next(base for base in model.__mro__ if name in base.__annotations__).__name__
        parts = list(parts_of(field.annotation))
        values = [f"={value}" for part in parts if get_origin(part) is Literal for value in get_args(part)]
        yield from (f"{owner}.{name}{value}" for value in values or [""])
        for part in parts:
            if get_origin(part) is None and isinstance(part, type) and issubclass(part, BaseModel):
                yield from fields_of(part)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_field_is_in_the_core_or_in_a_feature(kind):
    """Give a new field a `Feature` in `app/domain/solving/features.py`. Methods then refuse it until they list it."""
    core = {f"{model}.{field}" for model, fields in CORE[kind].items() for field in fields.split()}
    in_features = {field for feature in FEATURES[kind].values() for field in feature.fields.split()}
    assert set(fields_of(PROBLEMS[kind])) == core | in_features


@pytest.mark.parametrize(("kind", "family"), [("dispatch", "load-20"), ("yard", "lane-3x60")])
def test_a_new_feature_is_refused_by_every_method(monkeypatch, kind, family):
    monkeypatch.setitem(FEATURES[kind], "new", Feature("a new thing", lambda problem: True))
    problem = read_problem(generate(family, 1, 5))
    for method in CATALOGUE[kind].values():
        for horizon in [None, {}][: 1 + bool(method.with_horizon)]:
            faults = method_faults(problem, Options(method=method.name, horizon=horizon))
            assert any("does not take a new thing" in fault.detail for fault in faults), method.name
