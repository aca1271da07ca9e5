"""Puts a plan's work queues on the simulated quay, and reports back as a TOS would."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator

from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.problem import DispatchProblem, LaneBay, Move, YardTask
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.solution import DispatchSolution
from app.domain.kinds import Problem
from app.domain.parsing.reading import canonical
from workers.simulation.controller import Event, Link
from workers.simulation.dispatch.claims import claim_lanes
from workers.simulation.dispatch.equipment import Crane, Job, Vehicle
from workers.simulation.dispatch.quay import Quay
from workers.simulation.zones import PlannedZones

# A crane that holds a container can do nothing else. So that the next plan is free to choose, one that is
# rescheduled fetches at most this much earlier than planned.
_FETCH_LEAD_S = 120


class QuayLink(Link):
    def __init__(self, quay: Quay, rescheduled: bool) -> None:
        super().__init__(quay)
        self._quay, self._rescheduled = quay, rescheduled
        self._horizon_s = (rescheduled and quay.conditions.horizon_s) or math.inf
        self._known: set[str] = set()
        rank = quay_ranks(quay.problem)
        self._sequences: dict[str, list[Move]] = defaultdict(list)
        for move in sorted(quay.problem.moves, key=lambda move: rank[move.id]):
            self._sequences[move.quay_crane].append(move)
        # The crane that the plan sends to each bay, which is where its zones let a road truck be served.
        self._visitor: dict[LaneBay | None, str | None] = {}
        if not rescheduled:
            quay.choose = self._fit_in_a_truck

    def first_problem(self) -> DispatchProblem:
        problem = self._quay.problem
        cranes = (*problem.quay_cranes, *problem.yard_cranes)
        tied = {name for crane in cranes for name in (crane.holding, *crane.locked)} | self._quay.carrier.keys()
        tied |= {stop.move for vehicle in problem.vehicles for stop in vehicle.locked}
        tied |= {task.before for task in problem.yard_tasks if task.id in tied}
        for moves in self._sequences.values():
            last = max((turn for turn, move in enumerate(moves) if move.id in tied), default=-1)
            self._known.update(move.id for move in moves[: last + 1])
        self._known.update(move.id for move in self._in_sight())
        tasks = [task for task in problem.yard_tasks if task.before is None or task.before in self._known]
        self._known.update(task.id for task in tasks)
        moves = [move for move in problem.moves if move.id in self._known]
        return problem.model_copy(update={"moves": moves, "yard_tasks": tasks})

    def _in_sight(self) -> Iterator[Move]:
        """The moves that each quay crane would begin within the horizon if it never waited."""
        for name, moves in self._sequences.items():
            ahead_s = 0
            for move in moves:
                if ahead_s >= self._horizon_s:
                    break
                if "quay_at" not in self._quay.began.get(move.id, ()) and not (
                    move.on_vehicle and move.type == "discharge"
                ):
                    ahead_s += move.quay_s + self._quay.cranes[name].handover_s
                    yield move

    def adopt(self, problem: DispatchProblem, solution: DispatchSolution) -> None:
        quay = self._quay
        for queue in [crane.queue for crane in quay.cranes.values()] + [v.queue for v in quay.vehicles.values()]:
            queue.clear()
        self._assign(problem, solution)
        for cranes in solution.cranes:
            quay.cranes[cranes.id].queue = deque(Job(name, self._action(cranes.id, name)) for name in cranes.order)
        for vehicles in solution.vehicles:
            vehicle = quay.vehicles[vehicles.id]
            vehicle.queue = deque(Job(stop.move, stop.action) for stop in vehicles.handovers)
            quay.carrier |= {stop.move: vehicle for stop in vehicles.handovers}
        if problem.lanes:
            claim_lanes(quay, problem, solution)
        for name, posed in empty_lanes(problem).items():
            quay.lanes[name].zones = PlannedZones(posed)
        quay.fetch_from = dict(self._fetches_held_back(solution))

    def _assign(self, problem: DispatchProblem, solution: DispatchSolution) -> None:
        quay = self._quay
        chosen = as_chosen(problem, solution)
        stacks = {move.id: move.stack or 0 for move in solution.moves}
        left: list[Move | YardTask] = [*(move for move in chosen.moves if move.yard_to_come), *chosen.yard_tasks]
        for work in left:
            quay.assign(work.id, quay.cranes[work.chosen_crane], stacks.get(work.id, 0))
            self._visitor[work.lane_bay] = work.yard_crane

    def _fetches_held_back(self, solution: DispatchSolution) -> Iterator[tuple[str, int]]:
        quay = self._quay
        # An early fetch could begin a stand in another zone period than planned, or keep one up through a closure.
        by_the_clock = {lane.id for lane in quay.problem.lanes if lane.zoning == "rolling" or lane.closures}
        for planned in solution.moves:
            move = quay.moves[planned.id]
            if move.type == "load" and planned.fetch_at is not None:
                if self._rescheduled:
                    yield move.id, planned.fetch_at - _FETCH_LEAD_S
                elif move.lane in by_the_clock:
                    yield move.id, planned.fetch_at

    def _action(self, crane: str, name: str) -> str:
        if name in self._quay.moves and (move := self._quay.moves[name]).quay_crane == crane:
            return "pickup" if move.type == "discharge" else "drop"
        return str(self._quay.yard_job(name).action)

    def _fit_in_a_truck(self, crane: Crane) -> None:
        """A plan that is never renewed has no room for road trucks, so a crane takes one while no vehicle is due."""
        quay = self._quay
        if crane.queue and (
            crane.queue[0].action == "task" or quay.carrier[crane.queue[0].id].queue[0] == crane.queue[0]
        ):
            return
        if task := next((task for task in quay.landside if self._can_take(crane, task)), None):
            job = Job(task.id, "task")
            quay.landside.remove(task)
            quay.assign(task.id, crane)
            crane.queue.appendleft(job)
            if crane.rtg:
                # Ahead of all, since any planned stand may be waiting for what this crane has yet to do.
                crane.rtg.lane.queue.insert(0, quay.claim_for(job))

    def _can_take(self, crane: Crane, task: YardTask) -> bool:
        if task.ready_at > self._quay.now or crane.id != (task.yard_crane or self._visitor[task.lane_bay]):
            return False
        return not (crane.rtg and task.bay and crane.rtg.lane.in_the_way_of(crane.rtg.claim(task.id, task.bay)))

    def steps_in(self, problem: DispatchProblem) -> Iterator[tuple[str, list[str]]]:
        held = {crane.holding for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        for move in problem.moves:
            if move.on_vehicle is not None:
                yield move.id, ["quay_at" if move.type == "load" else "yard_at"]
            else:
                yield move.id, ["quay_at", "yard_at"] + ([] if move.id in held else ["fetch_at"])
        yield from ((task.id, ["start_at"]) for task in problem.yard_tasks)

    def progress(self, problem: Problem) -> Iterator[Event]:
        """Once a yard crane has begun on something, the report says which one, and at which stack."""
        quay = self._quay
        for event in super().progress(problem):
            name = event["move_id"]
            job = quay.yard_job(name)
            in_yard = ("fetch_at", "yard_at") if job.action == "pickup" else ("yard_at", "start_at")
            if any(event.get(field) is not None for field in in_yard):
                if (crane := quay.crane_for(job)).rtg:
                    event["yard_crane"] = crane.id
                if name in quay.stack_of:
                    event["stack"] = quay.stack_of[name]
            yield event

    def news(self) -> Iterator[Event]:
        quay = self._quay
        for move in self._in_sight() if self._horizon_s < math.inf else ():
            if move.id not in self._known:
                self._known.add(move.id)
                yield {"type": "add_move", "move": canonical(move)}
        for name, task in quay.tasks.items():
            if name not in self._known and (task.before is None or task.before in self._known):
                self._known.add(name)
                yield {"type": "add_yard_task", "yard_task": canonical(task)}
            elif name not in quay.began and (changes := quay.gate.news_of(name, quay.now)):
                yield {"type": "change_move", "move_id": name, "changes": changes}

    def positions(self) -> Iterator[Event]:
        """A handover's end follows from its start, so nothing is said of equipment that is in one."""
        for lane in self._quay.lanes.values():
            lane.track.catch_up(self._quay.now)
            for rtg in lane.rtgs:
                yield {"type": "position", "equipment": rtg.machine.id, "bay": lane.track.nearest_bay(rtg.rank)}
        for name, machine in self._quay.machines.items():
            if not machine.on_duty or (machine.busy and machine.step is None):
                continue
            remaining_s = machine.remaining_s
            if isinstance(machine, Vehicle) and machine.queue:
                place = self._quay.place_for(machine.queue[0])
                if not machine.set_off:
                    continue
                remaining_s += 0 if place == machine.place else self._quay.travel_s(machine.place, place)
            yield {"type": "position", "equipment": name, "remaining_s": remaining_s}
