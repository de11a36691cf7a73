"""Tables that are joined to the river layer by its IDs."""

import os
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Ints
from greater_pre.findings import Findings, InputError, counted, error, listed, note, quoted, warning
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.layer_files import list_layers, split_layer_name
from greater_pre.formats.gis.layers import Layer
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.importing.layer.download import table_of
from greater_pre.importing.no_data import given_numbers
from greater_pre.importing.points import is_layer


def keys_of(layer: Layer, column: str) -> pa.Array:
    """IDs as text, null where empty. 7, 7.0 and 007 are the same ID."""
    values = layer.attributes[layer.require(column)].combine_chunks()
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_finite(values), values, None)
        if pc.all(
            pc.and_(pc.equal(values, pc.floor(values)), pc.less(pc.abs(values), 2.0**62))
        ).as_py():
            values = values.cast(pa.int64(), safe=False)
    if pa.types.is_integer(values.type):
        return values.cast(pa.string())
    texts = pc.replace_substring_regex(layer.text(column), r"^0*(\d+)(\.0*)?$", r"\1")
    return pc.if_else(pc.equal(texts, ""), None, texts)


def rows_of(keys: pa.Array, among: pa.Array) -> Ints:
    """Where each key stands first in `among`, or -1."""
    if is_numeric(keys) and is_numeric(among):
        wanted, own = (ids.to_numpy(zero_copy_only=False) for ids in (keys, among))
        if len(own) and (own[1:] > own[:-1]).all():  # searching in order beats a hash table
            order, rows = np.argsort(wanted), np.empty(len(wanted), np.int64)
            places = np.searchsorted(own, wanted := wanted[order]).clip(max=len(own) - 1)
            rows[order] = np.where(own[places] == wanted, places, -1)
            return rows
        if keys.type != among.type:
            keys, among = (ids.cast(pa.float64(), safe=False) for ids in (keys, among))
    return np.array(pc.index_in(keys, among, skip_nulls=True).fill_null(-1))


def is_numeric(ids: pa.Array) -> bool:
    return bool(pa.types.is_integer(ids.type) or pa.types.is_floating(ids.type))


def shares_ids(layer: Layer, table: Layer, key: str) -> bool:
    return bool((rows_of(keys_of(layer, key), keys_of(table, key)) >= 0).any())


def read_attributes(
    source: TableSource,
    layer: Layer,
    key: str,
    columns: Collection[str],
    numeric: Collection[str],
    findings: Findings,
) -> Layer:
    """A table of any form, with those of `columns` that it has."""
    if isinstance(source, str | os.PathLike) and is_layer(source):
        path, name = split_layer_name(source)
        entries = list_layers(path)
        if name:
            chosen = [entry for entry in entries if entry.name.casefold() == name.casefold()]
        else:
            chosen = [entry for entry in entries if entry.file != layer.file]
        if len(chosen) != 1:
            lacking = f"There is no table {quoted(name)}." if name else "Which table is meant?"
            cause = f"{lacking} The file holds: {listed(entries, 40) or 'none'}."
            mend = f"Name one, as in --attributes {path}:TABLE"
            raise InputError(error("missing-layer", cause, mend, file=path))
        return table_of(chosen[0], (key, *columns), findings)

    table = read_table(source, [Column(key, required=False)], findings)
    wanted, numbers = ({name.casefold() for name in names} for names in (columns, numeric))
    headers = list(table.headers)
    if table.has(key):
        headers[table.position(key)] = key
    values = {
        header: pa.array(given_numbers(table, at), from_pandas=True)
        if header.casefold() in numbers
        else table.text(at)
        for at, header in enumerate(headers)
        if header == key or header.casefold() in wanted
    }
    findings.raise_errors()
    nothing = pa.chunked_array([pa.nulls(len(table), "binary")])
    return Layer(table.file, headers, pa.table(values), nothing, table.lines, None, None)


