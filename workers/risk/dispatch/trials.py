"""The kernel that tries changes to a stretch of a plan, and judges each on all scenarios."""

from typing import Any, NamedTuple

import numpy as np

from workers.compiled import hot, hot_helper
from workers.dispatch.model.arcs import link_step
from workers.dispatch.model.batteries import lack, needed_after
from workers.dispatch.model.choices import take_choice
from workers.dispatch.model.lanes import overlap_bays
from workers.dispatch.model.objective import add_finish_terms
from workers.dispatch.model.tables import CHARGE, DROP, NONE, PICKUP, Plan, Terminal
from workers.risk.dispatch.clocks import Clocks, Scenarios
from workers.risk.dispatch.replay import replay_steps
from workers.risk.shifting import shift

# A change is first tried on so many scenarios, which is enough to turn most away.
_FEW = 8
_SHIFT_SHARE = 0.5
_CHOOSING_SHARE = 0.2
_FURTHEST_SHIFT = 80


class Stretch(NamedTuple):
    """Changes begin at positions from `first` to `stop`, and are replayed up to `end`."""

    first: int
    stop: int
    end: int
    clocks: Clocks  # at `first`
    rest: np.ndarray  # by crane and scenario, how much later than at `end` it finishes
    last_vessel: np.ndarray  # by crane, the vessel of its last step after `end`, or NONE
    worst_weight: float
    guide: float  # the price of each quay crane's finish, which keeps the cost from being a plateau
    heat: float
    allowance: float  # how much worse a change may be on the few scenarios
    open_choices: np.ndarray = np.zeros(0, bool)  # by choice, whether a change may take it
    may_fall_short: bool = False  # whether there are batteries or missing roads


@hot
def try_changes(
    terminal: Terminal, plan: Plan, scenarios: Scenarios, stretch: Stretch, trial: Clocks, dice: np.ndarray
) -> None:
    """Anneal `plan` in place, and the terminal's choices with it, with one row of `dice` for each change."""

    # Inlined as it is read. As a kernel of its own, it would have the whole replay optimised once more.
    def cost_on(count: int, worst_weight: float) -> float:
        _reset(trial, stretch.clocks, count)
        replay_steps(terminal, plan, scenarios, trial, stretch.first, stretch.end, count)
        return _cost(terminal, stretch, trial, count, worst_weight)

    count = len(trial.running)
    few = min(_FEW, count)
    sampled = cost_on(few, 0.0)
    cost = cost_on(count, stretch.worst_weight)
    for throw in dice:
        at = stretch.first + int(throw[0] * (stretch.stop - stretch.first))
        one = other = chosen = carrier = NONE
        to = at
        price = 0.0
        if throw[1] < _SHIFT_SHARE:
            to, overtakes = _room_to_shift(terminal, plan, stretch, at, throw[2])
            shift(plan.order, at, to)
            if not overtakes:
                continue
        elif throw[1] > 1 - _CHOOSING_SHARE and plan.choice.size:
            step = terminal.steps[plan.order[at]]
            chosen = step.choice
            choice = step.first_choice + int(throw[2] * (step.end_choice - step.first_choice))
            if chosen == NONE or choice == chosen or not stretch.open_choices[choice]:
                continue
            carrier = plan.vehicle[plan.order[at]]
            price = _choose(terminal, plan, choice)
        else:
            one = carrier = plan.vehicle[plan.order[at]]
            other = int(throw[2] * len(terminal.pools))
            to = _end_of_exchange(terminal, plan, stretch, at, one, other, int(throw[3] * 3))
            if to == NONE:
                continue
            price = _exchange(terminal, plan, at, to, one, other)
        limit = -stretch.heat * np.log(1 - throw[4]) - price * (1 + stretch.worst_weight)
        new_sampled = cost_on(few, 0.0)
        is_promising = new_sampled <= sampled + limit + stretch.allowance
        if is_promising and _can_finish(terminal, plan, stretch, trial, carrier, other):
            new_cost = cost_on(count, stretch.worst_weight)
            if new_cost <= cost + limit:
                sampled = new_sampled
                cost = new_cost
                continue
        if chosen != NONE:
            _choose(terminal, plan, chosen)
        elif one == NONE:
            shift(plan.order, to, at)
        else:
            _exchange(terminal, plan, at, to, one, other)


@hot_helper
def _can_finish(terminal: Terminal, plan: Plan, stretch: Stretch, trial: Clocks, one: int, other: int) -> bool:
    """Whether the roads and the batteries last for two vehicles, if any. It takes `trial` on from the stretch's end."""
    if one == NONE or not stretch.may_fall_short:
        return True
    for number in plan.order[stretch.end :]:
        carrier = plan.vehicle[number]
        if carrier != NONE and (carrier == one or carrier == other):  # noqa: SIM109
            link_step(terminal, number, carrier, trial.equipment, trial.arcs)
    for carrier in (one, one if other == NONE else other):
        vehicle = trial.equipment.holders[terminal.first_vehicle + carrier]
        if vehicle.shortfall:
            return False
        is_used = vehicle.capacity and (vehicle.set_out or vehicle.must_charge)
        if is_used and lack(vehicle.charge, needed_after(vehicle, vehicle, terminal.to_charger, False)):
            return False
    return True


