"""The fields of the result tables, as the GREAT-ER manual lays them down."""

from greater_pre.formats.gis.dbf import Field, text_field

RIVER_CLASS, LAKE_CLASS = 1, 2
LAKE_TYPE_SHIFT = 8


def _numbers(names: str, width: int, decimals: int = 0) -> list[Field]:
    return [Field(name, width, decimals) for name in names.split()]


STRETCH_NAME, DISCHARGE_NAME = text_field("Name", 60), text_field("Name", 40)
RIVER = [
    Field("StretchID", 10),
    Field("type", 2),
    Field("IsDisch", 1),
    *_numbers("up1 up2 down1 down2", 10),
    Field("rivclass", 5),
    *_numbers("QMean Q5 vMean v5", 12, 5),
    Field("RealLength", 20, 10),
    *_numbers("depthMean depth5", 12, 5),
    STRETCH_NAME,
]
RIVER_BY_VERSION = {
    "1.0": [field for field in RIVER if not field.name.startswith("down")],
    "2.0": RIVER,
}
DISCH = [
    *_numbers("DischID StretchID MarketID Pop", 10),
    *_numbers("DWF flow_dom flow_nondo flow_runof Flow", 20, 10),
    Field("treated", 10, 5),
    Field("WWTPID", 10),
    Field("wwtp_frac", 10, 5),
    DISCHARGE_NAME,
]
WWTP = [
    Field("WWTPID", 4),
    *_numbers("mode WWTPtype prim_pres", 1),
    *_numbers("cap_prim depth_prim v_over_pri R_SS_prim", 10, 5),
    *_numbers("depth_sec v_over_sec R_SS_sec capa_sec", 10, 5),
    Field("nr_PE", 10),
    *_numbers("SS_ML recycle a_biomass depth_ML B_X Y DO", 10, 5),
    Field("aer_type", 1),
    *_numbers("f_aerobic f_anoxic f_anaerob eps_N eps_DN", 10, 5),
    text_field("WWTPdescr", 40),
]
RIVCLASS = [
    Field("RivClassID", 4),
    *_numbers("mode IsLake", 1),
    *_numbers("cor_riv_cs SS_mean SS_stdev k_SS_mean k_SS_stdev f_oc v_sed_grow eps_sed", 10, 5),
    *_numbers("ro_SS_sed X DO_mean DO_stdev BOD_mean BOD_stdev pH_mean pH_stdev", 10, 5),
    *_numbers("a_rivclass k_light", 10, 5),
]
BACKGROUNDS = [
    text_field("Name", 30),
    text_field("Mapname", 25),
    text_field("Type", 20),
    text_field("Legendfile", 25),
    text_field("ctch_fl", 8),
]

# The manual leaves the layers' own fields open.
RIVERNET = [
    Field("StretchID", 10),
    STRETCH_NAME,
    Field("QMean", 12, 5),
    Field("Strahler", 2),
    *_numbers("MouthDist UpLength", 14, 1),
    Field("IsLake", 1),
]
DISCHARGES = [
    Field("DischID", 10),
    DISCHARGE_NAME,
    *_numbers("StretchID Pop", 10),
    text_field("Type", 2),
]
DISCH_RIVER = _numbers("DischID StretchID", 10)
CATCHBOUND = [text_field("ID", 60), text_field("Name", 254)]
PICS = [Field("PicID", 10), text_field("File", 254), text_field("Name", 254)]
FINDINGS = [
    text_field("severity", 7),
    text_field("code", 30),
    text_field("ids", 100),
    text_field("file", 70),
    Field("line", 10),
    text_field("message", 254),
]
