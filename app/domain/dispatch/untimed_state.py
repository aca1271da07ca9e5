"""A terminal without a clock, for finding out which orders of work can be followed."""

import copy
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal, NamedTuple

from app.domain.dispatch.offers import Offer, Offers
from app.domain.dispatch.problem import Action, DispatchProblem, Move, Vehicle, YardTask
from app.domain.dispatch.untimed_slots import UntimedSlots

# A crane with a buffer has steps of its own: it puts a container in a slot, or takes it out of one.
StepKind = Literal["put", "pickup", "drop", "take", "task", "charge"]


class UntimedStep(NamedTuple):
    """A handover, a yard task or a charge, and the vehicle at it. Twins' shared steps go by the first one's id."""

    id: str  # for a charge, the charger's
    action: StepKind
    vehicle: str | None = None
    slot: int | None = None
    charge_s: int = 0


def may_carry(vehicle: Vehicle, move: Move) -> bool:
    return (
        not vehicle.out_of_service
        and move.teu <= vehicle.capacity_teu
        and move.pinned_to in (None, vehicle.id)
        and (vehicle.quay_cranes is None or move.quay_crane in vehicle.quay_cranes)
    )


class UntimedState:
    """A terminal in which steps are done one after another, and take no time and no energy.

    So no crane is ever in another's way: it comes to a bay for one step, and makes way after it.
    """

    def __init__(self, problem: DispatchProblem) -> None:
        self.moves = {move.id: move for move in problem.moves}
        self.tasks = {task.id: task for task in problem.yard_tasks}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._first_twin = problem.twins_to_lift()
        self._twin = self._first_twin | {first: second for second, first in self._first_twin.items()}
        self.locked_to = {stop.move: vehicle.id for vehicle in problem.vehicles for stop in vehicle.locked}
        self.pinned = {move.pinned_to for move in problem.moves}
        self.tasks_before: dict[str | None, list[str]] = {}
        for task in problem.yard_tasks:
            self.tasks_before.setdefault(task.before, []).append(task.id)
        self.rank: dict[str, float] = {
            m.id: i if m.sequence is None else m.sequence for i, m in enumerate(problem.moves)
        }
        for second, first in self._first_twin.items():
            self.rank[first] = (self.rank[first] + self.rank[second]) / 2
        self._offers = Offers(problem) if problem.has_choices else None

        # Where the problem leaves a choice, the stack and the yard crane that each step in the yard has taken.
        self.chosen: dict[str, Offer] = {}
        self.done: list[UntimedStep] = []
        self.unstarted = {move.id for move in problem.moves if not move.given} | set(self.tasks)
        self.carrier = {move.id: move.on_vehicle for move in problem.moves if move.on_vehicle is not None}
        self.slots = UntimedSlots(problem)
        # Vehicles move to the end as they work, so the first that fits has rested longest.
        self.aboard: dict[str, tuple[str, ...]] = dict.fromkeys(self.vehicles, ())
        for name, vehicle in self.carrier.items():
            self.aboard[vehicle] += (name,)
        self.quay_queues: dict[str, deque[str]] = {crane.id: deque() for crane in problem.quay_cranes}
        for move in sorted(problem.moves, key=lambda move: self.rank[move.id]):
            if move.quay_to_come and move.id not in self._first_twin:
                self.quay_queues[move.quay_crane].append(move.id)
        self.first_at_crane: dict[str, deque[str]] = {}
        for crane in (*problem.quay_cranes, *problem.yard_cranes):
            if first_work := crane.locked or ([crane.holding] if crane.holding else []):
                shared = self._first_twin if crane.id in self.quay_queues else {}
                self.first_at_crane[crane.id] = deque(dict.fromkeys(shared.get(name, name) for name in first_work))
        self.first_stops = {
            vehicle.id: deque(dict.fromkeys((self._lifted(s.move, s.action)[0].id, s.action) for s in vehicle.locked))
            for vehicle in problem.vehicles
            if vehicle.locked
        }

    def fork(self) -> "UntimedState":
        other = copy.copy(self)
        for name in ("done", "unstarted", "carrier", "aboard", "chosen", "slots"):
            setattr(other, name, getattr(self, name).copy())
        for name in ("first_at_crane", "first_stops", "quay_queues"):
            setattr(other, name, {holder: deque(queue) for holder, queue in getattr(self, name).items()})
        return other

    @property
    def clear(self) -> bool:
        return not (self.carrier or self.first_at_crane or self.first_stops or self.slots.lying)

    @property
    def key(self) -> object:
        """The same for two states from which the same can be done."""
        lying = frozenset((name, spot.crane) for name, spot in self.slots.lying.items())
        return frozenset(self.unstarted), frozenset(self.carrier.items()), lying

    def attempt(self, work: UntimedStep) -> bool:
        """Do a step if it can be done now. It takes another vehicle or slot where the one named is not to be had."""
        if work.action == "charge":
            possible = not self.aboard[str(work.vehicle)]
            self.done += [work] * possible
            return possible
        if work.action == "task":
            possible = work.id in self.unstarted and self._free_offer(self.tasks[work.id]) is not None
            if possible:
                self.unstarted.discard(work.id)
                _advance(self.first_at_crane, self._choose(self.tasks[work.id]))
                self.done.append(work)
            return possible
        lifted = self._lifted(work.id, work.action)
        if not self._may_do(lifted, work.action):
            return False
        vehicle = None
        if work.action in ("pickup", "drop"):
            takers = self._takers(lifted, work.vehicle) if work.action == "pickup" else self._droppers(lifted)
            if (vehicle := next(takers, None)) is None:
                return False
        self._do(lifted, UntimedStep(lifted[0].id, work.action, vehicle, work.slot))
        return True

    def do_harmless_steps(self) -> None:
        """Go on until the terminal is clear, or only a step that may tie up a vehicle or a slot could be next."""
        while not self.clear:
            count = len(self.done)
            for name in list(self.slots.lying):
                self.attempt(UntimedStep(name, "take"))
            for name in list(self.carrier):
                self._try_delivery(self.moves[name])
            for vehicle, stops in list(self.first_stops.items()):
                if stops[0][1] == "pickup":
                    self.attempt(UntimedStep(*stops[0], vehicle))
            for queue in list(self.first_at_crane.values()):
                if queue[0] in self.tasks:
                    self.attempt(UntimedStep(queue[0], "task"))
            if len(self.done) == count:
                for name in list(self.slots.lying):
                    self._try_whole_move(name)
            if len(self.done) == count:
                for crane in self.quay_queues:
                    any(self._try_whole_move(name) for name in self._next_at_quay(crane))
            if len(self.done) == count:
                return

    def early_pickups(self) -> Iterator[UntimedStep]:
        """Steps that free a crane, a slot or a vehicle by tying up another. A pickup, with one vehicle of each sort."""
        names = [queue[0] for queue in self.first_at_crane.values() if queue[0] in self.moves]
        names += [name for crane in self.quay_queues for name in self._next_at_quay(crane)]
        names += [*self.slots.lying, *(stops[0][0] for stops in self.first_stops.values())]
        names += [self._twin[name] for name in (*names, *self.carrier) if name in self._twin]
        for name in dict.fromkeys(names):
            lifted = self._lifted(name, "pickup")
            if self._may_do(lifted, "put"):
                yield UntimedStep(name, "put")
            if self._may_do(lifted, "pickup"):
                sorts = {self._sort_of(vehicle): vehicle for vehicle in self._takers(lifted)}
                yield from (UntimedStep(name, "pickup", vehicle) for vehicle in sorts.values())
        for name in self.carrier:
            lifted = self._lifted(name, "drop")
            if self._may_do(lifted, "drop") and next(self._droppers(lifted), None):
                yield UntimedStep(name, "drop")

    def offers(self, work: Move | YardTask) -> list[Offer]:
        """A `yard_location` has a crane with no name."""
        return [Offer(0, work.yard_crane or "")] if self._offers is None else self._offers.of(work)

    def _lifted(self, name: str, action: str) -> list[Move]:
        """The moves that share a step."""
        move = self.moves[name]
        if name not in self._twin or not _at_quay(move, action):
            return [move]
        first = self._first_twin.get(name, name)
        return [self.moves[first], self.moves[self._twin[first]]]

    def _sort_of(self, name: str) -> object:
        vehicle = self.vehicles[name]
        if name in self.pinned:
            return name
        return vehicle.max_containers, vehicle.capacity_teu, str(vehicle.quay_cranes), self.aboard[name]

    def _can_receive(self, move: Move) -> bool:
        """Whether its crane would take a container now, through a slot if need be."""
        crane = self._crane_in_turn(self._lifted(move.id, "drop")[0], "drop")
        return crane is not None and self.slots.has_room(crane)

    def _try_delivery(self, move: Move) -> None:
        if move.id in self.carrier and self._can_receive(move) and self.attempt(UntimedStep(move.id, "drop")):
            self.attempt(UntimedStep(move.id, "take"))

    def _try_whole_move(self, name: str) -> bool:
        """All that is left of a move and of its twin, if nothing would have to wait."""
        moves = [self.moves[each] for each in dict.fromkeys((name, self._twin.get(name, name)))]
        left = [self._lifted(move.id, "pickup") for move in moves if move.id not in self.carrier]
        if not (left and all(map(self._can_receive, moves))):
            return False
        to_take = [move for move in moves if move.id not in self.carrier]
        if (taker := next((each for each in self._takers(left[0]) if self._has_room(each, to_take)), None)) is None:
            return False
        if not all(self._may_do(lifted, "put") or self._may_do(lifted, "pickup") for lifted in left):
            return False
        for move in moves:
            self.attempt(UntimedStep(move.id, "put"))
            self.attempt(UntimedStep(move.id, "pickup", taker))
        for move in moves:
            self._try_delivery(move)
        return True

    def _next_at_quay(self, crane: str) -> Iterator[str]:
        queue = self.quay_queues[crane]
        for name in queue:
            if self.rank[name] != self.rank[queue[0]]:
                return
            yield name

    def _is_next(self, crane: str, name: str) -> bool:
        return crane not in self.first_at_crane or self.first_at_crane[crane][0] == name

    def _crane_in_turn(self, move: Move, action: str) -> str | None:
        """The crane on a step's side, if it could do this move next."""
        if _at_quay(move, action):
            queue = self.quay_queues[move.quay_crane]
            in_turn = bool(queue) and self.rank[queue[0]] == self.rank[move.id]
            return move.quay_crane if in_turn and self._is_next(move.quay_crane, move.id) else None
        # Tasks that must come first are done on the spot, unless their cranes are locked to other work.
        tasks = (self.tasks[name] for name in self.tasks_before.get(move.id, ()) if name in self.unstarted)
        offer = self._free_offer(move)
        return offer.crane if offer is not None and all(map(self._free_offer, tasks)) else None

    def _may_do(self, lifted: list[Move], action: str) -> bool:
        """Whether the container, the crane and the slots allow a step."""
        move = lifted[0]
        if (spot := self.slots.lying.get(move.id)) is not None:
            if spot.for_vehicle:
                return action == "pickup"
            return action == "take" and self._crane_in_turn(move, action) == spot.crane
        if action == "drop":
            return move.id in self.carrier and self._receiver(move) is not None
        if action == "take" or move.id not in self.unstarted or (crane := self._crane_in_turn(move, action)) is None:
            return False
        return (action == "put") == self.slots.has_buffer(crane) and self.slots.has_room(crane)

    def _receiver(self, move: Move) -> str | None:
        """The crane at which a vehicle can drop now. A free slot need not wait for its crane."""
        crane = self._crane_in_turn(move, "drop")
        if crane is not None and self.slots.has_room(crane):
            return crane
        cranes = [move.quay_crane] if move.type == "load" else [offer.crane for offer in self.offers(move)]
        return next((crane for crane in cranes if self.slots.has_buffer(crane) and self.slots.has_room(crane)), None)

    def _free_offer(self, work: Move | YardTask) -> Offer | None:
        """The first whose crane has nothing else to do first, and if possible room. Which it is bears on no other."""
        offers = [self.chosen[work.id]] if work.id in self.chosen else self.offers(work)
        free = [offer for offer in offers if self._is_next(offer.crane, work.id)]
        return next((offer for offer in free if self.slots.has_room(offer.crane)), free[0] if free else None)

    def _choose(self, work: Move | YardTask, crane: str | None = None) -> str:
        offer = self._free_offer(work) if crane is None else next(o for o in self.offers(work) if o.crane == crane)
        assert offer is not None
        if self._offers is not None:
            self.chosen[work.id] = offer
        return offer.crane

    def _may_stop(self, vehicle: str, move: Move, action: Action) -> bool:
        return vehicle not in self.first_stops or self.first_stops[vehicle][0] == (move.id, action)

    def _droppers(self, lifted: list[Move]) -> Iterator[str]:
        vehicle = self.carrier[lifted[0].id]
        if self.carrier.get(lifted[-1].id) == vehicle and self._may_stop(vehicle, lifted[0], "drop"):
            yield vehicle

    def _takers(self, lifted: list[Move], preferred: str | None = None) -> Iterator[str]:
        name = lifted[0].id
        twin = self._twin.get(name, name)
        if only := self.locked_to.get(name) or self.locked_to.get(twin) or self.carrier.get(twin):
            choices: Iterable[str] = [only]
        else:
            empty = (name for name, load in self.aboard.items() if not load)
            laden = (name for name, load in self.aboard.items() if load)
            choices = chain([preferred] if preferred in self.vehicles else [], empty, laden)
        for each in choices:
            # It may make room for the second of two loads later, but it has to be able to take both.
            takes_both = twin == name or twin in self.carrier or self._takes_twins(each, self.moves[twin])
            if takes_both and self._has_room(each, lifted) and self._may_stop(each, lifted[0], "pickup"):
                yield each

    def _takes_twins(self, name: str, twin: Move) -> bool:
        vehicle = self.vehicles[name]
        return min(vehicle.max_containers, vehicle.capacity_teu) > 1 and may_carry(vehicle, twin)

    def _has_room(self, name: str, moves: list[Move]) -> bool:
        vehicle = self.vehicles[name]
        load = [*(self.moves[other] for other in self.aboard[name]), *moves]
        return (
            len(load) <= vehicle.max_containers
            and sum(move.teu for move in load) <= vehicle.capacity_teu
            and all(may_carry(vehicle, move) for move in moves)
        )

    def _do(self, lifted: list[Move], work: UntimedStep) -> None:
        move = lifted[0]
        names = [each.id for each in lifted]
        self.unstarted.difference_update(names)
        slot = None
        if (spot := self.slots.lying.get(move.id)) is not None:
            crane = spot.crane
            slot = self.slots.empty(names)
        elif _at_quay(move, work.action):
            crane = move.quay_crane
        else:
            crane = self._choose(move, self._receiver(move) if work.action == "drop" else None)
        if spot is None and self.slots.has_buffer(crane):
            slot = self.slots.fill(names, crane, work.slot, for_vehicle=work.action == "put")
        if work.vehicle is None or slot is None:
            self._take_turn(move, crane)
        if work.vehicle is not None:
            self._hand_over(names, work.vehicle, work.action == "pickup")
        self.done.append(work._replace(slot=slot))

    def _take_turn(self, move: Move, crane: str) -> None:
        if crane in self.quay_queues:
            self.quay_queues[crane].remove(move.id)
        else:
            for task in self.tasks_before.get(move.id, ()):
                self.attempt(UntimedStep(task, "task"))
        _advance(self.first_at_crane, crane)

    def _hand_over(self, names: list[str], vehicle: str, pickup: bool) -> None:
        load = self.aboard.pop(vehicle)
        if pickup:
            self.aboard[vehicle] = (*load, *names)
            self.carrier |= dict.fromkeys(names, vehicle)
        else:
            self.aboard[vehicle] = tuple(name for name in load if name not in names)
            for name in names:
                del self.carrier[name]
        _advance(self.first_stops, vehicle)


def _at_quay(move: Move, action: str) -> bool:
    return (move.type == "discharge") == (action in ("put", "pickup"))


def _advance(queues: dict[str, deque], name: str) -> None:
    if name in queues:
        queues[name].popleft()
        if not queues[name]:
            del queues[name]
