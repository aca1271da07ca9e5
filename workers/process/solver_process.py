"""Each attempt runs in a process of its own, which can always be killed and which touches no database."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from app.domain.errors import SolveError
from app.domain.resources.job import JobError
from app.logs import logging_with, start_logging
from app.orphans import die_with
from app.settings import Settings
from app.store.attempts import Assignment
from workers.budget import Budget, available_cores
from workers.garbage import OBJECTS_UNCOLLECTED
from workers.process.evaluating import make_report
from workers.process.messages import Died, Failed, Message, Send, Started, Stopped
from workers.process.previewing import make_preview
from workers.process.replanning import take_in_reports
from workers.process.scheduling import make_schedule
from workers.process.varying import solve_variation
from workers.solve import warm_up

log = logging.getLogger(__name__)

# What each task does. A runner returns the attempt's last word.
RUNNERS: dict[str, Callable[[Assignment, Budget, Send], Message]] = {
    "solve": make_schedule,
    "reschedule": make_schedule,
    "what_if": make_schedule,
    "evaluate": make_report,
    "preview": make_preview,
    "variation": solve_variation,
}
# With this allowance, a short job never stops to collect garbage.
_OBJECTS_PER_MOVE = 60
_NICENESS = 5
# A study takes only the CPU that replans on other workers leave.
_STUDY_NICENESS = 15


class SolverProcess:
    """The worker's handle on the process."""

    def __init__(self, assignment: Assignment, settings: Settings) -> None:
        context: Any = multiprocessing.get_context(settings.solver_start)
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_main, args=(assignment, settings, theirs, os.getpid()))
        self._process.start()
        theirs.close()

    def receive(self, timeout_s: float) -> Message | None:
        try:
            return self._pipe.recv() if self._pipe.poll(timeout_s) else None
        except (EOFError, OSError):
            self._process.join(1)
            code = self._process.exitcode or 0
            how = f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
            return Died(f"its solver process {how}")

    def ask_to_stop(self) -> None:
        with suppress(OSError):
            self._pipe.send(None)

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()
        self._pipe.close()


def _main(assignment: Assignment, settings: Settings, pipe: Connection, worker: int) -> None:
    die_with(worker)
    # The solver fills every core, and the API and the database on the same machine should not queue behind it.
    os.nice(_STUDY_NICENESS if assignment.task == "variation" else _NICENESS)
    # A signal to the whole process group is the worker's to act on.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    gc.set_threshold(OBJECTS_UNCOLLECTED + _OBJECTS_PER_MOVE * assignment.size)
    if settings.solver_start == "spawn":
        start_logging(settings.log_level)
        warm_up()
    budget = Budget(time.monotonic() + assignment.left_s, cores=settings.cores_per_job or available_cores())
    threading.Thread(target=_await_stop, args=(pipe, budget), daemon=True).start()
    pipe.send(Started())
    with logging_with(job_id=assignment.job_id):
        pipe.send(_run(assignment, budget, pipe.send))


def _await_stop(pipe: Connection, budget: Budget) -> None:
    pipe.poll(None)
    budget.cancel.set()


def _run(assignment: Assignment, budget: Budget, send: Send) -> Message:
    try:
        is_replan = assignment.task == "reschedule" and assignment.waiting is not None
        runner = take_in_reports if is_replan else RUNNERS[assignment.task]
        return runner(assignment, budget, send)
    except SolveError as error:
        return Stopped() if budget.cancel.is_set() else Failed(JobError(code=error.code, detail=str(error)))
    except MemoryError:
        return Failed(JobError(code="out_of_memory", detail="The solver ran out of memory."))
    except Exception:
        log.exception("The solver failed.")
        return Failed(JobError(code="internal_error", detail="The solver failed. The worker's log has the cause."))
