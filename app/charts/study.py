"""A study's plot: a panel for each number that it varies, with a line for each setting of the others."""

from collections import Counter, defaultdict
from itertools import cycle

from app.charts.canvas import ALARM, LEFT, MUTED, RIGHT, TOP, Sheet, shortened
from app.charts.curves import COLOURS, Axes
from app.domain.studies.results import Study, StudyRow
from app.domain.studies.variation import AS_IT_IS, SETTINGS

_HEIGHT = 300
_GAP = 110
# The scale leaves out zero, so it must not be so fine that chance looks like an effect.
_LEAST_RANGE = 0.1
_MOST_IN_LEGEND = 5


def draw_study(study: Study) -> bytes:
    first, *rows = study.items
    panels = _panels(rows)
    title = "Vessel time" if study.kind == "dispatch" else "The lane's objective"
    sheet = Sheet(f"{title} by equipment", len(panels) * (_HEIGHT + _GAP) - _GAP)
    note = "The sum of the vessels' finishes" if study.kind == "dispatch" else "Weighted waiting, in all"
    sheet.text(f"{note}. The scale does not start at zero.", RIGHT, 30, "end", MUTED)
    sheet.warn(
        [] if study.complete else ["Some work cannot be done. It is left out, and so are the vessels that it blocks."]
    )
    range_s = _range_s([row.measure for row in study.items if row.measure is not None])
    for number, (setting, own) in enumerate(panels.items()):
        top = TOP + number * (_HEIGHT + _GAP)
        counts = (row.variation.settings[setting] for row in own)
        axes = Axes(sheet, top, _HEIGHT, SETTINGS[setting][1].capitalize(), counts, range_s)
        sheet.start_legend(top - 48)
        if first.measure is not None:
            sheet.legend(AS_IT_IS, 1.5, fill=MUTED)
            sheet.shapes([f"M{LEFT} {axes.y(first.measure):.1f}H{RIGHT}"], stroke=MUTED, stroke_dasharray="6 4")
        _draw_lines(sheet, axes, setting, own)
    return sheet.finish()


def _panels(rows: list[StudyRow]) -> dict[str, list[StudyRow]]:
    """A row goes with whichever of its numbers takes the most values in the study."""
    values = {name: {row.variation.settings.get(name) for row in rows} - {None} for name in SETTINGS}
    panels = defaultdict(list)
    for row in rows:
        panels[max(row.variation.settings, key=lambda name: len(values[name]))].append(row)
    return panels


def _range_s(measures: list[float]) -> tuple[int, int]:
    low_s = min(measures, default=0)
    high_s = max(measures, default=3_600)
    margin_s = max(0.1 * (high_s - low_s), (_LEAST_RANGE * high_s - (high_s - low_s)) / 2, 1)
    return max(0, int(low_s - margin_s)), int(high_s + margin_s) + 1


def _draw_lines(sheet: Sheet, axes: Axes, setting: str, rows: list[StudyRow]) -> None:
    lines = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.variation.settings[setting]):
        lines[row.variation.in_words(leaving_out=setting)].append((row.variation.settings[setting], row.measure))
    for place, ((name, points), colour) in enumerate(zip(lines.items(), cycle(COLOURS))):
        solved = [(count, measure) for count, measure in points if measure is not None]
        axes.line(solved, colour)
        if name and solved and place < _MOST_IN_LEGEND:
            sheet.legend(shortened(name, 24), 3, fill=colour)
        elif name and solved:
            sheet.text(shortened(name, 40), axes.x(solved[-1][0]), axes.y(solved[-1][1]) - 8, "end", colour)
    tried = Counter(row.variation.settings[setting] for row in rows)
    for count, failed in Counter(row.variation.settings[setting] for row in rows if row.status == "failed").items():
        words = "no schedule" if failed == tried[count] else f"{failed} of {tried[count]} failed"
        sheet.text(words, axes.x(count), axes.bottom + 33, "middle", ALARM)
