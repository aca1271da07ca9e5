"""A kind's methods by name. The published ones, and HiGHS with them, are loaded only when one is asked for."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from workers.backends.findings import Method

# The others are published, or can run under a published horizon.
OWN_THROUGHOUT = ("auto", "search")


class MethodTable(Mapping[str, Method]):
    def __init__(self, kind: str, own: dict[str, Method]) -> None:
        self._kind = kind
        self._own = own
        self._all: dict[str, Method] = {}

    def load_all(self) -> dict[str, Method]:
        self._all = self._all or import_module(f"workers.{self._kind}.published.methods").with_published(self._own)
        return self._all

    def __getitem__(self, name: str) -> Method:
        return (self._own if name in OWN_THROUGHOUT else self.load_all())[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.load_all())

    def __len__(self) -> int:
        return len(self.load_all())
