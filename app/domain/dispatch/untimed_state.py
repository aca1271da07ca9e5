"""A terminal without a clock, for finding out which orders of work can be followed."""

import copy
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal, NamedTuple

from app.domain.dispatch.offers import Offer, Offers
from app.domain.dispatch.problem import Action, DispatchProblem, Move, Vehicle, YardTask


class UntimedStep(NamedTuple):
    """A handover or a yard task, and the vehicle at it."""

    id: str
    action: Literal["pickup", "drop", "task"]
    vehicle: str | None = None


def may_carry(vehicle: Vehicle, move: Move) -> bool:
    return (
        not vehicle.out_of_service
        and move.teu <= vehicle.capacity_teu
        and move.pinned_to in (None, vehicle.id)
        and (vehicle.quay_cranes is None or move.quay_crane in vehicle.quay_cranes)
    )


class UntimedState:
    """A terminal in which steps are done one after another, and take no time.

    So no crane is ever in another's way: it comes to a bay for one step, and makes way after it.
    """

    def __init__(self, problem: DispatchProblem) -> None:
        self.moves = {move.id: move for move in problem.moves}
        self.tasks = {task.id: task for task in problem.yard_tasks}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.locked_to = {stop.move: vehicle.id for vehicle in problem.vehicles for stop in vehicle.locked}
        self.pinned = {move.pinned_to for move in problem.moves}
        self.tasks_before: dict[str | None, list[str]] = {}
        for task in problem.yard_tasks:
            self.tasks_before.setdefault(task.before, []).append(task.id)
        self.rank = {m.id: i if m.sequence is None else m.sequence for i, m in enumerate(problem.moves)}
        self._offers = Offers(problem) if problem.has_choices else None

        # Where the problem leaves a choice, the stack and the yard crane that each step in the yard has taken.
        self.chosen: dict[str, Offer] = {}
        self.done: list[UntimedStep] = []
        self.unstarted = {move.id for move in problem.moves if move.on_vehicle is None} | set(self.tasks)
        self.carrier = {move.id: move.on_vehicle for move in problem.moves if move.on_vehicle is not None}
        # Vehicles move to the end as they work, so the first that fits has rested longest.
        self.aboard: dict[str, tuple[str, ...]] = dict.fromkeys(self.vehicles, ())
        for name, vehicle in self.carrier.items():
            self.aboard[vehicle] += (name,)
        self.first_at_crane = {
            crane.id: deque(crane.locked or [crane.holding or ""])
            for crane in (*problem.quay_cranes, *problem.yard_cranes)
            if crane.locked or crane.holding
        }
        self.first_stops = {v.id: deque((s.move, s.action) for s in v.locked) for v in problem.vehicles if v.locked}
        self.quay_queues: dict[str, deque[str]] = {crane.id: deque() for crane in problem.quay_cranes}
        for move in sorted(problem.moves, key=lambda move: self.rank[move.id]):
            if move.quay_to_come:
                self.quay_queues[move.quay_crane].append(move.id)

    def fork(self) -> "UntimedState":
        twin = copy.copy(self)
        twin.done, twin.unstarted = list(self.done), set(self.unstarted)
        twin.carrier, twin.aboard = dict(self.carrier), dict(self.aboard)
        twin.chosen = dict(self.chosen)
        twin.first_at_crane = {name: deque(queue) for name, queue in self.first_at_crane.items()}
        twin.first_stops = {name: deque(queue) for name, queue in self.first_stops.items()}
        twin.quay_queues = {name: deque(queue) for name, queue in self.quay_queues.items()}
        return twin

    @property
    def clear(self) -> bool:
        return not (self.carrier or self.first_at_crane or self.first_stops)

    def attempt(self, work: UntimedStep) -> bool:
        """Do a step if it can be done now. A pickup takes another vehicle where the one named cannot come."""
        if work.action == "task":
            possible = work.id in self.unstarted and self._free_offer(self.tasks[work.id]) is not None
            vehicle = None
        else:
            move = self.moves[work.id]
            vehicle = None
            if self._crane_ready(move, work.action):
                vehicle = self._dropper(move) if work.action == "drop" else next(self._takers(move, work.vehicle), None)
            possible = vehicle is not None
        if possible:
            self._do(work._replace(vehicle=vehicle))
        return possible

    def do_harmless_steps(self) -> None:
        """Go on until the terminal is clear, or only a pickup without its drop could be next."""
        while not self.clear:
            count = len(self.done)
            for name in list(self.carrier):
                self.attempt(UntimedStep(name, "drop"))
            for vehicle, stops in list(self.first_stops.items()):
                self.attempt(UntimedStep(*stops[0], vehicle))
            for queue in list(self.first_at_crane.values()):
                if queue[0] in self.tasks:
                    self.attempt(UntimedStep(queue[0], "task"))
            if len(self.done) == count:
                for crane in self.quay_queues:
                    any(self._try_whole_move(self.moves[name]) for name in self._next_at_quay(crane))
            if len(self.done) == count:
                return

    def early_pickups(self) -> Iterator[UntimedStep]:
        """Pickups that free a crane, each with one vehicle of every sort that could make it."""
        names = [queue[0] for queue in self.first_at_crane.values() if queue[0] in self.moves]
        names += [name for crane in self.quay_queues for name in self._next_at_quay(crane)]
        for move in (self.moves[name] for name in dict.fromkeys(names)):
            if self._crane_ready(move, "pickup"):
                sorts = {self._sort_of(vehicle): vehicle for vehicle in self._takers(move)}
                yield from (UntimedStep(move.id, "pickup", vehicle) for vehicle in sorts.values())

    def _sort_of(self, name: str) -> object:
        vehicle = self.vehicles[name]
        if name in self.pinned:
            return name
        return vehicle.max_containers, vehicle.capacity_teu, str(vehicle.quay_cranes), self.aboard[name]

    def _try_whole_move(self, move: Move) -> bool:
        possible = self._crane_ready(move, "drop") and self.attempt(UntimedStep(move.id, "pickup"))
        if possible:
            self.attempt(UntimedStep(move.id, "drop"))
        return possible

    def _next_at_quay(self, crane: str) -> Iterator[str]:
        queue = self.quay_queues[crane]
        for name in queue:
            if self.rank[name] != self.rank[queue[0]]:
                return
            yield name

    def _is_next(self, crane: str, name: str) -> bool:
        return crane not in self.first_at_crane or self.first_at_crane[crane][0] == name

    def _crane_ready(self, move: Move, action: Action) -> bool:
        if move.at_quay(action):
            queue = self.quay_queues[move.quay_crane]
            in_turn = bool(queue) and self.rank[queue[0]] == self.rank[move.id]
            return in_turn and self._is_next(move.quay_crane, move.id)
        # Tasks that must come first are done on the spot, unless their cranes are locked to other work.
        tasks = (self.tasks[name] for name in self.tasks_before.get(move.id, ()) if name in self.unstarted)
        return self._free_offer(move) is not None and all(map(self._free_offer, tasks))

    def offers(self, work: Move | YardTask) -> list[Offer]:
        return [Offer(0, work.chosen_crane)] if self._offers is None else self._offers.of(work)

    def _free_offer(self, work: Move | YardTask) -> Offer | None:
        """The first whose crane has nothing else to do first. Which of those it is bears on no other step."""
        for offer in self.offers(work):
            if self._is_next(offer.crane, work.id):
                return offer
        return None

    def _choose(self, work: Move | YardTask) -> str:
        offer = self._free_offer(work)
        assert offer is not None
        if self._offers is not None:
            self.chosen[work.id] = offer
        return offer.crane

    def _may_stop(self, vehicle: str, move: Move, action: Action) -> bool:
        return vehicle not in self.first_stops or self.first_stops[vehicle][0] == (move.id, action)

    def _dropper(self, move: Move) -> str | None:
        vehicle = self.carrier.get(move.id)
        return vehicle if vehicle is not None and self._may_stop(vehicle, move, "drop") else None

    def _takers(self, move: Move, preferred: str | None = None) -> Iterator[str]:
        if move.id not in self.unstarted:
            return
        if only := self.locked_to.get(move.id):
            choices: Iterable[str] = [only]
        else:
            empty = (name for name, load in self.aboard.items() if not load)
            laden = (name for name, load in self.aboard.items() if load)
            choices = chain([preferred] if preferred in self.vehicles else [], empty, laden)
        yield from (name for name in choices if self._has_room(name, move))

    def _has_room(self, name: str, move: Move) -> bool:
        vehicle, load = self.vehicles[name], self.aboard[name]
        return (
            len(load) < vehicle.max_containers
            and sum(self.moves[other].teu for other in load) + move.teu <= vehicle.capacity_teu
            and may_carry(vehicle, move)
            and self._may_stop(name, move, "pickup")
        )

    def _do(self, work: UntimedStep) -> None:
        self.unstarted.discard(work.id)
        if work.action == "task":
            crane = self._choose(self.tasks[work.id])
        else:
            move = self.moves[work.id]
            crane = move.quay_crane if move.at_quay(work.action) else self._choose(move)
            self._hand_over(work, crane)
        _advance(self.first_at_crane, crane)
        self.done.append(work)

    def _hand_over(self, work: UntimedStep, crane: str) -> None:
        assert work.vehicle is not None
        if crane in self.quay_queues:
            self.quay_queues[crane].remove(work.id)
        else:
            for task in self.tasks_before.get(work.id, ()):
                self.attempt(UntimedStep(task, "task"))
        load = self.aboard.pop(work.vehicle)
        if work.action == "pickup":
            self.aboard[work.vehicle] = (*load, work.id)
            self.carrier[work.id] = work.vehicle
        else:
            self.aboard[work.vehicle] = tuple(name for name in load if name != work.id)
            del self.carrier[work.id]
        _advance(self.first_stops, work.vehicle)


def _advance(queues: dict[str, deque], name: str) -> None:
    if name in queues:
        queues[name].popleft()
        if not queues[name]:
            del queues[name]
