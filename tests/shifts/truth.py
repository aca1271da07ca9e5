"""What really happens in a terminal, second by second. It shares no code with the service's replay.

Equipment follows the latest work queues that it was given, but not their times. It hesitates, is held up, breaks
down, skips boxes and takes boxes that were meant for others.
"""

import math

from app.domain.dispatch.problem import Vehicle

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
        self.place = {name: vehicle.location for name, vehicle in self.vehicles.items()}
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
            del self.holding[self.moves[name].yard_crane], self.starts[name]["fetch_at"]
        return undone

    def add_vehicle(self, now):
        vehicle = Vehicle(id=f"AGV{len(self.vehicles)}", location="QC0")
        self.vehicles[vehicle.id] = vehicle
        self.place[vehicle.id] = vehicle.location
        self.free_at[vehicle.id] = self.handover_end[vehicle.id] = self.last_start = now
        return {"type": "add_vehicle", "vehicle": {"id": vehicle.id, "location": vehicle.location}}

    def can_be_disturbed(self, name, now):
        return self.handover_end[name] <= now

    def position_of(self, name):
        return []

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
            return own not in self.starts[name]

        return list(filter(is_to_do, self.queues.get(crane, ())))

    def _work_alone(self, crane, now):
        queue = self._to_do_at(crane)
        skips = len(queue) > 1 and self.rng.random() < 0.08
        if not queue:
            return []
        name = queue[skips]
        if name in self.tasks and self.tasks[name].ready_at <= now:
            self.free_at[crane] = now + self.tasks[name].duration_s
            return [self.begin(name, "start_at", now)]
        if name in self.tasks or self.moves[name].crane_for("pickup") != crane:
            return []
        self.skipped += skips
        self.holding[crane] = name
        self.free_at[crane] = now + self.moves[name].work_s("pickup")
        return [self.begin(name, "fetch_at", now)]

    def _has_room(self, vehicle, name):
        load = [self.moves[each].teu for each in (*self.aboard(vehicle), name)]
        return len(load) <= self.vehicles[vehicle].max_containers and sum(load) <= self.vehicles[vehicle].capacity_teu

    def _next_stop(self, vehicle, now):
        aboard = sorted(self.aboard(vehicle))
        waiting = [name for crane, name in self.holding.items() if self.is_free(crane, now)]
        here = [
            name for name in waiting if self.cranes[self.moves[name].crane_for("pickup")].place == self.place[vehicle]
        ]
        if self.is_stalled(now):
            drops = [name for name in aboard if self.moves[name].crane_for("drop") not in self.holding]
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
        crane = self.cranes[move.crane_for(action)]
        if self.place[vehicle] != crane.place:
            seconds = self.problem.travel.seconds_between(self.place[vehicle], crane.place)
            self.free_at[vehicle] = now + math.ceil(seconds * self.rng.uniform(0.8, 1.5))
            self.place[vehicle] = crane.place
            return []
        if not self.is_free(crane.id, now) or self.holding.get(crane.id) != (name if action == "pickup" else None):
            return []
        if action == "pickup":
            self.mistaken += stop not in self.queues.get(vehicle, ())
            self.carrier[name] = vehicle
            del self.holding[crane.id]
        elif self._to_do_at(crane.id)[:1] != [name] and not self.is_stalled(now) and self.rng.random() < 0.97:
            return []
        self.free_at[vehicle] = self.handover_end[vehicle] = self.handover_end[crane.id] = now + crane.handover_s
        self.free_at[crane.id] = now + crane.handover_s + (move.work_s("drop") if action == "drop" else 0)
        return [self.begin(name, "quay_at" if move.at_quay(action) else "yard_at", now)]


class Lane(Terminal):
    """A crane is taken to stay at its last bay until it starts elsewhere, or is pushed aside by one that does."""

    def __init__(self, rng, problem):
        super().__init__(rng, problem, problem.cranes)
        self.room = {crane.id: rank * problem.pitch for rank, crane in enumerate(problem.cranes)}
        self.offset = {crane.id: crane.bay - self.room[crane.id] for crane in problem.cranes}

    def fields(self, name):
        return ["start_at"]

    def follow(self, solution, orders):
        in_order = sorted(solution.moves, key=lambda move: move.start_at)
        self.queues = {name: [move.id for move in in_order if move.crane == name] for name in self.room}
        return []

    def can_be_disturbed(self, name, now):
        return True

    def position_of(self, name):
        return [{"type": "position", "equipment": name, "bay": self.offset[name] + self.room[name]}]

    def tick(self, now):
        begun = []
        for crane in self.room:
            queue = [name for name in self.queues.get(crane, ()) if not self.starts[name]]
            others = sorted(self.left() - set(queue))
            dice = self.rng.random()
            choice = queue[1:2] if dice < 0.1 else others if dice < 0.4 or self.is_stalled(now) else queue[:1]
            if choice and self.rng.random() < 0.3 and self._can_start(crane, name := self.rng.choice(choice), now):
                self.skipped += name in queue[1:]
                self.mistaken += name in others
                begun.append(self._start(crane, name, now))
        return begun

    def _in_the_way(self, crane, offset):
        """Each crane that has to move, with its bays to go."""
        apart = {name: self.offset[name] - offset for name in self.room}
        room = self.room[crane]
        return {name: abs(bays) for name, bays in apart.items() if name == crane or bays * (self.room[name] - room) < 0}

    def _can_start(self, crane, name, now):
        move = self.moves[name]
        offset = move.bay - self.room[crane]
        if move.ready_at > now or not 1 <= offset <= self.problem.bays - max(self.room.values()):
            return False
        pace = self.problem.gantry_s_per_bay
        return all(self.is_free(other, now - bays * pace) for other, bays in self._in_the_way(crane, offset).items())

    def _start(self, crane, name, now):
        offset = self.moves[name].bay - self.room[crane]
        for other in self._in_the_way(crane, offset):
            self.offset[other] = offset
            self.free_at[other] = now
        self.free_at[crane] = now + self.moves[name].handling_s
        self.carrier[name] = crane
        return self.begin(name, "start_at", now)
