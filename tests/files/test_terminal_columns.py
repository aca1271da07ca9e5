"""Move lists for straddle carriers, twins, batteries, buffers and a choice of stack."""

from tests.domain.dispatch.lane_terminal import lane_terminal
from tests.files.sheets import QUAY, faults_for, moves_in, warnings_for

TIMES = "Move kind,QC,Quay,Yard"
TRAVEL = {"points": {"QC1": [0, 0], "YC1": [0, 100], "Row-7": [50, 100]}, "speed_mps": 5}
TWIN_CARRIER = {"vehicles": [{"id": "AGV1", "location": "QC1", "max_containers": 2}]}


def test_a_terminal_without_yard_cranes_needs_yard_locations():
    straddles = QUAY | {"yard_cranes": [], "travel": TRAVEL}
    assert moves_in(f"{TIMES},Yard location\nDSCH,QC1,60,90,ROW-7", straddles)[0]["yard_location"] == "Row-7"
    assert "`yard_location` takes the place" in faults_for(f"{TIMES}\nDSCH,QC1,60,90", straddles)[0].detail


def test_a_yard_location_is_read_only_where_it_stands_in_for_a_crane():
    rows = f"{TIMES},YC,Yard location\nDSCH,QC1,60,90,YC1,A-14-03"
    assert warnings_for(rows, QUAY) == ["Row 1: these columns are not read: 'Yard location'."]
    rows = f"{TIMES},YC,Yard location\nDSCH,QC1,60,90,YC1,\nDSCH,QC1,60,90,-,Row-7"
    assert [move.get("yard_location") for move in moves_in(rows, QUAY | {"travel": TRAVEL})] == [None, "Row-7"]


def test_a_twin_is_named_by_its_move_or_its_container():
    rows = f"Move,{TIMES},YC,Size,Container,Twin with\n"
    rows += "A,DSCH,QC1,60,90,YC1,20,CSQU3054383,b\nB,DSCH,QC1,60,90,YC1,20,,csqu 305438-3"
    assert [move["twin_with"] for move in moves_in(rows, QUAY | TWIN_CARRIER)] == ["B", "A"]


def test_energy_and_slots_are_read():
    terminal = QUAY | {"quay_cranes": [{"id": "QC1", "buffer": {"slots": 2}}]}
    (move,) = moves_in("Kind;QC;Quay;Yard;YC;Energy (kWh);In slot\nDSCH;QC1;60;90;YC1;0,25;Quay 2", terminal)
    assert (move["energy_kwh"], move["in_slot"]) == (0.25, {"side": "quay", "slot": 2})


def test_other_stacks_are_cranes_locations_or_bays():
    header = f"{TIMES},YC,Other stacks"
    (move,) = moves_in(f"{header}\nDSCH,QC1,60,90,YC1,yc1; Row-7", QUAY | {"travel": TRAVEL})
    assert move["other_stacks"] == [{"yard_crane": "YC1"}, {"yard_location": "Row-7"}]
    (move,) = moves_in(f"{TIMES},Lane,Bay,Other stacks\nDSCH,QC1,60,90,L1,5,L1 33|l1/bay 07", lane_terminal(moves=[]))
    assert move["other_stacks"] == [{"lane": "L1", "bay": 33}, {"lane": "L1", "bay": 7}]
    (fault,) = faults_for(f"{header}\nDSCH,QC1,60,90,YC1,YC9", QUAY)
    assert fault.detail.startswith("Row 2, column 'Other stacks': 'YC9' names 'YC9', which is no yard crane")
