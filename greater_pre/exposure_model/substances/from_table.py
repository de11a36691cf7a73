"""A table with a row for each substance."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.exposure_model.substances import table_columns as columns
from greater_pre.exposure_model.substances.substance import Fate, Substance, tidy_name
from greater_pre.exposure_model.substances.table_columns import OF_SALES, REMOVALS
from greater_pre.exposure_model.substances.use import Use
from greater_pre.findings import Finding, Findings, InputError, error, listed, note
from greater_pre.formats.frames import TableSource
from greater_pre.formats.tables.table import Table, read_table
from greater_pre.formats.tables.writing.csv_out import restored
from greater_pre.processes.uncertain import Uncertain
from greater_pre.scenario.file import Scenario
from greater_pre.transport.inputs.plant_removal import EVERY_TYPE, Removal, idle_properties

Values = dict[str, float]  # a row's filled cells by column, in SI
EACH = "\0"  # stands for the substance in a finding that several may share


def read_substances(
    source: TableSource, scenario: Scenario, default: Substance, findings: Findings
) -> tuple[list[Substance], Table]:
    """A column that the table lacks is taken from `default`. An empty cell means "none"."""
    table, use = read_table(source, columns.COLUMNS, findings), Use.of(scenario)
    if not len(table):
        cause, mend = "The table lists no substance.", "Add a row for each."
        raise InputError(error("empty-file", cause, mend, file=table.file))
    columns.place_plain_removal(table)
    _drop_idle_sales(table, use)
    names = _names(table)
    values = {name: columns.read_column(table, name) for name in table.positions if name != "Name"}
    removals = _removals(table, values, default.removal)
    if not (is_modelled := any(removal.modelled for removal in removals)):
        findings.add(*idle_properties(scenario))
    findings.add(*columns.unused_columns(table, is_modelled))
    _check(table, values)
    findings.raise_errors()
    if "consumption" not in columns.covered(table):
        use.require(scenario)
    _compare_with_scenario(table, values, default, findings)

    blank, substances = _without_columns(default, table), []
    shared: dict[Finding, list[int]] = defaultdict(list)

    def tell(row: int, *wording: Any) -> None:
        shared[Finding(*wording)].append(row)

    for row, name in enumerate(names):
        cells = {key: float(each[row]) for key, each in values.items() if not np.isnan(each[row])}
        own_use = _use(use, cells, values)
        for found in own_use.doubts(EACH):
            shared[found].append(row)
        removal = removals[row].completed(EACH, partial(tell, row))
        substances.append(_substance(blank, name, own_use, removal, cells))
    for found, rows in shared.items():
        cause = found.cause.replace(EACH, listed([names[row] for row in rows]))
        findings.add(replace(found, cause=cause, file=table.file, line=int(table.lines[rows[0]])))
    findings.raise_errors()
    return substances, table


def _drop_idle_sales(table: Table, use: Use) -> None:
    """Columns that would change nothing are not read, and so are reported as unused."""
    is_complete = "Consumption" in table.positions and all(table.strings("Consumption"))
    if is_complete or not ("Sales" in table.positions or use.sales):
        for name in OF_SALES:
            table.positions.pop(name, None)


def _names(table: Table) -> list[str]:
    names = [tidy_name(restored(name)) for name in table.strings("Name")]
    firsts = {name: row for row, name in reversed(list(enumerate(names)))}
    empty = np.array([not name for name in names])
    repeated = np.array([firsts[name] != row for row, name in enumerate(names)]) & ~empty
    table.report("Name", empty, "missing-value", "is empty", "Fill it in.")
    table.report("Name", repeated, "duplicate-id", "is listed twice", "Give each row its own name.")
    return names


def _removals(table: Table, values: dict[str, Floats], default: Removal) -> list[Removal]:
    """A measured removal comes before one that the scenario would have SimpleTreat estimate."""
    kinds = {name: kind for name, kind in REMOVALS.items() if name in values}
    asked = {kind: columns.says_simpletreat(table, name) for name, kind in kinds.items()}
    removals = []
    for row in range(len(table)):
        given = {kind: float(values[name][row]) for name, kind in kinds.items()}
        by_type = {kind: Uncertain(value) for kind, value in given.items() if not np.isnan(value)}
        modelled = default.modelled
        if modelled and EVERY_TYPE in by_type:
            modelled = (EVERY_TYPE,)  # its shares are still shown
        modelled = tuple(kind for kind, flags in asked.items() if flags[row]) or modelled
        removals.append(Removal(by_type if kinds else default.by_type, modelled))
    if not any(removal.modelled for removal in removals):
        return removals
    return [
        replace(removal, properties={**default.properties, **own})
        for removal, own in zip(removals, columns.read_properties(table), strict=True)
    ]


def _check(table: Table, values: dict[str, Floats]) -> None:
    if amounts := [name for name in ("Consumption", "Sales") if name in values]:
        empty = np.all([[not text for text in table.strings(name)] for name in amounts], axis=0)
        table.report(amounts[0], empty, "missing-value", "is empty", "Fill it in.")
    for name in {"PNEC", "Half-life", "Population", "Load factor"} & set(values):
        mend = "Give more than zero, or leave it empty."
        table.report(name, values[name] == 0, "bad-value", "is zero", mend)
    if {"Rate", "Half-life"} <= set(values):
        both = ~np.isnan(values["Rate"] + values["Half-life"])
        table.report("Rate", both, "bad-value", "stands beside a half-life", "Keep one of them.")


def _without_columns(default: Substance, table: Table) -> Substance:
    nothing: dict[str, Any] = {"fate": Fate(), "pnec": None, "background": 0.0}
    return replace(default, **{key: nothing[key] for key in columns.covered(table) & set(nothing)})


def _compare_with_scenario(
    table: Table, values: dict[str, Floats], default: Substance, findings: Findings
) -> None:
    given = {
        "consumption": default.consumption.centre,
        "removal": default.removal.by_type,
        "fate": default.fate.decays,
        "pnec": default.pnec,
        "background": default.background,
    }
    covered = columns.covered(table)
    words = {key: "decay" if key == "fate" else key for key, value in given.items() if value}
    if taken := [word for key, word in words.items() if key not in covered]:
        cause = f"Every substance takes the scenario's {listed(taken)}."
        mend = "Add a column for what differs between them."
        findings.add(note("taken-from-scenario", cause, mend, file=table.file))
    # That the table's values replace the scenario's is plain. What it has no place for is not.
    lost = ["half-lives of lakes and land uses"] * (
        "fate" in covered and default.fate.own_rates is not None
    )
    for key, name in (("fate", "Half-life"), ("fate", "Rate"), ("background", "Background")):
        is_alone = not {"Half-life", "Rate"} <= set(table.positions) or key != "fate"
        if key in words and is_alone and name in values and np.isnan(values[name]).any():
            lost.append(f"{words[key]}, also where {name} is empty")
    if lost:
        cause = f"The table's columns set aside the scenario's {'; and its '.join(lost)}."
        findings.add(note("scenario-replaced", cause, file=table.file))


def _use(default: Use, cells: Values, table: dict[str, Floats]) -> Use:
    if "Consumption" in cells:
        return Use(Uncertain(cells["Consumption"]))
    use = (
        replace(default, consumption=None, sales=Uncertain(cells["Sales"]))
        if "Sales" in cells
        else default
    )
    own: dict[str, Any] = {name.lower(): cells.get(name) for name in OF_SALES[1:] if name in table}
    return replace(use, **own)


def _substance(blank: Substance, name: str, use: Use, removal: Removal, cells: Values) -> Substance:
    fate = Fate(Uncertain(cells["Rate"])) if "Rate" in cells else blank.fate
    return Substance(
        name,
        use.per_person,
        removal,
        Fate(half_life=Uncertain(cells["Half-life"])) if "Half-life" in cells else fate,
        cells.get("PNEC", blank.pnec),
        cells.get("Background", blank.background),
        cells.get("Load factor", blank.load_factor),
    )
