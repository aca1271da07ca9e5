"""An SVG sheet with a title, a legend and a time axis. All text goes through ElementTree, so it stays text."""

import re
from collections.abc import Iterable
from textwrap import wrap
from xml.etree.ElementTree import Element, SubElement, tostring

from app.charts.timeline import Timeline
from app.domain.clock import ticks

WIDTH = 1200
LEFT = 104
RIGHT = WIDTH - 28
TOP = 104
HEADING = 24
INK = "#16222e"
MUTED = "#566574"
RULE = "#dfe5eb"
PAPER = "#ffffff"
ALARM = "#961b24"
ALARM_GROUND = "#fdf1f2"

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_LETTER_WIDTH = 6.4
_MOST_TICKS = 14
_NOTICE_LETTERS = 150
_NOTICE_LINE = 17


class Sheet:
    def __init__(self, title: str, height: int) -> None:
        self.bottom = TOP + height
        self.start_legend(56)
        size = {"width": WIDTH, "height": self.bottom + 36, "viewBox": f"0 0 {WIDTH} {self.bottom + 36}"}
        self._root = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
        self._root.attrib |= _attributes(size | {"font_family": "Inter, Helvetica, Arial, sans-serif", "font_size": 11})
        SubElement(self._root, "title").text = title
        self._paper = self.add("rect", width="100%", height="100%", fill=PAPER)
        self.text(title, LEFT, 30, font_size=16, font_weight=600)

    def add(self, tag: str, **attributes: object) -> Element:
        return SubElement(self._root, tag, _attributes(attributes))

    def shapes(self, outlines: Iterable[str], **paint: object) -> None:
        """Many shapes as one element, which keeps a shift's chart small and quick to draw."""
        if outline := "".join(outlines):
            self.add("path", d=outline, **paint)

    def text(self, words: str, x: float, y: float, anchor: str = "start", fill: str = INK, **font: object) -> None:
        label = self.add("text", x=f"{x:.1f}", y=f"{y:.1f}", text_anchor=anchor, fill=fill, **font)
        label.text = _NOT_IN_XML.sub("\ufffd", words)

    def heading(self, words: str, top: float) -> None:
        """A rule across the sheet and a title, which take the height `HEADING`."""
        self.add("path", d=f"M16 {top + 4}H{RIGHT}", stroke=RULE)
        self.text(words, 16, top + HEADING - 5, font_weight=600)

    def hatching(self, name: str, colour: str) -> str:
        pattern = self.add("pattern", id=name, width=4, height=4, patternUnits="userSpaceOnUse")
        SubElement(pattern, "path", d="M-1 1L1-1M0 4L4 0M3 5L5 3", stroke=colour)
        return f"url(#{name})"

    def start_legend(self, y: float) -> None:
        """Further entries go in a new row."""
        self._legend_x = float(LEFT)
        self._legend_y = y

    def legend(self, name: str, height: float, **paint: object) -> None:
        self.shapes([box(self._legend_x, self._legend_x + 22, self._legend_y - height / 2, height)], **paint)
        self.text(name, self._legend_x + 28, self._legend_y + 4)
        self._legend_x += 46 + width_of(name)

    def warn(self, paragraphs: list[str]) -> None:
        """Put a notice above all else. The sheet grows upward, so that nothing on it moves."""
        if not paragraphs:
            return
        lines = [line for paragraph in paragraphs for line in wrap(paragraph, _NOTICE_LETTERS)]
        top = -_NOTICE_LINE * len(lines) - 26
        height = self.bottom + 36 - top
        self._root.attrib |= {"height": str(height), "viewBox": f"0 {top} {WIDTH} {height}"}
        self._paper.set("y", str(top))
        self.shapes([box(16, WIDTH - 16, top + 12, -top - 12)], fill=ALARM_GROUND, stroke=ALARM)
        for place, line in enumerate(lines, 1):
            self.text(line, 28, top + 14 + _NOTICE_LINE * place, fill=ALARM, font_size=12, font_weight=600)

    def finish(self) -> bytes:
        return tostring(self._root, encoding="utf-8", xml_declaration=True)


class Canvas(Sheet):
    def __init__(self, timeline: Timeline, title: str, height: int, window: tuple[int | None, int | None]) -> None:
        super().__init__(title, height)
        self.start_at = timeline.start_at if window[0] is None else window[0]
        self.end_at = max(self.start_at + 1, timeline.end_at if window[1] is None else window[1])
        self.warn(timeline.unscheduled_summary)
        origin = timeline.origin
        self.text(
            f"{origin.day} {origin:%b %Y}, {origin:%Z}" if origin else "Time from the start", RIGHT, 30, "end", MUTED
        )
        for at, label in ticks(self.start_at, self.end_at, origin, _MOST_TICKS):
            self.add("path", d=f"M{self.x(at):.1f} {TOP - 4}V{self.bottom + 4}", stroke=RULE)
            for y in (TOP - 10, self.bottom + 18):
                self.text(label, self.x(at), y, "middle", MUTED)

    def x(self, at: float) -> float:
        """Where an instant lies. One outside the time shown lies on the edge."""
        return LEFT + (RIGHT - LEFT) * min(1, max(0, (at - self.start_at) / (self.end_at - self.start_at)))

    def shows(self, start_at: int, end_at: int) -> bool:
        return start_at <= self.end_at and end_at >= self.start_at


def box(left: float, right: float, top: float, height: float) -> str:
    return f"M{left:.1f} {top:.1f}H{right:.1f}v{height:.1f}H{left:.1f}z"


def width_of(words: str) -> float:
    return _LETTER_WIDTH * len(words)


def shortened(name: str, letters: int = 14) -> str:
    return name if len(name) <= letters else f"{name[: letters - 6]}\u2026{name[-5:]}"


def _attributes(values: dict[str, object]) -> dict[str, str]:
    return {name.replace("_", "-"): str(value) for name, value in values.items()}
