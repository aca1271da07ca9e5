from app.domain.rescheduling.diff import count_changes, diff
from app.domain.rescheduling.records import finished_ids
from app.domain.yard.solution import YardSolution
from tests.domain.dispatch.terminal import move, queues, terminal
from tests.domain.rescheduling.plan import Plan


def lane(**moves):
    return YardSolution(moves=[{"id": name, "crane": crane, "start_at": at} for name, (crane, at) in moves.items()])


def test_work_that_only_goes_on_as_planned_changes_nothing():
    plan = Plan(terminal(), queues())
    posed = plan.pose(135)
    counts = diff(plan.solution, posed.warm_start, finished_ids(posed.executed)).counts()
    assert counts == {"reassigned": 0, "reordered": 0, "shifted": 0, "added": 0, "removed": 0, "done": 1}


def test_another_vehicle_or_yard_crane_is_a_reassignment():
    before = Plan(terminal(), queues()).solution
    other = queues(YC1="M1", YC2="M2 M3", AGV1="+M1 -M1", AGV2="+M2 -M2 +M3 -M3")
    after = Plan(terminal(M3=move("M3", "YC2")), other).solution
    found = diff(before, after)
    assert [(each.id, each.before, each.after) for each in found.reassigned] == [
        ("M3", "AGV1", "AGV2"),
        ("M3", "YC1", "YC2"),
    ]
    assert [(each.id, each.field, each.shift_s) for each in found.shifted] == [("M3", "quay_at", 50)]
    assert found.counts()["reassigned"] == 1
    assert count_changes(before, after) == found.counts()


def test_only_the_move_that_jumps_the_queue_is_reordered():
    before = lane(A=("R", 0), B=("R", 10), C=("R", 20), D=("R", 30), E=("R", 40))
    found = diff(before, lane(D=("R", 0), A=("R", 10), B=("R", 20), C=("R", 30), F=("R", 40)))
    assert ([each.id for each in found.reordered], found.added, found.removed) == (["D"], ["F"], ["E"])
