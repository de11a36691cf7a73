"""Tables as standard SQL."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from greater_pre.arrays import blocks
from greater_pre.formats.gis.dbf import Field


def statements(
    table: str, catchment_id: str, fields: Sequence[Field], columns: Mapping[str, Any]
) -> Iterator[str]:
    """CREATE TABLE, then an INSERT a row. CatchID lets several catchments share the table."""
    layout = ", ".join(f"{field.name} {_type(field)}" for field in fields)
    key = f"PRIMARY KEY (CatchID, {fields[0].name})"
    yield f"CREATE TABLE IF NOT EXISTS {table} (CatchID TEXT, {layout}, {key});"
    names = ", ".join(field.name for field in fields)
    start = f"INSERT INTO {table} (CatchID, {names}) VALUES ({_literal(catchment_id)}, "
    for block in blocks(len(columns[fields[0].name]), 10_000):
        values = (
            map(
                _literal if field.is_text else "{:.15g}".format, columns[field.name][block].tolist()
            )
            for field in fields
        )
        for row in zip(*values, strict=True):
            yield f"{start}{', '.join(row)});"


def _type(field: Field) -> str:
    return "TEXT" if field.is_text else "DOUBLE PRECISION" if field.decimals else "BIGINT"


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
