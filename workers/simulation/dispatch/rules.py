"""Today's practice: vehicles are dispatched online, and yard cranes serve the vehicle that has come.

Each quay crane's moves get their vehicles in stowage order, and a yard crane fetches only for a vehicle that is on its
way empty. So the first move at each quay crane can always be finished, and nothing deadlocks (Meersmans, 5.3.3).
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass

from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import Move, YardTask
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.untimed_state import UntimedState, may_carry
from app.domain.errors import NoScheduleError
from workers.simulation.dispatch.quay import Crane, Job, Quay, Vehicle
from workers.simulation.machine import Machine

# A move gets no vehicle until its `ready_at` is this near.
_NOTICE_S = 300


@dataclass(frozen=True)
class QuayRules:
    """A free vehicle takes the move that is due first, in seconds, with these corrections."""

    # It is not sent where it would wait longer than this.
    lookahead_s: float = 300
    # Added for each vessel that has less work for its weight.
    vessel_priority_s: float = 0
    # For each second of empty travel, and against each second of work that the quay crane has left.
    empty_weight: float = 1
    backlog_weight: float = 0.3
    # A yard crane starts on a load when its vehicle is this near, and no other has come.
    prefetch_s: float = 150
    # A vehicle that waits for a load goes ahead of those with a discharge that came so much earlier.
    load_priority_s: float = 0
    # A road truck that has waited this long goes ahead of the vehicles.
    truck_patience_s: float = math.inf


# What tuning tries. The settings of one entry are tried in every combination.
QUAY_CHOICES = (
    {"lookahead_s": (0, 100, 200, 400, math.inf), "vessel_priority_s": (0, 150, 10_000)},
    {"empty_weight": (0, 1, 2, 4, 8)},
    {"backlog_weight": (0, 0.1, 0.3, 1, 3)},
    {"prefetch_s": (0, 60, 150, math.inf)},
    {"load_priority_s": (0, 200, 10_000)},
    {"truck_patience_s": (0, 600, math.inf)},
)


class Dispatcher:
    def __init__(self, quay: Quay, rules: QuayRules) -> None:
        self._quay, self._rules = quay, rules
        self._fleet = {vehicle.id: vehicle for vehicle in quay.problem.vehicles}
        self._given = self._give_out_opening()
        rank = quay_ranks(quay.problem)
        self._upcoming: dict[str, deque[Move]] = {crane.id: deque() for crane in quay.problem.quay_cranes}
        self._backlog_s: dict[str, int] = defaultdict(int)
        for move in sorted(quay.problem.moves, key=lambda move: rank[move.id]):
            if move.id not in self._given:
                self._upcoming[move.quay_crane].append(move)
                self._backlog_s[move.quay_crane] += self._cycle_s(move)
        self._tasks: dict[str, list[YardTask]] = defaultdict(list)
        for task in quay.problem.yard_tasks:
            self._tasks[task.chosen_crane] += [] if task.id in self._given else [task]
            quay.alarm(quay.gate.arrives_at[task.id], quay.cranes[task.chosen_crane].wake)
        # By yard crane, the handovers that have a vehicle and are not yet in its queue.
        self._expected: dict[str, dict[str, Job]] = defaultdict(dict)
        self._berthed = {crane.id: crane.vessel for crane in quay.problem.quay_cranes}
        self._turn, self._reacting = self._vessel_turns(), False
        quay.react, quay.choose = self._dispatch, self._serve

    def _give_out_opening(self) -> set[str]:
        """Containers aboard, held containers and locked work go first, in an order that is known to work."""
        quay, steps = self._quay, find_opening(UntimedState(self._quay.problem)).steps
        if steps is None:
            raise NoScheduleError("No way was found to work off the containers aboard, held or locked.")
        for work in steps:
            job = Job(work.id, work.action)
            if work.vehicle is None:
                quay.cranes[quay.tasks[work.id].chosen_crane].queue.append(job)
            else:
                quay.carrier[work.id] = quay.vehicles[work.vehicle]
                quay.crane_for(job).queue.append(job)
                quay.carrier[work.id].queue.append(job)
        return {work.id for work in steps}

    def _vessel_turns(self) -> dict[str | None, int]:
        weights: dict[str | None, float] = {vessel.id: vessel.weight for vessel in self._quay.problem.vessels}
        work_s: dict[str | None, int] = defaultdict(int)
        for move in self._quay.problem.moves:
            work_s[self._vessel_of(move)] += self._cycle_s(move)
        ranked = sorted(work_s, key=lambda vessel: -weights.get(vessel, 1) / (work_s[vessel] or 1))
        return {vessel: turn for turn, vessel in enumerate(ranked)}

    def _vessel_of(self, move: Move) -> str | None:
        return move.vessel or self._berthed[move.quay_crane]

    def _cycle_s(self, move: Move) -> int:
        return move.quay_s + self._quay.cranes[move.quay_crane].handover_s

    def _dispatch(self, changed: Machine) -> None:
        if self._reacting or not (changed.id in self._upcoming or (isinstance(changed, Vehicle) and not changed.queue)):
            return
        self._reacting = True
        idle = [vehicle for vehicle in self._quay.vehicles.values() if not vehicle.queue and vehicle.free]
        while idle and (match := self._relief(idle) or self._best_match(idle)):
            vehicle, move = match
            idle.remove(vehicle)
            vehicle.queue += (Job(move.id, "pickup"), Job(move.id, "drop"))
            self._quay.carrier[move.id] = vehicle
            self._quay.wake(vehicle)
            self._quay.wake(self._quay.cranes[move.quay_crane])
        self._reacting = False

    def _relief(self, idle: list[Vehicle]) -> tuple[Vehicle, Move] | None:
        """The nearest free vehicle takes over the move of one that broke down before its pickup."""
        quay = self._quay
        for broken in quay.vehicles.values() if quay.conditions.breakdowns else ():
            if broken.down and len(broken.queue) == 2 and broken.queue[0].id not in self._given:
                move, place = quay.moves[broken.queue[0].id], quay.crane_for(broken.queue[0]).place
                if able := [vehicle for vehicle in idle if may_carry(self._fleet[vehicle.id], move)]:
                    broken.queue.clear()
                    return min(able, key=lambda vehicle: quay.travel_s(vehicle.place, place)), move
        return None

    def _best_match(self, idle: list[Vehicle]) -> tuple[Vehicle, Move] | None:
        offers = (offer for name, moves in self._upcoming.items() if moves for offer in self._offers(name, idle))
        if (best := min(offers, key=lambda offer: offer[0], default=None)) is None:
            return None
        _, vehicle, move = best
        self._upcoming[move.quay_crane].popleft()
        self._expected[move.chosen_crane][move.id] = Job(move.id, "pickup" if move.type == "load" else "drop")
        self._backlog_s[move.quay_crane] -= self._cycle_s(move)
        self._quay.cranes[move.quay_crane].queue.append(Job(move.id, "pickup" if move.type == "discharge" else "drop"))
        return vehicle, move

    def _offers(self, name: str, idle: list[Vehicle]) -> list[tuple[float, Vehicle, Move]]:
        """For a quay crane's next move, each vehicle that may go, with its score."""
        quay, rules, move, crane = self._quay, self._rules, self._upcoming[name][0], self._quay.cranes[name]
        giver = quay.cranes[move.crane_for("pickup")]
        if crane.down or giver.down:
            return []
        if move.ready_at > quay.now + _NOTICE_S:
            quay.alarm(move.ready_at - _NOTICE_S, crane.wake)
            return []
        due_s = sum(self._cycle_s(quay.moves[job.id]) for job in crane.queue)
        due_s += move.quay_s if giver is crane else -move.yard_s - quay.travel_s(giver.place, crane.place)
        score = due_s + rules.vessel_priority_s * self._turn[self._vessel_of(move)]
        score -= rules.backlog_weight * self._backlog_s[name]
        drives = ((quay.travel_s(v.place, giver.place), v) for v in idle if may_carry(self._fleet[v.id], move))
        return [
            (score + rules.empty_weight * empty_s, vehicle, move)
            for empty_s, vehicle in drives
            if not crane.queue or due_s - empty_s <= rules.lookahead_s
        ]

    def _serve(self, crane: Crane) -> None:
        if crane.queue or crane.id in self._upcoming:
            return
        quay, rules, tasks = self._quay, self._rules, self._tasks[crane.id]
        tasks += (task for task in quay.landside if task.yard_crane == crane.id)
        quay.landside[:] = (task for task in quay.landside if task.yard_crane != crane.id)
        carriers = ((quay.carrier[name], job) for name, job in self._expected[crane.id].items())
        bound = [
            vehicle for vehicle, job in carriers if vehicle.queue[0] == job and vehicle.set_off and not vehicle.down
        ]
        come = [vehicle for vehicle in bound if quay.waits_for(vehicle, vehicle.queue[0])]
        truck = min(tasks, key=lambda task: quay.gate.arrives_at[task.id], default=None)
        waited_s = quay.now - quay.gate.arrives_at[truck.id] if truck else -1
        if truck and waited_s >= (rules.truck_patience_s if come else 0):
            self._give_task(crane, truck)
        elif come:
            first = min(come, key=lambda v: v.arrived_at - rules.load_priority_s * (v.queue[0].action == "pickup"))
            self._give_handover(crane, first.queue[0])
        elif bound and rules.prefetch_s:
            nearest = min(bound, key=lambda vehicle: vehicle.due_at)
            if nearest.queue[0].action == "pickup" and nearest.due_at - quay.now <= rules.prefetch_s:
                self._give_handover(crane, nearest.queue[0])
            elif nearest.queue[0].action == "pickup":
                quay.alarm(nearest.due_at - int(rules.prefetch_s), crane.wake)

    def _give_handover(self, crane: Crane, job: Job) -> None:
        for task in [task for task in self._tasks[crane.id] if task.before == job.id]:
            self._give_task(crane, task)
        crane.queue.append(self._expected[crane.id].pop(job.id))

    def _give_task(self, crane: Crane, task: YardTask) -> None:
        self._tasks[crane.id].remove(task)
        crane.queue.append(Job(task.id, "task"))
