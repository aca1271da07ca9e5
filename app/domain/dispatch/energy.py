"""The energy model. Its unit is one second of work at full speed: of empty driving, or of hoisting.

Part of the energy for a stretch is spent at any speed, on rolling or lifting. The rest goes into speeding up, and so
falls with the square of the speed (Xin et al., 3.1). That makes energy convex in the time taken.
"""

from app.domain.dispatch.pace_rules import driving_s, hoists_by_step, legs_by_step
from app.domain.dispatch.timing import Network
from app.domain.fields import Number, Output

_TRAVEL_SPENT_ON_SPEED = 0.5
_HOISTING_SPENT_ON_SPEED = 0.25
# What each TEU aboard adds to a vehicle's own mass.
_MASS_PER_TEU = 0.4


class Energy(Output):
    """Energy by the model in the manual, in seconds of empty driving, or of hoisting, at full speed."""

    travel_at_full_pace: Number
    """The vehicles' energy, if they drove at full speed and waited."""
    travel_at_planned_pace: Number
    """The vehicles' energy as planned."""
    hoisting_at_full_pace: Number
    """The cranes' energy on moves, if they worked at full speed and waited."""
    hoisting_at_planned_pace: Number
    """The cranes' energy on moves as planned."""


def travel_energy(full_s: int, taken_s: float, teu: int) -> float:
    return (1 + _MASS_PER_TEU * teu) * _energy(full_s, taken_s, _TRAVEL_SPENT_ON_SPEED)


def hoisting_energy(full_s: int, taken_s: float) -> float:
    return _energy(full_s, taken_s, _HOISTING_SPENT_ON_SPEED)


def _energy(full_s: int, taken_s: float, spent_on_speed: float) -> float:
    return full_s * (1 - spent_on_speed + spent_on_speed * (full_s / taken_s) ** 2) if full_s else 0


def energy_of(network: Network) -> Energy:
    steps = network.steps
    driven = {step: driving_s(step, leg) for step, leg in legs_by_step(network).items()}
    hoisted = {step: hoist.end_at - hoist.start_at for step, hoist in hoists_by_step(network).items()}
    work = [(step.before_s + step.after_s, step) for step in steps]
    return Energy(
        travel_at_full_pace=round(sum(travel_energy(step.leg_s, step.leg_s, step.leg_teu) for step in steps), 1),
        travel_at_planned_pace=round(
            sum(travel_energy(step.leg_s, driven.get(step, step.leg_s), step.leg_teu) for step in steps), 1
        ),
        hoisting_at_full_pace=sum(full_s for full_s, _ in work),
        hoisting_at_planned_pace=round(
            sum(hoisting_energy(full_s, hoisted.get(step, full_s)) for full_s, step in work), 1
        ),
    )
