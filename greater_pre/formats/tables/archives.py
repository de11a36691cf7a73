"""The table in a zip file, which is how public lists are downloaded."""

import lzma
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from greater_pre.findings import Findings, InputError, error, listed, note, quoted
from greater_pre.formats.tables.headings import SAMPLE_BYTES, Column, find_separator, first_rows
from greater_pre.formats.tables.text import MOST_FILE_BYTES, plain_text

TEXT_TABLES = (".csv", ".tsv", ".txt")
# RuntimeError is zipfile's word for a password or an odd method.
ZIP_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError)
UNPACK = "Unpack it, and name the table."


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def member_text(
    path: Path, name: str, columns: Sequence[Column], findings: Findings
) -> tuple[str, bytes]:
    """The name for findings and the text, of the table `name` or else of the one that fits best."""
    try:
        with zipfile.ZipFile(path) as archive:
            member = _chosen(archive, path, name, columns, findings)
            if archive.getinfo(member).file_size > MOST_FILE_BYTES:
                cause = f"{quoted(member)} has more than {MOST_FILE_BYTES >> 30} GiB."
                raise InputError(error("too-large", cause, "Check that it is right.", file=path))
            data = archive.read(member)
    except ZIP_DAMAGE as fault:
        cause = f"The file cannot be read as a zip file: {str(fault).rstrip('.')}."
        raise InputError(error("cannot-read", cause, UNPACK, file=path)) from fault
    return f"{path}/{member}", plain_text(data, f"{path}/{member}", findings)


def _chosen(
    archive: zipfile.ZipFile, path: Path, name: str, columns: Sequence[Column], findings: Findings
) -> str:
    files = {member: PurePosixPath(member) for member in archive.namelist()}
    known = {
        member: _known_columns(archive, member, columns)
        for member, file in files.items()
        if file.suffix.lower() in TEXT_TABLES and not file.name.startswith(".")
        if name.casefold() in ("", member.casefold(), file.name.casefold(), file.stem.casefold())
    }
    if not known:
        lacking = f"table {quoted(name)}" if name else "table in plain text"
        cause = f"The zip file holds no {lacking}. It holds: {listed(files, 20) or 'nothing'}."
        raise InputError(error("missing-file", cause, UNPACK, file=path))
    best = [member for member, count in known.items() if count == max(known.values())]
    if len(best) > 1:
        cause = f"There are several tables to choose from: {listed(best, 20)}."
        mend = f"Name one, as in {path}:{best[0]}"
        raise InputError(error("several-layers", cause, mend, file=path))
    if others := [files[member].name for member in known if member not in best]:
        cause = f"The table is taken from this file, not from {listed(others, 3)}."
        findings.add(note("sheet-skipped", cause, file=f"{path}/{best[0]}"))
    return best[0]


def _known_columns(archive: zipfile.ZipFile, member: str, columns: Sequence[Column]) -> int:
    with archive.open(member) as file:
        start = file.read(SAMPLE_BYTES).replace(b"\0", b"").decode("ascii", "ignore")
    text = start.replace("\r", "\n").encode() + b"\n"
    rows = first_rows(text, find_separator(text, columns, by_header=True))
    return max((row.known(columns) for row in rows), default=0)
