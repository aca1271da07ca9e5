import random

import pytest

from app.domain.rescheduling import archive
from app.domain.rescheduling.records import finished_ids
from tests.domain.rescheduling.plan import Plan, event
from tests.random_problems.events import equipment_of
from tests.shifts.rtg_truth import RtgQuay
from tests.shifts.tos import Tos
from tests.shifts.truth import Lane, Quay

SHIFTS = {"dispatch": 6, "yard": 6, "rtg": 3}
LONGEST_S = 30_000


def quay_problem(rng):
    quay = [{"id": f"QC{k}", "vessel": f"V{k}", "handover_s": 10} for k in range(2)]
    yard = [{"id": f"YC{k}", "handover_s": 12} for k in range(3)]
    points = {crane["id"]: [40 * k, 0] for k, crane in enumerate(quay)}
    points |= {crane["id"]: [50 * k, 100] for k, crane in enumerate(yard)}
    fleet = [{"id": f"AGV{k}", "location": "QC0", "max_containers": rng.choice([1, 1, 2])} for k in range(4)]
    moves = [
        {
            "id": f"M{k}",
            "type": rng.choice(["load", "discharge"]),
            "quay_crane": rng.choice(quay)["id"],
            "yard_crane": rng.choice(yard)["id"],
            "quay_s": rng.randint(40, 70),
            "yard_s": rng.randint(40, 90),
            "length_ft": rng.choice([20, 40]),
        }
        | ({"sequence": k} if numbered else {})
        for numbered in [rng.random() < 0.5]
        for k in range(12)
    ]
    tasks = [{"id": f"T{k}", "yard_crane": f"YC{k}", "duration_s": 50, "ready_at": 200 * k} for k in range(2)]
    cranes = {"quay_cranes": quay, "yard_cranes": yard, "travel": {"points": points, "speed_mps": 2}}
    return {"kind": "dispatch", **cranes, "vehicles": fleet, "moves": moves, "yard_tasks": tasks}


def lane_problem(rng):
    zoning = rng.choice(["free", "rolling", "fixed"])
    bays = [*range(1, 13), *range(24, 37), *range(48, 61)] if zoning == "fixed" else range(1, 61)
    moves = [
        {"id": f"M{k}", "bay": rng.choice(bays), "ready_at": 25 * k, "handling_s": rng.randint(60, 120)}
        | ({"after": [f"M{k - 2}"]} if k > 2 and rng.random() < 0.2 else {})
        for k in range(16)
    ]
    cranes = [{"id": f"RTG{k}", "bay": 8 + 22 * k} for k in range(3)]
    return {"kind": "yard", "bays": 60, "zoning": zoning, "cranes": cranes, "moves": moves}


def rtg_problem(rng):
    """The quay's terminal, with two lanes in place of two of its yard cranes."""
    problem = quay_problem(rng)
    zonings = {name: rng.choice(["free", "rolling", "fixed"]) for name in ("L0", "L1")}
    lanes = [
        {"id": name, "bays": 40, "entry": f"{name}-in", "exit": f"{name}-out", "zoning": zoning}
        | {"separation_bays": 5, "gantry_s_per_bay": rng.choice([2, 2.5]), "zone_period_s": 120}
        for name, zoning in zonings.items()
    ]
    for row, name in enumerate(zonings):
        problem["travel"]["points"] |= {f"{name}-in": [0, 60 + 30 * row], f"{name}-out": [80, 60 + 30 * row]}
    starts = {"RTG0": ("L0", 6), "RTG1": ("L0", 20), "RTG2": ("L0", 34), "RTG3": ("L1", 8), "RTG4": ("L1", 30)}
    cranes = [{"id": name, "lane": lane, "bay": bay, "handover_s": 12} for name, (lane, bay) in starts.items()]

    def stack():
        if (lane := rng.choice(["L0", "L0", "L0", "L1", "L1", None])) is None:
            return {"yard_crane": "YC0"}
        in_zones = [*range(1, 9), *range(33, 41), *(range(16, 25) if lane == "L0" else ())]
        return {"lane": lane, "bay": rng.choice(in_zones if zonings[lane] == "fixed" else range(1, 41))}

    for work in (*problem["moves"], *problem["yard_tasks"]):
        del work["yard_crane"]
        work |= stack()
        if work.get("type") == "discharge" and rng.random() < 0.6:
            work["other_stacks"] = [stack() | {"yard_s": rng.randint(40, 90)} for _ in range(rng.randint(1, 2))]
    dug_out = rng.choice(problem["moves"])
    if "lane" in dug_out:
        reshuffle = {"id": "R0", "lane": dug_out["lane"], "bay": dug_out["bay"], "duration_s": 40}
        problem["yard_tasks"].append(reshuffle | {"before": dug_out["id"]})
    return problem | {"lanes": lanes, "yard_cranes": [*problem["yard_cranes"][:1], *cranes]}


TERMINALS = {"dispatch": (quay_problem, Quay), "yard": (lane_problem, Lane), "rtg": (rtg_problem, RtgQuay)}


