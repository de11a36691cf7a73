"""A GREAT-ER preprocessor, release-pattern generator and decay simulator.

The names in `__all__` are the public interface; the subpackages are not. Each is imported when it
is first used, so that `check` does not wait for the simulator.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from greater_pre.findings import Finding, InputError
from greater_pre.version import VERSION

if TYPE_CHECKING:
    from greater_pre.catchment.gis.exporting import export, geodataframes
    from greater_pre.catchment.gis.importing import import_catchment
    from greater_pre.catchment.gis.options import DischargeList, LakeLayer, Repairs, RiverLayer
    from greater_pre.catchment.gis.repairing import repair
    from greater_pre.catchment.preprocess import check, clean, run
    from greater_pre.catchment.produced import load
    from greater_pre.catchment.releases import discharge_releases
    from greater_pre.fate.exposure import exposure, exposure_of_substances
    from greater_pre.fate.fit import fit
    from greater_pre.fate.score import score
    from greater_pre.fate.simulation import simulate
    from greater_pre.fate.tank import Tank
    from greater_pre.hazard.study import map_hazard
    from greater_pre.releases.library import list_patterns
    from greater_pre.releases.series import generate_releases
    from greater_pre.report.page import write_report
    from greater_pre.report.plots import plot_results
    from greater_pre.report.release_plots import plot_pattern

__version__ = VERSION
__all__ = [
    "DischargeList",
    "Finding",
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
    "map_hazard",
    "plot_pattern",
    "plot_results",
    "repair",
    "run",
    "score",
    "simulate",
    "write_report",
]
_HOMES = {
    "export": "catchment.gis.exporting",
    "geodataframes": "catchment.gis.exporting",
    "import_catchment": "catchment.gis.importing",
    "DischargeList": "catchment.gis.options",
    "LakeLayer": "catchment.gis.options",
    "Repairs": "catchment.gis.options",
    "RiverLayer": "catchment.gis.options",
    "repair": "catchment.gis.repairing",
    "check": "catchment.preprocess",
    "clean": "catchment.preprocess",
    "run": "catchment.preprocess",
    "load": "catchment.produced",
    "discharge_releases": "catchment.releases",
    "exposure": "fate.exposure",
    "exposure_of_substances": "fate.exposure",
    "fit": "fate.fit",
    "score": "fate.score",
    "simulate": "fate.simulation",
    "Tank": "fate.tank",
    "map_hazard": "hazard.study",
    "list_patterns": "releases.library",
    "generate_releases": "releases.series",
    "write_report": "report.page",
    "plot_results": "report.plots",
    "plot_pattern": "report.release_plots",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'greater_pre' has no attribute {name!r}")
    return getattr(import_module(f"greater_pre.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
