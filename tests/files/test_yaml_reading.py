"""YAML is read as the JSON that it stands for."""

import pytest

from app.domain.errors import InvalidInputError
from app.files.importing import UserFile, import_files, read_document
from app.files.settings import SheetSettings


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


def lane(text, saved_as, moves=None, encoding=None):
    terminal = UserFile("lane.yaml", f"kind: yard\nbays: 9\nmoves: []\n{text}".encode(saved_as))
    return import_files(terminal, moves, SheetSettings(encoding=encoding))


def test_a_terminal_in_a_western_code_page_is_read_with_a_warning():
    read = lane("# Café\ncranes: [{id: Süd}]", "cp1252", UserFile("moves.csv", "bay,pinned_to\n1,Süd".encode("cp1252")))
    assert read.request.problem.moves[0].pinned_to == "Süd"
    (warning,) = read.warnings
    assert warning.detail.startswith("lane.yaml: Line 5 is not UTF-8, and as Windows-1252 it reads 'Süd'")


def test_a_comment_in_any_code_page_does_no_harm():
    assert len(lane("cranes: [] # Краны", "cp1251").warnings) == 1
    assert read("bays: 9 # Süd".encode("cp1252")) == {"bays": 9}


def test_a_terminal_in_another_script_needs_its_encoding_named():
    with pytest.raises(InvalidInputError, match=r"Line 4 is not UTF-8.*name its `encoding`"):
        lane("cranes: [{id: Кран}]", "cp1251")
    for saved_as in ("cp1251", "utf-8", "utf-16"):
        read = lane("cranes: [{id: Кран}]", saved_as, encoding="cp1251")
        assert (read.request.problem.cranes[0].id, read.warnings) == ("Кран", [])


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
