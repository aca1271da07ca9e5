"""Runs the API under uvicorn, on a socket that is already open."""

import gc
import socket

import uvicorn

from app.api.application import create_application
from app.store.store import Store

_DRAIN_S = 5
# Longer than proxies and clients keep an idle connection, so that they never send into one that is closing.
_KEEP_ALIVE_S = 75


def run_api(store: Store, listener: socket.socket) -> None:
    application = create_application(store)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            application.state.watch.close()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        application,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=_KEEP_ALIVE_S,
        timeout_graceful_shutdown=_DRAIN_S,
    )
    # Reading a large problem makes many objects and no cycles, and collecting as it goes would double the time.
    gc.freeze()
    gc.set_threshold(200_000)
    Server(config).run([listener])
