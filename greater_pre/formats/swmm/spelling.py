"""How SWMM reads words: a keyword by its first letters, and only ASCII in any letter case."""

import string
from collections.abc import Iterable

# Each section's usual name, with a bar after the letters that SWMM looks at.
_SECTIONS = """
    TITLE| OPTION|S FILE|S REPORT| EVENT|S ADJUSTMENT|S RAINGAGE|S TEMPERATURE| EVAP|ORATION
    SUBCATCHMENT|S SUBAREA|S INFIL|TRATION AQUIFER|S GROUNDWATER| GWF| SNOWPACK|S LID_CONTROL|S
    LID_USAGE| JUNC|TIONS OUTFALL|S STORAGE| DIVIDER|S CONDUIT|S PUMP|S ORIFICE|S WEIR|S OUTLET|S
    XSECT|IONS TRANSECT|S STREET|S INLET_USAGE| INLET|S LOSS|ES CONTROL|S INFLOW|S DWF| PATTERN|S
    RDII| HYDROGRAPH|S CURVE|S TIMESERIES| POLLUT|ANTS LANDUSE|S BUILDUP| WASHOFF| COVERAGE|S
    LOADING|S TREATMENT| MAP| COORDINATE|S VERTICES| POLYGON|S LABEL|S SYMBOL|S BACKDROP| TAG|S
    PROFILE|S
"""
SECTIONS = {name.partition("|")[0]: name.replace("|", "") for name in _SECTIONS.split()}
_CAPITALS = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)


def folded(name: str) -> str:
    """Names are the same to SWMM if this is: Straße is not STRASSE."""
    return name.upper() if name.isascii() else name.translate(_CAPITALS)


def keyword(word: str, known: Iterable[str]) -> str:
    """The first of `known` that the word begins with; else the word, in capitals."""
    word = folded(word)
    return next((stem for stem in known if word.startswith(stem)), word)
