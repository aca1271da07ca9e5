import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live.programs import find_program

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_PATIENCE_MS = 90_000
_WALL = {"width": 1366, "height": 768}


@pytest.fixture(scope="session", autouse=True)
def chromium():
    """Asked for first, so that no service is started for tests that then skip."""
    return find_program(*_BROWSERS)


@pytest.fixture(scope="module")
def tab(chromium):
    """A module's tests share one, far from the terminal's time zone. Loading the console costs more than most tests."""
    # Playwright runs an event loop in this thread, which must be gone before other modules' tests.
    with sync_playwright() as playwright:
        expect.set_options(timeout=_PATIENCE_MS)
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        tab = browser.new_page(timezone_id="Pacific/Auckland", viewport=_WALL, ignore_https_errors=True)
        tab.set_default_timeout(_PATIENCE_MS)
        yield tab


@pytest.fixture
def page(tab):
    """A script error or a breach of the policy fails the test."""
    troubles = []
    listeners = {
        "pageerror": lambda error: troubles.append(error.message),
        "console": lambda note: "Content Security Policy" in note.text and troubles.append(note.text),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    tab.context.set_offline(False)
    tab.set_viewport_size(_WALL)
    tab.mouse.move(0, 0)
    # An address with no page stops all that the last one was doing.
    tab.evaluate("location.hash = '#/nowhere'")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert troubles == []
