"""What breaks do to a machine's time. Work must fit between them, and travel pauses for them."""

from collections.abc import Iterator
from itertools import pairwise

from app.domain.breaks import Break
from app.domain.errors import Fault, fault


class Calendar:
    """For breaks that do not overlap, in any order."""

    def __init__(self, breaks: list[Break]) -> None:
        self.breaks = sorted(breaks, key=lambda each: each.start_at)

    def __bool__(self) -> bool:
        return bool(self.breaks)

    def paused_s(self, start: float, end: float) -> float:
        """The seconds between two instants that fall in a break."""
        return sum(max(0, min(end, each.end_at) - max(start, each.start_at)) for each in self.breaks)

    def stretches(self, start: int, end: int) -> Iterator[tuple[int, int, bool]]:
        """The time between two instants, cut at the breaks: each part's start and end, and whether it is a break."""
        for each in self.breaks:
            if start < min(end, each.end_at) and each.start_at < end:
                if start < each.start_at:
                    yield start, each.start_at, False
                yield max(start, each.start_at), min(end, each.end_at), True
                start = each.end_at
        if start < end:
            yield start, end, False

    def arrival(self, start: int, travel_s: int) -> int:
        """When a drive or a gantry run ends that may begin at `start`."""
        end = start + travel_s
        for each in self.breaks:
            if travel_s and start < each.end_at and each.start_at < end:
                end += each.end_at - max(start, each.start_at)
        return end

    def hit_by(self, start: int, end: int) -> Break | None:
        """The first break that some work overlaps. Work that takes no time still cannot be done in one."""
        end = max(end, start + 1)
        return next((each for each in self.breaks if start < each.end_at and each.start_at < end), None)

    def first_fit(self, start: int, work_s: int) -> int:
        """The first instant from `start` on at which work can begin and end without a break."""
        while (hit := self.hit_by(start, start + work_s)) is not None:
            start = hit.end_at
        return start


def break_faults(breaks: list[Break], *path: str | int) -> Iterator[Fault]:
    """`path` leads to the list."""
    for index, each in enumerate(breaks):
        if each.end_at <= each.start_at:
            yield fault(f"The break must end after it starts, at {each.start_at}.", *path, index, "end_at")
    sound = [(index, each) for index, each in enumerate(breaks) if each.start_at < each.end_at]
    for (_, earlier), (index, later) in pairwise(sorted(sound, key=lambda entry: entry[1].start_at)):
        if later.start_at < earlier.end_at:
            yield fault(f"The break overlaps the one from {earlier.start_at} to {earlier.end_at}.", *path, index)
