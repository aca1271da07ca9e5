"""What really happens in a terminal, second by second. It shares no code with the service's replay.

Equipment follows the latest work queues that it was given, but not their times. It hesitates, is held up, breaks
down, skips boxes and takes boxes that were meant for others.
"""

import math

from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import Vehicle
from tests.shifts.rail import Rail

# Equipment that has had no work for this long does what it can, in any order.
_PATIENCE_S = 400


class Terminal:
    def __init__(self, rng, problem, machines):
        self.rng = rng
        self.problem = problem
        self.moves = {move.id: move for move in problem.moves}
        self.tasks = {task.id: task for task in getattr(problem, "yard_tasks", ())}
        self.free_at = {machine.id: machine.available_at for machine in machines}
        # By machine that is down, what its step still takes.
        self.down = {}
        self.starts = {name: {} for name in (*self.moves, *self.tasks)}
        self.carrier = {}
        self.queues = {}
        self.last_start = 0
        self.skipped = self.mistaken = 0
        # What the TOS has to tell the plan about the orders that it last gave.
        self.corrections = []

    @property
    def bays(self):
        """By crane in a lane."""
        return {}

    def position_of(self, name):
        return [
            {"type": "position", "equipment": name, "bay": bay} for crane, bay in self.bays.items() if crane == name
        ]

    def site_of(self, name):
        """What a report says of the stack and the yard crane."""
        return {}

    def left(self):
        return {name for name, starts in self.starts.items() if self.fields(name)[-1] not in starts}

    def is_free(self, name, now):
        return name not in self.down and self.free_at[name] <= now

    def break_down(self, name, now):
        self.down[name] = max(0, self.free_at[name] - now)

    def restore(self, name, now):
        self.free_at[name] = now + self.down.pop(name)

    def hold_up(self, name, now, seconds):
        self.free_at[name] = max(self.free_at[name], now) + seconds

    def begin(self, name, field, now):
        self.starts[name][field] = self.last_start = now
        return name, field

    def is_stalled(self, now):
        return now - self.last_start > _PATIENCE_S


