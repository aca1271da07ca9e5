"""Puts a plan's work queues on the simulated quay, and reports back as a TOS would."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator

from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.queue_rules import quay_ranks
from app.domain.dispatch.solution import DispatchSolution
from app.domain.parsing.reading import canonical
from workers.simulation.controller import Event, Link
from workers.simulation.dispatch.quay import Crane, Job, Quay, Vehicle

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
        for cranes in solution.cranes:
            quay.cranes[cranes.id].queue = deque(Job(name, self._action(cranes.id, name)) for name in cranes.order)
        for vehicles in solution.vehicles:
            vehicle = quay.vehicles[vehicles.id]
            vehicle.queue = deque(Job(stop.move, stop.action) for stop in vehicles.stops)
            quay.carrier |= {stop.move: vehicle for stop in vehicles.stops}
        if self._rescheduled:
            loads = (move for move in solution.moves if quay.moves[move.id].type == "load")
            quay.fetch_from = {move.id: (move.fetch_at or 0) - _FETCH_LEAD_S for move in loads}

    def _action(self, crane: str, name: str) -> str:
        if name in self._quay.tasks:
            return "task"
        return "pickup" if self._quay.moves[name].crane_for("pickup") == crane else "drop"

    def _fit_in_a_truck(self, crane: Crane) -> None:
        """A plan that is never renewed has no room for road trucks, so a crane takes one while no vehicle is due."""
        quay = self._quay
        if crane.queue and (
            crane.queue[0].action == "task" or quay.carrier[crane.queue[0].id].queue[0] == crane.queue[0]
        ):
            return
        if task := next((t for t in quay.landside if t.yard_crane == crane.id and t.ready_at <= quay.now), None):
            quay.landside.remove(task)
            crane.queue.appendleft(Job(task.id, "task"))

    def steps_in(self, problem: DispatchProblem) -> Iterator[tuple[str, list[str]]]:
        held = {crane.holding for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        for move in problem.moves:
            if move.on_vehicle is not None:
                yield move.id, ["quay_at" if move.type == "load" else "yard_at"]
            else:
                yield move.id, ["quay_at", "yard_at"] + ([] if move.id in held else ["fetch_at"])
        yield from ((task.id, ["start_at"]) for task in problem.yard_tasks)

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
        for name, machine in self._quay.machines.items():
            if not machine.on_duty or (machine.busy and machine.step is None):
                continue
            remaining_s = machine.remaining_s
            if isinstance(machine, Vehicle) and machine.queue:
                place = self._quay.crane_for(machine.queue[0]).place
                if not machine.set_off:
                    continue
                remaining_s += 0 if place == machine.place else self._quay.travel_s(machine.place, place)
            yield {"type": "position", "equipment": name, "remaining_s": remaining_s}
