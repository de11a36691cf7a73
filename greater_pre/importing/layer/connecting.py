"""Which topology a layer has, and its lines laid out by it."""

import math
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from greater_pre.arrays import together
from greater_pre.findings import Findings, InputError, counted, error, listed, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.layer import nodes, parts
from greater_pre.importing.layer.attributes import is_numeric, keys_of, rows_of
from greater_pre.importing.layer.nodes import Nodes
from greater_pre.importing.layer.opening import Opened
from greater_pre.importing.layer.proposal import guess
from greater_pre.importing.layer.topology import follow
from greater_pre.importing.rivers import Rivers


def connected(
    rivers: Rivers, opened: Opened, gap_m: float, journal: Journal
) -> tuple[Rivers, bool]:
    """The stretches with their lines, and whether a topology has settled every end."""
    layer, findings = opened.layer, journal.findings
    stated = _nodes(opened, findings)
    rivers = parts.with_lines(rivers, layer, math.inf if stated else gap_m, journal)
    if stated is None:
        if len(rivers) == len(layer):
            _report_unused_topology(rivers, opened, findings)
        if opened.preset.joins_at_vertices:
            rivers = parts.cut_at_shared_vertices(rivers, journal)
        return rivers, False

    is_presets = all(
        opened.column(role) == opened.presets_column(role) for role in ("from_node", "to_id")
    )
    against = opened.preset.against_flow(layer) if is_presets else np.zeros(len(layer), bool)
    if against is None:
        cause = f"This copy of {opened.preset.title} has no column for the direction of flow, so "
        cause += f"{stated.source} are taken to run downstream. Some lines will not."
        mend = "Give --turn to turn those that look drawn upstream, or use the full download."
        findings.add(warning("direction-unknown", cause, mend, file=layer.file))
        return follow(rivers, stated, layer.file, journal), False
    rivers = follow(rivers, stated.against(against), layer.file, journal)
    if {"to_id", "from_node"} & {*opened.options.columns}:
        _doubt_direction(rivers, stated.source, layer.file, findings)
    # An end that is not stated may be a mouth; a line with none was added by hand.
    is_complete = bool((stated.ends != nodes.UNSTATED).any(axis=0).all())
    return replace(rivers, is_directed=True), is_complete


def _doubt_direction(rivers: Rivers, source: str, file: str, findings: Findings) -> None:
    """Nothing else will: a topology is trusted, and flows from length follow it."""
    network = rivers.network
    mouths, sources = len(network.mouths), (network.inflow_count[network.from_node] == 0).sum()
    if mouths > 2 * sources:
        cause = f"By {source}, the rivers fan out from {counted(int(sources), 'source')} to "
        cause += f"{mouths:,} mouths, as if they ran upstream."
        mend = "--to-id and --to-node must name what lies downstream. Are the columns swapped?"
        findings.add(warning("network-reversed", cause, mend, file=file))


def _nodes(opened: Opened, findings: Findings) -> Nodes | None:
    layer, named = opened.layer, opened.options.columns
    first, last, following = map(opened.column, ("from_node", "to_node", "to_id"))
    if "from_node" in named or "to_node" in named:
        if not (first and last):
            cause = f"A line has a node at either end. {layer.contents}"
            raise InputError(
                error(
                    "missing-column", cause, "Give both --from-node and --to-node.", file=layer.file
                )
            )
        return nodes.from_node_columns(layer, first, last, findings)

    key = opened.column("id") if "to_id" in named else opened.presets_column("id")
    if "to_id" in named and key is None:
        cause = f"--to-id names the ID of the next line. {layer.contents}"
        raise InputError(
            error("missing-column", cause, "Name the lines' own IDs with --id.", file=layer.file)
        )
    if not (following or opened.flow_tables or (first and last)):
        return None
    ids = keys_of(layer, key).drop_null() if key else None
    if ids is not None and pc.count_distinct(ids).as_py() < len(ids):
        cause = f"{key} is repeated, so the layer's topology cannot be followed."
        mend = "Keep one line for each ID: join the pieces with a GIS's dissolve."
        if "to_id" in named:
            raise InputError(error("duplicate-id", cause, mend, file=layer.file))
        findings.add(
            warning("topology-unused", f"{cause} The lines stay as drawn.", mend, file=layer.file)
        )
        return None
    if key and following:
        return nodes.from_next_ids(layer, key, following, findings)
    if key and opened.flow_tables and opened.preset.flow_table:
        return nodes.from_flow_tables(layer, key, opened.flow_tables, opened.preset.flow_table[1:])
    return nodes.from_node_columns(layer, first, last, findings) if first and last else None


def _report_unused_topology(rivers: Rivers, opened: Opened, findings: Findings) -> None:
    """Where a column looks like the next line's ID, and the lines do not meet as it says."""
    layer = opened.layer
    key, column = opened.column("id") or guess(layer, "id"), guess(layer, "to_id")
    if key is None or column is None or not {key, column} <= {*layer.attributes.column_names}:
        return
    following, own = (layer.attributes[name].combine_chunks() for name in (column, key))
    if not (is_numeric(following) and is_numeric(own)):  # numbers are matched more quickly
        following, own = keys_of(layer, column), keys_of(layer, key)
    lines = rivers.lines
    rows, (ends, starts) = together(
        lambda: rows_of(following, own), lambda: (lines.ends, lines.starts)
    )
    differs = ends != starts.take(rows, axis=0)
    apart = (differs[:, 0] | differs[:, 1]) & (rows >= 0) & (rows != np.arange(len(rows)))
    if len(ids := rivers.ids[apart]):
        cause = f"As drawn, the line that the column {column} names does not follow "
        cause += f"{counted(len(ids), 'stretch')} ({listed(ids, 3)})."
        mend = f"If that is the next line downstream, give --id {key} --to-id {column}."
        findings.add(warning("topology-unused", cause, mend, file=layer.file, ids=ids[:100]))
