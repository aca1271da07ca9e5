"""The optimum of a tiny dispatch problem, by trying every order of steps. It shares no timing with the product."""

import math
from typing import NamedTuple

from app.domain.dispatch.problem import DispatchProblem
from tests.brute_force.dispatch_lanes import Lanes, Stand


class _State(NamedTuple):
    left: frozenset  # (id, action)
    cranes: tuple  # (free at, steps done)
    vehicles: tuple  # (free at, stops made, place, aboard)
    vessels: frozenset  # (vessel, finish)
    stands: frozenset = frozenset()  # those taken in lanes
    tasks_end: frozenset = frozenset()  # (move, the end of a task that must precede it)


class _Way(NamedTuple):
    """One way to do a step: by which crane, at which bay if any, and with how much work."""

    crane: int
    bay: int | None
    work_s: int


def best_objective(problem):
    """None where no schedule exists. Quick up to about four moves, or three in lanes."""
    if isinstance(problem, dict):
        problem = DispatchProblem.model_validate(problem)
    terminal = _Terminal(problem)
    start = terminal.start()
    costs = {start: 0}
    for _ in start.left:
        reached = {}
        for state, cost in costs.items():
            for after, added in terminal.successors(state):
                reached[after] = min(cost + added, reached.get(after, float("inf")))
        costs = reached
    return min((cost + terminal.finish_cost(state) for state, cost in costs.items()), default=None)


