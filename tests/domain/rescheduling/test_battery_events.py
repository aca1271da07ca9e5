"""Batteries, chargers and roads. AGV1 starts with 3 kWh, has 2 at YC1, and charges there from 130 to 140."""

import pytest

from app.domain.parsing.reading import canonical
from tests.domain.dispatch.real_terminals import BATTERY, charge, electric, roads, with_a_charge
from tests.domain.dispatch.terminal import queues, terminal
from tests.domain.rescheduling.plan import (
    Plan,
    change,
    event,
    free_at,
    item,
    obstacles,
    pointers,
    progress,
    steps_of,
    warned,
)

SWAP = {"power_kw": None, "swap_s": 10}
ONLY_AGV1 = event("breakdown", "AGV2")


def electric_plan(end_at=140, **changes):
    return Plan(electric(**changes), with_a_charge(charge(130, end_at)))


def kwh(posed):
    return pytest.approx(item(posed, "AGV1")["battery"]["charge_kwh"])


def measured(charge_kwh, **fields):
    return event("position", "AGV1", charge_kwh=charge_kwh, **fields)


@pytest.mark.parametrize(("now", "level"), [(65, 2.75), (100, 1.75), (135, 2.75), (150, 2.25)])
def test_a_battery_is_posed_with_what_it_holds_once_the_vehicle_is_free(now, level):
    plan = electric_plan(145, M1={"energy_kwh": 0.25})
    assert kwh(plan.pose(now)) == level
    assert plan.pose(now).kept_objective == 210


def test_a_charge_under_way_holds_the_vehicle_and_the_charger():
    posed = electric_plan().pose(135)
    assert (free_at(posed, "AGV1"), free_at(posed, "CH1")) == (140, 140)
    assert steps_of(posed, "CH1") == [("charge", "CH1", 130, 140)]
    assert not posed.warm_start.vehicles[0].charges


def test_a_charge_that_starts_late_keeps_its_length():
    posed = electric_plan().pose(155, progress("M1", yard_at=140))
    assert steps_of(posed, "CH1") == [("charge", "CH1", 150, 160)]
    assert kwh(posed) == 2.5


def test_the_warm_start_keeps_the_charges_that_are_left():
    posed = electric_plan().pose(100, event("delay", "CH1", delay_s=60))
    assert [(stop.start_at, stop.end_at) for stop in posed.warm_start.vehicles[0].charges] == [(160, 170)]


@pytest.mark.parametrize(
    ("now", "news", "level"),
    [(95, measured(2.2), 1.7), (95, measured(2.2, remaining_s=10), 2), (137, measured(4), 4.3), (125, measured(4), 4)],
)
def test_a_measurement_replaces_the_reckoning_from_then_on(now, news, level):
    assert kwh(electric_plan().pose(now, news)) == level


def test_a_measurement_outlasts_one_of_the_place_and_late_news():
    plan = electric_plan()
    plan.reschedule(95, measured(4))
    plan.reschedule(100, event("position", "AGV1", remaining_s=20))
    assert kwh(plan.reschedule(105, progress("M1", quay_at=60))) == 3.5


@pytest.mark.parametrize(
    ("news", "end_at", "level"),
    [
        (event("delay", "CH1", delay_s=20), 170, 3.5),
        (event("delay", "AGV1", delay_s=20), 170, 3.5),
        (event("position", "AGV1", remaining_s=15), 155, 4),
        (event("position", "CH1", remaining_s=0), 140, 2.5),
        (event("breakdown", "CH1"), 140, 2.5),
        (event("breakdown", "AGV1", until=400), 140, 2.5),
    ],
)
def test_a_charge_of_an_earlier_revision_is_held_up_or_cut_short(news, end_at, level):
    plan = electric_plan(150)
    plan.reschedule(132)
    posed = plan.reschedule(140, news)
    assert {step.end_at for step in plan.executed if step.action == "charge"} == {end_at}
    assert kwh(posed) == level


def test_a_swap_gives_all_or_nothing():
    plan = electric_plan(145, charger=SWAP)
    assert kwh(plan.pose(142)) == 5
    assert kwh(plan.pose(142, event("breakdown", "CH1"))) == 2


def test_a_vehicle_that_is_seen_early_has_cut_its_charge_short_or_left_it_out():
    assert kwh(electric_plan(150).pose(195, progress("M3", quay_at=190))) == 2
    posed = electric_plan(150).pose(128, progress("M1", yard_at=90), progress("M3", quay_at=126))
    assert not steps_of(posed, "CH1")
    assert kwh(posed) == 1.5


