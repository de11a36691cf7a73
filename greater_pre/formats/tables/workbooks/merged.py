"""Merged cells: a header of two rows becomes one, and a value holds wherever it is shown."""

import re
from collections.abc import Sequence
from functools import reduce

from greater_pre.findings import Finding, counted, warning
from greater_pre.formats.tables.headings import Column
from greater_pre.formats.tables.values.header_units import BRACKET, Heading, split_scale
from greater_pre.formats.tables.values.numbers import NUMBER
from greater_pre.formats.tables.workbooks.page import Page, Span
from greater_pre.units import is_unit


def unmerge(page: Page, header: int, columns: Sequence[Column], file: str) -> list[Finding]:
    """Changes the page. `header` is the row that names the most columns."""
    head = _header_rows(page, header)
    width = 1 + max(max(page.rows[row]) for row in head if row in page.rows)
    last, first = max(page.rows), min(page.rows[header])
    shared = []
    for span in page.merged:
        text = page.rows.get(span.rows[0], {}).get(span.columns[0], "")
        is_body = span.rows[0] >= head.stop
        is_banner = span.columns[0] <= first and len(span.columns) > 1
        if (is_body and not is_banner) or (len(head) > 1 and span.rows[0] in head):
            for row in range(span.rows[0], min(span.rows.stop, last + 1)):
                for column in range(span.columns[0], min(span.columns.stop, width)):
                    page.put(row, column, text)
            shared += [span.rows[0]] * (is_body and _is_number(text))
    if len(head) > 1:
        rows = [page.rows.pop(row, {}) for row in head]
        for at in range(width):
            parts = dict.fromkeys(row[at] for row in rows if at in row)
            page.put(head[-1], at, reduce(lambda a, b: _joined(a, b, columns), parts, ""))
    if not shared:
        return []
    cause = f"A number in merged cells counts in full in each: {counted(len(shared), 'place')}."
    mend = "Unmerge them, and give each row and column its own value."
    return [warning("merged-cells", cause, mend, file=file, line=min(shared) + 1)]


def _header_rows(page: Page, header: int) -> range:
    first = min(page.rows[header])

    def rows_of(span: Span) -> Sequence[int]:
        top, left = span.rows[0], span.columns[0]
        is_group = len(span.columns) > 1 and left in page.rows.get(top, {})
        if is_group and top == header - 1 and left > first:  # from the edge, it is a title
            return top, header
        below = page.rows.get(header + 1, {})
        if (
            is_group
            and top == header
            and first not in below
            and all(c in below for c in span.columns)
        ):
            return header, header + 1
        return span.rows[:3] if header in span.rows[:3] else ()

    rows = [header, *(row for span in page.merged for row in rows_of(span))]
    return range(min(rows), max(rows) + 1)


def _joined(upper: str, lower: str, columns: Sequence[Column]) -> str:
    """ "Removal (%)" above "AS" is "Removal AS (%)"; "Position" above "X" is only "X"."""
    bare = found[1] if (found := BRACKET.fullmatch(lower)) else lower
    is_known = any(column.is_headed(lower) for column in columns)
    if not upper:
        return lower
    is_a_unit = bare == "%" or (len(bare) > 1 and is_unit(split_scale(bare)[1]))
    if found or (is_a_unit and not is_known):
        return f"{upper} ({bare})"
    group = Heading.of(upper)
    unit = f" ({group.stated})" if group.stated and not Heading.of(lower).unit else ""
    both = f"{group.name} {lower}"
    is_named = any(c.is_headed(both) or (c.is_headed(upper) and not is_known) for c in columns)
    return (both if is_named else lower) + unit


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(f"{NUMBER}%?", text))
