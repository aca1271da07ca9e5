"""The controller's line to the simulated quay: it tells of work within the horizon, and reports as a TOS would."""

import math
from collections.abc import Iterator

from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.dispatch.solution import DispatchSolution
from app.domain.kinds import Problem
from app.domain.parsing.reading import canonical
from workers.simulation.controller import Event, Link
from workers.simulation.dispatch.equipment import Vehicle
from workers.simulation.dispatch.gaps import TrucksInGaps
from workers.simulation.dispatch.plans import follow
from workers.simulation.dispatch.quay import Quay
from workers.simulation.machine import Machine


class QuayLink(Link):
    def __init__(self, quay: Quay, rescheduled: bool) -> None:
        super().__init__(quay)
        self._quay = quay
        self._rescheduled = rescheduled
        self._horizon_s = (rescheduled and quay.conditions.horizon_s) or math.inf
        self._known: set[str] = set()
        self._sequences = {name: [m for lift in lifts for m in lift] for name, lifts in quay.jobs.stowage.items()}

    def first_problem(self) -> DispatchProblem:
        problem = self._quay.problem
        cranes = (*problem.quay_cranes, *problem.yard_cranes)
        tied = {name for crane in cranes for name in (crane.holding, *crane.locked)}
        tied |= {move.id for move in problem.moves if move.given}
        tied |= {stop.move for vehicle in problem.vehicles for stop in vehicle.locked}
        tied |= {task.before for task in problem.yard_tasks if task.id in tied}
        for moves in self._sequences.values():
            last = max((turn for turn, move in enumerate(moves) if move.id in tied), default=-1)
            self._known.update(each.id for move in moves[: last + 1] for each in self._quay.jobs.lift_of[move.id])
        self._known.update(move.id for move in self._in_sight())
        tasks = [task for task in problem.yard_tasks if task.before is None or task.before in self._known]
        self._known.update(task.id for task in tasks)
        moves = [move for move in problem.moves if move.id in self._known]
        return problem.model_copy(update={"moves": moves, "yard_tasks": tasks})

    def _in_sight(self) -> Iterator[Move]:
        """The moves that each quay crane would begin within the horizon if it never waited."""
        quay = self._quay
        for lifts in quay.jobs.stowage.values():
            ahead_s = 0
            for lift in lifts:
                if ahead_s >= self._horizon_s:
                    break
                if lift[0].quay_to_come and "quay_at" not in quay.began.get(lift[0].id, ()):
                    ahead_s += quay.jobs.cycle_s(quay.jobs.at_quay(lift[0].id))
                    yield from lift

    def adopt(self, problem: DispatchProblem, solution: DispatchSolution) -> None:
        follow(self._quay, problem, solution, self._rescheduled)
        if not self._rescheduled:
            self._quay.choose = TrucksInGaps(self._quay).fit_in

    def steps_in(self, problem: DispatchProblem) -> Iterator[tuple[str, list[str]]]:
        quay = self._quay
        held = {crane.holding for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        for move in problem.moves:
            lifted = quay.jobs.moved_by(quay.jobs.of(move.id, "pickup"))
            fetched = move.given or any(each.id in held for each in lifted)
            to_come = {
                "fetch_at": not fetched and (move.type == "discharge" or move.yard_location is None),
                "quay_at": move.quay_to_come,
                "yard_at": move.yard_to_come,
                "pickup_at": quay.parts_handovers and move.pickup_to_come,
                "drop_at": quay.parts_handovers and move.drop_to_come,
            }
            yield move.id, [field for field, left in to_come.items() if left]
        yield from ((task.id, ["start_at"]) for task in problem.yard_tasks)

    def progress(self, problem: Problem) -> Iterator[Event]:
        """Once work has begun in the yard, the report says at which crane and stack. Slots are always as planned."""
        jobs = self._quay.jobs
        for event in super().progress(problem):
            name = event["move_id"]
            job = jobs.in_yard(name)
            in_yard = ("fetch_at", "yard_at") if job.action == "pickup" else ("drop_at", "yard_at", "start_at")
            if any(event.get(field) is not None for field in in_yard):
                if (crane := jobs.crane[job]) and crane.rtg:
                    event["yard_crane"] = crane.id
                if name in jobs.stack_of:
                    event["stack"] = jobs.stack_of[name]
            yield event

    def news(self) -> Iterator[Event]:
        quay = self._quay
        for move in self._in_sight() if self._horizon_s < math.inf else ():
            if move.id not in self._known:
                # A move can name only a twin that is known, so the second of a pair names the first.
                twin = next((each.id for each in quay.jobs.lift_of[move.id] if each.id in self._known), None)
                self._known.add(move.id)
                yield {"type": "add_move", "move": canonical(move.model_copy(update={"twin_with": twin}))}
        for name, task in quay.tasks.items():
            if name not in self._known and (task.before is None or task.before in self._known):
                self._known.add(name)
                yield {"type": "add_yard_task", "yard_task": canonical(task)}
            elif name not in quay.began and (changes := quay.gate.news_of(name, quay.now)):
                yield {"type": "change_move", "move_id": name, "changes": changes}

    def positions(self) -> Iterator[Event]:
        for lane in self._quay.lanes.values():
            lane.track.catch_up(self._quay.now)
            for rtg in lane.rtgs:
                yield {"type": "position", "equipment": rtg.machine.id, "bay": lane.track.nearest_bay(rtg.rank)}
        for name, machine in self._quay.machines.items():
            if measured := dict(self._measure(machine)):
                yield {"type": "position", "equipment": name} | measured

    def _measure(self, machine: Machine) -> Iterator[tuple[str, float]]:
        """A handover's end follows from its start, so nothing is said of equipment that is in one."""
        if not machine.on_duty or (machine.busy and machine.step is None):
            return
        remaining_s = machine.remaining_s
        if isinstance(machine, Vehicle) and machine.queue:
            place = self._quay.jobs.place[machine.queue[0]]
            if not machine.set_off:
                return
            remaining_s += 0 if place == machine.place else self._quay.travel_s(machine.place, place)
        yield "remaining_s", remaining_s
