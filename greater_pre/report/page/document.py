"""The HTML file round a page: its styles, its scripts and its data."""

import base64
import hashlib
from html import escape
from importlib.resources import files
from string import Template

from greater_pre.catchment.doubts import MISROUTING, PREFIX
from greater_pre.formats.staging import MARK
from greater_pre.report.page.content import Page
from greater_pre.report.page.packing import packed
from greater_pre.version import VERSION

STYLES = ("base.css", "page.css", "map.css")
SCRIPTS = (
    "dom.js",
    "unpack.js",
    "chart.js",
    "scatter.js",
    "cards.js",
    "findings.js",
    "atlas.js",
    "camera.js",
    "painter.js",
    "labels.js",
    "legend.js",
    "search.js",
    "details.js",
    "cloud.js",
    "map.js",
    "page.js",
)


def asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _doubts(page: Page) -> str:
    """What sends a load astray stands above the map that it spoils."""
    astray = [f for f in page.findings if f.code in MISROUTING and f.cause.startswith(PREFIX)]
    if not astray:
        return ""
    first = escape(astray[0].cause.removeprefix(PREFIX))
    more = " More are under Warnings and notes." * (len(astray) > 1)
    return f'<p class="doubts" role="alert"><b>This may be wrong.</b> {first}{more}</p>\n'


def html_of(page: Page) -> str:
    script = "\n".join(map(asset, SCRIPTS))
    return Template(asset("page.html")).substitute(
        mark=MARK,
        version=VERSION,
        topic=escape(page.topic),
        title=escape(page.title),
        summary=escape(page.summary),
        doubts=_doubts(page),
        style="\n".join(map(asset, STYLES)),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=packed(
            {"figures": page.figures, "map": page.map, "beside": page.beside, "cards": page.cards}
        ),
    )
