"""The weights by which a plan is built. The search draws many, and keeps those that suit the problem."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.model.tables import (
    Terminal,
)


class Rule(NamedTuple):
    """How the next move and its vehicle are chosen. Times are in seconds."""

    lead: float  # how long before it is needed a load is sent for
    notice: float  # how long before its vehicle arrives a discharge books the yard crane
    urgency: float  # priority for each second of work left at a move's quay crane
    nearness: float  # priority for each second less that the first free vehicle would drive empty
    patience: float  # the share of a wait for the yard crane by which a move is put off
    thrift: float  # the delay worth one second of a vehicle's time
    deferral: float  # the share of the time until it is due by which work is put off
    favour: np.ndarray  # priority by vessel
    top_up: float = 0.25  # the share of its usable charge below which a vehicle goes to a charger that is free


def plain_rule(terminal: Terminal) -> Rule:
    """Round values from well inside the ranges of `draw_rule`. The search soon finds a better rule."""
    typical_s = terminal.typical_s
    rule = Rule(typical_s, 0.5 * typical_s, 0.1, 0.5, 0.5, 0.3, 0.1, np.zeros(len(terminal.vessels)))
    # A crane that may have to gantry, or to wait for its neighbour, needs to hear of its work sooner.
    return rule._replace(lead=3 * typical_s, notice=typical_s, thrift=0.1) if len(terminal.lanes) else rule


def draw_rule(terminal: Terminal, rng: np.random.Generator, near: Rule | None = None) -> Rule:
    """A random rule, or one `near` another."""
    unit = terminal.typical_s
    favour = rng.uniform(0, 6 * unit, len(terminal.vessels)) * rng.integers(2)
    lead, notice, urgency, nearness, patience, thrift, deferral = rng.random(7).tolist()
    lead *= 6 * unit if len(terminal.lanes) else 3 * unit
    drawn = Rule(lead, 2 * unit * notice, urgency**3, 2 * nearness, patience, thrift, deferral**2, favour)
    if terminal.has_batteries:
        drawn = drawn._replace(top_up=rng.random() ** 2)
    if near is None:
        return drawn
    names = Rule._fields if terminal.has_batteries else Rule._fields[:-1]
    return near._replace(**{name: getattr(drawn, name) for name in names if rng.random() < 0.3})
