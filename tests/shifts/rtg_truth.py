"""A quay whose yard has lanes. Cranes take work that was meant for a neighbour, and drivers go to other stacks."""

from app.domain.dispatch.problem import LaneBay
from tests.shifts.rail import Rail
from tests.shifts.truth import Quay


class RtgQuay(Quay):
    def __init__(self, rng, problem):
        super().__init__(rng, problem)
        self.rails = {}
        for lane in problem.lanes:
            cranes = [crane for crane in problem.yard_cranes if crane.lane == lane.id]
            self.rails |= dict.fromkeys((crane.id for crane in cranes), Rail(self, lane, cranes))
        # By discharge, the number of the stack that its driver makes for.
        self._stacks = {}
        self._own_minds = set()
        self.restacked = self.swapped = 0

    @property
    def bays(self):
        return {name: rail.bays[name] for name, rail in self.rails.items()}

    def follow(self, solution, orders):
        self._stacks |= {move.id: move.stack for move in solution.moves if move.id not in self._own_minds}
        changes = []
        for order in orders:
            move = self.moves[order.move]
            if order.bay != move.bay and self.holding.get(order.equipment) == move.id:
                self.moves[move.id] = move.model_copy(update={"bay": order.bay})
            elif order.bay != move.bay and not self.starts[move.id]:
                changes.append({"type": "change_move", "move_id": move.id, "changes": {"bay": move.bay}})
        self.corrections = changes
        return super().follow(solution, orders)

    def site_of(self, name):
        crane, stack = self.sites.get(name, (None, None))
        has_choice = name in self.moves and self.moves[name].other_stacks
        return ({"yard_crane": crane} if crane else {}) | ({"stack": stack} if crane and has_choice else {})

    def stack_of(self, name):
        if name in self.tasks:
            return 0, self.tasks[name]
        number = self.sites[name][1] if name in self.sites else self._stacks.get(name, 0)
        return number, self.moves[name].stacks[number]

    def _choices(self, crane, now):
        queue = super()._choices(crane, now)
        if crane not in self.rails or self.rng.random() > (0.3 if self.is_stalled(now) else 0.003):
            return queue
        lane = self.cranes[crane].lane
        others = [name for name in sorted(self.left()) if not self.starts[name] and self.stack_of(name)[1].lane == lane]
        return [self.rng.choice(others)] if others else queue

    def _yard_place(self, name):
        stack = self.stack_of(name)[1]
        return LaneBay(stack.lane, stack.bay) if stack.lane else self.cranes[stack.yard_crane].place

    def _stacker(self, name, now):
        stack = self.stack_of(name)[1]
        if stack.lane is None:
            return stack.yard_crane
        able = [c for c, rail in self.rails.items() if self.cranes[c].lane == stack.lane and rail.reaches(c, stack.bay)]
        ordered = [crane for crane in able if name in self.queues.get(crane, ())]
        return self.rng.choice(ordered if ordered and self.rng.random() < 0.8 else able)

    def _can_begin(self, crane, name, now):
        return crane not in self.rails or self.rails[crane].can_be_at(crane, self.stack_of(name)[1].bay, now)

    def _begin_at(self, crane, name, now):
        if crane in self.rails:
            self.rails[crane].go_to(crane, self.stack_of(name)[1].bay, now)
            self.swapped += name not in self.queues.get(crane, ())
        super()._begin_at(crane, name, now)

    def _take_aboard(self, vehicle, name):
        super()._take_aboard(vehicle, name)
        others = self.moves[name].other_stacks
        if others and self.rng.random() < 0.3:
            ordered = self._stacks.get(name)
            self._stacks[name] = self.rng.randint(0, len(others))
            self._own_minds.add(name)
            self.restacked += self._stacks[name] != ordered
