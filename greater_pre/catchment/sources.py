"""Finding and reading all the source files of a catchment folder."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from greater_pre.arrays import together
from greater_pre.findings import Findings, InputError, error, listed, warning
from greater_pre.formats.greater import source_tables as tables
from greater_pre.formats.greater.description import Description, read_description
from greater_pre.formats.greater.drn import RiverLines, read_drn

DESCRIPTION_FILE = "catchment.desc"
CONTENTS = {
    "drn": "the river lines",
    "rna": "the stretches' flows",
    "dsd": "the discharges",
    "cbp": "the boundary",
    "lks": "the lakes",
    "pic": "the pictures",
    "bgd": "the background maps",
}
OPTIONAL = ("lks", "pic", "bgd")

Content = TypeVar("Content")


@dataclass
class Sources:
    """The files as they stand, not yet held against each other. None is missing or unreadable."""

    folder: Path
    description: Description | None = None
    rivers: RiverLines | None = None
    attributes: tables.RiverAttributes | None = None
    sites: tables.DischargeSites | None = None
    boundary: tables.Boundary | None = None
    lakes: tables.Keyed | None = None
    pictures: tables.Pictures | None = None
    backgrounds: tables.Backgrounds | None = None
    paths: dict[str, Path] = field(default_factory=dict)  # of the files that exist, by suffix


def find_file(folder: Path, name: str) -> Path | None:
    """The file of that name in any letter case, since catchments travel between systems."""
    if (folder / name).exists():
        return folder / name
    found = sorted(path for path in folder.glob("*") if path.name.lower() == name.lower())
    if len(found) > 1:
        cause = f"{listed([path.name for path in found])} differ only in letter case."
        raise InputError(error("ambiguous-file", cause, "Keep one of them.", file=name))
    return found[0] if found else None


def source_names(catchment_id: str) -> list[str]:
    """Every file that has a say in the results, if it exists."""
    suffixes = (*CONTENTS, "wwtp.csv", "rivclass.csv")
    return [DESCRIPTION_FILE, *(f"{catchment_id}.{suffix}" for suffix in suffixes)]


def describe(folder: Path, findings: Findings) -> Description | None:
    try:
        if path := find_file(folder, DESCRIPTION_FILE):
            return read_description(path, findings)
    except InputError as fault:
        findings.add(*fault.findings)
        return None
    cause = f"{folder.resolve()} {'has no such file' if folder.is_dir() else 'is not a folder'}."
    mend = "Name a catchment folder, or make one with `greater-pre import` or `greater-pre demo`."
    mend = _near_miss(folder, DESCRIPTION_FILE) or mend
    findings.add(error("missing-file", cause, mend, file=DESCRIPTION_FILE))
    return None


def read_sources(folder: Path, findings: Findings) -> Sources:
    """Read what can be read. Faults go to `findings`; nothing is raised."""
    sources = Sources(folder, describe(folder, findings))
    if sources.description is None:
        return sources
    catchment_id = sources.description.id

    found = {suffix: Findings() for suffix in CONTENTS}  # in this order, whichever is read first

    def read(suffix: str, reader: Callable[[Path, Findings], Content]) -> Content | None:
        name = f"{catchment_id}.{suffix}"
        try:
            if path := find_file(folder, name):
                sources.paths[suffix] = path
                return reader(path, found[suffix])
            _report_missing(folder, name, found[suffix])
        except InputError as fault:
            found[suffix].add(*fault.findings)
        return None

    sources.rivers, sources.attributes, sources.sites = together(
        lambda: read("drn", read_drn),
        lambda: read("rna", tables.read_rna),
        lambda: read("dsd", tables.read_dsd),
    )
    sources.boundary = read("cbp", tables.read_cbp)
    sources.lakes = read("lks", tables.read_lks)
    sources.pictures = read("pic", tables.read_pic)
    sources.backgrounds = read("bgd", tables.read_bgd)
    for group in found.values():
        findings.add(*group)
    return sources


def _report_missing(folder: Path, name: str, findings: Findings) -> None:
    suffix = name.rpartition(".")[2]
    cause, mend = f"The file of {CONTENTS[suffix]} is missing", _near_miss(folder, name)
    if suffix in OPTIONAL:
        mend = mend or "Add it, empty if there are none."
        findings.add(
            warning("missing-optional-file", f"{cause}; none are assumed.", mend, file=name)
        )
    else:
        findings.add(error("missing-file", f"{cause}.", mend or "Add it.", file=name))


def _near_miss(folder: Path, name: str) -> str:
    """A mend, where the file seems to be there under another name."""
    suffix = Path(name).suffix
    for other in sorted(path.name for path in folder.glob("*")):
        if other.lower() in (f"{name}.txt".lower(), f"{name}.csv".lower()):
            return f"Rename {other} to {name}."
        if other.lower().endswith(suffix):
            or_id = " or change the ID in catchment.desc" * (name != DESCRIPTION_FILE)
            return f"There is {other}: rename it{or_id}."
    return ""
