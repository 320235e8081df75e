"""Drive the dashboard in Chromium."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from dashboard.common.binding import RENEWED

# Milliseconds. A slow machine may be compiling a solver, or starting Prefect.
PATIENCE = 150_000
NO_BROWSER = "No Chromium was found. Run `uv run playwright install chromium`, or name one in LINEWRIGHT_CHROMIUM."

_NAMES = ("chromium", "chromium-browser", "google-chrome")
# Without a graphics card, spinners take more CPU than all the rest.
_STILL = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML(
    "beforeend", "<style>* { animation: none !important; transition: none !important; }</style>"))"""


class NoBrowserError(Exception):
    pass


@contextmanager
def chromium():
    """The browser that LINEWRIGHT_CHROMIUM names, else one on the PATH, else Playwright's own."""
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        on_path = next(filter(None, map(shutil.which, _NAMES)), None)
        program = os.environ.get("LINEWRIGHT_CHROMIUM") or on_path or playwright.chromium.executable_path
        if not (shutil.which(program) or Path(program).is_file()):
            raise NoBrowserError(NO_BROWSER)
        browser = playwright.chromium.launch(executable_path=shutil.which(program) or program)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, width=1400, height=900, **options):
    """A page with no cookies or history. Leaving it asserts that it asked no other host for anything."""
    hosts = set()
    with browser.new_context(viewport={"width": width, "height": height}, **options) as context:
        context.set_default_timeout(PATIENCE)
        context.add_init_script(_STILL)
        context.on(
            "request", lambda request: request.url.startswith("http") and hosts.add(urlsplit(request.url).hostname)
        )
        yield context.new_page()
    assert hosts <= {"127.0.0.1", "localhost"}


def keyed(page, key):
    """The widget or container with this Streamlit key, or the widget that has taken its place."""
    name = "st-key-" + "".join(c if c.isascii() and (c.isalnum() or c == "_") else "-" for c in key)
    return page.locator(f'.{name}, [class*="{name}{RENEWED}"]')


def settled(page):
    """Wait until Streamlit has drawn the page and has stayed idle for a moment. It must show no traceback."""
    page.wait_for_function(
        """() => {
            const idle = document.querySelector('[data-testid=stApp][data-test-script-state=notRunning] h1')
                && !document.querySelector('[data-testid=stSkeleton], [data-stale=true]');
            window.idleSince = idle ? window.idleSince || Date.now() : 0;
            return idle && Date.now() - window.idleSince > 700 && !(window.idleSince = 0);
        }""",
        polling=100,
    )
    assert page.get_by_test_id("stException").all_inner_texts() == []


def type_into(page, key, text):
    box = keyed(page, key).locator("input, textarea").first
    box.fill(text)
    box.blur()
    settled(page)


def cell(page, heading, row):
    """The box of an editable table under that heading, in the row of that number."""
    return page.locator(".sheet").get_by_label(f"{heading}, row {row}", exact=True)


def type_cells(page, *texts):
    """Type into the cell that has the cursor and those to its right, with no pause. An empty text passes one by."""
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Tab")


def pick(page, key, option):
    """Choose from a select box by typing part of the option."""
    box = keyed(page, key).locator("input")
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option).first.click()
    settled(page)
