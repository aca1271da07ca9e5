"""Lists the public Python names of the checkout in the current folder, one to a line, with their arguments.

At a release: `python tests/compatibility/public_names.py > tests/compatibility/released.txt`.
An argument that ends in `=` has a default. Compiled kernels and their array layouts are marked.
"""

import ast
import inspect
import sys
import typing
from importlib import import_module
from pathlib import Path

import numpy as np
from numba.core.dispatcher import Dispatcher


def arguments_of(thing):
    """None for what is not called, or has no signature of its own."""
    thing = getattr(thing, "py_func", thing)
    if not callable(thing) or not (inspect.isroutine(inspect.unwrap(thing)) or inspect.isclass(thing)):
        return None
    try:
        return inspect.signature(thing)
    except ValueError:
        return None


def _written(signature):
    if signature is None:
        return ""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "")


def _defined_in(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)]
        else:
            continue
        yield from ((name, node) for name in names if not name.startswith("_"))


def _layouts(modules):
    """The named tuples that kernels take, and those inside them."""
    waiting = [each.py_func for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)]
    found = set()
    while waiting:
        for kind in typing.get_type_hints(waiting.pop()).values():
            if hasattr(kind, "_fields") and kind not in found:
                found.add(kind)
                waiting.append(kind)
    return found


def public_names():
    files = sorted(file for package in ("app", "workers") for file in Path(package).rglob("*.py"))
    modules = {file: import_module(".".join(file.with_suffix("").parts).removesuffix(".__init__")) for file in files}
    layouts = _layouts(modules.values())
    for file, module in modules.items():
        yield module.__name__
        for name, node in dict(_defined_in(ast.parse(file.read_text()).body)).items():
            thing = getattr(module, name)
            is_layout = isinstance(thing, np.dtype) or (inspect.isclass(thing) and thing in layouts)
            mark = " # kernel" if isinstance(thing, Dispatcher) else " # layout" * is_layout
            yield f"{module.__name__}:{name}{_written(arguments_of(thing))}{mark}"
            members = dict(_defined_in(node.body)) if isinstance(node, ast.ClassDef) else {}
            fields = getattr(thing, "__annotations__", ())
            for member in (member for member in members if member not in fields):
                yield f"{module.__name__}:{name}.{member}{_written(arguments_of(getattr(thing, member)))}"


if __name__ == "__main__":
    sys.path.insert(0, "")
    print(*public_names(), sep="\n")
