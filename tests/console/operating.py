"""What the console's tests do on every page."""

import json
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

MARKUP = "<img src=x onerror=alert(1)>"


def example(name):
    return json.loads(Path(f"examples/{name}.json").read_text())


def click(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).click()


def tile(page, name):
    return page.locator(".tiles > div", has_text=name)


def assert_accessible(page):
    assert [violation["id"] for violation in Axe().run(page).response["violations"]] == []
