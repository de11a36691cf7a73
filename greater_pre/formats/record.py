"""greater-pre.json: which files in a folder each command wrote, and from what."""

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from greater_pre.arrays import in_threads
from greater_pre.findings import Findings, InputError, error, listed, note, warning
from greater_pre.formats.keeping import edited_note, keep_copy, stale_indexes, wholes
from greater_pre.formats.seal import read_seal
from greater_pre.formats.staging import Stage, is_inside, recover, staging
from greater_pre.version import VERSION

RECORD_NAME = "greater-pre.json"
FORMAT = 1
PAGE_NAME = "report.html"
# Their files are other commands' input, and are found by name.
CATCHMENT_COMMANDS = ("demo", "sources", "run")
DATED = (".dbf", ".gpkg")  # these hold the time at which they were written


@dataclass(frozen=True)
class Entry:
    """One command's last output: a fingerprint a file, and facts such as inputs and seed."""

    files: dict[str, str] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    version: str = VERSION

    def stored_as(self, name: str) -> str:
        """A file's name now, which is NAME.COMMAND.EXT once another command has needed its own."""
        return str(self.facts.get("renamed", {}).get(name, name))


def fingerprint(path: Path) -> str:
    """Size and CRC-32. Unlike a date, it survives copying, zipping and version control."""
    checksum = size = 0
    with path.open("rb", buffering=0) as file:
        while block := file.read(1 << 20):
            checksum, size = zlib.crc32(block, checksum), size + len(block)
    return f"{size}:{checksum:08x}"


def read_record(folder: Path) -> dict[str, Entry]:
    """The entries by command, the latest last; empty where nothing was written."""
    recover(folder)
    return _read_record(folder)


