"""The route that turns a planner's files into a job request."""

from typing import Annotated

from fastapi import APIRouter, File, Form, Response, UploadFile
from pydantic import SkipValidation

from app.api.errors import declared
from app.api.replies import json_reply
from app.domain.errors import Fault
from app.domain.fields import Output
from app.domain.parsing.requests import JobRequest
from app.files.importing import UserFile, import_files
from app.files.settings import DecimalMark, SheetSettings

router = APIRouter(prefix="/v1", tags=["Files"])


class ImportReport(Output):
    """What was read from the files."""

    request: SkipValidation[JobRequest]
    """A valid body for `POST /v1/jobs`."""
    warnings: list[Fault]
    """What looks wrong but can be scheduled, such as a container number's check digit."""


@router.post(
    "/import", summary="Read a terminal and a move list", response_model=ImportReport, responses=declared(400, 413)
)
def import_problem(
    terminal: Annotated[
        UploadFile, File(description="A problem or a whole job request, as JSON or YAML. It may have `default_times`.")
    ],
    moves: Annotated[UploadFile | None, File(description="The moves, as CSV or xlsx.")] = None,
    sheet: Annotated[str | None, Form(description="The workbook's sheet, if several hold moves.")] = None,
    encoding: Annotated[
        str | None, Form(description="The code page of files that are not in Unicode, such as `cp1250`.")
    ] = None,
    decimal: Annotated[DecimalMark | None, Form(description="The decimal mark, where that is unclear.")] = None,
    time_zone: Annotated[
        str | None, Form(description="The zone of times without an offset, such as `Europe/Amsterdam`.")
    ] = None,
) -> Response:
    """Stores nothing. A fault in the move list names its row and column, and points into the job request."""
    settings = SheetSettings(sheet, encoding, decimal, time_zone)
    imported = import_files(_read(terminal, "terminal"), _read(moves, "moves") if moves else None, settings)
    report = ImportReport(request=imported.request, warnings=imported.warnings)
    return json_reply(report.model_dump_json(exclude_unset=True))


def _read(upload: UploadFile, field: str) -> UserFile:
    return UserFile((upload.filename or field)[-100:], upload.file.read())
