"""From a table of sources to release series."""

import os
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.findings import Findings
from greater_pre.formats.frames import TableSource
from greater_pre.releases.amounts import COMPONENTS
from greater_pre.releases.generator import Settings, generate
from greater_pre.releases.grouping import grouping_columns, groups_of, source_names
from greater_pre.releases.patterns.library import load_library
from greater_pre.releases.results import COMPONENT, Releases
from greater_pre.releases.sources import read_sheets, sources_of


def generate_releases(
    sources: TableSource,
    *,
    strings: TableSource | None = None,
    by: str | Sequence[str] | None = None,
    steps_per_day: int = 48,
    years: int = 1,
    noise: float | None = None,
    seed: int | None = None,
    library: TableSource | None = None,
    per_source: bool = False,
    exact: bool = False,
) -> Releases:
    """Turn yearly loads into time series.

    Parameters
    ----------
    sources : path or DataFrame
        A row for each source.
    strings : path or DataFrame, optional
        The emission strings, to join on ES_ID.
    by : str or list of str, optional
        One or two columns to group by: by default the compartment, and with [] none.
    steps_per_day, years : int
    noise : float, optional
        An amplitude in percent for all sources, in place of the table's.
    seed : int, optional
    library : path or DataFrame, optional
        Your own patterns, which extend and override the built-in ones.
    per_source : bool
        Also keep a series for each source.
    exact : bool
        Draw every occurrence, however many there are. Otherwise a sample with the same mean and
        variance stands in for very many.

    Returns
    -------
    Releases
        It has the DataFrames `series`, `per_source`, `total`, `totals` and `table`. A scenario's
        release takes it as its `file`.

    Examples
    --------
    >>> releases = greater_pre.generate_releases(
    ...     "demo/release-sources.tsv", strings="demo/release-strings.tsv", steps_per_day=24, seed=1
    ... )
    >>> len(releases.series) == 364 * 24
    True
    """
    settings, findings = Settings(steps_per_day, years, exact), Findings()
    seed = secrets.randbits(32) if seed is None else int(seed)
    sheet = read_sheets(sources, strings, findings)
    found = sources_of(sheet, load_library(library, findings), noise, seed, findings)
    by = grouping_columns(sheet, by)
    group_of, groups = groups_of(sheet, by, findings)

    emitters, rows = found.emitters, None
    if per_source:
        values = generate(emitters, np.arange(len(group_of)), settings)
        rows = _frame(values, pd.Index(source_names(sheet), name="source"), steps_per_day)
        sums = np.zeros((len(groups), *values.shape[1:]))
        for group, row in zip(group_of, values, strict=True):
            sums[group] += row
    else:
        sums = generate(emitters, group_of, settings)

    tables = {"sources": sources, "strings": strings, "library": library}
    inputs: dict[str, Any]
    inputs = {role: _name(table) for role, table in tables.items() if table is not None}
    inputs |= {"by": by, "steps_per_day": int(steps_per_day), "years": int(years)}
    inputs |= {} if noise is None else {"noise": f"{noise:g}%"}
    inputs |= {"exact": True} if exact else {}
    is_random = emitters.noise_percent.any() or any(each.is_random for each in emitters.patterns)
    return Releases(
        series=_frame(sums, groups, steps_per_day),
        per_source=rows,
        table=found.table,
        units=tuple(f"{unit}/d" for unit in found.units),
        by=tuple(by),
        steps_per_day=int(steps_per_day),
        seed=seed if is_random else None,
        findings=tuple(findings),
        inputs=inputs,
    )


def _name(table: TableSource) -> str:
    return Path(table).name if isinstance(table, str | os.PathLike) else "DataFrame"


def _frame(values: Floats, names: pd.Index, steps_per_day: int) -> pd.DataFrame:
    _, components, steps = values.shape
    if components > 1 and names.names == [None]:  # nothing is grouped
        names = pd.Index(COMPONENTS, name=COMPONENT)
    elif components > 1:
        levels = [names.get_level_values(at).repeat(components) for at in range(names.nlevels)]
        last = pd.Index(COMPONENTS * len(names), name=COMPONENT)
        names = pd.MultiIndex.from_arrays([*levels, last])
    index = pd.Index(np.arange(steps) / steps_per_day, name="time_d")
    return pd.DataFrame(values.reshape(-1, steps).T, index, names, copy=False)
