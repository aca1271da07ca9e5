"""Cells that name places in the yard. Each reader raises ValueError with the rest of a sentence."""

import re
from typing import Any

from app.files.words import Names, read_name

_LANE_AND_BAY = re.compile(r"(?P<lane>.{1,200}?)[ :/-]+(bay ?)?(?P<bay>\d{1,9})", re.IGNORECASE)
_SLOT = re.compile(r"(?P<side>quay|yard)[ :/-]*(slot ?)?(?P<slot>\d{1,9})", re.IGNORECASE)


def location_names(terminal: dict[str, Any]) -> list[str]:
    """Those of a terminal that is not yet known to be valid."""
    travel = terminal.get("travel")
    names = (travel.get("locations") or travel.get("points")) if isinstance(travel, dict) else None
    return [str(name) for name in names] if isinstance(names, list | dict) else []


def read_slot(cell: Any) -> dict[str, Any]:
    if (found := _SLOT.fullmatch(str(cell))) is None:
        raise ValueError("is not a slot; write it as 'quay 2' or 'yard 1'")
    return {"side": found["side"].lower(), "slot": int(found["slot"])}


class Stacks:
    def __init__(self, terminal: dict[str, Any]) -> None:
        self._cranes = Names(_ids(terminal, "yard_cranes"))
        self._lanes = Names(_ids(terminal, "lanes"))
        self.locations = Names(location_names(terminal))

    def read(self, cell: Any) -> list[dict[str, Any]]:
        return [self._stack(name.strip()) for name in re.split(r"[,;|]", read_name(cell)) if name.strip()]

    def _stack(self, name: str) -> dict[str, Any]:
        if name in self._cranes:
            return {"yard_crane": self._cranes.read(name)}
        if name in self.locations:
            return {"yard_location": self.locations.read(name)}
        if (found := _LANE_AND_BAY.fullmatch(name)) and found["lane"] in self._lanes:
            return {"lane": self._lanes.read(found["lane"]), "bay": int(found["bay"])}
        raise ValueError(
            f"names {name[:40]!r}, which is no yard crane, no location, and no lane and bay such as 'L1 33'"
        )


def _ids(terminal: dict[str, Any], field: str) -> list[str]:
    items = terminal.get(field)
    return [str(item.get("id")) for item in items if isinstance(item, dict)] if isinstance(items, list) else []
