import shutil
from pathlib import Path

import pytest

LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium, as installed on this machine."""
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("there is no browser: put chromium on PATH")
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Opens a file or a URL, with playwright's options for a context (`viewport`, `has_touch`).

    The test fails if the page logs an error, opens a dialog or asks for anything but itself. A
    served page may ask its own server. Errors that a test expects are taken out of `page.faults`.
    """
    pages = []

    def open_(target, **options):
        is_file = isinstance(target, Path)
        url = target.resolve().as_uri() if is_file else target
        own = (url if is_file else "/".join(url.split("/")[:3]) + "/", "data:", "blob:")
        page = browser.new_context(**{"viewport": LAPTOP, **options}).new_page()
        page.set_default_timeout(20_000)
        page.faults = faults = []
        pages.append(page)

        def on_request(route):
            if route.request.url.startswith(own):
                route.continue_()
            else:
                faults.append(f"request for {route.request.url}")
                route.abort()

        def on_dialog(dialog):
            faults.append(f"dialog: {dialog.message}")
            dialog.dismiss()

        page.route("**/*", on_request)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda fault: faults.append(str(fault)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(url)
        return page

    yield open_
    for page in pages:
        page.context.close()
    assert [fault for page in pages for fault in page.faults] == []
