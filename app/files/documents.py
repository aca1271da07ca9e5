"""Reads a user's JSON or YAML file."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.parsing.json_text import read_json
from app.files.decoding import GARBLED, decode, doubt_about, is_utf8, refuse_garbled
from app.files.settings import UnreadableFileError
from app.files.yaml_reading import read_yaml

# How such files begin.
WORKBOOK = b"PK\x03\x04"
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class UserFile:
    name: str
    content: bytes


def read_document(file: UserFile) -> Any:
    """The JSON in a JSON or YAML file. No warning can be given here, so no value may depend on a guessed code page."""
    document, warnings = read_with_warnings(file)
    if warnings and (foreign := next(_foreign_text(document), None)):
        with naming(file):
            raise UnreadableFileError(f"{foreign[:60]!r} is in an unknown code page. Save the file as UTF-8.")
    return document


def read_with_warnings(file: UserFile, encoding: str | None = None) -> tuple[Any, list[Fault]]:
    with naming(file):
        if file.content.startswith((WORKBOOK, OLD_WORKBOOK)) or file.name.lower().endswith((".csv", ".tsv")):
            raise UnreadableFileError("This is a spreadsheet, where JSON or YAML is needed. Give it as `moves`.")
        # `encoding` may be meant for the move list alone.
        text, guess = decode(file.content, None if is_utf8(file.content) else encoding)
        document = _parse(text, file.name.lower())
        if not guess:
            return document, []
        return document, [fault(f"{file.name}: {_doubt_about_document(guess, text, document)}")]


def _doubt_about_document(code_page: str, text: str, document: Any) -> str:
    """It shows a value where there is one, since a misread comment does no harm."""
    values = list(_foreign_text(document))
    garbled = next(filter(GARBLED.search, values), None)
    sought = garbled or next(iter(values), "")
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if not line.isascii()]
    number, line = next((found for found in lines if sought in found[1]), lines[0])
    if garbled:
        refuse_garbled(code_page, f"Line {number}", garbled)
    return doubt_about(code_page, f"Line {number}", sought or line)


def _parse(text: str, name: str) -> Any:
    if name.endswith(".json") or (text.lstrip().startswith(("{", "[")) and not name.endswith((".yaml", ".yml"))):
        return read_json(text.encode())
    try:
        return read_json(json.dumps(read_yaml(text)).encode())
    except RecursionError:
        raise UnreadableFileError(f"Its aliases nest more than the limit of {limits.JSON_DEPTH} deep.") from None


def _foreign_text(document: Any) -> Iterator[str]:
    """Each name and value that has more than ASCII in it."""
    if isinstance(document, dict):
        yield from _foreign_text([*document, *document.values()])
    elif isinstance(document, list):
        for item in document:
            yield from _foreign_text(item)
    elif isinstance(document, str) and not document.isascii():
        yield document


@contextmanager
def naming(file: UserFile, *path: str) -> Iterator[None]:
    """Faults in a file as a whole say which file it is."""
    try:
        yield
    except UnreadableFileError as error:
        raise InvalidInputError([fault(f"{file.name}: {error}", *path)]) from None
    except InvalidInputError as invalid:
        raise InvalidInputError(
            Fault(pointer=found.pointer, detail=f"{file.name}: {found.detail}") for found in invalid.faults
        ) from None
