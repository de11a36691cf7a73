"""A table of samples, long or wide, as one row for each result of a substance of the run."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.monitoring import headers, turned
from greater_pre.exposure_model.monitoring.headers import lacking
from greater_pre.exposure_model.monitoring.options import Monitoring
from greater_pre.exposure_model.monitoring.positions import read_positions
from greater_pre.exposure_model.monitoring.results import BELOW, read_results, tell
from greater_pre.exposure_model.monitoring.substance_names import SubstanceNames, meanings
from greater_pre.exposure_model.substances.substance import UNNAMED, tidy_name
from greater_pre.findings import Findings, InputError, error, listed, note, quoted, warning
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.oddities import report_unit_columns
from greater_pre.formats.tables.table import Table, read_table
from greater_pre.formats.tables.values.censored import is_non_detect
from greater_pre.formats.tables.values.names import words_of
from greater_pre.formats.tables.values.numbers import plain_id
from greater_pre.formats.tables.writing.csv_out import restored
from greater_pre.importing.points import FEATURE, read_points
from greater_pre.units import CONCENTRATION, is_unit_of

OF_A_RESULT = ("value", "unit", "flag", "loq", "lod", "limit_unit")
NOT_RIVER_WATER = (
    r"(?i)[ei]f?n?fluent|sewage|waste ?water|sediment|sludge|biota|fish|soil|ground ?water|blank"
)


def read_samples(
    options: Monitoring, names: Sequence[str], catchment: Catchment, findings: Findings
) -> tuple[pd.DataFrame, str]:
    """The samples in the order of the file, with positions in degrees; and the file's name."""
    roles = {key.lower(): text for key, text in options.columns.items()}
    roles = {key: text for key, text in roles.items() if key in headers.SPELLINGS}
    aliases = {key: text for key, text in options.columns.items() if key.lower() not in roles}
    substances = SubstanceNames(names, aliases, headers.SPELLINGS)
    table, xy = _open(options, substances, findings)
    if not len(table):
        cause, mend = "The table lists no sample.", "Add a row for each."
        raise InputError(error("empty-file", cause, mend, file=table.file))
    headers.assign_roles(table, roles, substances)
    if xy is None:
        xy = read_positions(table, options.crs, catchment)
    else:
        table.positions[FEATURE] = table.position(FEATURE)
    places = _places(table, xy)
    if "medium" in table.positions:
        is_other = strings.matches(table.text("medium"), NOT_RIVER_WATER)
        cause = "Samples that are not of river water are left out"
        tell(table, is_other, "sample-left-out", cause, "Take them out of the table.")
        table, places = table.select(~is_other), places[~is_other].reset_index(drop=True)

    read = _long if "substance" in table.positions else _wide
    results = read(table, substances, options)
    table.report_unused()
    report_unit_columns(table)
    findings.raise_errors()
    if results.empty:
        cause = f"The table has no result for {listed(names)}."
        raise InputError(
            error("no-samples", cause, "Check its values.", file=table.file), *findings
        )
    if unmeasured := [name for name in names if name not in set(results["substance"])]:
        cause = f"There is no sample of {listed(unmeasured)}."
        findings.add(note("no-samples", cause, file=table.file))
    samples = _with_limit_rows(results.sort_values("row", kind="stable").join(places, on="row"))
    alike = samples.duplicated(["site", "date", "substance", "measured_ug_l", "x", "y"])
    is_copy = alike & (samples["date"] != "") & samples["measured_ug_l"].notna()
    cause = "A result repeats one of the same site and date, and counts again"
    rows = np.isin(np.arange(len(table)), samples["row"][is_copy])
    tell(table, rows, "repeated-sample", cause, "Remove it, unless it is a replicate.")
    return samples.drop(columns="row").reset_index(drop=True), table.file


