"""The `kernel` decorator: numba, with a cache that cannot go stale.

Numba notices only changes to a kernel's own file, though it compiles the callees in. So each module gets a cache
folder named after its source and that of every module of ours that it imports. Only imports of the form
`from workers... import` are followed, so a test checks that no kernel calls code by any other way.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.extending import register_jitable

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (workers[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: FunctionT) -> FunctionT:
    """Compile a function that Python or other kernels call. It releases the GIL, so threads run it side by side."""
    return _compile(function)


def hot(function: FunctionT) -> FunctionT:
    """Compile a kernel that allocates nothing. It counts no references, so arrays cost nothing to pass on."""
    return _with_wide_integers(_compile(function, _nrt=False))


def hot_helper(function: FunctionT) -> FunctionT:
    """Like `hot`, for a function that only kernels call. LLVM inlines it, and it needs no way in from Python."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _with_wide_integers(_compile(function, _nrt=False, **options))


def shared(function: FunctionT) -> FunctionT:
    """A rule that Python runs as it stands, and that kernels compile in."""
    return cast(FunctionT, register_jitable(_nrt=False, forceinline=True)(function))


def _compile(function: FunctionT, **options: Any) -> FunctionT:
    # Numba reads this setting once for each function, while decorating it.
    numba.config.CACHE_DIR = str(cache_root() / _fingerprint(Path(function.__code__.co_filename)))
    return cast(FunctionT, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))


def _with_wide_integers(compiled: Any) -> Any:
    """Numba would compile a function again for each width and each constant with which a kernel calls it."""
    template_for = compiled.get_call_template

    def widened(argument: types.Type) -> types.Type:
        return types.int64 if isinstance(argument, types.Integer) and argument != types.uint64 else argument

    compiled.get_call_template = lambda arguments, named: template_for(tuple(map(widened, arguments)), named)
    return compiled


@cache
def cache_root() -> Path:
    """`QUAYPLAN_CACHE_DIR`, the user's cache folder, or a private temporary one where neither can be written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    folder = Path(os.environ.get("QUAYPLAN_CACHE_DIR") or Path(home, "quayplan"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="quayplan-kernels-"))
    return folder


def sources_of(module: Path) -> set[Path]:
    """The files whose code a module's kernels may hold."""
    seen = {module}
    waiting = [module]
    while waiting:
        imported = _imports(waiting.pop()) - seen
        seen |= imported
        waiting += imported
    return seen


@cache
def _fingerprint(module: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources_of(module)))).hexdigest()[:16]


@cache
def _imports(module: Path) -> frozenset[Path]:
    names = []
    for package, members in _IMPORT.findall(module.read_text(encoding="utf-8")):
        names += [package, *(f"{package}.{member}" for member in re.findall(r"\w+", members))]
    return frozenset(path for name in names if (path := _ROOT / f"{name.replace('.', '/')}.py").is_file())
