"""The checker on buffers, self-stacking, twins, breaks, batteries and missing roads."""

import pytest

from tests.domain.dispatch.real_terminals import (
    BATTERY,
    ONE_VEHICLE,
    as_twins,
    buffered,
    changed,
    charge,
    electric,
    judge,
    resting,
    roads,
    rules,
    straddled,
    through_the_slot,
    twinned,
    with_a_charge,
)
from tests.domain.dispatch.terminal import queues, stops, terminal


def times(verdict, *fields):
    assert verdict.valid, verdict.violations
    return [tuple(getattr(move, field) for field in fields) for move in verdict.timed.moves]


def test_a_crane_works_ahead_into_its_buffer():
    verdict = judge(buffered(), through_the_slot())
    assert times(verdict, "fetch_at", "drop_at") == [(0, 125), (70, 240), (140, 355)]
    assert verdict.objective == 210


def test_lateness_is_measured_at_the_drop_into_a_slot():
    problem = terminal(YC2={"buffer": {"slots": 1}}, M2={"due_at": 180}, objective={"lateness": 1})
    moves = [{"id": "M1", "quay_at": 60, "yard_at": 120}, {"id": "M3", "quay_at": 200, "yard_at": 260}]
    moves.append({"id": "M2", "quay_at": 130, "drop_at": 190, "yard_at": 900, "yard_slot": 1})
    verdict = judge(problem, queues() | {"moves": moves})
    assert (verdict.valid, verdict.objective) == (True, 10)


@pytest.mark.parametrize(
    ("rule", "problem", "moves"),
    [
        ("missing_time", {}, {"M2": {"pickup_at": None}}),
        ("slot", {}, {"M2": {"quay_slot": None}}),
        ("slot", {}, {"M2": {"quay_slot": 2}}),
        ("slot", {}, {"M2": {"yard_slot": 1}}),
        ("slot_empty", {}, {"M1": {"pickup_at": 69}}),
        ("slot_taken", {"M3": {"quay_s": 10}}, {"M3": {"quay_at": 189}}),
        ("slot_taken", {"QC1": {"buffer": {"slots": 1, "busy": [{"slot": 1, "until": 61}]}}}, {}),
        ("handover", {}, {"M3": {"drop_at": 356}}),
        ("not_ready", {"M1": {"ready_at": 61}}, {}),
    ],
)
def test_each_rule_of_a_buffer_is_named(rule, problem, moves):
    assert rules(buffered(**problem), changed(through_the_slot(), **moves)) == {rule}


def test_queues_that_use_slots_need_their_times():
    assert rules(buffered(), queues()) == {"missing_time"}


def test_a_full_slot_can_deadlock():
    """AGV1 waits for M2, which QC1 cannot put down until AGV1 has taken M1."""
    solution = through_the_slot() | queues(AGV1="+M2 -M2 +M1 -M1 +M3 -M3", AGV2="")
    (violation,) = judge(buffered(), solution).violations
    assert violation.rule == "deadlock"
    assert "Before the handover of M2 into slot 1 of QC1, slot 1 of QC1 must have the pickup of M1" in str(
        violation.cycle
    )


def test_a_container_in_a_slot_has_only_the_rest_of_its_route():
    lying = {
        "M1": {"in_slot": {"side": "yard", "slot": 1}, "ready_at": 7},
        "M2": {"in_slot": {"side": "quay", "slot": 1}},
    }
    problem = buffered(YC1={"buffer": {"slots": 1}}, **lying)
    moves = [
        {"id": "M1", "yard_at": 7},
        {"id": "M2", "pickup_at": 0, "yard_at": 55},
        {"id": "M3", "quay_at": 60, "pickup_at": 70, "drop_at": 125, "yard_at": 125, "quay_slot": 1, "yard_slot": 1},
    ]
    solution = queues(QC1="M3", AGV1="+M3 -M3") | {"moves": moves}
    found = times(judge(problem, solution), "vehicle", "fetch_at", "quay_slot", "yard_slot")
    assert found == [(None, None, None, 1), ("AGV2", None, 1, None), ("AGV1", 0, 1, 1)]
    assert rules(problem, changed(solution, M1={"yard_at": 6})) == {"not_ready"}
    assert rules(problem, solution | queues(QC1="M3")) == {"carriage"}


def test_stacking_holds_the_vehicle_and_counts_in_completion():
    verdict = judge(straddled(), queues(YC1=""))
    assert times(verdict, "quay_at", "yard_at", "drop_at") == [(60, 120, 120), (130, 190, 190), (270, 330, 330)]
    assert verdict.objective == 430


def test_twins_are_lifted_once_and_dropped_one_by_one():
    verdict = judge(twinned(M2={"vessel": "V2"}), as_twins())
    assert times(verdict, "fetch_at", "quay_at", "yard_at") == [(0, 80, 140), (0, 80, 250), (90, 150, 250)]
    assert verdict.objective == 160 + 90


def test_holding_or_locking_one_twin_means_both():
    problem = twinned(QC1={"holding": "M1", "locked": ["M1", "M3"]}, AGV1={"locked": stops("+M2 -M1")})
    assert times(judge(problem, as_twins()), "fetch_at", "quay_at")[:2] == [(None, 0), (None, 0)]


