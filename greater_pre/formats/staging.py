"""The one way to write files: beside their target first, then renamed into place."""

import json
import mmap
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from greater_pre.findings import InputError, error

STAGE_PREFIX = ".greater-pre-stage-"

# Put this in a single output file (metadata, a comment) and a later run may replace it unasked.
MARK = "written by greater-pre"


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

    def commit(self, obsolete: tuple[str, ...] = ()) -> None:
        """Move the new files in and the `obsolete` ones out: all of them, or none."""
        names = self.names()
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


@contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    """A stage in `folder`. What is not committed by the end of the block is thrown away."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        recover(folder)
        scratch = Path(tempfile.mkdtemp(prefix=STAGE_PREFIX, dir=folder))
        stage = Stage(folder, scratch)
        try:
            with (scratch / "lock").open("w") as lock:
                _hold(lock)
                stage.new.mkdir()
                yield stage
        finally:
            if not stage._journal.exists():
                shutil.rmtree(scratch, ignore_errors=True)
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
def staged_file(target: Path, *, force: bool = False) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block ends well.

    Files written beside it (a shapefile's parts) come along. An existing target is replaced only
    if it, or one of those companions, holds `MARK`, or with `force`.
    """
    with staging(target.parent) as stage:
        yield stage.new / target.name
        taken = [stage.folder / name for name in stage.names() if (stage.folder / name).exists()]
        if taken and not force and not any(map(_is_marked, taken)):
            raise InputError(
                error(
                    "file-in-the-way",
                    f"{taken[0]} exists, and greater-pre did not write it.",
                    "Choose another name, or move that file away.",
                    file=taken[0],
                )
            )
        stage.commit()


def recover(folder: Path) -> None:
    """Undo what a killed command left half done in `folder`."""
    for scratch in folder.glob(STAGE_PREFIX + "*"):
        with suppress(OSError):  # still in use, or a read-only folder
            _claim(scratch / "lock")
            Stage(folder, scratch).roll_back()
            shutil.rmtree(scratch)


def is_inside(folder: Path, name: str) -> bool:
    """Whether `name`, followed through any links, stays below `folder`."""
    try:
        return folder.resolve() in (folder / name).resolve().parents
    except (OSError, ValueError, RuntimeError):
        return False


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _is_marked(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.stat().st_size == 0:
        return True  # nothing to lose
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.find(MARK.encode()) >= 0


if sys.platform == "win32":

    def _hold(lock: IO[str]) -> None:
        """Windows refuses to delete an open file, so being open is the lock."""

    def _claim(path: Path) -> None:
        path.unlink()

else:
    import fcntl

    def _hold(lock: IO[str]) -> None:
        with suppress(OSError):  # some network drives have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)

    def _claim(path: Path) -> None:
        with path.open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
