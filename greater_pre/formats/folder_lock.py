"""Locks that end with their process, however it ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

if sys.platform == "win32":
    import time

    @contextmanager
    def locked(folder: Path) -> Iterator[None]:
        """Waits for any other holder. Windows deletes the file with its last handle."""
        flags = os.O_CREAT | os.O_EXCL | os.O_TEMPORARY
        with ExitStack() as stack:
            for _ in range(1200):
                try:
                    stack.callback(os.close, os.open(folder / ".greater-pre-lock", flags))
                    break
                except FileExistsError:
                    time.sleep(0.05)
                except PermissionError:  # a read-only folder, which nobody changes
                    break
            yield

    def hold(lock: IO[str]) -> None:
        """Windows refuses to delete an open file, so being open is the lock."""

    def claim(path: Path) -> None:
        path.unlink(missing_ok=True)

else:
    import fcntl

    @contextmanager
    def locked(folder: Path) -> Iterator[None]:
        """Waits for any other holder, so it must not be nested."""
        with ExitStack() as stack:
            with suppress(OSError):  # some network drives have no locks
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX)
            yield

    def hold(lock: IO[str]) -> None:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)

    def claim(path: Path) -> None:
        """Raises `OSError` while someone holds the file."""
        with suppress(FileNotFoundError), path.open("r+") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
