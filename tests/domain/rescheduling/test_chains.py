"""Chains of random events on both kinds of plan, and on dispatch with any mix of its features."""

import random
from contextlib import suppress
from copy import deepcopy

import pytest

from app.domain import limits
from app.domain.dispatch.charge_levels import charge_levels
from app.domain.dispatch.timing import Network
from app.domain.errors import InvalidInputError, SolveError
from app.domain.kinds import check
from app.domain.rescheduling.records import finished_ids
from tests.domain.rescheduling import physics
from tests.domain.rescheduling.plan import Plan, key_of
from tests.random_problems.dispatch import random_with_choices
from tests.random_problems.dispatch_terminals import random_terminal, some_features
from tests.random_problems.events import random_request
from tests.random_problems.kinds import DRAWS

CHAINS = 20
CHAINS_IN_LANES = 10
REVISIONS = 6


class Chain:
    def __init__(self, rng, plan, exact):
        self.rng = rng
        self.plan = plan
        self.exact = exact
        self.first = plan.problem
        self.wanted = work_of(plan.problem)
        self.moves = {}
        self.vehicles = {}
        # The TOS may take the container of an unscheduled move elsewhere, by its own means.
        self.recovered = set()
        self.remember()

    def remember(self):
        self.moves |= {move.id: move for move in self.plan.problem.moves}
        self.vehicles = {vehicle.id: vehicle for vehicle in getattr(self.plan.problem, "vehicles", ())} | self.vehicles

    def step(self):
        plan = self.plan
        known = work_of(plan.problem) | plan.unscheduled.keys()
        request = random_request(self.rng, plan.problem, plan.solution, known, self.exact)
        before = deepcopy((plan.problem, plan.solution, plan.carried))
        try:
            self.reschedule(request["now"], request["events"], request["freeze_s"])
        except InvalidInputError as refused:
            self.assert_refusal_changed_nothing(refused, before)

    def assert_refusal_changed_nothing(self, refused, before):
        assert all(fault.pointer.startswith("/events") for fault in refused.faults), refused
        assert (self.plan.problem, self.plan.solution, self.plan.carried) == before

    def reschedule(self, now, events, freeze_s):
        plan = self.plan
        begun = set(map(key_of, plan.executed))
        aboard = {entry.id for entry in plan.unscheduled.values() if entry.on_vehicle}
        posed = plan.reschedule(now, *events, freeze_s=freeze_s)
        for event in events:
            self.wanted |= {event[field]["id"] for field in ("move", "yard_task") if field in event}
            self.wanted -= {event["move_id"]} if event["type"] == "remove_move" else set()
            self.recovered |= aboard & {event["move_id"]} if event["type"] == "change_move" else set()
            if "vehicle" in event:
                self.vehicles[event["vehicle"]["id"]] = posed.problem.vehicles[-1]
        self.remember()
        corrected = any(warning.code.startswith(("assumption", "report")) for warning in posed.warnings)
        assert corrected or {key for key in begun if key[1] != "drive"} <= set(map(key_of, plan.executed))
        assert all(step.start_at <= now for step in posed.executed)
        if posed.kept_objective is not None:
            kept = check(plan.problem, posed.warm_start)
            assert (kept.violations, kept.objective) == ([], pytest.approx(posed.kept_objective))
            assert plan.objective <= posed.kept_objective + 1e-6
        assert all((move.quay_at or 0) < limits.INSTANT_S > (move.yard_at or 0) for move in dispatched(plan))
        done = finished_ids(plan.executed)
        left = work_of(plan.problem)
        assert sorted([*done, *left, *plan.unscheduled]) == sorted(self.wanted)
        assert all(entry.reason for entry in posed.unscheduled)

    def finish(self):
        while True:  # unscheduled work may return once the rest is out of its way
            scheduled = work_of(self.plan.problem)
            self.reschedule(self.plan.problem.now + 100_000, [], 0)
            assert scheduled.isdisjoint([*work_of(self.plan.problem), *self.plan.unscheduled])
            if not work_of(self.plan.problem):
                break
        steps = self.plan.executed
        # A removal voids what was assumed of a move, but takes none of that off the record.
        removed = self.moves.keys() - self.wanted
        physics.assert_one_thing_at_a_time([step for step in steps if self.exact or step.move not in removed])
        if self.first.kind == "dispatch":
            physics.assert_containers_flow(self.first, [s for s in steps if s.move not in self.recovered], self.exact)
            if self.exact:
                physics.assert_slots_held_one_lift(self.first, steps, self.wanted)
                moves = {name: move for name, move in self.moves.items() if name in self.wanted}
                physics.assert_nothing_was_too_quick(self.first, steps, moves, self.vehicles)
        else:
            assert len(steps) == len(finished_ids(steps))
            if self.exact:
                physics.assert_cranes_kept_clear(self.first, steps)


def dispatched(plan):
    return plan.solution.moves if plan.problem.kind == "dispatch" else []


def work_of(problem):
    return {work.id for work in (*problem.moves, *getattr(problem, "yard_tasks", ()))}


def random_plan(rng, kind, fields, **options):
    while True:
        with suppress(SolveError):  # fixed zones need not exist
            return Plan(DRAWS[kind](rng, rng.choice([3, 6, 9])) | fields, **options)


def run_chain(seed, kind, exact, **options):
    rng = random.Random(seed)
    chain = Chain(rng, random_plan(rng, kind, {}, **options), exact)
    for _ in range(REVISIONS):
        chain.step()
    chain.finish()
    return chain.plan