class _Terminal:
    def __init__(self, problem):
        self.problem, self.weights = problem, problem.objective
        self.cranes = [*problem.quay_cranes, *problem.yard_cranes]
        self.number = {crane.id: k for k, crane in enumerate(self.cranes)}
        self.moves = {move.id: move for move in problem.moves}
        self.tasks = {task.id: task for task in problem.yard_tasks}
        self.lanes = Lanes(problem)
        self.ways = {(task.id, "task"): list(self._ways(task.id, task, task.duration_s)) for task in problem.yard_tasks}
        for move in problem.moves:
            self.ways[_handover(move, True)] = [_Way(self.number[move.quay_crane], None, move.quay_s)]
            self.ways[_handover(move, False)] = [
                way
                for stack in (move, *move.other_stacks)
                for way in self._ways(move.id, stack, move.yard_s if stack.yard_s is None else stack.yard_s)
            ]
        self.must_follow = {}
        rank = {m.id: i if m.sequence is None else m.sequence for i, m in enumerate(problem.moves)}
        for move in problem.moves:
            earlier = [m for m in problem.moves if m.quay_crane == move.quay_crane and rank[m.id] < rank[move.id]]
            self.must_follow[_handover(move, True)] = {_handover(m, True) for m in earlier}
            tasks = {(task.id, "task") for task in problem.yard_tasks if task.before == move.id}
            self.must_follow[_handover(move, False)] = tasks

    def _ways(self, name, stack, work_s):
        keepers = [crane for crane in self.problem.yard_cranes if name in (crane.holding, *crane.locked)]
        for crane in keepers or self.problem.yard_cranes:
            if crane.lane == stack.lane and stack.yard_crane in (None, crane.id) and not crane.out_of_service:
                yield _Way(self.number[crane.id], stack.bay, work_s)

    def start(self):
        problem = self.problem
        left = [(m.id, "drop") for m in problem.moves] + [(m.id, "pickup") for m in problem.moves if not m.on_vehicle]
        return _State(
            frozenset(left + [(name, "task") for name in self.tasks]),
            tuple((problem.free_at(crane), 0) for crane in self.cranes),
            tuple(
                (
                    problem.free_at(v),
                    0,
                    v.location or (v.lane, v.bay),
                    frozenset(m.id for m in problem.moves if m.on_vehicle == v.id),
                )
                for v in problem.vehicles
            ),
            frozenset((vessel.id, max(0, vessel.finished_at)) for vessel in problem.vessels),
        )

    def successors(self, state):
        for name, action in state.left:
            for way in self.ways[name, action]:
                yield from (found for found in self._steps(state, name, action, way) if found)

    def _steps(self, state, name, action, way):
        crane = self.cranes[way.crane]
        done = state.cranes[way.crane][1]
        first = crane.locked or ([crane.holding] if crane.holding else [])
        if done < len(first) and first[done] != name:
            return
        if action == "task":
            yield self._do_task(state, self.tasks[name], way)
        elif state.left.isdisjoint(self.must_follow[name, action]):
            for v in range(len(state.vehicles)):
                if self._may_stop(state, v, self.moves[name], action):
                    yield self._hand_over(state, self.moves[name], action, way, v)

    def _may_stop(self, state, v, move, action):
        vehicle, (_, made, _, aboard) = self.problem.vehicles[v], state.vehicles[v]
        locked = [(stop.move, stop.action) for stop in vehicle.locked]
        if vehicle.out_of_service or (made < len(locked) and locked[made] != (move.id, action)):
            return False
        if action == "drop":
            return move.id in aboard
        return (
            len(aboard) < vehicle.max_containers
            and move.teu + sum(self.moves[name].teu for name in aboard) <= vehicle.capacity_teu
            and move.pinned_to in (None, vehicle.id)
            and (vehicle.quay_cranes is None or move.quay_crane in vehicle.quay_cranes)
            and not any(s.move == move.id for o in self.problem.vehicles if o is not vehicle for s in o.locked)
        )

    def _cycle(self, state, name, way, not_before, seconds):
        """When a crane's cycle starts, infinite if it cannot, and the lanes' stands with it."""
        start = max(not_before, state.cranes[way.crane][0])
        if way.bay is None:
            return start, state.stands
        return self.lanes.take(state.stands, self.cranes[way.crane], Stand(name, way.bay, seconds, start))

    def _do_task(self, state, task, way):
        start, stands = self._cycle(state, task.id, way, task.ready_at, task.duration_s)
        if start == math.inf:
            return None
        end = start + task.duration_s
        after = state._replace(
            left=state.left - {(task.id, "task")},
            cranes=_with(state.cranes, way.crane, (end, state.cranes[way.crane][1] + 1)),
            stands=stands,
            tasks_end=state.tasks_end | {(task.before, end)} if task.before else state.tasks_end,
        )
        return after, self._late_cost(task, start)

    def _hand_over(self, state, move, action, way, v):
        crane = self.cranes[way.crane]
        free, made, place, aboard = state.vehicles[v]
        there = crane.place if way.bay is None else (crane.lane, way.bay)
        leg = self.lanes.drive_s(place, there)
        fetch_s = way.work_s if action == "pickup" and crane.holding != move.id else 0
        cycle_s = fetch_s + crane.handover_s + (way.work_s if action == "drop" else 0)
        # A crane fetches just in time for the handover.
        not_before = max(free + leg, move.ready_at if action == "pickup" else 0) - fetch_s
        tasks = frozenset() if move.at_quay(action) else frozenset(t for t in state.tasks_end if t[0] == move.id)
        began, stands = self._cycle(state, move.id, way, max([not_before, *(end for _, end in tasks)]), cycle_s)
        if began == math.inf:
            return None
        start = began + fetch_s
        end = began + cycle_s
        cost = 0 if aboard else self.weights.empty_travel * leg
        if action == "drop":
            cost += self._late_cost(move, start)
        vessels = dict(state.vessels)
        if move.at_quay(action):
            vessel = move.vessel or crane.vessel
            vessels[vessel] = max(end, vessels.get(vessel, 0))
        after = _State(
            state.left - {(move.id, action)},
            _with(state.cranes, way.crane, (end, state.cranes[way.crane][1] + 1)),
            _with(state.vehicles, v, (start + crane.handover_s, made + 1, there, aboard ^ {move.id})),
            frozenset(vessels.items()),
            stands,
            state.tasks_end - tasks,
        )
        return after, cost

    def _late_cost(self, work, start):
        return 0 if work.due_at is None else self.weights.lateness * max(0, start - work.due_at)

    def finish_cost(self, state):
        pairs = zip(self.cranes, state.cranes, strict=True)
        ends = [max(free if done else 0, crane.finished_at) for crane, (free, done) in pairs]
        quay, yard = ends[: len(self.problem.quay_cranes)], ends[len(self.problem.quay_cranes) :]
        weight = {vessel.id: vessel.weight for vessel in self.problem.vessels}
        return (
            self.weights.vessel_finish * sum(weight.get(vessel, 1) * finish for vessel, finish in state.vessels)
            + self.weights.makespan * max(quay, default=0)
            + self.weights.quay_finish * sum(quay)
            + self.weights.yard_finish * sum(yard)
            + self.weights.completion * max(ends, default=0)
        )


def _handover(move, at_quay):
    return move.id, "pickup" if at_quay == (move.type == "discharge") else "drop"


def _with(items, index, item):
    return (*items[:index], item, *items[index + 1 :])
