"""Ties a process to its parent, so that a SIGKILL of the parent leaves no orphan."""

import ctypes
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def die_with(parent: int) -> None:
    """Call this in the child. On Linux it holds across `exec`, and so also for programs that are not ours."""
    if _prctl is None:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
        return
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
