"""Road trucks that no problem lists: they come to a yard crane, or to its lane, at random."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from app.domain.dispatch.problem import Crane, DispatchProblem, YardTask
from workers.simulation.conditions import Conditions
from workers.simulation.machine import Timed, draw_wait_s, draw_work

# A road truck's work where no move shows what a yard crane usually takes.
_USUAL_WORK_S = 150
_OPEN_S = 3_600


def road_trucks(
    problem: DispatchProblem, conditions: Conditions, crane: Crane, rng: np.random.Generator
) -> Iterator[tuple[int, YardTask, Timed]]:
    """Each with the instant at which it passes the gate, and its real work. It takes what some move takes."""
    work_s = [move.yard_s for move in problem.moves] or [_USUAL_WORK_S]
    bays = _bays_in_use(problem, crane.lane) if crane.lane else []
    if crane.lane and not bays:
        return
    taken = {move.id for move in problem.moves} | {task.id for task in problem.yard_tasks}
    names = (name for n in count(1) if (name := f"{crane.id[:150]} truck {n}") not in taken)
    passes_at = max(problem.now, 0)
    # Trucks that swamp a crane could put its moves off for good, so the gate closes long after those were due.
    closes_at = max([passes_at, *(move.ready_at for move in problem.moves)]) + _OPEN_S + sum(work_s)
    while (passes_at := passes_at + draw_wait_s(rng, 3_600 / conditions.landside)) <= closes_at:
        ready_at = passes_at + conditions.uncertainty.gate_s
        task = YardTask(
            id=next(names),
            duration_s=work_s[rng.integers(len(work_s))],
            yard_crane=None if crane.lane else crane.id,
            lane=crane.lane,
            bay=bays[rng.integers(len(bays))] if bays else None,
            ready_at=ready_at,
            due_at=ready_at,
            past_gate=True,
        )
        yield passes_at, task, next(draw_work(conditions.uncertainty.yard, [task.duration_s], rng))


def _bays_in_use(problem: DispatchProblem, lane: str) -> list[int]:
    """Those that a crane has to visit anyway, so that no road truck comes where fixed zones leave a gap."""
    moves = (move for move in problem.moves if move.yard_to_come and not move.other_stacks)
    return [work.bay for work in (*moves, *problem.yard_tasks) if work.lane == lane and work.bay]
