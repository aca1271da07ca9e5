"""The plans that a person would try first, as starts that are unlike the rule's.

With few vehicles the order of the moves is everything, and the rule, which looks one move ahead, can be far off.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count, groupby, pairwise
from typing import NamedTuple, get_args

import numpy as np

from app.domain.dispatch.problem import Action, DispatchProblem, Move, Vehicle
from app.domain.dispatch.untimed_state import UntimedStep, may_carry
from workers.dispatch.model.compiling import all_cranes
from workers.dispatch.model.lanes import drive_s
from workers.dispatch.model.tables import NEVER, Terminal, in_service
from workers.dispatch.starts import steps_of


class _Place(NamedTuple):
    place: int
    lane: int
    bay: int
    into_s: int
    out_s: int


def evident_wishes(problem: DispatchProblem, terminal: Terminal) -> Iterator[list[UntimedStep]]:
    """For each order of the moves that differs, in full loads. Where that means several, then also one at a time."""
    seen: dict[tuple[str, ...], list[Move]] = {}
    for order in _orders(problem, terminal):
        order = _in_sequence(problem, order)
        if (names := tuple(move.id for move in order)) not in seen:
            seen[names] = order
            yield _Dispatcher(problem, terminal).wishes(order, fill=True)
    if any(vehicle.max_containers > 1 for vehicle in problem.vehicles):
        yield from (_Dispatcher(problem, terminal).wishes(order, fill=False) for order in seen.values())


def _orders(problem: DispatchProblem, terminal: Terminal) -> Iterator[list[Move]]:
    """As listed, by due time, by ready time, one quay crane after another, and along the stacks."""
    moves = problem.moves
    yield moves
    if any(move.due_at is not None for move in moves):
        yield sorted(moves, key=lambda move: (NEVER if move.due_at is None else move.due_at, move.ready_at))
    if any(move.ready_at > 0 for move in moves):
        yield sorted(moves, key=lambda move: move.ready_at)
    quay_places = terminal.steps["place"][terminal.routes["quay"]].tolist()
    start = terminal.vehicles["place"][in_service(terminal)][0]
    berths = _tour(terminal, quay_places, start)
    for way in (1, -1):
        yield _sorted(
            moves, [(way * berths[place], move.quay_crane) for move, place in zip(moves, quay_places, strict=True)]
        )
    if any(vehicle.max_containers > 1 for vehicle in problem.vehicles):
        # Along the stacks from the far end: all of one stack together, or one from each in turn while its crane works.
        yard_places = terminal.steps["place"][terminal.routes["yard"]].tolist()
        stacks = _tour(terminal, yard_places, max(yard_places, key=lambda place: terminal.travel[start, place]))
        turns: defaultdict[tuple, Iterator[int]] = defaultdict(count)
        keys = [
            (move.quay_crane, move.type, stacks[place], move.bay or 0)
            for move, place in zip(moves, yard_places, strict=True)
        ]
        yield _sorted(moves, keys)
        yield _sorted(moves, [(*key[:2], next(turns[key]), *key[2:]) for key in keys])


def _sorted(moves: list[Move], keys: list[tuple]) -> list[Move]:
    return [moves[index] for index in sorted(range(len(moves)), key=keys.__getitem__)]


def _tour(terminal: Terminal, places: list[int], here: int) -> dict[int, int]:
    """Each place's turn, when the next is always the nearest."""
    left = dict.fromkeys(places)
    turns: dict[int, int] = {}
    while left:
        here = min(left, key=terminal.travel[here].tolist().__getitem__)
        turns[here] = len(turns)
        del left[here]
    return turns


def _in_sequence(problem: DispatchProblem, order: list[Move]) -> list[Move]:
    """Each quay crane keeps its turns in the order, and fills them in its own sequence."""
    rank = {move.id: index if move.sequence is None else move.sequence for index, move in enumerate(problem.moves)}
    queues = defaultdict(list)
    for move in sorted(order, key=lambda move: rank[move.id])[::-1]:
        queues[move.quay_crane].append(move)
    return [queues[move.quay_crane].pop() for move in order]


