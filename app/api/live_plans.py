"""Routes for plans as resources: where each stands, how it replans, and its current schedule."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator
from starlette.concurrency import run_in_threadpool

from app.api import samples
from app.api.body import BODY_ERRORS, JsonBody, json_body
from app.api.errors import declared
from app.api.replies import model_reply, schedule_reply
from app.api.services import Before, Equipment, PlanId, TheStore, TheWatch, Times
from app.api.watch import watching_for_hang_up
from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.fields import AnyCase, read_text
from app.domain.kinds import Problem
from app.domain.parsing.reading import canonical, empty_problem_like, gathering, read_model
from app.domain.rescheduling.editing import merge_patch
from app.domain.rescheduling.request import read_replan_options
from app.domain.resources.plan import REPLAN_OPTIONS, Plan, PlanPage, PlanPatch, PlanRevisions
from app.domain.resources.refusals import NotFoundError
from app.domain.resources.schedule import Kind, Schedule
from app.domain.resources.work_of import work_of
from app.store import plan_views
from app.store.clock import utc_now
from app.store.schedules import load_schedule
from app.store.store import Store

router = APIRouter(prefix="/v1/plans", tags=["Plans"])


@router.get("", summary="List plans")
def list_plans(
    store: TheStore,
    kind: Annotated[Annotated[Kind, AnyCase] | None, Query(description="Only this kind of problem.")] = None,
    label: Annotated[str | None, BeforeValidator(read_text), Query(description="Only plans with this label.")] = None,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SIZE, description="The most plans on a page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,17}-plan_[0-9a-f]{24}$", description="The last page's `next_cursor`.")
    ] = None,
) -> PlanPage:
    """Last changed first, a page at a time."""
    with store.database.reading() as session:
        return plan_views.list_plans(session, limit, cursor, kind=kind, label=label)


@router.get("/{plan_id}", summary="Read a plan", response_model=Plan, responses=declared(404))
def get_plan(store: TheStore, plan_id: PlanId, times: Times = "seconds") -> Response:
    """Its current revision, where its vessels stand, and how many reports wait."""
    with store.database.reading() as session:
        row = plan_views.find_plan(session, plan_id)
        (plan,) = plan_views.view_plans(session, [row])
    return model_reply(plan, times, plan_views.origin_of(row))


@router.get(
    "/{plan_id}/revisions",
    summary="List a plan's revisions in brief",
    response_model=PlanRevisions,
    responses=declared(404),
)
def list_plan_revisions(
    store: TheStore,
    plan_id: PlanId,
    after: Annotated[int, Query(ge=0, le=2**31 - 2, description="Only revisions with a higher number.")] = 0,
    before: Before = None,
    every: Annotated[
        int, Query(ge=1, le=2**31 - 1, description="Only one in so many, with the first and the current one.")
    ] = 1,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SIZE, description="Of those, only the latest so many.")] = 50,
    times: Times = "seconds",
) -> Response:
    """How each vessel's finish has moved, what was down, and each revision's warnings. Oldest first."""
    with store.database.reading() as session:
        plan = plan_views.find_plan(session, plan_id)
        items = plan_views.brief_revisions(session, plan, after, before, every, limit)
    return model_reply(PlanRevisions(items=items), times, plan_views.origin_of(plan))


@router.patch(
    "/{plan_id}",
    summary="Change a plan's label, or how it replans",
    responses=BODY_ERRORS | declared(404),
    openapi_extra=json_body(PlanPatch, samples.PLAN_PATCHES),
)
def patch_plan(store: TheStore, plan_id: PlanId, body: JsonBody) -> Plan:
    """It holds from the next replan on."""
    with store.database.reading() as session:
        row = plan_views.find_plan(session, plan_id)
        stored = load_schedule(session, row.schedule_id) if row.schedule_id else None
    patch = read_model(PlanPatch, body)
    changes = {name: getattr(patch, name) for name in patch.model_fields_set - {"metadata"}}
    problem = None
    if "options" in changes:
        problem = stored.problem if stored else empty_problem_like({"kind": row.kind})
    with store.database.writing() as session:
        row = plan_views.find_plan(session, plan_id, lock=True)
        if problem is not None:
            row.options = _patched_options(problem, row.options, patch.options)
        row.label = changes.get("label", row.label)
        row.freeze_s = changes.get("freeze_s", row.freeze_s) or 0
        row.changed_at = utc_now()
        return plan_views.view_plans(session, [row])[0]


@router.get(
    "/{plan_id}/schedule", summary="Follow a plan's schedule", response_model=Schedule, responses=declared(404, 429)
)
async def get_plan_schedule(
    request: Request,
    store: TheStore,
    watch: TheWatch,
    plan_id: PlanId,
    after: Annotated[
        int | None,
        Query(ge=0, le=2**31 - 1, description="The last revision that you have. `orders` has those given since."),
    ] = None,
    wait: Annotated[
        float,
        Query(ge=0, le=limits.WAIT_S, description="Hold the reply until a revision past `after`, or so many seconds."),
    ] = 0,
    equipment: Equipment = None,
    times: Times = "seconds",
) -> Response:
    """The current revision. If the wait runs out, that is the one you have."""
    if wait and await run_in_threadpool(_revision_of, store, plan_id) <= (after or 0):
        with watching_for_hang_up(request) as hang_up:
            await watch.until_revised(plan_id, after or 0, wait, hang_up)
    return await run_in_threadpool(_schedule_reply, store, plan_id, after, equipment, times)


def _patched_options(problem: Problem, old: dict[str, Any], patch: dict[str, Any] | None) -> dict[str, Any]:
    faults: list[Fault] = []
    with gathering(faults, "options"):
        merged = {} if patch is None else merge_patch(old, patch)
        options = canonical(read_replan_options(problem, REPLAN_OPTIONS | merged))
        if len(json.dumps(options)) <= limits.JOB_METADATA_BYTES:
            return options
        faults.append(fault(f"The options take more than the limit of {limits.JOB_METADATA_BYTES:,} bytes.", "options"))
    raise InvalidInputError(faults)


def _revision_of(store: Store, plan_id: str) -> int:
    with store.database.reading() as session:
        return plan_views.find_plan(session, plan_id).revision


def _schedule_reply(store: Store, plan_id: str, after: int | None, equipment: str | None, times: str) -> Response:
    with store.database.reading() as session:
        plan = plan_views.find_plan(session, plan_id)
        if plan.schedule_id is None:
            raise NotFoundError("no_schedule", "This plan has no revision yet.")
        stored = load_schedule(session, plan.schedule_id)
        own = plan_views.orders_between(session, plan_id, plan.revision - 1, plan.revision)
        orders = own if after is None else plan_views.orders_between(session, plan_id, after, plan.revision)
    if orders == own and equipment is None:
        return schedule_reply(stored, times)
    schedule = stored.schedule.model_copy(update={"orders": orders})
    return model_reply(schedule if equipment is None else work_of(schedule, equipment), times, stored.origin)
