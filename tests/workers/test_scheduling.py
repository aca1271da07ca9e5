"""One attempt, run in this process with methods that misbehave."""

import threading
import time
from dataclasses import replace

import pytest

from app.domain.errors import CheckFailedError, NoScheduleError
from app.domain.parsing.reading import canonical, read_problem, read_solution
from app.store.attempts import Assignment
from app.store.documents import pack, unpack
from tests.live.problems import small_yard
from workers.budget import Budget, Incumbent, Outcome
from workers.process.incumbents import Incumbents
from workers.process.scheduling import make_schedule

PROBLEM = read_problem(small_yard(zoning="free", moves=[{"id": "M1", "bay": 10}]))
JOB = Assignment("job", 1, None, "solve", 1, 1, 0, pack(canonical(PROBLEM)), pack({}), None, None, None, 0)


def starting_at(instant):
    """The objective is the same number."""
    return read_solution(PROBLEM, {"moves": [{"id": "M1", "crane": "RTG1", "start_at": instant}]})


def finds_nothing(*_):
    raise NoScheduleError("Nothing was found.")


@pytest.fixture
def attempt(monkeypatch):
    def run(method, assignment=JOB, send=lambda message: None):
        monkeypatch.setattr("workers.solve.find_method", lambda *_: method)
        return make_schedule(assignment, Budget.of(60), send).found

    return run


def test_nothing_unchecked_leaves_the_solver(attempt):
    """Neither as a draft nor as the result."""
    sent = []
    built = threading.Event()

    def cheats(problem, options, budget):
        budget.report(Incumbent(0, 0, lambda: built.set() or starting_at(-5)))
        built.wait(60)
        return Outcome(starting_at(-5), 0)

    with pytest.raises(CheckFailedError):
        attempt(cheats, send=sent.append)
    assert (built.is_set(), sent) == (True, [])


def test_a_flood_of_incumbents_is_thinned_out(attempt):
    """The history still has the first and the last."""

    def floods(problem, options, budget):
        for objective in range(10_000, 0, -1):
            budget.report(Incumbent(objective, 0, lambda objective=objective: starting_at(objective)))
        return Outcome(starting_at(0), 0)

    drafts = []
    found = attempt(floods, send=drafts.append)
    points = [point.objective for each in (*(draft.found for draft in drafts), found) for point in each.points]
    assert (points[0], points[-1]) == (10_000, 0)
    assert len(drafts) + len(points) < 500


@pytest.mark.parametrize(("left_s", "is_saved"), [(600, True), (4, False), (-1, True)])
def test_a_draft_is_saved_where_it_is_worth_its_cost_or_the_method_is_late(left_s, is_saved):
    saved = threading.Event()
    now = time.monotonic()
    with Incumbents(lambda _: saved.set(), now, now + left_s, cost_s=0.6 if left_s > 0 else 0) as incumbents:
        incumbents.report(Incumbent(1, 0, lambda: None))
        assert saved.wait(60 if is_saved else 0.2) == is_saved


def test_a_resumed_job_starts_from_its_saved_best_and_never_loses_it(attempt):
    """Its bound and its time so far are kept too."""
    resumed = replace(JOB, saved=pack(canonical(starting_at(7))), saved_bound=3, elapsed_s=20)
    starts = []

    def does_worse(problem, options, budget):
        starts.append(options.initial_schedule.moves[0].start_at)
        return Outcome(starting_at(9), 0)

    for method in (does_worse, finds_nothing):
        found = attempt(method, resumed)
        assert (found.objective, found.lower_bound, found.solve_s >= 20) == (7, 3, True)
    assert starts == [7]


def test_a_reschedule_is_never_worse_than_the_old_work_queues(attempt):
    """A method that does worse is not given the credit for them."""
    options = pack({"initial_schedule": canonical(starting_at(7))})
    reschedule = replace(JOB, options=options, cause=pack({"kept_objective": 7}))
    methods = [finds_nothing, lambda *_: Outcome(starting_at(9), 0), lambda *_: Outcome(starting_at(7), 0)]
    results = [attempt(method, reschedule) for method in methods]
    assert [(found.objective, found.method) for found in results] == [(7, "kept"), (7, "kept"), (7, "auto")]


def test_the_net_gap_is_stored_with_the_schedule(attempt):
    found = attempt(lambda *_: Outcome(starting_at(40), 30))
    assert unpack(found.body)["net_gap"] == 0.25
