"""Which stacks the yard cranes in service can still serve."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.offers import stacks_of
from app.domain.dispatch.problem import AtStack, DispatchProblem, Move
from app.domain.rescheduling.dispatch.sites import Work
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.yard.fixed_zones import moves_without_zone
from app.domain.rescheduling.yard.unscheduled import no_zone, obstacle_at, reaches_in_service
from app.domain.yard.problem import LaneMove

_BLANK = LaneMove(id="-", bay=1)


def crane_out(name: str, crane: str) -> Unscheduled:
    reason = f"{name} needs {crane}, which is out of service."
    remedy = f"Restore {crane}, or give its work to another crane."
    return Unscheduled(id=name, code="crane_out_of_service", reason=reason, remedy=remedy)


def work_in_yard(problem: DispatchProblem) -> list[Work]:
    return [*(move for move in problem.moves if move.yard_to_come), *problem.yard_tasks]


class Access:
    """`problem` has the cranes where they stand now. One that is out of service splits its lane."""

    def __init__(self, problem: DispatchProblem, stopped: Collection[str] = ()) -> None:
        cranes = [revised(c, out_of_service=True) if c.id in stopped else c for c in problem.yard_cranes]
        self._cranes = {crane.id: crane for crane in cranes}
        self._holders = {crane.holding: crane.id for crane in cranes if crane.holding}
        self.lanes = empty_lanes(revised(problem, yard_cranes=cranes))
        self._reaches = {name: reaches_in_service(lane) for name, lane in self.lanes.items()}

    def obstacle(self, work: Work) -> Unscheduled | None:
        """What keeps work from its own stack, if it cannot go to another either."""
        own = self.obstacle_at(work.id, work)
        if own is None or not (isinstance(work, Move) and work.other_stacks):
            return own
        return _at_every_stack(own) if all(self.obstacle_at(work.id, each) for each in work.other_stacks) else None

    def obstacle_at(self, name: str, stack: AtStack) -> Unscheduled | None:
        if stack.lane is None or stack.bay is None:
            crane = self._cranes.get(stack.yard_crane or "")
            return crane_out(name, crane.id) if crane and crane.out_of_service else None
        holder = self._holders.get(name)
        if holder is not None and self._cranes[holder].out_of_service:
            return crane_out(name, holder)
        pin = holder or stack.yard_crane
        found = obstacle_at(self.lanes[stack.lane], self._reaches[stack.lane], name, stack.bay, pin)
        if found is not None and found.code == "pinned":
            found.remedy = f"Change the `yard_crane` of {name} to `null`, or to another crane."
        return found

    def share_out(
        self, work: Iterable[Work], usual: Mapping[str, int]
    ) -> tuple[dict[str, list[LaneMove]], list[Unscheduled]]:
        """Give work that has no `obstacle` a stack that fixed zones can cover: by lane what it gets, and the rest.

        `usual` has the stacks of the old plan, which are tried first.
        """
        options = {each.id: self._open_stacks(each, usual.get(each.id, 0)) for each in work}
        left_out: list[Unscheduled] = []
        while True:
            claims = self._first_claims(options)
            spare = {name for name, stacks in options.items() if len(stacks) > 1}
            uncovered = [
                move
                for name, lane in self.lanes.items()
                if lane.problem.zoning == "fixed"
                for move in moves_without_zone(lane, claims[name], usual, spare)
            ]
            if not uncovered:
                return claims, left_out
            # Those that have nowhere else to go are given up last, since the others may yet make room.
            for move in [move for move in uncovered if move.id in spare] or uncovered:
                del options[move.id][0]
                if not options[move.id]:
                    del options[move.id]
                    left_out.append(no_zone(move.id, move.bay))

    def _open_stacks(self, work: Work, usual: int) -> list[AtStack]:
        stacks = stacks_of(work)
        if len(stacks) == 1:
            return stacks
        usual_first = stacks[usual : usual + 1] + stacks[:usual] + stacks[usual + 1 :]
        return [each for each in usual_first if self.obstacle_at(work.id, each) is None]

    def _first_claims(self, options: dict[str, list[AtStack]]) -> dict[str, list[LaneMove]]:
        claims: dict[str, list[LaneMove]] = defaultdict(list)
        for name, (stack, *_) in options.items():
            if stack.lane is not None and self.lanes[stack.lane].problem.zoning != "free":
                claim = {"id": name, "bay": stack.bay, "pinned_to": self._holders.get(name, stack.yard_crane)}
                claims[stack.lane].append(_BLANK.model_copy(update=claim))
        return claims


def _at_every_stack(own: Unscheduled) -> Unscheduled:
    return own.model_copy(update={"reason": f"{own.reason} None of its other stacks can be served either."})
