"""An entry in a machine's queue."""

from typing import Any, NamedTuple


class Job(NamedTuple):
    """One end of a move, a yard task or a charge.

    A crane and a vehicle have the same job for their end of a move, also where a slot lies between them. At the quay,
    twins are one job.
    """

    id: str
    action: Any  # "pickup", "drop", "task" or "charge"
