"""Layouts on which a plan is evident to a person, and the search must do no worse."""

import random

import pytest

from app.domain.kinds import check
from app.domain.parsing.reading import read_problem, read_solution
from tests.workers.dispatch.solving import family, solved


def one_vehicle(moves, seconds, **fields):
    """`seconds` gives the drive between two places. Each crane stands at the place that begins its name."""
    cranes = {side: list(dict.fromkeys(move[side] for move in moves)) for side in ("quay_crane", "yard_crane")}
    places = sorted({name[0] for names in cranes.values() for name in names})
    problem = {f"{side}s": [{"id": name, "location": name[0]} for name in names] for side, names in cranes.items()}
    problem["vehicles"] = [{"id": "V", "location": moves[0]["quay_crane"][0]}]
    problem["travel"] = {"locations": places, "seconds": [[seconds(a, b) * (a != b) for b in places] for a in places]}
    defaults = {"type": "discharge", "quay_s": 0, "yard_s": 0}
    problem["moves"] = [{"id": f"M{number}"} | defaults | move for number, move in enumerate(moves)]
    return {"kind": "dispatch"} | problem | fields


def objective_in_order(data, loads):
    """Of the plan that takes these lists of moves, one list at a time."""
    problem = read_problem(data)
    stops = [{"move": move["id"], "action": action} for load in loads for action in ("pickup", "drop") for move in load]
    queues = {}
    for move in (move for load in loads for move in load):
        for side in ("quay_crane", "yard_crane"):
            queues.setdefault(move[side], []).append(move["id"])
    listed = {
        "cranes": [{"id": name, "moves": moves} for name, moves in queues.items()],
        "vehicles": [{"id": "V", "stops": stops}],
    }
    verdict = check(problem, read_solution(problem, listed))
    assert verdict.valid
    return verdict.objective


@pytest.mark.parametrize("objective", [{"makespan": 1, "lateness": 50}, {"lateness": 1}], ids=str)
def test_due_times_and_a_dead_end(objective):
    rng = random.Random(1)
    moves = [
        {
            "quay_crane": f"{rng.choice('abc')}{n}",
            "yard_crane": rng.choice("def"),
            "ready_at": 90 * n,
            "due_at": 90 * n + 300,
        }
        for n in range(70)
    ]
    moves.append({"quay_crane": "a-last", "yard_crane": "z"})
    data = one_vehicle(moves, lambda a, _: 4_000 if a == "z" else 40, objective=objective)
    evident = objective_in_order(data, [[move] for move in data["moves"]])
    rng.shuffle(data["moves"])
    assert solved(data, iterations=150_000).objective <= evident


def test_a_trailer_is_filled():
    rng = random.Random(2)
    stacks = "abcdef"
    moves = [
        {"type": "load", "quay_crane": "q", "yard_crane": stack, "yard_s": 70, "sequence": 1, "length_ft": 20}
        for stack in stacks * 6
    ]
    data = one_vehicle(moves, lambda a, b: 80 if "q" in (a, b) else 6 * abs(ord(a) - ord(b)))
    data["vehicles"][0] |= {"max_containers": 6, "capacity_teu": 6}
    evident = objective_in_order(data, [data["moves"][first : first + 6] for first in range(0, 36, 6)])
    rng.shuffle(data["moves"])
    assert solved(data, iterations=300_000).objective <= evident


def test_one_berth_is_finished_before_the_next_though_both_hold_a_container():
    moves = [{"quay_crane": quay, "yard_crane": yard, "quay_s": 50} for _ in range(12) for quay, yard in ("ab", "xy")]
    data = one_vehicle(moves, lambda a, b: 50 if (a in "ab") == (b in "ab") else 700)
    for crane, move in zip(data["quay_cranes"], data["moves"], strict=False):
        crane["holding"] = move["id"]
    evident = objective_in_order(data, [[move] for move in data["moves"][::2] + data["moves"][1::2]])
    assert solved(data, iterations=50_000).objective <= evident


def test_a_plan_that_has_lost_a_vehicle_is_mended_at_once():
    data = family("shift-3000", 600)
    before = solved(data, iterations=600_000)
    data["vehicles"][7]["out_of_service"] = True
    assert solved(data, iterations=1, initial_schedule=before.solution).objective < 1.1 * before.objective