def joined(layer: Layer, key: str, tables: list[Layer], findings: Findings) -> Layer:
    """The layer with the columns that it lacks. One table fills another's gaps."""
    keys, added = keys_of(layer, key), dict[str, tuple[str, pa.Array]]()
    matched: dict[frozenset[str], list[tuple[Layer, Ints]]] = {}
    for table in tables:
        rows = _rows(layer, key, keys, table)
        new = [name for name in table.attributes.column_names if not layer.find(name)]
        for name in new:
            values = table.attributes[name].combine_chunks().take(pa.array(rows, mask=rows < 0))
            spelling, earlier = added.get(name.casefold(), (name, None))
            if earlier is not None:
                values = _filled(earlier, values, name, table.file, findings)
            added[name.casefold()] = spelling, values
        if new:
            matched.setdefault(frozenset(map(str.casefold, new)), []).append((table, rows))
    for alike in matched.values():
        if len(lacking := np.flatnonzero(np.max([rows for _, rows in alike], axis=0) < 0)):
            cause = f"The table has no row for {counted(len(lacking), 'line')} of the layer "
            cause += (
                f"({key} {listed(keys.take(lacking).to_pylist(), 3)}), whose values are missing."
            )
            mend = "Add their rows, or their table with another --attributes."
            findings.add(warning("attributes-missing", cause, mend, file=alike[0][0].file))
    columns = dict(zip(layer.attributes.column_names, layer.attributes.columns, strict=True))
    names = {name.casefold(): name for table in reversed(tables) for name in table.columns}
    return replace(
        layer,
        columns=[*layer.columns, *(name for name in names.values() if not layer.find(name))],
        attributes=pa.table(columns | dict(added.values())),
    )


def report_unused(
    layer: Layer, key: str, table: Layer, named: Collection[str], findings: Findings
) -> None:
    """Say which part of a table that the user gave has no effect."""
    read = [name for name in table.attributes.column_names if name != table.find(key)]
    if shadowed := [
        name for name in named if name != key and layer.find(name) and table.find(name)
    ]:
        cause = f"The layer has {listed(shadowed)} too, and its own values are used."
        mend = "To use the table's, give its column another name."
        findings.add(warning("option-unused", cause, mend, file=table.file))
    elif all(map(layer.find, read)):
        cause = f"Nothing is taken from this table. {table.contents}"
        mend = "Name the column that is wanted, as with --flow or --area."
        findings.add(warning("option-unused", cause, mend, file=table.file))
    if spare := int((rows_of(keys_of(table, key), keys_of(layer, key)) < 0).sum()):
        cause = f"Not used, as no river line has that {key}: {counted(spare, 'row')}."
        findings.add(note("attributes-left-over", cause, file=table.file))


def _rows(layer: Layer, key: str, keys: pa.Array, table: Layer) -> Ints:
    theirs = keys_of(table, table.require(key, mend="Tables are joined by the layer's ID column."))
    firsts = rows_of(theirs, theirs)
    if len(again := np.flatnonzero((firsts >= 0) & (firsts != np.arange(len(theirs))))):
        cause = (
            f"{key} {listed(theirs.take(again).unique().to_pylist(), 3)} is on an earlier line too."
        )
        line = table.features[again[0]]
        raise InputError(
            error("duplicate-id", cause, "Keep one of them.", file=table.file, line=line)
        )
    rows = rows_of(keys, theirs)
    if (rows < 0).all():
        cause = (
            f"No {key} is in both files. The layer has {listed(layer.strings(key), 3)}; "
            f"the table has {listed(table.strings(key), 3) or 'none'}."
        )
        raise InputError(
            error("unknown-stretch", cause, "Give this layer's table.", file=table.file)
        )
    return rows


def _filled(
    earlier: pa.Array, later: pa.Array, name: str, file: str, findings: Findings
) -> pa.Array:
    if earlier.type != later.type:
        is_text = any(pa.types.is_string(values.type) for values in (earlier, later))
        common = pa.string() if is_text else pa.float64()
        earlier, later = earlier.cast(common, safe=False), later.cast(common, safe=False)
    if pa.types.is_floating(later.type) and (
        differing := pc.sum(pc.not_equal(earlier, later)).as_py()
    ):
        cause = f"{name} differs from an earlier table's in {counted(differing, 'row')}."
        mend = "The earlier table is used: leave out the one that is not wanted."
        findings.add(warning("attributes-differ", cause, mend, file=file))
    return pc.coalesce(earlier, later)
