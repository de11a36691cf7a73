"""Numbers as right-aligned text of fixed width, a column at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Bytes, Flags, Floats, Ints

SPACE, MINUS, POINT = b" -."
MOST_ROUNDING = 0.005  # a number that rounding would change by more than this gets more decimals


def _four_digit_words() -> NDArray[np.uint32]:
    """0 to 9999 with leading zeros, then again with leading spaces, then four spaces."""
    numbers, places = np.arange(10_000)[:, None], np.array([1000, 100, 10, 1])
    zeros = (numbers // places % 10 + ord("0")).astype(np.uint8)
    spaces = np.where((numbers < places) & (places > 1), SPACE, zeros)
    return np.vstack([zeros, spaces, [[SPACE] * 4]]).astype(np.uint8).view(np.uint32).ravel()


WORDS = _four_digit_words()


def too_wide(values: NDArray[Any], width: int) -> Flags:
    """Which values do not fit even without decimals."""
    return (values >= 10.0**width - 0.5) | (values <= 0.5 - 10.0 ** (width - 1))


def write_numbers(out: Bytes, values: NDArray[Any], decimals: int) -> None:
    """Fill `out`, rows of spaces, with values that are not `too_wide`. NaN stays blank.

    A large number gives up decimals; a small one takes more, or an exponent.
    """
    width = out.shape[1]
    if values.dtype.kind != "f":
        _write_whole(out, np.abs(values.astype(np.int64, copy=False)), values < 0)
        return
    size = np.abs(values)
    usual = size < 10.0 ** (width - decimals - 2) - 0.5  # leaves room for a sign
    if decimals:
        usual &= np.abs(np.round(size, decimals) - size) <= MOST_ROUNDING * size
    if usual.all():
        _write_fixed(out, values, decimals)
        return
    _write_fixed(out, np.where(usual, values, 0.0), decimals)
    rows = np.flatnonzero(~usual)
    out[rows] = _unusual(values[rows], width, decimals)


def _unusual(values: Floats, width: int, decimals: int) -> Bytes:
    out = np.full((len(values), width), SPACE, np.uint8)
    size = np.abs(values)
    whole_digits = np.searchsorted(10.0 ** np.arange(1, width), np.round(size), side="right") + 1
    room = np.clip(width - 1 - whole_digits - (values < 0), 0, 15)
    places = np.where(size < 1, room, np.minimum(room, decimals)) if decimals else 0 * room
    tiny = (size < 10.0 ** (2 - places)) & (size < 1) & (decimals > 0)
    plain = ~tiny & ~np.isnan(values)
    for count in np.unique(places[plain]):
        rows = np.flatnonzero(plain & (places == count))
        part = out[rows]
        _write_fixed(part, values[rows], int(count))
        out[rows] = part
    for row in np.flatnonzero(tiny):
        out[row] = np.frombuffer(f"{values[row]:{width}.{width - 8}e}".encode(), np.uint8)
    return out


def _write_fixed(out: Bytes, values: Floats, decimals: int) -> None:
    size = np.abs(values)
    if not decimals:
        _write_whole(out, np.rint(size).astype(np.uint64), values <= -0.5)
        return
    whole = np.floor(size)
    fraction = np.rint((size - whole) * 10.0**decimals).astype(np.int64)
    whole += fraction == 10**decimals  # the fraction's digits are then all zeros
    _write_whole(out[:, : -decimals - 1], whole.astype(np.int64), values < 0)
    out[:, -decimals - 1] = POINT
    words = np.empty((len(values), -(-decimals // 4)), np.uint32)
    for place in reversed(range(words.shape[1])):
        rest = fraction // 10_000
        words[:, place] = WORDS.take(fraction - rest * 10_000)
        fraction = rest
    _copy_right(out, words, decimals)


def _write_whole(out: Bytes, size: NDArray[Any], negative: Flags) -> None:
    digits = len(str(size.max(initial=0)))
    words = np.empty((len(size), -(-digits // 4)), np.uint32)
    left = size
    for place in reversed(range(words.shape[1])):
        rest = left // 10_000
        index: Ints = (left - rest * 10_000).astype(np.intp, copy=False) + (rest == 0) * 10_000
        if left is not size:
            index += (left == 0) * 10_000
        words[:, place] = WORDS.take(index)
        left = rest
    _copy_right(out, words, digits)
    if negative.any():
        rows = np.flatnonzero(negative)
        out[rows, (out[rows] == SPACE).sum(axis=1) - 1] = MINUS


def _copy_right(out: Bytes, words: NDArray[np.uint32], count: int) -> None:
    # One item a row is copied several times as fast as `count` single bytes.
    item = np.dtype((np.void, count))
    out[:, -count:].view(item)[:] = words.view(np.uint8)[:, -count:].view(item)
