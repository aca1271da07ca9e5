"""A dispatch problem at its mean durations."""

from collections.abc import Iterator

import numpy as np

from app.domain.dispatch.problem import DispatchProblem, Stack, Vehicle
from app.domain.dispatch.travel import Travel
from app.domain.noise.uncertainty import DispatchUncertainty
from workers.risk.noise import Arrivals, mean_amount, mean_durations

# Keeps a speed finite where the noise takes all of a drive away.
_LEAST_PACE = 1e-3


def task_arrivals(problem: DispatchProblem, uncertainty: DispatchUncertainty) -> Arrivals:
    """A yard task that must precede a move is a reshuffle, and waits for no truck."""
    trucks = [task.model_copy(update={"past_gate": True}) if task.before else task for task in problem.yard_tasks]
    return Arrivals(uncertainty, trucks, problem.now)


def expected_dispatch(problem: DispatchProblem, uncertainty: DispatchUncertainty) -> DispatchProblem:
    quay = mean_durations(uncertainty.quay, [move.quay_s for move in problem.moves])
    yard = mean_durations(uncertainty.yard, [move.yard_s for move in problem.moves])
    work = mean_durations(uncertainty.yard, [task.duration_s for task in problem.yard_tasks])
    arrivals = task_arrivals(problem, uncertainty).expected()
    others = iter(mean_durations(uncertainty.yard, [s.yard_s or 0 for m in problem.moves for s in m.other_stacks]))
    moves = [
        move.model_copy(
            update={"quay_s": quay_s, "yard_s": yard_s, "other_stacks": _at_means(move.other_stacks, others)}
        )
        for move, quay_s, yard_s in zip(problem.moves, quay, yard, strict=True)
    ]
    tasks = [
        task.model_copy(update={"duration_s": duration_s, "ready_at": ready_at})
        for task, duration_s, ready_at in zip(problem.yard_tasks, work, arrivals, strict=True)
    ]
    pace = max(1 + mean_amount(uncertainty.travel), _LEAST_PACE)
    lanes = [lane.model_copy(update={"drive_s_per_bay": lane.drive_s_per_bay * pace}) for lane in problem.lanes]
    vehicles = [_at_same_energy(vehicle, pace) for vehicle in problem.vehicles]
    changes = {"moves": moves, "yard_tasks": tasks, "lanes": lanes, "vehicles": vehicles}
    return problem.model_copy(update=changes | {"travel": _slowed(problem.travel, pace)})


def _at_same_energy(vehicle: Vehicle, pace: float) -> Vehicle:
    """A drive that takes longer takes no more from the battery."""
    if (battery := vehicle.battery) is None:
        return vehicle
    powers = {"empty_kw": battery.empty_kw / pace, "loaded_kw": battery.loaded_kw / pace}
    return vehicle.model_copy(update={"battery": battery.model_copy(update=powers)})


def _at_means(stacks: list[Stack], means: Iterator[int]) -> list[Stack]:
    """Takes one of `means` for each. A stack without a time of its own goes on having its move's."""
    return [
        stack if stack.yard_s is None else stack.model_copy(update={"yard_s": yard_s})
        for stack, yard_s in zip(stacks, means, strict=False)
    ]


def _slowed(travel: Travel, pace: float) -> Travel:
    if abs(pace - 1) < 1e-9:
        return travel
    if travel.seconds is not None:
        slowed = np.rint(np.array(travel.seconds, float) * pace)
        seconds = np.nan_to_num(slowed).astype(int).astype(object)
        seconds[np.isnan(slowed)] = None
        return travel.model_copy(update={"seconds": seconds.tolist()})
    assert travel.speed_mps is not None
    acceleration = travel.acceleration_mps2 and travel.acceleration_mps2 / pace**2
    return travel.model_copy(update={"speed_mps": travel.speed_mps / pace, "acceleration_mps2": acceleration})
