"""What the replay of a dispatch plan adds for cranes that gantry."""

from functools import cached_property
from typing import TYPE_CHECKING

from app.domain.dispatch.solution import DispatchSolution
from app.domain.rescheduling.dispatch.recording import cycle_seconds
from app.domain.rescheduling.journal import Notice, Step
from app.domain.rescheduling.yard.positions import Courses
from app.domain.rescheduling.yard.traffic import Traffic
from app.domain.yard.paths import draw_paths

if TYPE_CHECKING:
    from app.domain.rescheduling.dispatch.replay import DispatchReplay


class InLanes:
    def __init__(self, replay: "DispatchReplay", solution: DispatchSolution | None) -> None:
        self._replay = replay
        self._world = replay.world
        self._solution = solution or DispatchSolution(cranes=[], vehicles=[])
        self._lanes = [Traffic(replay, each, self._solution.zones or ()) for each in self._world.sites.lanes.values()]
        # By crane in a lane.
        self.traffic = {name: traffic for traffic in self._lanes for name in traffic.gantries.anchors}
        self._courses: dict[Traffic, Courses] = {}

    def waiting_for(self, machines: tuple[str | None, ...]) -> list[str]:
        """The cranes whose next step may have been waiting for one of these machines."""
        return [name for each in machines if each in self.traffic for name in self.traffic[each].waiting.take()]

    def ready_at(self, step: Step, earliest: int) -> int | None:
        """For a step whose crane and vehicle are ready at `earliest`."""
        stand_s = cycle_seconds(self._world, step) if self._begins_stand(step) else None
        return self.traffic[step.crane].ready_at(step, earliest, 0, stand_s)

    def _begins_stand(self, step: Step) -> bool:
        """A pickup does so only where its plan found the crane holding the container."""
        if step.action != "pickup":
            return True
        fetch = self._replay.journal.steps.get((step.move, "fetch"))
        return fetch is None or fetch.plan_at != step.plan_at

    def take_bearing(self, notice: Notice) -> None:
        traffic = self.traffic[notice.event["equipment"]]
        traffic.take_bearing(notice, lambda: self._positions(traffic))

    def come_to_rest(self) -> None:
        for traffic in self._lanes:
            traffic.gantries.come_to_rest(self._positions(traffic))

    def _positions(self, traffic: Traffic) -> list[tuple[int, int]]:
        """A crane stays with a load that it has fetched, and otherwise waits at the bay of a step that is overdue."""
        steps = [step for name in traffic.gantries.anchors if (step := self._replay.next_step(name))]
        standing = [step for step in steps if step.action == "pickup" and self._is_standing(step)]
        overdue = [step for step in steps if step.start_at < self._replay.clock and step not in standing]
        overdue.sort(key=lambda step: step.turn)
        return self._courses_in(traffic).positions({}, [*standing, *overdue])

    def _is_standing(self, pickup: Step) -> bool:
        """Whether no plan has had the chance to send the crane out of the way since it fetched the container."""
        fetch = self._replay.journal.steps.get((pickup.move, "fetch"))
        return fetch is not None and fetch.start_at >= pickup.plan_at

    def _courses_in(self, traffic: Traffic) -> Courses:
        if traffic not in self._courses:
            paths = self._solution.paths or draw_paths(traffic.gantries.lane, [])
            self._courses[traffic] = Courses(traffic.gantries, paths, self._stand_starts)
        return self._courses[traffic]

    @cached_property
    def _stand_starts(self) -> dict[str, int]:
        """The handover, or the start of a task, stands for the whole stand: a crane that is early stays for it."""
        starts = {move.id: move.yard_at for move in self._solution.moves}
        starts.update((task.id, task.start_at) for task in self._solution.yard_tasks)
        return {name: at for name, at in starts.items() if at is not None}
