"""greater-pre.json: which files in a folder each command wrote, and from what."""

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from greater_pre.arrays import in_threads
from greater_pre.findings import Findings, InputError, error, listed, note
from greater_pre.formats.staging import Stage, is_inside, recover, staging
from greater_pre.version import VERSION

RECORD_NAME = "greater-pre.json"
FORMAT = 1


@dataclass(frozen=True)
class Entry:
    """One command's last output: a fingerprint a file, and facts such as inputs and seed."""

    files: dict[str, str] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    version: str = VERSION


def fingerprint(path: Path) -> str:
    """Size and CRC-32. Unlike a date, it survives copying, zipping and version control."""
    checksum = size = 0
    buffer = memoryview(bytearray(1 << 20))
    with path.open("rb") as file:
        while length := file.readinto(buffer):
            checksum, size = zlib.crc32(buffer[:length], checksum), size + length
    return f"{size}:{checksum:08x}"


def read_record(folder: Path) -> dict[str, Entry]:
    """The entries by command, the latest last; empty where nothing was written."""
    recover(folder)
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
) -> Iterator[Path]:
    """A folder to write to. If the block ends well, its files replace `command`'s earlier ones.

    With `add` they join the earlier ones instead. Someone else's file of the same name is an error
    unless `force` is given. One of ours that was edited since is kept under another name, with a
    note in `findings`. `facts` is read after the block, and must fit JSON.
    """
    with staging(folder) as stage:
        yield stage.new
        record = read_record(folder)
        names = stage.names()
        ours = {name: mark for entry in record.values() for name, mark in entry.files.items()}
        _refuse_foreign(folder, [name for name in names if name not in ours], force)

        earlier = record.pop(command, Entry())
        replaced = [name for name in names if name in ours]
        dropped = [] if add else [name for name in earlier.files if name not in names]
        written = dict(
            zip(names, in_threads(fingerprint, map(stage.new.joinpath, names)), strict=True)
        )
        edited = _edited(folder, {name: ours[name] for name in replaced + dropped})
        for name in set(edited).intersection(replaced):
            _keep_edited(stage, name, findings or Findings())

        for entry in record.values():
            for name in replaced:
                entry.files.pop(name, None)
        kept = earlier if add else Entry()
        record[command] = Entry(kept.files | written, kept.facts | dict(facts or {}))
        _write_record(stage.new, record)
        stage.commit(obsolete=tuple(name for name in dropped if name not in edited))


def remove_results(folder: Path, command: str) -> tuple[list[Path], list[Path]]:
    """Delete what `command` wrote. Returns the files removed, and those kept for being edited."""
    record = read_record(folder)
    if command not in record:
        return [], []
    files = record.pop(command).files
    edited = _edited(folder, files)
    removed = [name for name in files if name not in edited and (folder / name).is_file()]
    if edited:
        record[command] = Entry({name: files[name] for name in edited})
    with staging(folder) as stage:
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


def _edited(folder: Path, marks: dict[str, str]) -> list[str]:
    present = [name for name in marks if (folder / name).is_file()]
    now = in_threads(fingerprint, map(folder.joinpath, present))
    return [name for name, mark in zip(present, now, strict=True) if mark != marks[name]]


def _keep_edited(stage: Stage, name: str, findings: Findings) -> None:
    path = Path(name)
    spares = (path.with_stem(f"{path.stem}.edited-{number}") for number in count(1))
    spare = next(spare for spare in spares if not (stage.folder / spare).exists())
    (stage.new / spare).write_bytes((stage.folder / name).read_bytes())
    cause = f"{name} was edited after it was written; your version is kept as {spare}."
    findings.add(note("edited-result-kept", cause, file=name))
