"""What the publishers of river layers call things: one file for each."""

from greater_pre.findings import InputError, error, listed, quoted
from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.presets import (
    hydrorivers,
    merit,
    nhdplus,
    nhdplus_hr,
    os_open_rivers,
    osm,
    taudem,
)
from greater_pre.importing.presets.preset import Preset

PRESETS = {
    "nhdplus": nhdplus.PRESET,
    "hydrorivers": hydrorivers.PRESET,
    "nhdplus-hr": nhdplus_hr.PRESET,
    "merit": merit.PRESET,
    "taudem": taudem.PRESET,
    "os-open-rivers": os_open_rivers.PRESET,
    "osm": osm.PRESET,
}


def find_preset(name: str | None) -> Preset:
    if name is None:
        return Preset()
    if found := PRESETS.get(name.lower().replace("_", "-")):
        return found
    cause, mend = f"There is no preset {quoted(name)}.", f"The presets are {listed(PRESETS)}."
    raise InputError(error("unknown-preset", cause, mend))


def recognised(layer: Layer) -> str | None:
    """The name of the preset that the layer's columns fit. The later ones ask for more."""
    return next((name for name in reversed(PRESETS) if PRESETS[name].fits(layer)), None)
