"""What all results share: how they are stored, and how their series are indexed by time."""

import os
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from greater_pre.arguments import checked
from greater_pre.findings import Finding, Findings
from greater_pre.formats.display import Plotted
from greater_pre.formats.library_warnings import passed_on
from greater_pre.formats.record import staged_results
from greater_pre.formats.tables.writing.csv_out import write_csv

if TYPE_CHECKING:
    import pandas as pd


class Result(Plotted):
    """A result names its command and its tables, and extends `_write_files` for other files."""

    _tables: ClassVar[tuple[str, ...]] = ()  # the attributes that are stored as NAME.csv
    _plot_folder: ClassVar[str] = ""
    _facts: dict[str, Any] | None  # what made it, for greater-pre.json
    findings: tuple[Finding, ...]

    @checked
    def write(self, out: str | os.PathLike[str], *, force: bool = False) -> tuple[Finding, ...]:
        """Store the result in the folder `out`. `write_report` makes a page of that.

        Parameters
        ----------
        out : path
        force : bool
            Replace files of the results' names that another program wrote.

        Returns
        -------
        tuple of Finding
            Notes on files that were there before.

        Examples
        --------
        >>> greater_pre.simulate("demo/spill.toml").write("simulated")
        ()
        """
        return self._store(out, self._as_stored(Path(out))._write_files, self._facts, force=force)

    def _as_stored(self, out: Path) -> Self:
        """For a result whose files depend on where they are."""
        return self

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


def by_time(series: "pd.DataFrame", labels: "pd.Series", start: datetime | None) -> "pd.DataFrame":
    """A table that begins with time_s, indexed by time. Its columns become the `labels`."""
    import pandas as pd

    label_of = {str(label): label for label in labels.tolist()}
    columns = pd.Index([label_of[name] for name in series.columns[1:]], name=labels.name)
    return pd.DataFrame(
        series.iloc[:, 1:].to_numpy(), time_index(series.iloc[:, 0], start), columns
    )


def time_index(seconds: Any, start: datetime | None) -> "pd.Index":
    import numpy as np
    import pandas as pd

    elapsed = pd.TimedeltaIndex(np.rint(np.asarray(seconds) * 1e6).astype("m8[us]"), name="time")
    return elapsed if start is None else elapsed + pd.Timestamp(start)
