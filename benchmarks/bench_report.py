"""The report page: its size, what it costs to make, and how soon it answers in Chromium."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import (
    Figure,
    Unavailable,
    greater_pre,
    in_turns,
    shared,
    synthetic_catchment,
)
from greater_pre.catchment.inspection import inspect

REPEATS = 5
# The second frame begins only once the first, with the change in it, is drawn.
DRAWN = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def measure(scratch: Path, scale: float) -> Iterator[Figure]:
    stretches = int(1_000_000 * scale)
    swiss = shared("data", "rivers", "swiss", "source")
    large = synthetic_catchment(scratch, stretches)
    pages = {"swiss": scratch / "swiss.html", f"{stretches:,} stretches": scratch / "large.html"}
    for (name, page), folder in zip(pages.items(), (swiss, large), strict=True):
        check, report = in_turns(
            partial(greater_pre, "check", folder),
            partial(greater_pre, "report", folder, "--out", page),
        )
        size = page.stat().st_size / 1e6
        yield Figure(f"page of {name}, MB", size, at_most=6 if folder == swiss else None)
        detail = f"{report}; check {check}"
        yield Figure(f"making it / check, {name}", report.seconds / check.seconds, detail=detail)

    peer = _plain_svg(swiss, scratch).as_uri()
    with _tab() as tab:
        plain = _seconds(tab, lambda: tab.goto(peer))
        for name, page in pages.items():
            opening, answers = _use(tab, page)
            detail = ", ".join(f"{act} {1000 * seconds:.0f} ms" for act, seconds in answers.items())
            detail = f"opening {opening:.2f} s, plain SVG {plain:.2f} s; {detail}"
            yield Figure(f"opening {name} / swiss as plain SVG", opening / plain, detail=detail)


@contextmanager
def _tab() -> Iterator[Any]:
    program = shutil.which("chromium")
    if program is None:
        raise Unavailable("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser.new_page(viewport={"width": 1366, "height": 768})
        browser.close()


def _seconds(tab: Any, *acts: Callable[[], object]) -> float:
    """The median time from an act to its drawing. Several acts take turns."""
    times = []
    for turn in range(REPEATS):
        started = time.perf_counter()
        acts[turn % len(acts)]()
        tab.evaluate(DRAWN)
        times.append(time.perf_counter() - started)
    return median(times)


def _use(tab: Any, page: Path) -> tuple[float, dict[str, float]]:
    def open_page() -> None:
        tab.goto(page.as_uri())
        tab.wait_for_selector("body.ready")

    opening = _seconds(tab, open_page)
    mouse, search = tab.mouse, tab.get_by_placeholder("Search")
    return opening, {
        "hover": _seconds(tab, lambda: mouse.move(400, 450), lambda: mouse.move(420, 470)),
        "click": _seconds(tab, lambda: mouse.click(400, 450), lambda: mouse.click(420, 470)),
        "zoom": _seconds(tab, lambda: mouse.wheel(0, -100), lambda: mouse.wheel(0, 100)),
        "search": _seconds(tab, lambda: search.fill("204"), lambda: search.fill("2045")),
    }


def _plain_svg(folder: Path, scratch: Path) -> Path:
    """The peer: a still picture of the rivers, one line a stretch, with no data behind it."""
    catchment = inspect(folder).catchment
    assert catchment is not None
    lines = catchment.stretches.lines
    corner = lines.points.min(axis=0)
    pixels = (((lines[at] - corner) * 200).round(1).ravel() for at in range(len(lines)))
    shapes = "".join(f'<polyline points="{" ".join(map(str, line))}"/>' for line in pixels)
    path = scratch / "plain.html"
    path.write_text(f'<svg width="1300" height="700" fill="none" stroke="blue">{shapes}</svg>')
    return path
