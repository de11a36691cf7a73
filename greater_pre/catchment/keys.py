"""IDs and codes: unique within a file, and known where they are referred to."""

from collections.abc import Callable

import numpy as np

from greater_pre.arrays import Ints
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.catchment.sources import Sources
from greater_pre.findings import Finding, Findings, error, quoted
from greater_pre.formats.greater.source_tables import DischargeSites, Keyed


def rows_by_id(
    table: Keyed, noun: str, findings: Findings, report: Callable[..., Finding] = error
) -> Ints:
    """The first row of each readable ID, in order of ID. Repeats are reported."""
    order = _sorting_order(table.ids)
    ids = table.ids[order]
    if not len(ids) or (ids[0] > 0 and (ids[1:] > ids[:-1]).all()):
        return order
    ids, firsts, groups = np.unique(table.ids, return_index=True, return_inverse=True)
    repeats = np.flatnonzero((firsts[groups] != np.arange(len(groups))) & (table.ids > 0))

    def describe(row: int) -> Finding:
        key, first = table.ids[row], table.lines[firsts[groups[row]]]
        cause = f"{noun} {key} is already on line {first}."
        mend = "Remove one of the two, or give it an ID of its own."
        return report(
            "duplicate-id", cause, mend, file=table.file, line=table.lines[row], ids=[key]
        )

    findings.add_each(repeats, describe)
    return firsts[ids > 0]


def _sorting_order(ids: Ints) -> Ints:
    """IDs that are in order, or that leave few numbers out, need no sorting."""
    if (ids[1:] > ids[:-1]).all():
        return np.arange(len(ids))
    if ids.max() < 4 * len(ids):
        rows = np.full(ids.max() + 1, -1)
        rows[ids] = np.arange(len(ids))
        if len(order := rows[rows >= 0]) == len(ids):
            return order
    return np.argsort(ids)


def find(sorted_ids: Ints, wanted: Ints) -> Ints:
    """Where each wanted ID stands, or -1."""
    if np.array_equal(sorted_ids, wanted):
        return np.arange(len(wanted))
    places = np.searchsorted(sorted_ids, wanted)
    return np.where(np.append(sorted_ids, -1)[places] == wanted, places, -1)


def check_types(dsd: DischargeSites, findings: Findings) -> None:
    mend = "Use " + ", ".join(f"{code} ({name})" for code, name in PLANT_TYPES.items()) + "."

    def describe(row: int) -> Finding:
        cause = f"The discharge type {quoted(dsd.types[row])} is unknown."
        return error(
            "unknown-type", cause, mend, file=dsd.file, line=dsd.lines[row], ids=[dsd.ids[row]]
        )

    findings.add_each(
        [at for at, code in enumerate(dsd.types) if code.upper() not in PLANT_TYPES], describe
    )


def check_references(sources: Sources, drn_rows: Ints, rna_rows: Ints, findings: Findings) -> None:
    drn, rna, dsd, lks = sources.rivers, sources.attributes, sources.sites, sources.lakes
    assert drn is not None
    drawn_ids = drn.ids[drn_rows]

    def absent(wanted: Ints, known: Ints, table: Keyed, unread: int = 0) -> Ints:
        """Where the other file has as many IDs that could not be read, they are the cause."""
        rows = np.flatnonzero((find(known, wanted) < 0) & (wanted > 0))
        return rows if len(rows) > unread + (table.ids == 0).sum() else rows[:0]

    def unknown(table: Keyed, rows: Ints, stretch_ids: Ints) -> None:
        def describe(row: int) -> Finding:
            key, is_site = stretch_ids[row], table is dsd
            subject = f"Stretch {key}" + f" of discharge {table.ids[row]}" * is_site
            return error(
                "unknown-stretch",
                f"{subject} is not in {drn.file}.",
                "Correct the ID, draw the stretch, or remove this line.",
                file=table.file,
                line=table.lines[row],
                ids=[table.ids[row], key] if is_site else [key],
            )

        findings.add_each(rows[absent(stretch_ids[rows], drawn_ids, drn)], describe)

    if dsd is not None:
        unknown(dsd, np.arange(len(dsd.ids)), dsd.stretch_ids)
    if lks is not None:
        unknown(lks, np.arange(len(lks.ids)), lks.ids)
    if rna is None:
        return
    unknown(rna, rna_rows, rna.ids)

    def without_row(row: int) -> Finding:
        return error(
            "missing-attributes",
            f"Stretch {drn.ids[row]} has no row in {rna.file}.",
            "Add a row with its flows, or remove the stretch.",
            file=drn.file,
            line=drn.lines[row],
            ids=[drn.ids[row]],
            position=drn.shapes[row][0] if len(drn.shapes[row]) else None,
        )

    listed_ids = rna.ids[rna_rows]
    if len(rna.malformed_ids):
        listed_ids = np.union1d(listed_ids, rna.malformed_ids)
    unread = int((rna.malformed_ids == 0).sum())
    findings.add_each(drn_rows[absent(drawn_ids, listed_ids, rna, unread)], without_row)
