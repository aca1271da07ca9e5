"""The simulated quay with buffers, straddle carriers, twin lifts, breaks, batteries and missing roads."""

import random
from dataclasses import replace
from functools import cache

import pytest

from app.domain.errors import NoScheduleError
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import read_problem, read_solution
from tests.random_problems.dispatch_terminals import FEATURES, random_terminal, some_features
from tests.random_problems.noise import QUICK, heavy_noise, no_noise
from workers.simulation import controller
from workers.simulation.conditions import Conditions, Policy
from workers.simulation.dispatch.link import QuayLink
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.rules import Dispatcher
from workers.simulation.dispatch.settings import QuayRules
from workers.simulation.generators import generate
from workers.simulation.runs import Simulation

CALM = Conditions(no_noise("dispatch"), QUICK)
ROUGH = Conditions(heavy_noise("dispatch"), QUICK, interval_s=90, breakdowns=2, repair_s=40, landside=6)


def drawn(seed, without=()):
    rng = random.Random(seed)
    features = [name for name in (some_features(rng) if seed % 3 else FEATURES) if name not in without]
    return read_problem(random_terminal(rng, 2 + seed % 7, features))


@cache
def solved(seed):
    """The first problem from that seed on for which a short search finds a schedule."""
    problem = drawn(seed)
    try:
        return problem, controller.first_plan(problem, QUICK)
    except NoScheduleError:
        return solved(seed + 1_000)


def following(problem, solution, conditions=CALM):
    quay = Quay(problem, conditions, (0,))
    QuayLink(quay, rescheduled=False).adopt(problem, solution)
    return quay.run(), quay


def by_rules(problem, conditions=CALM, seed=0, **settings):
    quay = Quay(problem, conditions, (seed,))
    Dispatcher(quay, QuayRules(**settings))
    return quay.run(), quay


def small(moves, quay=(), yard=(), vehicles=({},), **more):
    """Every drive takes 100 s, all work 60 s, and every handover 10 s."""
    places = ["QC", "YC", "CH"]
    work = {"quay_crane": "QC", "yard_crane": "YC", "quay_s": 60, "yard_s": 60}
    return read_problem(
        {
            "kind": "dispatch",
            "quay_cranes": [{"id": "QC", "handover_s": 10} | dict(quay)],
            "yard_cranes": [{"id": "YC", "handover_s": 10} | dict(yard)],
            "vehicles": [{"id": f"V{n}", "location": "QC"} | each for n, each in enumerate(vehicles, 1)],
            "travel": {"locations": places, "seconds": [[100 * (a != b) for b in places] for a in places]},
            "moves": [{"id": f"M{n}", "type": kind} | work for n, kind in enumerate(moves, 1)],
        }
        | more
    )


def starts(quay, field):
    return [quay.began[name][field] for name in quay.moves]


def test_without_noise_a_plan_is_followed_to_the_second():
    generated = read_problem(generate("everything-60", 2))
    for problem, plan in [*map(solved, range(25)), (generated, controller.first_plan(generated, QUICK))]:
        run, quay = following(problem, plan.solution)
        assert run.objective == pytest.approx(plan.objective, rel=1e-12)
        for move in plan.solution.moves:
            planned = move.model_dump(include={"quay_at", "yard_at", "pickup_at", "drop_at"}, exclude_none=True)
            assert planned.items() <= quay.began[move.id].items()


def test_a_plan_is_finished_whatever_happens():
    for problem, plan in map(solved, range(25)):
        run, quay = following(problem, plan.solution, ROUGH)
        assert quay.began.keys() == quay.moves.keys() | quay.tasks.keys()
        assert (run.lowest_charge or 0) > -1e-4


def test_rescheduling_finishes_whatever_happens():
    """With a short horizon too, which tells of twins and of work in slots as it goes."""
    for seed in range(6):
        simulation = Simulation(drawn(3 * seed, without=["batteries"]), replace(ROUGH, horizon_s=seed % 2 * 60), seed)
        quay = simulation.site(0)
        simulation.run_on(quay, Policy.RESCHEDULE)
        assert quay.began.keys() == quay.moves.keys() | quay.tasks.keys(), seed


