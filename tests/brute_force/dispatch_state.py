"""A tiny terminal part of the way through a schedule, and what its breaks do to a machine's time."""

from typing import NamedTuple

# The stages of a container's route.
AT_GIVER, IN_FIRST_SLOT, ABOARD, IN_LAST_SLOT, DONE = range(5)


class State(NamedTuple):
    facts: dict  # what has been done, and where everything is
    clocks: dict  # numbers of which less is never worse: instants, energy used and cost
    log: list  # what the schedule says of a move or a task, or adds to a machine's queue, by its id

    def copy(self):
        return State(self.facts.copy(), self.clocks.copy(), self.log.copy())

    def raise_clock(self, key, value):
        self.clocks[key] = max(self.clocks[key], value)


class Way(NamedTuple):
    """One way to do the work at one end of a route."""

    crane: object  # None where the vehicle stacks
    place: object  # a location, or a lane and a bay
    work_s: int
    stack: int | None = None  # None at the quay


def after_travel(machine, start, seconds):
    """Travel stands still in a break."""
    for rest in sorted(machine.breaks, key=lambda rest: rest.start_at):
        if start < rest.end_at and seconds > 0:
            seconds -= (before_it := min(seconds, max(0, rest.start_at - start)))
            start = rest.end_at if seconds else start + before_it
    return start + seconds


def clear_of_breaks(machine, start, seconds):
    """The first start of work that overlaps no break. Work that takes no time does not start in one either."""
    for rest in sorted(machine.breaks, key=lambda rest: rest.start_at):
        if rest.start_at - max(seconds, 1) < start < rest.end_at:
            start = rest.end_at
    return start
