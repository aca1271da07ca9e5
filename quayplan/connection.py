"""HTTP to one service: its key, its certificate, repeated tries, and its refusals as errors."""

import os
import random
import ssl
import threading
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import quote

import httpx

from quayplan.errors import (
    AccessError,
    ConflictError,
    Fault,
    InvalidInputError,
    NotFoundError,
    QuayplanError,
    ServiceError,
)
from quayplan.hosts import is_loopback
from quayplan.records import Record, from_json, given
from quayplan.trust import certificate_file_fault, certificate_refusal, trusting_context

DEFAULT_URL = "http://127.0.0.1:8000"

_ERRORS: dict[int, type[QuayplanError]] = {
    401: AccessError,
    403: AccessError,
    404: NotFoundError,
    409: ConflictError,
    413: InvalidInputError,
    422: InvalidInputError,
}
# What a proxy's own answer means.
_FROM_A_PROXY = {
    413: "refuses a body of this size. Raise its limit, which in nginx is `client_max_body_size`",
    502: "cannot reach the service behind it",
    503: "has no service behind it that is ready",
    504: "gave up waiting for the service behind it",
}
# After these the request has not been acted on, and after those it may have been.
_TURNED_AWAY = (429, 503)
_ANSWER_LOST = (502, 504)
_NOT_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_BROKEN = (httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError)
_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 60
# It leaves the program's own seeded numbers alone.
_CHANCE = random.SystemRandom()