class Quay(Terminal):
    def __init__(self, rng, problem):
        self.cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        super().__init__(rng, problem, [*self.cranes.values(), *self.vehicles.values()])
        self.holding = {}
        # By move or task that has begun in the yard, its crane and the number of its stack.
        self.sites = {}
        self._places = Places(problem)
        self.place = {name: vehicle.place for name, vehicle in self.vehicles.items()}
        self.handover_end = dict.fromkeys(self.free_at, 0)

    def fields(self, name):
        if name in self.tasks:
            return ["start_at"]
        return [
            "fetch_at",
            *(("quay_at", "yard_at") if self.moves[name].type == "discharge" else ("yard_at", "quay_at")),
        ]

    def follow(self, solution, orders):
        self.queues = {queue.id: list(queue.order) for queue in solution.cranes}
        self.queues |= {queue.id: [(stop.move, stop.action) for stop in queue.stops] for queue in solution.vehicles}
        undone = [order.move for order in orders if self.holding.get(order.equipment) == order.move]
        for name in undone:
            del self.holding[self.sites.pop(name)[0]]
            del self.starts[name]["fetch_at"]
        return undone

    def add_vehicle(self, now):
        vehicle = Vehicle(id=f"AGV{len(self.vehicles)}", location="QC0")
        self.vehicles[vehicle.id] = vehicle
        self.place[vehicle.id] = vehicle.location
        self.free_at[vehicle.id] = self.handover_end[vehicle.id] = self.last_start = now
        return {"type": "add_vehicle", "vehicle": {"id": vehicle.id, "location": vehicle.location}}

    def can_be_disturbed(self, name, now):
        return self.handover_end[name] <= now

    def stack_of(self, name):
        """The number of the stack that work is bound for, and the stack."""
        return 0, self.moves.get(name) or self.tasks[name]

    def aboard(self, vehicle):
        return [name for name in self.left() if self.carrier.get(name) == vehicle]

    def tick(self, now):
        begun = []
        for name in self.cranes:
            if self.is_free(name, now) and name not in self.holding and self.rng.random() < 0.3:
                begun += self._work_alone(name, now)
        for name in self.vehicles:
            if self.is_free(name, now) and self.rng.random() < 0.3:
                begun += self._drive_or_hand_over(name, now)
        return begun

    def _to_do_at(self, crane):
        def is_to_do(name):
            if name in self.tasks:
                return not self.starts[name]
            own = "quay_at" if self.moves[name].quay_crane == crane else "yard_at"
            is_with_another = own == "yard_at" and self.sites.get(name, (crane,))[0] != crane
            return own not in self.starts[name] and not is_with_another

        return list(filter(is_to_do, self.queues.get(crane, ())))

    def _choices(self, crane, now):
        return self._to_do_at(crane)

    def _can_begin(self, crane, name, now):
        return True

    def _begin_at(self, crane, name, now):
        if name in self.tasks or crane != self.moves[name].quay_crane:
            self.sites[name] = (crane, self.stack_of(name)[0])

    def _yard_place(self, name):
        return self.cranes[self.moves[name].yard_crane].place

    def _stacker(self, name, now):
        """The yard crane that is to hand over a move that none holds."""
        return self.moves[name].yard_crane

    def _place_of(self, name, action):
        move = self.moves[name]
        return self.cranes[move.quay_crane].place if move.at_quay(action) else self._yard_place(name)

    def _crane_of(self, name, action, now):
        move = self.moves[name]
        if move.at_quay(action):
            return move.quay_crane
        return self.sites[name][0] if name in self.sites else self._stacker(name, now)

    def _work_s(self, name, action):
        move = self.moves[name]
        return move.quay_s if move.at_quay(action) else self.stack_of(name)[1].yard_s

    def _take_aboard(self, vehicle, name):
        self.carrier[name] = vehicle

    def _work_alone(self, crane, now):
        queue = self._choices(crane, now)
        skips = len(queue) > 1 and self.rng.random() < 0.08
        if not queue:
            return []
        name = queue[skips]
        if name in self.tasks:
            if self.tasks[name].ready_at > now or not self._can_begin(crane, name, now):
                return []
            self._begin_at(crane, name, now)
            self.free_at[crane] = now + self.tasks[name].duration_s
            return [self.begin(name, "start_at", now)]
        move = self.moves[name]
        if move.at_quay("pickup") != (crane == move.quay_crane) or not self._can_begin(crane, name, now):
            return []
        self._begin_at(crane, name, now)
        self.skipped += skips
        self.holding[crane] = name
        self.free_at[crane] = now + self._work_s(name, "pickup")
        return [self.begin(name, "fetch_at", now)]

    def _has_room(self, vehicle, name):
        load = [self.moves[each].teu for each in (*self.aboard(vehicle), name)]
        return len(load) <= self.vehicles[vehicle].max_containers and sum(load) <= self.vehicles[vehicle].capacity_teu

    def _next_stop(self, vehicle, now):
        aboard = sorted(self.aboard(vehicle))
        waiting = [name for crane, name in self.holding.items() if self.is_free(crane, now)]
        here = [name for name in waiting if self._place_of(name, "pickup") == self.place[vehicle]]
        if self.is_stalled(now):
            drops = [name for name in aboard if self._crane_of(name, "drop", now) not in self.holding]
            stops = [(name, "drop") for name in drops] + [(name, "pickup") for name in waiting]
        else:
            stops = [(name, "pickup") for name in here if self.rng.random() < 0.1] + self.queues.get(vehicle, [])
        for name, action in stops:
            if name in aboard if action == "drop" else name not in self.carrier and self._has_room(vehicle, name):
                return name, action
        return (aboard[0], "drop") if aboard else None

    def _drive_or_hand_over(self, vehicle, now):
        if (stop := self._next_stop(vehicle, now)) is None:
            return []
        name, action = stop
        move = self.moves[name]
        if self.place[vehicle] != (place := self._place_of(name, action)):
            seconds = self._places.seconds_between(self.place[vehicle], place)
            self.free_at[vehicle] = now + math.ceil(seconds * self.rng.uniform(0.8, 1.5))
            self.place[vehicle] = place
            return []
        crane = self.cranes[self._crane_of(name, action, now)]
        if not self.is_free(crane.id, now) or self.holding.get(crane.id) != (name if action == "pickup" else None):
            return []
        if not self._can_begin(crane.id, name, now):
            return []
        if action == "pickup":
            self.mistaken += stop not in self.queues.get(vehicle, ())
            self._take_aboard(vehicle, name)
            del self.holding[crane.id]
        elif self._to_do_at(crane.id)[:1] != [name] and not self.is_stalled(now) and self.rng.random() < 0.97:
            return []
        self._begin_at(crane.id, name, now)
        self.free_at[vehicle] = self.handover_end[vehicle] = self.handover_end[crane.id] = now + crane.handover_s
        self.free_at[crane.id] = now + crane.handover_s + (self._work_s(name, "drop") if action == "drop" else 0)
        return [self.begin(name, "quay_at" if move.at_quay(action) else "yard_at", now)]


class Lane(Terminal):
    def __init__(self, rng, problem):
        super().__init__(rng, problem, problem.cranes)
        self._rail = Rail(self, problem, problem.cranes)

    @property
    def bays(self):
        return self._rail.bays

    def fields(self, name):
        return ["start_at"]

    def follow(self, solution, orders):
        in_order = sorted(solution.moves, key=lambda move: move.start_at)
        self.queues = {name: [move.id for move in in_order if move.crane == name] for name in self.free_at}
        return []

    def can_be_disturbed(self, name, now):
        return True

    def tick(self, now):
        begun = []
        for crane in self.free_at:
            queue = [name for name in self.queues.get(crane, ()) if not self.starts[name]]
            others = sorted(self.left() - set(queue))
            dice = self.rng.random()
            choice = queue[1:2] if dice < 0.1 else others if dice < 0.4 or self.is_stalled(now) else queue[:1]
            if choice and self.rng.random() < 0.3 and self._can_start(crane, name := self.rng.choice(choice), now):
                self.skipped += name in queue[1:]
                self.mistaken += name in others
                begun.append(self._start(crane, name, now))
        return begun

    def _can_start(self, crane, name, now):
        move = self.moves[name]
        return move.ready_at <= now and self._rail.can_be_at(crane, move.bay, now)

    def _start(self, crane, name, now):
        self._rail.go_to(crane, self.moves[name].bay, now)
        self.free_at[crane] = now + self.moves[name].handling_s
        self.carrier[name] = crane
        return self.begin(name, "start_at", now)
