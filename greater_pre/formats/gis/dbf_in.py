"""The one reader of DBF tables, a column at a time: on their own, in shapefiles and in results."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Flags, blocks, in_threads
from greater_pre.findings import Findings, InputError, counted, error, note, quoted, warning
from greater_pre.formats.gis.code_pages import CodePage
from greater_pre.formats.tables import strings

HEADER = struct.Struct("<4BIHH17xB2x")
DESCRIPTOR = struct.Struct("<11sc4xBB14x")
END_OF_FIELDS, END_OF_FILE, LIVE, DELETED = b"\r\x1a *"
PLAIN_KINDS = "CNFDL"  # text, two kinds of number, date, logical; the rest are memos or binary
NULL_FLAGS = "0"  # a hidden column of FoxPro's
BLOCK_ROWS = 65_536
NUMBER = r"^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$"
CODE_PAGE_MEND = "Name the code page in a .cpg file beside it, such as UTF-8, 1250, 1251 or GBK."


@dataclass(frozen=True)
class DbfColumn:
    name: str
    kind: str
    span: slice
    decimals: int


class DbfTable:
    """Its rows are those not marked as deleted; `live` says which of the file's they are."""

    def __init__(self, data: Bytes, file: str, cpg: bytes, findings: Findings) -> None:
        self.file, self._findings = file, findings
        try:
            *_, self.stated_rows, size, record_bytes, language = HEADER.unpack_from(data.data)
            page = cpg.decode("ascii", "ignore").replace("\0", "").strip()
            self.code_page = CodePage(file, CODE_PAGE_MEND, page, language)
            if size > len(data):
                raise ValueError("the header is longer than the file")
            self.columns = self._columns(data[:size], record_bytes)
        except (struct.error, ValueError) as fault:
            cause = "The file cannot be read as a DBF table: its header is cut short or damaged."
            mend = "Copy it again, or save it as dBASE III or IV, or as CSV."
            raise InputError(error("cannot-read", cause, mend, file=file)) from fault
        rows = max(len(data) - size, 0) // record_bytes
        records = data[size : size + rows * record_bytes].reshape(rows, record_bytes)
        marks = records[:, 0].copy()
        # Some programs add rows without counting them; others leave rubbish after the last.
        is_end = marks == END_OF_FILE
        is_end[self.stated_rows :] = ~np.isin(marks[self.stated_rows :], (LIVE, DELETED))
        rows = int(is_end.argmax()) if is_end.any() else rows
        self.live: Flags = marks[:rows] != DELETED
        self._records = records[:rows] if self.live.all() else records[:rows][self.live]
        if rows != self.stated_rows:
            cause = f"The table counts {counted(self.stated_rows, 'row')}, but holds {rows:,}."
            mend = "It may be cut short: copy or download it again."
            findings.add(warning("row-count", cause, mend, file=file))
        if deleted := rows - len(self):
            cause = f"Left out, as the table marks them as deleted: {counted(deleted, 'row')}."
            findings.add(note("deleted-rows", cause, file=file))

    @classmethod
    def open(cls, path: Path, findings: Findings) -> "DbfTable":
        page = companion(path, ".cpg")
        data = np.memmap(path, np.uint8, "r") if path.stat().st_size else np.empty(0, np.uint8)
        return cls(np.asarray(data), str(path), page.read_bytes() if page else b"", findings)

    def __len__(self) -> int:
        return len(self._records)

    def values(self, column: DbfColumn) -> pa.Array:
        """Null where there is none. Numbers stay text if one of them cannot be read."""
        if column.kind in "NF":
            return self._numbers(column)
        texts = self.text(column)
        if column.kind == "D":
            texts = pc.replace_substring_regex(texts, "^0+$", "")
            return pc.replace_substring_regex(texts, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
        if column.kind == "L":
            is_true, is_known = (strings.matches(texts, f"(?i)[{s}]") for s in ("TY1", "TYFN01"))
            return pa.array(is_true, mask=~is_known)
        return texts

    def text(self, column: DbfColumn) -> pa.Array:
        def trimmed(cells: Bytes) -> pa.Array:
            if not cells.all():  # a NUL ends the text, whatever follows it
                cells = np.where(np.logical_or.accumulate(cells == 0, axis=1), LIVE, cells)
            return pc.ascii_rtrim(_strings(cells), " ")

        cells = strings.joined(self._each(column, trimmed))
        width = column.span.stop - column.span.start
        return self.code_page.decode(cells, quoted(column.name), self._findings, width)

    def _each(self, column: DbfColumn, work: Callable[[Bytes], pa.Array]) -> list[pa.Array]:
        def of_block(block: slice) -> pa.Array:
            cells = self._records[block, column.span]
            if cells.size:  # one item a row is copied several times as fast as single bytes
                cells = cells.view((np.void, cells.shape[1])).copy().view(np.uint8)
            return work(cells)

        return list(in_threads(of_block, blocks(len(self), BLOCK_ROWS) or [slice(0)]))

    def _numbers(self, column: DbfColumn) -> pa.Array:
        kinds = [pa.float64()] if column.decimals else [pa.int64(), pa.float64()]

        def trimmed(cells: Bytes) -> pa.Array:
            texts = pc.ascii_trim(_strings(cells), " \0\t*")  # GDAL fills an empty cell with *
            return _only(texts, ~strings.is_empty(texts))

        for kind in kinds:
            try:
                cast = self._each(column, lambda cells: trimmed(cells).cast(kind))  # noqa: B023
                return pa.concat_arrays(cast)
            except pa.ArrowInvalid:
                continue
        return self._odd_numbers(strings.joined(self._each(column, trimmed)), column)

    def _odd_numbers(self, cells: pa.Array, column: DbfColumn) -> pa.Array:
        name = quoted(column.name)
        texts = self.code_page.decode(cells.fill_null(""), name, Findings())
        is_number = strings.matches(texts, NUMBER)
        if column.decimals < 3:  # then 1,234 may be a thousand and more
            is_number &= ~strings.matches(texts, r"^[+-]?[1-9]\d{0,2},\d{3}$")
        is_void = strings.matches(texts, r"^\D*$|^-?1[.,]#")  # Windows prints NaN as 1.#QNAN
        if len(words := np.flatnonzero(is_void & ~strings.is_empty(texts))):
            cause = (
                f"{name} has no digits in {counted(len(words), 'row')}, which are taken for empty: "
                f"the first is {quoted(texts[words[0]].as_py())} in row {words[0] + 1:,}."
            )
            self._findings.add(note("taken-for-empty", cause, file=self.file))
        if not (is_number | is_void).all():
            return _only(texts, ~is_void)
        plain = pc.ascii_ltrim(pc.replace_substring(texts, ",", "."), "+")
        is_whole = not column.decimals and strings.matches(plain, r"^-?\d{1,18}$")[is_number].all()
        return _only(plain, is_number).cast(pa.int64() if is_whole else pa.float64())

    def _columns(self, header: Bytes, record_bytes: int) -> list[DbfColumn]:
        fields = []
        for at in range(HEADER.size, len(header) - DESCRIPTOR.size + 1, DESCRIPTOR.size):
            if header[at] in (END_OF_FIELDS, 0):
                break
            fields.append(DESCRIPTOR.unpack_from(header.data, at))
        # Clipper puts the high byte of a long text's width where the decimals would be.
        widths = [width + 256 * high * (kind == b"C") for _, kind, width, high in fields]
        if sum(widths) >= record_bytes:
            widths = [width for _, _, width, _ in fields]
        if sum(widths) >= record_bytes or not all(b"+" <= kind <= b"z" for _, kind, *_ in fields):
            raise ValueError("the fields do not fit the records")
        raw = [name.split(b"\0")[0].strip() for name, *_ in fields]
        offsets = np.cumsum([0, *map(len, raw)], dtype=np.int32)
        cells = strings.from_parts(np.frombuffer(b"".join(raw), np.uint8), offsets)
        names = self.code_page.decode(cells, "the header", self._findings, 10).to_pylist()
        edges = np.cumsum([1, *widths]).tolist()
        return [
            DbfColumn(name, kind.decode().upper(), slice(start, end), decimals)
            for name, (_, kind, _, decimals), start, end in zip(
                names, fields, edges, edges[1:], strict=False
            )
            if kind.decode() != NULL_FLAGS
        ]


def companion(path: Path, suffix: str) -> Path | None:
    """A shapefile's other part, whose suffix may be in capitals."""
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def dbf_rows(path: Path, findings: Findings) -> list[tuple[Any, ...]]:
    """The header, then each row, with None for an empty cell."""
    table = DbfTable.open(path, findings)
    columns = [
        table.values(column).to_pylist() if column.kind in PLAIN_KINDS else _rare(table, column)
        for column in table.columns
    ]
    return [tuple(column.name for column in table.columns), *zip(*columns, strict=True)]


def _rare(table: DbfTable, column: DbfColumn) -> list[Any]:
    """Memos, and FoxPro's binary numbers and times."""
    from dbfread import DBF, FieldParser
    from dbfread.memo import FakeMemoFile, open_memofile

    try:
        header = DBF(table.file, encoding="latin-1")
        field = [field for field in header.fields if field.type != NULL_FLAGS][
            table.columns.index(column)
        ]
        memos = header.memofilename
        with open_memofile(memos, header.header.dbversion) if memos else FakeMemoFile("") as memo:
            parser = FieldParser(header, memo)
            values = [
                parser.parse(field, cell.tobytes()) for cell in table._records[:, column.span]
            ]
    except (OSError, ValueError, OverflowError, struct.error) as fault:
        cause = f"The column {quoted(column.name)} cannot be read: {fault}."
        mend = "Keep a .dbt or .fpt file beside its table, or save the table as CSV."
        raise InputError(error("cannot-read", cause, mend, file=table.file)) from fault
    if not any(isinstance(value, str) for value in values):
        return values
    raw = pa.array([str(value or "").encode("latin-1") for value in values]).view(pa.string())
    return list(table.code_page.decode(raw, quoted(column.name), table._findings).to_pylist())


def _strings(cells: Bytes) -> pa.Array:
    offsets = np.arange(len(cells) + 1, dtype=np.int32) * np.int32(cells.shape[1])
    return strings.from_parts(cells.ravel(), offsets)


def _only(texts: pa.Array, valid: Flags) -> pa.Array:
    if valid.all():
        return texts
    return strings.from_parts(
        *strings.parts(texts), np.packbits(valid, bitorder="little").tobytes()
    )
