"""The deadlock-free dispatching rules of Meersmans 2002, section 5.3.3.

Each gives the first idle vehicle the next move of some quay crane. The thesis has only loads; a discharge is handed
out in the same way.
"""

from collections.abc import Callable

import numpy as np

from workers.dispatch.model.tables import DROP, NEVER, in_service
from workers.dispatch.published.dispatcher import Dispatcher
from workers.dispatch.published.run import Run


def most_work_remaining(run: Run) -> None:
    """The move with the longest tail, which is the work left at its quay crane."""
    dispatcher = Dispatcher(run)
    _by_priority(dispatcher, lambda cranes: -dispatcher.work_left(cranes))


def random(run: Run) -> None:
    rng = np.random.default_rng(run.options.seed)
    _by_priority(Dispatcher(run), lambda cranes: rng.random(len(cranes)))


def first_come_first_served(run: Run) -> None:
    """The move that has been on the list longest.

    The list starts with `queue_length` moves of each quay crane, by the time at which they are needed. A crane adds
    one more each time it has handled one.
    """
    dispatcher = Dispatcher(run)
    length = run.options.queue_length

    def listed_at(cranes: np.ndarray) -> np.ndarray:
        first = dispatcher.first[cranes]
        head = dispatcher.next[cranes]
        needed_at = dispatcher.opens_at[cranes] + dispatcher.work_before[head] - dispatcher.work_before[first]
        return np.where(head - first < length, needed_at - NEVER, dispatcher.handled_at[np.maximum(head - length, 0)])

    _by_priority(dispatcher, listed_at)


def earliest_due_date(run: Run) -> None:
    """The move for which the idle vehicle must set off first if its quay crane is not to wait.

    A due date counts from the last move that the crane has handled by the time the vehicle is idle.
    """
    dispatcher = Dispatcher(run)
    steps = run.terminal.steps
    travel = run.terminal.travel
    fleet = np.flatnonzero(in_service(run.terminal))
    under_way = dispatcher.first.copy()

    def due_at(cranes: np.ndarray) -> np.ndarray:
        idle = dispatcher.equipment.vehicles[dispatcher.first_idle(fleet)]
        head = dispatcher.next[cranes]
        while (handled := dispatcher.handled_at[under_way[cranes]] <= idle["free"]).any():
            under_way[cranes[handled]] += 1
        since = under_way[cranes]
        known = np.where(
            since > dispatcher.first[cranes], dispatcher.handled_at[since - 1], dispatcher.opens_at[cranes]
        )
        at_quay = steps[dispatcher.queued[head]]
        pickup = steps[dispatcher.pickups[head]]
        needed_at = known + dispatcher.work_before[head] - dispatcher.work_before[since] + at_quay["before"]
        delivery = (at_quay["action"] == DROP) * (pickup["handover"] + travel[pickup["place"], at_quay["place"]])
        return needed_at - delivery - travel[idle["place"], pickup["place"]]

    _by_priority(dispatcher, due_at)


def fixed_assignment(run: Run) -> None:
    """The vehicles are dealt out to the quay cranes in turn, and each serves only its own."""
    dispatcher = Dispatcher(run)
    fleet = np.flatnonzero(in_service(run.terminal))
    serves = np.full(len(run.terminal.vehicles), -1)
    serves[fleet] = np.resize(dispatcher.cranes, len(fleet))

    def choose(cranes: np.ndarray) -> tuple[int, int]:
        vehicle = dispatcher.first_idle(np.flatnonzero(np.isin(serves, cranes)))
        return serves[vehicle], vehicle

    dispatcher.hand_out(choose)


def _by_priority(dispatcher: Dispatcher, priority: Callable[[np.ndarray], np.ndarray]) -> None:
    def choose(cranes: np.ndarray) -> tuple[int, int]:
        crane = cranes[np.argmin(priority(cranes))]
        return crane, dispatcher.first_idle(dispatcher.carriers(crane))

    dispatcher.hand_out(choose)
