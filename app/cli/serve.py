"""`quayplan serve`"""

import fcntl
import os
import signal
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import httpx
import typer

from app.cli.children import Child
from app.cli.examples import ExampleRun
from app.cli.startup import DataDir, Host, Port, fail, listen, open_store, read_settings
from app.settings import Settings
from app.store.migrate import migrate
from app.store.queue import JobQueue

_LOOK_S = 0.05
# Beyond the time that workers have to drain.
_STOP_S = 5
_LONGEST_SOCKET_PATH = 100


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = None,
    workers: Annotated[int, typer.Option(min=0, max=256, help="How many jobs are solved at once.")] = 2,
    examples: Annotated[
        Path | None, typer.Option(exists=True, file_okay=False, help="Submit the JSON problems in this folder.")
    ] = None,
    play: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="Then play this problem as a simulated shift.")
    ] = None,
) -> None:
    """Run the API, the workers, a Valkey queue and an SQLite database, until Ctrl-C or SIGTERM."""
    settings = read_settings(data_dir=data_dir)
    with _own_folder(settings.data_dir), ExitStack() as cleanup:
        with open_store(settings, create=True) as store:
            migrate(store.database)
            listener = cleanup.enter_context(listen(store, host, port))
        service = _Service(settings, cleanup)
        service.start(listener, workers)
        url = _url_of(listener)
        _say(f"Quayplan is starting at {url}. The first start compiles the solvers, which can take a minute.")
        service.run_until_ready(url, workers)
        if examples is not None and not service.stops:
            service.run_through(ExampleRun(url, examples, _say))
        elif not service.stops:
            _say(f"Quayplan is ready at {url}, with the API's description at {url}/docs. Ctrl-C stops it.")
        if play is not None and not service.stops:
            service.keep(Child.shift(play, url))
        service.run_until_stopped()


class _Service:
    def __init__(self, settings: Settings, cleanup: ExitStack) -> None:
        self.stops = 0
        self._settings = settings
        self._cleanup = cleanup
        self._children: list[Child] = []
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if stop != signal.SIGHUP or signal.getsignal(stop) != signal.SIG_IGN:  # as under nohup
                signal.signal(stop, self._count_stop)

    def start(self, listener: socket.socket, workers: int) -> None:
        """They stop in the reverse order, so that clients still get the results of the jobs that drain."""
        self._redis_url = self._settings.redis_url or self._start_valkey()
        env = {"QUAYPLAN_DATABASE_URL": self._settings.database, "QUAYPLAN_REDIS_URL": self._redis_url}
        # The socket stays open here, so that clients wait while the API is started again and are not refused.
        fd = listener.fileno()
        self.keep(Child.quayplan("api", "--socket-fd", str(fd), env=env, keep_open=(fd,)))
        self.keep(*(Child.quayplan("worker", env=env) for _ in range(workers)))

    def run_until_ready(self, url: str, workers: int) -> None:
        queue = JobQueue(self._redis_url)
        while not self.stops and ((queue.live_workers() or 0) < workers or not _answers(url)):
            self._tend()

    def run_through(self, thread: threading.Thread) -> None:
        thread.start()
        while not self.stops and thread.is_alive():
            self._tend()

    def run_until_stopped(self) -> None:
        while not self.stops:
            self._tend()

    def _tend(self) -> None:
        for child in self._children:
            child.keep_alive()
        time.sleep(_LOOK_S)

    def _start_valkey(self) -> str:
        path = self._settings.valkey_socket
        if len(os.fsencode(path)) > _LONGEST_SOCKET_PATH:
            path = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="quayplan-")), path.name)
        self.keep(Child.valkey(path))
        return f"unix://{quote(str(path))}"

    def keep(self, *children: Child) -> None:
        self._children += children
        self._cleanup.callback(self._stop, children)

    def _stop(self, children: tuple[Child, ...]) -> None:
        for child in children:
            child.ask_to_stop()
        deadline = time.monotonic() + self._settings.drain_s + _STOP_S
        while self.stops < 2 and time.monotonic() < deadline and not all(child.stopped() for child in children):
            time.sleep(_LOOK_S / 5)
        for child in children:
            child.kill()

    def _count_stop(self, *_: object) -> None:
        """The first signal drains, and a second stops at once."""
        self.stops += 1


@contextmanager
def _own_folder(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "serve.lock").open("w")
    except OSError as error:
        fail(f"The data folder {folder} cannot be used: {error.strerror}.")
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fail(
                f"The data folder {folder} is in use by another `quayplan serve`. Stop it, or give another --data-dir."
            )
        yield


def _url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _answers(url: str) -> bool:
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/healthz", timeout=0.5, trust_env=False).is_success
    return False


def _say(line: str) -> None:
    print(line, flush=True)
