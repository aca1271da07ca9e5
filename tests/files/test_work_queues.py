"""Work queues as CSV."""

import csv

import pytest

from app.domain.rescheduling.records import ExecutedStep
from app.files.work_queues import write_work_queues
from tests.charts.schedules import one_truck, two_discharges
from tests.domain.dispatch import real_terminals as real


def rows_of(schedule):
    return list(csv.DictReader(write_work_queues(*schedule).decode("utf-8-sig").splitlines(keepends=True)))


def test_each_handover_is_listed_for_its_crane_and_its_vehicle():
    rows = rows_of(two_discharges())
    shown = [" ".join(row[name] for name in ("equipment", "position", "action", "meets", "start_at")) for row in rows]
    assert shown[:4] == ["QC1 1 pickup AGV1 30", "QC1 2 pickup AGV1 80", "AGV1 1 pickup QC1 30", "AGV1 2 drop YC1 60"]
    assert len(rows) == 8


def test_a_lanes_rows_have_waits_and_clock_times():
    (row,) = rows_of(one_truck(origin="2030-05-01T06:00:00+02:00"))
    assert (row["bay"], row["wait_s"], row["start_time"]) == ("15", "30", "2030-05-01 06:00:40")


@pytest.mark.parametrize(
    ("name", "written"),
    [("=1+1", "'=1+1"), ("@A1", "'@A1"), (" -2", "' -2"), ("a;=1", "a;'=1"), ("\t+1", "\t'+1"), ('é,"x"', 'é,"x"')],
)
def test_no_id_can_become_a_formula(name, written):
    assert rows_of(two_discharges(name))[0]["move"] == written


def test_an_order_comes_first_in_its_cranes_queue():
    order = ExecutedStep(equipment="YC1", action="put_back", move="M9", start_at=0, end_at=15)
    rows = [row for row in rows_of((*two_discharges(), [order])) if row["equipment"] == "YC1"]
    shown = [" ".join(row[name] for name in ("position", "action", "move", "end_at")) for row in rows]
    assert shown == ["1 put_back M9 15", "2 drop M1 60", "3 drop M2 110"]


def cells(schedule, equipment, *columns):
    rows = rows_of(real.read(*schedule))
    return [" ".join(row[name] for name in columns).strip() for row in rows if row["equipment"] == equipment]


def test_at_a_buffer_the_crane_and_the_vehicle_have_their_own_times():
    schedule = real.buffered(), real.through_the_slot()
    assert cells(schedule, "QC1", "action", "slot", "start_at", "meets")[1] == "put 1 130"
    assert cells(schedule, "AGV1", "action", "slot", "start_at", "meets")[2] == "pickup 1 185 QC1"


def test_twins_have_a_row_each():
    assert cells((real.twinned(), real.as_twins()), "QC1", "move", "start_at", "twin_with") == [
        "M2 80 M1",
        "M1 80 M2",
        "M3 150",
    ]


def test_a_charge_is_listed_for_its_vehicle_and_its_charger():
    schedule = real.electric(), real.with_a_charge()
    assert cells(schedule, "AGV1", "action", "meets", "end_at", "charge_kwh")[2] == "charge CH1 140 2.5"
    assert cells(schedule, "CH1", "action", "meets", "start_at") == ["charge AGV1 130"]
