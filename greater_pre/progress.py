"""Long work says how far it is. Nothing is printed unless the command line is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_announcers: list[Callable[[str], None]] = []  # not a ContextVar, which other threads would miss


def report_progress(task: str, done: float, total: float) -> None:
    if listener := _listener.get():
        listener(task, done, total)


def announce(text: str) -> None:
    """Explain a wait whose length is not known."""
    for announcer in _announcers:
        announcer(text)


@contextmanager
def announcing(announcer: Callable[[str], None]) -> Iterator[None]:
    _announcers.append(announcer)
    try:
        yield
    finally:
        _announcers.remove(announcer)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
