"""Excel's two binary formats, through libraries."""

import io
import struct
from pathlib import Path

from greater_pre.formats.tables.typed_text import cell_text
from greater_pre.formats.tables.workbooks.page import Page, Span


def is_xls(path: Path) -> bool:
    """It can hold a zip file, of its theme, and then passes for one."""
    with path.open("rb") as file:
        return file.read(4) == b"\xd0\xcf\x11\xe0"


def read_xls(path: Path) -> list[Page]:
    import xlrd
    from xlrd.compdoc import CompDocError

    try:
        book = xlrd.open_workbook(path, io.StringIO(), formatting_info=True, ragged_rows=True)
    except (xlrd.XLRDError, CompDocError, struct.error, AssertionError) as fault:
        raise ValueError(str(fault) or "it is damaged") from fault
    formats = [book.format_map[xf.format_key].format_str or "d" for xf in book.xf_list]
    pages = []
    for sheet in book.sheets():
        page = Page(sheet.name, bool(sheet.visibility))
        page.hidden_rows = [range(at, at + 1) for at, r in sheet.rowinfo_map.items() if r.hidden]
        page.hidden_columns = [range(at, at + 1) for at, c in sheet.colinfo_map.items() if c.hidden]
        page.merged = [Span(range(*span[:2]), range(*span[2:])) for span in sheet.merged_cells]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    form = formats[cell.xf_index]
                    page.put_number(row, column, cell.value, form, bool(book.datemode))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    page.put(row, column, xlrd.error_text_from_code.get(cell.value, "#N/A"))
                else:
                    is_flag = cell.ctype == xlrd.XL_CELL_BOOLEAN
                    page.put(row, column, str(bool(cell.value) if is_flag else cell.value))
        pages.append(page)
    return pages


def read_xlsb(path: Path) -> list[Page]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    pages = []
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        for about in book.sheets_metadata:
            page = Page(about.name, about.visible != SheetVisibleEnum.Visible, hides_errors=True)
            rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
            for row, values in enumerate(rows):
                for column, value in enumerate(values):
                    page.put(row, column, cell_text(value))
            pages.append(page)
    except CalamineError as fault:
        raise ValueError(str(fault)) from fault
    return pages
