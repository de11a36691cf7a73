"""Delimited text cut into rows and cells, without a Python object for either."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Flags, Ints, in_threads
from greater_pre.formats.tables import strings

BLOCK_BYTES = 1 << 20
NEWLINE = ord("\n")
# Stand-ins for a separator and for a line break that were inside quotes.
QUOTED_SEPARATOR, QUOTED_NEWLINE = "\x1f", "\x1e"
SPREADSHEET_FAULT = r"#(N/A|NV|REF!|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|NULL!)"


@dataclass(frozen=True)
class Block:
    """Whole lines. Cell `c` lies between `cuts[c]` and `cuts[c + 1]`, both left out."""

    data: Bytes
    cuts: Ints
    first_cell: Ints
    cell_count: Ints
    lines: Ints

    def select(self, rows: Flags | Ints) -> "Block":
        first, count, lines = self.first_cell[rows], self.cell_count[rows], self.lines[rows]
        return Block(self.data, self.cuts, first, count, lines)

    def bounds(self, column: int, *, to_end: bool = False) -> tuple[Ints, Ints]:
        """Where each row's cell begins and ends. A row without it gives an empty span."""
        last = self.cell_count if to_end else np.minimum(self.cell_count, column + 1)
        ends = self.cuts.take(self.first_cell + last)
        starts = self.cuts.take(self.first_cell + np.minimum(self.cell_count, column)) + 1
        return np.minimum(starts, ends), ends

    def interleaved(self, starts: Ints, ends: Ints) -> pa.Array:
        """The spans as strings with a null after each, which needs no copy of the text."""
        offsets = np.full(2 * len(starts) + 1, len(self.data), np.int32)
        offsets[:-1:2], offsets[1::2] = starts, ends
        return strings.from_parts(self.data, offsets, b"\x55" * (len(starts) // 4 + 1))

    def text(self, column: int, *, to_end: bool = False) -> pa.Array:
        spans = self.interleaved(*self.bounds(column, to_end=to_end))
        return pc.utf8_trim_whitespace(strings.take(spans, np.arange(0, len(spans), 2)))


@dataclass(frozen=True)
class Cells:
    """The rows of a file that are neither blank nor comments."""

    blocks: list[Block]
    separator: str
    had_quotes: bool

    @classmethod
    def split(cls, text: bytes, separator: str) -> "Cells":
        had_quotes = b'"' in text
        if had_quotes:
            text = unquoted(text, separator)
        if not text.endswith(b"\n"):
            text += b"\n"
        data, pieces, start = np.frombuffer(text, np.uint8), [], 0
        while start < len(text):
            end = text.find(b"\n", start + BLOCK_BYTES) + 1 or len(text)
            pieces.append(data[start:end])
            start = end
        blocks, lines_before = [], 0
        for block, line_count in in_threads(
            lambda piece: _cut(piece, separator, had_quotes), pieces
        ):
            np.add(block.lines, lines_before, out=block.lines)
            lines_before += line_count
            blocks.append(block)
        return cls(blocks, separator, had_quotes)

    def after(self, line: int) -> "Cells":
        blocks = [
            block.select(block.lines > line) if (block.lines[:1] <= line).any() else block
            for block in self.blocks
        ]
        return replace(self, blocks=blocks)

    def text(self, block: Block, column: int, *, to_end: bool = False) -> pa.Array:
        """A column of a block; with `to_end` the rest of each row, less its empty cells."""
        texts = block.text(column, to_end=to_end)
        if to_end:
            texts = pc.utf8_rtrim(texts, self.separator + " \t\xa0")
        if self.had_quotes:
            texts = pc.replace_substring(texts, QUOTED_SEPARATOR, self.separator)
            texts = pc.replace_substring(texts, QUOTED_NEWLINE, " ")
        return texts

    def surplus(self, block: Block, width: int) -> Flags:
        wide = block.cell_count > width
        if wide.any():
            # A row that ends in a digit needs no closer look.
            last = block.data.take(block.cuts.take(block.first_cell + block.cell_count) - 1)
            unsure = wide & ((last < ord("0")) | (last > ord("9")))
            wide[unsure] = ~strings.is_empty(self.text(block.select(unsure), width, to_end=True))
        return wide


def unquoted(text: bytes, separator: str) -> bytes:
    """Quoted cells without their quotes. A quote that is never closed stays as it is."""
    mark = separator.encode()
    edge = re.escape(mark) + rb"\n"
    cell = rb'(?<![^%s]) *+"((?:[^"]++|"")*+)" *+(?![^%s])' % (edge, edge)

    def bare(found: re.Match[bytes]) -> bytes:
        inside = found[1]
        # What would swallow further rows is two stray quotes, not one cell.
        if inside is None or inside.partition(b"\n")[2].count(mark) > 1:
            return found[0]
        inside = inside.replace(b'""', b'"').replace(mark, QUOTED_SEPARATOR.encode())
        return inside.replace(b"\n", QUOTED_NEWLINE.encode())

    return re.sub(rb"(?m)^#.*|" + cell, bare, text)


def _cut(data: Bytes, separator: str, had_quotes: bool) -> tuple[Block, int]:
    ends = np.flatnonzero((data == ord(separator)) | (data == NEWLINE))
    cuts = np.concatenate([[-1], ends], dtype=np.int32)
    rows = np.concatenate([[0], np.flatnonzero(data.take(ends) == NEWLINE) + 1], dtype=np.int32)
    starts = cuts.take(rows) + 1
    lines = np.arange(1, len(rows) + 1, dtype=np.int32)
    if had_quotes:
        lines += np.searchsorted(np.flatnonzero(data == ord(QUOTED_NEWLINE)), starts)
    block = Block(data, cuts, rows[:-1], np.diff(rows), lines[:-1])

    leading = data.take(starts[:-1])
    doubtful = (leading <= ord("#")) | (leading == ord(separator)) | (leading > 127)
    if doubtful.any():
        texts = block.select(doubtful).text(0, to_end=True)
        skipped = strings.matches(texts, rf"^(#|[\s\pZ\x{ord(separator):02x}]*$)")
        doubtful[doubtful] = skipped & ~strings.matches(texts, "^" + SPREADSHEET_FAULT)
        block = block.select(~doubtful)
    return block, int(lines[-1]) - 1
