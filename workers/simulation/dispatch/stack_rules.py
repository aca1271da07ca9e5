"""Today's practice in choosing a container's stack, and the crane that serves it."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from app.domain.dispatch.problem import AtStack, Move
from workers.simulation.dispatch.equipment import Crane
from workers.simulation.dispatch.job import Job
from workers.simulation.dispatch.jobs import Lift
from workers.simulation.dispatch.quay import Quay
from workers.simulation.dispatch.settings import QuayRules
from workers.simulation.zones import owner_of


class _Choice(NamedTuple):
    cost: float
    stack: int
    crane: Crane | None


class StackRules:
    def __init__(self, quay: Quay, rules: QuayRules, work_ahead: Callable[[Crane], list[Job]]) -> None:
        self._quay = quay
        self._rules = rules
        self._work_ahead = work_ahead

    def crane_at(self, stack: AtStack) -> Crane | None:
        """The crane that serves a stack. None where it is out of service or cannot get there."""
        if stack.yard_crane is not None:
            crane = self._quay.cranes[stack.yard_crane]
            reached = crane.rtg is None or stack.bay in crane.rtg.lane.geometry.reach(crane.rtg.rank)
            return crane if crane.in_service and reached else None
        assert stack.lane_bay is not None
        lane = self._quay.lanes[stack.lane_bay.lane]
        rank = owner_of(lane.geometry, stack.lane_bay.bay)
        return None if rank is None else self._quay.cranes[lane.rtgs[rank].machine.id]

    def settle(self, lift: Lift, suits: Callable[[], bool]) -> None:
        """Give a lift the stacks that cost least by now, of those with which it `suits`, and their cranes."""
        ways = sorted(product(*map(self._choices, lift)), key=lambda way: sum(choice.cost for choice in way))
        for way in ways if ways[1:] else ():
            self._take(lift, way)
            if suits():
                return
        self._take(lift, ways[0])

    def _take(self, lift: Lift, way: tuple[_Choice, ...]) -> None:
        for move, choice in zip(lift, way, strict=True):
            self._quay.jobs.assign(move.id, choice.crane, choice.stack)

    def _choices(self, move: Move) -> list[_Choice]:
        choices = []
        for number, stack in enumerate(move.stacks):
            crane = None if stack.yard_location else self.crane_at(stack)
            if crane or stack.yard_location:
                self._quay.jobs.assign(move.id, crane, number)
                choices.append(_Choice(self._cost(move, crane) if move.other_stacks else 0, number, crane))
        return choices

    def _cost(self, move: Move, crane: Crane | None) -> float:
        quay = self._quay
        job = quay.jobs.in_yard(move.id)
        ahead = self._work_ahead(crane) if crane else []
        berth = quay.cranes[move.quay_crane].place
        stack = quay.jobs.place[job]
        cost = quay.travel_s(berth, stack) + quay.jobs.work[job].nominal_s + quay.travel_s(stack, berth)
        if crane and (rtg := crane.rtg):
            last = quay.claim_for(ahead[-1]).offset if ahead else rtg.offset
            cost += rtg.lane.geometry.gantry_s(round(quay.claim_for(job).offset - last))
        return cost + self._rules.stack_queue_weight * sum(quay.jobs.work[each].nominal_s for each in ahead)
