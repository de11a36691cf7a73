"""What all results share: how they are stored."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from greater_pre.findings import Finding, Findings
from greater_pre.formats.library_warnings import passed_on
from greater_pre.formats.record import staged_results
from greater_pre.formats.tables.csv_out import write_csv


class Result:
    """A result names its command and its tables, and extends `_write_files` for other files.

    Its plots are in the module of report/plots that has the command's name.
    """

    _command: ClassVar[str]
    _tables: ClassVar[tuple[str, ...]] = ()  # the attributes that are stored as NAME.csv
    _facts: dict[str, Any] | None  # what made it, for greater-pre.json
    findings: tuple[Finding, ...]

    def write(self, out: str | os.PathLike[str], *, force: bool = False) -> tuple[Finding, ...]:
        """Store the result in the folder `out`. Returns notes on files that were there before."""
        return self._store(out, self._write_files, self._facts, force=force)

    def _write_files(self, folder: Path) -> None:
        for name in self._tables:
            write_csv(folder / f"{name}.csv", getattr(self, name))

    def _store(
        self,
        out: str | os.PathLike[str],
        fill: Callable[[Path], None],
        facts: dict[str, Any] | None = None,
        **how: bool,
    ) -> tuple[Finding, ...]:
        notes = Findings()
        # What this result stored there, so that its plots never join another run's tables.
        own = vars(self).setdefault("_stored", {}).setdefault(Path(out).resolve(), {})
        if not how.get("add"):
            own.clear()
        with (
            staged_results(
                Path(out), self._command, facts, findings=notes, own=own, **how
            ) as folder,
            passed_on(notes),
        ):
            fill(folder)
        return tuple(notes)
