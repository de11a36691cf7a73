"""Settings that suit a process which does one command and ends. The library leaves them alone."""

import atexit
import gc
import sys

M_TRIM_THRESHOLD, M_MMAP_MAX, M_ARENA_MAX = -1, -4, -8  # glibc's malloc.h


def collect_garbage_rarely() -> None:
    """Searching the libraries' objects, as they load and again at exit, finds none."""

    def resume(phase: str, _: dict[str, int]) -> None:
        gc.set_threshold(20_000, 2, 10)

    gc.set_threshold(1_000_000)  # more than loading and compiling make: a small run never searches
    gc.callbacks.append(resume)
    atexit.register(gc.freeze)


def reuse_freed_memory() -> None:
    """One heap that is never handed back. Fresh pages for each large array take a fifth of a run.

    Other C libraries than glibc keep their own ways.
    """
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            for option, value in ((M_TRIM_THRESHOLD, -1), (M_MMAP_MAX, 0), (M_ARENA_MAX, 1)):
                mallopt(option, value)
