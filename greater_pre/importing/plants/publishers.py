"""Public lists of plants that are read as they are downloaded."""

from collections.abc import Mapping
from dataclasses import dataclass

from greater_pre.formats.tables.table import Column, Table

DBF_NAME_LENGTH = 10


@dataclass(frozen=True)
class Publisher:
    """`columns` gives each role's names, the best first. Any of the `marks` tells the list."""

    title: str
    marks: tuple[str, ...]
    columns: Mapping[str, tuple[str, ...]]
    flow_unit: str
    remark: str

    def positions(self, table: Table) -> dict[str, int]:
        found = {role: _position(table, names) for role, names in self.columns.items()}
        return {role: at for role, at in found.items() if at is not None}


# A role that ends in "2" fills the empty cells of the one without.
UWWTD = Publisher(
    "the EU's UWWTD list (Waterbase)",
    ("uwwCode", "uwwLoadEnteringUWWTP", "uwwCapacity"),
    {
        "id": ("uwwCode",),
        "name": ("uwwName",),
        "x": ("uwwLongitude",),
        "y": ("uwwLatitude",),
        "population": ("uwwLoadEnteringUWWTP", "uwwLoadEntering", "LoadEntering", "uwwCapacity"),
        "population2": ("uwwCapacity",),
        "flow": ("uwwWasteWaterTreated",),
        "status": ("uwwState", "uwwStatus"),
        "primary": ("uwwPrimaryTreatment",),
        "secondary": ("uwwSecondaryTreatment",),
        "further": ("uwwOtherTreatment", "uwwMoreStringentTreatment"),
    },
    "m3/yr",
    "Its loads are population equivalents, which count industry too.",
)
HYDROWASTE = Publisher(
    "HydroWASTE",
    ("WASTE_ID", "WASTE_DIS", "LAT_WWTP", "LAT_OUT"),
    {
        "id": ("WASTE_ID",),
        "name": ("WWTP_NAME",),
        "x": ("LON_OUT", "LON_WWTP"),
        "y": ("LAT_OUT", "LAT_WWTP"),
        "x2": ("LON_WWTP",),
        "y2": ("LAT_WWTP",),
        "population": ("POP_SERVED",),
        "flow": ("WASTE_DIS",),
        "type": ("LEVEL",),
        "status": ("STATUS",),
    },
    "m3/d",
    "LON_OUT and LAT_OUT are estimated outfalls; --discharge-column can name the plants' places.",
)
PUBLISHERS = (UWWTD, HYDROWASTE)


def publishers_columns() -> list[Column]:
    """To find the header and the sheet by."""
    names = dict.fromkeys(name for each in PUBLISHERS for name in _spellings(each.marks))
    return [Column(name, required=False) for name in names]


def recognise(table: Table) -> Publisher | None:
    return next((each for each in PUBLISHERS if _position(table, each.marks) is not None), None)


def _spellings(names: tuple[str, ...]) -> list[str]:
    """Each also as a shapefile cuts it."""
    return [spelling for name in names for spelling in (name, name[:DBF_NAME_LENGTH])]


def _position(table: Table, names: tuple[str, ...]) -> int | None:
    return next((table.position(name) for name in _spellings(names) if table.has(name)), None)
