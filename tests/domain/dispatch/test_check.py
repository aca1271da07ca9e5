import random
from copy import deepcopy

import pytest

from app.domain.dispatch.check import check_dispatch
from app.domain.dispatch.solution import DispatchSolution
from app.domain.parsing.reading import read_problem
from tests.domain.dispatch.terminal import move, queues, stops, terminal
from tests.random_problems.dispatch import random_dispatch_with_queues

TASK = {"id": "T1", "yard_crane": "YC1", "duration_s": 30}


def judge(problem, solution):
    return check_dispatch(read_problem(problem), DispatchSolution.model_validate(solution))


def rules(problem, solution):
    return {violation.rule for violation in judge(problem, solution).violations}


def timed(**changes):
    solution = judge(terminal(), queues()).timed.model_dump(mode="json")
    for planned in solution["moves"]:
        planned |= changes.pop(planned["id"], {})
    return solution | changes


def test_queues_without_times_are_timed_at_their_earliest():
    verdict = judge(terminal(), queues())
    times = [(move.vehicle, move.fetch_at, move.quay_at, move.yard_at) for move in verdict.timed.moves]
    assert times == [("AGV1", 0, 60, 120), ("AGV2", 70, 130, 190), ("AGV1", 140, 200, 260)]
    assert verdict.valid
    assert verdict.objective == 210


def test_times_that_are_left_out_follow_those_that_are_given():
    solution = queues() | {"moves": [{"id": "M1", "quay_at": 100}, {"id": "M2"}, {"id": "M3"}]}
    assert [move.quay_at for move in judge(terminal(), solution).timed.moves] == [100, 170, 240]


def test_what_is_done_already_has_no_time():
    """QC1 holds M2 and M1 is aboard: M2 needs no fetch, and only M1's drop is left. Nothing starts before `now`."""
    problem = terminal(now=7, M1={"on_vehicle": "AGV1"}, QC1={"holding": "M2"})
    first, second, _ = judge(problem, queues(QC1="M2 M3", AGV1="-M1 +M3 -M3")).timed.moves
    assert (first.fetch_at, first.quay_at, first.yard_at) == (None, None, 57)
    assert (second.fetch_at, second.quay_at) == (None, 7)


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("vessel_finish", 2 * 210 + 500),
        ("makespan", 210),
        ("quay_finish", 210),
        ("yard_finish", 370 + 400),
        ("completion", 400),
        ("empty_travel", 50),
        ("lateness", 20),
    ],
)
def test_each_term_of_the_objective(term, value):
    """Work already done counts: YC2 finished at 400, and another vessel at 500."""
    vessels = [{"id": "V1", "weight": 2}, {"id": "V2", "finished_at": 500}]
    problem = terminal(objective={term: 3}, vessels=vessels, YC2={"finished_at": 400}, M1={"due_at": 100})
    assert judge(problem, queues()).objective == 3 * value


def test_a_yard_task_holds_its_crane_and_counts_in_lateness():
    problem = terminal(yard_tasks=[TASK | {"due_at": 200, "before": "M3"}], objective={"lateness": 1})
    verdict = judge(problem, queues(YC1="M1 T1 M3"))
    assert (verdict.valid, verdict.timed.yard_tasks[0].start_at, verdict.objective) == (True, 230, 30)


@pytest.mark.parametrize(
    ("rule", "problem", "solution"),
    [
        ("unknown_equipment", {}, {"AGV9": ""}),
        ("unknown_move", {}, {"YC2": "M2 M1"}),
        ("duplicate", {}, {"YC2": "M2 M2"}),
        ("missing_move", {}, {"AGV2": ""}),
        ("missing_move", {"yard_tasks": [TASK]}, {}),
        ("carriage", {}, {"AGV2": "+M2"}),
        ("carriage", {}, {"AGV2": "-M2 +M2"}),
        ("carriage", {}, {"AGV2": "+M2 -M2 +M1 -M1"}),
        ("sequence", {}, {"QC1": "M2 M1 M3"}),
        ("holding", {f"M{i}": {"sequence": 1} for i in (1, 2, 3)} | {"QC1": {"holding": "M2"}}, {}),
        ("locked", {"YC1": {"locked": ["M3"]}}, {}),
        ("locked", {"AGV2": {"locked": stops("+M1")}}, {}),
        ("task_order", {"yard_tasks": [TASK | {"before": "M1"}]}, {"YC1": "M1 T1 M3"}),
        ("pool", {"AGV2": {"quay_cranes": []}}, {}),
        ("pinned", {"M2": {"pinned_to": "AGV1"}}, {}),
        ("out_of_service", {"AGV2": {"out_of_service": True}}, {}),
        ("capacity", {}, {"AGV1": "+M1 +M3 -M1 -M3"}),
        ("capacity", {"AGV1": {"max_containers": 2, "capacity_teu": 3}}, {"AGV1": "+M1 +M3 -M1 -M3"}),
    ],
)
def test_each_rule_of_the_queues_is_named(rule, problem, solution):
    assert rules(terminal(**problem), queues(**solution)) == {rule}


def test_steps_must_agree_with_moves():
    solution = queues(YC1="M1 T1 M3")
    solution["cranes"][1]["moves"].reverse()
    assert rules(terminal(yard_tasks=[TASK]), solution) == {"steps"}


