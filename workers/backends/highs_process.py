"""Starts the process that HiGHS runs in, and gives the lines that it writes."""

import multiprocessing
import os
import pickle
import select
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from ortools.math_opt.python import mathopt

from workers.backends.highs_child import Settings, solve_one
from workers.budget import Budget

Stop = Callable[[], bool]

_WATCH_S = 0.02
# Each thread keeps its own idle process, because Linux ends a process with the thread that started it.
_idle = threading.local()


def solving(
    model: mathopt.Model, budget: Budget, settings: Settings, stop: Stop
) -> AbstractContextManager[Iterator[str]]:
    """The lines end when `stop` says so. HiGHS does not run on after the block."""
    return (_forked if _may_fork() else _spawned)(model, budget, settings, stop)


def _may_fork() -> bool:
    # In a worker's solver process, the start method is the one that made that process.
    chosen = os.environ.get("QUAYPLAN_SOLVER_START") or multiprocessing.get_start_method(allow_none=True)
    return chosen != "spawn" if chosen else sys.platform == "linux"


@contextmanager
def _forked(model: mathopt.Model, budget: Budget, settings: Settings, stop: Stop) -> Iterator[Iterator[str]]:
    reading, writing = os.pipe()
    arguments = (model, budget.remaining_s, settings, writing, os.getpid())
    process = multiprocessing.get_context("fork").Process(target=solve_one, args=arguments)
    process.start()
    os.close(writing)
    try:
        yield _lines(reading, stop)
    finally:
        process.kill()
        process.join()
        process.close()
        os.close(reading)


@contextmanager
def _spawned(model: mathopt.Model, budget: Budget, settings: Settings, stop: Stop) -> Iterator[Iterator[str]]:
    """A start takes a second, and some methods solve hundreds of models. So a process that has finished is kept."""
    process = vars(_idle).pop("process", None)
    if process is None or not process.alive:
        process = _Spawned()
    try:
        yield process.solve(model, budget, settings, stop)
    finally:
        if process.busy:
            process.end()
        else:
            _idle.process = process


class _Spawned:
    """It is not made by `multiprocessing`, which would run the main module of a caller's script again."""

    def __init__(self) -> None:
        self.busy = False
        self._ready = False
        self._reading, writing = os.pipe()
        code = f"from workers.backends.highs_child import solve_each; solve_each({writing}, {os.getpid()})"
        self._process = subprocess.Popen(
            [sys.executable, "-c", code],
            cwd=Path(__file__).parent.parent,
            stdin=subprocess.PIPE,
            pass_fds=[writing],
            start_new_session=True,
        )
        os.close(writing)
        self.end = weakref.finalize(self, _end, self._process, self._reading)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def solve(self, model: mathopt.Model, budget: Budget, settings: Settings, stop: Stop) -> Iterator[str]:
        lines = _lines(self._reading, stop)
        # Until it reads, sending it a model would block past the budget.
        self._ready = self._ready or next(lines, None) is not None
        if not self._ready:
            return
        self.busy = True
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):
            pickle.dump((model.export_model().SerializeToString(), budget.remaining_s, settings), self._process.stdin)
            self._process.stdin.flush()
        for line in lines:
            self.busy = not line.startswith("End ")
            yield line


def _end(process: subprocess.Popen[bytes], pipe: int) -> None:
    with suppress(BrokenPipeError), process:
        process.kill()
    os.close(pipe)


def _lines(pipe: int, stop: Stop) -> Iterator[str]:
    rest = ""
    while not stop():
        if select.select([pipe], [], [], _WATCH_S)[0]:
            if not (text := os.read(pipe, 2**20).decode()):
                return
            *lines, rest = (rest + text).split("\n")
            yield from lines
