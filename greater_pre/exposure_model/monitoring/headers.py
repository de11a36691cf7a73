"""What each column of a table of samples holds."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from greater_pre.exposure_model.monitoring.substance_names import SubstanceNames
from greater_pre.findings import InputError, listed, note, quoted
from greater_pre.formats.tables.table import Column, Table
from greater_pre.formats.tables.values.coordinates import position_of
from greater_pre.formats.tables.values.header_units import BRACKET
from greater_pre.formats.tables.values.names import name_key, words_of
from greater_pre.units import CONCENTRATION

# The likeliest spelling first. A role that none of them finds takes a header with such a word.
# The roles choose in this order, so that "Result unit" is a unit and "Station X" a coordinate.
SPELLINGS = {
    "stretch": "StretchID stretch ReachID SegmentID",
    "limit_unit": "LimitUnit LOQUnit LODUnit LimitMeasureMeasureUnitCode",
    "unit": "unit units UoM Einheit unidad unidades unitat unite eenheid unita",
    "flag": "censored flag qualifier cens nondetect belowLOQ belowLOD belowLimit operator sign "
    "aboveLOQ aboveLOD aboveLimit quantified "
    "Vorzeichen ResultDetectionConditionText detected detect remark",
    "loq": "LOQ ReportingLimit QuantificationLimit LimitOfQuantification MQL RL LQ BG limit",
    "lod": "LOD DetectionLimit LimitOfDetection MDL DL LD NWG",
    "medium": "medium matrix SampleType MaterialType compartment MediaName",
    "date": "date datetime Datum fecha data sampled timestamp",
    "crs": "crs EPSG srid",
    "position": "position coordinates coords geometry geom WKT LonLat LatLon LatLong Koordinaten",
    "x": "lon longitude long lng x easting east longitud Rechtswert Ostwert Laengengrad "
    "Langengrad Lange UTMX",
    "y": "lat latitude y northing north latitud Hochwert Nordwert Breitengrad Breite UTMY",
    "substance": "substance compound chemical analyte determinand parameter CharacteristicName "
    "pollutant contaminant drug pharmaceutical Stoff Substanz sustancia compuesto parametro "
    "parametre stof",
    "value": "value concentration result measured conc measurement observed Wert Messwert "
    "Konzentration Ergebnis valor concentracion resultado valeur resultat waarde valore "
    "mean average",
    "river": "river watercourse stream waterbody Gewaesser Gewasser Fluss rio riu riviere "
    "CoursDEau fiume rivier reach",
    "site": "site SiteID SiteCode station location SamplingPoint Messstelle estacion estacio "
    "punto point meetpunt place sample name ID code",
}
KEYS = {role: [name_key(word) for word in words.split()] for role, words in SPELLINGS.items()}
ONLY_WHOLE = {"data", "long", "east", "north", "name", "id", "code", "sample", "reach", "remark"}
ONLY_WHOLE |= {"lange", "breite", "mean", "average", "limit"}
VAGUE = {"name", "id", "code", "sample"}  # a site, only if nothing else is
NOT_TYPICAL = {"max", "maximum", "min", "minimum", "sd", "std", "error", "uncertainty"}
MOST_NAMES = 2000
COLUMNS = [Column(word, required=False) for words in SPELLINGS.values() for word in words.split()]


def assign_roles(table: Table, given: Mapping[str, str], substances: SubstanceNames) -> None:
    """Fill `table.positions` by role. A column that names a substance is left for a wide table."""
    table.positions = {}
    for header in given.values():
        if not table.has(header):
            raise InputError(*table.findings, table.missing_column(header))
    table.positions = {role: table.position(header) for role, header in given.items()}
    names = {
        at: BRACKET.sub("", table.heading(at, CONCENTRATION).name or header)
        for at, header in enumerate(table.headers)
        if at not in table.positions.values() and not owner_of(table, at, substances)
    }
    guessed = []
    if "substance" not in given and (at := _of_substances(table, names, substances)) is not None:
        table.positions["substance"] = at
        del names[at]
    for is_whole, is_vague in ((True, False), (False, False), (True, True)):
        for role in (role for role in KEYS if role not in table.positions):
            found = (
                at
                for key in KEYS[role]
                for at, name in names.items()
                if (name_key(name) == key if is_whole else _holds(name, key))
                and is_vague == (key in VAGUE)
                and _suits(table, at, role)
            )
            if (at := next(found, None)) is not None:
                table.positions[role] = at
                guessed += [f"{quoted(table.headers[at])} as {role}"] * (not is_whole)
                del names[at]
    if guessed:
        mend = "If that is wrong, name the column with --measured-column ROLE=COLUMN."
        cause = f"Read {listed(guessed, 12)}."
        table.findings.add(note("column-assumed", cause, mend, file=table.file))


def role_of(label: str) -> str | None:
    """Of a label that is one of the spellings, but for what stands in brackets."""
    key = name_key(BRACKET.sub("", label))
    return next((role for role, keys in KEYS.items() if key in keys), None)


def _of_substances(
    table: Table, names: Mapping[int, str], substances: SubstanceNames
) -> int | None:
    """The column that names the most of the run's substances, whatever its header."""

    def count(at: int) -> int:
        texts = table.text(at).unique().to_pylist()[:MOST_NAMES]
        return sum(len(text) > 3 and substances.find(text) is not None for text in texts)

    counts = {at: count(at) for at in names if _suits(table, at, "substance")}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _holds(name: str, key: str) -> bool:
    words = words_of(name)
    runs = ("".join(words[at : at + size]) for at in range(len(words)) for size in range(1, 6))
    return key not in ONLY_WHOLE and key in runs


def _suits(table: Table, at: int, role: str) -> bool:
    """Whether the cells can be what the header suggests: "River km" is no river's name."""
    texts = np.array(table.strings(at))
    share = np.isfinite(table.parse(at)[0])[texts != ""].mean() if any(texts) else np.nan
    if role == "position":
        return any(position_of(text) for text in texts[:MOST_NAMES])
    if role == "value":
        return NOT_TYPICAL.isdisjoint(words_of(table.headers[at]))
    if role in ("river", "substance", "unit", "limit_unit", "medium"):
        return bool(share < 0.5)
    return not (role in ("stretch", "loq", "lod") and share < 0.5)


def owner_of(table: Table, at: int, substances: SubstanceNames) -> tuple[str, str] | None:
    """In a wide table, the column's substance and its role: "Diclofenac LOQ" is a limit."""
    name = table.heading(at, CONCENTRATION).name
    if found := substances.find(name) or substances.exact(table.headers[at]):
        is_flag = table.headers[at].rstrip().endswith("<") or name.startswith("<")
        return found, "flag" if is_flag else "value"
    words = words_of(name)
    for part, rest in ((words[-1:], words[:-1]), (words[:1], words[1:])):
        for role in ("value", "flag", "loq", "lod", "unit"):
            if "".join(part) in KEYS[role] and (found := substances.find(" ".join(rest))):
                return found, role
    return None


def lacking(table: Table, what: str, role: str, hint: str = "") -> InputError:
    have = listed([quoted(header) for header in table.headers if header], 20)
    found = replace(
        table.missing_column(role),
        cause=f"The samples have no {what}. Their columns are: {have}.",
        mend=f"Add it, or name it with --measured-column {role}=COLUMN.{hint}",
    )
    return InputError(found, *table.findings)
