"""The arcs and the rules of a lane are two statements of who waits there. Random terminals hold them equal."""

import random

import pytest

from app.domain.dispatch.analysis import analyse_dispatch
from app.domain.dispatch.check import check_dispatch
from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.offers import Offers
from app.domain.dispatch.timing import Network
from app.domain.parsing.reading import read_problem, read_solution
from tests.domain.dispatch.lane_terminal import lane_move, lane_terminal, rtg
from tests.domain.dispatch.terminal import queues

APART_S = 2000


def random_terminal(rng):
    def stack():
        return {"lane": "L1", "bay": rng.randint(1, 40)}

    def seconds(most):
        return rng.choice([0, rng.randint(1, most), rng.randint(1, most)])

    moves = [
        lane_move(f"M{n}", rng.randint(1, 40), type=rng.choice(["load", "discharge"]), quay_s=seconds(30))
        | {"yard_s": seconds(90), "ready_at": seconds(200)}
        for n in range(7)
    ]
    for move in moves:
        if move["type"] == "discharge":
            move["other_stacks"] = [stack() | {"yard_s": seconds(90)}, {"yard_crane": "YC1"}]
    tasks = [stack() | {"id": f"T{n}", "duration_s": seconds(90), "before": f"M{n}"} for n in (1, 4)]
    cranes = [rtg(f"RTG{n}", bay) | {"available_at": seconds(150)} for n, bay in enumerate((8, 20, 32))]
    opens_at = rng.randint(0, 500)
    lane = {
        "zoning": rng.choice(["free", "rolling"]),
        "zone_period_s": 60,
        "gantry_s_per_bay": rng.choice([0, 1.5, 4]),
        "closures": [{"from_bay": 10, "to_bay": 20, "start_at": opens_at, "end_at": opens_at + 100}],
    }
    if lane["zoning"] == "rolling":
        cranes[1]["zone"] = {"from_bay": 15, "to_bay": 25, "end_at": 180}
    return lane_terminal(
        L1=lane, moves=moves, yard_tasks=tasks, yard_cranes=[*cranes, {"id": "YC1"}], now=rng.choice([0, 50])
    )


def one_after_another(problem, rng):
    """Random choices, with the steps in list order and far apart."""
    offers = Offers(problem)
    lines = dict.fromkeys(["QC1", "YC1", "YC2", "AGV1", "AGV2"], "")
    planned = {"moves": [], "yard_tasks": []}

    def take(work):
        offer = rng.choice(offers.of(work))
        lines[offer.crane] = f"{lines.get(offer.crane, '')} {work.id}"
        return offer

    for turn, move in enumerate(problem.moves):
        at = (3 * turn + 1) * APART_S
        for task in (task for task in problem.yard_tasks if task.before == move.id):
            planned["yard_tasks"].append({"id": task.id, "yard_crane": take(task).crane, "start_at": at})
        offer = take(move)
        lines["QC1"] += f" {move.id}"
        lines[rng.choice(["AGV1", "AGV2"])] += f" +{move.id} -{move.id}"
        first, second = ("yard_at", "quay_at") if move.type == "load" else ("quay_at", "yard_at")
        times = {first: at + APART_S, second: at + 2 * APART_S}
        planned["moves"].append({"id": move.id, "yard_crane": offer.crane, "stack": offer.stack} | times)
    schedule = queues(**lines)
    schedule["cranes"] = [queue for queue in schedule["cranes"] if queue["id"] != "YC2"]
    return read_solution(problem, schedule | planned)


def at_earliest(seed):
    rng = random.Random(seed)
    problem = read_problem(random_terminal(rng))
    network = Network(problem, one_after_another(problem, rng)).time_earliest()
    return problem, with_zones_and_paths(problem, network.timed_solution())


@pytest.mark.parametrize("seed", range(30))
def test_the_earliest_times_keep_every_rule_and_no_stand_can_be_sooner(seed):
    problem, solution = at_earliest(seed)
    assert check_dispatch(problem, solution).violations == []
    for place, move in enumerate(solution.moves):
        sooner = solution.model_copy(deep=True)
        sooner.moves[place] = move.model_copy(update={"yard_at": move.yard_at - 1, "fetch_at": None})
        assert check_dispatch(problem, with_zones_and_paths(problem, sooner)).violations, move.id


@pytest.mark.parametrize("seed", range(30))
def test_the_critical_path_has_no_gaps_and_all_waiting_has_a_cause(seed):
    problem, solution = at_earliest(seed)
    analysis = analyse_dispatch(problem, solution)
    path = analysis.critical_path
    assert [step.start_at for step in path] == [problem.now, *(step.end_at for step in path[:-1])]
    assert path[-1].end_at == check_dispatch(problem, solution).objective
    (waiting,) = analysis.quay_waiting
    assert waiting.waiting_s == path[-1].end_at - problem.now - sum(move.quay_s + 10 for move in problem.moves)
