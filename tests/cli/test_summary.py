"""What the summary says of due times, buffers and batteries."""

from app.cli.summary import show_schedule
from app.domain.dispatch.kpis import dispatch_kpis
from tests.domain.dispatch.real_terminals import buffered, electric, read, through_the_slot, with_a_charge

HEADER = {"kind": "dispatch", "method": "auto", "solve_s": 1, "status": "optimal", "objective": 1, "lower_bound": 1}


def summary(capsys, problem, solution):
    show_schedule(HEADER | {"kpis": dispatch_kpis(*read(problem, solution)).model_dump()}, None)
    return " ".join(capsys.readouterr().out.split())


def test_charging_and_a_late_vessel(capsys):
    said = summary(capsys, electric(vessels=[{"id": "V1", "due_at": 150}]), with_a_charge())
    assert "Vessel V1 finishes at 0:03:30, 1 min 0 s late" in said
    assert "Vehicles charge once, for 10 s in all; AGV1 runs lowest, at 1 kWh" in said


def test_buffers(capsys):
    assert "QC1 1 1 1 min 0 s 0 s" in summary(capsys, buffered(), through_the_slot())
