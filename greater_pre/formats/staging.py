"""The one way to write files: beside their target first, then renamed into place."""

import json
import os
import re
import shutil
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from greater_pre.findings import Finding, Findings, InputError, error, note
from greater_pre.formats.folder_lock import claim, hold, locked
from greater_pre.formats.keeping import (
    edited_note,
    keep_copy,
    refuse_open_databases,
    stale_indexes,
    wholes,
)
from greater_pre.formats.library_warnings import FindingWarning
from greater_pre.formats.seal import MARK, read_seal, seal

__all__ = ["MARK", "STAGE_PREFIX", "Stage", "is_inside", "recover", "staged_file", "staging"]

PLAIN_NAME = re.compile(r"[\w-]+(\.\w+)+")  # of a file in the folder itself, on any system
STAGE_PREFIX = ".greater-pre-stage-"


class Stage:
    """A scratch folder inside `folder`. Files written to `new` replace their namesakes together."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder = folder
        self.new = scratch / "new"
        self._old = scratch / "old"
        self._journal = scratch / "journal.json"

    def names(self) -> list[str]:
        files = (path for path in self.new.rglob("*") if path.is_file())
        return sorted(path.relative_to(self.new).as_posix() for path in files)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Look at the folder and `commit` within this block: no other command changes it then."""
        with locked(self.folder):
            _recover(self.folder, own=self.new.parent)
            yield

    def commit(self, obsolete: tuple[str, ...] = ()) -> None:
        """Move the new files in and the `obsolete` ones out: all of them, or none."""
        names = self.names()
        refuse_open_databases(self.folder, (*names, *obsolete))
        if len(names) == 1 and not obsolete:
            _move(self.new / names[0], self.folder / names[0])
            return
        self._journal.write_text(json.dumps({"new": names, "obsolete": obsolete}))
        try:
            for name in (*obsolete, *names):
                if (self.folder / name).is_file():
                    _move(self.folder / name, self._old / name)
                if name in names:
                    _move(self.new / name, self.folder / name)
        except BaseException:
            self.roll_back()
            raise
        self._journal.unlink()

    def roll_back(self) -> None:
        try:
            journal = json.loads(self._journal.read_text())
        except (FileNotFoundError, ValueError):
            return  # no file had moved yet
        for name in (*journal["obsolete"], *journal["new"]):
            if not is_inside(self.folder, name):
                continue
            moved_in = name in journal["new"] and not (self.new / name).exists()
            if moved_in and (self.folder / name).exists():
                _move(self.folder / name, self.new / name)
            if (self._old / name).exists():
                _move(self._old / name, self.folder / name)
        self._journal.unlink()

    def discard(self) -> None:
        """Unless it is half moved: then the next command needs it, to roll back."""
        if not os.path.lexists(self._journal):
            shutil.rmtree(self.new.parent, ignore_errors=True)


@contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    """A stage in `folder`. What is not committed by the end of the block is thrown away."""
    scratch = folder / f"{STAGE_PREFIX}{os.urandom(6).hex()}"
    stage = Stage(folder, scratch)
    try:
        with _stopping_tidily(), ExitStack() as stack:
            stack.callback(stage.discard)
            folder.mkdir(parents=True, exist_ok=True)
            with stage.turn():  # so that a stage without a lock file is always a dead one
                stage.new.mkdir(parents=True)
                hold(stack.enter_context((scratch / "lock").open("w")))
            yield stage
    except OSError as fault:
        raise InputError(
            error(
                "cannot-write",
                f"Writing to {folder} failed: {fault.strerror or fault}. Nothing was changed.",
                "Free some space, close programs that hold the files, or choose another folder.",
                file=folder,
            )
        ) from fault


@contextmanager
def staged_file(
    target: Path, *, force: bool = False, maker: str = "file", findings: Findings | None = None
) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block ends well.

    Files written beside it come along, and each is judged by itself. One without `MARK` is replaced
    only with `force`. One that was edited, or whose `maker` begins with another word, is kept under
    another name, with a note in `findings` or else a Python warning.
    """
    notes: list[Finding] = []
    with staging(target.parent) as stage:
        yield stage.new / target.name
        groups = wholes(stage.names())
        for parts in groups:
            seal([stage.new / name for name in parts], maker)
        with stage.turn():
            for parts in groups:
                notes += _make_way(stage, parts, maker, force)
            notes += stale_indexes(stage.folder, [parts[0] for parts in groups])
            stage.commit()
    for found in notes:
        if findings is None:
            warnings.warn(FindingWarning(found), stacklevel=3)
        else:
            findings.add(found)


def _make_way(stage: Stage, parts: list[str], maker: str, force: bool) -> list[Finding]:
    taken = [path for path in map(stage.folder.joinpath, parts) if path.exists()]
    found = read_seal(taken)
    if found is None:
        for path in taken:
            if path.is_dir() or (path.stat().st_size and not force):
                cause = f"{path} exists, and greater-pre did not write it."
                mend = "Choose another name, or move that file away."
                raise InputError(error("file-in-the-way", cause, mend, file=path))
        return []
    name, command = taken[0].name, found.maker.partition(" ")[0]
    if found.is_intact and command == maker.partition(" ")[0]:
        return []
    spare = keep_copy(stage.folder, stage.new, name, command if found.is_intact else "")[name]
    if found.is_intact:
        return [
            note(
                "other-results-kept",
                f"{name} was written by {command}; it is kept as {spare}.",
                file=name,
            )
        ]
    if found.maker:
        return [edited_note(name, spare)]
    cause = f"There is no telling whether {name} was edited, so it is kept as {spare}."
    return [note("edited-result-kept", cause, "Delete that if it was not.", file=name)]


def recover(folder: Path) -> None:
    """Undo what a killed command left half done in `folder`."""
    if any(folder.glob(STAGE_PREFIX + "*")):
        with locked(folder):
            _recover(folder)


def _recover(folder: Path, own: Path | None = None) -> None:
    for scratch in set(folder.glob(STAGE_PREFIX + "*")) - {own}:
        with suppress(OSError):  # still in use, or a read-only folder
            claim(scratch / "lock")
            Stage(folder, scratch).roll_back()
            shutil.rmtree(scratch)


def is_inside(folder: Path, name: str) -> bool:
    """Whether `name`, followed through any links, stays below `folder`."""
    try:
        if PLAIN_NAME.fullmatch(name) and not (folder / name).is_symlink():
            return True
        return folder.resolve() in (folder / name).resolve().parents
    except (OSError, ValueError, RuntimeError):
        return False


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """A request to stop unwinds the block, as Ctrl-C does, and only then ends the process."""
    received: list[int] = []

    def unwind(number: int, frame: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise SystemExit(128 + number)

    numbers = [
        number
        for number in signal.Signals
        if number.name in ("SIGTERM", "SIGHUP")
        and signal.getsignal(number) == signal.SIG_DFL
        and threading.current_thread() is threading.main_thread()
    ]
    try:
        for number in numbers:
            signal.signal(number, unwind)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
