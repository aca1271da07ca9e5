"""Which of the steps that have begun a report puts in doubt."""

from collections.abc import Iterator
from itertools import dropwhile

from app.domain.rescheduling.journal import Step
from app.domain.rescheduling.reports import Report
from app.domain.rescheduling.state import State


def steps_in_doubt(state: State, name: str, report: Report) -> Iterator[Step]:
    """Those that it speaks of, and the move's later ones: the first may be older than the journal."""
    named = report.times.keys() | report.doubted
    if report.equipment:
        named.add(state.taking_step(name))
    if report.site_field:
        named.add(state.placing_step(name))
    actions = state.actions_of(name)
    for step_field in dropwhile(lambda each: each not in named, actions):
        if (step := state.journal.steps.get((name, actions[step_field]))) is not None:
            yield step


def steps_put_off(state: State, name: str, report: Report, instant: int) -> Iterator[Step]:
    """Those that have begun, and that it puts at this instant or later."""
    put_off = False
    for step_field, action in state.actions_of(name).items():
        put_off = put_off or report.times.get(step_field, -1) >= instant
        if put_off and state.has_begun(name, action):
            yield state.journal.steps.get((name, action)) or state.given_step(name, action)