def test_work_waits_for_a_charger_that_is_restored():
    plan = electric_plan()
    posed = plan.reschedule(0, event("breakdown", "CH1"), ONLY_AGV1)
    assert obstacles(posed) == {"M2": "battery", "M3": "blocked"}
    assert "no charger is in service" in posed.unscheduled[0].reason
    assert obstacles(plan.reschedule(200)) == {"M2": "battery", "M3": "blocked"}
    assert obstacles(plan.reschedule(210, event("restore", "CH1"))) == {}
    assert plan.solution.vehicles[0].charges


def test_other_vehicles_take_over_from_a_flat_one():
    plan = electric_plan()
    assert obstacles(plan.reschedule(0, measured(0))) == {}
    assert {move.vehicle for move in plan.solution.moves} == {"AGV2"}


def test_a_laden_vehicle_delivers_on_its_reserve_if_it_can():
    plan = electric_plan()
    posed = plan.reschedule(65, measured(1.2))
    assert "reserve_lowered" in warned(posed)
    assert item(posed, "AGV1")["battery"]["reserve_kwh"] == pytest.approx(0.2, abs=1e-5)
    assert item(plan.reschedule(125), "AGV1")["battery"]["reserve_kwh"] == 1
    assert obstacles(electric_plan().pose(65, measured(0.9))) == {"M1": "battery"}


def test_a_vehicle_that_is_down_to_its_reserve_may_still_go_to_a_charger():
    plan = electric_plan()
    posed = plan.reschedule(0, measured(1.1), ONLY_AGV1)
    assert obstacles(posed) == {}
    assert plan.solution.vehicles[0].stops[0].action == "charge"


def test_a_vehicle_that_cannot_get_empty_to_charge_takes_no_more_work():
    posed = electric_plan(AGV1={"max_containers": 2, "capacity_teu": 4}).pose(65, event("breakdown", "YC1"))
    assert item(posed, "AGV1")["full_of"] == ["M1"]


def test_a_charge_that_is_out_of_reach_leaves_the_warm_start():
    assert not electric_plan().pose(0, measured(0)).warm_start.vehicles[0].charges


def test_a_charge_is_dropped_with_the_work_that_needed_it():
    plan = electric_plan(objective={"empty_travel": 1})
    plan.reschedule(0, *({"type": "remove_move", "move_id": name} for name in ("M1", "M2", "M3")))
    assert not plan.solution.vehicles[0].stops


def test_a_move_that_no_battery_holds_is_unscheduled():
    posed = electric_plan().pose(0, ONLY_AGV1, change("M3", energy_kwh=9))
    assert obstacles(posed) == {"M3": "battery"}
    assert "needs 10 kWh" in posed.unscheduled[0].reason


def test_a_whole_state_may_have_more_work_than_charge():
    plan = electric_plan()
    state = canonical(plan.problem) | {"now": 10}
    state["chargers"][0]["out_of_service"] = True
    state["vehicles"][1]["battery"] = BATTERY | {"charge_kwh": 1}
    posed, _ = plan.report({"problem": state})
    assert obstacles(posed) == {"M2": "battery", "M3": "blocked"}


def test_impossible_charges_are_refused():
    plan = electric_plan()
    assert pointers(plan, 0, measured(5.1)) == ["/events/0/charge_kwh"]
    assert pointers(plan, 0, event("position", "AGV2", charge_kwh=1)) == ["/events/0/charge_kwh"]
    assert pointers(plan, 0, event("position", "AGV1")) == ["/events/0"]


def test_a_move_without_a_road_is_unscheduled_until_it_is_changed():
    problem = terminal(travel=roads(("QC1", "YC2")), M2={"yard_crane": "YC1"})
    plan = Plan(problem, queues(YC1="M1 M2 M3", YC2=""))
    assert obstacles(plan.reschedule(0, change("M3", yard_crane="YC2"))) == {"M3": "no_road"}
    assert obstacles(plan.reschedule(0, change("M3", other_stacks=[{"yard_crane": "YC1"}]))) == {}


def test_a_vehicle_that_is_seen_where_no_road_leads_has_got_there():
    problem = terminal(travel=roads(("YC1", "QC1")))
    plan = Plan(problem, queues(AGV1="+M1 -M1", AGV2="+M2 -M2 +M3 -M3"))
    posed = plan.reschedule(205, progress("M3", quay_at=200, equipment="AGV1"))
    assert "no_road" in warned(posed)
    assert free_at(posed, "AGV1") == 210
