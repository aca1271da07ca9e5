"""The lane checker, on schedules worked out by hand and against a plain comparison of every pair."""

import math
import random
from itertools import combinations

import pytest

from app.domain.yard.check import check_yard
from app.domain.yard.problem import YardProblem
from app.domain.yard.solution import YardSolution
from tests.random_problems.yard import random_yard


def judge(moves, zones=(), a=None, b=None, **fields):
    """Cranes A and B in 40 bays. Each move is (bay, crane, start) and perhaps its own fields."""
    problem = {
        "kind": "yard",
        "bays": 40,
        "zoning": "free",
        "cranes": [{"id": "A", **(a or {})}, {"id": "B", **(b or {})}],
        "moves": [{"id": f"M{n}", "bay": move[0], **dict(*move[3:])} for n, move in enumerate(moves, 1)],
    }
    solution = {
        "moves": [{"id": f"M{n}", "crane": move[1], "start_at": move[2]} for n, move in enumerate(moves, 1)],
        "zones": [dict(zip(("crane", "from_bay", "to_bay", "start_at", "end_at"), z, strict=False)) for z in zones],
    }
    return check_yard(YardProblem(**problem | fields), YardSolution(**solution))


def broken(verdict):
    return [(violation.rule, violation.moves, violation.equipment) for violation in verdict.violations]


CLOSED = [{"from_bay": 4, "to_bay": 6, "start_at": 200, "end_at": 400}]
RESTS = {"breaks": [{"start_at": 160, "end_at": 400}]}
HELD = {"zone": {"from_bay": 1, "to_bay": 20, "end_at": 300}}
LATER = [("A", 1, 31, 300), ("B", 40, 40, 300)]


@pytest.mark.parametrize(
    ("moves", "fields", "first_valid", "violation"),
    [
        ([(5, "A", {"ready_at": 70})], {}, 70, ("ready", ["M1"], ["A"])),
        ([(5, "A", {"ready_at": -70})], {}, 0, ("now", ["M1"], ["A"])),
        ([(5, "A")], {"now": 30}, 30, ("now", ["M1"], ["A"])),
        ([(5, "A", {"earliest_at": 45})], {}, 45, ("earliest", ["M1"], ["A"])),
        ([(5, "A")], {"a": {"bay": 5, "available_at": 90}}, 90, ("available", ["M1"], ["A"])),
        ([(5, "A")], {"a": {"bay": 15, "available_at": 90}}, 130, ("gantry", ["M1"], ["A"])),
        ([(5, "A"), (5, "A")], {}, 150, ("overlap", ["M1", "M2"], ["A"])),
        ([(5, "A"), (5, "A", {"handling_s": 0})], {}, 150, ("overlap", ["M1", "M2"], ["A"])),
        ([(5, "A"), (8, "A")], {"gantry_s_per_bay": 2.5}, 158, ("gantry", ["M1", "M2"], ["A"])),
        ([(1, "A"), (26, "A")], {"gantry_s_per_bay": 2.2}, 205, ("gantry", ["M1", "M2"], ["A"])),
        ([(20, "A"), (28, "B")], {}, 154, ("separation", ["M1", "M2"], ["A", "B"])),
        ([(15, "B"), (25, "A")], {}, 226, ("separation", ["M1", "M2"], ["B", "A"])),
        ([(20, "A")], {"b": {"bay": 24, "available_at": 50}}, 70, ("separation", ["M1"], ["B", "A"])),
        ([(5, "A"), (35, "B", {"after": ["M1"]})], {}, 150, ("after", ["M1", "M2"], ["A", "B"])),
        ([(5, "A", {"ready_at": 51})], {"closures": CLOSED}, 400, ("closure", ["M1"], ["A"])),
        ([(5, "A", {"ready_at": 11})], {"a": RESTS}, 400, ("break", ["M1"], ["A"])),
        ([(5, "A", {"ready_at": 160, "handling_s": 0})], {"a": RESTS}, 400, ("break", ["M1"], ["A"])),
        ([(5, "A"), (15, "A")], {"a": RESTS}, 430, ("gantry", ["M1", "M2"], ["A"])),
        ([(20, "A"), (20, "B")], {"a": RESTS}, 186, ("separation", ["M1", "M2"], ["A", "B"])),
    ],
)
def test_a_move_is_valid_from_its_earliest_start_and_not_a_second_sooner(moves, fields, first_valid, violation):
    """Any first move runs from 0 to 150. 25 bays at 2.2 s take 55 s, though the float product is a little more."""

    def starting(*starts):
        return judge(
            [(*move[:2], at, *move[2:]) for move, at in zip(moves, starts[-len(moves) :], strict=True)], **fields
        )

    assert starting(0, first_valid).valid
    assert broken(starting(0, first_valid - 1)) == [violation]
    assert starting(None, None).timed.moves[-1].start_at == first_valid


