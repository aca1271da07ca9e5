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
        """The end of a handover or a stop follows from its start, so no time is given for equipment that is in one."""
        quay = self._quay
        for lane in quay.lanes.values():
            lane.track.catch_up(quay.now)
            for rtg in lane.rtgs:
                yield {"type": "position", "equipment": rtg.machine.id, "bay": lane.track.nearest_bay(rtg.rank)}
        for name, crane in quay.cranes.items():
            if crane.on_duty and not (crane.busy and crane.step is None):
                yield {"type": "position", "equipment": name, "remaining_s": crane.remaining_s}
        for name, vehicle in quay.vehicles.items():
            for measured in self._measure(vehicle) if vehicle.on_duty else ():
                yield {"type": "position", "equipment": name} | measured

    def _measure(self, vehicle: Vehicle) -> Iterator[Event]:
        quay = self._quay
        job = vehicle.queue[0] if vehicle.queue else None
        in_stop = vehicle.busy and not vehicle.set_off
        stacks_by_plan = quay.now < vehicle.stacking_due_at
        if stacks_by_plan and not in_stop:
            # Its next figure would otherwise be read as the rest of that stacking.
            yield {"remaining_s": 0}
        # The plan may take it to be on the other side of a charge, and would read any figure wrongly.
        if vehicle.just_charged or (job and job.action == "charge" and not in_stop):
            return
        if in_stop:
            if vehicle.battery and (vehicle.step is None or stacks_by_plan):
                yield _charge_of(vehicle, 0)
        elif job is None or (vehicle.set_off and vehicle.place == quay.jobs.place[job]):
            yield {"remaining_s": vehicle.remaining_s} | _charge_of(vehicle, vehicle.remaining_s)
        elif vehicle.set_off:
            yield {"remaining_s": vehicle.remaining_s + quay.way_s(vehicle.place, quay.jobs.place[job])}


def _charge_of(vehicle: Vehicle, remaining_s: int) -> Event:
    """What its battery holds now, with so much of its drive still to come."""
    if (battery := vehicle.battery) is None:
        return {}
    unspent_kwh = min(battery.leg_kwh, battery.drive_kwh(remaining_s, laden=vehicle.aboard > 0))
    return {"charge_kwh": min(max(battery.kwh + unspent_kwh, 0), battery.posed.capacity_kwh)}