class _Dispatcher:
    """Gives each load to the vehicle that would be there first if no crane kept it waiting."""

    def __init__(self, problem: DispatchProblem, terminal: Terminal) -> None:
        self._vehicles = problem.vehicles
        self._twins = problem.twins()
        self._buffered = {crane.id for crane in all_cranes(problem) if crane.buffer}
        self._free = terminal.vehicles["free"].tolist()
        self._routes = dict(
            zip((move.id for move in problem.moves), terminal.routes[["pickup", "drop"]].tolist(), strict=True)
        )
        self._drive_s = _drives(terminal)
        self._handover_s = terminal.steps["handover"].tolist()
        self._ready = terminal.steps["ready"].tolist()
        # A vehicle's last step, or before its first the number of its holder, counted down from -1.
        self._at = [-1 - terminal.first_vehicle - number for number in range(len(self._vehicles))]

    def wishes(self, order: list[Move], fill: bool) -> list[UntimedStep]:
        wishes: list[UntimedStep] = []
        for _, run in groupby(order, lambda move: (move.quay_crane, move.type)):
            waiting = list(run)[::-1]
            while waiting:
                number = self._first_there(waiting[-1])
                load = [waiting.pop()]
                while waiting and self._joins(self._vehicles[number], load, waiting[-1], fill):
                    load.append(waiting.pop())
                wishes += self._carry(number, load)
        return wishes

    def _joins(self, vehicle: Vehicle, load: list[Move], move: Move, fill: bool) -> bool:
        if move.id in self._twins:
            return self._twins[move.id] == load[-1].id
        fits = len(load) < vehicle.max_containers and sum(each.teu for each in (*load, move)) <= vehicle.capacity_teu
        return fill and fits and may_carry(vehicle, move) and move.on_vehicle in (None, vehicle.id)

    def _step(self, move: Move, action: Action) -> int:
        return self._routes[move.id][action == "drop"]

    def _first_there(self, move: Move) -> int:
        def arrival(number: int) -> tuple[bool, int]:
            vehicle = self._vehicles[number]
            able = vehicle.id == move.on_vehicle if move.on_vehicle else may_carry(vehicle, move)
            return not able, self._free[number] + self._drive_s(self._at[number], self._step(move, "pickup"))

        return min(range(len(self._vehicles)), key=arrival)

    def _carry(self, number: int, load: list[Move]) -> list[UntimedStep]:
        wishes: list[UntimedStep] = []
        for action in get_args(Action):
            left = load[::-1] if load[0].at_quay(action) else self._through_yard(number, load, action)[::-1]
            while left:
                move = left.pop()
                step = self._step(move, action)
                arrival = self._free[number] + self._drive_s(self._at[number], step)
                self._free[number] = max(arrival, self._ready[step]) + self._handover_s[step]
                self._at[number] = step
                shared = move.at_quay(action) and any(self._twins.get(move.id) == each.id for each in left)
                own = () if shared else ("put", "pickup") if action == "pickup" else ("drop", "take")
                steps = (work for work in steps_of(move, self._buffered) if work.action in own)
                wishes += (work._replace(vehicle=self._vehicles[number].id) for work in steps)
        return wishes

    def _through_yard(self, number: int, load: list[Move], action: Action) -> list[Move]:
        """From the best first stop, always on to the nearest."""
        steps = {self._step(move, action): move for move in load}

        def route_from(first: int) -> list[int]:
            route = [first]
            while left := [step for step in steps if step not in route]:
                route.append(min(left, key=lambda step: self._drive_s(route[-1], step)))
            return route

        def length_s(route: list[int]) -> int:
            quay = self._step(load[0], "drop" if action == "pickup" else "pickup")
            return sum(self._drive_s(*leg) for leg in pairwise([self._at[number], *route, quay]))

        return load if len(load) == 1 else [steps[step] for step in min(map(route_from, steps), key=length_s)]


def _drives(terminal: Terminal) -> Callable[[int, int], int]:
    """From a step or a holder to a step."""
    columns = list(_Place._fields)
    steps = terminal.steps[columns].tolist()
    holders = terminal.holders[columns].tolist()
    lanes = list(terminal.lanes.view(np.recarray))

    @cache
    def between(origin: tuple, target: tuple) -> int:
        return int(drive_s(_Place(*origin), _Place(*target), terminal.travel, lanes))

    return lambda origin, target: between(steps[origin] if origin >= 0 else holders[-1 - origin], steps[target])
