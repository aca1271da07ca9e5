"""The scenario of Xin et al., section 4: one quay crane, two AGVs, three stacks, eight containers, and a 35 s delay.

The speeds, accelerations and the size of the site are the paper's. It does not give its containers' places, so these
are our own and its makespans cannot be matched. For the same reason, each container in turn is the one held up.
"""

from copy import copy

import pytest

from app.domain.kinds import kpis_of
from app.domain.rescheduling.kinematics import least_seconds
from app.domain.solving.options import Options
from tests.domain.rescheduling.plan import Plan, event
from workers.budget import Budget
from workers.dispatch.pace.economical import at_pace

# Metres from the quay crane's transfer point, the stack, and metres into the stack.
CONTAINERS = [(20, 1, 90), (25, 2, 120), (30, 3, 60), (35, 1, 100), (40, 2, 70), (45, 3, 110), (50, 1, 50), (55, 2, 40)]
DELAY_S = 35
# One of several plans that end at 407. Fixing it keeps the test from depending on which the search finds.
QUEUES = {
    "cranes": [
        {"id": crane, "moves": list(moves)}
        for crane, moves in {"QC": "13245678", "ASC1": "147", "ASC2": "258", "ASC3": "36"}.items()
    ],
    "vehicles": [
        {"id": vehicle, "stops": [{"move": name, "action": action} for name in moves for action in ("pickup", "drop")]}
        for vehicle, moves in {"AGV1": "3468", "AGV2": "1257"}.items()
    ],
}


def there_and_back_s(metres):
    return 2 * least_seconds(metres, 0, top_speed=4, acceleration=0.4)


def scenario():
    points = {"QC": [75, 0], "ASC1": [25, 200], "ASC2": [75, 200], "ASC3": [125, 200]}
    moves = [
        {"id": str(i + 1), "type": "discharge", "quay_crane": "QC", "yard_crane": f"ASC{stack}", "sequence": 1}
        | {"quay_s": there_and_back_s(in_vessel), "yard_s": there_and_back_s(in_stack)}
        for i, (in_vessel, stack, in_stack) in enumerate(CONTAINERS)
    ]
    return {
        "kind": "dispatch",
        "quay_cranes": [{"id": "QC"}],
        "yard_cranes": [{"id": f"ASC{stack}"} for stack in (1, 2, 3)],
        "vehicles": [{"id": name, "location": "QC"} for name in ("AGV1", "AGV2")],
        "travel": {"points": points, "metric": "euclidean", "speed_mps": 6, "acceleration_mps2": 1},
        "moves": moves,
        "objective": {"completion": 1},
    }


class Run:
    """The makespan as planned; and for each container, with the delay under the old queues and rescheduled."""

    def __init__(self, pace):
        plan = Plan(scenario(), QUEUES, pace=pace, iterations=20_000)
        plan.solution = at_pace(plan.problem, plan.solution, Options(pace=pace), Budget.of(10))
        energy = kpis_of(plan.problem, plan.solution).energy
        self.planned = plan.objective
        self.kept = []
        self.rescheduled = []
        self.energy_share = energy.travel_at_planned_pace / energy.travel_at_full_pace
        for move in plan.solution.moves:
            delayed = copy(plan)
            posed = delayed.reschedule(move.quay_at + 20, event("delay", move.vehicle, delay_s=DELAY_S))
            assert (delayed.solution.legs is not None) == (pace == "economical")
            self.kept.append(posed.kept_objective)
            self.rescheduled.append(delayed.objective)


@pytest.fixture(scope="module")
def runs():
    return {pace: Run(pace) for pace in ("full", "economical")}


def test_the_economical_plan_saves_energy_at_the_same_makespan(runs):
    assert runs["economical"].planned == runs["full"].planned
    assert runs["economical"].energy_share < runs["full"].energy_share == 1


@pytest.mark.parametrize("pace", ["full", "economical"])
def test_a_reschedule_wins_back_part_of_the_delay(runs, pace):
    run = runs[pace]
    assert all(new <= old <= run.planned + DELAY_S for new, old in zip(run.rescheduled, run.kept, strict=True))
    assert sum(run.rescheduled) < sum(run.kept)


def test_the_economical_plan_is_no_less_sensitive_to_the_delay(runs):
    assert sum(runs["economical"].kept) >= sum(runs["full"].kept)
