"""What can be wrong with a request, and why a job can end without a schedule."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict, Field


class Fault(BaseModel):
    """One thing wrong with the input."""

    model_config = ConfigDict(frozen=True)

    pointer: str = Field(description="JSON pointer to the field at fault.")
    detail: str = Field(description="What is wrong, as a plain sentence.")

    def under(self, *path: str | int) -> "Fault":
        """The same fault, seen from a document that holds this one at `path`."""
        return Fault(pointer=pointer_to(*path) + self.pointer, detail=self.detail)


def pointer_to(*path: str | int) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)


def fault(detail: str, *path: str | int) -> Fault:
    return Fault(pointer=pointer_to(*path), detail=detail)


class InvalidInputError(Exception):
    """The input is refused. Holds every fault found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__("; ".join(f"{f.pointer or '/'}: {f.detail}" for f in self.faults[:10]))


class SolveError(Exception):
    """A valid problem that ends without a schedule. `code` becomes the job's error code."""

    code = "solve_failed"


class InfeasibleError(SolveError):
    """No schedule can exist."""

    code = "infeasible"


class NoScheduleError(SolveError):
    """The method found no schedule within its limit, though one may exist."""

    code = "no_schedule"


class CheckFailedError(SolveError):
    """A method returned a schedule that the checker refuses: a fault of ours, never stored."""

    code = "check_failed"
