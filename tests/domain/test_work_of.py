"""One machine's part of a schedule."""

from app.domain.dispatch.kpis import dispatch_kpis
from app.domain.resources.schedule import DispatchSchedule
from app.domain.resources.work_of import work_of
from tests.domain.dispatch.real_terminals import electric, read, with_a_charge


def part_for(equipment):
    problem, solution = read(electric(), with_a_charge())
    schedule = DispatchSchedule.model_construct(**dict(solution), kpis=dispatch_kpis(problem, solution), orders=[])
    part = work_of(schedule, equipment)
    return [move.id for move in part.moves], [(q.id, [stop.action for stop in q.stops]) for q in part.vehicles]


def test_a_vehicle_keeps_its_charges_and_a_charger_has_only_those():
    assert part_for("AGV1") == (["M1", "M3"], [("AGV1", ["pickup", "drop", "charge", "pickup", "drop"])])
    assert part_for("CH1") == ([], [("AGV1", ["charge"])])
