"""Gives a dispatch solution its economical pace."""

from collections.abc import Iterator

import numpy as np

from app.domain.calendar import Calendar
from app.domain.dispatch.lanes import with_zones_and_paths
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import DispatchProblem, LaneBay, Place
from app.domain.dispatch.solution import ChargeStop, DispatchSolution, Hoist, Leg, VehicleQueue
from app.domain.kinds import Problem, Solution
from app.domain.solving.options import Options
from workers.budget import Budget
from workers.dispatch.model.arcs import BY_CRANE, BY_VEHICLE
from workers.dispatch.model.holders import all_cranes, places_of
from workers.dispatch.model.queues import has_queues_of
from workers.dispatch.model.solution import queues_of, times_of
from workers.dispatch.model.tables import CHARGE, DROP, NONE, ORIGIN, crane_steps
from workers.dispatch.pace.hoisting import hoisting_slack
from workers.dispatch.pace.retiming import Pace, spread_slack
from workers.dispatch.pace.timed_plan import TimedPlan

# Measured: what the whole of this takes, and what writing out its legs and hoists takes.
_SECONDS_A_MOVE = 0.0006
_WRITING_SECONDS_A_MOVE = 0.0002


def before_pace(problem: Problem, options: Options, budget: Budget) -> Budget:
    """The part of a budget that the method may use."""
    if options.pace == "full":
        return budget
    return budget.part(max(budget.remaining_s / 2, budget.remaining_s - 0.02 - _SECONDS_A_MOVE * len(problem.moves)))


def at_pace(problem: Problem, solution: Solution, options: Options, budget: Budget) -> Solution:
    """A method's solution at the pace asked for. One that breaks a rule is left for the checker to refuse."""
    if options.pace == "full" or not isinstance(problem, DispatchProblem):
        return solution
    assert isinstance(solution, DispatchSolution)
    timed = TimedPlan.of(problem, solution)
    if not has_queues_of(problem, timed.terminal, timed.plan, solution):
        return solution
    # What the budget does not reach is slowed where it stands.
    pace = Pace(options.least_speed_share, options.slack_reserve)
    spread_slack(timed, pace, budget.part(budget.remaining_s - _WRITING_SECONDS_A_MOVE * len(problem.moves)))

    queues = {"cranes": solution.cranes, "vehicles": list(_with_charge_times(problem, timed, solution.vehicles))}
    paced = DispatchSolution.model_validate(times_of(problem, timed.terminal, timed.plan, timed.times) | queues)
    hoists = dict(_hoists(problem, timed, pace))
    paced.legs = list(_legs(problem, timed, pace))
    paced.hoists = list(hoists.values())
    givers = crane_steps(timed.terminal, timed.terminal.routes["pickup"]).tolist()
    for giver, planned in zip(givers, paced.moves, strict=True):
        if giver in hoists:
            planned.fetch_at = hoists[giver].start_at
    return with_zones_and_paths(problem, paced)


def _with_charge_times(
    problem: DispatchProblem, timed: TimedPlan, queues: list[VehicleQueue]
) -> Iterator[VehicleQueue]:
    own = queues_of(problem, timed.terminal, timed.plan, timed.times)["vehicles"] if problem.chargers else ()
    charges = {queue["id"]: iter(VehicleQueue.model_validate(queue).charges) for queue in own}
    for queue in queues:
        stops = [next(charges[queue.id]) if isinstance(stop, ChargeStop) else stop for stop in queue.stops]
        yield queue.model_copy(update={"stops": stops})


def _by_holder(timed: TimedPlan, cause: int) -> np.ndarray:
    """The arcs with this cause, queue by queue. Charges, and the drives to them, keep their pace."""
    arcs = timed.arcs[(timed.arcs["cause"] == cause) & (timed.terminal.steps["action"][timed.arcs["head"]] != CHARGE)]
    return arcs[np.argsort(arcs["holder"], kind="stable")]


def _legs(problem: DispatchProblem, timed: TimedPlan, pace: Pace) -> Iterator[Leg]:
    move, action = (timed.terminal.steps[name].tolist() for name in ("move", "action"))
    places = Places(problem)
    stops = _places_of_steps(problem, timed)
    calendars = [Calendar(vehicle.breaks) for vehicle in problem.vehicles]
    arcs = _by_holder(timed, BY_VEHICLE)
    numbers = arcs["holder"] - timed.terminal.first_vehicle
    columns = (numbers, arcs["tail"], arcs["head"], arcs["lead"], timed.slack_of(arcs), timed.free_at(arcs))
    for number, tail, head, full_s, slack_s, free_at in np.column_stack(columns).tolist():
        vehicle = problem.vehicles[number]
        calendar = calendars[number]
        metres = places.metres_between(vehicle.place if tail == ORIGIN else stops[tail], stops[head])
        depart_at = calendar.first_fit(free_at, 0) if full_s and vehicle.breaks else free_at
        taken_s = pace.taken_s(full_s, slack_s)
        yield Leg(
            vehicle=vehicle.id,
            move=problem.moves[move[head]].id,
            action="drop" if action[head] == DROP else "pickup",
            depart_at=depart_at,
            arrive_at=calendar.arrival(depart_at, taken_s),
            speed_share=_share(full_s, taken_s),
            speed_mps=None if metres is None else round(metres / taken_s, 3) if taken_s else 0,
        )


def _places_of_steps(problem: DispatchProblem, timed: TimedPlan) -> dict[int, Place]:
    locations = list(places_of(problem))
    order = timed.plan.order
    rows = timed.terminal.steps[["place", "lane", "bay"]][order].tolist()
    return {
        step: locations[place] if lane == NONE else LaneBay(problem.lanes[lane].id, bay)
        for step, (place, lane, bay) in zip(order.tolist(), rows, strict=True)
    }


def _hoists(problem: DispatchProblem, timed: TimedPlan, pace: Pace) -> Iterator[tuple[int, Hoist]]:
    """Each with its step."""
    steps = timed.terminal.steps
    slack_at = hoisting_slack(timed)
    cranes = all_cranes(problem)
    move, handover_s, before_s, stow_s, times = (
        c.tolist() for c in (steps["move"], steps["handover"], steps["before"], timed.stow_s, timed.times)
    )
    for crane, step in _by_holder(timed, BY_CRANE)[["holder", "head"]].tolist():
        fetch_s = before_s[step]
        if full_s := fetch_s + stow_s[step]:
            taken_s = pace.taken_s(full_s, slack_at[step])
            start_at = times[step] - taken_s if fetch_s else times[step] + handover_s[step]
            hoist = Hoist(
                crane=cranes[crane].id,
                move=problem.moves[move[step]].id,
                start_at=start_at,
                end_at=start_at + taken_s,
                speed_share=_share(full_s, taken_s),
            )
            yield step, hoist


def _share(full_s: int, taken_s: int) -> float:
    return round(full_s / taken_s, 3) if taken_s else 1
