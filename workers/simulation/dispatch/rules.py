"""Today's practice: pooled vehicles are dispatched online, one move at a time.

Each quay crane's moves get their vehicles in stowage order, and a yard crane fetches only for a vehicle that is on its
way empty. So the first move at each quay crane can always be finished, and nothing deadlocks (Meersmans, 5.3.3).
"""

from collections import defaultdict, deque

from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import Move
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.untimed_state import UntimedState, may_carry
from app.domain.errors import NoScheduleError
from workers.simulation.dispatch.equipment import Crane, Job, Vehicle
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.settings import QuayRules
from workers.simulation.dispatch.yard_rules import YardRules
from workers.simulation.machine import Machine

# A move gets no vehicle until its `ready_at` is this near.
_NOTICE_S = 300


class Dispatcher:
    def __init__(self, quay: Quay, rules: QuayRules) -> None:
        self._quay, self._rules = quay, rules
        self._fleet = {vehicle.id: vehicle for vehicle in quay.problem.vehicles}
        self._yard = YardRules(quay, rules)
        self._given = self._give_out_opening()
        rank = quay_ranks(quay.problem)
        self._upcoming: dict[str, deque[Move]] = {crane.id: deque() for crane in quay.problem.quay_cranes}
        self._backlog_s: dict[str, int] = defaultdict(int)
        for move in sorted(quay.problem.moves, key=lambda move: rank[move.id]):
            if move.id not in self._given:
                self._yard.settle(move)
                self._upcoming[move.quay_crane].append(move)
                self._backlog_s[move.quay_crane] += self._cycle_s(move)
        for task in quay.problem.yard_tasks:
            if task.id not in self._given:
                self._yard.expect_task(task)
            crane = quay.crane_for(Job(task.id, "task"))
            quay.alarm(quay.gate.arrives_at[task.id], crane.wake)
            if crane.rtg:
                quay.alarm(quay.gate.passes_at(task.id), crane.wake)
        self._berthed = {crane.id: crane.vessel for crane in quay.problem.quay_cranes}
        self._turn, self._reacting = self._vessel_turns(), False
        quay.react, quay.choose = self._dispatch, self._serve

    def _give_out_opening(self) -> set[str]:
        """Containers aboard, held containers and locked work go first, in an order that is known to work."""
        quay = self._quay
        opening = find_opening(UntimedState(quay.problem))
        if (steps := opening.steps) is None:
            raise NoScheduleError("No way was found to work off the containers aboard, held or locked.")
        for name, offer in opening.chosen.items():
            quay.assign(name, quay.cranes[offer.crane], offer.stack)
        for work in steps:
            job = Job(work.id, work.action)
            quay.enqueue(job)
            if work.vehicle is not None:
                quay.carrier[work.id] = quay.vehicles[work.vehicle]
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
                move = quay.moves[broken.queue[0].id]
                place = quay.place_for(broken.queue[0])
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
        if move.other_stacks:
            self._yard.settle(move)
        self._yard.expect_handover(move)
        self._backlog_s[move.quay_crane] -= self._cycle_s(move)
        self._quay.cranes[move.quay_crane].queue.append(Job(move.id, "pickup" if move.type == "discharge" else "drop"))
        return vehicle, move

    def _offers(self, name: str, idle: list[Vehicle]) -> list[tuple[float, Vehicle, Move]]:
        """For a quay crane's next move, each vehicle that may go, with its score."""
        quay, rules, move, crane = self._quay, self._rules, self._upcoming[name][0], self._quay.cranes[name]
        giver = quay.crane_for(Job(move.id, "pickup"))
        start = quay.place_for(Job(move.id, "pickup"))
        if crane.down or giver.down:
            return []
        if move.ready_at > quay.now + _NOTICE_S:
            quay.alarm(move.ready_at - _NOTICE_S, crane.wake)
            return []
        due_s = sum(self._cycle_s(quay.moves[job.id]) for job in crane.queue)
        due_s += move.quay_s if giver is crane else -move.yard_s - quay.travel_s(start, crane.place)
        score = due_s + rules.vessel_priority_s * self._turn[self._vessel_of(move)]
        score -= rules.backlog_weight * self._backlog_s[name]
        drives = ((quay.travel_s(v.place, start), v) for v in idle if may_carry(self._fleet[v.id], move))
        return [
            (score + rules.empty_weight * empty_s, vehicle, move)
            for empty_s, vehicle in drives
            if not crane.queue or due_s - empty_s <= rules.lookahead_s
        ]

    def _serve(self, crane: Crane) -> None:
        if crane.id not in self._upcoming:
            self._yard.serve(crane)
