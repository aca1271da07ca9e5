"""One attempt at a preview, inside the solver process.

The plan's current revision would be an unfair baseline: it knows nothing of the waiting reports, and has had one
search fewer. So the same state is replanned twice, without the events and with them.
"""

from dataclasses import replace

from app.domain.resources.preview import Preview, Prospect, as_report, effects
from app.store.attempts import Assignment, Found
from app.store.documents import pack, unpack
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

    def solved(inputs: Inputs) -> Found | None:
        start_clock(assignment.left_s, budget, send)
        last_word = solve_inputs(inputs, replace(assignment, elapsed_s=0), budget, send, saves_drafts=False)
        return last_word.found if isinstance(last_word, Finished) else None

    request = unpack(assignment.cause)
    name = assignment.job_id
    without = pose_reports(waiting, waiting.lineage.parent(), (name, as_report(request | {"events": []}, 0)))
    tried = pose_reports(waiting, waiting.lineage.parent(), (name, as_report(request, without.problem.now)))
    if (outcome := solved(tried)) is None:
        return Stopped()
    # Two searches of one problem could differ by chance.
    if (baseline := outcome if tried.problem == without.problem else solved(without)) is None:
        return Stopped()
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


def _prospect(found: Found) -> Prospect:
    assert found.summary is not None
    return Prospect.model_validate(found.summary | {"objective": found.objective})
