"""One self-contained HTML page for a catchment or a result."""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from greater_pre.catchment.sources import DESCRIPTION_FILE, find_file
from greater_pre.findings import Finding, InputError, error, listed, quoted
from greater_pre.formats.display import Shown
from greater_pre.formats.record import RECORD_NAME, Entry, read_record
from greater_pre.formats.staging import staged_file
from greater_pre.progress import report_progress
from greater_pre.report.page.content import Page
from greater_pre.report.page.document import html_of
from greater_pre.report.page.findings import findings_card, tally_figures
from greater_pre.report.page.inputs import inputs_card
from greater_pre.report.page.kinds.catchment import catchment_page
from greater_pre.report.page.results import Results

__all__ = ["Report", "write_report"]

# Each has a module of its name in kinds/, imported when needed, with a function `page_of(results)`.
RESULT_PAGES = ("releases", "simulate", "exposure", "hazard", "spill")


@dataclass(frozen=True, repr=False)
class Report(Shown):
    """`findings` are those that the page lists; a catchment's may include errors."""

    path: Path
    kind: str
    findings: tuple[Finding, ...]

    def _headline(self) -> str:
        return f"{self.kind}, in {self.path}"


def write_report(
    folder: Path | str = ".",
    out: Path | str | None = None,
    *,
    kind: str | None = None,
    force: bool = False,
) -> Report:
    """Write one HTML page, which works offline.

    Parameters
    ----------
    folder : path or catchment
        It holds a catchment, with or without errors, or what a result's `write` has stored.
    out : path, optional
        By default report.html in the folder.
    kind : {"catchment", "releases", "simulate", "exposure", "hazard", "spill"}, optional
        Where the folder holds several. By default the latest.
    force : bool
        Replace files of the same names that another program wrote.

    Returns
    -------
    Report
        It has `path`, `kind` and `findings`.

    Examples
    --------
    >>> greater_pre.write_report("demo", "alder.html").kind
    'catchment'
    """
    folder = Path(folder)
    path = folder / "report.html" if out is None else Path(out)
    if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
        cause, mend = "The page needs a file name that ends in .html.", "Try report.html."
        raise InputError(error("not-html", cause, mend, file=path))
    contents = _contents(folder)
    kind = kind or list(contents)[-1]
    if kind not in contents:
        cause, mend = f"The folder holds nothing of the kind {quoted(kind)}.", "It holds: "
        raise InputError(
            error("nothing-to-report", cause, f"{mend}{listed(contents)}.", file=folder)
        )

    page = _page(folder, kind, contents[kind])
    report_progress("writing the page", 4, 5)
    with staged_file(path, force=force, maker=f"report {kind}") as staged:
        staged.write_bytes(html_of(page).encode(errors="replace"))
    return Report(path, kind, tuple(page.findings))


def _contents(folder: Path) -> dict[str, Entry]:
    """What a page can be made of, by kind, the latest last."""
    if not folder.is_dir():
        cause = "This is a file, not a folder." if folder.exists() else "There is no such folder."
        mend = "Name a catchment's folder, or one that a command's --out has filled."
        raise InputError(error("missing-file", cause, mend, file=folder))
    contents = {"catchment": Entry()} if find_file(folder, DESCRIPTION_FILE) else {}
    for command, entry in read_record(folder).items():
        if command == "run":
            contents.pop("catchment", None)
            contents["catchment"] = entry
        elif command in RESULT_PAGES:
            contents[command] = entry
    if not contents:
        cause = f"The folder has no {DESCRIPTION_FILE}, and no results listed in a {RECORD_NAME}."
        mend = f"Name a catchment's folder, or the --out folder of {listed(RESULT_PAGES)}."
        raise InputError(error("nothing-to-report", cause, mend, file=folder))
    return contents


def _page(folder: Path, kind: str, entry: Entry) -> Page:
    if kind == "catchment":
        return catchment_page(folder, entry)
    with Results(folder, entry) as results:
        page = import_module(f"{__name__}.kinds.{kind}").page_of(results)
    # The warnings stand far down the page, so its heading tells of them.
    findings = results.findings
    warnings = [figure for figure in tally_figures(findings) if figure["value"]]
    return replace(
        page,
        figures=[*page.figures, *warnings],
        cards=[
            *page.cards,
            findings_card("Warnings and notes", findings) if findings else None,
            inputs_card(entry),
        ],
        findings=findings,
    )
