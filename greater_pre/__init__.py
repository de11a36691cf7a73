"""What chemicals do in rivers and sewers: catchments, releases, spills, exposure and hazard.

The names in `__all__` are the public interface; the subpackages are not. Each is imported when it
is first used, so that `check` does not wait for the simulator.

Examples
--------
>>> import greater_pre
>>> river = greater_pre.load_demo()
>>> forecast = greater_pre.spill(river, 117, "20 kg", intakes={"Waterworks": 110})
>>> axes = forecast.plot()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from greater_pre.findings import Finding, InputError
from greater_pre.version import VERSION

if TYPE_CHECKING:
    from greater_pre.calibration.fit import fit
    from greater_pre.calibration.score import score
    from greater_pre.catchment.preprocess import check, clean, run
    from greater_pre.catchment.produced import load, load_demo
    from greater_pre.exposure_model import exposure, exposure_of_substances
    from greater_pre.hazard.study import map_hazard
    from greater_pre.importing.exporting import export, geodataframes
    from greater_pre.importing.options import (
        DischargeList,
        GaugeList,
        LakeLayer,
        Repairs,
        RiverLayer,
    )
    from greater_pre.importing.pipeline import import_catchment
    from greater_pre.importing.repair.repairing import repair
    from greater_pre.processes.tank import Tank
    from greater_pre.releases.discharges import discharge_releases
    from greater_pre.releases.patterns.library import list_patterns
    from greater_pre.releases.series import generate_releases
    from greater_pre.report.page import write_report
    from greater_pre.report.plots import plot_results
    from greater_pre.report.plots.releases import plot_pattern
    from greater_pre.transport.forecast.forecasting import spill
    from greater_pre.transport.simulation import simulate

__version__ = VERSION
__all__ = [
    "DischargeList",
    "Finding",
    "GaugeList",
    "InputError",
    "LakeLayer",
    "Repairs",
    "RiverLayer",
    "Tank",
    "__version__",
    "check",
    "clean",
    "discharge_releases",
    "export",
    "exposure",
    "exposure_of_substances",
    "fit",
    "generate_releases",
    "geodataframes",
    "import_catchment",
    "list_patterns",
    "load",
    "load_demo",
    "map_hazard",
    "plot_pattern",
    "plot_results",
    "repair",
    "run",
    "score",
    "simulate",
    "spill",
    "write_report",
]
_HOMES = {
    "export": "importing.exporting",
    "geodataframes": "importing.exporting",
    "import_catchment": "importing.pipeline",
    "DischargeList": "importing.options",
    "GaugeList": "importing.options",
    "LakeLayer": "importing.options",
    "Repairs": "importing.options",
    "RiverLayer": "importing.options",
    "repair": "importing.repair.repairing",
    "check": "catchment.preprocess",
    "clean": "catchment.preprocess",
    "run": "catchment.preprocess",
    "load": "catchment.produced",
    "load_demo": "catchment.produced",
    "discharge_releases": "releases.discharges",
    "exposure": "exposure_model",
    "exposure_of_substances": "exposure_model",
    "fit": "calibration.fit",
    "score": "calibration.score",
    "simulate": "transport.simulation",
    "spill": "transport.forecast.forecasting",
    "Tank": "processes.tank",
    "map_hazard": "hazard.study",
    "list_patterns": "releases.patterns.library",
    "generate_releases": "releases.series",
    "write_report": "report.page",
    "plot_results": "report.plots",
    "plot_pattern": "report.plots.releases",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'greater_pre' has no attribute {name!r}")
    found = getattr(import_module(f"greater_pre.{_HOMES[name]}"), name)
    if not isinstance(found, type):  # a class checks its own fields
        found = import_module("greater_pre.arguments").checked(found)
        found.__module__ = __name__  # where pickle looks for it
    return globals().setdefault(name, found)


def __dir__() -> list[str]:
    return __all__
