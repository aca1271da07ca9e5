"""Plans that the first release stored take reports like any other."""

import pytest

from app.domain.rescheduling.replan import replan
from app.store import history, plan_views
from app.store.migrate import migrate
from app.store.replans import load_lineage
from tests.store import first_release


@pytest.fixture
def plans(database, database_url):
    """The two that lived through five revisions, by kind, each with its history and what it starts from."""
    first_release.load(database_url)
    migrate(database)
    with database.reading() as session:
        lived = [plan for plan in plan_views.list_plans(session, 10, None).items if plan.revision == 5]
        return {
            plan.kind: (plan, history.revisions_of(session, plan.id, 0), load_lineage(session, plan.schedule_id))
            for plan in lived
        }


def test_they_are_listed_as_they_stand(plans):
    for kind, (plan, revisions, _) in plans.items():
        assert (plan.label, plan.now, plan.complete) == (f"{kind}: Gdańsk", revisions[-1].now, False)
        assert (plan.options["time_limit_s"], plan.options["stability"]) == (1, "auto")
    assert None in [vessel.finish_at for vessel in plans["dispatch"][0].vessels]
    assert [[each.id for each in plans[kind][0].down] for kind in ("dispatch", "yard")] == [["YC4"], ["RTG3"]]


@pytest.mark.parametrize("kind", ["dispatch", "yard"])
def test_without_news_they_pose_the_same_work(plans, kind):
    plan, revisions, lineage = plans[kind]
    parent = lineage.parent()
    posed, _ = replan(kind, parent, [("R", {"now": plan.now})])
    assert (posed.problem.moves, posed.withdrawn) == (parent.problem.moves, [])
    assert [entry.id for entry in posed.unscheduled] == [entry.id for entry in revisions[-1].unscheduled]


@pytest.mark.parametrize("kind", ["dispatch", "yard"])
def test_a_move_that_they_took_as_done_can_be_taken_back(plans, kind):
    plan, revisions, lineage = plans[kind]
    parent = lineage.parent()
    done = [step.move for revision in revisions for step in revision.executed if step.action in ("drop", "handle")][-1]
    unbegun = {"start_at": None} if kind == "yard" else {"fetch_at": None, "quay_at": None, "yard_at": None}
    report = {"now": plan.now, "events": [{"type": "progress", "move_id": done} | unbegun]}
    posed, cause = replan(kind, parent, [("R", report)])
    assert cause.reports[0].rejected == []
    assert done in [work.id for work in (*posed.problem.moves, *posed.unscheduled)]