def leg(depart_at, arrive_at):
    return {
        "legs": [{"vehicle": "AGV1", "move": "M3", "action": "pickup", "depart_at": depart_at, "arrive_at": arrive_at}]
    }


def hoist(name, start_at, end_at):
    return {"hoists": [{"crane": "YC1", "move": name, "start_at": start_at, "end_at": end_at}]}


@pytest.mark.parametrize(
    ("broken", "problem", "solution"),
    [
        ({"crane_busy"}, {}, {"M2": {"quay_at": 129}}),
        ({"crane_busy"}, {"now": 1}, {}),
        ({"travel"}, {}, {"M2": {"yard_at": 189}}),
        ({"travel"}, {"AGV2": {"available_at": 131}}, {}),
        ({"not_ready"}, {"M2": {"ready_at": 131}}, {}),
        ({"fetch"}, {}, {"M2": {"fetch_at": 71}}),
        ({"carriage"}, {}, {"M2": {"vehicle": "AGV1"}}),
        (set(), {}, leg(130, 200) | hoist("M1", 130, 260)),
        ({"pace"}, {}, leg(130, 179)),
        ({"pace"}, {}, leg(129, 200)),
        ({"pace"}, {}, leg(130, 201)),
        ({"pace"}, {}, hoist("M1", 130, 261)),
        ({"pace"}, {}, hoist("M1", 130, 229)),
        ({"pace"}, {}, hoist("M3", 270, 371)),
        ({"pace"}, {}, hoist("M2", 200, 300)),
    ],
)
def test_each_rule_of_the_times_holds_to_the_second(broken, problem, solution):
    assert rules(terminal(**problem), timed(**solution)) == broken


def test_a_deadlock_gives_its_cycle_of_waiting():
    """YC1 wants M3 first, which AGV1 can only fetch once it is rid of M1."""
    (violation,) = judge(terminal(), queues(YC1="M3 M1")).violations
    assert (violation.rule, set(violation.moves), set(violation.equipment)) == (
        "deadlock",
        {"M1", "M3"},
        {"AGV1", "YC1"},
    )
    assert sorted(violation.cycle) == [
        "Before the drop of M1 at YC1, YC1 must do the drop of M3 at YC1.",
        "Before the drop of M3 at YC1, AGV1 must do the pickup of M3 at QC1.",
        "Before the pickup of M3 at QC1, AGV1 must do the drop of M1 at YC1.",
    ]


def test_a_deadlock_is_one_even_where_nothing_takes_time():
    free = {"locations": ["QC1", "YC1", "YC2"], "seconds": [[0] * 3] * 3}
    moves = [move(name, crane, quay_s=0, yard_s=0) for name, crane in (("M1", "YC1"), ("M2", "YC2"), ("M3", "YC1"))]
    problem = terminal(travel=free, moves=moves, QC1={"handover_s": 0}, YC1={"handover_s": 0})
    solution = queues(YC1="M3 M1") | {"moves": [{"id": f"M{i}", "quay_at": 0, "yard_at": 0} for i in (1, 2, 3)]}
    assert rules(problem, solution) == {"deadlock"}


def test_no_moves_is_an_empty_schedule():
    verdict = judge(terminal(moves=[]), {"cranes": [], "vehicles": []})
    assert (verdict.valid, verdict.objective) == (True, 0)


@pytest.mark.parametrize("seed", range(60))
def test_no_step_of_an_earliest_schedule_can_be_a_second_sooner(seed):
    problem, solution = random_dispatch_with_queues(random.Random(seed), 6)
    verdict = judge(problem, solution)
    assert verdict.valid
    solution = verdict.timed.model_dump(mode="json")
    for planned in solution["moves"] + solution["yard_tasks"]:
        for field in ("quay_at", "yard_at", "start_at"):
            if planned.get(field) is not None:
                planned[field] -= 1
                assert rules(problem, solution) & {"crane_busy", "travel", "not_ready"}
                planned[field] += 1


@pytest.mark.parametrize("seed", range(60))
def test_work_that_is_lost_doubled_or_misplaced_is_caught(seed):
    rng = random.Random(seed)
    problem, sound = random_dispatch_with_queues(rng, 6)
    sound = judge(problem, sound).timed.model_dump(mode="json")
    for _ in range(15):
        solution = deepcopy(sound)
        side, field = rng.choice([("cranes", "moves"), ("vehicles", "stops")])
        lines = [queue[field] for queue in solution[side]]
        line = rng.choice([each for each in lines if each])
        entry = line.pop(rng.randrange(len(line))) if rng.random() < 0.7 else rng.choice(line)
        others = [each for each in lines if each is not line or entry in line]
        rng.choice([*others, []] if entry not in line else others).append(entry)
        assert not judge(problem, solution).valid


@pytest.mark.parametrize("seed", range(30))
def test_nonsense_gets_a_verdict(seed):
    """Another problem's queues, shuffled, never raise; and whatever passes also passes with its times."""
    rng = random.Random(seed)
    problem, own = random_dispatch_with_queues(rng, 4)
    for solution in (own, own, own, random_dispatch_with_queues(rng, 4)[1]):
        rng.shuffle(rng.choice(solution["cranes"])["moves"])
        rng.shuffle(rng.choice(solution["vehicles"])["stops"])
        verdict = judge(problem, solution)
        assert verdict.violations or judge(problem, verdict.timed.model_dump()).objective == verdict.objective
