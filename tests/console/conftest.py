import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live.programs import find_program

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_PATIENCE_MS = 90_000


@pytest.fixture(scope="session", autouse=True)
def chromium():
    """Asked for first, so that no service is started for tests that then skip."""
    return find_program(*_BROWSERS)


@pytest.fixture(scope="module")
def browser(chromium):
    # Playwright runs an event loop in this thread, which must be gone before other modules' tests.
    with sync_playwright() as playwright:
        expect.set_options(timeout=_PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def context_options():
    return {}


@pytest.fixture
def page(browser, context_options):
    """A browser far from the terminal's time zone. A script error or a breach of the policy fails the test."""
    options = {"timezone_id": "Pacific/Auckland", "viewport": {"width": 1280, "height": 900}}
    with browser.new_context(**options | context_options) as context:
        page, troubles = context.new_page(), []
        page.set_default_timeout(_PATIENCE_MS)
        page.on("pageerror", lambda error: troubles.append(error.message))
        page.on("console", lambda note: "Content Security Policy" in note.text and troubles.append(note.text))
        yield page
    assert troubles == []
