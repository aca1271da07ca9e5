"""Methods through the running service."""

import pytest

from workers.simulation.generators import generate


def test_the_methods_are_listed_with_their_scope(service):
    listed = service.read("/v1/methods", kind="dispatch")
    methods = {method["name"]: method for method in listed["items"]}
    assert (next(iter(methods)), {method["kind"] for method in listed["items"]}) == ("auto", {"dispatch"})
    assert methods["beam"]["options"] == ["beam_width", "filter_width"]
    assert set(methods["beam"]["features"] + methods["beam"]["unsupported"]) == set(listed["features"])
    assert "seed" in listed["common_options"]
    assert len(service.read("/v1/methods")["items"]) > len(methods)


def test_a_problem_out_of_scope_gets_422(service):
    reply = service.post("/v1/jobs", json={"problem": generate("mixed-20", 1), "options": {"method": "beam"}})
    (error,) = reply.json()["errors"]
    assert (reply.status_code, error["pointer"]) == (422, "/options/method")
    assert error["detail"].startswith("`beam` does not take `discharge` moves. Use `auto`")


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("load-20", {"method": "milp"}),
        ("load-20", {"method": "beam"}),
        ("lane-3x60", {"method": "benders"}),
        ("lane-6x60-rolling", {"method": "zone_dp", "horizon": {"depth": 1}}),
    ],
)
def test_a_plan_is_made_and_rescheduled_by_a_published_method(service, family, options):
    options = options | {"time_limit_s": 60}
    first = service.solve(generate(family, 1, moves=5), **options)
    second = service.schedule_of(service.reschedule(first, now=150, freeze_s=60, options=options))
    assert (first["method"], second["revision"]) == (options["method"], 2)
    assert second["objective"] <= second["kept_objective"]


def test_a_reschedule_that_cannot_beat_the_plan_says_that_it_kept_it(service):
    first = service.solve(generate("load-20", 1), method="search", iterations=50_000)
    second = service.schedule_of(service.reschedule(first, now=10, options={"method": "random"}))
    assert (second["method"], second["objective"]) == ("kept", first["objective"])