class Connection:
    """Threads may share it. Once closed, it opens again when it is next used."""

    def __init__(self, url: str, key: str | None, retries: int) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        named = "QUAYPLAN_API_KEY" if key is None else "`key`"
        self._key = (os.environ.get("QUAYPLAN_API_KEY", "") if key is None else key).strip()
        if not (self._key.isascii() and self._key.isprintable()):
            raise InvalidInputError("key_invalid", f"{named} holds characters that no key has.")
        self._retries = retries
        self._has_answered = False
        self._lock = threading.Lock()
        self._http: httpx.Client | None = None
        self._opened()

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickled schedule must not hold the key, so its copy takes that of the environment."""
        return Connection, (self.url, None, self._retries)

    def __deepcopy__(self, memo: object) -> "Connection":
        return self

    def close(self) -> None:
        with self._lock:
            if self._http is not None:
                self._http.close()
            self._http = None

    def read(self, *path: str, **query: Any) -> Record:
        return self._json(self._send("GET", path, params=given(**query)))

    def download(self, *path: str, **query: Any) -> bytes:
        return self._send("GET", path, params=given(**query)).content

    def post(self, *path: str, body: bytes | None = None, idempotency_key: str | None = None) -> Record:
        """The idempotency key makes it safe to send again. Adopting a draft is the one request that takes none."""
        key = uuid.uuid4().hex if idempotency_key is None else idempotency_key
        if not (key and key == key.strip() and key.isascii() and key.isprintable()):
            raise InvalidInputError("invalid_input", "`idempotency_key` must be printable ASCII, with no outer space.")
        headers = {"Idempotency-Key": key, "Content-Type": "application/json"}
        return self._json(self._send("POST", path, repeatable=path[-1] != "adopt", content=body, headers=headers))

    def patch(self, *path: str, body: bytes) -> Record:
        return self._json(self._send("PATCH", path, content=body, headers={"Content-Type": "application/json"}))

    def upload(self, *path: str, files: Mapping[str, tuple[str, bytes]]) -> Record:
        return self._json(self._send("POST", path, files=files))

    def _opened(self) -> httpx.Client:
        with self._lock:
            try:
                self._http = self._http or httpx.Client(
                    base_url=self.url,
                    headers={"Authorization": f"Bearer {self._key}"} if self._key else {},
                    timeout=httpx.Timeout(120, connect=10),
                    verify=_tls_context() if self.url.lower().startswith("https:") else True,
                    trust_env=not is_loopback(httpx.URL(self.url).host),  # a proxy cannot reach this machine
                )
            except InvalidInputError:
                raise
            except (httpx.InvalidURL, ValueError):
                raise InvalidInputError("invalid_url", f"{self.url!r} is not a URL.") from None
            return self._http

    def _send(self, method: str, path: Sequence[str], repeatable: bool = True, **request: Any) -> httpx.Response:
        address = "/v1/" + "/".join(quote(part or " ", safe="", errors="replace").replace(".", "%2E") for part in path)
        passing = _TURNED_AWAY + _ANSWER_LOST if repeatable else _TURNED_AWAY
        tries = 0
        while True:
            is_last = tries >= self._retries
            # The random share keeps clients that failed together from coming back together.
            pause_s = min(_FIRST_PAUSE_S * 2 ** min(tries, 10), _LONGEST_PAUSE_S) * (1 - _CHANCE.random() / 4)
            try:
                reply = self._opened().request(method, address, **request)
            except (httpx.HTTPError, httpx.InvalidURL, UnicodeError, OverflowError) as error:
                if is_last or not self._may_pass(error, repeatable):
                    raise self._no_answer(error) from None
            else:
                self._has_answered = True
                pause_s = max(pause_s, _retry_after_s(reply))
                if is_last or reply.status_code not in passing or pause_s > _LONGEST_PAUSE_S:
                    return self._accepted(reply)
            time.sleep(pause_s)
            tries += 1

    def _may_pass(self, error: Exception, repeatable: bool) -> bool:
        if certificate_refusal(error):
            return False
        # A service that has answered before may be restarting. Where none has, the URL is likely wrong.
        return self._has_answered if isinstance(error, _NOT_SENT) else repeatable and isinstance(error, _BROKEN)

    def _no_answer(self, error: Exception) -> ServiceError:
        if cause := certificate_refusal(error):
            return ServiceError("no_service", f"{self.url} answers, but {cause}")
        advice = "Start one with `quayplan serve`, or check the URL."
        return ServiceError("no_service", f"No service answers at {self.url} ({error}). {advice}")

    def _accepted(self, reply: httpx.Response) -> httpx.Response:
        if reply.is_success:
            return reply
        if not reply.headers.get("content-type", "").startswith("application/problem+json"):
            raise self._stranger(reply)
        facts = self._json(reply)
        try:
            faults = [Fault(found["pointer"], found["detail"]) for found in facts.pop("errors")]
            code = facts.pop("code")
            detail = facts.pop("detail")
        except (KeyError, TypeError):
            raise self._stranger(reply) from None
        if faults:
            detail = "The input is refused."
        if code == "key_required":
            detail = "The service needs an API key. Set QUAYPLAN_API_KEY."
        raise _ERRORS.get(reply.status_code, ServiceError)(code, detail, faults, facts)

    def _json(self, reply: httpx.Response) -> Record:
        with suppress(ValueError):
            if isinstance(document := from_json(reply.content), Record):
                return document
        raise self._stranger(reply)

    def _stranger(self, reply: httpx.Response) -> ServiceError:
        detail = f"What answers at {self.url} is not Quayplan (HTTP {reply.status_code}). Check the URL."
        if cause := _FROM_A_PROXY.get(reply.status_code):
            detail = f"The proxy at {self.url} {cause} (HTTP {reply.status_code})."
        return ServiceError("no_service", detail, facts={"status": reply.status_code})


def _retry_after_s(reply: httpx.Response) -> float:
    """The header holds seconds or a date."""
    asked = reply.headers.get("retry-after", "").strip()
    with suppress(ValueError, TypeError, OverflowError):
        return float(asked) if asked.isdigit() else (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds()
    return 0.0


def _tls_context() -> ssl.SSLContext:
    """A client speaks to one host, so the authorities that the user names are the only ones."""
    if cause := certificate_file_fault():
        raise InvalidInputError("not_readable", cause)
    named = os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")
    return httpx.create_ssl_context() if named else trusting_context()