def test_under_noise_rescheduling_knows_each_slot_and_keeps_each_reserve(monkeypatch):
    real_pose = controller.pose
    seen = []

    def pose(*given):
        posed = real_pose(*given)
        in_slots = [move for move in posed.problem.moves if move.in_slot]
        lying = {job.id for crane in quay.cranes.values() if crane.slots for job in crane.slots.taken}
        assert {quay.jobs.lift_of[m.id][0].id if m.in_slot.side == "quay" else m.id for m in in_slots} <= lying
        assert posed.unscheduled == []
        seen.extend(in_slots)
        return posed

    monkeypatch.setattr(controller, "pose", pose)
    posted = generate("everything-60", 1, 24)
    for vehicle in posted["vehicles"]:
        vehicle["battery"]["charge_kwh"] = 12
    conditions = Conditions(uncertainty_for("dispatch", None), QUICK, interval_s=250)
    simulation = Simulation(read_problem(posted), conditions, 0)
    quay = simulation.site(0)
    run = simulation.run_on(quay, Policy.RESCHEDULE)
    assert run.lowest_charge >= 8 / 80 - 1e-6
    assert seen
    assert quay.jobs.charges


def test_the_rules_finish_whatever_happens():
    """Where charge or roads are only just enough, they may say that they have come to a halt."""
    halts = 0
    for seed in range(120):
        tight = seed % 2
        problem = drawn(seed, without=() if tight else ("batteries", "missing_roads"))
        try:
            run, quay = by_rules(problem, ROUGH, seed)
        except NoScheduleError:
            assert tight, seed
            halts += 1
        else:
            assert quay.began.keys() == quay.moves.keys() | quay.tasks.keys(), seed
            assert (run.lowest_charge or 0) > -1e-4, seed
    assert halts < 15


def test_no_work_meets_a_break_under_noise():
    problem = read_problem(generate("everything-60", 1))
    run, quay = by_rules(problem, Conditions(uncertainty_for("dispatch", None), QUICK), break_margin=0)
    for name, began in quay.began.items():
        for action in ("pickup", "drop") if name in quay.moves else ():
            job = quay.jobs.of(name, action)
            work_s = quay.jobs.work[job].seconds
            crane = quay.jobs.crane[job]
            at = began[f"{action}_at"]
            assert not quay.carrier[name].calendar.hit_by(at, at + (quay.jobs.stay_s(job) if crane else work_s))
            if crane:
                at = began["fetch_at" if action == "pickup" else "quay_at" if quay.jobs.is_at_quay(job) else "yard_at"]
                assert not crane.calendar.hit_by(at, at + work_s + crane.handover_s)
    assert run.break_wait_s > 0


def test_a_quay_crane_works_ahead_until_its_slots_are_full():
    run, quay = by_rules(small(["discharge"] * 3, quay={"buffer": {"slots": 2}}, vehicles=[{"available_at": 500}]))
    assert starts(quay, "quay_at") == [60, 130, 500]
    assert run.slot_wait_s == 500 - 200


def test_a_load_takes_no_quay_slot_out_of_turn():
    """The second load's vehicle is back first, and would block the only slot for good."""
    pinned = small(["load"] * 2, quay={"buffer": {"slots": 1}}, vehicles=[{}, {"location": "YC"}])
    pinned.moves[0].pinned_to = "V1"
    _, quay = by_rules(pinned, prefetch_s=0)
    assert starts(quay, "pickup_at") == [160, 60]
    assert starts(quay, "drop_at") == [270, 280]


def test_a_block_fetches_ahead_into_all_but_one_of_its_racks():
    problem = small(["load"] * 3, yard={"buffer": {"slots": 3}}, vehicles=[{"available_at": 500}])
    _, quay = by_rules(problem, lifts_ahead=8)
    assert starts(quay, "yard_at")[:2] == [60, 130]
    assert starts(quay, "fetch_at")[2] >= 600


def test_no_trip_is_begun_just_before_a_break():
    problem = small(["discharge"], vehicles=[{"breaks": [{"start_at": 100, "end_at": 400}]}])
    assert starts(by_rules(problem)[1], "yard_at") == [400 + 60 + 10 + 100]
    run, quay = by_rules(problem, break_margin=0)
    assert starts(quay, "yard_at") == [60 + 10 + 100 + 300]
    assert run.break_wait_s == 300


