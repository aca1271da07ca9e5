"""What the console's tests do on every page."""

import json
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

MARKUP = "<img src=x onerror=alert(1)>"


def example(name):
    return json.loads(Path(f"examples/{name}.json").read_text())


def real_terminal():
    """SC1 takes twins from a slot and stacks them itself. It must charge before M3, and QC1 has a break before that."""
    move = {"type": "discharge", "quay_crane": "QC1", "yard_location": "S1", "quay_s": 60, "yard_s": 30}
    battery = {"capacity_kwh": 10, "charge_kwh": 5, "reserve_kwh": 1, "empty_kw": 72, "loaded_kw": 72}
    crane = {"id": "QC1", "handover_s": 10, "buffer": {"slots": 1}, "breaks": [{"start_at": 80, "end_at": 200}]}
    return {
        "kind": "dispatch",
        "quay_cranes": [crane],
        "yard_cranes": [],
        "vehicles": [{"id": "SC1", "location": "QC1", "max_containers": 2, "battery": battery}],
        "chargers": [{"id": "CH1", "swap_s": 60}],
        "travel": {"points": {"QC1": [0, 0], "S1": [0, 100], "CH1": [20, 100]}, "speed_mps": 2},
        "moves": [
            move | {"id": "M1", "length_ft": 20, "twin_with": "M2"},
            move | {"id": "M2", "length_ft": 20},
            move | {"id": "M3", "energy_kwh": 4},
        ],
    }


def click(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).click()


def tile(page, name):
    return page.locator(".tiles > div", has_text=name)


def assert_accessible(page):
    """Axe is loaded once for each document, and describes only what fails."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    failed = "axe.run({ resultTypes: ['violations'] }).then(({ violations }) => violations.map(({ id }) => id))"
    assert page.evaluate(failed) == []
