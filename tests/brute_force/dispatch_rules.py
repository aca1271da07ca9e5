"""The rules of dispatch, stated for the brute force: every step that can come next, at its earliest."""

import math

from tests.brute_force.dispatch_fleet import Fleet
from tests.brute_force.dispatch_lanes import Lanes, Stand
from tests.brute_force.dispatch_state import (
    ABOARD,
    AT_GIVER,
    DONE,
    IN_FIRST_SLOT,
    IN_LAST_SLOT,
    State,
    Way,
    clear_of_breaks,
)
from tests.brute_force.dispatch_steps import (
    Step,
    crane_s,
    fetching_s,
    free_slots,
    hold_s,
    is_held,
    slots_of,
    take_turn,
    tasks_end,
)


class Rules:
    def __init__(self, problem, early_fetch=True):
        self.problem = problem
        self.early_fetch = early_fetch
        self.lanes = Lanes(problem)
        self.fleet = Fleet(problem, self.lanes.drive_s)
        self.cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.rank = {move.id: i if move.sequence is None else move.sequence for i, move in enumerate(problem.moves)}
        twins = problem.twins()
        self.at_quay = {m.id: tuple(o for o in problem.moves if m.id in (o.id, twins.get(o.id))) for m in problem.moves}
        self.in_yard = {move.id: list(self._ways(move.id, move.stacks)) for move in problem.moves}
        self.in_yard |= {task.id: list(self._ways(task.id, [task])) for task in problem.yard_tasks}

    def _ways(self, name, stacks):
        keepers = [crane for crane in self.problem.yard_cranes if name in (crane.holding, *crane.locked)]
        for number, stack in enumerate(stacks):
            work_s = stack.yard_s if name in self.rank else stack.duration_s
            if location := getattr(stack, "yard_location", None):
                yield from () if keepers else [Way(None, location, work_s, number)]
                continue
            for crane in keepers or self.problem.yard_cranes:
                if crane.lane == stack.lane and stack.yard_crane in (None, crane.id) and not crane.out_of_service:
                    yield Way(crane, (crane.lane, stack.bay) if crane.lane else crane.place, work_s, number)

    def start(self):
        problem = self.problem
        state = State({"stands": frozenset()}, {"cost": 0, "stacked": 0}, [])
        self.fleet.start(state)
        for crane in self.cranes.values():
            state.clocks[crane.id] = problem.free_at(crane)
            state.clocks["finish", crane.id] = max(0, crane.finished_at)
            state.facts["locked", crane.id] = tuple(crane.locked or ([crane.holding] if crane.holding else []))
            for slot in slots_of(crane):
                state.clocks[crane.id, slot] = max([0, *(b.until for b in crane.buffer.busy if b.slot == slot)])
        for vehicle in self.fleet.vehicles:
            state.facts["locked", vehicle.id] = tuple((stop.move, stop.action) for stop in vehicle.locked)
        for move in problem.moves:
            state.facts[move.id] = self._first_stage(move)
            state.clocks["vessel", self._vessel(move)] = 0
            state.clocks["tasks", move.id] = 0
        state.facts.update({task.id: (AT_GIVER,) for task in problem.yard_tasks})
        state.clocks.update({("vessel", vessel.id): max(0, vessel.finished_at) for vessel in problem.vessels})
        return state

    def _first_stage(self, move):
        if move.in_slot is None:
            return (ABOARD, move.on_vehicle) if move.on_vehicle else (AT_GIVER,)
        first = (move.in_slot.side == "quay") == (move.type == "discharge")
        crane = move.quay_crane if move.in_slot.side == "quay" else move.yard_crane
        return IN_FIRST_SLOT if first else IN_LAST_SLOT, crane, move.in_slot.slot, 0

    def _vessel(self, move):
        return move.vessel or self.cranes[move.quay_crane].vessel

    def is_end(self, state):
        return all(state.facts[name][0] == DONE for name in self.in_yard) and self.fleet.may_end(state)

    def objective(self, state):
        """Of what has been done. No further step lowers it."""
        weights = self.problem.objective
        quay = [state.clocks["finish", crane.id] for crane in self.problem.quay_cranes]
        yard = [state.clocks["finish", crane.id] for crane in self.problem.yard_cranes]
        vessels = dict.fromkeys(map(self._vessel, self.problem.moves), 1) | {
            v.id: v.weight for v in self.problem.vessels
        }
        return (
            state.clocks["cost"]
            + weights.vessel_finish * sum(weight * state.clocks["vessel", name] for name, weight in vessels.items())
            + weights.makespan * max(quay, default=0)
            + weights.quay_finish * sum(quay)
            + weights.yard_finish * sum(yard)
            + weights.completion * max([*quay, *yard, state.clocks["stacked"]])
        )

    def successors(self, state):
        for task in self.problem.yard_tasks:
            for way in self.in_yard[task.id] if state.facts[task.id][0] != DONE else ():
                if self._do_task(after := state.copy(), task, way):
                    yield after
        for move in self.problem.moves:
            for step in self._steps(state, move):
                if self._do_step(after := state.copy(), step):
                    yield after
        pickups_left = any(state.facts[move.id][0] < ABOARD for move in self.problem.moves)
        if pickups_left or not self.fleet.may_end(state):
            yield from self.fleet.charges(state)

    def _steps(self, state, move):
        """What the route leads to next, by whoever could do it."""
        stage, *held_by = state.facts[move.id]
        gives = stage < ABOARD
        lift = (move,)
        ways = self.in_yard[move.id]
        if gives == (move.type == "discharge"):
            lift = self.at_quay[move.id]
            crane = self.cranes[move.quay_crane]
            ways = [Way(crane, crane.place, max(each.quay_s for each in lift))]
        if stage == DONE or move is not lift[0] or state.facts[lift[-1].id] != state.facts[move.id]:
            return
        for way in ways:
            vehicles = [vehicle for vehicle in self.fleet.vehicles if stage != ABOARD or [vehicle.id] == held_by]
            if not slots_of(way.crane):
                if stage in (AT_GIVER, ABOARD):
                    yield from (Step(lift, gives, way, way.crane is not None, vehicle) for vehicle in vehicles)
            elif stage == AT_GIVER:
                yield from (Step(lift, gives, way, True, None, slot) for slot in free_slots(state, way.crane))
            elif stage == ABOARD:
                yield from (Step(lift, gives, way, False, vehicles[0], slot) for slot in free_slots(state, way.crane))
            elif stage == IN_FIRST_SLOT:
                yield from (Step(lift, gives, way, False, vehicle, held_by[1]) for vehicle in vehicles)
            elif (way.stack or 0) == held_by[2]:
                yield Step(lift, gives, way, True, None, held_by[1])

    def _do_task(self, state, task, way):
        if not take_turn(state, way.crane, [task.id]):
            return False
        start = self._cycle_start(state, task.id, way, task.ready_at, way.work_s)
        if start == math.inf:
            return False
        self._book_crane(state, [task.id], way, start, start + way.work_s)
        state.facts[task.id] = (DONE,)
        if task.before:
            state.raise_clock(("tasks", task.before), start + way.work_s)
        self._count_lateness(state, task, start)
        state.log.append((task.id, {"start_at": start, "yard_crane": way.crane.id}))
        return True

    def _do_step(self, state, step):
        if not (self._in_order(state, step) and (step.vehicle is None or self._may_stop(state, step))):
            return False
        at = max(
            [
                0,
                *(
                    move.ready_at
                    for move in step.lift
                    if state.facts[move.id] == self._first_stage(move) and not move.on_vehicle
                ),
            ]
        )
        if step.slot:
            at = max(at, state.clocks[step.way.crane.id, step.slot])
        if step.vehicle:
            lifting_kwh = sum(move.energy_kwh for move in step.lift) if step.gives else 0
            if (arrival := self.fleet.drive(state, step.vehicle, step.way.place, lifting_kwh)) is None:
                return False
            at = max(at, arrival)
        while (later := self._put_off(state, step, at)) != at:
            if (at := later) == math.inf:
                return False
        self._book(state, step, at)
        return True

    def _in_order(self, state, step):
        """By the quay's sequence, the tasks that come first and the crane's locks."""
        move = step.lift[0]
        if step.slot and not step.by_crane:
            return True
        if step.side == "yard":
            waits = any(task.before == move.id and state.facts[task.id][0] != DONE for task in self.problem.yard_tasks)
        else:
            waits = any(
                self.rank[other.id] < max(self.rank[each.id] for each in step.lift)
                and state.facts[other.id][0] < (IN_FIRST_SLOT if other.type == "discharge" else DONE)
                for other in self.problem.moves
                if other.quay_crane == move.quay_crane and other not in step.lift
            )
        return not waits and (not step.by_crane or take_turn(state, step.way.crane, [m.id for m in step.lift]))

    def _may_stop(self, state, step):
        vehicle = step.vehicle
        names = [move.id for move in step.lift]
        if any(stop.move in names for other in self.fleet.vehicles if other is not vehicle for stop in other.locked):
            return False
        load = [*self.fleet.aboard(state, vehicle), *step.lift]
        return take_turn(state, vehicle, [(name, step.action) for name in names]) and (
            not step.gives
            or (
                len(load) <= vehicle.max_containers
                and sum(move.teu for move in load) <= vehicle.capacity_teu
                and all(move.pinned_to in (None, vehicle.id) for move in step.lift)
                and (vehicle.quay_cranes is None or step.lift[0].quay_crane in vehicle.quay_cranes)
            )
        )

    def _put_off(self, state, step, at):
        """An instant that no start from `at` on can be earlier than."""
        if step.by_crane:
            fetch_s = fetching_s(step)
            not_before = max(at - fetch_s, tasks_end(state, step))
            at = self._cycle_start(state, step.lift[0].id, step.way, not_before, fetch_s + crane_s(step)) + fetch_s
        elif not step.slot:
            at = max(at, tasks_end(state, step))
        return clear_of_breaks(step.vehicle, at, hold_s(step)) if step.vehicle else at

    def _cycle_start(self, state, name, way, not_before, seconds):
        """Infinite if there is none."""
        start = max(not_before, state.clocks[way.crane.id])
        while True:
            later = clear_of_breaks(way.crane, start, seconds)
            if way.crane.lane:
                later = self.lanes.earliest(state.facts["stands"], way.crane, Stand(name, way.place[1], seconds, later))
            if later in (start, math.inf):
                return later
            start = later

    def _book(self, state, step, at):
        way = step.way
        planned = {} if way.stack is None else {"stack": way.stack, "yard_crane": way.crane and way.crane.id}
        end = at + hold_s(step)
        stage = (ABOARD, step.vehicle.id) if step.gives and step.vehicle else (DONE,)
        if step.slot:
            state.clocks[way.crane.id, step.slot] = end
            planned[f"{step.side}_slot"] = step.slot
            if step.gives == step.by_crane:
                stage = (IN_FIRST_SLOT if step.gives else IN_LAST_SLOT, way.crane.id, step.slot, way.stack or 0)
        if step.by_crane or not step.slot:
            planned[f"{step.side}_at"] = at
        if step.by_crane:
            start = self._stand_start(state, step, at)
            self._book_crane(state, [move.id for move in step.lift], way, start, at + crane_s(step))
            planned |= {"fetch_at": start} if step.gives and not is_held(step) else {}
        elif not step.slot:
            state.raise_clock("stacked", end)
        if step.vehicle:
            state.clocks[step.vehicle.id] = end
            state.log.extend((step.vehicle.id, {"move": move.id, "action": step.action}) for move in step.lift)
            planned["vehicle"] = step.vehicle.id
            planned |= {f"{step.action}_at": at} if self.problem.has_buffers or self.problem.has_yard_locations else {}
        for move in step.lift:
            state.facts[move.id] = stage
            state.log.append((move.id, planned))
            if step.by_crane and step.side == "quay":
                state.raise_clock(("vessel", self._vessel(move)), at + crane_s(step))
            if step.vehicle and not step.gives:
                self._count_lateness(state, move, at)

    def _stand_start(self, state, step, at):
        """Under rolling zones, a fetch in an earlier period may let a neighbour start sooner. It harms nobody."""
        latest = at - fetching_s(step)
        if not (self.early_fetch and step.gives and self.lanes.rolls(step.way.crane)) or is_held(step):
            return latest
        name = step.lift[0].id
        start = self._cycle_start(state, name, step.way, tasks_end(state, step), fetching_s(step) + crane_s(step))
        while start < latest and self._cycle_start(state, name, step.way, start, at + crane_s(step) - start) != start:
            start += 1
        return start

    def _book_crane(self, state, names, way, start, end):
        crane = way.crane
        state.clocks[crane.id] = end
        state.raise_clock(("finish", crane.id), end)
        state.log.extend((crane.id, name) for name in names)
        if crane.lane:
            state.facts["stands"] |= {(crane.id, Stand(names[0], way.place[1], end - start, 0), start)}

    def _count_lateness(self, state, work, at):
        if work.due_at is not None:
            state.clocks["cost"] += self.problem.objective.lateness * max(0, at - work.due_at)
