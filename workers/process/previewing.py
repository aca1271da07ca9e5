"""One attempt at a preview, inside the solver process.

The plan's current revision would be an unfair baseline: it knows nothing of the waiting reports, and has had one
search fewer. So the same state is replanned twice, without the events and with them. One search may be
luckier than the other, so each side then tries the other's work queues too.
"""

from dataclasses import dataclass, replace

from app.domain.errors import NoScheduleError
from app.domain.resources.preview import Preview, Prospect, as_report, effects
from app.store.attempts import Assignment, Found
from app.store.documents import pack, unpack
from app.store.schedules import unpack_solution
from workers.budget import Budget
from workers.process.messages import Finished, Message, Previewed, Send, Stopped
from workers.process.replanning import packed, pose_reports, start_clock
from workers.process.scheduling import Inputs, solve_inputs


def make_preview(assignment: Assignment, budget: Budget, send: Send) -> Message:
    """It saves nothing until it is done, so an attempt that is cut short starts over from the latest state."""
    waiting = assignment.waiting
    assert waiting is not None
    assert waiting.lineage is not None
    assert assignment.cause is not None

    request = unpack(assignment.cause)
    name = assignment.job_id
    without = pose_reports(waiting, waiting.lineage.parent(), (name, as_report(request | {"events": []}, 0)))
    tried = pose_reports(waiting, waiting.lineage.parent(), (name, as_report(request, without.problem.now)))
    if (compared := _Comparison(assignment, budget, send).of(without, tried)) is None:
        return Stopped()
    baseline, outcome = compared
    before = _prospect(baseline)
    after = _prospect(outcome)
    preview = Preview(
        revision=waiting.revision,
        waiting_reports=len(waiting.reports),
        now=after.now,
        rejected=tried.cause.reports[-1].rejected,
        warnings=[warning for warning in tried.cause.warnings if warning.report_id == name],
        vessels=effects(before.vessels, after.vessels),
        baseline=before,
        outcome=after,
    )
    return Previewed(packed(tried), outcome, pack(preview.model_dump(mode="json")))


@dataclass
class _Comparison:
    """Its solves give nothing once the job has been asked to stop."""

    assignment: Assignment
    budget: Budget
    send: Send

    def of(self, without: Inputs, tried: Inputs) -> tuple[Found, Found] | None:
        if (outcome := self._solved(tried, self.assignment.left_s)) is None:
            return None
        if tried.problem == without.problem:
            return outcome, outcome
        if (baseline := self._solved(without, self.assignment.left_s)) is None:
            return None
        return self._better(without, baseline, outcome), self._better(tried, outcome, baseline)

    def _better(self, inputs: Inputs, own: Found, other: Found) -> Found:
        """With no time to search, a method only mends the queues that it is given."""
        start = unpack_solution(inputs.problem.kind, other.body)
        try:
            borrowed = self._solved(inputs._replace(start=start), 0)
        except NoScheduleError:
            return own
        return borrowed if borrowed and borrowed.objective < own.objective else own

    def _solved(self, inputs: Inputs, seconds: float) -> Found | None:
        start_clock(seconds, self.budget, self.send)
        afresh = replace(self.assignment, elapsed_s=0)
        last_word = solve_inputs(inputs, afresh, self.budget, self.send, saves_drafts=False)
        return last_word.found if isinstance(last_word, Finished) else None


def _prospect(found: Found) -> Prospect:
    assert found.summary is not None
    return Prospect.model_validate(found.summary | {"objective": found.objective})
