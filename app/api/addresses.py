"""The service's addresses as a client sees them, behind whatever proxy and under whatever path prefix."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request
from starlette.types import Scope


def address_of(request: Request, path: str) -> str:
    """Where the client finds the route `path`, such as `/v1/jobs/ID`. Use it for every `Location`."""
    return _prefix(request) + path


def route_path(request: Request) -> str:
    """The path that was asked for, without the prefix."""
    return request.scope["path"].removeprefix(_prefix(request))


def put_under(prefix: str, scope: Scope) -> None:
    """Some proxies pass the prefix on and others strip it. ASGI wants it in the path, and named as `root_path`."""
    scope["root_path"] = prefix
    if not f"{scope['path']}/".startswith(f"{prefix}/"):
        scope["path"] = prefix + scope["path"]


def without_origin(url: str) -> str:
    """Only the client knows by which scheme, host and port it reaches the service."""
    return urlsplit(url)._replace(scheme="", netloc="").geturl()


def _prefix(request: Request) -> str:
    return request.scope.get("root_path", "")


Prefix = Annotated[str, Depends(_prefix)]
