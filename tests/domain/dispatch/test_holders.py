"""The waiting rule, as the network gives it and as it is asked for steps out of their planned order."""

from app.domain.dispatch.holders import crane_arc, vehicle_arc
from app.domain.dispatch.timing import Network
from app.domain.parsing.reading import read_problem, read_solution
from tests.domain.dispatch.terminal import queues, terminal


def steps_of(**changes):
    problem = read_problem(terminal(**changes))
    return Network(problem, read_solution(problem, queues())).time_earliest().activities


def test_a_step_starts_with_the_latest_of_its_arcs():
    """M3 waits for the fetch after M2's handover, for AGV1 to come back from the yard, and for its own release."""
    pickup = steps_of(M3={"ready_at": 205})["M3", "pickup"]
    arcs = [(arc.cause, arc.holder, arc.before and arc.before.key, arc.lag_s, arc.ready_at) for arc in pickup.arcs]
    assert arcs == [
        ("crane", "QC1", ("M2", "pickup"), 70, 200),
        ("vehicle", "AGV1", ("M1", "drop"), 60, 180),
        ("release", "QC1", None, 205, 205),
    ]
    assert pickup.start == 205


def test_the_rule_holds_for_another_order_and_another_vehicle():
    """A crane stows for 100 s after a drop, which does not keep the vehicle."""
    steps = steps_of()
    late_drop = steps["M3", "drop"]
    assert crane_arc(steps["M1", "drop"], late_drop, 0).ready_at == 370
    assert crane_arc(steps["M2", "pickup"], None, 5).ready_at == 65
    assert vehicle_arc("AGV2", late_drop, 0, leg_s=50).ready_at == 320
