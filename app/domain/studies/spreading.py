"""Choosing and naming equipment when there is to be more or less of it."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import TypeVar

from app.domain.kinds import Problem
from app.domain.yard.problem import YardProblem

T = TypeVar("T")


def evenly(items: Sequence[T], wanted: int) -> list[T]:
    """Taken from along the list, and repeated if need be, so that each sort keeps its share."""
    return [items[number * len(items) // wanted] for number in range(wanted)]


def new_names(problem: Problem) -> Iterator[str]:
    if isinstance(problem, YardProblem):
        taken = {crane.id for crane in problem.cranes}
    else:
        taken = {crane.id for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        taken |= {vehicle.id for vehicle in problem.vehicles} | {charger.id for charger in problem.chargers}
    return (name for number in count(1) if (name := f"extra {number}") not in taken)
