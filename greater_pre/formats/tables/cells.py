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
# Stand-ins for what was inside quotes: a separator, a line break, and a # that starts a line.
QUOTED_SEPARATOR, QUOTED_NEWLINE, QUOTED_HASH = "\x01", "\x1e", "\x02"
# A spreadsheet's error values, in any of its languages: #N/A, #DIV/0!, #¿NOMBRE?, Err:502.
ERROR_VALUE = r"(#(N/[ABD]|NV|N\.A\.|Н/Д|GETTING_DATA|##+|[¡¿]?[^\sa-z!?,;|#]{3,}[!?])|Err:5\d\d)"
ERROR_ROW = r"#(N/[ABD]\b|NV\b|[¡¿]?[^\sa-z!?,;|#]{3,}[!?] *[,;|\t]|(REF|VALUE|NUM|DIV/0)!|NAME\?)"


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

    def stacked(self, columns: Ints) -> "Block":
        """These cells of each row, row after row, as one column. `columns` must rise."""
        counts = self.cell_count[:, None]
        first = (self.first_cell[:, None] + np.minimum(counts, columns)).ravel()
        is_there = (columns < counts).ravel().astype(np.int32)
        return Block(self.data, self.cuts, first, is_there, self.lines.repeat(len(columns)))

    def bounds(self, column: int, *, to_end: bool = False) -> tuple[Ints, Ints]:
        """Where each row's cell begins and ends. A row without it gives an empty span."""
        last = self.cell_count if to_end else np.minimum(self.cell_count, column + 1)
        ends = self.cuts.take(self.first_cell + last)
        starts = self.cuts.take(self.first_cell + np.minimum(self.cell_count, column)) + 1
        return np.minimum(starts, ends), ends

    def text(self, column: int, *, to_end: bool = False) -> pa.Array:
        cells = spans(self.data, *self.bounds(column, to_end=to_end))
        return pc.utf8_trim_whitespace(strings.take(cells, np.arange(0, len(cells), 2)))


@dataclass(frozen=True)
class Cells:
    """The rows of a file that are neither blank nor comments."""

    blocks: list[Block]
    separator: str
    had_quotes: bool
    comments: list[Block]

    @classmethod
    def split(cls, text: bytes, separator: str) -> "Cells":
        had_quotes = b'"' in text or QUOTED_HASH.encode() in text
        if had_quotes:
            text = unquoted(text, separator)
        blocks, comments, lines_before = [], [], 0
        for block, skipped, line_count in in_threads(
            lambda piece: _cut(piece, separator, had_quotes), line_blocks(text)
        ):
            blocks.append(replace(block, lines=block.lines + lines_before))
            comments.append(replace(skipped, lines=skipped.lines + lines_before))
            lines_before += line_count
        return cls(blocks, separator, had_quotes, comments)

    def after(self, line: int) -> "Cells":
        def below(blocks: list[Block]) -> list[Block]:
            return [b.select(b.lines > line) if (b.lines[:1] <= line).any() else b for b in blocks]

        return replace(self, blocks=below(self.blocks), comments=below(self.comments))

    def text(self, block: Block, column: int, *, to_end: bool = False) -> pa.Array:
        """A column of a block; with `to_end` the rest of each row, less its empty cells."""
        texts = block.text(column, to_end=to_end)
        if to_end:
            texts = pc.utf8_rtrim(texts, self.separator + " \t\xa0")
        if self.had_quotes:
            texts = pc.replace_substring(texts, QUOTED_SEPARATOR, self.separator)
            texts = pc.replace_substring(texts, QUOTED_NEWLINE, " ")
            texts = pc.replace_substring(texts, QUOTED_HASH, "#")
        return texts

    def surplus(self, block: Block, width: int) -> Flags:
        wide = block.cell_count > width
        if wide.any():
            # A row that ends in a digit needs no closer look.
            last = block.data.take(block.cuts.take(block.first_cell + block.cell_count) - 1)
            unsure = wide & ((last < ord("0")) | (last > ord("9")))
            wide[unsure] = ~strings.is_empty(self.text(block.select(unsure), width, to_end=True))
        return wide


