"""Adds up the objective from what happens on the quay."""

from statistics import fmean

from app.domain.dispatch.problem import DispatchProblem, Move
from workers.simulation.conditions import Run


class Tally:
    def __init__(self, problem: DispatchProblem) -> None:
        self._problem, self.empty_s, self._late_s = problem, 0, 0
        self._berthed = {crane.id: crane.vessel for crane in problem.quay_cranes}
        self._cranes = {crane.id: max(crane.finished_at, 0) for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self._vessels: dict[str | None, int] = {vessel.id: max(vessel.finished_at, 0) for vessel in problem.vessels}
        self._waits: list[int] = []

    def start(self, now: int, due_at: int | None, truck_at: int | None = None) -> None:
        """A drop or a yard task begins."""
        self._late_s += 0 if due_at is None else max(now - due_at, 0)
        if truck_at is not None:
            self._waits.append(now - truck_at)

    def end(self, now: int, crane: str, at_quay: Move | None = None) -> None:
        self._cranes[crane] = max(self._cranes[crane], now)
        if at_quay is not None:
            vessel = at_quay.vessel or self._berthed[crane]
            self._vessels[vessel] = max(self._vessels.get(vessel, 0), now)

    def result(self, breakdowns: int) -> Run:
        problem, terms = self._problem, self._problem.objective
        weights: dict[str | None, float] = {vessel.id: vessel.weight for vessel in problem.vessels}
        quay, yard = (
            [self._cranes[crane.id] for crane in cranes] for cranes in (problem.quay_cranes, problem.yard_cranes)
        )
        objective = (
            terms.vessel_finish * sum(weights.get(vessel, 1) * finish for vessel, finish in self._vessels.items())
            + terms.makespan * max(quay, default=0)
            + terms.quay_finish * sum(quay)
            + terms.yard_finish * sum(yard)
            + terms.completion * max(quay + yard, default=0)
            + terms.empty_travel * self.empty_s
            + terms.lateness * self._late_s
        )
        finishes = self._vessels.values()
        return Run(
            objective, max(finishes, default=0), sum(finishes), fmean(self._waits) if self._waits else None, breakdowns
        )
