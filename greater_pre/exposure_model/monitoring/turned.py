"""A table with a column for each site and a row for each substance, as laboratories send it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from greater_pre.exposure_model.monitoring import headers
from greater_pre.exposure_model.monitoring.substance_names import SubstanceNames
from greater_pre.findings import Findings, InputError, error, note
from greater_pre.formats.tables.table import Table, read_table
from greater_pre.formats.tables.values.header_units import Heading
from greater_pre.units import CONCENTRATION

PLACING = ("stretch", "x", "y", "position")
OF_A_SITE = (*PLACING, "site", "river", "date", "crs", "medium")


def label_column(table: Table, substances: SubstanceNames) -> int | None:
    """The column that names a substance in one row, and a site's place in another."""
    roles = [headers.role_of(header) for header in table.headers]
    for at, role in enumerate(roles):
        labels = table.text(at).unique().to_pylist()[: headers.MOST_NAMES]
        if any(substances.find(Heading.of(label, CONCENTRATION).name) for label in labels):
            is_turned = _place({role, *map(headers.role_of, labels)})
            return at if is_turned and not _place({*roles[:at], *roles[at + 1 :]}) else None
    return None


def _place(roles: set[str | None]) -> bool:
    return bool(roles & {"stretch", "position"}) or roles >= {"x", "y"}


def upright(table: Table, at: int) -> Table:
    """With a row for each result, which keeps its line. `at` is the column of labels."""
    cells = pd.DataFrame({each: table.strings(each) for each in range(len(table.headers))})
    roles = cells[at].map(headers.role_of)
    is_about_sites = roles.isin(OF_A_SITE)
    about = pd.concat([pd.DataFrame([table.headers]), cells[is_about_sites]]).set_index(at)
    if headers.role_of(about.index[0]) not in OF_A_SITE:
        about.index = pd.Index(["sample" if "site" in set(roles) else "site", *about.index[1:]])
    about = about[~about.index.duplicated()]
    places = about[[headers.role_of(label) in PLACING for label in about.index]]
    results = cells[~is_about_sites]
    is_site = {
        each: any(places[each]) and headers.role_of(table.headers[each]) != "unit" for each in about
    }
    if not any(is_site.values()):
        cause, mend = "No site has a position or a StretchID.", "Fill in their rows."
        raise InputError(error("missing-value", cause, mend, file=table.file))

    labels = [Heading.of(label, CONCENTRATION) for label in results[at]]
    corner = table.heading(at, CONCENTRATION).stated
    shared = {table.headers[each]: results[each] for each in about if not is_site[each]}
    shared["substance"] = pd.Series([label.name for label in labels], results.index)
    if not any(headers.role_of(header) == "unit" for header in shared):
        shared["unit"] = pd.Series([label.stated or corner for label in labels], results.index)
    parts = (
        pd.DataFrame({**about[site], **shared, "value": results[site]})
        for site in filter(is_site.get, about)
    )
    frame = pd.concat(parts)
    long = read_table(frame, headers.COLUMNS, Findings(), keep_totals=True)
    long = replace(long, file=table.file, marks=table.marks, findings=table.findings)
    long.lines = table.lines[np.asarray(frame.index)]
    cause = f"Read as a column for each of {sum(is_site.values())} samples."
    table.findings.add(note("column-assumed", cause, file=table.file))
    return long
