"""Filling an empty table of an SQLite file, page by page: sqlite.org/fileformat2.html."""

import os
import struct
from collections.abc import Callable, Sequence
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Bytes, Ints, blocks, in_threads, ranges
from greater_pre.formats.gis.geopackage.records import (
    contents,
    joined,
    lengths,
    pieces,
    records,
    rows_of,
    varints,
)

PAGE = 4096
LOCK_PAGE = 2**30 // PAGE + 1  # SQLite keeps it empty
PAGE_COUNT_AT = 28
# The kind of page, its first free block, its cells, where they start, and loose bytes.
HEAD = np.dtype("u1, >u2, >u2, >u2, u1")
LEAF, INTERIOR = 13, 5
POINTER = 4  # bytes of a page number
# How much of a record stays in its leaf. The rest goes to a chain of overflow pages.
MOST_LOCAL, LEAST_LOCAL = PAGE - 35, (PAGE - 12) * 32 // 255 - 23
MOST_CHILDREN = (PAGE - HEAD.itemsize - POINTER) // (2 + POINTER + 5)
BLOCK_ROWS, BLOCK_BYTES = 16_384, 4 << 20


def has_plain_pages(header: bytes) -> bool:
    """Whether the file is as SQLite makes it by default. GDAL's settings can change that."""
    size, reserved, auto_vacuum, encoding = struct.unpack_from(">16xH2xB31xII", header)
    return (size, reserved, auto_vacuum, encoding) == (PAGE, 0, 0, 1)


def fill_table(
    file: BinaryIO,
    root: int,
    keys: range,
    columns: Callable[[slice], Sequence[pa.Array]],
    total_bytes: int,
) -> None:
    """`root` is the table's only page so far. `columns` gives those of a block of rows.

    `total_bytes` is roughly what all the rows take, so that a block of long ones has fewer.
    """
    if not keys:
        return

    def encode(block: slice) -> tuple[Ints, pa.Array]:
        return np.arange(block.start, block.stop) + keys.start, records(columns(block))

    rows = min(BLOCK_ROWS, BLOCK_BYTES * len(keys) // total_bytes + 1)
    leaves = [_write_leaves(file, *block) for block in in_threads(encode, blocks(len(keys), rows))]
    pages, last_keys = map(np.concatenate, zip(*leaves, strict=True))
    while len(pages) > 1:
        pages, last_keys = _write_parents(file, pages, last_keys)

    # The top of the tree was written last, and belongs in the root.
    end = file.seek(-PAGE, os.SEEK_END)
    top = file.read(PAGE)
    file.truncate(end)
    file.seek((root - 1) * PAGE)
    file.write(top)
    file.seek(PAGE_COUNT_AT)
    file.write((end // PAGE).to_bytes(4))


def _write_leaves(file: BinaryIO, keys: Ints, rows: pa.Array) -> tuple[Ints, Ints]:
    """Returns the pages' numbers, and the last key in each."""
    cells = joined([varints(lengths(rows)), varints(keys), _without_overflow(file, rows)])
    filled = np.append(0, np.cumsum(lengths(cells) + 2))  # with each one's place in the head
    next_first = filled.searchsorted(filled + PAGE - HEAD.itemsize, side="right") - 1
    firsts = [0]
    while firsts[-1] < len(keys):
        firsts.append(next_first.item(firsts[-1]))
    pages = _pages(LEAF, cells, np.diff(firsts))
    return _append(file, pages), keys[np.array(firsts[1:]) - 1]


def _write_parents(file: BinaryIO, children: Ints, last_keys: Ints) -> tuple[Ints, Ints]:
    count = -(-len(children) // MOST_CHILDREN)
    ends = np.arange(1, count + 1) * len(children) // count  # evenly, as each needs two
    numbers = children.astype(">u4")
    # A page's last child has no cell: it stands in the head.
    cells = joined([rows_of(np.delete(numbers, ends - 1)), varints(np.delete(last_keys, ends - 1))])
    pages = _pages(INTERIOR, cells, np.diff(ends, prepend=0) - 1)
    pages.view(">u4")[:, HEAD.itemsize // POINTER] = numbers[ends - 1]
    return _append(file, pages), last_keys[ends - 1]


def _pages(kind: int, cells: pa.Array, counts: Ints) -> Bytes:
    """A row a page: its head, where each of its cells starts, free space, and the cells."""
    data, offsets = contents(cells)
    ends = offsets[np.cumsum(counts)]
    sizes = np.diff(ends, prepend=0)
    fronts = pieces(np.zeros(PAGE * len(counts) - len(data), np.uint8), PAGE - sizes)
    whole = joined([fronts, pieces(data, sizes)])
    pages = contents(whole)[0].reshape(-1, PAGE)
    heads = np.zeros(len(pages), HEAD)
    heads["f0"], heads["f2"], heads["f3"] = kind, counts, PAGE - sizes
    pages[:, : HEAD.itemsize] = heads.view(np.uint8).reshape(len(pages), -1)
    after_head = np.arange(len(pages)) * PAGE + HEAD.itemsize + POINTER * (kind == INTERIOR)
    starts = offsets[:-1] + np.repeat(PAGE - ends, counts)
    pages.view(">u2").ravel()[ranges(after_head // 2, counts)] = starts
    return pages


def _without_overflow(file: BinaryIO, rows: pa.Array) -> pa.Array:
    """Writes the tails of long records. What stays of one ends in the number of its next page."""
    sizes = lengths(rows)
    if not (is_long := sizes > MOST_LOCAL).any():
        return rows
    room = PAGE - POINTER
    even = LEAST_LOCAL + (sizes - LEAST_LOCAL) % room
    local = np.where(is_long, np.where(even <= MOST_LOCAL, even, LEAST_LOCAL), sizes)
    tails = sizes - local
    is_tail = np.repeat(np.tile([False, True], len(sizes)), np.column_stack([local, tails]).ravel())
    data, counts = contents(rows)[0], -(-tails[is_long] // room)
    lasts = np.cumsum(counts) - 1
    pages, filled = np.zeros((lasts[-1] + 1, PAGE), np.uint8), np.full(lasts[-1] + 1, room)
    filled[lasts] = tails[is_long] - room * (counts - 1)
    pages[:, POINTER:][np.arange(room) < filled[:, None]] = data[is_tail]
    numbers = _next_numbers(file, len(pages))
    following = pages.view(">u4")[:, 0]
    following[:-1] = numbers[1:]
    following[lasts] = 0
    _append(file, pages)
    firsts = numbers[lasts - counts + 1].astype(">u4").view(np.uint8)
    return joined([pieces(data[~is_tail], local), pieces(firsts, POINTER * is_long)])


def _next_numbers(file: BinaryIO, count: int) -> Ints:
    numbers = file.seek(0, os.SEEK_END) // PAGE + 1 + np.arange(count)
    return numbers + ((numbers >= LOCK_PAGE) & (numbers[0] <= LOCK_PAGE))


def _append(file: BinaryIO, pages: Bytes) -> Ints:
    numbers = _next_numbers(file, len(pages))
    for run in (slice(below := numbers.searchsorted(LOCK_PAGE)), slice(below, None)):
        if len(numbers[run]):
            file.seek(int(numbers[run][0] - 1) * PAGE)
            file.write(pages[run].data)
    return numbers
