"""Reports that need not be true, on random problems. Whatever is sent, the plan goes on."""

import random

import pytest

from app.domain.parsing.reading import canonical
from tests.domain.rescheduling.test_chains import random_plan, work_of
from tests.random_problems.events import equipment_of, random_request
from tests.random_problems.kinds import DRAWS

PLANS = 12
REPLANS = 6


def wild_report(rng, plan, first):
    """Its events may speak of any earlier instant, and of any step that the plan ever had."""
    known = work_of(plan.problem) | plan.unscheduled.keys()
    report = random_request(rng, plan.problem, plan.solution, known, exact=False)
    now = max(0, report["now"] - rng.choice([0, 0, 5, 60, 300]))
    events = report["events"]
    for name in rng.sample(sorted(work_of(first)), rng.choice([0, 1, 2])):
        fields = ["start_at"] if first.kind == "yard" or name.startswith("T") else ["fetch_at", "quay_at", "yard_at"]
        if first.kind == "dispatch" and first.has_buffers and fields[1:]:
            fields = rng.sample([*fields, "pickup_at", "drop_at"], 3)
        starts = {each: rng.choice([None, rng.randint(-5, now + 5)]) for each in fields if rng.random() < 0.6}
        carrier = {"equipment": rng.choice(equipment_of(first)[-3:]).id} if rng.random() < 0.4 else {}
        events.append({"type": "progress", "move_id": name, **starts, **carrier})
    if rng.random() < 0.08:
        return {"problem": canonical(rng.choice([first, plan.problem])) | {"now": max(now, first.now)}}
    return {"now": now, "events": events}


def run_wild(seed, kind):
    rng = random.Random(seed)
    plan = random_plan(rng, kind, {}, iterations=30)
    first = plan.problem
    taken = 0
    for _ in range(REPLANS):
        _, cause = plan.report(*(wild_report(rng, plan, first) for _ in range(rng.randint(1, 3))))
        assert not any("failed" in fault.detail for report in cause.reports for fault in report.rejected)
        taken += sum(max(0, report.events - len(report.rejected)) for report in cause.reports)
    scheduled = work_of(plan.problem)
    plan.report({"now": plan.problem.now + 100_000})
    assert scheduled.isdisjoint([*work_of(plan.problem), *plan.unscheduled])
    return taken


@pytest.mark.parametrize("kind", DRAWS)
def test_every_replan_poses_a_problem_that_is_solved(kind):
    assert sum(run_wild(seed, kind) for seed in range(PLANS)) > 10 * PLANS
