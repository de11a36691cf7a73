"""MERIT-Basins, and the model networks that are cut from it. The lines are drawn upstream."""

from greater_pre.importing.presets.preset import Preset

PRESET = Preset(
    title="MERIT-Basins",
    signature=(("COMID",), ("NextDownID",)),
    columns={
        "id": ("COMID",),
        "to_id": ("NextDownID",),
        "length": ("lengthkm",),
        "area": ("uparea",),
    },
    units={"length": "km", "area": "km2"},
)
