"""Files that only make sense together, and keeping them under another name."""

import os
import shutil
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path, PurePosixPath

from greater_pre.findings import Finding, InputError, error, listed, note, warning

SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qmd")
# What a GIS derives from a file and stores beside it.
INDEXES = {".shp": (".qix", ".sbn", ".sbx"), ".tif": (".tif.ovr", ".tif.aux.xml")}
STYLES = (".qml", ".qpj", ".shp.xml")


def wholes(names: Iterable[str]) -> list[list[str]]:
    """The names in groups: a shapefile's parts together, the .shp first; any other file alone."""
    groups: dict[tuple[str, bool], list[str]] = {}
    for name in sorted(names, key=lambda name: (name[-4:] != ".shp", name[-4:] != ".dbf")):
        is_part = PurePosixPath(name).suffix.lower() in SHAPEFILE
        groups.setdefault((name[:-4] if is_part else name, is_part), []).append(name)
    return list(groups.values())


def keep_copy(folder: Path, new: Path, name: str, label: str = "") -> dict[str, str]:
    """Copy a file and all that belongs to it into `new`, as NAME.edited-1.EXT or NAME.LABEL.EXT.

    Returns each copy's name by that of its original.
    """
    suffix = PurePosixPath(name).suffix
    stem = name.removesuffix(suffix)
    others = INDEXES.get(suffix, ())
    if suffix.lower() in SHAPEFILE:
        others = (*SHAPEFILE, *INDEXES[".shp"], *STYLES)
    endings = [end for end in dict.fromkeys((suffix, *others)) if (folder / (stem + end)).is_file()]
    numbered = (f"{label or 'edited'}-{number}" for number in count(1))
    spare = next(
        f"{stem}.{tag}"
        for tag in chain(filter(None, [label]), numbered)
        if not any(
            os.path.lexists(place / f"{stem}.{tag}{end}")
            for place in (folder, new)
            for end in (suffix, *others)
        )
    )
    (new / spare).parent.mkdir(parents=True, exist_ok=True)
    for end in endings:
        shutil.copyfile(folder / (stem + end), new / (spare + end))
    return {stem + end: spare + end for end in endings}


def edited_note(name: str, spare: str) -> Finding:
    cause = f"{name} was edited after it was written; your version is kept as {spare}."
    return note("edited-result-kept", cause, file=name)


def stale_indexes(folder: Path, changed: Iterable[str]) -> list[Finding]:
    """A GIS trusts an old index, and then draws only some of the features, or old values."""
    stale = [
        index
        for name in changed
        for end in INDEXES.get(name[-4:], ())
        if (folder / (index := name[:-4] + end)).is_file()
    ]
    cause = (
        f"A GIS made {listed(stale)} from the earlier results, and may draw the new ones wrongly."
    )
    return [warning("stale-index", cause, "Delete them.", file=folder)] if stale else []


def refuse_open_databases(folder: Path, names: Iterable[str]) -> None:
    """Edits that a GIS still holds beside a GeoPackage would be lost, and spoil its successor."""
    for name in names:
        journals = (folder / f"{name}-wal", folder / f"{name}-journal")
        if (
            any(path.is_file() and path.stat().st_size for path in journals)
            and (folder / name).exists()
        ):
            cause = f"{name} is open in another program, with changes that are not yet in the file."
            mend = "Close it there. If that program has crashed, open the file again and close it."
            raise InputError(error("file-in-use", cause, mend, file=folder / name))
