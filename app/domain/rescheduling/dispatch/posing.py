"""From a dispatch schedule and a request, to the problem that remains."""

from collections.abc import Iterator

from app.domain.dispatch.check import check_dispatch
from app.domain.dispatch.faults import reference_faults
from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import Crane, DispatchProblem, Vessel
from app.domain.dispatch.rehearsal import Rehearsal, may_carry
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.start_faults import start_faults
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.rescheduling.dispatch.kept import as_solution, kept_queues, with_locks, with_old_times
from app.domain.rescheduling.dispatch.recording import Recorder
from app.domain.rescheduling.dispatch.replay import replay
from app.domain.rescheduling.dispatch.unscheduled import usable_fleet
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.events import RescheduleRequest
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.records import ExecutedStep, Unscheduled
from app.domain.rescheduling.reports import gather_reports
from app.domain.rescheduling.world import Remainder, originals_of


def pose_dispatch(
    problem: DispatchProblem, solution: DispatchSolution, carried: Carried, request: RescheduleRequest
) -> tuple[DispatchWorld, Remainder]:
    world = _world_at_now(problem, solution, carried, request)
    given_up: dict[str, Unscheduled] = {}
    while True:
        unscheduled = world.unscheduled(given_up)
        for crane in problem.yard_cranes:
            if world.holding.get(crane.id) in unscheduled and not world.ledger.machines[crane.id].out_of_service:
                _put_back(world, crane.id)
        posed = _posed_problem(world, unscheduled)
        queues = kept_queues(posed, world.pending)
        kept = as_solution(posed, queues)
        verdict = check_dispatch(posed, kept)
        if verdict.valid or not _break_deadlock(world, posed, given_up):
            break
    _remember(world, posed, unscheduled)
    return world, Remainder(
        problem=with_locks(world, posed, queues, request.freeze_s, verdict.valid),
        warm_start=verdict.timed if verdict.valid and verdict.timed else with_old_times(posed, queues, kept),
        kept_objective=verdict.objective if verdict.valid else None,
        unscheduled=[unscheduled[name] for name in (*world.moves, *world.yard_tasks) if name in unscheduled],
    )


def _world_at_now(
    problem: DispatchProblem, solution: DispatchSolution, carried: Carried, request: RescheduleRequest
) -> DispatchWorld:
    world = DispatchWorld(problem, carried, request.now)
    faults: list[Fault] = []
    steps = replay(problem, solution, gather_reports(world, request, faults), request.now)
    faults += Recorder(world, solution).record(steps)
    world.apply(request, faults)
    if world.sources:
        whole = world.as_problem()
        faults += world.traced(whole, [*reference_faults(whole), *start_faults(whole), *_pin_faults(whole)])
    if faults:
        raise InvalidInputError(faults)
    return world


def _pin_faults(whole: DispatchProblem) -> Iterator[Fault]:
    fleet = {vehicle.id: vehicle for vehicle in whole.vehicles}
    for i, move in enumerate(whole.moves):
        if move.pinned_to is None or move.pinned_to not in fleet or move.pinned_to == move.on_vehicle:
            continue
        if move.on_vehicle is not None:
            yield fault(f"{move.id} is already aboard {move.on_vehicle}.", "moves", i, "pinned_to")
        elif not may_carry(fleet[move.pinned_to], move):
            yield fault(f"{move.pinned_to} is too small for {move.id}, or in another pool.", "moves", i, "pinned_to")


def _put_back(world: DispatchWorld, crane: str) -> None:
    """A yard crane returns what it holds to the stack, so as not to block its other work. It undoes its own way."""
    name, machine, now = world.holding.pop(crane), world.ledger.machines[crane], world.now
    not_yet_done_s = machine.left_s or max(0, machine.busy_until - now)
    seconds = max(0, world.moves[name].yard_s - not_yet_done_s) + max(0, machine.idle_until - now)
    world.ledger.begin(ExecutedStep(equipment=crane, action="put_back", move=name, start_at=now, end_at=now))
    machine.end_in(now, seconds)
    world.ledger.begun.pop(name, None)


def _break_deadlock(world: DispatchWorld, posed: DispatchProblem, given_up: dict[str, Unscheduled]) -> bool:
    """Take the least drastic step out of a state that must deadlock. False if the state is not one."""
    opening = find_opening(Rehearsal(posed))
    if opening.steps is not None or not opening.decided:
        return False
    holders = [crane.id for crane in posed.yard_cranes if crane.id in opening.stuck.first_at_crane]
    unburdened = revised(posed, yard_cranes=[revised(crane, holding=None) for crane in posed.yard_cranes])
    if holders and (other := find_opening(Rehearsal(unburdened))).steps is not None:
        _put_back(world, holders[0])
        return True
    stuck = other.stuck if holders else opening.stuck
    for name in stuck.carrier or [queue[0] for queue in stuck.first_at_crane.values()]:
        reason = f"{name} must wait for other work at its crane, and no vehicle is free to do that work."
        given_up[name] = Unscheduled(id=name, code="deadlock", reason=reason)
    return True


def _posed_problem(world: DispatchWorld, unscheduled: dict[str, Unscheduled]) -> DispatchProblem:
    whole, machines, now = world.as_problem(), world.ledger.machines, world.now
    travel, places = world.whereabouts.posed_travel()

    def posed_crane(crane: Crane) -> Crane:
        machine = machines[crane.id]
        return revised(
            crane,
            available_at=machine.available_at(now),
            finished_at=machine.finish,
            holding=None if crane.holding in unscheduled else crane.holding,
            out_of_service=machine.out_of_service,
        )

    posed = revised(
        whole,
        now=now,
        travel=travel,
        quay_cranes=list(map(posed_crane, whole.quay_cranes)),
        yard_cranes=list(map(posed_crane, whole.yard_cranes)),
        vehicles=[
            revised(vehicle, location=places[vehicle.id], available_at=machines[vehicle.id].available_at(now))
            for vehicle in usable_fleet(whole, world.ledger.stopped(), unscheduled)
        ],
        moves=[move for move in whole.moves if move.id not in unscheduled],
        yard_tasks=[
            revised(task, before=None) if task.before in unscheduled else task
            for task in whole.yard_tasks
            if task.id not in unscheduled
        ],
    )
    return _with_vessel_finishes(world, posed)


def _with_vessel_finishes(world: DispatchWorld, posed: DispatchProblem) -> DispatchProblem:
    finishes, unnamed = world.ledger.vessel_finishes(), world.unnamed_vessel
    vessels = {vessel.id: vessel for vessel in posed.vessels}
    for name, finish in finishes.items():
        vessels[name] = revised(vessels.get(name) or Vessel(id=name), finished_at=finish)
    cranes = [revised(c, vessel=c.vessel or unnamed) if unnamed in finishes else c for c in posed.quay_cranes]
    return revised(posed, vessels=list(vessels.values()), quay_cranes=cranes)


def _remember(world: DispatchWorld, posed: DispatchProblem, unscheduled: dict[str, Unscheduled]) -> None:
    carried = world.carried
    carried.moves = originals_of(world.moves, posed.moves)
    carried.yard_tasks = originals_of(world.yard_tasks, posed.yard_tasks)
    encumbered = {world.moves[name].on_vehicle for name in unscheduled if name in world.moves}
    carried.vehicles = originals_of({name: v for name, v in world.vehicles.items() if name in encumbered}, ())
