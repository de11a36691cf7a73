"""Which sheet of a workbook is the table, and what of it its user cannot see."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from greater_pre.findings import (
    Finding,
    Findings,
    InputError,
    counted,
    error,
    listed,
    note,
    quoted,
    warning,
)
from greater_pre.formats.tables.headings import Column, find_header, first_rows
from greater_pre.formats.tables.workbooks import read_pages
from greater_pre.formats.tables.workbooks.merged import unmerge
from greater_pre.formats.tables.workbooks.page import Page


def sheet_text(
    path: Path, name: str, columns: Sequence[Column], telling: Sequence[Column], findings: Findings
) -> tuple[str, bytes]:
    """The name for findings and the text, of the sheet `name` or else of the most likely one."""
    every = read_pages(path)
    pages = [page for page in every if not name or page.name.casefold() == name.casefold()]
    if name and not pages:
        cause = f"The workbook has no sheet {quoted(name)}, or it is empty."
        mend = f"Its sheets are {listed([quoted(page.name) for page in every], 20)}."
        raise InputError(error("missing-sheet", cause, mend, file=path))
    if not pages:
        return str(path), b""
    texts = {page.name: page.text() for page in pages}
    headers = {key: find_header(first_rows(text, "\t"), columns) for key, text in texts.items()}
    known = {
        key: {column for column in columns if row and row.known([column])}
        for key, row in headers.items()
    }
    required, tells = {c for c in columns if c.required}, {column.name for column in telling}

    def merit(page: Page) -> tuple[bool, int, int]:
        have = known[page.name]
        return required <= have, len(tells & {column.name for column in have}), len(have)

    def is_like(page: Page, other: Page) -> bool:
        have, wanted = known[page.name], known[other.name]
        is_usable = required <= have and 2 * merit(page)[1] >= merit(other)[1]
        return is_usable and len(have & wanted) >= max(len(wanted) / 2, min(len(wanted), 2), 1)

    best = max(pages, key=merit)
    chosen = max(
        (p for p in pages if not p.is_hidden and is_like(p, best)), key=merit, default=best
    )
    file, header = f"{path} [{chosen.name}]", headers[chosen.name]
    others = [page for page in pages if page is not chosen]
    if alike := [_called(page) for page in others if is_like(page, chosen) or page is best]:
        cause = f"The same columns are on {listed(alike)}, which is not read."
        mend = f"Put all rows on one sheet, or choose one as in {path.name}:{chosen.name}."
        findings.add(warning("sheet-skipped", cause, mend, file=file))
    elif others:
        cause = (
            f"The table is taken from this sheet, not from {listed(list(map(_called, others)))}."
        )
        findings.add(note("sheet-skipped", cause, file=file))
    if header is None:
        return file, texts[chosen.name]
    findings.add(*unseen(chosen, header.line, columns, file))
    if not chosen.merged:
        return file, texts[chosen.name]
    findings.add(*unmerge(chosen, header.line - 1, columns, file))
    return file, chosen.text()


def _called(page: Page) -> str:
    return f"the {'hidden ' * page.is_hidden}sheet {quoted(page.name)}"


def unseen(page: Page, header_line: int, columns: Sequence[Column], file: str) -> Iterator[Finding]:
    """What is read, but looks otherwise or does not show at all in a spreadsheet program."""
    headers = page.rows.get(header_line - 1, {})
    # Where one column is known, it is the time or the key, and all the others are values.
    used = {
        at: header
        for at, header in headers.items()
        if len(columns) < 2 or any(column.is_headed(header) for column in columns)
    }
    mend = "Delete what is not meant to count, and unhide the rest."
    if page.is_hidden:
        yield warning("hidden-cells", "The sheet is hidden, and is read.", mend, file=file)
    last = max(page.rows)
    spans = (
        range(max(span.start, header_line), min(span.stop, last + 1)) for span in page.hidden_rows
    )
    if rows := [row for span in spans for row in span if row in page.rows]:
        cause = f"Hidden or filtered out, and read like the others: {counted(len(rows), 'row')}."
        yield warning("hidden-cells", cause, mend, file=file, line=min(rows) + 1)
    if names := [quoted(used[at]) for at in used if any(at in s for s in page.hidden_columns)]:
        cause = f"Column {listed(names)} is hidden, and is read like the others."
        yield warning("hidden-cells", cause, mend, file=file, line=header_line)
    for at, form in page.disguises.items():
        if at in used and (form.partition('"')[2].strip('" ') or form) not in used[at]:
            cause = (
                f"{quoted(used[at])} has the number format {quoted(form)}, which is not applied."
            )
            mend = "The header must give the unit and the scale of the numbers as they are stored."
            yield warning("number-format", cause, mend, file=file, line=header_line)
    if page.hides_errors:
        cause = "In .xlsb, an error value such as #N/A reads as an empty cell, and 60% as 0.6."
        yield warning("number-format", cause, "Save the workbook as .xlsx.", file=file)