@pytest.mark.parametrize(
    ("moves", "fields", "violation"),
    [
        ([(32, "A", 0)], {}, ("reach", ["M1"], ["A"])),
        ([(12, "A", 0)], {"b": {"bay": 20, "out_of_service": True, "available_at": -99}}, ("reach", ["M1"], ["A"])),
        ([(20, "B", 0)], {"b": {"bay": 20, "out_of_service": True}}, ("out_of_service", ["M1"], ["B"])),
        ([(20, "B", 0, {"pinned_to": "A"})], {}, ("pinned", ["M1"], ["B"])),
        ([(20, "B", 0)], {"a": {"locked": ["M1"]}}, ("locked", ["M1"], ["A", "B"])),
        ([(5, "A", 0), (5, "A", 150)], {"a": {"locked": ["M2"]}}, ("locked", ["M2", "M1"], ["A"])),
        ([(5, "A", 0), (5, "A", 150)], {"a": {"locked": ["M2", "M1"]}}, ("locked", ["M2", "M1"], ["A"])),
        ([(5, "C", 0)], {}, ("unknown_equipment", ["M1"], ["C"])),
        ([(5, "A", 0), (5, "A", None)], {}, ("missing_time", ["M2"], [])),
        ([(5, "A", None, {"after": ["M2"]}), (5, "A", None)], {}, ("deadlock", ["M1", "M2"], ["A"])),
        ([(20, "A", None), (25, "B", None)], {"zoning": "fixed"}, ("zone", ["M2"], ["B"])),
    ],
)
def test_a_wrong_crane_or_order_is_named(moves, fields, violation):
    assert broken(judge(moves, **fields)) == [violation]


@pytest.mark.parametrize(
    ("zoning", "zones", "rule"),
    [
        ("fixed", [("A", 1, 20), ("B", 29, 40)], None),
        ("rolling", [("A", 1, 20, 0, 300), ("B", 29, 40, 0, 300), *LATER], None),
        ("rolling", [], "zone"),
        ("fixed", [("A", 1, 19), ("B", 29, 40)], "zone"),
        ("rolling", [("A", 1, 20, 300), ("B", 29, 40)], "zone"),
        ("fixed", [("A", 1, 20), ("B", 28, 40)], "zone_separation"),
        ("rolling", [("A", 1, 20, 0, 300), ("B", 29, 40), LATER[0]], "zone_separation"),
        ("fixed", [("A", 1, 20), ("B", 29, 41)], "zone_bays"),
        ("fixed", [("A", 1, 20, 0, 300), ("B", 29, 40)], "zone_period"),
        ("rolling", [("A", 1, 20, 0, 299), ("B", 29, 40)], "zone_period"),
        ("rolling", [("A", 1, 20), ("A", 1, 5, 300), ("B", 29, 40)], "zone_overlap"),
    ],
)
def test_zones(zoning, zones, rule):
    verdict = judge([(20, "A", 0), (29, "B", 0)], zones, zoning=zoning)
    assert [violation.rule for violation in verdict.violations] == ([rule] if rule else [])


@pytest.mark.parametrize(("bay", "crane", "equipment"), [(21, "A", ["A"]), (28, "B", ["B", "A"])])
def test_a_zone_in_force_binds_its_crane_and_the_neighbours_until_it_ends(bay, crane, equipment):
    zones = [(crane, bay, bay)]
    assert broken(judge([(bay, crane, 299)], zones, a=HELD, zoning="rolling")) == [("zone_in_force", ["M1"], equipment)]
    assert judge([(bay, crane, None)], a=HELD, zoning="rolling").timed.moves[0].start_at == 300


