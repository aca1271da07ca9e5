from app.domain.dispatch.kpis import dispatch_kpis
from app.domain.parsing.reading import read_problem, read_solution
from tests.domain.dispatch.terminal import queues, terminal


def kpis(problem, solution):
    problem = read_problem(problem)
    return dispatch_kpis(problem, read_solution(problem, solution))


def test_the_figures_of_the_small_terminal():
    """QC1 does 3 moves in 210 s. The fleet drives 200 s and hands over for 60 s, of 2 x 270 s."""
    found = kpis(terminal(), queues())
    assert (found.moves_per_hour, found.quay_waiting_s, found.makespan_at) == (51.4, 0, 210)
    assert [(vessel.id, vessel.finish_at) for vessel in found.vessels] == [("V1", 210)]
    assert (found.empty_travel_s, found.loaded_travel_s, found.vehicle_utilisation) == (50, 150, round(260 / 540, 3))
    assert [(crane.busy_s, crane.waiting_s) for crane in found.yard_cranes] == [(220, 150), (110, 190)]
    assert [(vehicle.moves, vehicle.waiting_s) for vehicle in found.vehicles] == [(2, 80), (1, 130)]
    assert found.energy.travel_at_full_pace == found.energy.travel_at_planned_pace == 50 + 1.8 * 150


def test_yard_tasks_wait_from_when_they_are_ready():
    tasks = [{"id": f"T{i}", "yard_crane": "YC2", "duration_s": 30, "ready_at": -10} for i in (1, 2)]
    found = kpis(terminal(yard_tasks=tasks), queues(YC2="T1 T2 M2"))
    assert (found.mean_task_wait_s, found.worst_task_wait_s) == (25, 40)


def test_no_work_divides_by_nothing():
    found = kpis(terminal(moves=[]), {"cranes": [], "vehicles": []})
    assert (found.moves, found.moves_per_hour, found.vehicle_utilisation) == (0, 0, 0)


def test_a_vessel_shows_when_it_is_due():
    found = kpis(terminal(vessels=[{"id": "V1", "due_at": 200}]), queues())
    assert [(vessel.finish_at, vessel.due_at) for vessel in found.vessels] == [(210, 200)]


def test_a_crane_is_no_quicker_for_holding_its_first_container():
    problem = terminal()
    problem["quay_cranes"][0] |= {"holding": "M1", "available_at": problem["moves"][0]["quay_s"]}
    assert kpis(problem, queues()).moves_per_hour == kpis(terminal(), queues()).moves_per_hour