def line_blocks(text: bytes, start: int = 0) -> list[Bytes]:
    """Pieces that fit the cache, each of whole lines with their line ends."""
    data = np.frombuffer(text, np.uint8)
    pieces: list[Bytes] = []
    while start < len(text) or not pieces:
        end = text.find(b"\n", start + BLOCK_BYTES) + 1 or len(text)
        pieces.append(data[start:end])
        start = end
    if not text.endswith(b"\n"):
        pieces[-1] = np.append(pieces[-1], np.uint8(NEWLINE))
    return pieces


def spans(data: Bytes, starts: Ints, ends: Ints) -> pa.Array:
    """As strings with a null after each, which needs no copy of the text."""
    offsets = np.full(2 * len(starts) + 1, len(data), np.int32)
    offsets[:-1:2], offsets[1::2] = starts, ends
    return strings.from_parts(data, offsets, b"\x55" * (len(starts) // 4 + 1))


def unquoted(text: bytes, separator: str) -> bytes:
    """Quoted cells without their quotes. A quote that is never closed stays as it is."""
    mark = separator.encode()
    edge = re.escape(mark) + rb"\n"
    cell = rb'(?<![^%s]) *+"((?:[^"]++|"")*+)" *+(?![^%s])' % (edge, edge)

    width = _usual_width(text, mark)
    holds_number = re.compile(rb'[^\n]*?%s *"?[-+\[]?\d' % re.escape(mark))

    def bare(found: re.Match[bytes]) -> bytes:
        inside = found[1]
        if inside is None or (b"\n" in inside and _swallows_rows(found, mark, width)):
            return found[0]
        # A spreadsheet quotes a comment that holds a comma, but puts no number beside it.
        if inside[:1] == b"#" and inside[1:2] != b" " and holds_number.match(text, found.end()):
            inside = QUOTED_HASH.encode() + inside[1:]
        inside = inside.replace(b'""', b'"').replace(mark, QUOTED_SEPARATOR.encode())
        return inside.replace(b"\n", QUOTED_NEWLINE.encode())

    return re.sub(rb"(?m)^#.*|" + cell, bare, text)


def as_written(cell: str, separator: str) -> str:
    """A cell of `unquoted` text, without the stand-ins."""
    cell = cell.replace(QUOTED_SEPARATOR, separator).replace(QUOTED_HASH, "#")
    return cell.replace(QUOTED_NEWLINE, "\n")


def _usual_width(text: bytes, mark: bytes) -> int:
    """The most cells in the first lines, of those that do not lie within quotes."""
    head = re.sub(rb'(?m)^#.*|"[^"]*"', b"", text[: 1 << 16])
    return 1 + max(line.count(mark) for line in head.split(b"\n", 20)[:20])


def _swallows_rows(found: re.Match[bytes], mark: bytes, width: int) -> bool:
    """Whether these are two stray quotes: each of their lines is a row, and one like the other."""
    text = found.string
    start, end = text.rfind(b"\n", 0, found.start()) + 1, text.find(b"\n", found.end())
    lines = text[start : end if end >= 0 else None].split(b"\n")
    first, second = (line.split(mark) for line in [*filter(None, lines), b""][:2])
    ours, theirs = (
        {at for at, cell in enumerate(row) if re.fullmatch(rb" *[-+]?[\d.,]+ *", cell)}
        for row in (first, second)
    )
    if min(len(first), len(second)) >= max(width, 2):
        return bool(ours & theirs) or not (ours or theirs)
    return len(first) == len(second) > 2 and len(ours & theirs) > 1


def _cut(data: Bytes, separator: str, had_quotes: bool) -> tuple[Block, Block, int]:
    """The rows, the comments, and the number of lines."""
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
    comments = block.select(doubtful)
    if doubtful.any():
        texts = comments.text(0, to_end=True)
        is_comment = strings.matches(texts, "^#") & ~strings.matches(texts, "^" + ERROR_ROW)
        doubtful[doubtful] = is_comment | strings.matches(
            texts, rf"^[\s\pZ\x{ord(separator):02x}]*$"
        )
        block, comments = block.select(~doubtful), comments.select(is_comment)
    return block, comments, int(lines[-1]) - 1
