"""The KPIs and the causes of delay, on a lane worked out by hand."""

from datetime import UTC, datetime

from app.domain.yard.analysis import analyse_yard
from app.domain.yard.check import check_yard
from app.domain.yard.kpis import yard_kpis
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution

# A is there from 10, gantries 20 s and does M1 from 30 to 180. It gantries 40 s and does M2 from 220 to 370.
# B then needs it 4 bays further away, and does M3 at 386. Bay 24 is closed from 536 to 600, and M4 starts 7 s after.
PROBLEM = YardProblem(
    kind="yard",
    bays=40,
    zoning="free",
    cranes=[{"id": "A", "bay": 4, "available_at": 10}, {"id": "B"}],
    moves=[
        {"id": "M1", "bay": 9},
        {"id": "M2", "bay": 19, "ready_at": 100},
        {"id": "M3", "bay": 24, "ready_at": 310},
        {"id": "M4", "bay": 24, "ready_at": 500},
    ],
    closures=[{"from_bay": 24, "to_bay": 24, "start_at": 536, "end_at": 600}],
)
STARTS = [("M1", "A", 30), ("M2", "A", 220), ("M3", "B", 386), ("M4", "B", 607)]
SOLUTION = YardSolution(moves=[{"id": move, "crane": crane, "start_at": at} for move, crane, at in STARTS])


def causes(delay):
    return {name: seconds for name, seconds in delay if name.endswith("_s") and seconds}


def test_delay_by_crane_period_and_cause():
    assert check_yard(PROBLEM, SOLUTION).valid
    analysis = analyse_yard(PROBLEM, SOLUTION)
    assert [causes(crane) for crane in analysis.cranes] == [
        {"total_s": 150, "unavailable_s": 10, "gantrying_s": 60, "busy_s": 80},
        {"total_s": 183, "blocked_s": 76, "busy_s": 36, "closed_s": 64, "idle_s": 7},
    ]
    assert [(period.start_at, period.moves, period.total_s) for period in analysis.periods] == [
        (0, 2, 150),
        (300, 2, 183),
    ]
    assert analysis.summary[0] == "Trucks wait 83 s on average, 35% of it while their crane is busy with other trucks."


def test_the_summary_gives_clock_times_where_there_is_an_origin():
    problem = PROBLEM.model_copy(update={"origin": datetime(2030, 5, 1, 6, tzinfo=UTC)})
    assert "from 06:05:00 to 06:10:00" in analyse_yard(problem, SOLUTION).summary[-1]


def test_kpis():
    kpis = yard_kpis(PROBLEM, SOLUTION)
    assert (kpis.mean_wait_s, kpis.max_wait_s, kpis.gantry_s, kpis.finish_at) == (83.2, 120, 60, 757)
    assert kpis.cranes[0].utilisation == round(360 / 747, 4)


def test_breaks_are_a_cause_of_delay_and_no_part_of_utilisation():
    """Gantrying to M2 pauses from 160 to 200. M3 would run into the second break, which starts 20 s later."""
    breaks = [{"start_at": 160, "end_at": 200}, {"start_at": 400, "end_at": 500}]
    moves = [{"id": "M1", "bay": 5}, {"id": "M2", "bay": 15, "ready_at": 150}, {"id": "M3", "bay": 15, "ready_at": 380}]
    problem = YardProblem(kind="yard", bays=40, cranes=[{"id": "A", "breaks": breaks}], moves=moves)
    solution = check_yard(problem, YardSolution(moves=[{"id": move["id"], "crane": "A"} for move in moves])).timed
    assert causes(analyse_yard(problem, solution).delay) == {"total_s": 200, "gantrying_s": 40, "break_s": 160}
    crane = yard_kpis(problem, solution).cranes[0]
    assert (crane.break_s, crane.utilisation) == (140, round(490 / 510, 4))


def test_a_lane_without_moves():
    problem = PROBLEM.model_copy(update={"moves": []})
    solution = YardSolution(moves=[])
    assert analyse_yard(problem, solution).summary == ["No truck waits."]
    assert yard_kpis(problem, solution).mean_wait_s == 0
