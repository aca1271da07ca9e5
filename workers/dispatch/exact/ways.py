"""Each step at each of its choices, with the literal that takes that choice."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from workers.dispatch.model.choices import set_choices
from workers.dispatch.model.tables import NEVER, NONE, Terminal

Given = tuple[cp_model.LiteralT, ...]
# Seconds that depend on the choices, with the literals under which they apply.
Case = tuple[int, Given]


class Step(NamedTuple):
    """A row of `Terminal.steps`, in plain numbers."""

    ready: int
    due: int
    action: int
    crane: int
    place: int
    before: int
    after: int
    handover: int
    rank: int
    precedes: int
    vessel: int
    quay_crane: int
    teu: int
    pinned: int
    locked_stop: int
    move: int = NONE
    partner: int = NONE
    lane: int = NONE
    bay: int = 0
    into_s: int = 0
    out_s: int = 0
    offset: int = 0
    first_closure: int = 0
    end_closure: int = 0
    choice: int = NONE
    twin_due: int = NEVER
    energy: float = 0.0
    containers: int = 0
    twin: int = NONE
    buffer: int = NONE
    slot: int = NONE
    mate: int = NONE
    stacks: bool = False


class Way(NamedTuple):
    """A step at one of its choices."""

    step: Step
    given: Given  # true if it is taken; empty where the step has no other


def ways_of(model: cp_model.CpModel, terminal: Terminal) -> dict[int, list[Way]]:
    """By step that is or may be needed. Of a TAKE's ways none may be taken, and of any other step's exactly one is."""
    scratch = terminal._replace(steps=terminal.steps.copy())
    rows = scratch.steps[list(Step._fields)]
    pending = np.flatnonzero(terminal.steps["pending"]).tolist()
    ways = {number: [Way(Step(*rows[number].tolist()), ())] for number in pending}
    for number in pending:
        choices = range(terminal.steps["first_choice"][number], terminal.steps["end_choice"][number])
        if len(choices) < 2:
            continue
        taken = [model.new_bool_var("") for _ in choices]
        model.add_exactly_one(taken)
        ways[number] = []
        ways.pop(int(rows["mate"][number]), None)
        for choice, literal in zip(choices, taken, strict=True):
            set_choices(scratch, np.array([choice]))
            for own in {number, int(terminal.choices["worker"][choice])}:
                ways.setdefault(own, []).append(Way(Step(*rows[own].tolist()), (literal,)))
    return ways


def standing_at(holder: np.record, given: Given = ()) -> Way:
    """Where a holder is, as a step that takes no time."""
    blank = Step._make([0] * len(Step._fields))
    return Way(
        blank._replace(place=int(holder.place), lane=int(holder.lane), bay=int(holder.bay), out_s=int(holder.out_s)),
        given,
    )
