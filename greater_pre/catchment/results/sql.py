"""The stretch and discharge attributes as SQL."""

from collections.abc import Iterator
from pathlib import Path

from greater_pre.catchment.inspection import inspect
from greater_pre.catchment.model import topology_of
from greater_pre.catchment.results.tables import discharge_table, river_table
from greater_pre.findings import InputError
from greater_pre.formats.tables.writing.sql import statements


def sql_statements(folder: Path | str = ".") -> Iterator[str]:
    """The statements that load a catchment's rows, made from its sources."""
    inspection = inspect(folder)
    catchment = inspection.catchment
    if catchment is None or inspection.findings.has_errors:
        raise InputError(*inspection.findings)
    tables = {
        "stretch": river_table(catchment, topology_of(catchment)),
        "discharge": discharge_table(catchment),
    }
    yield "BEGIN;"
    for name, table in tables.items():
        yield from statements(name, catchment.description.id, table.fields, table.columns)
    yield "COMMIT;"
