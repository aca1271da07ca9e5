"""A deadline for PostgreSQL on the client's side.

A frozen server enforces none of its own timeouts, and its kernel still acknowledges packets, so TCP notices nothing.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen

T = TypeVar("T")

_CANCEL_S = 1
_enforced = ContextVar("enforced", default=True)


@contextmanager
def without_deadline() -> Iterator[None]:
    """For upkeep, whose statements take longer as the database grows."""
    token = _enforced.set(False)
    try:
        yield
    finally:
        _enforced.reset(token)


class ImpatientConnection(psycopg.Connection[Any]):
    """Closes itself when the server has been silent for `patience_s`. A slow transfer is not silence."""

    patience_s = math.inf

    def wait(self, gen: PQGen[T], *arguments: Any, **options: Any) -> T:
        return super().wait(self._watched(gen) if _enforced.get() else gen, *arguments, **options)

    def _watched(self, exchange: PQGen[T]) -> PQGen[T]:
        """psycopg resumes an exchange when the socket is ready, and several times a second when it is not."""
        heard = time.monotonic()
        try:
            awaited = next(exchange)
            while True:
                if ready := (yield awaited):
                    heard = time.monotonic()
                elif time.monotonic() > heard + self.patience_s:
                    self._hang_up()
                    raise psycopg.OperationalError(f"the server gave no answer in {self.patience_s:g} s")
                awaited = exchange.send(ready)
        except StopIteration as end:
            return end.value

    def _hang_up(self) -> None:
        # A server that is only busy would go on with the statement, and such sessions would pile up.
        with suppress(psycopg.Error):
            self.cancel_safe(timeout=_CANCEL_S)
        self.close()
