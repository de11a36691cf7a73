"""Well-known binary to and from arrays, without an object for each geometry."""

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Bytes, Flags, Floats, Ints, blocks, in_threads
from greater_pre.formats.tables import strings
from greater_pre.network.lines import Lines

POINT, LINE, POLYGON, MULTI_POINT, MULTI_LINE, MULTI_POLYGON, COLLECTION = range(1, 8)
NOTHING = 0
LITTLE_ENDIAN = 1
HEAD = np.dtype([("order", "u1"), ("kind", "<u4"), ("count", "<u4")])
POINT_RECORD = np.dtype([("order", "u1"), ("kind", "<u4"), ("xy", "<f8", 2)])
# The old way to mark a third and fourth value; the ISO way adds 1000, 2000 or 3000 to the type.
Z_FLAG, M_FLAG = 1 << 31, 1 << 30
BLOCK = 16_384


def encode_points(points: Floats) -> pa.Array:
    """A point with a NaN becomes a null."""
    records = np.empty(len(points), POINT_RECORD)
    records["order"], records["kind"], records["xy"] = LITTLE_ENDIAN, POINT, points
    offsets = np.arange(len(points) + 1) * POINT_RECORD.itemsize
    return _binary(records.view(np.uint8), offsets, _is_finite(points))


def encode_lines(lines: Lines) -> pa.ChunkedArray:
    """A line with a NaN, or of fewer than two points, becomes a null."""

    def encode(block: slice) -> pa.Array:
        part = lines.part(block)
        heads = np.empty(len(part), HEAD)
        heads["order"], heads["kind"], heads["count"] = LITTLE_ENDIAN, LINE, part.counts
        valid = part.counts > 1
        broken = np.flatnonzero(~_is_finite(part.points))
        valid[np.searchsorted(part.offsets, broken, side="right") - 1] = False
        offsets = np.append(0, np.cumsum(HEAD.itemsize + 16 * part.counts))
        return _binary(interleaved(heads, part, np.dtype("u1")), offsets, valid)

    return pa.chunked_array(list(in_threads(encode, blocks(len(lines), BLOCK))), pa.binary())


def interleaved(heads: np.ndarray, lines: Lines, word: np.dtype) -> np.ndarray:
    """Each line's head, then its points. Both are whole words, so one mask places them."""
    sizes = np.column_stack([np.full(len(lines), heads.itemsize), 16 * lines.counts])
    is_head = np.repeat(np.tile([True, False], len(lines)), sizes.ravel() // word.itemsize)
    words = np.empty(len(is_head), word)
    words[is_head] = heads.view(word)
    words[~is_head] = np.ascontiguousarray(lines.points, "<f8").view(word).ravel()
    return words


def kinds(geometries: pa.ChunkedArray) -> Ints:
    """Each geometry's type without its dimensions, or NOTHING for a null or an empty one."""

    def of_chunk(chunk: pa.Array) -> Ints:
        data, offsets = _buffers(chunk)
        heads = _heads(data, offsets[:-1])
        code = np.where(heads["order"] == LITTLE_ENDIAN, heads["kind"], heads["kind"].byteswap())
        return np.where(np.diff(offsets) > HEAD.itemsize, _flat(code), NOTHING).astype(np.int16)

    return np.concatenate([np.empty(0, np.int16), *map(of_chunk, geometries.chunks)])


def decode_lines(geometries: pa.ChunkedArray) -> Lines:
    """X and Y of lines and one-part multi-lines. Any other geometry gets no points."""
    chunks = [chunk[block] for chunk in geometries.chunks for block in blocks(len(chunk), BLOCK)]
    layouts = list(in_threads(_layout, chunks))
    counts = np.concatenate([[0], *(count for _, count, _ in layouts)])
    lines = Lines(np.empty((int(counts.sum()), 2)), np.cumsum(counts))
    first_rows = np.cumsum([0, *map(len, chunks)])

    def copy(index: int) -> None:
        first, count, stride = layouts[index]
        values = spans(_buffers(chunks[index])[0], first, count * stride).view("<f8")
        if (stride > 16).any():  # leave Z and M out
            steps = np.repeat(stride // 8, count)
            values = values[(np.cumsum(steps) - steps)[:, None] + (0, 1)]
        lines.part(slice(*first_rows[index : index + 2])).points[:] = values.reshape(-1, 2)

    list(in_threads(copy, range(len(chunks))))
    return lines


def _layout(chunk: pa.Array) -> tuple[Ints, Ints, Ints]:
    """For each geometry: the byte where its points begin, their number, and the bytes of one."""
    data, offsets = _buffers(chunk)
    starts = offsets[:-1].astype(np.int64)
    heads = _heads(data, starts)
    is_wrapped = (_flat(heads["kind"]) == MULTI_LINE) & (heads["count"] == 1)
    if is_wrapped.any():
        starts += HEAD.itemsize * is_wrapped
        heads = _heads(data, starts)
    code, count = heads["kind"].astype(np.int64), heads["count"].astype(np.int64)
    extra = ((code & 0xFFFF) // 1000 + 1) // 2 + (code & Z_FLAG > 0) + (code & M_FLAG > 0)
    first, stride = starts + HEAD.itemsize, 16 + 8 * extra
    is_line = (heads["order"] == LITTLE_ENDIAN) & (_flat(code) == LINE)
    return first, np.where(is_line & (first + count * stride == offsets[1:]), count, 0), stride


def _flat(code: Ints) -> Ints:
    return (code & 0xFFFF) % 1000


def _heads(data: Bytes, starts: Ints) -> np.ndarray:
    if len(data) < HEAD.itemsize:
        return np.zeros(len(starts), HEAD)
    # Overlapping items, so that one can be picked by the byte at which it starts.
    item = np.dtype((np.void, HEAD.itemsize))
    items: np.ndarray = np.ndarray(len(data) - item.itemsize + 1, item, data, strides=(1,))
    return items[np.minimum(starts, len(items) - 1)].view(HEAD)


def spans(data: Bytes, starts: Ints, sizes: Ints) -> Bytes:
    """Runs of bytes, end to end. Arrow copies them fast as every other item of an array."""
    starts, sizes = starts[sizes > 0], sizes[sizes > 0]
    bounds = np.append(0, np.column_stack([starts, starts + sizes]))
    buffers = [None, pa.py_buffer(bounds), pa.py_buffer(data)]
    items = pa.Array.from_buffers(pa.large_binary(), len(bounds) - 1, buffers)
    return _buffers(strings.take(items, np.arange(1, len(items), 2)))[0][: sizes.sum()]


def _buffers(chunk: pa.Array) -> tuple[Bytes, Ints]:
    if not len(chunk):
        return np.empty(0, np.uint8), np.zeros(1, np.int32)
    _, offsets, data = chunk.buffers()
    width = "i8" if pa.types.is_large_binary(chunk.type) else "i4"
    bounds = np.frombuffer(offsets, width, chunk.offset + len(chunk) + 1)[chunk.offset :]
    return np.frombuffer(data or b"", np.uint8), bounds


def _is_finite(points: Floats) -> Flags:
    return np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])


def _binary(data: Bytes, offsets: Ints, valid: Flags) -> pa.Array:
    buffers = (np.packbits(valid, bitorder="little"), offsets.astype(np.int32), data)
    return pa.Array.from_buffers(pa.binary(), len(valid), list(map(pa.py_buffer, buffers)))
