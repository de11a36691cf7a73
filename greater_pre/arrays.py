"""Array types, and the few array idioms that every package needs."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_THREADS = 4  # beyond this, memory bandwidth is the limit


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for every pair, end to end."""
    before = np.cumsum(counts) - counts
    return np.repeat(starts - before, counts) + np.arange(int(counts.sum()))


def blocks(count: int, size: int) -> list[slice]:
    """Slices that cover `count` items. Working on one at a time keeps temporaries in the cache."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """`map` on several cores, for array work. It runs only a few items ahead of its reader."""
    items = list(items)
    if len(items) < 2:
        yield from map(work, items)
        return
    threads = min(os.cpu_count() or 1, MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Outcome]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def together(*tasks: Callable[[], Any]) -> list[Any]:
    """The outcomes of independent pieces of array work, done at the same time."""
    return list(in_threads(lambda task: task(), tasks))
