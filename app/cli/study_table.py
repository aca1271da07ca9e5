"""A study's results, for a person at a terminal."""

from app.cli.client import Json
from app.cli.output import say
from app.cli.summary import figure, show_table
from app.domain.clock import span_of

# As many as `show_table` shows.
_ROWS = 20


def show_study(study: Json) -> None:
    rows = study["items"]
    if not study["complete"]:
        say("Some work cannot be done. Every row leaves it out, with the vessels that it blocks.")
    titles = ["Variation", *(["Vessel time"] if study["kind"] == "dispatch" else []), "Change", "Objective", "Bound"]
    for start in range(0, len(rows), _ROWS):
        show_table(titles, [_cells(row) for row in rows[start : start + _ROWS]])
    for row in rows:
        if row["error"]:
            say(f"{row['label']}: {row['error']['detail']}")


def _cells(row: Json) -> list[str]:
    if row["status"] != "succeeded":
        return [row["label"], row["error"]["code"] if row["error"] else row["status"]]
    vessel_time = [] if row["vessel_time_s"] is None else [span_of(row["vessel_time_s"])]
    change = "" if row["change"] is None or not row["variation"] else f"{row['change']:+.1%}"
    return [row["label"], *vessel_time, change, figure(row["objective"]), figure(row["lower_bound"])]
