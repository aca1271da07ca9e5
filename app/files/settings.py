"""What a user can say about a move list where the file itself leaves it open."""

from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal["point", "comma"]


class UnreadableFileError(ValueError):
    """The file as a whole cannot be read. The message is a sentence for its user."""


@dataclass(frozen=True)
class SheetSettings:
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    time_zone: str | None = None
