"""The rules for the slots of buffers, as constraints. A *use* of one is a step that fills it and its mate."""

from itertools import combinations

from ortools.sat.python import cp_model

from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Way
from workers.dispatch.model.tables import DROP, NONE, PICKUP, PUT, TAKE

# The step that empties a slot, and the way in which it is done.
_Use = tuple[int, Way]


def are_filled_before_they_are_emptied(variables: Variables) -> None:
    for number, ways in variables.ways.items():
        for step, given in ways:
            if step.buffer != NONE and step.action in (PUT, DROP):
                variables.precede(number, step.mate, step.handover, *given)


def hold_one_lift_at_a_time(model: cp_model.CpModel, variables: Variables) -> None:
    uses = [
        (number, way)
        for number, ways in variables.ways.items()
        for way in ways
        if way.step.buffer != NONE and way.step.action in (PICKUP, TAKE)
    ]
    for use in uses:
        _take_a_free_slot(model, variables, use)
    for one, other in combinations(uses, 2):
        if one[0] != other[0] and one[1].step.buffer == other[1].step.buffer:
            _take_turns(model, variables, one, other)


def _take_a_free_slot(model: cp_model.CpModel, variables: Variables, use: _Use) -> None:
    emptying, (step, given) = use
    if step.mate not in variables.steps:
        variables.slot[emptying] = step.slot
        return
    terminal = variables.terminal
    if emptying not in variables.slot:
        any_slot = model.new_int_var(terminal.first_slot, terminal.first_vehicle - 1, "")
        variables.slot[emptying] = variables.slot[step.mate] = any_slot
    slot = variables.slot[emptying]
    crane = variables.holders[step.buffer]
    model.add_linear_constraint(slot, int(crane.first_slot), int(crane.end_slot) - 1).only_enforce_if(*given)
    for number in range(crane.first_slot, crane.end_slot):
        if free_at := int(variables.holders[number].free):
            waits = model.new_bool_var("")
            model.add(variables.time[step.mate] >= free_at).only_enforce_if(waits)
            model.add(slot != number).only_enforce_if(~waits, *given)


def _take_turns(model: cp_model.CpModel, variables: Variables, one: _Use, other: _Use) -> None:
    """Two uses have two slots, unless one is over before the other begins."""
    given = (*one[1].given, *other[1].given)
    apart = []
    for (first, earlier), (_, later) in ((one, other), (other, one)):
        if later.step.mate in variables.steps:
            apart.append(model.new_bool_var(""))
            variables.precede(first, later.step.mate, earlier.step.handover, apart[-1])
    if apart:
        model.add(variables.slot[one[0]] != variables.slot[other[0]]).only_enforce_if(
            *(~each for each in apart), *given
        )
