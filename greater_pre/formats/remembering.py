"""What was read from small files is kept, for a program that asks again and again.

The files' bytes are compared each time, so that no edit can go unseen, whatever its date.
"""

import os
import pickle
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar, cast

MOST_BYTES = 16_000_000  # some 30,000 stretches; at a larger size the memory would be missed

Value = TypeVar("Value")

_latest: dict[object, tuple[Path, dict[str, bytes], bytes]] = {}


def remembered(read: Callable[[Path], Value], folder: Path, stems: Collection[str]) -> Value:
    """`read(folder)`, which opens only files with these `stems`. Each caller gets its own copy."""
    files, known = _contents(folder, stems), _latest.get(read)
    if known and known[:2] == (folder, files):
        return cast(Value, pickle.loads(known[2]))
    value = read(folder)
    if files and files == _contents(folder, stems):  # not changed while they were read
        _latest[read] = folder, files, pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return value


def _contents(folder: Path, stems: Collection[str]) -> dict[str, bytes]:
    """Empty where they are too large, or cannot be read: `read` then says why."""
    try:
        with os.scandir(folder) as entries:
            files = [each for each in entries if each.name.partition(".")[0].lower() in stems]
        if sum(file.stat().st_size for file in files) > MOST_BYTES:
            return {}
        return {file.name: Path(file).read_bytes() for file in files}
    except OSError:
        return {}