class Shift:
    def __init__(self, seed, kind):
        self.rng = rng = random.Random(seed)
        draw, truth = TERMINALS[kind]
        self.plan = Plan(draw(rng), iterations=50)
        self.terminal = truth(rng, self.plan.problem)
        self.skew_s = [0, 3, 20][seed % 3]
        self.tos = Tos(rng, self.terminal, self.skew_s)
        self.terminal.follow(self.plan.solution, [])
        self.warned = set()
        self.comparisons = 0

    def run(self):
        for now in range(LONGEST_S):
            for name, field in self.terminal.tick(now):
                self.tos.saw(name, field, now)
            self.disturb(now)
            dice = self.rng.random()
            if dice < 0.003 or not self.terminal.left():
                self.take(self.tos.all_that_is_known(now), now, compare=True)
            elif dice < 0.02:
                self.take(self.tos.arrivals(now), now)
            elif dice < 0.03:
                self.tos.audit(now)
            elif dice < 0.035:
                self.operate(now)
            elif self.terminal.is_stalled(now) and any(u.code == "deadlock" for u in self.plan.unscheduled.values()):
                # Skipped boxes can fill every vehicle with loads that must wait. The plan names this remedy.
                self.take([{"now": now, "events": [self.terminal.add_vehicle(now)]}], now)
            if not self.terminal.left():
                return

    def disturb(self, now):
        terminal = self.terminal
        name = self.rng.choice(list(terminal.free_at))
        dice = self.rng.random()
        if name in terminal.down and dice < 0.03:
            terminal.restore(name, now)
            self.tos.tell(now, event("restore", name))
        elif name not in terminal.down and dice < 0.002 and terminal.can_be_disturbed(name, now):
            terminal.break_down(name, now)
            self.tos.tell(now, *terminal.position_of(name), event("breakdown", name))

    def operate(self, now):
        """An operator has only the plan to go by, which may be well out of date."""
        if (name := self.rng.choice(list(self.terminal.free_at))) in self.terminal.down:
            return
        if self.terminal.can_be_disturbed(name, now):
            self.terminal.hold_up(name, now, 30)
            self.hand_out(
                self.plan.reschedule(now, event("delay", name, delay_s=30), freeze_s=self.rng.choice([0, 60]))
            )

    def take(self, reports, now, compare=False):
        if reports:
            posed, cause = self.plan.report(*reports)
            assert [report.rejected for report in cause.reports if report.rejected] == []
            self.hand_out(posed)
            if compare:
                self.compare(posed, now)

    def hand_out(self, posed):
        self.warned |= {warning.code for warning in posed.warnings}
        for name in self.terminal.follow(self.plan.solution, posed.orders):
            self.tos.tell(posed.problem.now, {"type": "progress", "move_id": name, "fetch_at": None})
        if self.terminal.corrections:
            self.take([{"now": posed.problem.now, "events": self.terminal.corrections}], posed.problem.now)

    def compare(self, posed, now):
        self.comparisons += 1
        terminal = self.terminal
        problem = posed.problem
        work = {each.id for each in (*problem.moves, *getattr(problem, "yard_tasks", ()), *posed.unscheduled)}
        assert work == terminal.left()
        assert finished_ids(self.plan.executed) == terminal.starts.keys() - work
        machines = equipment_of(problem)
        assert {each.id for each in machines if each.out_of_service and not getattr(each, "full_of", ())} == set(
            terminal.down
        )
        assert {each.id: each.bay for each in machines if each.id in terminal.bays} == terminal.bays
        if problem.kind == "yard":
            return
        self.compare_sites()
        aboard = {each.id: each.on_vehicle for each in (*problem.moves, *posed.unscheduled) if each.on_vehicle}
        assert aboard == {name: vehicle for name, vehicle in terminal.carrier.items() if name in work}
        held = {crane.id: crane.holding for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.holding}
        assert held == {crane: name for crane, name in terminal.holding.items() if name not in self.plan.unscheduled}
        for vessel in problem.vessels if not work else ():
            self.compare_finish(vessel)

    def compare_sites(self):
        """Each container left or reached the yard at the crane and the bay where it really did."""
        terminal = self.terminal
        in_yard = {crane.id for crane in terminal.problem.yard_cranes}
        steps = (step for step in self.plan.executed if step.action in ("pickup", "drop", "task"))
        seen = {step.move: (step.equipment, step.bay) for step in steps if step.equipment in in_yard}
        handed_over = terminal.sites.keys() - set(terminal.holding.values())
        assert seen == {name: (terminal.sites[name][0], terminal.stack_of(name)[1].bay) for name in handed_over}

    def compare_finish(self, vessel):
        """Its last quay handover is reported, or is shown by the drop that follows it."""
        starts = self.terminal.starts
        own = [move for move in self.terminal.moves.values() if f"V{move.quay_crane[-1]}" == vessel.id]
        assert vessel.finished_at >= max(starts[move.id]["fetch_at"] for move in own) - self.skew_s


@pytest.mark.parametrize("kind", TERMINALS)
def test_a_noisy_shift_is_followed_to_its_end(kind, monkeypatch):
    """No honest report is rejected, and whenever all have arrived, the posed state is the true one."""
    monkeypatch.setattr(archive, "_LEAST_MOVES", 1)
    monkeypatch.setattr(archive, "_LEAST_AGE_S", 60)
    shifts = [Shift(seed, kind) for seed in range(SHIFTS[kind])]
    for shift in shifts:
        shift.run()
        assert shift.terminal.left() == set()
        assert (shift.plan.problem.moves, shift.plan.unscheduled) == ([], {})
    assert sum(shift.comparisons for shift in shifts) > 2 * SHIFTS[kind]
    assert sum(shift.terminal.skipped for shift in shifts) > 0
    assert sum(shift.terminal.mistaken for shift in shifts) > 0
    assert {"assumption_corrected", "clock_ahead", "late_report"} <= set().union(*(shift.warned for shift in shifts))
    if kind == "rtg":
        assert sum(shift.terminal.swapped for shift in shifts) > 0
        assert sum(shift.terminal.restacked for shift in shifts) > 0