def _open(
    options: Monitoring, substances: SubstanceNames, findings: Findings
) -> tuple[Table, Floats | None]:
    """The table; and of a layer, the positions."""
    own = Findings()
    table, xy = read_points(options.source, headers.COLUMNS, options.crs, "--measured-crs", own)
    at = turned.label_column(table, substances) if xy is None else None
    if at is not None and headers.role_of(table.headers[at]) in turned.PLACING:
        # The sites' names may stand above it, in a row without a word that marks a header.
        again = read_table(options.source, [], others := Findings())
        if len(again) > len(table):
            table, own = again, others
    # Whether a column of units goes unused is only known once the roles are.
    findings.add(*(found for found in own if found.code != "unit-column"))
    table.findings = findings
    return (table if at is None else turned.upright(table, at)), xy


def _with_limit_rows(samples: pd.DataFrame) -> pd.DataFrame:
    """A wide table may have a row LOQ or LOD among its sites."""
    is_limit = samples["site"].map(headers.role_of).isin(("loq", "lod"))
    is_limit &= samples["x"].isna() & (samples["stretch"] == "")
    stated = samples[is_limit].groupby("substance")[["measured_ug_l", "limit_ug_l"]].max()
    limits = samples["substance"].map(stated.max(axis=1)).where(samples["censored"] == BELOW)
    return samples.assign(limit_ug_l=samples["limit_ug_l"].fillna(limits))[~is_limit]


def _places(table: Table, xy: Floats) -> pd.DataFrame:
    """By row, where and when. A site's position need only stand in one of its rows."""

    def texts(role: str) -> list[str]:
        cells = table.strings(role) if role in table.positions else [""] * len(table)
        return [tidy_name(restored(cell)) for cell in cells]

    places = pd.DataFrame({role: texts(role) for role in ("site", "river", "date", "stretch")})
    places["stretch"] = places["stretch"].map(plain_id)
    places["date"] = places["date"].str.removesuffix(" 00:00:00")
    places[["x", "y"]] = xy
    places["line"] = table.lines
    is_named, given = places["site"] != "", ["x", "y", "stretch", "river"]
    known = places[given].mask(places[given] == "")
    known = known.fillna(known[is_named].groupby(places["site"]).transform("first"))
    places[given] = known.fillna({"stretch": "", "river": ""})
    numbers = places.groupby(given, dropna=False, sort=False).ngroup() + 1
    places["site"] = places["site"].where(is_named, "site " + numbers.astype(str))
    return places


def _long(table: Table, substances: SubstanceNames, options: Monitoring) -> pd.DataFrame:
    if "value" not in table.positions:
        _take_only_concentration(table)
    written = np.array([tidy_name(restored(text)) for text in table.strings("substance")])
    tell(
        table, written == "", "sample-left-out", "A row without a substance is left out", "Name it."
    )
    meant = meanings(table, [name for name in dict.fromkeys(written.tolist()) if name], substances)
    rows = np.flatnonzero(is_used := np.isin(written, list(meant)))
    used = table.select(is_used)
    columns = {role: table.positions[role] for role in OF_A_RESULT if role in table.positions}
    columns |= _other_flags(used)
    results = read_results(used, columns, options)
    is_empty = strings.is_empty(used.text("value"))
    is_empty[results["row"]] = False
    mend = "If it stands for a non-detect, write <0.01 or <LOD, or give --empty-is-non-detect."
    tell(used, is_empty, "sample-left-out", "An empty result is left out", mend)
    results["row"] = rows[results["row"]]
    return results.assign(substance=[meant[name] for name in written[results["row"]]])


