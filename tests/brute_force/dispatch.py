"""The optimum of a tiny dispatch problem, by trying every order of steps. It shares no timing with the product."""

from typing import NamedTuple

from app.domain.dispatch.problem import DispatchProblem


class _State(NamedTuple):
    left: frozenset  # (id, action)
    cranes: tuple  # (free at, steps done)
    vehicles: tuple  # (free at, stops made, place, aboard)
    vessels: frozenset  # (vessel, finish)


def best_objective(problem):
    """None where no schedule exists. Quick up to about four moves."""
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
        self.must_follow = {}
        rank = {m.id: i if m.sequence is None else m.sequence for i, m in enumerate(problem.moves)}
        for move in problem.moves:
            earlier = [m for m in problem.moves if m.quay_crane == move.quay_crane and rank[m.id] < rank[move.id]]
            self.must_follow[_handover(move, True)] = {_handover(m, True) for m in earlier}
            tasks = {(task.id, "task") for task in problem.yard_tasks if task.before == move.id}
            self.must_follow[_handover(move, False)] = tasks

    def start(self):
        problem = self.problem
        left = [(m.id, "drop") for m in problem.moves] + [(m.id, "pickup") for m in problem.moves if not m.on_vehicle]
        return _State(
            frozenset(left + [(name, "task") for name in self.tasks]),
            tuple((problem.free_at(crane), 0) for crane in self.cranes),
            tuple(
                (problem.free_at(v), 0, v.location, frozenset(m.id for m in problem.moves if m.on_vehicle == v.id))
                for v in problem.vehicles
            ),
            frozenset((vessel.id, max(0, vessel.finished_at)) for vessel in problem.vessels),
        )

    def successors(self, state):
        for name, action in state.left:
            crane_id = self.tasks[name].yard_crane if action == "task" else self.moves[name].crane_for(action)
            k = self.number[crane_id]
            crane, done = self.cranes[k], state.cranes[k][1]
            first = crane.locked or ([crane.holding] if crane.holding else [])
            if done < len(first) and first[done] != name:
                continue
            if action == "task":
                yield self._do_task(state, self.tasks[name], k)
            elif state.left.isdisjoint(self.must_follow[name, action]):
                for v in range(len(state.vehicles)):
                    if self._may_stop(state, v, self.moves[name], action):
                        yield self._hand_over(state, self.moves[name], action, k, v)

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

    def _do_task(self, state, task, k):
        free, done = state.cranes[k]
        start = max(free, task.ready_at)
        cranes = _with(state.cranes, k, (start + task.duration_s, done + 1))
        return state._replace(left=state.left - {(task.id, "task")}, cranes=cranes), self._late_cost(task, start)

    def _hand_over(self, state, move, action, k, v):
        crane, (crane_free, done), (free, made, place, aboard) = self.cranes[k], state.cranes[k], state.vehicles[v]
        leg = self.problem.travel.seconds_between(place, crane.place)
        cost = 0 if aboard else self.weights.empty_travel * leg
        if action == "pickup":
            fetch_s = 0 if crane.holding == move.id else move.work_s(action)
            start = max(free + leg, crane_free + fetch_s, move.ready_at)
            end = start + crane.handover_s
        else:
            start = max(free + leg, crane_free)
            end = start + crane.handover_s + move.work_s(action)
            cost += self._late_cost(move, start)
        vessels = dict(state.vessels)
        if move.at_quay(action):
            vessel = move.vessel or crane.vessel
            vessels[vessel] = max(end, vessels.get(vessel, 0))
        after = _State(
            state.left - {(move.id, action)},
            _with(state.cranes, k, (end, done + 1)),
            _with(state.vehicles, v, (start + crane.handover_s, made + 1, crane.place, aboard ^ {move.id})),
            frozenset(vessels.items()),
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
