"""Which sources are added together, and what the sums are called."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Ints
from greater_pre.findings import Findings, InputError, error, listed, quoted, warning
from greater_pre.formats.tables.table import Column
from greater_pre.releases import columns
from greater_pre.releases.sheet import Sheet, Texts

TOTAL = "total"
BLANK = "unspecified"


def grouping_columns(sheet: Sheet, by: str | Sequence[str] | None) -> list[str]:
    if by is None:
        return [name for name in [columns.COMPARTMENT.name] if name in sheet.texts]
    names = [_find(sheet, wanted) for wanted in ([by] if isinstance(by, str) else by)]
    if len(names) > 2 or len(set(names)) < len(names):
        cause = f"The sources cannot be grouped by {listed(names)}."
        raise InputError(error("bad-grouping", cause, "Name one column, or two different ones."))
    return names


def _find(sheet: Sheet, wanted: str) -> str:
    names = [name for name in sheet.texts if name == wanted]
    names += [name for name in sheet.texts if Column(wanted).is_headed(name)]
    names += [c.name for c in columns.KNOWN if c.is_headed(wanted) and c.name in sheet.texts]
    if not names:
        cause = f"There is no column {quoted(wanted)} to group by."
        mend = f"Choose from {listed([quoted(name) for name in sheet.texts], 20)}."
        raise InputError(error("missing-column", cause, mend, file=sheet.file))
    return names[0]


def groups_of(sheet: Sheet, by: list[str], findings: Findings) -> tuple[Ints, Any]:
    """Each row's group, and the groups as a pandas index, in the order of the table."""
    if not by:
        return np.zeros(len(sheet.lines), int), pd.Index([TOTAL])
    labels = [_labels(sheet, name, findings) for name in by]
    index = pd.MultiIndex.from_arrays(labels) if len(by) > 1 else pd.Index(labels[0])
    group_of, groups = index.factorize()
    return group_of, groups.set_names(by)


def _labels(sheet: Sheet, name: str, findings: Findings) -> Texts:
    labels = sheet.texts[name]
    if (blank := labels == "").any():
        cause = f"{name} is empty in {blank.sum():,} of the rows, which form the group '{BLANK}'."
        line = sheet.lines[blank.argmax()]
        findings.add(warning("blank-group", cause, "Fill it in.", file=sheet.file, line=line))
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        if (first := spellings.setdefault(label.casefold(), label)) != label:
            cause = f"{quoted(first)} and {quoted(label)} form separate groups of {name}."
            mend = "Spell them alike if they are one."
            line = sheet.lines[(labels == label).argmax()]
            findings.add(warning("similar-groups", cause, mend, file=sheet.file, line=line))
            break
    return np.where(blank, BLANK, labels)


def source_names(sheet: Sheet) -> list[str]:
    """A name for each row. Rows that share one add the first cell that tells them all apart."""
    given = sheet.texts[sheet.name_column] if sheet.name_column else [""] * len(sheet.lines)
    names = [name or f"line {line}" for name, line in zip(given, sheet.lines, strict=True)]
    namesakes: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        namesakes.setdefault(name, []).append(row)
    for name, rows in namesakes.items():
        telling = (c for c in sheet.labels if len(set(c[rows]) - {""}) == len(rows))
        if len(rows) > 1 and (cells := next(telling, None)) is not None:
            for row in rows:
                names[row] = f"{name} ({cells[row]})"
    return numbered(names)


def numbered(names: Iterable[str]) -> list[str]:
    """The names with -2, -3 and so on where they repeat, even in another letter case."""
    taken: set[str] = set()
    repeats: Counter[str] = Counter()
    distinct = []
    for name in names:
        spelled = name
        while spelled.casefold() in taken:
            repeats[name] += 1
            spelled = f"{name}-{repeats[name] + 1}"
        taken.add(spelled.casefold())
        distinct.append(spelled)
    return distinct
