"""Speaks to a running service for the users' commands."""

import os
import ssl
import time
import uuid
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import quote

import httpx
import typer

from app.cli.output import CommandError, Exit
from app.domain.errors import Fault
from app.hosts import is_loopback
from app.trust import certificate_file_fault, certificate_refusal, trusting_context

DEFAULT_URL = "http://127.0.0.1:8000"
Url = Annotated[str, typer.Option(envvar="QUAYPLAN_URL", help="The service. Its key is read from QUAYPLAN_API_KEY.")]

_EXITS = {404: Exit.BAD_INPUT, 413: Exit.BAD_INPUT, 422: Exit.BAD_INPUT, 409: Exit.CONFLICT}
_PAUSES_S = (0.5, 2)
# What a proxy's own answer means.
_FROM_A_PROXY = {
    413: "refuses a body of this size. Raise its limit, which in nginx is `client_max_body_size`",
    502: "cannot reach the service behind it",
    503: "has no service behind it that is ready",
    504: "gave up waiting for the service behind it",
}

Json = dict[str, Any]


class Client:
    def __init__(self, url: str) -> None:
        self._url = url if "://" in url else f"http://{url}"
        key = os.environ.get("QUAYPLAN_API_KEY", "").strip()
        if not (key.isascii() and key.isprintable()):
            raise CommandError(Exit.BAD_INPUT, "key_invalid", "QUAYPLAN_API_KEY holds characters that no key has.")
        try:
            self._http = httpx.Client(
                base_url=self._url,
                headers={"Authorization": f"Bearer {key}"} if key else {},
                timeout=httpx.Timeout(120, connect=10),
                verify=_tls_context() if self._url.lower().startswith("https:") else True,
                trust_env=not is_loopback(httpx.URL(self._url).host),  # a proxy cannot reach this machine
            )
        except (httpx.InvalidURL, ValueError):
            raise CommandError(Exit.BAD_INPUT, "invalid_url", f"{url!r} is not a URL.") from None

    @property
    def url(self) -> str:
        return self._url.rstrip("/")

    def read(self, *path: str, **query: Any) -> Json:
        return self._json(self._send("GET", path, params=_given(query)))

    def download(self, *path: str, **query: Any) -> bytes:
        return self._send("GET", path, params=_given(query)).content

    def post(self, *path: str, body: bytes | None = None) -> Json:
        """The idempotency key makes it safe to send again."""
        headers = {"Idempotency-Key": uuid.uuid4().hex, "Content-Type": "application/json"}
        return self._json(self._send("POST", path, content=body, headers=headers))

    def patch(self, *path: str, body: bytes) -> Json:
        return self._json(self._send("PATCH", path, content=body, headers={"Content-Type": "application/json"}))

    def schedule_id(self, job_or_schedule: str) -> str:
        if not job_or_schedule.startswith("job_"):
            return job_or_schedule
        job = self.read("jobs", job_or_schedule)
        if job["progress"]["schedule_id"] is None:
            raise CommandError(Exit.NO_GOOD_SCHEDULE, "no_schedule", f"The job is {job['status']}, with no schedule.")
        return job["progress"]["schedule_id"]

    def origin_of(self, schedule_id: str) -> datetime | None:
        origin = self.read("schedules", schedule_id, "problem").get("origin")
        return datetime.fromisoformat(origin) if origin else None

    def _send(self, method: str, path: tuple[str, ...], **request: Any) -> httpx.Response:
        address = "/v1/" + "/".join(quote(part or " ", safe="", errors="replace").replace(".", "%2E") for part in path)
        try:
            for pause_s in _PAUSES_S:
                with suppress(httpx.ReadError, httpx.RemoteProtocolError):
                    if (reply := self._http.request(method, address, **request)).status_code not in (429, 503):
                        return self._accepted(reply)
                time.sleep(pause_s)
            return self._accepted(self._http.request(method, address, **request))
        except (httpx.HTTPError, UnicodeError, OverflowError) as error:
            if cause := certificate_refusal(error):
                raise CommandError(Exit.NO_SERVICE, "no_service", f"{self._url} answers, but {cause}") from None
            advice = "Start one with `quayplan serve`, or give its --url."
            raise CommandError(
                Exit.NO_SERVICE, "no_service", f"No service answers at {self._url} ({error}). {advice}"
            ) from None

    def _accepted(self, reply: httpx.Response) -> httpx.Response:
        if reply.is_success:
            return reply
        if not reply.headers.get("content-type", "").startswith("application/problem+json"):
            raise self._stranger(reply)
        refusal = self._json(reply)
        faults = [Fault(**found) for found in refusal["errors"]]
        detail = "The input is refused." if faults else refusal["detail"]
        if refusal["code"] == "key_required":
            detail = "The service needs an API key. Set QUAYPLAN_API_KEY."
        raise CommandError(_EXITS.get(reply.status_code, Exit.NO_SERVICE), refusal["code"], detail, faults)

    def _json(self, reply: httpx.Response) -> Json:
        try:
            return reply.json()
        except ValueError:
            raise self._stranger(reply) from None

    def _stranger(self, reply: httpx.Response) -> CommandError:
        detail = f"What answers at {self._url} is not Quayplan (HTTP {reply.status_code}). Check --url."
        if cause := _FROM_A_PROXY.get(reply.status_code):
            detail = f"The proxy at {self._url} {cause} (HTTP {reply.status_code})."
        return CommandError(Exit.NO_SERVICE, "no_service", detail)


def _tls_context() -> ssl.SSLContext:
    """A command speaks to one host, so the authorities that the user names are the only ones."""
    if cause := certificate_file_fault():
        raise CommandError(Exit.BAD_INPUT, "not_readable", cause)
    named = os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")
    return httpx.create_ssl_context() if named else trusting_context()


def _given(query: Json) -> Json:
    return {name: value for name, value in query.items() if value is not None}
