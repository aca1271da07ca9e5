"""Work queues as one network of steps, holders and arcs. A longest-path pass times it, and a cycle is a deadlock."""

from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise

from app.domain.calendar import Calendar
from app.domain.dispatch.activity import Activity, Key, charge_id, charge_step, crane_step, join_twin, vehicle_step
from app.domain.dispatch.choices import as_chosen
from app.domain.dispatch.holders import Holder, Turn
from app.domain.dispatch.lanes import empty_lanes, planned_work, worked_lanes
from app.domain.dispatch.places import Places
from app.domain.dispatch.planned_times import planned_starts, solution_with_times
from app.domain.dispatch.problem import Crane, DispatchProblem, LaneBay, Move, Stop, Vehicle, YardTask
from app.domain.dispatch.solution import ChargeStop, DispatchSolution
from app.domain.dispatch.stands import InLane, link_stands
from app.domain.dispatch.twins import lifted_with
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.obstacles import ClosedBays


class Network:
    """The steps of work queues that pass `listing_violations`. `Activity` lists the kinds of step.

    - `steps` has each step once, and `order` has them in an order that can be followed, less what a deadlock stops.
    - `activities` finds one by its move and action. Every pickup and drop to come is there, and at a buffer the
      crane's `put` or `take` as well. At the quay, the keys of both twins lead to one step.
    - `at_crane` and `on_vehicle` are the queues, charges included. `holders` has the cranes, vehicles and chargers by
      id, and `slots` the slots in use by crane and number.
    - A slot is used in the order of its crane's queue, after a container that is `in_slot`. Chargers and a lane's
      conflicting stands are taken in the order of the solution's times.
    - `problem` is the one posed, at the stacks and with the cranes that the solution chooses. A caller that has that
      already may give it as `chosen`.

    Every `start` is 0 until `time_earliest` or `time_as_planned` is called.
    """

    def __init__(
        self, problem: DispatchProblem, solution: DispatchSolution, chosen: DispatchProblem | None = None
    ) -> None:
        self.posed = problem
        self.problem = chosen or as_chosen(problem, solution)
        self.has_choices = self.problem is not problem
        self.solution = solution
        self.steps: list[Activity] = []
        self.activities: dict[Key, Activity] = {}
        self.at_crane: dict[str, list[Activity]] = {}
        self.on_vehicle: dict[str, list[Activity]] = {}
        self.holders: dict[str, Holder] = {}
        self.slots: dict[tuple[str, int], Holder] = {}
        self.lanes: dict[str, tuple[Lane, list[Stand]]] = {}
        self._moves = {move.id: move for move in self.problem.moves}
        self._cranes: dict[str, Crane] = {each.id: each for each in (*problem.quay_cranes, *problem.yard_cranes)}
        self._chargers = {charger.id: charger for charger in problem.chargers}
        self._twins = lifted_with(self.problem)
        # For each step, those that wait for it other than in its crane's or its vehicle's queue.
        self._held_up: dict[Activity, list[Activity]] = defaultdict(list)
        self._link_cranes()
        if problem.lanes:
            self._place_in_lanes()
        self._link_vehicles()
        if problem.has_buffers:
            self._link_slots()
        self._link_tasks()
        self.order = self._sort()
        if problem.lanes or problem.chargers:
            self._link_lanes()
            self._link_chargers()
            self.order = self._sort()

    @property
    def deadlocked(self) -> bool:
        return len(self.order) < len(self.steps)

    def giving(self, move: str) -> Activity | None:
        """The handover of the crane that gives a move, or its pickup at a `yard_location`; `None` once that is done."""
        pickup = self.activities.get((move, "pickup"))
        return pickup if pickup is None or pickup.turn is None else self.activities.get((move, "put"))

    def receiving(self, move: str) -> Activity:
        """The handover of the crane that receives a move, or its drop at a `yard_location`."""
        return self.activities.get((move, "take")) or self.activities[move, "drop"]

    def time_earliest(self) -> "Network":
        for activity in self.order:
            activity.start = activity.earliest
        return self

    def time_as_planned(self) -> "Network":
        """Take the solution's times, and the earliest where it gives none."""
        given = planned_starts(self.problem, self.solution)
        for activity in self.order:
            start = given.get((activity.id, activity.action))
            if start is None and activity.twin is not None:
                start = given.get((activity.twin.id, activity.action))
            activity.start = activity.earliest if start is None else start
        return self

    def timed_solution(self) -> DispatchSolution:
        """The same queues with the activities' times."""
        return solution_with_times(self)

    def _add(self, steps: list[Activity], step: Activity) -> None:
        """To the end of a queue. The second of twins joins the step of the first."""
        twin = self._twins.get(step.id) if self._twins and step.at_quay else None
        if twin is not None and (shared := self.activities.get((twin.id, step.action))):
            join_twin(shared, step)
            self.activities[step.key] = shared
        else:
            steps.append(step)
            self.steps.append(step)
            self.activities[step.id, step.action] = step

    def _link_cranes(self) -> None:
        problem = self.problem
        work: dict[str, Move | YardTask] = {**self._moves, **{task.id: task for task in problem.yard_tasks}}
        queues = {queue.id: queue.order for queue in self.solution.cranes}
        for at_quay, cranes in ((True, problem.quay_cranes), (False, problem.yard_cranes)):
            for crane in cranes:
                free = problem.free_at(crane)
                steps = self.at_crane[crane.id] = []
                self.holders[crane.id] = Holder(crane.id, "crane", free, steps)
                place = crane.place
                calendar = Calendar(crane.breaks) if crane.breaks else None
                for name in queues.get(crane.id, ()):
                    step = crane_step(work[name], crane, at_quay, free)
                    step.place = place
                    step.crane_calendar = calendar
                    self._add(steps, step)
                for before, step in pairwise(steps):
                    step.crane_before = before
                    before.crane_after = step

    def _place_in_lanes(self) -> None:
        lanes = {name: (lane, ClosedBays(lane.problem.closures)) for name, lane in empty_lanes(self.problem).items()}
        task_bays = {task.id: task.bay for task in self.problem.yard_tasks}
        for crane in self.problem.yard_cranes:
            if crane.lane is not None:
                lane, closed = lanes[crane.lane]
                for step in self.at_crane[crane.id]:
                    bay = task_bays[step.id] if step.move is None else step.move.bay
                    assert bay is not None
                    step.in_lane = InLane(lane, closed, bay)
                    step.place = LaneBay(crane.lane, bay)

    def _link_vehicles(self) -> None:
        problem = self.problem
        teu_aboard = Counter(move.on_vehicle for move in problem.moves if move.on_vehicle for _ in range(move.teu))
        queues = {queue.id: queue.stops for queue in self.solution.vehicles}
        drive_s = cache(Places(problem).seconds_between)
        for vehicle in problem.vehicles:
            free = problem.free_at(vehicle)
            steps = self.on_vehicle[vehicle.id] = self._stops_of(vehicle, queues.get(vehicle.id, []))
            self.holders[vehicle.id] = Holder(vehicle.id, "vehicle", free, steps)
            calendar = Calendar(vehicle.breaks) if vehicle.breaks else None
            place = vehicle.place
            teu = teu_aboard[vehicle.id]
            for step in steps:
                step.vehicle = vehicle
                step.vehicle_from = free
                step.vehicle_calendar = calendar
                step.leg_from = place
                place = step.place
                step.leg_s = drive_s(step.leg_from, place)
                step.leg_teu = teu
                if step.move is not None:
                    lifted = step.move.teu if step.twin is None else step.move.teu + step.twin.teu
                    teu += lifted if step.action == "pickup" else -lifted
            for before, step in pairwise(steps):
                step.vehicle_before = before
                before.vehicle_after = step

    def _stops_of(self, vehicle: Vehicle, stops: list[Stop | ChargeStop]) -> list[Activity]:
        steps: list[Activity] = []
        charges = 0
        for stop in stops:
            if not isinstance(stop, Stop):
                charges += 1
                self._add(steps, charge_step(charge_id(vehicle.id, charges), stop, self._chargers[stop.charger]))
            elif (at_crane := self.activities.get((stop.move, stop.action))) is None:
                self._add(steps, vehicle_step(self._moves[stop.move], stop.action, self._cranes))
            elif not steps or steps[-1] is not at_crane:
                steps.append(at_crane)
        return steps

    def _link_tasks(self) -> None:
        for task in self.problem.yard_tasks:
            if task.before is not None:
                is_load = self._moves[task.before].type == "load"
                step = self.giving(task.before) if is_load else self.receiving(task.before)
                if step is not None and step.equipment != task.yard_crane:
                    step.tasks_before += (self.activities[task.id, "task"],)
                    self._held_up[self.activities[task.id, "task"]].append(step)

    def _link_slots(self) -> None:
        for move in self.problem.moves:
            if move.in_slot is not None:
                emptying = self.activities[move.id, "pickup" if move.pickup_to_come else "take"]
                crane = self._cranes[move.quay_crane if emptying.at_quay else move.chosen_crane]
                if emptying.turn is None:  # else its twin has come first
                    self._take_turn(self._slot(crane, move.in_slot.slot), emptying)
        planned = {move.id: move for move in self.solution.moves}
        for step in self.steps:
            if step.action in ("put", "take") and step.turn is None:
                assert step.crane is not None
                number = getattr(planned.get(step.id), "quay_slot" if step.at_quay else "yard_slot", None)
                for action in ("put", "pickup") if step.gives else ("drop", "take"):
                    self._take_turn(self._slot(step.crane, number or 1), self.activities[step.id, action])

    def _slot(self, crane: Crane, number: int) -> Holder:
        if (crane.id, number) not in self.slots:
            assert crane.buffer is not None
            free = max(0, self.problem.now, *(busy.until for busy in crane.buffer.busy if busy.slot == number))
            self.slots[crane.id, number] = Holder(f"slot {number} of {crane.id}", "slot", free, [], number)
        return self.slots[crane.id, number]

    def _take_turn(self, holder: Holder, step: Activity) -> None:
        before = holder.steps[-1] if holder.steps else None
        step.turn = Turn(holder, before)
        holder.steps.append(step)
        if before is not None:
            self._held_up[before].append(step)

    def _link_chargers(self) -> None:
        """Charges that take no time and tie go in the order of the queues, so that a tie makes no deadlock."""
        if not self._chargers:
            return
        for charger in self._chargers.values():
            self.holders[charger.id] = Holder(charger.id, "charger", self.problem.free_at(charger), [])
        given = planned_starts(self.problem, self.solution)
        turn = {step: i for i, step in enumerate(self.order) if step.charger}
        charges = [(step, step.charger.id) for step in self.steps if step.charger]
        charges.sort(key=lambda each: (given[each[0].key] or 0, each[0].hold_s, turn.get(each[0], 0)))
        for step, name in charges:
            self._take_turn(self.holders[name], step)

    def _link_lanes(self) -> None:
        """Stands tie as charges do."""
        if not self.problem.lanes:
            return
        in_lanes = {step.id: step for step in self.steps if step.in_lane}
        turn = {step.id: i for i, step in enumerate(self.order) if step.in_lane}
        work = sorted(planned_work(self.problem, self.solution), key=lambda each: turn.get(each.id, 0))
        self.lanes = worked_lanes(self.problem, work)
        for lane, stands in self.lanes.values():
            link_stands(lane, stands, in_lanes)
        for step in in_lanes.values():
            for other, _ in step.in_lane.blockers if step.in_lane else ():
                self._held_up[other].append(step)

    def _sort(self) -> list[Activity]:
        waits = {a: (a.crane_before is not None) + (a.vehicle_before is not None) for a in self.steps}
        held_up = self._held_up
        for steps in held_up.values():
            for step in steps:
                waits[step] += 1
        order = [activity for activity, count in waits.items() if count == 0]
        for activity in order:
            afters = (activity.crane_after, activity.vehicle_after)
            for after in (*afters, *held_up.get(activity, ())) if held_up else afters:
                if after is not None:
                    waits[after] -= 1
                    if waits[after] == 0:
                        order.append(after)
        return order
