"""The stream network of TauDEM, and of what is built on it: QSWAT, TDX-Hydro and GEOGLOWS."""

from greater_pre.importing.presets.preset import Preset

PRESET = Preset(
    title="TauDEM",
    signature=(("LINKNO",), ("DSLINKNO",)),
    columns={
        "id": ("LINKNO",),
        "to_id": ("DSLINKNO",),
        "area": ("DSContArea", "DS_Cont_Ar", "DS_Cont_Area"),
    },
    units={"area": "m2"},
    in_map_units=True,
    renumbers=True,
)
