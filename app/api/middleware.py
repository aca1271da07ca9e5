"""What happens around every request: its id, the limit on its size, the check of its origin, gzip, its log line."""

import logging
import re
import time
import uuid

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access import asks_this_machine, foreign_header, refuse_without_keys
from app.api.addresses import put_under, without_origin
from app.api.errors import problem_response, refusal_response
from app.api.metrics import Metrics
from app.api.upload import Upload
from app.domain.resources.refusals import RefusalError
from app.logs import logging_with
from app.store.store import Store

log = logging.getLogger("app.api")

_REQUEST_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
# What fits in one packet arrives no sooner for being smaller.
_LEAST_GZIPPED_BYTES = 1400


class Doorway:
    def __init__(self, app: ASGIApp, store: Store, metrics: Metrics) -> None:
        self._app = app
        self._store = store
        self._metrics = metrics
        # It leaves event streams alone. The lowest level is the quickest, and saves nearly as much.
        self._gzipping = GZipMiddleware(app, _LEAST_GZIPPED_BYTES, compresslevel=1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        if prefix := self._store.settings.path_prefix:
            put_under(prefix, scope)
        headers = Headers(scope=scope)
        began = time.perf_counter()
        status = None
        given = headers.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else uuid.uuid4().hex

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                _mark(MutableHeaders(scope=message), request_id)
            await send(message)

        with logging_with(request_id=request_id):
            try:
                await self._admit(scope, headers, receive, send_marked)
            except Exception:
                log.exception("A request failed.")
                if status is None:
                    detail = "The service failed. Its log has the cause, under this `request_id`."
                    await problem_response(500, "internal_error", detail)(scope, receive, send_marked)
            self._record(scope, status or 500, time.perf_counter() - began)

    async def _admit(self, scope: Scope, headers: Headers, receive: Receive, send: Send) -> None:
        upload = Upload(headers, receive, send, self._store.settings.max_body_bytes)
        try:
            if header := foreign_header(headers):
                await run_in_threadpool(refuse_without_keys, self._store, header)
            upload.refuse_declared_excess()
        except RefusalError as refusal:
            await refusal_response(refusal)(scope, upload.receive, upload.send)
        else:
            # On this machine, gzip would only take time.
            app = self._app if asks_this_machine(headers) else self._gzipping
            await app(scope, upload.receive, upload.send)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", None)
        self._metrics.count_request(scope["method"], route, status, seconds)
        facts = {"method": scope["method"], "path": scope["path"], "status": status, "seconds": round(seconds, 4)}
        level = logging.DEBUG if route in _PROBES else logging.INFO
        ids = {name: value for name, value in scope.get("path_params", {}).items() if name.endswith("_id")}
        log.log(level, "A request was answered.", extra=facts | ids)


def _mark(headers: MutableHeaders, request_id: str) -> None:
    headers.update({"X-Request-Id": request_id, "X-Content-Type-Options": "nosniff"})
    # The router redirects a trailing slash to a whole URL, made of what the proxy sent.
    if "location" in headers:
        headers["location"] = without_origin(headers["location"])
