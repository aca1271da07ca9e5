"""The first release's steps of replaying a schedule, on today's replay. `app/aliases.py` serves them by their names."""

from dataclasses import dataclass

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.timing import Activity, Network
from app.domain.errors import Fault
from app.domain.rescheduling.dispatch import planned
from app.domain.rescheduling.dispatch.replay import DispatchReplay
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.journal import CARRIER, Statement, Step
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.replay import Replay
from app.domain.rescheduling.reports import NOT_YET, Report
from app.domain.rescheduling.yard.replay import LaneReplay, planned_steps
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.solution import YardSolution


@dataclass(slots=True)
class Replayed:
    """An activity, or the fetch before a pickup. `field` is its name in `progress`."""

    activity: Activity
    field: str
    vehicle: str | None
    planned_at: int
    start: float
    # The event that reports its start.
    event: int | None = None
    pickup: "Replayed | None" = None
    fetch: "Replayed | None" = None

    @property
    def is_fetch(self) -> bool:
        return self.field == "fetch_at"


def replay_dispatch(
    problem: DispatchProblem, solution: DispatchSolution, reports: dict[str, Report], now: int
) -> list[Replayed]:
    """The steps in order of their real start. Those that have not begun come last, in their planned order."""
    world = DispatchWorld(problem, Carried(), now)
    steps = planned.planned_steps(problem, solution, now)
    planned_at = [step.start_at for step in steps]
    _run(DispatchReplay(world, reports, []), steps)
    activities = Network(problem, solution).time_as_planned().activities
    replayed: dict[tuple[str, str], Replayed] = {}
    for step, at in zip(steps, planned_at, strict=True):
        name = step.move
        field = next(each for each, action in world.actions_of(name).items() if action == step.action)
        activity = activities[name, "pickup" if step.action == "fetch" else step.action]
        start = step.start_at if step.key in world.journal.steps else NOT_YET
        event = reports.get(name, Report()).events.get(field)
        entry = replayed[step.key] = Replayed(activity, field, step.vehicle, at, start, event)
        if step.action == "pickup" and (fetch := replayed.get((name, "fetch"))):
            entry.fetch = fetch
            fetch.pickup = entry
    return sorted(replayed.values(), key=lambda entry: entry.start)


class Recorder:
    def __init__(self, world: DispatchWorld, solution: DispatchSolution) -> None:
        self._world = world
        self._solution = solution

    def record(self, steps: list[Replayed]) -> list[Fault]:
        """Enter the steps that have begun in the world's ledger."""
        reports: dict[str, Report] = {}
        for step in steps:
            report = reports.setdefault(step.activity.id, Report())
            report.times[step.field] = step.start
            if step.event is not None:
                report.events[step.field] = step.event
            if step.vehicle is not None and step.start != NOT_YET:
                report.equipment = step.vehicle
        world = self._world
        return _run(DispatchReplay(world, reports, []), planned.planned_steps(world.problem, self._solution, world.now))


def replay_lane(world: LaneWorld, solution: YardSolution, reports: dict[str, Report]) -> list[Fault]:
    return _run(LaneReplay(solution, world, reports, []), planned_steps(world.problem, solution))


def _run(replay: Replay, steps: list[Step]) -> list[Fault]:
    world = replay.world
    for name, report in replay.reports.items():
        for field, start in report.times.items():
            statement = Statement(world.now, None if start == NOT_YET else int(start))
            world.journal.state(name, world.actions_of(name)[field], statement)
        if report.equipment is not None:
            world.journal.state(name, CARRIER, Statement(world.now, report.equipment))
    replay.run(world.journal.checkpoint_for(replay.struck_at(())), steps, ())
    return replay.faults
