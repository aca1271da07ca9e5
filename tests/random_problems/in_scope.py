"""Random problems that a given method takes."""

from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import read_options, read_problem
from app.domain.solving.catalogue import CATALOGUE
from tests.random_problems.dispatch import random_dispatch
from tests.random_problems.yard import random_yard


def _without(*places):
    """Drops fields, each named as "list.field", "objective.term" or "field"."""

    def strip(data):
        for place in places:
            holder, _, field = place.rpartition(".")
            rows = data.get(holder, []) if holder else data
            for row in rows if isinstance(rows, list) else [rows]:
                row.pop(field, None)

    return strip


def _only_loads(data):
    for move in data["moves"]:
        move["type"] = "load"


_STRIP = {
    "discharge": _only_loads,
    "multi_load": _without("vehicles.max_containers"),
    "small_vehicles": _without("vehicles.capacity_teu"),
    "pools": _without("vehicles.quay_cranes"),
    "pins": _without("moves.pinned_to"),
    "yard_tasks": _without("yard_tasks"),
    "after": _without("moves.after"),
    "closures": _without("closures"),
    "gantry_weight": _without("gantry_weight"),
} | {term: _without(f"objective.{term}") for term in ("yard_finish", "empty_travel", "lateness")}


def _keep_to(scope, data):
    for feature in scope.unsupported:
        _STRIP.get(feature, _without())(data)


def random_in_scope(rng, kind, options, moves, zoning=None, change=lambda data: None):
    """A problem with every feature that the method supports, and its options."""
    method = CATALOGUE[kind][options["method"]]
    scope = method.with_horizon if "horizon" in options else method
    while True:
        data = random_dispatch(rng, moves) if kind == "dispatch" else random_yard(rng, moves, zoning)
        _keep_to(scope, data)
        change(data)
        try:
            problem = read_problem(data)
            return problem, read_options(problem, options)
        except InvalidInputError:
            continue


def as_in_meersmans(rng):
    """A change to fresh loads, for like vehicles that all pass one point on their way back."""

    def change(data):
        _keep_to(CATALOGUE["dispatch"]["branch_and_bound"], data)
        _without("moves.on_vehicle", "moves.sequence", "vehicles.locked")(data)
        _without(*(f"{side}_cranes.{field}" for side in ("quay", "yard") for field in ("holding", "locked")))(data)
        places = data["travel"].get("locations") or list(data["travel"]["points"])
        back, out = ([rng.randint(0, 15) for _ in places] for _ in range(2))
        data["travel"] = {"locations": places, "seconds": [[to_point + on for on in out] for to_point in back]}

    return change
