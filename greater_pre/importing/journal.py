"""What was assumed and changed on the way, for the files that are written."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, counted

CHANGE_COLUMNS = ("change", "StretchID", "other_id", "distance_m", "x", "y")
ASSUMED_COLUMNS = ("file", "ID", "column", "value", "how")
CHANGES = {
    "dropped-zero-length": ("zero-length line", "dropped"),
    "dropped-duplicate": ("duplicate", "dropped"),
    "opened-loop": ("closed line", "opened"),
    "joined-parts": ("gap", "closed within a multi-part line"),
    "split-parts": ("part", "of multi-part lines made stretches"),
    "parted": ("end", "parted from a line that it only touches"),
    "snapped-start": ("start", "snapped"),
    "snapped-end": ("end", "snapped"),
    "turned": ("stretch", "turned"),
    "split-at-junction": ("split", "where a tributary ends"),
    "split-at-outfall": ("split", "at an outfall"),
    "cut": ("cut", "in long stretches"),
    "took-discharge": ("discharge", "given another stretch"),
}


@dataclass
class Journal:
    findings: Findings = field(default_factory=Findings)
    remarks: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    _changes: list[pd.DataFrame] = field(default_factory=list)
    _assumed: list[pd.DataFrame] = field(default_factory=list)

    def remark(self, suffix: str, text: str) -> None:
        """A comment for the top of a source file."""
        self.remarks[suffix].append(text)

    def change(
        self, kind: str, ids: Ints, xy: Floats, others: Ints | None = None, metres: Any = np.nan
    ) -> None:
        if len(ids):
            others = 0 * ids if others is None else others
            other_ids = pd.arrays.IntegerArray(others, others == 0)
            values = (kind, ids, other_ids, np.round(metres, 2), *xy.T)
            self._changes.append(pd.DataFrame(dict(zip(CHANGE_COLUMNS, values, strict=True))))

    def add_changes(self, other: "Journal") -> None:
        self._changes += other._changes

    def assume(self, suffix: str, column: str, how: str, rows: Any, ids: Ints, values: Any) -> None:
        """Say so in the file; and list the rows, unless it holds for all of them."""
        if rows.any() and rows.all():
            self.remark(suffix, f"ASSUMED: every {column} is {how}.")
        elif rows.any():
            where = f"{counted(int(rows.sum()), 'row')} (listed in assumed.csv)"
            self.remark(suffix, f"ASSUMED: in {where} {column} is {how}.")
            cells = (suffix, ids[rows], column, values[rows].astype(object), how)
            self._assumed.append(pd.DataFrame(dict(zip(ASSUMED_COLUMNS, cells, strict=True))))

    def forget_stretches_outside(self, ids: Ints) -> None:
        self._changes = [
            part[part["StretchID"].isin(ids) | part["other_id"].isin(ids)] for part in self._changes
        ]
        self._assumed = [part[part["ID"].isin(ids)] for part in self._assumed]

    @property
    def changes(self) -> pd.DataFrame:
        return _joined(self._changes, CHANGE_COLUMNS)

    @property
    def heirs(self) -> dict[int, int]:
        """For each dropped stretch the one that stands in for it, or 0."""
        dropped = self.changes[self.changes["change"].str.startswith("dropped-")]
        return dict(zip(dropped["StretchID"], dropped["other_id"].fillna(0), strict=True))

    @property
    def assumed(self) -> pd.DataFrame:
        return _joined(self._assumed, ASSUMED_COLUMNS)


def changes_in_words(changes: pd.DataFrame) -> list[str]:
    counts = changes["change"].value_counts()
    return [
        f"{counted(counts[kind], noun)} {how}"
        for kind, (noun, how) in CHANGES.items()
        if kind in counts
    ]


def _joined(parts: list[pd.DataFrame], columns: tuple[str, ...]) -> pd.DataFrame:
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(columns))
