"""Finds the encoding of a text file."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple, NoReturn

from app.files.settings import UnreadableFileError

GARBLED = re.compile(r"[^\x00-\x7f]{3}")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What spreadsheets save as plain "CSV" around the world, the likeliest first.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "mac_roman"),
)
_OTHER_ENCODINGS = ("utf", "cp", "iso", "mac", "koi", "euc", "gb", "big5", "shift_jis", "ascii", "tis")
_SAMPLE_BYTES = 100_000
_SAMPLE_NAMES = 100


class Decoded(NamedTuple):
    text: str
    # The code page that was assumed, where nothing in the file bears it out.
    guess: str | None = None


def decode(content: bytes, encoding: str | None = None, names: Iterable[str] = ()) -> Decoded:
    """The text of a file. `names` are words that it is likely to hold, which tell one code page from another."""
    if encoding := _marked_encoding(content) or (encoding and _known(encoding)):
        return Decoded(_decode_as(content, encoding))
    with suppress(UnicodeDecodeError):
        return Decoded(content.decode())
    if encoding := _code_page_of(content[:_SAMPLE_BYTES], names):
        return Decoded(_decode_as(content, encoding))
    salvaged = content.decode(errors="replace")
    if len(salvaged) - len(salvaged.encode("ascii", "ignore")) > 3 * salvaged.count("\ufffd"):
        return Decoded(_decode_as(content, "utf-8"))  # which names the line with the stray byte
    return Decoded(_decode_as(content, "cp1252"), guess="Windows-1252")


def is_utf8(content: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        content.decode()
        return True
    return False


def doubt_about(code_page: str, place: str, text: str) -> str:
    return f"{_reading(code_page, place, text)} If that is wrong, name the `encoding`."


def refuse_garbled(code_page: str, place: str, text: str) -> NoReturn:
    """A few accents bear a Western code page out. A run of them is another script, misread."""
    advice = "Save the file as UTF-8, or name its `encoding`, such as cp1251 or gbk."
    raise UnreadableFileError(f"{_reading(code_page, place, text)} {advice}")


def _reading(code_page: str, place: str, text: str) -> str:
    return f"{place} is not UTF-8, and as {code_page} it reads {text[:60]!r}."


def _known(encoding: str) -> str:
    with suppress(LookupError, ValueError):
        if (name := codecs.lookup(encoding).name).startswith(_OTHER_ENCODINGS):
            return name
    raise UnreadableFileError(f"{encoding[:40]!r} is not a known encoding. Examples are utf-8, cp1250 and gb18030.")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark has a zero beside each Latin letter.
    before = content[0:200:2]
    after = content[1:200:2]
    if len(after) < 2 * after.count(0) and not before.count(0):
        return "utf-16-le"
    return "utf-16-be" if len(before) < 2 * before.count(0) and not after.count(0) else None


def _code_page_of(sample: bytes, names: Iterable[str]) -> str | None:
    telling = [name for name in names if not name.isascii()][:_SAMPLE_NAMES]
    texts = {page: sample.decode(page, errors="replace") for page in _CODE_PAGES if telling}
    found = {page: sum(name in text for name in telling) for page, text in texts.items()}
    return max(found, key=found.__getitem__) if any(found.values()) else None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise UnreadableFileError(
            f"Line {line} is not {encoding} text. Save the file as UTF-8, or name its `encoding`."
        ) from None
