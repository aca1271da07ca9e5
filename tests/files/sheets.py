"""Small terminals, and a short way to import a move list beside one."""

import json

import pytest

from app.domain.errors import InvalidInputError
from app.domain.parsing.reading import canonical
from app.files.importing import UserFile, import_files
from app.files.settings import SheetSettings

LANE = {"kind": "yard", "origin": "2030-05-01T06:00:00+02:00", "bays": 2000, "cranes": [{"id": "Süd"}, {"id": "007"}]}
QUAY = {
    "kind": "dispatch",
    "quay_cranes": [{"id": "QC1"}],
    "yard_cranes": [{"id": "YC1"}],
    "vehicles": [{"id": "AGV1", "location": "QC1"}],
    "travel": {"points": {"QC1": [0, 0], "YC1": [0, 100]}, "speed_mps": 5},
}


def imported(content, terminal=LANE, **settings):
    moves = UserFile("moves.csv", content.encode() if isinstance(content, str) else content)
    return import_files(UserFile("terminal.json", json.dumps(terminal).encode()), moves, SheetSettings(**settings))


def moves_in(content, terminal=LANE, **settings):
    return canonical(imported(content, terminal, **settings).request.problem)["moves"]


def warnings_for(content, terminal=LANE, **settings):
    return [warning.detail for warning in imported(content, terminal, **settings).warnings]


def faults_for(content, terminal=LANE, **settings):
    with pytest.raises(InvalidInputError) as refused:
        imported(content, terminal, **settings)
    return refused.value.faults
