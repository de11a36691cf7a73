import math
import shutil
from pathlib import Path

import pytest
from pyproj import Geod

LAPTOP = {"width": 1366, "height": 768}
# Of the `fork` catchment: its boundary's middle, and its stretches'.
CENTRE = (10.1, 60.05)
MIDDLES = {1: (10.08, 60.06), 2: (10.12, 60.06), 3: (10.1, 60.04), 4: (10.1, 60.02)}


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, as installed on this machine.

    Other folders import this, and playwright cannot start twice, so each module closes its own.
    """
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


class Reader:
    """Someone who uses a report page, knowing only what it shows."""

    def __init__(self, page):
        self.page = page
        page.wait_for_selector("body.ready")
        self.tip, self.details = page.locator(".frame .tip"), page.locator(".details")

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def figures(self):
        return pairs(self.page.locator(".figures"))

    def facts(self, title=None):
        """Of a card, or else of the chosen feature."""
        return pairs(self.card(title) if title else self.details)

    def rows(self, title):
        script = "rows => rows.map(row => [...row.children].map(cell => cell.textContent))"
        return self.card(title).locator("tbody tr, .bars li").evaluate_all(script)

    def search(self, text):
        self.page.get_by_placeholder("Search").fill(text)
        self.page.keyboard.press("Enter")

    def pixel(self, east_m=0, north_m=0):
        """Where a place is, from the middle of the map, going by the scale bar."""
        box, bar = self.page.locator(".surface").bounding_box(), self.page.locator(".scale-bar")
        per_metre = 0
        if east_m or north_m:
            length, unit = bar.inner_text().split()
            per_metre = bar.bounding_box()["width"] / float(length) / {"m": 1, "km": 1000}[unit]
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        return x + east_m * per_metre, y - north_m * per_metre

    def pixel_of(self, place, centre=CENTRE):
        """Where a stretch of `fork`, or a position, is when `centre` is in the middle."""
        start, end = (MIDDLES.get(each, each) for each in (centre, place))
        azimuth, _, metres = Geod(ellps="WGS84").inv(*start, *end)
        angle = math.radians(azimuth)
        return self.pixel(metres * math.sin(angle), metres * math.cos(angle))

    def painted(self, label):
        """The stretches of `fork` that have the colour which the legend gives this label."""
        colour = self.legend_colour(label)
        return [key for key in MIDDLES if colour in self.colours(*self.pixel_of(key))]

    def colours(self, x, y):
        """Those that are drawn within four pixels of a place, as #rrggbb."""
        script = """(canvas, [x, y]) => {
            const box = canvas.getBoundingClientRect(), copy = new OffscreenCanvas(9, 9);
            const pen = copy.getContext("2d");
            pen.drawImage(canvas, Math.round(box.left - x) + 4, Math.round(box.top - y) + 4);
            return [...pen.getImageData(0, 0, 9, 9).data];
        }"""
        rgba = bytes(self.page.locator(".surface canvas").first.evaluate(script, [x, y]))
        return {"#" + rgba[at : at + 3].hex() for at in range(0, len(rgba), 4)}

    def legend_colour(self, label):
        row = self.page.locator(".legend").get_by_text(label, exact=True)
        rgb = row.locator(".swatch").evaluate("swatch => getComputedStyle(swatch).color")
        return "#" + bytes(map(int, rgb[4:-1].split(","))).hex()


def pairs(holder):
    labels, values = (holder.locator(tag).all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(labels, values, strict=True))


@pytest.fixture
def read_report(open_page, tmp_path):
    """Makes a folder's page and opens it."""
    from greater_pre.report.page import write_report

    return lambda folder, **options: Reader(
        open_page(write_report(folder, tmp_path / "page.html").path, **options)
    )


@pytest.fixture
def fork(tmp_path):
    """Two brooks (1, 2) that join into a lake (3) and a river (4), at 60 degrees north."""
    markup = "</script><img src=x onerror=alert(1)>"
    files = {
        "catchment.desc": f"ID=fork\nNAME=<b>Fork</b> & $co\nDESCRIPTION={markup}\n"
        "IN-VERSION=1.0\nOUT-VERSION=2.0",
        "fork.drn": "1\n10.06,60.07\n10.1,60.05\n2\n10.14,60.07\n10.1,60.05\n"
        "3\n10.1,60.05\n10.1,60.03\n4\n10.1,60.03\n10.1,60.01",
        "fork.rna": f"1,1,0.4,0.5,0.3,3150,,,{markup}\n2,3,1,0.5,0.3,3150,,,Zürichbach\n"
        "3,4,1.4,0.5,0.3,50000,,,Mere\n4,4,1.4,0.5,0.3,2230,,,Main",
        "fork.dsd": "7,10.055,60.07,10000,2000,2500,AS,1,<i>Works</i>\n"
        "8,10.145,60.07,30000,6000,7500,TF,2,Eastwick",
        "fork.cbp": "10,60\n10,60.1\n10.2,60.1\n10.2,60\n10,60",
        "fork.lks": "3",
        "fork.pic": "",
        "fork.bgd": "",
    }
    folder = tmp_path / "fork"
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text + "\n", encoding="utf-8")
    return folder
