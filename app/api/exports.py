"""Routes that give a schedule as a chart or a spreadsheet."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.api.errors import declared
from app.api.replies import model_reply
from app.api.services import TheSchedule, Times
from app.charts.svg import draw_chart
from app.charts.timeline import Timeline
from app.charts.tracing import timeline_of
from app.domain.limits import PLANNED_INSTANT_S
from app.files.work_queues import write_work_queues

router = APIRouter(prefix="/v1/schedules/{schedule_id}", tags=["Files"], responses=declared(404))

_ANY_INSTANT: dict[str, Any] = {"ge": -PLANNED_INSTANT_S, "le": PLANNED_INSTANT_S}


def _file_of(media_type: str, description: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": description, "content": {media_type: {"schema": {"type": "string"}}}}}


SVG_RESPONSES = _file_of("image/svg+xml", "The chart.")


def svg_reply(chart: bytes) -> Response:
    return Response(chart, media_type="image/svg+xml", headers={"Content-Security-Policy": "default-src 'none'"})


@router.get("/chart.svg", summary="Draw a schedule", response_class=Response, responses=SVG_RESPONSES)
def get_chart(
    stored: TheSchedule,
    start_at: Annotated[int | None, Query(**_ANY_INSTANT, description="Draw from this second on.")] = None,
    end_at: Annotated[int | None, Query(**_ANY_INSTANT, description="Draw up to this second.")] = None,
) -> Response:
    """A Gantt chart for dispatch, and bays against time for a lane."""
    return svg_reply(draw_chart(stored.problem, stored.solution, start_at, end_at, stored.unscheduled))


@router.get(
    "/work-queues.csv",
    summary="Export a schedule's work queues",
    response_class=Response,
    responses=_file_of("text/csv", "A row for each step of each crane and vehicle."),
)
def get_work_queues(stored: TheSchedule) -> Response:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    headers = {"Content-Disposition": f'attachment; filename="{stored.header.id}-work-queues.csv"'}
    text = write_work_queues(stored.problem, stored.solution, stored.schedule.orders)
    return Response(text, media_type="text/csv", headers=headers)


@router.get("/timeline", summary="Read the data of a schedule's chart", response_model=Timeline)
def get_timeline(stored: TheSchedule, times: Times = "seconds") -> Response:
    """What each crane and vehicle does from moment to moment, for drawing a chart of your own."""
    return model_reply(timeline_of(stored.problem, stored.solution, stored.unscheduled), times, stored.origin)
