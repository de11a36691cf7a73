"""What is wrong, where, and how to mend it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")

MOST_LISTED = 10_000  # of one code in one file; the rest are only counted


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault or doubt. `code` is stable; the wording of `cause` and `mend` is not.

    Attributes
    ----------
    severity : {"error", "warning", "note"}
    code : str
    cause, mend : str
        What is wrong, and what to do. `message` is both.
    file, line : str, int or None
    ids : tuple
        The stretches, sites or nodes concerned.
    position : (longitude, latitude) or None
    count : int
        Above 1 only where it stands for the repeats that are not listed.

    Examples
    --------
    >>> found = greater_pre.check("nowhere").findings[0]
    >>> found.severity, found.code
    ('error', 'missing-file')
    """

    severity: Severity
    code: str
    cause: str
    mend: str = ""
    file: str | None = None
    line: int | None = None
    ids: tuple[int | str, ...] = ()
    position: tuple[float, float] | None = None
    count: int = 1

    @property
    def message(self) -> str:
        return f"{self.cause} {self.mend}".strip()

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return f"{place}{': ' if place else ''}{self.severity} [{self.code}] {self.message}"


def _finding_of(severity: Severity) -> Callable[..., Finding]:
    def make(
        code: str,
        cause: str,
        mend: str = "",
        *,
        file: object = None,
        line: Any = None,
        ids: Iterable[Any] = (),
        position: Any = None,
    ) -> Finding:
        # Callers pass paths and numpy scalars; a finding holds plain values, ready for JSON.
        return Finding(
            severity,
            code,
            cause,
            mend,
            None if file is None else str(file),
            None if line is None else int(line),
            tuple(str(key) if isinstance(key, str) else int(key) for key in ids),
            None if position is None else (float(position[0]), float(position[1])),
        )

    return make


error = _finding_of("error")
warning = _finding_of("warning")
note = _finding_of("note")


class InputError(Exception):
    """The input cannot be used.

    Attributes
    ----------
    findings : tuple of Finding
        Everything that was found, errors first.

    Examples
    --------
    >>> try:
    ...     greater_pre.load("nowhere")
    ... except greater_pre.InputError as fault:
    ...     print(fault.findings[0].code)
    no-results
    """

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        errors = [str(found) for found in self.findings if found.severity == "error"]
        more = [f"... and {len(errors) - 10} more"] if len(errors) > 10 else []
        return "\n".join(errors[:10] + more)


class Findings:
    """Collects findings, in bounded time and memory however many there are."""

    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        self._listed: dict[tuple[Severity, str, str | None], list[Finding]] = {}
        self._unlisted: Counter[tuple[Severity, str, str | None]] = Counter()
        self.add(*findings)

    def add(self, *findings: Finding) -> None:
        for found in findings:
            kind = (found.severity, found.code, found.file)
            listed = self._listed.setdefault(kind, [])
            if found.count == 1 and len(listed) < MOST_LISTED:
                listed.append(found)
            else:
                self._unlisted[kind] += found.count

    def add_each(self, items: Collection[Any], describe: Callable[[Any], Finding]) -> None:
        """One finding an item, all of one kind. Items past the limit are counted unread."""
        for done, item in enumerate(items, start=1):
            found = describe(item)
            self.add(found)
            kind = (found.severity, found.code, found.file)
            if len(self._listed[kind]) == MOST_LISTED:
                self._unlisted[kind] += len(items) - done
                return

    @property
    def has_errors(self) -> bool:
        return any(severity == "error" for severity, _, _ in self._listed)

    def raise_errors(self) -> None:
        if self.has_errors:
            raise InputError(*self)

    @contextmanager
    def added_to_errors(self) -> Iterator[None]:
        """An error raised in the block takes the findings so far along: they may be its cause."""
        try:
            yield
        except InputError as fault:
            raise InputError(*dict.fromkeys((*fault.findings, *self))) from None

    def __iter__(self) -> Iterator[Finding]:
        for kind in sorted(self._listed, key=lambda kind: SEVERITIES.index(kind[0])):
            yield from self._listed[kind]
            if more := self._unlisted[kind]:
                cause = f"{more:,} more of this kind are not listed."
                mend = "Mend the listed ones and try again."
                yield Finding(kind[0], kind[1], cause, mend, kind[2], count=more)


def tally(findings: Iterable[Finding]) -> str:
    """For example "1 error, 12 warnings, 0 notes"."""
    counts: Counter[str] = Counter()
    for found in findings:
        counts[found.severity] += found.count
    return ", ".join(counted(counts[severity], severity) for severity in SEVERITIES)


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith(("ch", "s")) else "s"
    return f"{count:,} {noun}{ending}"


def number(value: float) -> str:
    """To three digits or in whole units, as `formatNumber` in the page's dom.js writes it."""
    if 999.5 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    if 1e-6 <= abs(value) < 1:
        return f"{Decimal(f'{value:.3g}'):f}"
    return f"{value:.3g}".replace("e-0", "e-")


def listed(items: Collection[Any], most: int = 8) -> str:
    """Items for a message, cut short where there are many."""
    shown = ", ".join(str(item) for item, _ in zip(items, range(most), strict=False))
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")


def quoted(text: str, most: int = 40) -> str:
    """A user's text for a message: short, and without control characters."""
    return repr(text if len(text) <= most else text[:most] + "...")
