"""A policy's runs, as means with their confidence intervals."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from app.domain.fields import Number, Output
from app.domain.noise.risk import Estimate
from workers.risk.statistics import gain_over, mean_of
from workers.simulation.conditions import Policy, Run


class Mean(Output):
    """A mean over the runs. One run gives no interval."""

    value: Number
    low: Number | None = None
    high: Number | None = None


class Summary(Output):
    policy: Policy
    vehicles: int | None
    mean_objective: Number
    objective: Mean
    objectives: list[Number]
    planned_objective: Number | None
    # The share by which the objective is below that of the first policy, on the same runs.
    gain: Estimate | None
    vessel_time_s: Mean | None
    truck_wait_s: Mean | None
    slot_wait_s: Mean | None = None
    charger_wait_s: Mean | None = None
    break_wait_s: Mean | None = None
    # The least of all runs, as a share of that battery's capacity.
    lowest_charge: Number | None = None
    finish_at: Mean
    mean_breakdowns: Number
    mean_reschedules: Number
    mean_solving_s: Number
    # The tuned settings; `null` stands for no limit.
    rules: dict[str, Number | None] | None


def summarise(policy: Policy, runs: list[Run], baseline: list[Run], vehicles: int | None, rules: Any) -> Summary:
    objectives = _column(runs, "objective")
    return Summary(
        policy=policy,
        vehicles=vehicles,
        mean_objective=objectives.mean(),
        objective=_mean(objectives),
        objectives=objectives.tolist(),
        planned_objective=runs[0].planned_objective,
        gain=None if runs is baseline else gain_over(_column(baseline, "objective"), objectives),
        vessel_time_s=_mean_if_any(runs, "vessel_time_s"),
        truck_wait_s=_mean_if_any(runs, "truck_wait_s"),
        slot_wait_s=_mean_if_any(runs, "slot_wait_s"),
        charger_wait_s=_mean_if_any(runs, "charger_wait_s"),
        break_wait_s=_mean_if_any(runs, "break_wait_s"),
        lowest_charge=min(_column(runs, "lowest_charge"), default=None),
        finish_at=_mean(_column(runs, "finish_at")),
        mean_breakdowns=_column(runs, "breakdowns").mean(),
        mean_reschedules=_column(runs, "reschedules").mean(),
        mean_solving_s=_column(runs, "solving_s").mean(),
        rules=rules and {name: None if value == math.inf else value for name, value in asdict(rules).items()},
    )


def _column(runs: list[Run], name: str) -> np.ndarray:
    return np.array([value for run in runs if (value := getattr(run, name)) is not None], float)


def _mean_if_any(runs: list[Run], name: str) -> Mean | None:
    sample = _column(runs, name)
    return _mean(sample) if len(sample) else None


def _mean(sample: np.ndarray) -> Mean:
    return Mean(**dict(mean_of(sample))) if len(sample) > 1 else Mean(value=sample[0])