def _wide(table: Table, substances: SubstanceNames, options: Monitoring) -> pd.DataFrame:
    """A column for each substance, or one of values where the run has one substance."""
    shared = {role: table.positions[role] for role in OF_A_RESULT if role in table.positions}
    groups: dict[str, list[dict[str, int]]] = defaultdict(lambda: [{}])
    free = [at for at in range(len(table.headers)) if at not in table.positions.values()]
    for at in free:
        if owner := headers.owner_of(table, at, substances):
            name, role = owner
            if role in groups[name][-1]:  # a second column of the same substance: a replicate
                groups[name].append({})
            groups[name][-1][role] = table.positions[f"column {at}"] = at
    for at in (at for at in free if at not in table.positions.values() and groups):
        _doubt_flags(table, at)
    if not groups and "value" in shared:
        if len(substances.names) > 1:
            raise lacking(table, "column that names the substance", "substance")
        groups[substances.names[0]] = [shared | _other_flags(table)]
        _doubt_values(table, substances.names[0])
    else:
        if "value" in shared:
            del table.positions["value"], shared["value"]
        titles = {
            table.heading(at, CONCENTRATION).name: at
            for at in free
            if f"column {at}" not in table.positions and _is_concentration(table, at, options.unit)
        }
        found = [
            table.heading(each["value"], CONCENTRATION).name
            for group in groups.values()
            for each in group
            if "value" in each
        ]
        for title, name in meanings(table, [*found, *titles], substances, list(groups)).items():
            if title in titles:
                groups[name] = [{"value": titles[title]}]
        table.positions |= {f"column {at}": at for at in titles.values()}
    parts = [
        read_results(table, shared | columns, options).assign(substance=name)
        for name, group in groups.items()
        for columns in group
        if "value" in columns
    ]
    if not parts:
        raise lacking(table, "column of results", "value")
    return pd.concat(parts)


def _is_concentration(table: Table, at: int, unit: str | None = None) -> bool:
    stated = table.heading(at, CONCENTRATION).unit
    has_unit = bool(unit) or "unit" in table.positions
    if not stated and has_unit:
        return bool(np.isfinite(table.parse(at)[0]).any())
    return is_unit_of(stated, CONCENTRATION)


def _take_only_concentration(table: Table) -> None:
    free = (at for at in range(len(table.headers)) if at not in table.positions.values())
    bare = [
        at
        for at in free
        if _is_concentration(table, at) or is_unit_of(table.headers[at], CONCENTRATION)
    ]
    if len(bare) != 1:
        raise lacking(table, "column of results", "value")
    table.positions["value"] = bare[0]
    if is_unit_of(header := table.headers[bare[0]], CONCENTRATION):
        table.headers[bare[0]] = f"value ({header})"


def _other_flags(table: Table) -> dict[str, int]:
    """The unused columns that mark non-detects, under whatever header."""
    found = {}
    for at in (at for at in range(len(table.headers)) if at not in table.positions.values()):
        texts = table.text(at)
        is_mark = is_non_detect(texts) & ~strings.matches(texts, r"(?i)^[a-z]$|\d")
        if is_mark.any() and not np.isfinite(table.parse(at)[0]).any():
            found[f"flag {at}"] = at
            cause = f"Read {quoted(table.headers[at])} as flags of non-detects."
            mend = "Remove the column if it is not about these results."
            table.findings.add(note("column-assumed", cause, mend, file=table.file))
    table.positions |= found
    return found


def _doubt_values(table: Table, substance: str) -> None:
    """ "Caffeine concentration" may be of another substance."""
    heading = table.heading("value", CONCENTRATION).name
    usual = {*headers.KEYS["value"], "river", "water", "sample", "in", "of", "the"}
    if substance != UNNAMED and set(words_of(heading)) - usual:
        cause = f"The results under {quoted(heading)} are taken to be of {substance}."
        mend = "If they are, head the column with its name."
        table.findings.add(warning("substance-assumed", cause, mend, file=table.file))


def _doubt_flags(table: Table, at: int) -> None:
    texts = table.text(at)
    is_flag = is_non_detect(texts) & strings.matches(texts, "^.$")
    if is_flag.any() and (is_flag | strings.matches(texts, "^=?$")).all():
        cause = f"Column {at + 1} seems to flag non-detects, but not of which substance."
        mend = 'Head it like "Diclofenac flag", or write the results like <0.01.'
        table.findings.add(error("unknown-column", cause, mend, file=table.file))
