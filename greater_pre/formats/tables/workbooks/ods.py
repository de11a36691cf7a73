"""OpenDocument spreadsheets, read here for the same reasons as .xlsx."""

import re
from datetime import timedelta
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from greater_pre.formats.tables.typed_text import cell_text
from greater_pre.formats.tables.workbooks.page import MOST_CELLS, NO_VALUE, Page, Span, percent_text

TABLE, OFFICE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
IS_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
GAPS = (TEXT + "s", TEXT + "tab", TEXT + "line-break")
SPAN = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read(archive: ZipFile) -> list[Page]:
    pages, hiding_styles = [], set()
    page, rows, columns, room = Page(""), range(0), range(0), MOST_CELLS
    with archive.open("content.xml") as part:
        for _, element in iterparse(part):
            is_hidden = element.get(TABLE + "visibility", "visible") != "visible"
            if element.tag == STYLE + "style":
                if any(each.get(TABLE + "display") == "false" for each in element):
                    hiding_styles.add(element.get(STYLE + "name"))
            elif element.tag == TABLE + "table-column":
                columns = _next(columns, element, "columns")
                page.hidden_columns += [columns] * is_hidden
            elif element.tag == TABLE + "table-row":
                rows = _next(rows, element, "rows")
                page.hidden_rows += [rows] * is_hidden
                room = _put_row(page, rows, element, room)
                element.clear()
            elif element.tag == TABLE + "table":
                page.name = element.get(TABLE + "name", "")
                page.is_hidden = element.get(TABLE + "style-name") in hiding_styles
                pages.append(page)
                page, rows, columns = Page(""), range(0), range(0)
    return pages


def _next(before: range, element: Element, what: str) -> range:
    return range(before.stop, before.stop + int(element.get(f"{TABLE}number-{what}-repeated", 1)))


def _put_row(page: Page, rows: range, element: Element, room: int) -> int:
    """Returns the room that is left: a few bytes can repeat a cell without end."""
    columns = range(0)
    for cell in element:
        columns = _next(columns, cell, "columns")
        down, across = (int(cell.get(f"{TABLE}number-{w}-spanned", 1)) for w in ("rows", "columns"))
        if down * across > 1:
            top, left = rows.start, columns.start
            page.merged.append(Span(range(top, top + down), range(left, left + across)))
        if cell.tag == TABLE + "table-cell" and (text := _text(cell)).strip():
            if (room := room - len(rows) * len(columns)) < 0:
                raise ValueError(f"it has more than {MOST_CELLS:,} cells")
            for row, column in product(rows, columns):
                page.put(row, column, text)
    return room


def _text(cell: Element) -> str:
    kind = "" if cell.get(IS_ERROR) == "error" else cell.get(OFFICE + "value-type", "")
    if kind in ("float", "currency", "percentage"):
        value = float(cell.attrib[OFFICE + "value"])
        return percent_text(value) if kind == "percentage" else cell_text(value)
    if kind == "date":
        return cell.attrib[OFFICE + "date-value"].replace("T", " ")
    if kind == "time" and (span := SPAN.fullmatch(cell.attrib[OFFICE + "time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups())
        return cell_text(timedelta(days, seconds, minutes=minutes, hours=hours))
    if kind == "boolean":
        return str(cell.get(OFFICE + "boolean-value") == "true")
    for gap in (each for each in cell.iter() if each.tag in GAPS):
        gap.text = " "
    shown = " ".join("".join(line.itertext()) for line in cell.iterfind(TEXT + "p"))
    is_pending = TABLE + "formula" in cell.attrib and not kind and not len(cell)
    return NO_VALUE if is_pending else shown or cell.get(OFFICE + "string-value", "")
