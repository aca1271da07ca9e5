"""Holds a request's body to the limit on its size, and sees that a refusal reaches a client that is still sending."""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import Message, Receive, Send

from app.domain.resources.refusals import TooLargeError

_LINGER_S = 5


def too_large(limit: int) -> TooLargeError:
    return TooLargeError("body_too_large", f"The body is larger than the limit of {limit:,} bytes.")


class Upload:
    """Stands between the server and the application, for one request."""

    def __init__(self, headers: Headers, receive: Receive, send: Send, limit: int) -> None:
        self._receive = receive
        self._send = send
        self._limit = limit
        self._declared = int(headers.get("content-length", 0))
        self._received = 0
        self._unread = self._declared > 0 or "transfer-encoding" in headers

    def refuse_declared_excess(self) -> None:
        if self._declared > self._limit:
            raise too_large(self._limit)

    async def receive(self) -> Message:
        message = await self._next()
        # A body that is sent in chunks declares no length.
        self._received += len(message.get("body", b""))
        if self._received > self._limit:
            raise too_large(self._limit)
        return message

    async def send(self, message: Message) -> None:
        if not self._unread or message["type"] != "http.response.body" or message.get("more_body"):
            await self._send(message)
            return
        # Closing with input unread resets the connection, and the reply would be lost with it.
        await self._send({**message, "more_body": True})
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_S):
                while self._unread:
                    await self._next()
        await self._send({"type": "http.response.body"})

    async def _next(self) -> Message:
        message = await self._receive()
        self._unread = message.get("more_body", False)
        return message
