"""Arrow string arrays to and from numpy and lists.

Arrow's own converters import pandas, which takes longer than a small catchment does.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from greater_pre.arrays import Bytes, Flags, Ints


def from_numpy(values: NDArray[Any]) -> pa.Array:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def to_numpy(values: pa.Array, dtype: DTypeLike) -> NDArray[Any]:
    """A read-only view of numbers. What stands at a null is arbitrary."""
    end = values.offset + len(values)
    return np.frombuffer(values.buffers()[1] or b"", dtype, end)[values.offset :]


def to_flags(values: pa.Array) -> Flags:
    return to_numpy(values.cast(pa.uint8()), np.uint8).astype(bool)


def strings_of(texts: Iterable[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return from_parts(np.frombuffer(b"".join(encoded), np.uint8), offsets)


def from_parts(data: Bytes, offsets: Ints, valid: bytes | None = None) -> pa.Array:
    buffers = [valid and pa.py_buffer(valid), pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def parts(texts: pa.Array) -> tuple[Bytes, Ints]:
    """The UTF-8 bytes of all the strings, and where in them each begins and ends."""
    if not len(texts):
        return np.empty(0, np.uint8), np.zeros(1, np.int32)
    _, offsets, data = texts.buffers()
    width = np.int64 if pa.types.is_large_string(texts.type) else np.int32
    bounds = np.frombuffer(offsets, width, texts.offset + len(texts) + 1)[texts.offset :]
    return np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0]


def take(texts: pa.Array, indices: Ints) -> pa.Array:
    return texts.take(from_numpy(indices))


def joined(pieces: Iterable[pa.Array]) -> pa.Array:
    return pa.concat_arrays([strings_of([]), *pieces])


def is_empty(texts: pa.Array) -> Flags:
    return np.diff(parts(texts)[1]) == 0


def matches(texts: pa.Array, pattern: str) -> Flags:
    return to_flags(pc.match_substring_regex(texts, pattern))
