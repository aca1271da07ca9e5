"""A terminal's default times stand in for those that its moves lack."""

import json

import pytest

from app.domain.parsing.reading import canonical, read_problem
from app.files.importing import UserFile, import_files
from tests.files.sheets import LANE, QUAY, faults_for, imported, moves_in

TOS_LIST = "Unit Nbr,Move Kind,POW,Yard crane\nQPLU2408918,DSCH,QC1,YC1\n"


def quay(default_times):
    cranes = [{"id": "QC1"}, {"id": 2, "location": "QC1"}]
    return QUAY | {"quay_cranes": cranes, "default_times": default_times}


def test_a_list_from_a_tos_becomes_a_problem_that_the_service_takes():
    read = imported(TOS_LIST, quay({"quay_s": 75, "yard_s": "99.5"}))
    (move,) = read_problem(canonical(read.request.problem)).moves
    assert (move.quay_s, move.yard_s, read.warnings) == (75, 100, [])


def test_the_cell_comes_first_then_the_crane_then_the_terminal():
    terminal = quay({"quay_s": {"discharge": 70, "load": 80}, "yard_s": 100, "cranes": {2: {"load": 95}, "YC1": 110}})
    rows = "DSCH,qc1,YC1,\nLOAD,QC1,YC1,-\nDSCH,02,YC1,\nLOAD,2,YC1,\nLOAD,2,YC1,60"
    moves = moves_in(f"type,qc,yc,quay\n{rows}", terminal)
    assert [move["quay_s"] for move in moves] == [70, 80, 70, 95, 60]
    assert {move["yard_s"] for move in moves} == {110}


def test_road_trucks_have_times_of_their_own():
    terminal = quay({"quay_s": 75, "yard_s": {"receive": 120, "deliver": 180}})
    tasks = imported("type,qc,yc\nRECV,,YC1\nDLVR,,YC1", terminal).request.problem.yard_tasks
    assert [task.duration_s for task in tasks] == [120, 180]


def test_a_lane_has_times_by_type_and_else_the_usual_one():
    terminal = LANE | {"default_times": {"handling_s": {"deliver": 200}}}
    moves = imported("bay,type\n1,DLVR\n2,RECV\n3,", terminal).request.problem.moves
    assert [move.handling_s for move in moves] == [200, 150, 150]


def test_the_moves_in_the_terminals_own_file_get_them_too():
    move = {"id": "A", "type": "LOAD", "quay_crane": 2, "yard_crane": "YC1", "quay_s": None, "yard_s": 0}
    request = {"problem": quay({"cranes": {2: {"load": 95}}, "yard_s": 100}) | {"moves": [move]}}
    (read,) = import_files(UserFile("job.json", json.dumps(request).encode())).request.problem.moves
    assert (read.quay_s, read.yard_s) == (95, 0)


def test_a_default_does_not_hide_a_cell_that_cannot_be_read():
    (found,) = faults_for("type,qc,yc,quay\nDSCH,QC1,YC1,soon", quay({"quay_s": 75, "yard_s": 100}))
    assert "not a number" in found.detail


@pytest.mark.parametrize(
    ("terminal", "pointer", "cause"),
    [
        (QUAY, "moves", "`default_times` can give"),
        (quay({"quay_s": {"load": 80}, "yard_s": 100}), "moves/0/quay_s", "Row 2: `quay_s` is required. The terminal"),
        (quay({"quay_s": -1}), "default_times/quay_s", "must not be negative"),
        (quay({"quay_s": {"load": "long"}}), "default_times/quay_s/load", "must be a number"),
        (quay({"cranes": {"QC1": [75]}}), "default_times/cranes/QC1", "must be a number"),
        (quay({"cranes": {"QC1": {"lod": 75}}}), "default_times/cranes/QC1/lod", "nearest known name is `load`"),
        (quay({"cranes": {"QC9": 75}}), "default_times/cranes/QC9", "no crane QC9"),
        (quay({"quay": 75}), "default_times/quay", "nearest known name is `quay_s`"),
        (quay(75), "default_times", "must be an object"),
        (QUAY | {"default_time": {}}, "default_time", "nearest known name is `default_times`"),
        (LANE | {"default_times": {"cranes": {"007": 90}}}, "default_times/cranes", "solver chooses the crane"),
    ],
)
def test_a_fault_names_its_place_and_its_cause(terminal, pointer, cause):
    (found,) = faults_for(TOS_LIST, terminal)
    assert found.pointer == f"/problem/{pointer}"
    assert cause in found.detail
