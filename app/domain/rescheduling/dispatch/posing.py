"""From a dispatch schedule and a request, to the problem that remains."""

from functools import partial

from app.domain.dispatch.batteries import Charger
from app.domain.dispatch.check import check_at_earliest
from app.domain.dispatch.opening import find_opening
from app.domain.dispatch.problem import Crane, DispatchProblem, Vehicle, Vessel
from app.domain.dispatch.solution import DispatchSolution
from app.domain.dispatch.untimed_state import UntimedState
from app.domain.rescheduling.catching_up import catch_up
from app.domain.rescheduling.dispatch.kept import (
    as_solution,
    kept_queues,
    with_old_times,
)
from app.domain.rescheduling.dispatch.locks import put_locks_first, with_locks
from app.domain.rescheduling.dispatch.mending import mended, with_lower_reserves
from app.domain.rescheduling.dispatch.pending import Queues
from app.domain.rescheduling.dispatch.planned import planned_steps
from app.domain.rescheduling.dispatch.putting_back import put_back
from app.domain.rescheduling.dispatch.replay import DispatchReplay
from app.domain.rescheduling.dispatch.slots import with_slots_in_use
from app.domain.rescheduling.dispatch.tasks_before import after_tasks_under_way
from app.domain.rescheduling.dispatch.unscheduled import usable_fleet
from app.domain.rescheduling.dispatch.whereabouts import place_fields
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.dispatch.zones import with_lane_zones
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.events import RescheduleRequest
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.news import News
from app.domain.rescheduling.records import Unscheduled
from app.domain.rescheduling.world import Remainder, originals_of
from app.domain.yard.solution import Zone


def pose_dispatch(
    problem: DispatchProblem, solution: DispatchSolution, carried: Carried, request: RescheduleRequest
) -> tuple[DispatchWorld, Remainder]:
    news = News.of(request)
    planned = planned_steps(problem, solution, news.now - news.shift_s)
    if news.state is not None:
        assert isinstance(news.state, DispatchProblem)
        problem = news.state
        solution = DispatchSolution(cranes=[], vehicles=[])
    world = catch_up(
        partial(DispatchWorld, problem), partial(DispatchReplay, solution=solution), carried, planned, news
    )
    return world, _remainder(world, solution.zones or [], request.freeze_s)


def _remainder(world: DispatchWorld, zones: list[Zone], freeze_s: int) -> Remainder:
    """Work is given up until the rest can be done."""
    given_up: dict[str, Unscheduled] = {}
    while True:
        unscheduled = _unburdened(world, given_up)
        posed = with_lane_zones(_posed_problem(world, unscheduled), world.problem, zones, world.usual_stacks())
        queues = kept_queues(posed, world.pending)
        if world.is_restated:
            put_locks_first(world, posed, queues)
        warm_start, kept_objective = _kept(posed, queues)
        if kept_objective is not None:
            break
        if _break_deadlock(world, posed, given_up):
            continue
        found = mended(world, posed, queues, freeze_s)
        given_up |= found.given_up
        if found.given_up:
            continue
        if found.queues is not queues:
            queues = found.queues
            warm_start = with_old_times(posed, queues, as_solution(posed, queues))
        posed = with_lower_reserves(world, posed, found.reserves)
        break
    _remember(world, posed, unscheduled)
    return Remainder(
        problem=with_locks(world, posed, queues, freeze_s, kept_objective is not None),
        warm_start=warm_start,
        kept_objective=kept_objective,
        unscheduled=[unscheduled[name] for name in (*world.journal.listed, *world.yard_tasks) if name in unscheduled],
        orders=world.orders,
    )


def _kept(posed: DispatchProblem, queues: Queues) -> tuple[DispatchSolution, float | None]:
    """The queues at their earliest times, with their objective. If they break a rule, they keep their old times."""
    untimed = as_solution(posed, queues)
    needs_times = posed.has_choices or posed.has_buffers or posed.chargers
    old = with_old_times(posed, queues, untimed) if needs_times else None
    verdict = check_at_earliest(posed, old or untimed)
    if verdict.valid and verdict.timed is not None:
        return verdict.timed, verdict.objective
    return old or with_old_times(posed, queues, untimed), None


def _unburdened(world: DispatchWorld, given_up: dict[str, Unscheduled]) -> dict[str, Unscheduled]:
    """What is unscheduled, once the yard cranes in service have put back what they hold of it."""
    in_service = [crane for crane in world.problem.yard_cranes if not world.ledger.machines[crane.id].out_of_service]
    while True:
        unscheduled = world.unscheduled(given_up)
        burdened = [crane for crane in in_service if world.holding.get(crane.id) in unscheduled]
        for crane in burdened:
            put_back(world, crane.id)
        if not any(crane.lane for crane in burdened):  # else another crane may reach the container now
            return unscheduled


