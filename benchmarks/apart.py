"""Plans vehicles and gantry cranes apart, as two separate systems would, and times that plan by the true rules."""

from collections import defaultdict
from itertools import product
from statistics import fmean
from typing import Any

from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import AtStack, DispatchProblem, LaneBay, Place
from app.domain.dispatch.solution import DispatchSolution
from app.domain.noise.uncertainty import DispatchUncertainty
from app.domain.parsing.reading import canonical, read_problem
from app.domain.solving.options import Options
from workers.simulation.conditions import Conditions, Run
from workers.simulation.dispatch.link import QuayLink
from workers.simulation.dispatch.quay import Quay
from workers.simulation.zones import owner_of


class _EqualZones:
    """Each crane serves an equal share of its lane, from the middle of its work there."""

    def __init__(self, problem: DispatchProblem) -> None:
        self._lanes = empty_lanes(problem)
        bays = defaultdict(list)
        for work in (*problem.moves, *problem.yard_tasks):
            bays[self.crane_at(work)].append(work.bay)
        self.places: dict[str, Place] = {}
        self.gantry_s: dict[str, int] = {}
        for crane in problem.yard_cranes:
            own = bays[crane.id] or [crane.bay]
            self.places[crane.id] = LaneBay(crane.lane, round(fmean(own)))
            ways_s = (self._lanes[crane.lane].gantry_s(one - other) for one, other in product(own, own))
            self.gantry_s[crane.id] = round(fmean(ways_s))

    def crane_at(self, stack: AtStack) -> str:
        lane = self._lanes[stack.lane]
        return lane.problem.cranes[owner_of(lane, stack.bay)].id

    def fixed(self, stack: AtStack, field: str, seconds: int) -> dict[str, Any]:
        """The fields that put work at its crane, with that crane's mean gantrying between two of its jobs."""
        crane = self.crane_at(stack)
        return {"yard_crane": crane, "lane": None, "bay": None, field: seconds + self.gantry_s[crane]}


def without_lanes(problem: DispatchProblem) -> DispatchProblem:
    """A generated RTG terminal as dispatch alone sees it. It may still choose among stacks."""
    zones = _EqualZones(problem)
    data = canonical(problem)
    del data["lanes"]
    data["yard_cranes"] = [{"id": crane.id, "handover_s": crane.handover_s} for crane in problem.yard_cranes]
    for entry, move in zip(data["moves"], problem.moves, strict=True):
        own, *others = (zones.fixed(stack, "yard_s", stack.yard_s) for stack in move.stacks)
        entry.update(own, other_stacks=others)
    for entry, task in zip(data["yard_tasks"], problem.yard_tasks, strict=True):
        entry.update(zones.fixed(task, "duration_s", task.duration_s))
    places = {crane.id: crane.place for crane in problem.quay_cranes} | zones.places
    drive_s = Places(problem).seconds_between
    seconds = [[drive_s(start, end) for end in places.values()] for start in places.values()]
    return read_problem(data | {"travel": {"locations": list(places), "seconds": seconds}})


def timed_truly(problem: DispatchProblem, apart: DispatchProblem, solution: DispatchSolution) -> Run:
    """Follow the work queues of a plan for `apart` in the real lanes, without noise and as early as can be."""
    stacks = {move.id: move.stacks for move in apart.moves}
    moves = [
        move.model_copy(update={"yard_crane": stacks[move.id][move.stack or 0].yard_crane}) for move in solution.moves
    ]
    cranes = {task.id: task.yard_crane for task in apart.yard_tasks}
    tasks = [task.model_copy(update={"yard_crane": cranes[task.id]}) for task in solution.yard_tasks]
    quay = Quay(problem, Conditions(DispatchUncertainty(), Options()), (0,))
    QuayLink(quay, rescheduled=False).adopt(problem, solution.model_copy(update={"moves": moves, "yard_tasks": tasks}))
    # The planned times were only estimates, so no crane waits for them.
    quay.fetch_from.clear()
    return quay.run()
