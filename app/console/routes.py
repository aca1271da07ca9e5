"""Serves the console's files. They hold no data, so they need no key."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_HERE = Path(__file__).parent
# Plotly adds empty style elements and fills them through the CSSOM, so the hash of no text at all lets it work.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; img-src 'self' blob:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-cache",  # the browser asks each time, so an upgrade shows at once
}


def _examples_folder() -> Path:
    """A wheel carries the checkout's examples/ under a name that no other package has."""
    installed = _HERE.parents[1] / "quayplan_examples"
    return installed if installed.is_dir() else _HERE.parents[1] / "examples"


def _plotly_folder() -> Path:
    spec = find_spec("plotly")  # only its script is used, so it is not imported
    assert spec is not None
    assert spec.origin is not None
    return Path(spec.origin).parent / "package_data"


_pages = StaticFiles(directory=_HERE / "static")
_examples = StaticFiles(directory=_examples_folder(), check_dir=False)
_plotly = StaticFiles(directory=_plotly_folder())


@router.api_route("/", methods=["GET", "HEAD"])
async def console_page(request: Request) -> Response:
    return await _serve(_pages, "index.html", request)


@router.get("/console/plotly.min.js")
async def console_chart_library(request: Request) -> Response:
    return await _serve(_plotly, "plotly.min.js", request)


@router.get("/console/examples/{name:path}")
async def console_example(request: Request, name: str) -> Response:
    return await _serve(_examples, name, request)


@router.get("/console/{name:path}")
async def console_file(request: Request, name: str) -> Response:
    return await _serve(_pages, name, request)


async def _serve(files: StaticFiles, name: str, request: Request) -> Response:
    response = await files.get_response(name, request.scope)
    response.headers.update(_HEADERS)
    return response
