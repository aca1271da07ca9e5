"""Every public Python name of the release still imports, and takes the arguments that it took."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

from app.aliases import ALIASES
from tests.compatibility.public_names import arguments_of

ROOT = Path(__file__).parents[2]
LINE = re.compile(r"(?P<name>[\w.:]+)(?P<arguments>\(.*\))?( # (?P<mark>kernel|layout))?")
LINES = Path(__file__).with_name("released.txt").read_text().splitlines()
RELEASED = {found["name"]: found for found in map(LINE.fullmatch, LINES)}

# The kernels and array layouts that have changed or gone. A module stands for itself and all that it held.
EXEMPT = [
    "workers.dispatch.small_fleet.layers",
    "workers.dispatch.stops.estimate:estimate",
    "workers.dispatch.stops.layers:list_choices",
    "workers.dispatch.stops.state:commit",
    "workers.dispatch.stops.state:place_of",
    "workers.dispatch.terminal:Equipment",
    "workers.dispatch.terminal:Terminal",
    "workers.dispatch.timing:do_step",
    "workers.dispatch.timing:tighten_deadlines",
    "workers.risk.dispatch.replay:Clocks",
    "workers.risk.dispatch.replay:Scenarios",
    "workers.risk.dispatch.replay:add_finishes",
    "workers.yard.arrays:LaneArrays",
    "workers.yard.timing:when_open",
]


def is_exempt(name):
    return name in EXEMPT or name.partition(":")[0] in EXEMPT


def signature_from(arguments):
    scope = {}
    exec(f"def released{arguments.replace('=', '=None')}: ...", scope)
    return inspect.signature(scope["released"])


def misfit(old, new):
    """Why some call that fitted the `old` signature does not mean the same under the `new` one."""
    ordered = [each.name for each in old.parameters.values() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    named = [each for each in old.parameters.values() if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    open_ended = {each.kind for each in old.parameters.values() if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)}
    if open_ended - {each.kind for each in new.parameters.values()}:
        return "it takes no further arguments"
    try:
        by_position = new.bind_partial(*ordered).arguments
        new.bind(**{each.name: None for each in named})
        new.bind(**{each.name: None for each in named if each.default is each.empty})
    except TypeError as error:
        return str(error)
    return None if list(by_position) == ordered else "its arguments have another order"


def fault_of(name):
    try:
        thing = resolve_name(name if ":" in name else f"{name}:")
    except (ImportError, AttributeError) as error:
        return str(error)
    if (arguments := RELEASED[name]["arguments"]) is None:
        return None
    signature = arguments_of(thing)
    return "it cannot be called" if signature is None else misfit(signature_from(arguments), signature)


def test_every_released_name_imports_and_takes_its_arguments():
    """To move or rename one, list it in `app/aliases.py`. A new argument or field needs a default."""
    assert {name: fault for name in RELEASED if not is_exempt(name) and (fault := fault_of(name))} == {}


def test_only_kernels_and_layouts_that_did_change_are_exempt():
    assert [name for name in EXEMPT if not fault_of(name)] == []
    assert [name for name in RELEASED if is_exempt(name) and ":" in name and not RELEASED[name]["mark"]] == []


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("(a, b=, c=)", True),
        ("(a=, b=, *, c=)", True),
        ("(a, b)", False),
        ("(a)", False),
        ("(a, c=, b=)", False),
        ("(a, *, b=)", False),
        ("(x, b=)", False),
        ("(a, b=, *, c)", False),
    ],
)
def test_a_change_that_breaks_a_call_is_noticed(new, fits):
    assert (misfit(signature_from("(a, b=)"), signature_from(new)) is None) == fits


def test_our_own_code_uses_no_old_name():
    """A kernel's cache would not follow a change behind one."""
    used = set()
    for file in (file for folder in ("app", "workers", "benchmarks") for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                used |= {node.module, *(f"{node.module}{joint}{each.name}" for each in node.names for joint in ".:")}
    assert used & ALIASES.keys() == set()


def test_the_domain_and_the_api_load_no_solver_by_their_old_names():
    modules = [name for name in RELEASED if ":" not in name and name.startswith(("app.domain", "app.api"))]
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert {"workers", "numba", "ortools"}.isdisjoint(loaded)
