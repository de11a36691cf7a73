"""A release series for each discharge of a catchment, from a load per person."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from greater_pre.arguments import checked
from greater_pre.catchment.folder import CatchmentSource, catchment_of
from greater_pre.findings import Finding, Findings, InputError, error, quoted
from greater_pre.releases.amounts import MOST_LOAD, LoadUnit
from greater_pre.releases.columns import LOAD, OCCURRENCES, PARAMETERS, PATTERN
from greater_pre.releases.patterns.notation import NUMBER
from greater_pre.releases.patterns.pattern import pattern_of
from greater_pre.releases.results import Releases
from greater_pre.releases.series import generate_releases
from greater_pre.units import MASS, is_unit_of

ID_COLUMN = "DischargeID"


def discharge_releases(
    folder: CatchmentSource,
    load: str,
    *,
    pattern: str = "[1,1,1]",
    parameters: str = "",
    **options: Any,
) -> Releases:
    """One release series for each discharge of a catchment, named by its ID.

    Parameters
    ----------
    folder : path or catchment
    load : str
        What reaches the river from one person, like "0.5 g/yr". Each discharge has its population
        as the occurrences.
    pattern : str or list
        The IDs of its daily, weekly and yearly shapes, like "[17,1,1]".
    parameters : str or list
        In place of the shapes' defaults.
    **options
        Those of `generate_releases`.

    Returns
    -------
    Releases

    Examples
    --------
    >>> river = greater_pre.load_demo()
    >>> loads = greater_pre.discharge_releases(river, "2 g/yr", pattern="[17,1,1]")
    >>> time = {"duration": "2 d", "step": "30 min"}
    >>> result = greater_pre.simulate({"network": river, "time": time, "release": loads})
    """
    amount, unit = _per_person(load)
    pattern_of(pattern, parameters, options.get("library"), Findings())  # a fault here has no row
    catchment = catchment_of(folder)
    discharges = catchment.discharges
    if not len(discharges.ids):
        cause, mend = "The catchment has no discharges.", "Add them, and run it again."
        raise InputError(error("no-discharges", cause, mend, file=os.fspath(folder)))
    table = pd.DataFrame(
        {
            ID_COLUMN: discharges.ids,
            "Name": discharges.names.to_pylist(),
            "StretchID": catchment.stretches.ids[discharges.link],
            "Type": discharges.types,
            OCCURRENCES.name: discharges.population,
            f"{LOAD.name} [{unit.name}/yr]": amount * unit.per_year,
            PATTERN.name: pattern,
            PARAMETERS.name: parameters,
        }
    )
    if options.get("by") is None:
        options["by"] = ID_COLUMN
    try:
        result = checked(generate_releases)(table, **options)
    except InputError as fault:
        raise InputError(*(_placed(found, folder) for found in fault.findings)) from None
    inputs = {"catchment": catchment.description.name, "load": load, "pattern": pattern}
    inputs |= {"parameters": parameters} if parameters else {}
    inputs |= {key: value for key, value in result.inputs.items() if key != "sources"}
    findings = tuple(_placed(found, folder) for found in result.findings)
    return replace(result, inputs=inputs, findings=findings)


def _placed(found: Finding, folder: CatchmentSource) -> Finding:
    """The table in between is not the user's, so its lines would mean nothing."""
    return replace(found, file=os.fspath(folder), line=None) if found.file == "DataFrame" else found


def _per_person(load: str) -> tuple[float, LoadUnit]:
    # 1,500 could be either of two numbers; 0,5 is a half.
    text = re.sub(r"^(0|\d+(?!,\d{3}\b)),(?=\d)", r"\1.", str(load).strip())
    if (amount := NUMBER.match(text)) and 0 <= float(amount[0]) <= MOST_LOAD:
        with suppress(InputError):  # the message below suits an option better
            unit = LoadUnit.of(text[amount.end() :].strip())
            if unit.has_time and is_unit_of(unit.name, MASS):
                return float(amount[0]), unit
    cause = f"{quoted(str(load))} is not a load per person."
    mend = "Give a mass per year or per day, such as '0.5 g/yr' or '2 mg/d'."
    raise InputError(error("bad-load", cause, mend))
