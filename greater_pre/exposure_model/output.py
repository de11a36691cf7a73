"""What every output folder of `exposure` holds beside its tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from greater_pre.catchment.basemap import basemap_of
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.study import Study
from greater_pre.findings import Finding
from greater_pre.formats.basemap import write_basemap
from greater_pre.formats.gis.layers_out import Features, write_layers
from greater_pre.scenario.file import Scenario
from greater_pre.transport.results import scenario_facts

INPUTS = ("network", "substance", "decay", "storage", "site", "exposure", "output")


def facts_of(scenario: Scenario, study: Study, findings: Iterable[Finding]) -> dict[str, Any]:
    """What made the results, for greater-pre.json."""
    sampler = study.sampler
    return scenario_facts(scenario, findings, INPUTS) | {
        "catchment": study.catchment.description.name,
        "shots": sampler.shots,
        "seed": sampler.seed if sampler.shots else None,
    }


def write_maps(
    folder: Path, catchment: Catchment, stretches: pd.DataFrame, discharges: pd.DataFrame
) -> None:
    river = catchment.stretches
    columns = {
        "StretchID": river.ids,
        "name": river.names,
        **{name: values.to_numpy() for name, values in stretches.items()},
        "q_mean_m3_s": river.q_mean,
        "length_m": river.length_m,
        "is_lake": river.is_lake,
    }
    layers = {
        "stretches": Features(river.lines, columns),
        "discharges": Features(discharges[["x", "y"]].to_numpy(), discharges),
    }
    write_layers(folder / "exposure.gpkg", layers)
    write_basemap(folder, basemap_of(catchment))
