"""HydroRIVERS and RiverATLAS. The lines run downstream and meet, so NEXT_DOWN only checks."""

from greater_pre.importing.presets.preset import Preset

PRESET = Preset(
    title="HydroRIVERS",
    signature=(("HYRIV_ID",),),
    columns={
        "id": ("HYRIV_ID",),
        "flow": ("DIS_AV_CMS", "dis_m3_pyr"),
        "length": ("LENGTH_KM",),
        "area": ("UPLAND_SKM",),
    },
    units={"flow": "m3/s", "length": "km", "area": "km2"},
)