def _read_record(folder: Path) -> dict[str, Entry]:
    path = folder / RECORD_NAME
    if not path.is_file():
        return {}
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > FORMAT:
            cause = "A newer greater-pre wrote this folder."
            raise InputError(error("newer-format", cause, "Upgrade greater-pre.", file=path))
        return {
            command: Entry(
                {name: mark for name, mark in entry["files"].items() if is_inside(folder, name)},
                dict(entry["facts"]),
                entry["version"],
            )
            for command, entry in record["commands"].items()
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as fault:
        cause = "The list of the files that greater-pre wrote here is damaged."
        mend = "Delete it together with the results, and make them again."
        raise InputError(error("damaged-record", cause, mend, file=path)) from fault


@contextmanager
def staged_results(
    folder: Path,
    command: str,
    facts: Mapping[str, Any] | None = None,
    *,
    findings: Findings | None = None,
    add: bool = False,
    force: bool = False,
    own: dict[str, str] | None = None,
) -> Iterator[Path]:
    """A folder to write to. If the block ends well, its files replace `command`'s earlier ones.

    With `add` they join the earlier ones instead. Someone else's file of the same name is an error
    unless `force` is given. One that was edited since, or is another command's, is kept under
    another name, and `findings` says so. `facts` is read after the block, and must fit JSON.

    `own` is filled with the fingerprints written. With `add`, those in it must still be there.
    """
    notes = Findings()
    with staging(folder) as stage:
        yield stage.new
        written = _fingerprints(stage.new, stage.names())
        with stage.turn():
            record = _read_record(folder)
            known = {name: mark for entry in record.values() for name, mark in entry.files.items()}
            _refuse_foreign(folder, [name for name in written if name not in known], force)
            earlier = record.pop(command, Entry())
            if add and own and earlier.files and not own.keys() <= _unchanged(own, earlier):
                cause = "Another run has replaced these results in the meantime."
                mend = "Give each run a folder of its own."
                raise InputError(error("results-replaced", cause, mend, file=folder))

            shared = {name for entry in record.values() for name in entry.files}
            dropped = [] if add else [n for n in earlier.files if n not in written.keys() | shared]
            going = {name: known[name] for name in (*written, *dropped) if name in known}
            for other, entry in record.items():
                record[other] = _step_aside(stage, other, entry, written, force, notes)
            for name, *_ in _edited(folder, going):
                notes.add(edited_note(name, keep_copy(folder, stage.new, name)[name]))

            kept = earlier if add else Entry()
            entry = record[command] = Entry(kept.files | written, kept.facts | dict(facts or {}))
            changed = [name for name in written if written[name] != known.get(name)]
            notes.add(*stale_indexes(folder, changed))
            is_same = json.dumps(entry.facts) == json.dumps(earlier.facts)
            is_same &= all(name.endswith(DATED) for name in changed)
            if earlier.files and not add and not is_same:
                dropped += _stale_page(folder, command, notes)
            _write_record(stage.new, record)
            stage.commit(obsolete=tuple(dropped))
    if own is not None and not add:
        own.update(written)
    if findings is not None:
        findings.add(*notes)


def remove_results(folder: Path, command: str) -> tuple[list[Path], list[Path]]:
    """Delete what `command` wrote. Returns the files removed, and those kept for being edited."""
    if command not in read_record(folder):
        return [], []
    with staging(folder) as stage, stage.turn():
        record = _read_record(folder)
        files = record.pop(command, Entry()).files
        edited = [name for parts in _edited(folder, files) for name in parts]
        spared = {*edited, *(name for entry in record.values() for name in entry.files)}
        removed = [name for name in files if name not in spared and (folder / name).is_file()]
        if edited:
            record[command] = Entry({name: files[name] for name in edited})
        if record:
            _write_record(stage.new, record)
        stage.commit(obsolete=(*removed, *([] if record else [RECORD_NAME])))
    return [folder / name for name in removed], [folder / name for name in edited]


def _write_record(folder: Path, record: dict[str, Entry]) -> None:
    commands = {command: vars(entry) for command, entry in record.items()}
    text = json.dumps({"format": FORMAT, "commands": commands}, indent=1)
    (folder / RECORD_NAME).write_text(text + "\n", encoding="utf-8")


def _refuse_foreign(folder: Path, names: list[str], force: bool) -> None:
    paths = [folder / name for name in names]
    if taken := [path.name for path in paths if path.is_dir() or (path.exists() and not force)]:
        cause = f"{folder} holds {listed(taken)}, which greater-pre did not write."
        mend = "Move them away, or choose another output folder."
        raise InputError(error("file-in-the-way", cause, mend, file=taken[0]))


def _fingerprints(folder: Path, names: list[str]) -> dict[str, str]:
    return dict(zip(names, in_threads(fingerprint, map(folder.joinpath, names)), strict=True))


def _edited(folder: Path, marks: dict[str, str]) -> list[list[str]]:
    """The files that were changed, each with the other parts of its shapefile."""
    now = _fingerprints(folder, [name for name in marks if (folder / name).is_file()])
    return [parts for parts in wholes(now) if any(now[name] != marks[name] for name in parts)]


def _unchanged(marks: dict[str, str], entry: Entry) -> set[str]:
    return {name for name, mark in marks.items() if entry.files.get(entry.stored_as(name)) == mark}


def _step_aside(
    stage: Stage, command: str, entry: Entry, written: dict[str, str], force: bool, notes: Findings
) -> Entry:
    """Another command's entry, once those of its files that are in the way have new names."""
    folder, files = stage.folder, dict(entry.files)
    clashing = [name for name in written if files.get(name, written[name]) != written[name]]
    marks = {name: files.pop(name) for name in clashing}
    if not (present := [name for name in clashing if (folder / name).is_file()]):
        return replace(entry, files=files)
    maker = "import or repair" if command == "sources" else command
    if command in CATCHMENT_COMMANDS and not force:
        cause = f"{folder} holds {listed(present)} from {maker}, which would be replaced."
        mend = "Choose another output folder."
        raise InputError(error("file-in-the-way", cause, mend, file=present[0]))
    copies: dict[str, str] = {}
    for name, *_ in wholes(present):
        copies |= keep_copy(folder, stage.new, name, command)
    renamed = {name: copies[name] for name in present}
    cause = f"The folder also holds results of {maker}. Its {listed(present)} had to make way: "
    cause += f"see {listed(renamed.values())}."
    notes.add(
        warning("other-results-kept", cause, "Give each command its own folder.", file=folder)
    )
    if command in CATCHMENT_COMMANDS:  # copies of sources are the user's, and are never cleared
        return replace(entry, files=files)
    files |= {renamed[name]: marks[name] for name in present}
    facts = entry.facts | {"renamed": entry.facts.get("renamed", {}) | renamed}
    return replace(entry, files=files, facts=facts)


def _stale_page(folder: Path, command: str, notes: Findings) -> list[str]:
    """The folder's page, if it shows the results that are being replaced and holds nothing else."""
    found = read_seal([folder / PAGE_NAME])
    kind = "catchment" if command in CATCHMENT_COMMANDS else command
    if found is None or found.maker not in ("", f"report {kind}"):
        return []
    mend = "`greater-pre report` makes a new one."
    if found.is_intact:
        cause = "This page showed the earlier results, and was removed with them."
        notes.add(note("stale-report", cause, mend, file=folder / PAGE_NAME))
        return [PAGE_NAME]
    cause = "This page is out of date: it was made before these results."
    notes.add(warning("stale-report", cause, mend, file=folder / PAGE_NAME))
    return []