@pytest.mark.parametrize(
    ("rule", "solution"),
    [
        ("twin", as_twins(QC1="M1 M3 M2")),
        ("twin", as_twins(AGV1="+M1 -M1", AGV2="+M2 -M2 +M3 -M3")),
        ("twin", as_twins(AGV1="+M1 -M1 +M2 -M2")),
        ("twin", as_twins() | {"moves": [{"id": "M1", "quay_at": 90}, {"id": "M2", "quay_at": 91}, {"id": "M3"}]}),
        ("sequence", as_twins(QC1="M3 M2 M1")),
    ],
)
def test_twins_stay_together(rule, solution):
    assert rules(twinned(), solution) == {rule}


def test_a_cycle_waits_for_the_end_of_a_break_and_a_drive_pauses():
    """M2's cycle would overlap QC1's break. AGV1 stops on its way from 100 to 130."""
    verdict = judge(terminal(QC1=resting((135, 150)), AGV1=resting((100, 130))), queues())
    assert times(verdict, "fetch_at", "yard_at") == [(0, 150), (150, 270), (220, 340)]


def test_a_handover_fits_between_the_breaks_of_both():
    verdict = judge(terminal(YC1=resting((200, 210), (335, 340)), AGV1=resting((215, 230))), queues())
    assert times(verdict, "yard_at")[0] == (340,)


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("break", {"QC1": resting((10, 11))}),
        ("break", {"YC2": resting((299, 400))}),
        ("break", {"AGV2": resting((135, 136))}),
        ("travel", {"AGV2": resting((150, 151))}),
    ],
)
def test_planned_times_keep_out_of_breaks(rule, changes):
    assert rules(terminal(**changes), judge(terminal(), queues()).timed.model_dump()) == {rule}


def test_a_leg_drives_for_its_whole_time_outside_breaks():
    problem = terminal(AGV1=resting((140, 155)))
    leg = {"vehicle": "AGV1", "move": "M3", "action": "pickup", "depart_at": 130}
    assert rules(problem, queues() | {"legs": [leg | {"arrive_at": 195}]}) == set()
    assert rules(problem, queues() | {"legs": [leg | {"arrive_at": 194}]}) == {"pace"}


def test_slowed_stacking_ends_before_a_break():
    hoist = {"crane": "YC1", "move": "M1", "start_at": 130}
    problem = terminal(YC1=resting((240, 250)))
    assert rules(problem, queues() | {"hoists": [hoist | {"end_at": 240}]}) == set()
    assert rules(problem, queues() | {"hoists": [hoist | {"end_at": 241}]}) == {"pace"}


def test_a_charge_may_be_just_enough_and_may_overlap_a_break():
    assert rules(electric(AGV1=resting((130, 140))), with_a_charge()) == set()


@pytest.mark.parametrize(
    ("rule", "problem", "solution"),
    [
        ("battery", electric(), queues()),
        ("battery", electric(), with_a_charge(charge(130, 139))),
        ("battery", electric(M3={"energy_kwh": 0.00001}), with_a_charge()),
        ("battery", electric({"capacity_kwh": 2.4, "charge_kwh": 2}), with_a_charge(charge(130, 150))),
        ("charge", electric({"charge_kwh": 5}, {"power_kw": None, "swap_s": 6}), with_a_charge()),
        ("charge", electric({"charge_kwh": 5}, {"connect_s": 0}), with_a_charge(charge(120, 120), place=1)),
        ("charge", electric(AGV1={"battery": None}), with_a_charge()),
        ("charge_first", electric({"charge_kwh": 0.9}), with_a_charge()),
        (
            "charge_first",
            electric(AGV2={"battery": BATTERY | {"charge_kwh": 0.5}}, AGV1={"battery": None}),
            queues(**ONE_VEHICLE),
        ),
        ("charger_busy", electric(charger={"available_at": 131}), with_a_charge()),
        ("missing_time", electric(), with_a_charge(charge(130, None))),
        ("out_of_service", electric(charger={"out_of_service": True}), with_a_charge()),
        ("stranded", electric({"charge_kwh": 3.4, "reserve_kwh": 0}, {"location": "YC2"}), queues()),
        ("unknown_equipment", electric(), with_a_charge(charge(130, 140, "CH9"))),
        ("no_road", terminal(travel=roads(("YC1", "QC1"))), queues()),
    ],
)
def test_each_rule_of_driving_is_named(rule, problem, solution):
    assert rules(problem, solution) == {rule}


def test_a_vehicle_too_low_to_reach_a_charger_stays_where_it_is():
    problem = electric(AGV2={"battery": BATTERY | {"charge_kwh": 0.4}}, AGV1={"battery": None})
    assert rules(problem, queues(**ONE_VEHICLE)) == set()


def test_a_charger_serves_one_vehicle_at_a_time():
    problem = electric(AGV2={"battery": BATTERY, "location": "YC1"}, M2={"quay_s": 0})
    solution = with_a_charge()
    solution["vehicles"][1]["stops"].insert(0, charge(126, 131))
    assert "charger_busy" in rules(problem, solution)


def test_the_order_at_a_charger_can_deadlock():
    """AGV2 is to charge after AGV1 and before M2, but AGV1 charges after M3."""
    solution = with_a_charge(charge(270, 280), place=4)
    solution["vehicles"][1]["stops"].insert(0, charge(280, 290))
    (violation,) = judge(electric(AGV2={"battery": BATTERY}), solution).violations
    assert (violation.rule, "CH1" in violation.equipment) == ("deadlock", True)
