"""Workbooks, DBF files and DataFrames as tab-separated text, for the one table reader."""

import datetime
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from greater_pre.findings import InputError, error
from greater_pre.formats.tables.csv_out import in_quotes

if TYPE_CHECKING:
    import pandas as pd

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def workbook_texts(path: Path) -> dict[str, bytes]:
    from python_calamine import CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_path(str(path))
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
        return {name: _text(page.to_python(skip_empty_area=False)) for name, page in sheets.items()}
    except Exception as fault:
        raise _unreadable(path, "a workbook", fault) from fault


def dbf_text(path: Path) -> bytes:
    from dbfread import DBF

    try:
        table = DBF(
            path, encoding=_dbf_encoding(path), recfactory=None, char_decode_errors="replace"
        )
        return _text([table.field_names, *([value for _, value in row] for row in table)])
    except Exception as fault:
        raise _unreadable(path, "a DBF table", fault) from fault


def frame_text(frame: "pd.DataFrame") -> bytes:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    return _text([list(frame.columns), *cells.itertuples(index=False)])


def _dbf_encoding(path: Path) -> str | None:
    """From the .cpg; else UTF-8 if the records are; else None, for the header's code page."""
    if (page := path.with_suffix(".cpg")).is_file() and (name := page.read_text().strip()):
        name = name.upper().removeprefix("ANSI ")
        return re.sub(r"^(?=\d)", "cp", re.sub(r"^8859-?", "ISO-8859-", name))
    data = path.read_bytes()
    try:
        data[int.from_bytes(data[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return None if data[29] else "cp1252"
    return "utf-8"


def _unreadable(path: Path, kind: str, fault: Exception) -> InputError:
    cause = f"The file cannot be read as {kind}: {fault}."
    return InputError(error("cannot-read", cause, "Save it again, or as CSV.", file=path))


def _text(rows: Iterable[Iterable[Any]]) -> bytes:
    return "".join("\t".join(map(_cell, row)) + "\n" for row in rows).encode(errors="replace")


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return in_quotes(re.sub(r"[\t\r\n]+", " ", str(value)))
