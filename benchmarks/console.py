"""How the console's Gantt chart and the reading of move lists grow with the size of a plan. Needs Chromium."""

import csv
import io
import json
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from openpyxl import Workbook
from playwright.sync_api import Page, sync_playwright

from app.files.importing import UserFile, import_files
from tests.live.service import Service
from workers.simulation.generators import generate

SIZES = (300, 3_000, 10_000)
# Presses each key in turn, and times it until the frame after the one that draws it has begun.
_TIME_KEYS = """async (canvas, keys) => {
  const times = [];
  for (const key of keys) {
    const began = performance.now();
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key }));
    await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
    times.push(performance.now() - began);
  }
  return times;
}"""


def chart_ms(page: Page, address: str) -> list[float]:
    began = time.perf_counter()
    page.goto(address)
    page.locator(".axis span").first.wait_for()
    opening = 1000 * (time.perf_counter() - began)
    page.get_by_text("sets the pace").wait_for()
    chart = page.get_by_label("Gantt chart")
    return [opening, *(median(chart.evaluate(_TIME_KEYS, keys)) for keys in (["+", "-"] * 4, ["0"] * 7))]


def reading_ms(problem: dict[str, Any]) -> list[float]:
    rows = [list(problem["moves"][0]), *(list(move.values()) for move in problem["moves"])]
    csv.writer(text := io.StringIO()).writerows(rows)
    sheet = (book := Workbook(write_only=True)).create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(packed := io.BytesIO())
    terminal = UserFile("terminal.json", json.dumps(problem | {"moves": []}).encode())
    times = []
    for content in (text.getvalue().encode(), packed.getvalue()):
        began = time.perf_counter()
        import_files(terminal, UserFile("moves", content))
        times.append(1000 * (time.perf_counter() - began))
    return times


def main() -> None:
    print("| Moves | Open the chart | Zoom within an hour | Draw all | Read CSV | Read xlsx |")
    print("| ---: " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder)) as service, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(service.url)
        smallest: list[float] = []
        for size in SIZES:
            problem = generate("shift-3000", 1, size)
            schedule = service.solve(problem, time_limit_s=0.5)
            times = chart_ms(page, f"{service.url}/#/schedules/{schedule['id']}") + reading_ms(problem)
            smallest = smallest or times
            cells = (f"{ms:,.0f} ms ({ms / first:.1f}x)" for ms, first in zip(times, smallest, strict=True))
            print(f"| {size:,} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
