"""Reads JSON as tools really save and send it, and refuses what is ambiguous."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from app.domain import limits
from app.domain.errors import Fault, InvalidInputError, fault

_SURROGATE = re.compile("[\ud800-\udfff]")
_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
# Other codecs that Python knows, such as unicode_escape, are no character sets.
_CODE_PAGE = re.compile(r"(iso-?8859-\d+|latin-?\d|(windows|cp)-?\d+|shift[_-]jis|euc-\w+|gb\w+|big5|koi8-\w)", re.I)
_TOO_DEEP = f"The JSON is nested more than the limit of {limits.JSON_DEPTH} levels deep."


class _WithRepeats(dict[str, Any]):
    """An object that gave some names more than once."""

    repeated: list[str]


def read_json(raw: bytes, charset: str | None = None) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else the code page named by `charset`."""
    text = _decode(raw, charset).lstrip("\ufeff")
    _refuse_too_many(text)
    repeats: list[_WithRepeats] = []

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(built := dict(pairs)) == len(pairs):
            return built
        repeats.append(_WithRepeats(built))
        repeats[-1].repeated = [name for name, count in Counter(name for name, _ in pairs).items() if count > 1]
        return repeats[-1]

    try:
        data = json.loads(text, object_pairs_hook=build)
    except json.JSONDecodeError as error:
        raise _refusal(_syntax_sentence(error)) from None
    except RecursionError:
        raise _refusal(_TOO_DEEP) from None
    except ValueError:
        raise _refusal("The JSON holds a number with thousands of digits.") from None
    _refuse_too_deep(data)
    if (repeats or _ESCAPED_SURROGATE.search(text)) and (faults := list(_text_faults(data))):
        raise InvalidInputError(faults)
    return data


def _decode(raw: bytes, charset: str | None) -> str:
    encoding = json.detect_encoding(raw)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and charset and _CODE_PAGE.fullmatch(charset):
            with suppress(LookupError, UnicodeDecodeError):
                return raw.decode(charset)
        line = raw.count(b"\n", 0, error.start) + 1
        raise _refusal(
            f"The text is not valid {encoding.removesuffix('-sig').upper()}: see byte "
            f"0x{error.object[error.start]:02X} on line {line}. Save it as UTF-8, or give its `charset`."
        ) from None


def _syntax_sentence(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "There is no JSON: the text is empty."
    rest = error.doc[error.pos : error.pos + 2]
    cause = error.msg.removesuffix(" at")
    if rest in ("//", "/*") or rest.startswith("#"):
        cause = "JSON has no comments"
    elif rest == "``":
        cause = "a Markdown fence is no part of JSON"
    elif rest.startswith(("}", "]")) and error.doc[: error.pos].rstrip().endswith(","):
        cause = "JSON allows no comma after the last entry"
    return f"The text is not valid JSON at line {error.lineno}, column {error.colno}: {cause}."


def _refuse_too_many(text: str) -> None:
    # Counting marks is quick, and comes before parsing has taken the memory.
    if text.count(",") > limits.JSON_VALUES:
        raise _refusal(f"The JSON has more than the limit of {limits.JSON_VALUES:,} values.")
    if text.count("{") + text.count("[") > limits.JSON_CONTAINERS:
        raise _refusal(f"The JSON has more than the limit of {limits.JSON_CONTAINERS:,} objects and lists.")


def _refuse_too_deep(data: Any) -> None:
    level = [[data]]
    nesting = (dict, list, _WithRepeats)
    for _ in range(limits.JSON_DEPTH + 1):
        members = (holder.values() if isinstance(holder, dict) else holder for holder in level)
        if not (level := [value for values in members for value in values if type(value) in nesting]):
            return
    raise _refusal(_TOO_DEEP)


def _text_faults(data: Any, *path: str | int) -> Iterator[Fault]:
    if isinstance(data, str) and _SURROGATE.search(data):
        yield fault("This text holds half of a surrogate pair, which is no character.", *path)
    elif isinstance(data, list):
        for index, value in enumerate(data):
            yield from _text_faults(value, *path, index)
    elif isinstance(data, dict):
        repeated = set(getattr(data, "repeated", ()))
        for name, value in data.items():
            if _SURROGATE.search(name):
                yield fault("A name in this object holds half of a surrogate pair, which is no character.", *path)
                continue
            if name in repeated:
                yield fault(f"`{name}` is a duplicate key, so it is unclear which value counts.", *path, name)
            yield from _text_faults(value, *path, name)


def _refusal(detail: str) -> InvalidInputError:
    return InvalidInputError([fault(detail)])
