"""One order of all the work that is free of deadlock, and as near to the old plan's as can be had."""

import math
from collections import defaultdict
from collections.abc import Iterator
from heapq import merge
from itertools import cycle
from operator import itemgetter
from typing import Any, NamedTuple

from app.domain import limits
from app.domain.dispatch.offers import Offer, Offers, stacks_of
from app.domain.dispatch.opening import find_opening, tried_out
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, LaneBay, Move, Place, YardTask
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.dispatch.untimed_state import UntimedState, UntimedStep
from app.domain.rescheduling.dispatch.pending import Pending, Queues
from app.domain.rescheduling.dispatch.routes import FILLING, GIVING
from app.domain.rescheduling.dispatch.sites import location_of
from app.domain.rescheduling.journal import Site

Key = tuple[str, str]


class Handover(NamedTuple):
    """A step in the order, or a yard task. `steps` has one entry for each container."""

    steps: list[Pending]
    place: Place


class UntimedOrders:
    """A vehicle that an order names is only a first choice, and may be missing."""

    def __init__(self, problem: DispatchProblem, queues: Queues, pending: list[Pending]) -> None:
        self._problem = problem
        self._places = Places(problem)
        self._moves = {move.id: move for move in problem.moves}
        self._work: dict[str, Move | YardTask] = {**self._moves, **{task.id: task for task in problem.yard_tasks}}
        self._cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self._slots = {name: cycle(crane.buffer.open_slots) for name, crane in self._cranes.items() if crane.buffer}
        self._second = {first: second for second, first in problem.twins_to_lift().items()}
        self._old: dict[Key, Pending] = {(step.id, step.action): step for step in pending}
        self._turn: dict[Key, float] = {key: turn for turn, key in enumerate(self._old)}
        self._vehicle = {step.id: each.id for each in problem.vehicles for step in queues[each.id]}
        offers = Offers(problem)
        self._wanted = {name: self._wanted_offer(work, offers.of(work)) for name, work in self._work.items()}
        self._lifts = self._lifts_in_turn()
        self._tasks = sorted((self._turn.get((task.id, "task"), math.inf), task.id) for task in problem.yard_tasks)
        self._tasks_before: dict[str | None, list[str]] = defaultdict(list)
        for task in problem.yard_tasks:
            self._tasks_before[task.before].append(task.id)

    def like_the_old(self, problem: DispatchProblem) -> list[Handover] | None:
        """`problem` may have locks as well."""
        tasks = [(turn, UntimedStep(name, "task")) for turn, name in self._tasks]
        wishes = [*(wish for turn, name in self._lifts for wish in self._in_old_turns(name, turn)), *tasks]
        wishes.sort(key=itemgetter(0))
        state = UntimedState(problem)
        state.chosen.update(self._wanted)
        for crane in problem.yard_cranes:
            for name in crane.locked:
                if self._wanted[name].crane != crane.id:
                    del state.chosen[name]
        return self._completed(tried_out(state, [step for _, step in wishes]))

    def one_by_one(self) -> list[Handover] | None:
        """Once what is under way is cleared, each lift goes all the way before the next."""
        state = UntimedState(self._problem)
        state.chosen.update(self._wanted)
        return self._completed(state) or self._completed(UntimedState(self._problem))

    def _wanted_offer(self, work: Move | YardTask, offers: list[Offer]) -> Offer:
        """That of the old plan, if it can still be had, and else the nearest."""
        if len(offers) < 2:
            return offers[0] if offers else Offer(0, work.yard_crane or "")
        action = "task" if isinstance(work, YardTask) else "pickup" if work.type == "load" else "drop"
        old = self._old.get((work.id, action))

        def unlikeness(offer: Offer) -> tuple[int, ...]:
            drive_s = 0
            if isinstance(work, Move) and work.type == "discharge":
                start = next((v.place for v in self._problem.vehicles if v.id == work.on_vehicle), None)
                end = self._place(self._site(work, offer))
                drive_s = self._places.seconds_between(start or self._cranes[work.quay_crane].place, end)
            is_new = old is None or offer != (old.stack, old.crane)
            return drive_s >= NO_ROAD_S, is_new, drive_s

        return min(offers, key=unlikeness)

    def _lifts_in_turn(self) -> list[tuple[float, str]]:
        """Each quay crane's lifts in sequence. One that the old plan lacks goes ahead of the next that it has."""
        queues = UntimedState(self._problem).quay_queues.values()
        at_quay = {name for queue in queues for name in queue} | set(self._second.values())
        lifts: list[tuple[float, str]] = [(-1, name) for name in self._moves if name not in at_quay]
        for queue in queues:
            turn = math.inf
            own = []
            for rank, name in reversed(list(enumerate(queue))):
                turn = min(turn, *(self._turn.get(key, math.inf) for key in self._route(name)))
                own.append((len(self._turn) + rank if turn == math.inf else turn, name))
            lifts += reversed(own)
        return sorted(lifts, key=itemgetter(0))

    def _route(self, name: str) -> list[Key]:
        """The steps that are left of a lift. The twins' shared ones go by the first one's id."""
        move = self._moves[name]
        action = "pickup" if move.type == "load" else "drop"
        lift = [move, self._moves[self._second[name]]] if name in self._second else [move]
        if lift[1:]:
            lift.sort(key=lambda each: self._turn.get((each.id, action), math.inf))
        at_quay = self._on_one_side(move, move.type == "discharge", move.quay_crane)
        in_yard = [k for m in lift for k in self._on_one_side(m, m.type == "load", self._wanted[m.id].crane)]
        return at_quay + in_yard if move.type == "discharge" else in_yard + at_quay

    def _on_one_side(self, move: Move, gives: bool, crane: str) -> list[Key]:
        is_buffered = crane in self._slots
        if gives:
            left = {"put": is_buffered and not move.given, "pickup": move.pickup_to_come}
        else:
            left = {"drop": move.drop_to_come, "take": is_buffered}
        return [(move.id, action) for action, to_come in left.items() if to_come]

    def _in_old_turns(self, name: str, turn: float) -> Iterator[tuple[float, UntimedStep]]:
        turn -= 0.5
        for key in self._route(name):
            turn = max(turn, self._turn.get(key, turn))
            yield turn, self._untimed(key)

    def _untimed(self, key: Key) -> UntimedStep:
        old = self._old.get(key)
        action: Any = key[1]
        vehicle = self._vehicle.get(key[0]) if action in ("pickup", "drop") else None
        return UntimedStep(key[0], action, vehicle, old.slot if old else None)

    def _completed(self, state: UntimedState) -> list[Handover] | None:
        opening = find_opening(state)
        if opening.steps is None:
            return None
        chosen = self._wanted | opening.chosen
        done = {step.id for step in opening.steps}
        steps = list(opening.steps)
        for _, name in merge(self._lifts, self._tasks, key=itemgetter(0)):
            for task in (*self._tasks_before[name], *self._tasks_before[self._second.get(name, "")]):
                if task not in done:
                    done.add(task)
                    steps.append(UntimedStep(task, "task"))
            if name not in done:
                done.add(name)
                steps += self._all_the_way(name) if name in self._moves else [UntimedStep(name, "task")]
        return [self._handover(step, chosen) for step in steps]

    def _all_the_way(self, name: str) -> Iterator[UntimedStep]:
        slot = None
        for each, action in self._route(name):
            move = self._moves[each]
            crane = move.quay_crane if (move.type == "discharge") == (action in GIVING) else self._wanted[each].crane
            if action in FILLING or crane not in self._slots:
                slot = next(self._slots.get(crane, iter(())), None)
            vehicle = self._vehicle.get(name, "") if action in ("pickup", "drop") else None
            yield self._untimed((each, action))._replace(vehicle=vehicle, slot=slot)

    def _handover(self, step: UntimedStep, chosen: dict[str, Offer]) -> Handover:
        work = self._work[step.id]
        names = [step.id]
        site = self._site(work, chosen[step.id])
        if isinstance(work, Move) and (work.type == "discharge") == (step.action in GIVING):
            site = Site(work.quay_crane)
            names += [self._second[step.id]] if step.id in self._second else []
        return Handover([self._pending(name, step, site) for name in names], self._place(site))

    def _pending(self, name: str, step: UntimedStep, site: Site) -> Pending:
        """What the old plan lacks was not planned for any time that a freeze could reach."""
        action: Any = step.action
        old = self._old.get((name, action))
        planned_at = old.planned_at if old else limits.PLANNED_INSTANT_S
        place = (site.bay, site.stack, site.location, step.slot)
        return Pending(name, action, site.crane, step.vehicle, planned_at, old.start_at if old else 0, *place)

    def _site(self, work: Move | YardTask, offer: Offer) -> Site:
        stack = stacks_of(work)[offer.stack]
        return Site(offer.crane, stack.bay, offer.stack, location_of(stack))

    def _place(self, site: Site) -> Place:
        if site.location is not None:
            return site.location
        crane = self._cranes[site.crane]
        return crane.place if crane.lane is None or site.bay is None else LaneBay(crane.lane, site.bay)
