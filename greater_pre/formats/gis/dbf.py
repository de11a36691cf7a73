"""dBASE III tables with exact field widths, written a column at a time."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Flags, Floats, Ints, blocks, in_threads, ranges
from greater_pre.findings import Findings, InputError, error
from greater_pre.formats.gis.code_pages import ANSI_DRIVER
from greater_pre.formats.gis.dbf_in import DESCRIPTOR, HEADER, DbfColumn, DbfTable
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.writing.digits import SPACE, too_wide, write_numbers

LATIN_1, UTF_8 = "ISO-8859-1", "UTF-8"
BLOCK_ROWS = 16_384


@dataclass(frozen=True)
class Field:
    name: str
    width: int
    decimals: int = 0
    is_text: bool = False


def text_field(name: str, width: int) -> Field:
    return Field(name, width, is_text=True)


def write_dbf(path: Path, fields: Sequence[Field], columns: Mapping[str, Any]) -> None:
    """Write the table and its .cpg. Numbers are arrays; texts are Arrow arrays or lists."""
    texts = {field: _as_strings(columns[field.name]) for field in fields if field.is_text}
    numbers = {field: np.asarray(columns[field.name]) for field in fields if not field.is_text}
    encoding = LATIN_1 if all(map(_fits_latin_1, texts.values())) else UTF_8
    encoded = {field: _encoded(text, encoding, field.width) for field, text in texts.items()}
    rows = len(columns[fields[0].name])
    edges = np.cumsum([1, *(field.width for field in fields)])

    def encode(block: slice) -> Bytes:
        records = np.full((block.stop - block.start, edges[-1]), SPACE, np.uint8)
        for field, edge in zip(fields, edges, strict=False):
            out = records[:, edge : edge + field.width]
            if field.is_text:
                _write_text(out, encoded[field][block])
            else:
                _refuse_too_wide(numbers[field][block], field, path.name)
                write_numbers(out, numbers[field][block], field.decimals)
        return records

    with path.open("wb") as file:
        file.write(_header(fields, rows, int(edges[-1]), encoding))
        for records in in_threads(encode, blocks(rows, BLOCK_ROWS)):
            file.write(records.data)
        file.write(b"\x1a")
    path.with_suffix(".cpg").write_text(encoding)


def table_bytes(fields: Sequence[Field], rows: int) -> int:
    record_bytes = 1 + sum(field.width for field in fields)
    return HEADER.size + DESCRIPTOR.size * len(fields) + 1 + rows * record_bytes + 1


def cut_texts(texts: pa.Array, width: int) -> Flags:
    """Which texts would be cut short as the only text field of a table."""
    too_long = np.diff(strings.parts(texts)[1]) > width
    if too_long.any() and _fits_latin_1(texts):
        return np.diff(_bytes_in(texts, LATIN_1)[1]) > width
    return too_long


def _header(fields: Sequence[Field], rows: int, record_bytes: int, encoding: str) -> bytes:
    today = datetime.date.today()
    date = (today.year - 1900, today.month, today.day)
    size = HEADER.size + DESCRIPTOR.size * len(fields) + 1
    driver = ANSI_DRIVER if encoding == LATIN_1 else 0  # for readers that ignore the .cpg
    descriptors = (
        DESCRIPTOR.pack(f.name.encode(), b"C" if f.is_text else b"N", f.width, f.decimals)
        for f in fields
    )
    return HEADER.pack(3, *date, rows, size, record_bytes, driver) + b"".join(descriptors) + b"\r"


def _refuse_too_wide(values: Any, field: Field, file: str) -> None:
    if (wide := too_wide(values, field.width)).any():
        cause = f"{values[wide][0]:g} does not fit the {field.width} digits of {field.name}."
        raise InputError(error("too-wide", cause, "Check the value and its unit.", file=file))


def _as_strings(texts: Any) -> pa.Array:
    if isinstance(texts, pa.ChunkedArray):
        return texts.combine_chunks()
    return texts if isinstance(texts, pa.Array) else strings.strings_of(map(str, texts))


def _fits_latin_1(texts: pa.Array) -> bool:
    is_ascii = strings.parts(texts)[0].max(initial=0) < 128
    return bool(is_ascii or not strings.matches(texts, r"[^\x00-\x7f\xa0-\xff]").any())


def _bytes_in(texts: pa.Array, encoding: str) -> tuple[Bytes, Ints]:
    data, offsets = strings.parts(texts)
    if encoding == UTF_8 or data.max(initial=0) < 128:
        return data, offsets
    offsets = offsets - np.searchsorted(np.flatnonzero(data >= 0xC0), offsets)
    return np.frombuffer(data.tobytes().decode().encode(LATIN_1), np.uint8), offsets


def _encoded(texts: pa.Array, encoding: str, width: int) -> pa.Array:
    """In the encoding, and cut to the width between two characters."""
    data, offsets = _bytes_in(texts, encoding)
    starts, lengths = offsets[:-1], np.diff(offsets)
    cut = np.flatnonzero(lengths > width)
    if not len(cut):
        return strings.from_parts(data, offsets.astype(np.int32, copy=False))
    lengths[cut] = width
    while encoding == UTF_8 and len(cut):
        cut = cut[data[starts[cut] + lengths[cut]] & 0xC0 == 0x80]  # inside a character
        lengths[cut] -= 1
    offsets = np.append(0, np.cumsum(lengths)).astype(np.int32)
    return strings.from_parts(data.take(ranges(starts, lengths)), offsets)


def _write_text(out: Bytes, texts: pa.Array) -> None:
    if longest := int(np.diff(strings.parts(texts)[1]).max()):
        item = np.dtype((np.void, longest))
        padded = strings.parts(pc.ascii_rpad(texts, longest))[0]
        out[:, :longest].view(item)[:, 0] = padded.view(item)


class DbfReader:
    """A table that `write_dbf` wrote, also after a GIS has edited it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._table = DbfTable.open(path, Findings())
        except (OSError, InputError) as fault:
            raise damaged(path, "is missing or cut short") from fault
        self.live = self._table.live
        if len(self.live) < self._table.stated_rows:
            raise damaged(path, "is missing or cut short")

    def __len__(self) -> int:
        return len(self._table)

    def numbers(self, name: str) -> Floats:
        values = self._table.values(self._column(name))
        try:
            if not values.null_count:
                return strings.to_numpy(values.cast(pa.float64()), np.float64).copy()
        except pa.ArrowException:
            pass
        raise damaged(self._path, f"has a {name} that is empty or not a number")

    def integers(self, name: str) -> Ints:
        values = self.numbers(name)
        if not (np.isfinite(values) & (values == np.rint(values))).all():
            raise damaged(self._path, f"has a {name} that is not a whole number")
        return values.astype(np.int64)

    def text(self, name: str) -> pa.Array:
        return self._table.text(self._column(name))

    def _column(self, name: str) -> DbfColumn:
        for column in self._table.columns:
            if column.name.lower() == name.lower():
                return column
        raise damaged(self._path, f"has no field {name}")


def damaged(path: Path, cause: str) -> InputError:
    mend = "Make the results again with `greater-pre run`."
    return InputError(error("damaged-result", f"The file {cause}.", mend, file=path))