@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize("exact", [True, False], ids=["as the problem allows", "as a TOS may report"])
def test_revisions_join_into_one_possible_run(kind, exact):
    """Every revision is valid and no worse than the old queues, and each move is done once or listed with a reason."""
    paces = ["full", "economical"] if kind in ("dispatch", "rtg") else ["full"]
    chains = CHAINS_IN_LANES if kind in ("rtg", "terminal") else CHAINS
    plans = [run_chain(seed, kind, exact, pace=paces[seed % len(paces)]) for seed in range(chains)]
    assert any(plan.unscheduled for plan in plans)
    assert sum(len(plan.executed) for plan in plans) > 3 * chains


@pytest.mark.parametrize("seed", range(CHAINS))
def test_without_events_the_old_dispatch_queues_keep_their_objective(seed):
    """Work done is carried in `finished_at`, so revisions compare, whatever is under way at `now`."""
    rng = random.Random(seed)
    plan = random_plan(rng, "dispatch", {"objective": {"vessel_finish": 1, "quay_finish": 1, "yard_finish": 1}})
    for _ in range(3):
        objective = plan.objective
        assert plan.reschedule(plan.problem.now + rng.randint(0, 70)).kept_objective == pytest.approx(objective)


@pytest.mark.parametrize("seed", range(CHAINS))
def test_without_events_the_old_lane_plan_loses_nothing(seed):
    """A crane caught between two bays, or making way for another, is posed so that it is still in time.

    Breaks are left to cranes that are alone: from where a crane is posed, its way back pauses like any other.
    """
    rng = random.Random(seed)
    plan = random_plan(rng, "yard", {"gantry_s_per_bay": 3})
    while len(plan.problem.cranes) > 1 and any(crane.breaks for crane in plan.problem.cranes):
        plan = random_plan(rng, "yard", {"gantry_s_per_bay": 3})
    for _ in range(3):
        planned = {move.id: move.start_at for move in plan.solution.moves}
        posed = plan.reschedule(max(plan.problem.now, 0) + rng.randint(0, 70))
        assert posed.kept_objective is not None
        assert all(move.start_at <= planned[move.id] for move in posed.warm_start.moves)


@pytest.mark.parametrize("seed", range(CHAINS_IN_LANES))
def test_without_events_the_old_queues_in_lanes_lose_nothing(seed):
    """Free of zones, that is. A stand that is under way counts anew from its handover, in the zones of that time."""
    rng = random.Random(seed)
    problem, _ = random_with_choices(rng, 8, zoning="free")
    for lane in problem["lanes"]:
        lane["gantry_s_per_bay"] = 3
    plan = Plan(problem | {"objective": {"vessel_finish": 1, "quay_finish": 1, "yard_finish": 1}})
    for _ in range(3):
        objective = plan.objective
        assert plan.reschedule(max(plan.problem.now, 0) + rng.randint(0, 70)).kept_objective <= objective + 1e-6


def run_as_planned(seed):
    rng = random.Random(seed)
    problem = random_terminal(rng, 8, [name for name in some_features(rng) if name != "lanes"])
    with suppress(SolveError):  # a short search need not find the one way to do it on such batteries
        plan = Plan(problem | {"objective": {"vessel_finish": 1, "quay_finish": 1, "yard_finish": 1}}, iterations=30)
        for _ in range(4):
            objective = plan.objective
            last_kwh = charges_at_end(plan.problem, plan.solution)
            posed = plan.reschedule(max(plan.problem.now, 0) + rng.randint(0, 70))
            assert posed.kept_objective <= objective + 1e-6
            assert charges_at_end(posed.problem, posed.warm_start) == pytest.approx(last_kwh)
            assert not posed.warnings
        return True
    return False


def charges_at_end(problem, solution):
    queues = Network(problem, solution).on_vehicle
    fleet = [vehicle for vehicle in problem.vehicles if vehicle.battery]
    levels = ([each.leaving_kwh for each in charge_levels(v.battery, queues[v.id])] for v in fleet)
    return [(own or [vehicle.battery.start_kwh])[-1] for vehicle, own in zip(fleet, levels, strict=True)]


def test_without_events_a_real_terminal_loses_no_time_and_no_charge():
    """Whatever lies in a slot, pauses for a break or is being charged at `now`."""
    assert sum(map(run_as_planned, range(CHAINS_IN_LANES))) >= 0.8 * CHAINS_IN_LANES


@pytest.mark.parametrize("seed", range(CHAINS_IN_LANES))
def test_a_whole_state_may_have_other_lanes_and_dead_cranes_under_the_same_ids(seed):
    """None of the old queues fits, and later events go on from the state."""
    rng = random.Random(seed)
    plan = random_plan(rng, "rtg", {}, iterations=30)
    state = DRAWS[rng.choice(["rtg", "rtg", "dispatch"])](rng, 6) | {"now": max(plan.problem.now, 0) + 20}
    stopped = rng.choice(state["yard_cranes"])
    stopped.pop("zone", None)
    stopped["out_of_service"] = True
    posed, cause = plan.report({"problem": state})
    assert cause.reports[0].rejected == []
    wanted = {work["id"] for work in (*state["moves"], *state.get("yard_tasks", ()))}
    assert work_of(posed.problem) | plan.unscheduled.keys() == wanted
    assert [crane.bay for crane in posed.problem.yard_cranes] == [crane.get("bay") for crane in state["yard_cranes"]]
    plan.reschedule(posed.problem.now + 100_000)
    assert finished_ids(plan.executed) | work_of(plan.problem) | plan.unscheduled.keys() == wanted
