"""The calls that work in the caller's own process."""

import json
import pickle
import sys
import threading
import tomllib
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas
import pytest

import quayplan
from app.domain.parsing.reading import read_problem
from app.domain.solving.options import Options
from tests.live.problems import endless, small_dispatch, small_yard, two_vessels


def pointers(call, *arguments, **keywords):
    with pytest.raises(quayplan.InvalidInputError) as caught:
        call(*arguments, **keywords)
    return [fault.pointer for fault in pickle.loads(pickle.dumps(caught.value)).faults]


def test_the_surface_is_stated():
    assert all(hasattr(quayplan, name) for name in quayplan.__all__)
    assert quayplan.Options.__optional_keys__ == Options.model_fields.keys() - {"metadata"}
    assert quayplan.__version__ == tomllib.loads(Path("pyproject.toml").read_text())["project"]["version"]


def test_a_problem_is_a_dict_a_request_a_file_or_a_model(tmp_path):
    request = {"problem": small_dispatch(), "options": {"method": "search", "time_limit_s": 5}}
    (tmp_path / "request.json").write_text(json.dumps(request))
    sources = small_dispatch(), read_problem(small_dispatch()), request, tmp_path / "request.json"
    schedules = [quayplan.solve(source, iterations=100) for source in sources]
    assert [each.objective for each in schedules] == [550] * 4
    assert [each.method for each in schedules] == ["auto", "auto", "search", "search"]


def test_an_analysts_own_types_are_read():
    problem = quayplan.Record(small_yard())
    ready_at = datetime.fromisoformat(problem.origin) + timedelta(seconds=500)
    problem.bays = np.int64(problem.bays)
    problem.moves = pandas.DataFrame([{"id": "A", "bay": 3, "ready_at": ready_at}, {"id": "B", "bay": 4}])
    schedule = quayplan.solve(problem, time_limit_s=timedelta(seconds=5))
    assert [move.get("ready_at") for move in schedule.problem.moves] == [500, None]
    assert pointers(quayplan.solve, problem | {"bays": object()}) == [""]


def test_a_spreadsheet_is_read_and_its_doubts_are_warnings(tmp_path):
    (tmp_path / "lane.json").write_text(json.dumps(small_yard()))
    (tmp_path / "moves.csv").write_text("id,bay\nA,3\n")
    with pytest.warns(UserWarning, match="replaces the moves") as caught:
        problem = quayplan.read(tmp_path / "lane.json", tmp_path / "moves.csv")
    assert (problem.moves, caught[0].filename) == ([{"id": "A", "bay": 3}], __file__)


@pytest.mark.parametrize("family", ["everything-60", "straddle-600", "lane-6x240-breaks"])
def test_each_kind_of_terminal_goes_through_every_call(family):
    problem = quayplan.generate(family, moves=8)
    schedule = quayplan.solve(problem, method="search", iterations=200)
    assert quayplan.check(problem, json.loads(json.dumps(schedule))).schedule.kpis == schedule.kpis
    assert schedule._repr_svg_().count("<svg") == 1
    assert list(schedule.to_frame().id) == [move.id for move in schedule.moves]
    assert quayplan.evaluate(schedule, scenarios=5).objective.nominal == pytest.approx(schedule.objective)
    revised = quayplan.reschedule(schedule, 100, method="search", iterations=200)
    assert (revised.problem.now, revised.objective <= revised.kept_objective) == (100, True)
    static, replanned = quayplan.simulate(problem, ["static", "reschedule"], runs=2, options={"iterations": 20})
    assert (static.gain, len(replanned.objectives), replanned.policy) == (None, 2, "reschedule")


def test_unscheduled_work_is_remembered_also_through_a_pickle():
    first = quayplan.solve(two_vessels())
    broken = quayplan.reschedule(first, 5, [{"type": "breakdown", "equipment": "QC2"}])
    assert list(broken.to_frame("unscheduled").id) == ["M4"]
    assert "cannot finish" in broken.to_svg()
    mended = quayplan.reschedule(pickle.loads(pickle.dumps(broken)), 10, [{"type": "restore", "equipment": "QC2"}])
    assert (mended.complete, "M4" in [move.id for move in mended.moves]) == (True, True)


def test_bad_input_is_refused_with_every_fault():
    schedule = quayplan.solve(small_dispatch())
    both = ["/problem/vehicles", "/options/time_limit"]
    assert pointers(quayplan.solve, small_dispatch(vehicles=3), time_limit=1) == both
    assert pointers(quayplan.generate, "nothing") == [""]
    assert pointers(quayplan.check, small_dispatch(), {"cranes": []}) == ["/schedule/vehicles"]
    assert pointers(quayplan.reschedule, schedule, 5, [{"type": "rain"}]) == ["/events/0/type"]
    assert pointers(quayplan.reschedule, dict(schedule), 5) == [""]
    assert pointers(quayplan.evaluate, schedule, scenarios=1) == ["/scenarios"]
    assert pointers(quayplan.simulate, small_yard(), "luck", runs=0) == ["/policies/0", "/runs"]
    assert pointers(quayplan.simulate, small_yard(), landside=2) == ["/landside"]


def test_a_schedule_that_was_changed_is_judged_again():
    schedule = quayplan.solve(small_dispatch())
    schedule.moves[0].quay_at = 0
    verdict = quayplan.check(small_dispatch(), schedule)
    assert (verdict.valid, verdict.schedule) == (False, None)
    with pytest.raises(quayplan.InvalidInputError, match="breaks a rule"):
        quayplan.evaluate(schedule)


def test_progress_is_told_in_the_callers_thread_and_an_interrupt_ends_the_search():
    threads = set(threading.enumerate())

    def interrupt(progress):
        assert (threading.current_thread(), 0 < progress.gap <= 1) == (threading.main_thread(), True)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quayplan.solve(endless(), time_limit_s=3_600, progress=interrupt)
    assert set(threading.enumerate()) <= threads


def test_a_table_says_what_it_lacks(monkeypatch):
    schedule = quayplan.solve(small_dispatch())
    assert list(schedule.to_frame("vehicles").action) == ["pickup", "drop"] * 2
    with pytest.raises(ValueError, match="The tables are moves"):
        schedule.to_frame("kpis")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        schedule.to_frame()
