"""Checks of the pictures, the background list and the boundary file."""

from pathlib import Path, PureWindowsPath

import numpy as np

from greater_pre.catchment.keys import rows_by_id
from greater_pre.catchment.results import fields
from greater_pre.catchment.sources import Sources, find_file
from greater_pre.findings import MOST_LISTED, Finding, Findings, InputError, error, quoted, warning
from greater_pre.formats.gis.dbf import cut_texts
from greater_pre.formats.greater.source_tables import Backgrounds, Boundary, Pictures
from greater_pre.formats.staging import is_inside
from greater_pre.formats.tables.strings import strings_of
from greater_pre.network.lines import Lines

JPEG_START = b"\xff\xd8\xff"
BACKGROUND_TYPES = ("point", "line", "polygon", "shape", "image", "grid")


def check_sources(sources: Sources, findings: Findings) -> None:
    if sources.boundary is not None:
        _check_boundary(sources.boundary, findings)
    if sources.pictures is not None:
        _check_pictures(sources.pictures, sources.folder, findings)
    if sources.backgrounds is not None:
        _check_backgrounds(sources.backgrounds, findings)


def _check_boundary(boundary: Boundary, findings: Findings) -> None:
    points, file = boundary.points, boundary.file
    if np.isnan(points).any():
        return
    if len(np.unique(points, axis=0)) < 3:
        cause = "The boundary has fewer than three corners."
        mend = "List its points, one X,Y a line."
        line = boundary.lines[0] if len(points) else 1
        findings.add(error("too-few-points", cause, mend, file=file, line=line))
    elif (Lines.rings(points).starts[-1] != points[-1]).any():
        cause = "The boundary does not end where it starts; it is closed with a straight line."
        mend = "Repeat the first point as the last."
        line, position = boundary.lines[-1], points[-1]
        findings.add(warning("boundary-open", cause, mend, file=file, line=line, position=position))


def _check_pictures(pictures: Pictures, folder: Path, findings: Findings) -> None:
    rows_by_id(pictures, "Picture", findings)
    unsafe = {row for row, name in enumerate(pictures.paths) if _leaves_folder(name)}
    findings.add_each(sorted(unsafe), lambda row: _unsafe(pictures, row, pictures.paths[row]))
    for row, name in enumerate(pictures.paths[:MOST_LISTED]):
        if row in unsafe:
            continue
        path = _find_picture(folder, name)
        if path and not is_inside(folder, path.relative_to(folder).as_posix()):
            findings.add(_unsafe(pictures, row, name))
            continue
        if path is None:
            code, cause, mend = (
                "picture-missing",
                "is not in the folder",
                "Add it, or remove this line.",
            )
        elif not _is_jpeg(path):
            code, cause, mend = "picture-not-jpeg", "is not a JPEG file", "Save it as JPEG."
        else:
            continue
        xy = pictures.xy[row]
        findings.add(
            warning(
                code,
                f"The picture {quoted(name)} {cause}.",
                mend,
                file=pictures.file,
                line=pictures.lines[row],
                ids=[pictures.ids[row]],
                position=None if np.isnan(xy).any() else xy,
            )
        )


def _check_backgrounds(backgrounds: Backgrounds, findings: Findings) -> None:
    columns = backgrounds.columns

    def report(column: str, rows: list[int], code: str, cause: str, mend: str) -> None:
        def describe(row: int) -> Finding:
            text = f"{column} {quoted(columns[column][row])} {cause}."
            return warning(code, text, mend, file=backgrounds.file, line=backgrounds.lines[row])

        findings.add_each(rows, describe)

    for column, known in (("Type", BACKGROUND_TYPES), ("ctch_fl", ("yes", "no"))):
        rows = [
            row for row, text in enumerate(columns[column]) if text and text.lower() not in known
        ]
        report(
            column, rows, "background-unknown", "is unknown", f"Use {', '.join(known)} or nothing."
        )
    for field in fields.BACKGROUNDS:
        rows = np.flatnonzero(cut_texts(strings_of(columns[field.name]), field.width)).tolist()
        report(field.name, rows, "text-cut", f"is cut to {field.width} bytes", "Shorten it.")


def _leaves_folder(name: str) -> bool:
    if not (".." in name or ":" in name or name.startswith(("/", "\\"))):
        return False
    path = PureWindowsPath(name)  # it reads both kinds of slash
    return bool(path.anchor) or ".." in path.parts


def _unsafe(table: Pictures, row: int, name: str) -> Finding:
    cause = f"{quoted(name)} leads outside the catchment folder."
    mend = "Copy the file into the folder, and give its name from there."
    return error("unsafe-name", cause, mend, file=table.file, line=table.lines[row])


def _find_picture(folder: Path, name: str) -> Path | None:
    path = folder
    try:
        for part in PureWindowsPath(name).parts:
            if not (found := find_file(path, part)):
                return None
            path = found
            if not is_inside(folder, path.relative_to(folder).as_posix()):
                return path  # a link that leads out: go no further
        return path if path.is_file() else None
    except (OSError, InputError):
        return None


def _is_jpeg(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(3) == JPEG_START
    except OSError:
        return False
