"""The stacks and yard cranes among which a schedule may choose."""

import math
from typing import NamedTuple

from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.problem import AtStack, DispatchProblem, ForContainer, Move, YardTask
from app.domain.yard.obstacles import ZonesInForce

# The crane of an offer at a `yard_location`. No id is empty.
NO_CRANE = ""


class Offer(NamedTuple):
    stack: int  # as a schedule counts it
    crane: str


def stacks_of(work: Move | YardTask) -> list[AtStack]:
    return [work, *work.other_stacks] if isinstance(work, Move) else [work]


def is_self_stacked(stack: AtStack) -> bool:
    return isinstance(stack, ForContainer) and stack.yard_location is not None


def with_yard_repaired(problem: DispatchProblem) -> DispatchProblem:
    cranes = [crane.model_copy(update={"out_of_service": False}) for crane in problem.yard_cranes]
    return problem.model_copy(update={"yard_cranes": cranes})


class Offers:
    """For a problem whose lanes are sound, and whose stacks each name a place that it has."""

    def __init__(self, problem: DispatchProblem) -> None:
        self._lanes = empty_lanes(problem)
        self._in_force = {name: ZonesInForce(lane) for name, lane in self._lanes.items()}
        self._stopped = {crane.id for crane in problem.yard_cranes if crane.out_of_service}
        self._closed = {crane.id for crane in problem.yard_cranes if crane.buffer and not crane.buffer.open_slots}
        self._by_place: dict[tuple[object, ...], list[tuple[str, bool]]] = {}
        self._kept_by = {
            name: crane.id for crane in problem.yard_cranes for name in (*crane.locked, crane.holding) if name
        }

    def of(self, work: Move | YardTask) -> list[Offer]:
        """Each stack with each crane that can work there. Work that is held or locked stays with its crane."""
        kept_by = self._kept_by.get(work.id)
        offers = [
            (Offer(number, crane), is_barred)
            for number, stack in enumerate(stacks_of(work))
            for crane, is_barred in self._at(stack)
            if kept_by in (None, crane)
        ]
        # Where the zones leave none, the solve says so: that is no fault of the order of work.
        return [offer for offer, is_barred in offers if not is_barred] or [offer for offer, _ in offers]

    def _at(self, stack: AtStack) -> list[tuple[str, bool]]:
        """Many stacks share a place."""
        place = (stack.yard_crane, stack.lane, stack.bay)
        if place not in self._by_place:
            self._by_place[place] = [(crane, self._barred_for_good(stack, crane)) for crane in self.cranes_at(stack)]
        return self._by_place[place]

    def cranes_at(self, stack: AtStack) -> list[str]:
        """The cranes in service that reach a stack, and that its pin allows. The nearest comes first."""
        if is_self_stacked(stack):
            return [NO_CRANE]
        if (place := stack.lane_bay) is None:
            return [] if stack.chosen_crane in self._stopped else [stack.chosen_crane]
        lane = self._lanes[place.lane]
        able = [
            crane
            for rank, crane in enumerate(lane.problem.cranes)
            if not crane.out_of_service and place.bay in lane.reach(rank) and stack.yard_crane in (None, crane.id)
        ]
        able.sort(key=lambda crane: abs((crane.bay or 0) - place.bay))
        return [crane.id for crane in able]

    def _barred_for_good(self, stack: AtStack, crane: str) -> bool:
        """Whether a zone in force that never ends keeps a crane from a stack, or its buffer has no slot left."""
        if (place := stack.lane_bay) is None:
            return crane in self._closed
        barring = self._in_force[place.lane].barring(self._lanes[place.lane].rank[crane], place.bay)
        return any(until == math.inf for _, until in barring)
