"""Dispatch in PyJobShop, for single-load vehicles between fixed cranes, with the vessels' finishes as the objective.

A move is three tasks: the giving crane's, the vehicle's ride, and the receiving crane's. They overlap by the handovers.
The ride may idle, which is PyJobShop's blocking. A vessel is a job of its quay tasks, so its finish is a flow time.

PyJobShop has no load that a machine carries from task to task, and no setup that depends on the mode. So families with
multi-load vehicles, batteries, or cranes in lanes are left out rather than posed badly.
"""

from abc import abstractmethod
from itertools import pairwise, permutations
from statistics import mean

from pyjobshop import Job, Task

from app.domain.dispatch.problem import DispatchProblem, Move, Stop
from app.domain.dispatch.solution import CraneQueue, DispatchSolution, PlannedMove, VehicleQueue
from benchmarks.peers_shop import Shop

# The first tasks are the moves', each move's in this order.
_TASKS_PER_MOVE = 3
_GIVING, _RECEIVING, _RIDE = range(_TASKS_PER_MOVE)


class _Terminal(Shop):
    """The cranes, which are the first resources, and the moves. The fleet is left open."""

    def __init__(self, problem: DispatchProblem, first: DispatchSolution) -> None:
        super().__init__()
        self.problem = problem
        self.moves = {move.id: move for move in problem.moves}
        self.first_vehicles = {planned.id: planned.vehicle for planned in first.moves}
        self.first_at = {
            (planned.id, action): planned.quay_at if self.moves[planned.id].at_quay(action) else planned.yard_at
            for planned in first.moves
            for action in ("pickup", "drop")
        }
        self.cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.crane_numbers = {name: number for number, name in enumerate(self.cranes)}
        self.drive_s = problem.travel.seconds_between
        for _ in self.cranes:
            self.model.add_machine()
        self.model.set_objective(weight_total_flow_time=1)

    def place(self, move: Move, action: str) -> str:
        return self.cranes[move.crane_for(action)].place

    def handover_s(self, move: Move, action: str) -> int:
        return self.cranes[move.crane_for(action)].handover_s

    def crane_s(self, move: Move, action: str) -> int:
        return move.work_s(action) + self.handover_s(move, action)

    def add_moves(self, before_s: dict[str, int], after_s: dict[str, int]) -> list[Task]:
        """Gives the rides. Each takes in so much driving before its pickup and after its drop, by place."""
        self.set_horizon(max(self.first_at[m.id, "drop"] + self.crane_s(m, "drop") for m in self.problem.moves))
        vessels = {name: self.model.add_job() for name in dict.fromkeys(c.vessel for c in self.problem.quay_cranes)}
        at_quay: dict[str, list[Task]] = {crane.id: [] for crane in self.problem.quay_cranes}
        rides = []
        for move in self.problem.moves:
            vessel = vessels[self.cranes[move.quay_crane].vessel]
            giving = self._add_crane_task(move, "pickup", vessel)
            receiving = self._add_crane_task(move, "drop", vessel)
            at_quay[move.quay_crane].append(giving if move.at_quay("pickup") else receiving)
            origin = self.place(move, "pickup")
            target = self.place(move, "drop")
            lead_s = before_s.get(origin, 0)
            trail_s = self.handover_s(move, "drop") + after_s.get(target, 0)
            ride_s = lead_s + self.handover_s(move, "pickup") + self.drive_s(origin, target) + trail_s
            start = self.first_at[move.id, "pickup"] - lead_s
            rides.append(self.add_ride(move, ride_s, start, self.first_at[move.id, "drop"] + trail_s))
            self.model.add_start_at_start(giving, rides[-1], move.work_s("pickup") - lead_s)
            self.model.add_start_at_end(receiving, rides[-1], trail_s)
        for tasks in at_quay.values():
            for earlier, later in pairwise(tasks):
                self.model.add_end_before_start(earlier, later)
        return rides

    def _add_crane_task(self, move: Move, action: str, vessel: Job) -> Task:
        crane = self.crane_numbers[move.crane_for(action)]
        seconds = self.crane_s(move, action)
        start = self.first_at[move.id, action] - (move.work_s(action) if action == "pickup" else 0)
        job = vessel if move.at_quay(action) else None
        return self.add_task({crane: seconds}, (crane, start, start + seconds), job=job)

    @abstractmethod
    def add_ride(self, move: Move, seconds: int, first_start: int, first_end: int) -> Task: ...

    @abstractmethod
    def carriers(self, placed: list[tuple[int, int]], order: list[int]) -> dict[int, str]:
        """The vehicle of each move, by the move's number. `order` has those numbers by the rides' starts."""

    def schedule(self, placed: list[tuple[int, int]]) -> DispatchSolution:
        moves = self.problem.moves
        order = sorted(range(len(moves)), key=lambda number: placed[_task(number, _RIDE)][1])
        carriers = self.carriers(placed, order)
        stops: dict[str, list[Stop]] = {vehicle.id: [] for vehicle in self.problem.vehicles}
        for number in order:
            stops[carriers[number]] += [Stop(move=moves[number].id, action=action) for action in ("pickup", "drop")]
        work = sorted((*placed[task], task // _TASKS_PER_MOVE) for task in range(_TASKS_PER_MOVE * len(moves)))
        return DispatchSolution(
            moves=[PlannedMove(id=move.id, vehicle=carriers[number]) for number, move in enumerate(moves)],
            cranes=[
                CraneQueue(id=name, moves=[moves[number].id for resource, _, number in work if resource == crane])
                for name, crane in self.crane_numbers.items()
            ],
            vehicles=[VehicleQueue(id=name, stops=queue) for name, queue in stops.items()],
        )


class Routed(_Terminal):
    """Each vehicle is a machine, and its empty drives are setup times. Exact, with vehicles x moves^2 arcs."""

    def __init__(self, problem: DispatchProblem, first: DispatchSolution) -> None:
        super().__init__(problem, first)
        self.vehicle_numbers = {vehicle.id: n for n, vehicle in enumerate(problem.vehicles, len(self.cranes))}
        machines = [self.model.add_machine() for _ in problem.vehicles]
        rides = list(zip(problem.moves, self.add_moves({}, {}), strict=True))
        for vehicle, machine in zip(problem.vehicles, machines, strict=True):
            start = self.add_start(self.vehicle_numbers[vehicle.id], vehicle.available_at)
            for move, ride in rides:
                empty_s = self.drive_s(vehicle.place, self.place(move, "pickup"))
                self.model.add_setup_time(machine, start, ride, empty_s)
        for (earlier, ride), (later, next_ride) in permutations(rides, 2):
            empty_s = self.drive_s(self.place(earlier, "drop"), self.place(later, "pickup"))
            for machine in machines:
                self.model.add_setup_time(machine, ride, next_ride, empty_s)

    def add_ride(self, move: Move, seconds: int, first_start: int, first_end: int) -> Task:
        first = (self.vehicle_numbers[self.first_vehicles[move.id]], first_start, first_end)
        return self.add_task(dict.fromkeys(self.vehicle_numbers.values(), seconds), first, allow_idle=True)

    def carriers(self, placed: list[tuple[int, int]], order: list[int]) -> dict[int, str]:
        names = {number: name for name, number in self.vehicle_numbers.items()}
        return {number: names[placed[_task(number, _RIDE)][0]] for number in order}


class Pooled(_Terminal):
    """The fleet is one renewable resource, which makes a far smaller model. Vehicles are named afterwards.

    Such a resource has no setups. So an empty drive is split into a part that ends one ride and a part that begins the
    next. That is exact where empty vehicles pass one point. Elsewhere it allows too long, until the checker retimes.
    """

    def __init__(self, problem: DispatchProblem, first: DispatchSolution) -> None:
        super().__init__(problem, first)
        self.fleet = len(self.cranes)
        self.model.add_renewable(len(problem.vehicles))
        origins = {self.place(move, "pickup") for move in problem.moves}
        targets = {self.place(move, "drop") for move in problem.moves}
        usual_s = {origin: mean(self.drive_s(target, origin) for target in targets) for origin in origins}
        before_s = {origin: round(seconds - min(usual_s.values())) for origin, seconds in usual_s.items()}
        after_s = {
            place: max(self.drive_s(place, origin) - before_s[origin] for origin in origins)
            for place in targets | {vehicle.place for vehicle in problem.vehicles}
        }
        self._delay_first(before_s, after_s)
        self.add_moves(before_s, after_s)
        for vehicle in problem.vehicles:
            self.add_start(self.fleet, vehicle.available_at + after_s[vehicle.place], demand=1)

    def _delay_first(self, before_s: dict[str, int], after_s: dict[str, int]) -> None:
        """Fits the first schedule to the split drives, since a hint that breaks the model is of no use."""
        free_at = {vehicle.id: vehicle.available_at + after_s[vehicle.place] for vehicle in self.problem.vehicles}
        free_at |= dict.fromkeys(self.cranes, 0)
        for at, action, name in sorted((at, action, name) for (name, action), at in self.first_at.items()):
            move = self.moves[name]
            vehicle = self.first_vehicles[name]
            crane = move.crane_for(action)
            place = self.place(move, action)
            if action == "pickup":
                start = max(at, free_at[vehicle] + before_s[place], free_at[crane] + move.work_s(action))
                free_at[crane] = start + self.handover_s(move, action)
                free_at[vehicle] = free_at[crane] + self.drive_s(place, self.place(move, "drop"))
            else:
                start = max(at, free_at[vehicle], free_at[crane])
                free_at[crane] = start + self.crane_s(move, action)
                free_at[vehicle] = start + self.handover_s(move, action) + after_s[place]
            self.first_at[name, action] = start

    def add_ride(self, move: Move, seconds: int, first_start: int, first_end: int) -> Task:
        return self.add_task({self.fleet: seconds}, (self.fleet, first_start, first_end), demand=1, allow_idle=True)

    def carriers(self, placed: list[tuple[int, int]], order: list[int]) -> dict[int, str]:
        """Of the vehicles that are empty by the pickup, the least late, and then the nearest."""
        free = {vehicle.id: (vehicle.available_at, vehicle.place) for vehicle in self.problem.vehicles}
        carriers = {}
        for number in order:
            move = self.problem.moves[number]
            pickup_at = placed[_task(number, _GIVING)][1] + move.work_s("pickup")
            drives = {name: self.drive_s(place, self.place(move, "pickup")) for name, (_, place) in free.items()}
            late_s = {name: max(0, at + drives[name] - pickup_at) for name, (at, _) in free.items() if at <= pickup_at}
            carriers[number] = min(late_s, key=lambda name: (late_s[name], drives[name]))
            dropped_at = placed[_task(number, _RECEIVING)][1] + self.handover_s(move, "drop")
            free[carriers[number]] = (dropped_at, self.place(move, "drop"))
        return carriers


def _task(move: int, part: int) -> int:
    return _TASKS_PER_MOVE * move + part
