"""Reads YAML as the JSON that it stands for.

A general YAML loader reads the ids `NO`, `010` and `1.10` as false, 8 and 1.1, keeps the last of two equal keys, and
expands aliases without limit. So the document is built here from the parser's events.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from app.domain import limits
from app.files.settings import UnreadableFileError

_MOST_VALUES = 5_000_000
_CHARACTERS_PER_VALUE = 16  # a long text counts as several values, since aliases can repeat it
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
# Other spellings of numbers stay text, which number fields read too, and which an id keeps as written.
_PLAIN_NUMBER = re.compile(r"0|-?[1-9]\d{0,17}|-?(0|[1-9]\d{0,6})\.\d{0,6}[1-9]", re.ASCII)


def read_yaml(text: str) -> Any:
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        documents = _Builder(events).documents()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        raise UnreadableFileError(
            f"Line {line + 1} is not valid YAML: {_cause(text, line) or error.problem}."
        ) from None
    except yaml.YAMLError:
        raise UnreadableFileError("The file is neither JSON nor YAML: it holds control characters.") from None
    if len(documents) != 1:
        raise UnreadableFileError("The file holds several YAML documents." if documents else "The file is empty.")
    return documents[0]


def _cause(text: str, line: int) -> str | None:
    """Two causes that cannot be seen in an editor."""
    lines = text.splitlines()[max(0, line - 1) : line + 1]
    if any(each.lstrip(" ").startswith("\t") for each in lines):
        return "it is indented with a tab, where YAML needs spaces"
    return "it or the line above holds a no-break space" if any("\xa0" in each for each in lines) else None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def documents(self) -> list[Any]:
        roots = (self._value(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent))
        return [root for root in roots if root is not None]

    def _value(self, event: Any, depth: int) -> Any:
        if depth > limits.JSON_DEPTH:
            raise _refusal(event, f"the nesting passes the limit of {limits.JSON_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self._values
        self._count(event, 1 + len(getattr(event, "value", "")) // _CHARACTERS_PER_VALUE)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _refusal(event, f"the alias *{event.anchor[:40]} has no anchor before it")
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key in self._until(yaml.MappingEndEvent):
            if isinstance(key, yaml.CollectionStartEvent):
                raise _refusal(key, "a key must be plain text")
            read = self._value(key, depth)
            name = key.value if isinstance(key, yaml.ScalarEvent) else str(read)
            value = self._value(next(self._events), depth)
            if name in own:
                raise _refusal(key, f"the key {name[:40]!r} appears twice, so it is unclear which to use")
            if name == "<<":
                inherited = _merged(key, value) | inherited
            else:
                own[name] = value
        return inherited | own

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > _MOST_VALUES:
            raise _refusal(event, f"the document passes the limit of {_MOST_VALUES:,} values")


def _scalar(event: Any) -> Any:
    if not event.implicit[0]:  # quoted or tagged
        return event.value
    if _PLAIN_NUMBER.fullmatch(event.value):
        return float(event.value) if "." in event.value else int(event.value)
    return _WORDS.get(event.value.lower(), event.value)


def _merged(key: Any, value: Any) -> dict[str, Any]:
    sources = value if isinstance(value, list) else [value]
    if not all(isinstance(source, dict) for source in sources):
        raise _refusal(key, "`<<` can merge only mappings")
    return {name: item for source in reversed(sources) for name, item in source.items()}


def _refusal(event: Any, cause: str) -> UnreadableFileError:
    return UnreadableFileError(f"Line {event.start_mark.line + 1}: {cause}.")
