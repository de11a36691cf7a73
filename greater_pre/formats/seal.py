"""The mark inside a single output file, which says who wrote it and whether it is unchanged."""

import mmap
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ORIGIN = b"written by greater-pre"  # all that release 0.1 wrote
MAKER_WIDTH = 20
# Put this in a file's metadata or a comment. `seal` fills in the maker and a CRC-32.
MARK = f"{ORIGIN.decode()} [{'':{MAKER_WIDTH}} 00000000]"
FILLED = re.compile(rb"%s \[([a-z ]{%d}) ([0-9a-f]{8})\]" % (ORIGIN, MAKER_WIDTH))
SQLITE, SQLITE_HEADER_BYTES = b"SQLite format 3\0", 100
PNG = b"\x89PNG"


@dataclass(frozen=True)
class Seal:
    maker: str  # such as "export" or "report simulate"; empty where the file was not sealed
    is_intact: bool


def seal(parts: list[Path], maker: str) -> None:
    """Fill in the mark of a file, or of the one part of a shapefile that has it."""
    if not (place := _find(parts)):
        return
    path, at = place
    text = f"{ORIGIN.decode()} [{maker:{MAKER_WIDTH}.{MAKER_WIDTH}} {_checksum(parts, *place):08x}]"
    with _mapped(path, mmap.ACCESS_WRITE) as content:
        end = at + len(MARK)
        if content[at:end] != MARK.encode():
            return
        content[at:end] = text.encode()
        if content[:4] == PNG:  # the mark ends a chunk, whose own CRC follows
            chunk = content[content.rfind(b"tEXt", 0, at) : end]
            content[end : end + 4] = zlib.crc32(chunk).to_bytes(4)


def read_seal(parts: list[Path]) -> Seal | None:
    """None for another program's file."""
    if not (place := _find(parts)):
        return None
    path, at = place
    with _mapped(path) as content:
        filled = FILLED.match(content[at : at + len(MARK)])
    if not filled:
        return Seal("", False)
    return Seal(filled[1].decode().strip(), int(filled[2], 16) == _checksum(parts, *place))


def _find(parts: list[Path]) -> tuple[Path, int] | None:
    for path in _filled(parts):
        with _mapped(path) as content:
            if (at := content.find(ORIGIN)) >= 0:
                return path, at
    return None


def _checksum(parts: list[Path], marked: Path, at: int) -> int:
    checksum = 0
    for path in _filled(parts):
        with _mapped(path) as content, memoryview(content) as view:
            # A GIS changes a GeoPackage's header by only looking at it.
            start = SQLITE_HEADER_BYTES if content[: len(SQLITE)] == SQLITE else 0
            if path == marked:
                checksum = zlib.crc32(view[start:at], checksum)
                start = at + len(MARK) + 4 * (content[:4] == PNG)
            checksum = zlib.crc32(view[start:], checksum)
    return checksum


def _filled(parts: list[Path]) -> list[Path]:
    return sorted(path for path in parts if path.is_file() and path.stat().st_size)


@contextmanager
def _mapped(path: Path, access: int = mmap.ACCESS_READ) -> Iterator[mmap.mmap]:
    mode = "rb" if access == mmap.ACCESS_READ else "r+b"
    with path.open(mode) as file, mmap.mmap(file.fileno(), 0, access=access) as content:
        yield content
