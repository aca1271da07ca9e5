"""Move lists for a terminal whose yard cranes work in lanes."""

from tests.domain.dispatch.lane_terminal import lane_terminal, rtg
from tests.files.sheets import QUAY, faults_for, imported, moves_in, warnings_for

TERMINAL = lane_terminal(moves=[])
TIMES = "Move kind,QC,Quay,Yard"


def test_moves_and_road_trucks_are_read_at_their_bays():
    rows = f"{TIMES},Block,Bay,RTG\nDSCH,QC1,60,90,l1,020,\nLOAD,QC1,60,90,L1,7,RTG1\nRECV,,,90,L1,33,"
    problem = imported(rows, TERMINAL).request.problem
    places = [(work.lane, work.bay, work.yard_crane) for work in (*problem.moves, *problem.yard_tasks)]
    assert places == [("L1", 20, None), ("L1", 7, "RTG1"), ("L1", 33, None)]


def test_of_two_columns_of_bays_the_yards_is_read():
    rows = f"{TIMES},Bay,Lane,Yard bay\nDSCH,QC1,60,90,14,L1,20"
    assert moves_in(rows, TERMINAL)[0]["bay"] == 20
    assert warnings_for(rows, TERMINAL) == ["Row 1: these columns are not read: 'Bay'."]


def test_without_lanes_bays_and_blocks_are_passed_over():
    rows = f"{TIMES},YC,Block,Bay\nDSCH,QC1,60,90,YC1,A,14"
    assert warnings_for(rows, QUAY) == ["Row 1: these columns are not read: 'Block', 'Bay'."]


def test_a_bad_place_is_named_by_row_and_column():
    faults = faults_for(f"{TIMES},Lane,Bay\nDSCH,QC1,60,90,L2,5\nDLVR,,,90,L1,41", TERMINAL)
    assert [fault.detail for fault in faults] == [
        "Row 2, column 'Lane': There is no lane L2.",
        "Row 3, column 'Bay': Bay 41 is outside lane L1, which has 40 bays.",
    ]


def test_only_a_terminal_with_all_its_cranes_in_lanes_needs_both_columns():
    rows = f"{TIMES},YC\nDSCH,QC1,60,90,YC1"
    assert "no column for `lane`, `bay`" in faults_for(rows, TERMINAL)[0].detail
    assert moves_in(rows, TERMINAL | {"yard_cranes": [rtg("RTG1", 10), {"id": "YC1"}]})[0]["yard_crane"] == "YC1"


def test_a_crane_in_a_lane_has_no_default_times_of_its_own():
    (fault,) = faults_for("", TERMINAL | {"default_times": {"cranes": {"RTG1": 90}}})
    assert "the solver chooses the crane" in fault.detail