def _break_deadlock(world: DispatchWorld, posed: DispatchProblem, given_up: dict[str, Unscheduled]) -> bool:
    """Take the least drastic step out of a state that must deadlock. False if the state is not one."""
    opening = find_opening(UntimedState(posed))
    if opening.steps is not None or not opening.decided:
        return False
    holders = [crane.id for crane in posed.yard_cranes if crane.id in opening.stuck.first_at_crane]
    unburdened = revised(posed, yard_cranes=[revised(crane, holding=None) for crane in posed.yard_cranes])
    if holders and (other := find_opening(UntimedState(unburdened))).steps is not None:
        put_back(world, holders[0])
        return True
    stuck = other.stuck if holders else opening.stuck
    in_slots = [name for name, spot in stuck.slots.lying.items() if not spot.for_vehicle] or list(stuck.slots.lying)
    for name in stuck.carrier or in_slots[-1:] or [queue[0] for queue in stuck.first_at_crane.values()]:
        lacking = "vehicle or slot" if world.buffers else "vehicle"
        reason = f"{name} must wait for other work at its crane, and no {lacking} is free to do that work."
        given_up[name] = Unscheduled(id=name, code="deadlock", reason=reason)
    return True


def _posed_problem(world: DispatchWorld, unscheduled: dict[str, Unscheduled]) -> DispatchProblem:
    whole = world.as_problem()
    machines = world.ledger.machines
    now = world.now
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

    def posed_vehicle(vehicle: Vehicle) -> Vehicle:
        changes = place_fields(places[vehicle.id]) | {"available_at": machines[vehicle.id].available_at(now)}
        if vehicle.battery is not None:
            changes["battery"] = revised(vehicle.battery, charge_kwh=world.levels.once_free(vehicle.id))
        return revised(vehicle, **changes)

    def posed_charger(charger: Charger) -> Charger:
        machine = machines[charger.id]
        return revised(charger, available_at=machine.available_at(now), out_of_service=machine.out_of_service)

    posed = revised(
        whole,
        now=now,
        travel=travel,
        quay_cranes=list(map(posed_crane, whole.quay_cranes)),
        yard_cranes=list(map(posed_crane, whole.yard_cranes)),
        vehicles=list(map(posed_vehicle, usable_fleet(whole, world.ledger.stopped(), unscheduled))),
        chargers=list(map(posed_charger, whole.chargers)),
        moves=[move for move in whole.moves if move.id not in unscheduled],
        yard_tasks=[
            revised(task, before=None) if task.before in unscheduled else task
            for task in whole.yard_tasks
            if task.id not in unscheduled
        ],
    )
    return _with_vessel_finishes(world, after_tasks_under_way(world, with_slots_in_use(world, posed, unscheduled)))


def _with_vessel_finishes(world: DispatchWorld, posed: DispatchProblem) -> DispatchProblem:
    finishes = world.ledger.vessel_finishes()
    unnamed = world.unnamed_vessel
    vessels = {vessel.id: vessel for vessel in posed.vessels}
    for name in vessels | finishes:
        vessels[name] = revised(vessels.get(name) or Vessel(id=name), finished_at=finishes.get(name, 0))
    cranes = [revised(c, vessel=c.vessel or unnamed) if unnamed in finishes else c for c in posed.quay_cranes]
    return revised(posed, vessels=list(vessels.values()), quay_cranes=cranes)


def _remember(world: DispatchWorld, posed: DispatchProblem, unscheduled: dict[str, Unscheduled]) -> None:
    carried = world.carried
    journal = world.journal
    journal.put_back = {
        name: at for name, at in journal.put_back.items() if name in unscheduled or name in world.sent_back
    }
    carried.moves = originals_of(world.moves, posed.moves)
    carried.yard_tasks = originals_of(world.yard_tasks, posed.yard_tasks)
    altered = {world.moves[name].on_vehicle for name in unscheduled if name in world.moves}
    altered |= {v.id for v in posed.vehicles if _reserve_of(v) != _reserve_of(world.vehicles[v.id])}
    carried.vehicles = originals_of({name: v for name, v in world.vehicles.items() if name in altered}, ())


def _reserve_of(vehicle: Vehicle) -> float:
    return vehicle.battery.reserve_kwh if vehicle.battery else 0
