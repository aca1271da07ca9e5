import json

import pytest

from app.domain import limits
from app.domain.errors import InvalidInputError
from app.domain.parsing.json_text import read_json

DOCUMENT = {"id": "Kaj Süd 🚢", "moves": [1, 2.5, None]}
TEXT = json.dumps(DOCUMENT, ensure_ascii=False, indent=2).replace("\n", "\r\n")


def refusal(raw):
    with pytest.raises(InvalidInputError) as refused:
        read_json(raw)
    return refused.value.faults


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_reads_every_unicode_encoding(encoding, mark):
    """With or without a byte-order mark, the document is the same."""
    assert read_json((mark + TEXT).encode(encoding)) == DOCUMENT


def test_reads_a_code_page_only_where_it_is_named():
    """0xFC could be any of several letters, so it is never guessed."""
    raw = '{\n"id": "Süd"}'.encode("cp1252")
    assert read_json(raw, "windows-1252") == {"id": "Süd"}
    assert "0xFC on line 2" in refusal(raw)[0].detail


def test_points_at_each_duplicate_key():
    """Most parsers keep the last value in silence."""
    faults = refusal(b'{"moves": [{"bay": 1, "bay": 2}], "a/b": 1, "a/b": 1}')
    assert [fault.pointer for fault in faults] == ["/moves/0/bay", "/a~1b"]
    assert "duplicate key" in faults[0].detail


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b" ", "empty"),
        (b'{"a": 1,\n}', "line 2, column 1: JSON allows no comma"),
        (b'{"a": 1 // one\n}', "no comments"),
        (b'{"a": "\\ud800"}', "surrogate"),
        (b'{"\\udc00": 1}', "surrogate"),
        (b"1" * 5000, "thousands of digits"),
        (b"[" * 65 + b"]" * 65, "limit of 64 levels"),
        (b"[" * 100_000, "limit of 64 levels"),
        (b"[" + b"0," * (limits.JSON_VALUES + 1), "limit of 10,000,000 values"),
        (b"[" + b"[]," * limits.JSON_CONTAINERS, "limit of 2,000,000 objects"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_names_the_cause_of_a_refusal(raw, cause):
    """Each refusal says what to mend."""
    assert cause in refusal(raw)[0].detail


def test_takes_what_is_just_within_the_rules():
    """The deepest nesting allowed, and a surrogate pair that is whole."""
    assert read_json(b"[" * 64 + b"]" * 64)
    assert read_json(b'"\\ud83d\\udea2"') == "🚢"
