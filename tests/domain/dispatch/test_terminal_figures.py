"""The KPIs and the analysis of real terminals."""

from app.domain.dispatch.analysis import analyse_dispatch
from app.domain.dispatch.kpis import dispatch_kpis
from tests.domain.dispatch.real_terminals import (
    as_twins,
    buffered,
    changed,
    electric,
    read,
    resting,
    straddled,
    through_the_slot,
    twinned,
    with_a_charge,
)
from tests.domain.dispatch.terminal import queues, terminal


def path_of(analysis):
    return [(step.action, step.start_at, step.end_at) for step in analysis.critical_path]


def test_a_crane_waits_for_a_free_slot():
    """M3 is fetched by 150, but M2 lies in the slot until 190. The stays take 15, 60 and 115 s."""
    schedule = read(buffered(M3={"quay_s": 10}), changed(through_the_slot(), M3={"quay_at": 190}))
    (buffer,) = dispatch_kpis(*schedule).buffers
    assert (buffer.most_in_use, buffer.crane_waiting_s, buffer.utilisation) == (1, 40, round(190 / 305, 3))
    analysis = analyse_dispatch(*schedule)
    assert analysis.quay_waiting[0].slot_s == 40
    assert path_of(analysis)[-3:] == [("drive", 135, 185), ("pickup", 185, 190), ("put", 190, 200)]


def test_a_batterys_figures():
    kpis = dispatch_kpis(*read(electric(), with_a_charge()))
    battery = kpis.vehicles[0].battery
    assert (battery.charges, battery.charging_s, battery.used_kwh, battery.lowest_kwh) == (1, 10, 2.5, 1)
    assert (kpis.charging_s, kpis.lowest_charge_kwh, kpis.vehicles[0].waiting_s) == (10, 1, 70)
    assert [(charger.charges, charger.busy_s) for charger in kpis.chargers] == [(1, 10)]


def test_a_late_charge_keeps_its_length_and_takes_the_blame():
    """AGV1 waits 40 s for CH1, so it is back at 230 and QC1 waits 30 s."""
    analysis = analyse_dispatch(*read(electric(charger={"available_at": 170}), with_a_charge()))
    assert (analysis.quay_waiting[0].charging_s, analysis.quay_waiting[0].vehicle_s) == (30, 0)
    assert path_of(analysis)[:2] == [("wait", 0, 170), ("charge", 170, 180)]
    assert "Vehicles wait 40 s in all for a free charger." in analysis.summary


def test_the_critical_path_goes_on_through_a_break():
    schedule = read(terminal(QC1=resting((135, 150))), queues())
    analysis = analyse_dispatch(*schedule)
    assert path_of(analysis)[:4] == [("fetch", 0, 60), ("pickup", 60, 70), ("rest", 70, 150), ("fetch", 150, 210)]
    assert analysis.quay_waiting[0].break_s == 80
    assert [(crane.waiting_s, crane.break_s) for crane in dispatch_kpis(*schedule).quay_cranes] == [(80, 15)]


def test_stacking_is_the_fleets_work():
    analysis = analyse_dispatch(*read(straddled(), queues(YC1="")))
    assert (analysis.bottleneck.resource, path_of(analysis)[-1]) == ("fleet", ("drop", 330, 430))


def test_twins_count_as_two_moves_and_one_lift():
    kpis = dispatch_kpis(*read(twinned(), as_twins()))
    assert (kpis.quay_cranes[0].moves, kpis.quay_cranes[0].busy_s, kpis.vehicles[0].moves) == (3, 160, 2)


def test_problems_without_the_features_have_none_of_their_figures():
    kpis = dispatch_kpis(*read(terminal(), queues())).model_dump()
    assert {"buffers", "chargers", "charging_s", "lowest_charge_kwh"}.isdisjoint(kpis)
    assert {"battery", "break_s"}.isdisjoint(kpis["vehicles"][0])
