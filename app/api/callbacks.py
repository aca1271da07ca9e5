"""Signed notices to a job's `callback_url`, in the form of Standard Webhooks."""

import asyncio
import json
import logging
from contextlib import suppress

import httpx

from app.api.signatures import key_sets, signed_headers
from app.domain.errors import Fault, fault
from app.domain.resources.refusals import NotFoundError, UnavailableError
from app.settings import Settings
from app.store import callbacks, jobs
from app.store.store import Store
from app.store.tables import JobRow
from quayplan.trust import certificate_file_fault, certificate_refusal, trusting_context

log = logging.getLogger(__name__)

_LOOK_S = 0.25
_TIMEOUT_S = 10
_AT_ONCE = 20
_COME_BACK_LATER = (408, 429)


def callback_faults(url: str | None, settings: Settings) -> list[Fault]:
    if url is None:
        return []
    try:
        # Read by the library that sends, so that the two cannot disagree about the host.
        target = httpx.URL(url)
        host = target.host
        port = target.port or (443 if target.scheme == "https" else 80)
    except (httpx.InvalidURL, ValueError):
        return [fault("`callback_url` is not a valid URL.", "callback_url")]
    if target.scheme not in ("http", "https") or target.userinfo or not 0 < port < 2**16:
        return [fault("`callback_url` must be an http or https URL, with no user name or password.", "callback_url")]
    host = f"[{host}]" if ":" in host else host
    if host not in settings.callback_hosts and f"{host}:{port}" not in settings.callback_hosts:
        return [fault("The host of `callback_url` is not on the allow-list, QUAYPLAN_CALLBACK_HOSTS.", "callback_url")]
    return []


class Notifier:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._settings = store.settings
        self._sending: set[asyncio.Task[None]] = set()

    async def keep_notifying(self) -> None:
        if cause := certificate_file_fault():
            log.warning("Callbacks over HTTPS may fail.", extra={"cause": cause})
        client = httpx.AsyncClient(
            verify=trusting_context(), follow_redirects=False, trust_env=False, timeout=_TIMEOUT_S
        )
        async with client, asyncio.TaskGroup() as group:
            while True:
                for job in await asyncio.to_thread(self._take_due, _AT_ONCE - len(self._sending)):
                    self._sending.add(task := group.create_task(self._notify(client, job)))
                    task.add_done_callback(self._sending.discard)
                await asyncio.sleep(_LOOK_S)

    def _take_due(self, most: int) -> list[JobRow]:
        with suppress(UnavailableError):
            with self._store.database.reading() as session:
                if not callbacks.any_due(session):
                    return []
            with self._store.database.writing() as session:
                return callbacks.take_due(session, most, hold_s=2 * _TIMEOUT_S)
        return []

    async def _notify(self, client: httpx.AsyncClient, job: JobRow) -> None:
        refusal = await self._send(client, job)
        if refusal is not None:
            log.warning("A callback was not delivered.", extra={"job_id": job.id, "cause": refusal})
        await asyncio.to_thread(self._record, job.id, delivered=refusal is None)

    async def _send(self, client: httpx.AsyncClient, job: JobRow) -> str | None:
        """Why it was not delivered, if it was not."""
        assert job.callback_url is not None
        if callback_faults(job.callback_url, self._settings):
            return "its host is no longer on the allow-list"
        body = json.dumps({"type": f"job.{job.status}", "data": jobs.view_job(job).model_dump(mode="json")}).encode()
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                reply = await self._post(client, job.callback_url, job.id, body)
        except (TimeoutError, httpx.TimeoutException):
            return f"there was no answer within {_TIMEOUT_S} s"
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:  # httpx lets some errors of TLS through
            return certificate_refusal(error) or _described(error)
        return None if reply.is_success else f"the answer was {reply.status_code}"

    async def _post(self, client: httpx.AsyncClient, url: str, job_id: str, body: bytes) -> httpx.Response:
        for keys in key_sets(self._settings):
            async with client.stream("POST", url, content=body, headers=signed_headers(job_id, body, keys)) as reply:
                if not reply.is_client_error or reply.status_code in _COME_BACK_LATER:
                    break
        return reply

    def _record(self, job_id: str, delivered: bool) -> None:
        with suppress(UnavailableError, NotFoundError), self._store.database.writing() as session:
            job = jobs.find_job(session, job_id, lock=True)
            callbacks.record_try(job, delivered, self._settings.callback_retry_s)


def _described(error: BaseException) -> str:
    """The innermost error has the system's own words, such as for a name that is not found."""
    name = type(error).__name__
    while inner := error.__cause__ or error.__context__:
        error = inner
    return f"{name}: {error}"
