"""Workbooks as their users see them: with error values, percentages and what is hidden."""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import ParseError

from greater_pre.findings import InputError, error
from greater_pre.formats.tables.archives import ZIP_DAMAGE
from greater_pre.formats.tables.workbooks import binary, ods, xlsx
from greater_pre.formats.tables.workbooks.page import Page

# What the readers raise for a file that is cut short, or has parts missing or malformed.
DAMAGE = (*ZIP_DAMAGE, ParseError, LookupError, ValueError)


def read_pages(path: Path) -> list[Page]:
    """The sheets that hold anything. The file's contents tell its format, not its name."""
    try:
        if zipfile.is_zipfile(path) and not binary.is_xls(path):
            with zipfile.ZipFile(path) as archive:
                if "xl/workbook.bin" in archive.namelist():
                    pages = binary.read_xlsb(path)
                else:
                    pages = (ods if "content.xml" in archive.namelist() else xlsx).read(archive)
        else:
            pages = binary.read_xls(path)
    except DAMAGE as fault:
        cause = f"The file cannot be read as a workbook: {str(fault).rstrip('.')}."
        mend = "Save it again, without a password, as .xlsx or CSV."
        raise InputError(error("cannot-read", cause, mend, file=path)) from fault
    return [page for page in pages if page.rows]
