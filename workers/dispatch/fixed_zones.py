"""Choices of crane and stack that fixed zones allow. The yard solver draws the zones; only stacks are new here."""

from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from app.domain.dispatch.lanes import as_yard_problem
from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import InfeasibleError, NoScheduleError
from workers.dispatch.model.choices import cheapest_choices, with_choices, within_zones
from workers.dispatch.model.stacks import arrays_at
from workers.dispatch.model.tables import NONE, Plan, Terminal
from workers.yard.arrays import ints
from workers.yard.construct import fixed_cranes
from workers.yard.stretches import no_fixed_zones, stretches_of

# In CP-SAT's deterministic seconds. The model has one variable for each border, and is solved long before.
_MOST_EFFORT = 10.0


def in_fixed_zones(
    problem: DispatchProblem, terminal: Terminal, wanted: np.ndarray, kept: Sequence[int] = ()
) -> np.ndarray:
    """A plan's `choice` that fixed zones allow, and `wanted` itself if they allow that. The `kept` steps stay."""
    if not terminal.lanes["fixed"].any():
        return wanted
    choices = terminal.choices
    steps = terminal.steps[["pending", "first_choice", "end_choice"]][choices["step"]]
    allowed = _keeping(terminal, wanted, kept)
    try:
        return _at_these_stacks(problem, terminal, wanted, allowed & steps["pending"])
    except InfeasibleError as refusal:
        # Where the work that has only one stack is in the way by itself, this names its bays.
        one_stack = choices["stack"][steps["first_choice"]] == choices["stack"][steps["end_choice"] - 1]
        _at_these_stacks(problem, terminal, wanted, allowed & steps["pending"] & one_stack)
        if (choice := _at_any_stacks(terminal, wanted, allowed)) is None:
            raise InfeasibleError(f"{refusal} No choice among `other_stacks` helps.") from None
        return choice


def movable_borders(terminal: Terminal) -> np.ndarray:
    """The cranes whose fixed zone meets that of another, above."""
    cranes = terminal.cranes
    return np.flatnonzero(np.isin(cranes["lane"], np.flatnonzero(terminal.lanes["fixed"])) & (cranes["above"] != NONE))


def with_border_moved(problem: DispatchProblem, terminal: Terminal, opening: Plan, rng: np.random.Generator) -> Plan:
    """The opening with one border drawn anew, as far as the work allows. The annealer moves none past a stand."""
    choices = terminal.choices
    lower = rng.choice(movable_borders(terminal))
    upper = terminal.cranes["above"][lower]
    current = opening.choice[choices["step"]]
    on_either = np.isin(choices["crane"], (lower, upper))
    offsets = choices["offset"][on_either & on_either[current]]
    if not len(offsets):
        return opening
    border = rng.choice(offsets)
    inside = within_zones(with_choices(terminal, opening.choice))
    inside = np.where(choices["crane"] == lower, choices["offset"] <= border, inside)
    inside = np.where(choices["crane"] == upper, choices["offset"] >= border, inside)
    allowed = _keeping(terminal, opening.choice, opening.order.tolist())
    changes = 2 * (choices["stack"] != choices["stack"][current]) + (choices["choice"] != current)
    wanted = cheapest_choices(terminal, 8 * ~allowed + 4 * ~inside + changes)
    try:
        choice = _at_these_stacks(problem, terminal, wanted, allowed & terminal.steps["pending"][choices["step"]])
    except InfeasibleError:
        return opening
    return opening._replace(choice=choice)


def _keeping(terminal: Terminal, choice: np.ndarray, kept: Sequence[int]) -> np.ndarray:
    """By row of the table, whether it leaves the `kept` steps with their `choice`."""
    choices = terminal.choices
    return np.asarray(~np.isin(choices["step"], kept) | (choice[choices["step"]] == choices["choice"]))


def _at_these_stacks(
    problem: DispatchProblem, terminal: Terminal, wanted: np.ndarray, counted: np.ndarray
) -> np.ndarray:
    """Steps keep their stacks, and change among the `counted` choices as far as they must."""
    choices = terminal.choices
    choice = wanted.copy()
    for number in np.flatnonzero(terminal.lanes["fixed"]):
        cranes = np.flatnonzero(terminal.cranes["lane"] == number)
        own = choices[(choices["lane"] == number) & counted]
        own = own[own["stack"] == choices["stack"][wanted[own["step"]]]]
        if not len(own):
            continue
        # One stack's choices lie together, for neighbouring cranes.
        steps, firsts, counts = np.unique(own["step"], return_index=True, return_counts=True)
        lowest = ints(np.searchsorted(cranes, own["crane"][firsts]))
        lane = problem.lanes[number]
        arrays = arrays_at(problem, lane, own["bay"][firsts])
        arrays = arrays._replace(first_crane=lowest, last_crane=lowest + counts - 1)
        ranks = fixed_cranes(arrays, np.searchsorted(cranes, choices["crane"][wanted[steps]]))
        if ranks is None:
            refusal = no_fixed_zones(as_yard_problem(problem, lane), arrays, stretches_of(arrays))
            raise InfeasibleError(f"Lane {lane.id}: {refusal}")
        choice[steps] = own["choice"][firsts] + ranks - lowest
    return choice


def _at_any_stacks(terminal: Terminal, wanted: np.ndarray, allowed: np.ndarray) -> np.ndarray | None:
    """Look for borders that leave every step a choice. None if there are none."""
    choices = terminal.choices
    model = cp_model.CpModel()
    zones = _zones(model, terminal)
    zoned = np.isin(choices["crane"], list(zones)) & terminal.steps["pending"][choices["step"]]
    stands = list(zip(choices["crane"].tolist(), choices["offset"].tolist(), strict=True))
    inside = {stands[row]: model.new_bool_var("") for row in np.flatnonzero(zoned)}
    for (crane, offset), literal in inside.items():
        model.add(zones[crane][0] <= offset).only_enforce_if(literal)
        model.add(offset <= zones[crane][1]).only_enforce_if(literal)
    for first, end in terminal.steps[["first_choice", "end_choice"]][wanted != NONE].tolist():
        rows = [row for row in range(first, end) if allowed[row]]
        if zoned[rows].all():
            model.add_bool_or([inside[stands[row]] for row in rows])

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = _MOST_EFFORT
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return None
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise NoScheduleError("No stacks were found that fixed zones allow. `rolling` or `free` zoning would work.")
    spans = {crane: range(solver.value(low), solver.value(high) + 1) for crane, (low, high) in zones.items()}
    outside = zoned & np.array([offset not in spans.get(crane, ()) for crane, offset in stands])
    return cheapest_choices(terminal, 2 * (outside | ~allowed) + (wanted[choices["step"]] != choices["choice"]))


def _zones(model: cp_model.CpModel, terminal: Terminal) -> dict[int, tuple[cp_model.IntVar, cp_model.IntVar]]:
    """For each crane under fixed zoning, the lowest and the highest offset of its zone."""
    zones = {}
    for number in np.flatnonzero(terminal.lanes["fixed"]):
        last = int(terminal.lanes["last_offset"][number])
        low = model.new_constant(1)
        for crane in np.flatnonzero(terminal.cranes["lane"] == number).tolist():
            high = model.new_int_var(1, last, "")
            model.add(low <= high)
            zones[crane] = low, high
            low = high
    return zones