def test_the_objective_weighs_waits_and_gantrying():
    """M1 waits 30 s at weight 3 by its type, M2 200 s at its own 0.5, and A gantries 2 + 5 bays at 4 s and weight 2."""
    moves = [(5, "A", 10, {"ready_at": -20, "type": "load"}), (10, "A", 200, {"type": "load", "weight": 0.5})]
    assert judge(moves, a={"bay": 3}, type_weights={"load": 3}, gantry_weight=2).objective == 90 + 100 + 56


def test_the_objective_prices_the_end_of_the_last_move():
    moves = [(5, "A", 0, {"handling_s": 400}), (35, "B", 20)]
    assert judge(moves, makespan_weight=0.5).objective == 20 + 200


def test_missing_doubled_and_unknown_moves():
    moves = [{"id": name, "bay": 1} for name in ("M1", "M2")]
    problem = YardProblem(kind="yard", bays=9, cranes=[{"id": "A"}], moves=moves)
    solution = YardSolution(moves=[{"id": name, "crane": "A", "start_at": 0} for name in ("M1", "M1", "M9")])
    assert broken(check_yard(problem, solution)) == [
        ("duplicate_move", ["M1"], []),
        ("unknown_move", ["M9"], []),
        ("missing_move", ["M2"], []),
    ]


def collides(problem, solution):
    rank = {crane.id: k for k, crane in enumerate(problem.cranes)}
    moves = {move.id: move for move in problem.moves}
    stands = [(rank[p.crane], moves[p.id].bay, p.start_at, p.start_at + moves[p.id].handling_s) for p in solution.moves]
    stands += [(k, crane.bay, -math.inf, crane.available_at) for k, crane in enumerate(problem.cranes) if crane.bay]
    for (low, a, start, end), (high, b, start2, end2) in combinations(sorted(stands), 2):
        bays = a + (high - low) * problem.pitch - b
        if (low == high or bays > 0) and max(start2 - end, start - end2) < abs(bays) * problem.gantry_s_per_bay - 1e-9:
            return True
    return False


def test_the_sweep_finds_a_collision_exactly_when_some_pair_collides():
    """Tight schedules with one move shifted or given to any crane, beside nonsense zones."""
    outcomes = []
    for seed in range(400):
        rng = random.Random(seed)
        data = random_yard(rng, 8, "free")
        data["moves"] = [{k: v for k, v in m.items() if k not in ("after", "pinned_to")} for m in data["moves"]]
        data["cranes"] = [{k: v for k, v in c.items() if k not in ("locked", "out_of_service")} for c in data["cranes"]]
        problem = YardProblem(**data | {"bays": 200})
        cranes = [crane.id for crane in problem.cranes]
        listed = [{"id": m.id, "crane": rng.choice(cranes[: 1 + (m.bay - 1) // problem.pitch])} for m in problem.moves]
        solution = check_yard(problem, YardSolution(moves=listed)).timed
        assert not collides(problem, solution)
        planned = rng.choice(solution.moves)
        planned.start_at += rng.choice([-100, -1, 0, 1, 100])
        planned.crane = rng.choice([planned.crane, *cranes])
        zones = [
            {"crane": rng.choice(cranes), "from_bay": rng.randint(1, 300), "to_bay": rng.randint(1, 300)}
            | {"start_at": rng.randint(-9, 9), "end_at": rng.choice([None, -5, 0, 5])}
            for _ in range(4)
        ]
        zoned = problem.model_copy(update={"zoning": rng.choice(["fixed", "rolling"])})
        rules = {v.rule for v in check_yard(zoned, YardSolution(moves=solution.moves, zones=zones)).violations}
        outcomes.append(collides(problem, solution))
        if not rules & {"available", "ready", "now", "earliest"}:
            assert bool(rules & {"overlap", "gantry", "separation"}) == outcomes[-1], seed
    assert 100 < sum(outcomes) < 300
