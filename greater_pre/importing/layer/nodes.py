"""The publisher's topology, in whatever form it comes, as a node at either end of each line."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from greater_pre.arrays import Flags, Ints
from greater_pre.findings import Findings, InputError, counted, error, listed, note
from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.layer.attributes import keys_of, rows_of
from greater_pre.network.graph import groups_of

UNSTATED = -1


@dataclass(frozen=True)
class Nodes:
    """`ends[0]` has each line's upstream node and `ends[1]` its downstream one, or UNSTATED."""

    source: str  # the columns or table, for messages
    ends: Ints
    has_splits: bool = True  # one ID downstream cannot say that a river splits

    def against(self, lines: Flags) -> "Nodes":
        return Nodes(self.source, np.where(lines, self.ends[::-1], self.ends), self.has_splits)


def from_node_columns(layer: Layer, first: str, last: str, findings: Findings) -> Nodes:
    keys = pa.concat_arrays([keys_of(layer, first), keys_of(layer, last)])
    ends = rows_of(keys, keys.unique()).reshape(2, -1)
    # A code for "none" would gather the ends of all rivers in one node.
    for code in pc.filter(keys, pc.match_substring_regex(keys, r"^(0|-1|-9+8?)$")).unique():
        is_code = np.array(pc.equal(keys, code).fill_null(False)).reshape(2, -1)
        if _is_scattered(layer, is_code):
            ends[is_code] = UNSTATED
    source = f"{first} and {last}"
    if len(lacking := np.flatnonzero((ends == UNSTATED).any(axis=0))):
        cause = f"{source} are not both given for {counted(len(lacking), 'line')} "
        cause += f"(feature {listed(layer.features[lacking], 3)}). Those ends stay as drawn."
        findings.add(note("topology-incomplete", cause, file=layer.file))
    return Nodes(source, ends)


def from_next_ids(layer: Layer, key: str, column: str, findings: Findings) -> Nodes:
    ids, following = keys_of(layer, key), keys_of(layer, column)
    rows = rows_of(following, ids)
    is_outside = (rows < 0) & np.array(
        pc.match_substring_regex(following, r"^[^-0]").fill_null(False)
    )
    if is_outside.sum() > 1 and (rows < 0).all():
        cause = (
            f"No value of {column} is found in {key}: {column} has "
            f"{listed(layer.strings(column), 3)}; {key} has {listed(layer.strings(key), 3)}."
        )
        mend = "Name the ID of the next line downstream with --to-id, and the line's own with --id."
        raise InputError(error("unknown-stretch", cause, mend, file=layer.file))
    if len(outside := np.flatnonzero(is_outside)) > 1:  # one is the outlet of a basin
        cause = f"By {column}, {counted(len(outside), 'line')} drain to lines that are not in the "
        cause += f"layer ({listed(following.take(outside).to_pylist(), 3)}), and are mouths."
        findings.add(note("topology-incomplete", cause, file=layer.file))
    links = np.flatnonzero((rows >= 0) & (rows != np.arange(len(rows))))
    ends = _linked(len(layer), links, rows[links])
    ends[1, np.array(following.is_null())] = UNSTATED
    return Nodes(column, ends, has_splits=False)


def from_flow_tables(
    layer: Layer, key: str, tables: list[Layer], columns: tuple[str, str]
) -> Nodes:
    """From tables with a row for each pair of lines of which one flows into the other."""
    ids = keys_of(layer, key)
    above, below = (
        np.concatenate([rows_of(keys_of(table, column), ids) for table in tables])
        for column in columns
    )
    inside = (above >= 0) & (below >= 0)
    ends = _linked(len(layer), above[inside], below[inside])
    ends[:, ~np.isin(np.arange(len(layer)), np.append(above, below))] = UNSTATED
    return Nodes(" and ".join(columns), ends)


def _linked(count: int, above: Ints, below: Ints) -> Ints:
    return groups_of(count + above, below, 2 * count).reshape(2, count)


def _is_scattered(layer: Layer, ends: Flags) -> bool:
    """Whether the lines at a supposed node have no point in common."""
    if ends.sum() < 2:
        return False
    shapes = layer.select(ends[0] | ends[1]).shapes
    return bool(shapely.distance(shapes[0], shapes).max() > 0.005)  # degrees: about 500 m
