"""Who may ask. With keys, whoever has one; without, programs and pages on this machine."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Depends, Request
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers

from app.api.addresses import route_path
from app.api.services import TheStore
from app.domain.fields import Output
from app.domain.resources.refusals import ForbiddenError, UnauthorizedError
from app.store.keys import Role
from app.store.store import Store
from quayplan.hosts import is_loopback

router = APIRouter(tags=["Operations"])

# A POST here changes nothing, so a key that only reads may send it.
READING_POSTS = {"/v1/check", "/v1/import"}

_bearer = HTTPBearer(auto_error=False, scheme_name="bearer", description="A key made by `quayplan keys create`.")
_header = APIKeyHeader(name="X-API-Key", auto_error=False, scheme_name="header", description="The same key.")


async def identify(
    request: Request,
    store: TheStore,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
    header: Annotated[str | None, Depends(_header)],
) -> str | None:
    """The name of the caller's key, or nothing where the service has no keys."""
    if store.keys.stale:
        await run_in_threadpool(store.keys.refresh)
    if not store.keys.locked:
        return None
    if not (secret := bearer.credentials if bearer else header):
        raise UnauthorizedError("key_required", "Send an API key, as `Authorization: Bearer KEY`.")
    if (key := store.keys.find(secret.strip())) is None:
        raise UnauthorizedError("key_invalid", "This API key is unknown, or has been revoked.")
    if key.role != "write" and request.method not in ("GET", "HEAD") and route_path(request) not in READING_POSTS:
        raise ForbiddenError("key_reads_only", "This API key may only read.")
    request.state.role = key.role
    return key.name


Caller = Annotated[str | None, Depends(identify)]


class Access(Output):
    """What the caller may do."""

    key: str | None
    """The name of its API key; `null` where the service has no keys."""
    role: Role
    """With `read`, it may send GET requests, check a schedule and import a file. With `write`, anything."""


@router.get("/v1/access", summary="Ask what your key may do")
async def get_access(request: Request, caller: Caller) -> Access:
    """So that a client need not offer what would be refused."""
    return Access(key=caller, role="write" if caller is None else request.state.role)


def asks_this_machine(headers: Headers) -> bool:
    try:
        return is_loopback(urlsplit(f"//{_host(headers)}").hostname)
    except ValueError:
        return False


def _host(headers: Headers) -> str:
    return headers.get("host", "localhost").lower()


def foreign_header(headers: Headers) -> str | None:
    """The header that shows another site's page at work: by DNS rebinding, or by a request across origins."""
    if not asks_this_machine(headers):
        return "Host"
    host = _host(headers)
    return (
        None if headers.get("origin", f"http://{host}").lower() in (f"http://{host}", f"https://{host}") else "Origin"
    )


def refuse_without_keys(store: Store, header: str) -> None:
    if not store.has_keys():
        detail = f"This `{header}` is foreign. Until it has an API key, the service answers this machine only."
        raise ForbiddenError(f"foreign_{header.lower()}", detail)
