"""YAML is read as the JSON that it stands for."""

import pytest

from app.domain.errors import InvalidInputError
from app.files.importing import UserFile, read_document


def read(text, name="terminal.yaml"):
    return read_document(UserFile(name, text.encode() if isinstance(text, str) else text))


def test_ids_stay_as_they_were_written():
    assert read("[NO, 010, 1.10, 1:30, 2030-05-01, '7']") == ["NO", "010", "1.10", "1:30", "2030-05-01", "7"]
    assert read("{a: 7, b: 2.5, c: true, d: ~, 01: x}") == {"a": 7, "b": 2.5, "c": True, "d": None, "01": "x"}


def test_anchors_spare_repetition():
    cranes = read("- &crane {id: A, handover_s: 10}\n- {<<: *crane, id: B}")
    assert cranes[1] == {"id": "B", "handover_s": 10}


def test_the_content_decides_where_the_name_does_not():
    assert read("kind: yard".encode("utf-16"), "stdin") == read(' {"kind": "yard"}', "stdin") == {"kind": "yard"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bays: 1\nbays: 2", "Line 2: the key 'bays' appears twice"),
        ("cranes:\n\t- id: A", "Line 2 is not valid YAML: it is indented with a tab"),
        ("a: 1\n---\nb: 2", "several YAML documents"),
        ("a: &a [*a]", "no anchor before it"),
        ("[" * 5000, "nesting"),
        ("- &a0 [x]\n" + "".join(f"- &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30)), "limit of 5,000,000"),
        ("id: Süd".encode("cp1252"), "UTF-8"),
        ("# nothing", "empty"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_what_is_unclear_or_endless_is_refused_by_file_and_cause(text, cause):
    with pytest.raises(InvalidInputError, match=f"terminal.yaml: .*{cause}"):
        read(text)
