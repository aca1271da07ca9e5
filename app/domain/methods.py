"""The methods that a job may ask for."""

from app.domain.errors import Fault, fault
from app.domain.kinds import Problem
from app.domain.options import Options


def method_faults(problem: Problem, options: Options) -> list[Fault]:
    """Why the chosen method cannot take this problem. Pointers are relative to the options."""
    return [] if options.method == "auto" else [fault("`method` must be 'auto'.", "method")]
