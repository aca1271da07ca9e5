"""Serves the module paths and names of earlier releases, from one table.

Nothing is imported until its old name is asked for, so the table loads no solver into the API.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# From old to new, in three forms. Names are listed under the path that their module has now.
#   "old.module": "new.module"              a package takes its modules along
#   "module:name": "any.module:name"
#   "module:Class.attribute": "attribute"   of the same class
ALIASES: dict[str, str] = {}


class AliasFinder(MetaPathFinder):
    def __init__(self, aliases: dict[str, str]) -> None:
        self._paths = {old: new for old, new in aliases.items() if ":" not in old}
        self._names: dict[str, dict[str, str]] = {}
        for old in aliases.keys() - self._paths.keys():
            module, name = old.split(":")
            self._names.setdefault(module, {})[name] = aliases[old]

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        for old, new in self._paths.items():
            if name == old or name.startswith(f"{old}."):
                return ModuleSpec(name, _Redirect(self._paths.get(name, new + name.removeprefix(old))))
        spec = PathFinder.find_spec(name, path) if name in self._names else None
        if spec is not None and spec.origin is not None:
            spec.loader = _WithOldNames(name, spec.origin, self._names[name])
        return spec


class _Redirect(Loader):
    """Both paths give the very same module, so that classes, patches and pickles agree."""

    def __init__(self, new: str) -> None:
        self._new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new)


class _WithOldNames(SourceFileLoader):
    def __init__(self, module: str, path: str, names: dict[str, str]) -> None:
        super().__init__(module, path)
        self._names = names

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = self._look_up
        for old, new in self._names.items():
            if "." in old:
                owner_name, attribute = old.split(".")
                owner = getattr(module, owner_name)
                setattr(owner, attribute, getattr(owner, new, property(attrgetter(new))))

    def _look_up(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
        return resolve_name(self._names[name])


def install() -> None:
    sys.meta_path.insert(0, AliasFinder(ALIASES))
