"""A kernel's cache is named after all the code that is compiled into it."""

import inspect
import sys
from importlib import import_module
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from workers.compiled import sources_of

ROOT = Path(__file__).parents[2]


def file_of(function):
    return Path(function.__code__.co_filename)


def compiled_into(function):
    """The function, and all of ours that it calls, however indirectly."""
    found = {function}
    waiting = [function]
    while waiting:
        caller = waiting.pop()
        named = [caller.__globals__.get(name) for name in caller.__code__.co_names]
        named += [getattr(each, name, None) for each in named if is_ours(each) for name in caller.__code__.co_names]
        called = {each for each in (getattr(each, "py_func", each) for each in named) if is_our_function(each)}
        waiting += called - found
        found |= called
    return found


def is_ours(module):
    return inspect.ismodule(module) and module.__name__.split(".")[0] in ("app", "workers")


def is_our_function(thing):
    return inspect.isfunction(thing) and is_ours(sys.modules[thing.__module__])


def test_no_kernel_calls_code_that_its_cache_does_not_follow():
    names = (".".join(file.relative_to(ROOT).with_suffix("").parts) for file in (ROOT / "workers").rglob("*.py"))
    modules = [import_module(name.removesuffix(".__init__")) for name in names]
    kernels = {each.py_func for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    assert len(kernels) > 100
    for kernel in kernels:
        assert {file_of(called) for called in compiled_into(kernel)} <= sources_of(file_of(kernel)), kernel
