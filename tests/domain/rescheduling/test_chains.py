"""Chains of random events on both kinds of plan, and on dispatch with lanes and other stacks."""

import random
from contextlib import suppress
from copy import deepcopy

import pytest

from app.domain.errors import InvalidInputError, SolveError
from app.domain.kinds import check
from app.domain.rescheduling.records import finished_ids
from tests.domain.rescheduling import physics
from tests.domain.rescheduling.plan import Plan, key_of
from tests.random_problems.dispatch import random_with_choices
from tests.random_problems.events import random_request
from tests.random_problems.kinds import DRAWS

CHAINS = 20
CHAINS_IN_LANES = 10
REVISIONS = 6


class Chain:
    def __init__(self, rng, plan, exact):
        self.rng, self.plan, self.exact, self.first = rng, plan, exact, plan.problem
        self.wanted = work_of(plan.problem)
        self.moves, self.vehicles = {}, {}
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
        posed = plan.reschedule(now, *events, freeze_s=freeze_s)
        for event in events:
            self.wanted |= {event[field]["id"] for field in ("move", "yard_task") if field in event}
            self.wanted -= {event["move_id"]} if event["type"] == "remove_move" else set()
            if "vehicle" in event:
                self.vehicles[event["vehicle"]["id"]] = posed.problem.vehicles[-1]
        self.remember()
        corrected = any(warning.code.startswith(("assumption", "report")) for warning in posed.warnings)
        assert corrected or {key for key in begun if key[1] != "drive"} <= set(map(key_of, plan.executed))
        assert all(step.start_at <= now for step in posed.executed)
        if posed.kept_objective is not None:
            assert check(plan.problem, posed.warm_start).valid
            assert plan.objective <= posed.kept_objective + 1e-6
        done, left = finished_ids(plan.executed), work_of(plan.problem)
        assert sorted([*done, *left, *plan.unscheduled]) == sorted(self.wanted)
        assert all(entry.reason for entry in posed.unscheduled)

    def finish(self):
        had_no_zone = True
        while had_no_zone:  # such work returns once the moves near it are done
            had_no_zone = work_of(self.plan.problem) and "no_zone" in {u.code for u in self.plan.unscheduled.values()}
            self.reschedule(self.plan.problem.now + 100_000, [], 0)
        assert not work_of(self.plan.problem)
        steps = self.plan.executed
        physics.assert_one_thing_at_a_time(steps)
        if self.first.kind == "dispatch":
            physics.assert_containers_flow(self.first, steps)
            if self.exact:
                moves = {name: move for name, move in self.moves.items() if name in self.wanted}
                physics.assert_nothing_was_too_quick(self.first, steps, moves, self.vehicles)
        else:
            assert len(steps) == len(finished_ids(steps))
            if self.exact:
                physics.assert_cranes_kept_clear(self.first, steps)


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
    paces = ["full", "economical"] if kind != "yard" else ["full"]
    chains = CHAINS_IN_LANES if kind == "rtg" else CHAINS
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
