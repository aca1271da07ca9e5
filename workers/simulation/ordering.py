"""Puts a plan's steps in one order, which a lane then gives its claims."""

import heapq
from collections.abc import Callable, Iterator
from graphlib import TopologicalSorter
from typing import Any, TypeVar

_Step = TypeVar("_Step")


def in_order(waits: "TopologicalSorter[_Step]", key: Callable[[_Step], Any]) -> Iterator[_Step]:
    """By `key`, but each after those that it waits for: steps that take no time can share an instant."""
    waits.prepare()
    free: list[tuple[Any, _Step]] = []
    while waits.is_active():
        for step in waits.get_ready():
            heapq.heappush(free, (key(step), step))
        _, step = heapq.heappop(free)
        yield step
        waits.done(step)
