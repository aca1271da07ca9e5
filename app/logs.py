"""Logs as one JSON object a line on standard error, each with the ids of the request and job at hand."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pythonjsonlogger.json import JsonFormatter

_ids: ContextVar[dict[str, str] | None] = ContextVar("ids", default=None)


def start_logging(level: str) -> None:
    handler = logging.StreamHandler()
    names = {"levelname": "level", "name": "logger", "process": "pid"}
    handler.setFormatter(JsonFormatter([*names, "message"], rename_fields=names, timestamp="time"))
    handler.addFilter(_add_ids)
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for library in ("alembic", "httpcore", "httpx", "numba", "rq", "uvicorn"):
        logging.getLogger(library).setLevel(max(logging.WARNING, logging.root.level))


@contextmanager
def logging_with(**ids: str) -> Iterator[None]:
    token = _ids.set(current_ids() | ids)
    try:
        yield
    finally:
        _ids.reset(token)


def current_ids() -> dict[str, str]:
    return _ids.get() or {}


def _add_ids(record: logging.LogRecord) -> bool:
    vars(record).update(current_ids())
    return True