@hot
def _cost(terminal: Terminal, stretch: Stretch, trial: Clocks, count: int, worst_weight: float) -> float:
    """Of a trial that has reached the stretch's end."""
    total = worst = 0.0
    for crane in range(terminal.first_charger):
        finish = trial.finishes[crane]
        for s in range(count):
            finish[s] += stretch.rest[crane, s]
        if crane < terminal.quay_cranes:
            for s in range(count):
                total += stretch.guide * finish[s]
        if stretch.last_vessel[crane] != NONE:
            vessel = trial.finishes[terminal.first_vehicle + stretch.last_vessel[crane]]
            for s in range(count):
                vessel[s] = max(vessel[s], finish[s])
    add_finish_terms(trial.terms, trial.finishes, trial.running, count)
    for s in range(count):
        total += trial.running[s]
        worst = max(worst, trial.running[s])
    return total / count + worst_weight * worst


@hot
def _reset(trial: Clocks, clocks: Clocks, count: int) -> None:
    for holder in range(len(clocks.instants)):
        trial.equipment.holders[holder] = clocks.equipment.holders[holder]
        for s in range(count):
            trial.instants[holder, s] = clocks.instants[holder, s]
    for finish in range(len(clocks.finishes)):
        for s in range(count):
            trial.finishes[finish, s] = clocks.finishes[finish, s]
    for s in range(count):
        trial.running[s] = clocks.running[s]


@hot_helper
def _room_to_shift(terminal: Terminal, plan: Plan, stretch: Stretch, at: int, throw: float) -> tuple[int, bool]:
    """How far along the list a step goes, and whether it then passes one that it must wait for or hold up.

    It may do that once: to the next step of its yard crane or its charger, or to a neighbour's conflicting stand.
    """
    number = plan.order[at]
    way = 1 if throw < 0.5 else -1
    step = terminal.steps[number]
    to = at
    for _ in range(1 + int(abs(2 * throw - 1) * _FURTHEST_SHIFT)):
        if not stretch.first <= to + way < stretch.end:
            break
        passed = plan.order[to + way]
        if plan.vehicle[number] != NONE and plan.vehicle[passed] == plan.vehicle[number]:
            break
        other = terminal.steps[passed]
        same_crane = step.crane != NONE and other.crane == step.crane
        if (same_crane and step.at_quay) or (step.buffer != NONE and other.slot == step.slot):
            break
        if _precedes(step, other, passed) or _precedes(other, step, number):
            break
        if same_crane or (step.lane != NONE and other.lane == step.lane and overlap_bays(step, other) > 0):
            return to + way, True
        to += way
    return to, False


@hot_helper
def _precedes(task: Any, step: Any, number: int) -> bool:
    """Whether a task is `before` the move of a step in the yard."""
    return task.precedes != NONE and (task.precedes == number or task.precedes == step.mate)


@hot_helper
def _choose(terminal: Terminal, plan: Plan, number: int) -> float:
    """Take a step to another crane or stack. Returns what that adds to the price of `stability`."""
    choice = terminal.choices[number]
    price = choice.price - terminal.choices[plan.choice[choice.step]].price
    plan.choice[choice.step] = number
    take_choice(terminal.steps, choice)
    return price


@hot_helper
def _end_of_exchange(
    terminal: Terminal, plan: Plan, stretch: Stretch, at: int, one: int, other: int, trips: int
) -> int:
    """Two empty vehicles swap their work from `at` until they are both empty once, twice or for good; else NONE.

    Their charges go with the work.
    """
    if terminal.steps[plan.order[at]].action != PICKUP or one == other:
        return NONE
    first = stretch.clocks.equipment.holders[terminal.first_vehicle + one]
    second = stretch.clocks.equipment.holders[terminal.first_vehicle + other]
    if first.max_containers != second.max_containers or first.max_teu != second.max_teu:
        return NONE
    aboard = first.containers + second.containers
    for position in range(stretch.first, len(plan.order)):
        if position == at and aboard:
            return NONE
        number = plan.order[position]
        carrier = plan.vehicle[number]
        step = terminal.steps[number]
        if carrier != one and carrier != other:
            continue
        if step.action == CHARGE:
            if position >= at and not (first.capacity and second.capacity):
                return NONE
            continue
        aboard += -step.containers if step.action == DROP else step.containers
        if position >= at:
            if step.pinned != NONE or not terminal.pools[one + other - carrier, step.quay_crane]:
                return NONE
            if aboard == 0 and (trips := trips - 1) == 0:
                return position + 1
    return len(plan.order)


@hot_helper
def _exchange(terminal: Terminal, plan: Plan, at: int, to: int, one: int, other: int) -> float:
    """Returns what it adds to the price of `stability`."""
    price = 0.0
    for position in range(at, to):
        number = plan.order[position]
        carrier = plan.vehicle[number]
        if carrier == one or carrier == other:  # noqa: SIM109 - quicker than `in`, compiled
            step = terminal.steps[number]
            plan.vehicle[number] = one + other - carrier
            price += step.change_price * (int(step.usual == carrier) - int(step.usual == plan.vehicle[number]))
    return price
