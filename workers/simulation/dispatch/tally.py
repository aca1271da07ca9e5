"""Adds up the objective and the waiting from what happens on the quay."""

from enum import Enum, auto
from statistics import fmean

from app.domain.dispatch.problem import DispatchProblem, Move
from workers.simulation.conditions import Run


class Cause(Enum):
    """Of a crane's or a vehicle's wait."""

    SLOT = auto()
    CHARGER = auto()
    BREAK = auto()


class Tally:
    def __init__(self, problem: DispatchProblem) -> None:
        self._problem = problem
        self.empty_s = self._late_s = 0
        # The end of the last stop at a `yard_location`.
        self.stacked_at = 0
        self.waited_s = dict.fromkeys(Cause, 0)
        self._waiting: dict[str, tuple[Cause, int]] = {}
        self._berthed = {crane.id: crane.vessel for crane in problem.quay_cranes}
        self._cranes = {crane.id: max(crane.finished_at, 0) for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self._vessels: dict[str | None, int] = {vessel.id: max(vessel.finished_at, 0) for vessel in problem.vessels}
        self._truck_waits: list[int] = []

    def start(self, now: int, due_at: int | None, truck_at: int | None = None) -> None:
        """A drop or a yard task begins."""
        self._late_s += 0 if due_at is None else max(now - due_at, 0)
        if truck_at is not None:
            self._truck_waits.append(now - truck_at)

    def end(self, now: int, crane: str, at_quay: Move | None = None) -> None:
        self._cranes[crane] = max(self._cranes[crane], now)
        if at_quay is not None:
            vessel = at_quay.vessel or self._berthed[crane]
            self._vessels[vessel] = max(self._vessels.get(vessel, 0), now)

    def wait(self, now: int, machine: str, cause: Cause | None) -> None:
        """From now on, the machine waits for that cause, or for none of them."""
        if machine in self._waiting:
            earlier, since = self._waiting.pop(machine)
            self.waited_s[earlier] += now - since
        if cause is not None:
            self._waiting[machine] = (cause, now)

    def result(self, breakdowns: int, lowest_charge: float | None = None) -> Run:
        problem = self._problem
        cranes = (*problem.quay_cranes, *problem.yard_cranes)
        has_breaks = any(crane.breaks for crane in cranes) or any(vehicle.breaks for vehicle in problem.vehicles)
        finishes = self._vessels.values()
        return Run(
            self._objective(),
            max(finishes, default=0),
            sum(finishes),
            fmean(self._truck_waits) if self._truck_waits else None,
            breakdowns,
            slot_wait_s=self.waited_s[Cause.SLOT] if problem.has_buffers else None,
            charger_wait_s=self.waited_s[Cause.CHARGER] if problem.chargers else None,
            break_wait_s=self.waited_s[Cause.BREAK] if has_breaks else None,
            lowest_charge=lowest_charge,
        )

    def _objective(self) -> float:
        problem = self._problem
        terms = problem.objective
        weights: dict[str | None, float] = {vessel.id: vessel.weight for vessel in problem.vessels}
        quay = [self._cranes[crane.id] for crane in problem.quay_cranes]
        yard = [self._cranes[crane.id] for crane in problem.yard_cranes]
        return (
            terms.vessel_finish * sum(weights.get(vessel, 1) * finish for vessel, finish in self._vessels.items())
            + terms.makespan * max(quay, default=0)
            + terms.quay_finish * sum(quay)
            + terms.yard_finish * sum(yard)
            + terms.completion * max([self.stacked_at, *quay, *yard])
            + terms.empty_travel * self.empty_s
            + terms.lateness * self._late_s
        )