def electric(charge_kwh):
    """A drive takes 1 kWh."""
    return {
        "battery": {"capacity_kwh": 11, "charge_kwh": charge_kwh, "reserve_kwh": 1, "empty_kw": 36, "loaded_kw": 36}
    }


@pytest.mark.parametrize(("charger", "stay_s"), [({"power_kw": 360}, 5 + 70), ({"swap_s": 200}, 5 + 200)])
def test_vehicles_below_the_threshold_queue_for_the_charger(charger, stay_s):
    """They come with 2 kWh, and leave with 9 or a full battery."""
    chargers = [{"id": "CH", "connect_s": 5} | charger]
    run, quay = by_rules(small(["discharge"], vehicles=[electric(3)] * 2, chargers=chargers), charge_below=0.3)
    assert starts(quay, "quay_at") == [100 + stay_s + 100]
    assert run.charger_wait_s == stay_s
    assert run.lowest_charge == pytest.approx(2 / 11)


def one_move_after(problem, *charges):
    stops = [*charges, {"move": "M1", "action": "pickup"}, {"move": "M1", "action": "drop"}]
    cranes = [{"id": name, "moves": ["M1"]} for name in ("QC", "YC")]
    return read_solution(problem, {"cranes": cranes, "vehicles": [{"id": "V1", "stops": stops}]})


@pytest.mark.parametrize("taken_as_done", [False, True])
def test_a_late_charge_keeps_its_length(taken_as_done):
    """Also where a new plan no longer lists it."""
    chargers = [{"id": "CH", "power_kw": 360}]
    problem = small(["discharge"], vehicles=[electric(3) | {"available_at": 30}], chargers=chargers)
    quay = Quay(problem, CALM, (0,))
    link = QuayLink(quay, rescheduled=True)
    link.adopt(problem, one_move_after(problem, {"action": "charge", "charger": "CH", "start_at": 100, "end_at": 150}))
    if taken_as_done:
        quay.env.run(until=110)
        posed = small(["discharge"], quay={"holding": "M1"}, vehicles=[electric(7) | {"location": "CH"}])
        link.adopt(posed, one_move_after(posed))
    quay.run()
    assert starts(quay, "quay_at") == [30 + 100 + 50 + 100]
    assert quay.vehicles["V1"].battery.kwh == pytest.approx(3 + 5 - 3)


def test_a_crane_in_a_lane_puts_back_a_load_that_a_new_plan_leaves_out():
    problem = read_problem(generate("rtg-200", 1, 12))
    quay = Quay(problem, CALM, (0,))
    link = QuayLink(quay, rescheduled=True)
    link.adopt(problem, controller.first_plan(problem, QUICK).solution)
    while not (waiting := [crane for crane in quay.cranes.values() if crane.rtg and crane.holding]):
        quay.env.step()
    held = waiting[0].holding
    nothing = problem.model_copy(update={"moves": [], "yard_tasks": []})
    link.adopt(nothing, read_solution(nothing, {"cranes": [], "vehicles": []}))
    quay.wake_all()
    assert (waiting[0].holding, quay.began[held]) == (None, {})


def test_the_rules_say_so_where_the_batteries_run_out():
    """Also while breakdowns keep the clock going."""
    with pytest.raises(NoScheduleError, match="charge for M2"):
        by_rules(small(["discharge"] * 2, vehicles=[electric(3)]), replace(CALM, breakdowns=2))


def test_a_container_aboard_is_taken_round_a_missing_road():
    travel = {"locations": ["QC", "YC", "CH"], "seconds": [[0, None, 30], [100, 0, 100], [100, 40, 0]]}
    move = {"id": "M1", "type": "discharge", "quay_crane": "QC", "yard_crane": "YC", "quay_s": 60, "yard_s": 60}
    problem = small(["discharge"])
    problem = problem.model_validate(problem.model_dump() | {"travel": travel, "moves": [move | {"on_vehicle": "V1"}]})
    assert starts(by_rules(problem)[1], "yard_at") == [30 + 40]
