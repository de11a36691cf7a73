"""SQLite's records, a column at a time: sqlite.org/fileformat2.html, section 2.1."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Flags, Ints
from greater_pre.formats.tables import strings

# Serial types. A blob's and a text's also hold twice its length.
NULL, INT_32, INT_64, FLOAT, ZERO, BLOB, TEXT = 0, 4, 6, 7, 8, 12, 13


def is_storable(kind: pa.DataType) -> bool:
    numbers = (pa.bool_(), pa.float32(), pa.float64(), pa.uint8(), pa.uint16(), pa.uint32())
    return kind in (*numbers, pa.string(), pa.large_string()) or pa.types.is_signed_integer(kind)


def records(columns: Sequence[pa.Array]) -> pa.Array:
    """A record a row, of a table whose first column is its key and so is not stored."""
    kinds, values = zip(*map(_field, columns), strict=True)
    types: list[pa.Array] = []
    key = np.full(len(columns[0]), NULL)
    for is_short, run in groupby((key, *kinds), lambda serial: serial.max() < 128):
        serials = list(run)  # short ones are a byte each, and need no joining
        types += [rows_of(np.array(serials, np.uint8).T)] if is_short else map(varints, serials)
    size = np.sum([*map(lengths, types)], axis=0)
    size += _varint_bytes(size + _varint_bytes(size))  # the header's size counts itself
    return joined([varints(size), *types, *values])


def _field(column: pa.Array) -> tuple[Ints, pa.Array]:
    """Each value's serial type and bytes."""
    is_there = strings.to_flags(column.is_valid())
    if not pa.types.is_primitive(column.type):
        values = column.cast(pa.large_binary()).fill_null(b"")
        is_text = column.type in (pa.string(), pa.large_string())
        return (2 * lengths(values) + (TEXT if is_text else BLOB)) * is_there, values
    if pa.types.is_floating(column.type):
        numbers, kind, form = strings.to_numpy(column.cast(pa.float64()), float), FLOAT, ">f8"
        is_there &= ~np.isnan(numbers)
    else:
        numbers = strings.to_numpy(column.cast(pa.int64()), np.int64)
        is_small = numbers.min() >= -(2**31) and numbers.max() < 2**31
        kind, form = (INT_32, ">i4") if is_small else (INT_64, ">i8")
    is_stored = is_there & (numbers != 0)
    stored = numbers[is_stored].astype(form)
    kinds = np.where(is_stored, kind, ZERO * is_there)
    return kinds, pieces(stored.view(np.uint8), stored.itemsize * is_stored)


def varints(numbers: Ints) -> pa.Array:
    """Seven bits a byte, the highest first; each byte but the last has its top bit set."""
    most = int(_varint_bytes(numbers.max()))
    if most == 1:
        return rows_of(numbers.astype(np.uint8))
    digits = np.empty((len(numbers), most), np.uint8)
    is_used: Flags = np.ones(digits.shape, bool)
    digits[:, -1] = numbers & 127
    for place in range(most - 1):
        high = numbers >> 7 * (most - 1 - place)
        digits[:, place], is_used[:, place] = high & 127 | 128, high > 0
    return pieces(digits[is_used], _varint_bytes(numbers))


def _varint_bytes(numbers: Ints) -> Ints:
    count = np.ones_like(numbers)
    for shift in range(7, int(numbers.max()).bit_length(), 7):
        count += numbers >> shift > 0
    return count


def pieces(data: Bytes, sizes: Ints) -> pa.Array:
    """The bytes cut into runs of these sizes."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return _binary(data, offsets)


def rows_of(array: np.ndarray) -> pa.Array:
    """The bytes of each row."""
    return _binary(array.ravel().view(np.uint8), np.arange(len(array) + 1) * array[:1].nbytes)


def joined(columns: Sequence[pa.Array]) -> pa.Array:
    return pc.binary_join_element_wise(*columns, pa.scalar(b"", pa.large_binary()))


def lengths(values: pa.Array) -> Ints:
    return np.diff(contents(values)[1])


def contents(values: pa.Array) -> tuple[Bytes, Ints]:
    return strings.parts(values.view(pa.large_string()))


def _binary(data: Bytes, offsets: Ints) -> pa.Array:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers)
