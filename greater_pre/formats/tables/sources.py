"""A table's text, from a text file, a workbook, a zip file, a DBF file or a DataFrame."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from greater_pre.findings import Findings
from greater_pre.formats.tables import typed_text
from greater_pre.formats.tables.archives import is_archive, member_text
from greater_pre.formats.tables.headings import Column
from greater_pre.formats.tables.text import read_text

if TYPE_CHECKING:
    from greater_pre.formats.frames import TableSource

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def is_workbook(path: Path) -> bool:
    """Many programs export plain text under the name .xls."""
    if path.suffix.lower() not in WORKBOOKS or not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return path.suffix.lower() != ".xls" or file.read(2) in (b"PK", b"\xd0\xcf", b"\x09\x04")


def split_sheet_name(source: str | os.PathLike[str]) -> tuple[Path, str]:
    """BOOK:SHEET or ZIP:TABLE as its two parts."""
    file, _, name = os.fspath(source).rpartition(":")
    if not Path(source).exists() and (is_workbook(Path(file)) or is_archive(Path(file))):
        return Path(file), name
    return Path(source), ""


def text_of(
    source: "TableSource", columns: Sequence[Column], telling: Sequence[Column], findings: Findings
) -> tuple[str, bytes, bool]:
    """The name for findings, the text, and whether that was made from typed cells."""
    if not isinstance(source, str | os.PathLike):
        return "DataFrame", typed_text.frame_text(source), True
    path, sheet = split_sheet_name(source)
    if is_archive(path):
        return *member_text(path, sheet, columns, findings), False
    if is_workbook(path):
        from greater_pre.formats.tables.workbooks.choosing import sheet_text

        return *sheet_text(path, sheet, columns, telling, findings), True
    if path.suffix.lower() == ".dbf" and path.is_file():
        from greater_pre.formats.gis.dbf_in import dbf_rows

        return str(path), typed_text.rows_text(dbf_rows(path, findings)), True
    return str(path), read_text(path, findings), False
