"""The rules for cranes, as constraints."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from ortools.sat.python import cp_model

from workers.dispatch.exact.variables import Variables
from workers.dispatch.exact.ways import Given, Step, Way
from workers.dispatch.model.arcs import BY_CRANE
from workers.dispatch.model.breaks import arrival_at
from workers.dispatch.model.tables import DROP, NONE

# Two steps of one crane, each with the way in which it is done, and the literals under which they go in this order.
Turns = tuple[int, Step, int, Step, Given]


def do_one_thing_at_a_time(model: cp_model.CpModel, variables: Variables) -> None:
    for own in work_by_crane(variables).values():
        for first, earlier, second, later, given in turns_of(variables, own):
            variables.precede_cycle(
                first, second, later, variables.lag(earlier, later, BY_CRANE) - later.before, *given
            )
        # Implied by the pairs, but it lets the solver reason about the crane's whole workload.
        model.add_no_overlap(_cycle(model, variables.time[number], way) for number, way in own)


def wait_for_their_work(model: cp_model.CpModel, variables: Variables) -> None:
    """No stand is reached sooner by way of others, so the gantrying from a crane's start bounds them all."""
    terminal = variables.terminal
    for number, ways in variables.ways.items():
        for step, given in ways:
            there_at = 0
            if step.crane != NONE:
                crane = variables.holders[step.crane]
                gantry_s = variables.lead(crane, step, BY_CRANE) - step.before
                there_at = int(arrival_at(int(crane.free), gantry_s, crane, terminal.breaks))
            model.add(variables.time[number] >= max(step.ready, there_at + step.before)).only_enforce_if(*given)
            if (fetch := variables.early_fetch.get(number)) is not None:
                model.add(fetch >= max(there_at, int(terminal.choices["stand_from"][step.choice]))).only_enforce_if(
                    *given
                )
                model.add(fetch <= variables.time[number] - step.before).only_enforce_if(*given)


def do_tasks_before_their_moves(variables: Variables) -> None:
    """On whichever crane. A task takes as long on each.

    Where a move may or may not go to a buffer, a plan has the vehicle wait too, though only the crane has to.
    """
    for number, task in variables.steps.items():
        for step, given in variables.ways.get(task.precedes, ()):
            later = task.precedes
            if step.action == DROP and step.buffer != NONE:
                variables.restricted = True
                later = step.mate if variables.loose else later
            variables.precede_cycle(number, later, step, task.after, *given)


def work_by_crane(variables: Variables) -> dict[int, list[tuple[int, Way]]]:
    """What each may do, in rising rank."""
    by_crane = defaultdict(list)
    for number in sorted(variables.steps, key=lambda number: variables.steps[number].rank):
        for way in variables.ways[number]:
            if way.step.crane != NONE:
                by_crane[way.step.crane].append((number, way))
    return dict(sorted(by_crane.items()))


def turns_of(variables: Variables, work: list[tuple[int, Way]]) -> Iterator[Turns]:
    """Each order in which two of a crane's steps may go."""
    for (one, first), (other, second) in combinations(work, 2):
        if one == other:
            continue
        given = (*first.given, *second.given)
        if first.step.rank < second.step.rank or first.step.precedes == other:
            yield one, first.step, other, second.step, given
        elif second.step.precedes == one:
            yield other, second.step, one, first.step, given
        else:
            yield one, first.step, other, second.step, (variables.goes_first(one, other), *given)
            yield other, second.step, one, first.step, (variables.goes_first(other, one), *given)


def _cycle(model: cp_model.CpModel, time: cp_model.IntVar, way: Way) -> cp_model.IntervalVar:
    start = time - way.step.before
    seconds = way.step.before + way.step.after
    if way.given:
        return model.new_optional_fixed_size_interval_var(start, seconds, way.given[0], "")
    return model.new_fixed_size_interval_var(start, seconds, "")
