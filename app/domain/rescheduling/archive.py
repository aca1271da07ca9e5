"""Keeps the older part of a journal packed, so that a replan pays for it only when news reaches back that far.

It works on the stored form. Meanwhile the moves in the archive count among those that have left the plan.
"""

import json
import zlib
from base64 import b64decode, b64encode
from typing import Any

from app.domain import limits
from app.domain.rescheduling.events import START_FIELDS, Progress, added_id
from app.domain.rescheduling.journal import Checkpoint, Notice, Step
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.news import News

Json = dict[str, Any]

# Few reports are later than this.
_LEAST_AGE_S = 600
_LEAST_MOVES = 50


def is_needed(carried: Carried, news: News) -> bool:
    """Whether the news may bear on an instant or a move in the archive."""
    if not carried.archive or carried.journal is None:
        return False
    since = Checkpoint(*carried.journal["checkpoints"][0]).at
    older = {name for part in carried.archive for name in part["moves"]}
    named = {getattr(event, "move_id", None) or added_id(event) for event in news.events}
    reports = [event for event in news.events if isinstance(event, Progress)]
    starts = [at for each in reports for name in START_FIELDS if (at := getattr(each, name)) is not None]
    if min([news.now, *news.told_at, *starts]) < since or not named.isdisjoint(older):
        return True
    return any(row[0] in named and Step(*row).entered_at < since for row in carried.journal["steps"])


def unpack_archive(carried: Carried) -> None:
    assert carried.journal is not None
    journal = dict(carried.journal)
    for part in reversed(carried.archive):
        older = json.loads(zlib.decompress(b64decode(part["packed"])))
        checkpoint = Checkpoint(*older.pop("checkpoint"))
        # A machine that has joined since must be there too.
        later = Checkpoint(*journal["checkpoints"][0])
        checkpoint = checkpoint._replace(
            machines=later.machines | checkpoint.machines, places=later.places | checkpoint.places
        )
        journal["checkpoints"] = [list(checkpoint), *journal["checkpoints"]]
        for name, own in older.items():
            journal[name] = own | journal[name] if isinstance(own, dict) else own + journal[name]
        for name in part["moves"]:
            carried.begun.pop(name, None)
    journal["steps"].sort(key=lambda row: Step(*row).entered_at)
    carried.journal = journal
    carried.archive = []


def pack_archive(carried: Carried, journal: Json, now: int) -> Json:
    """Move what lies before an old enough checkpoint into the archive. Returns the rest of the journal."""
    checkpoints = journal["checkpoints"]
    place = sum(Checkpoint(*row).at <= now - _LEAST_AGE_S for row in checkpoints) - 1
    if place < 1:
        return journal
    since = Checkpoint(*checkpoints[place]).at
    recent = {row[0] for row in journal["steps"] if Step(*row).entered_at >= since}
    moves = dict.fromkeys(name for name in journal["finished"] if name not in recent)
    if len(moves) < _LEAST_MOVES:
        return journal
    older: Json = {"checkpoint": checkpoints[0]}
    rest = journal | {"checkpoints": checkpoints[place:]}

    def is_older_step(row: list[Any]) -> bool:
        return row[0] in moves or (row[1] == "charge" and row[0] not in recent)

    for name, is_older in (("steps", is_older_step), ("notices", lambda row: Notice(*row).at < since)):
        older[name] = list(filter(is_older, journal[name]))
        rest[name] = [row for row in journal[name] if not is_older(row)]
    for name in ("finished", "statements"):
        older[name] = {move: entry for move, entry in journal[name].items() if move in moves}
        rest[name] = {move: entry for move, entry in journal[name].items() if move not in moves}
    packed = b64encode(zlib.compress(json.dumps(older).encode(), level=1)).decode()
    carried.archive = [*carried.archive, {"moves": list(moves), "packed": packed}]
    carried.begun.update((name, {}) for name in moves)
    while sum(len(part["moves"]) for part in carried.archive[1:]) >= limits.REMEMBERED_MOVES:
        forgotten = set(carried.archive.pop(0)["moves"])
        rest["listed"] = [name for name in rest["listed"] if name not in forgotten]
    return rest
