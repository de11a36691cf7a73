"""What each column of a table of samples holds, and which substance a name means."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from greater_pre.exposure_model.transfers import name_key
from greater_pre.findings import InputError, error, listed, note, quoted
from greater_pre.formats.tables.header_units import BRACKET
from greater_pre.formats.tables.table import Column, Table
from greater_pre.scenario.file import suggestion
from greater_pre.units import CONCENTRATION

# The likeliest spelling first. A role that none of them finds takes a header with such a word.
# The roles choose in this order, so that "Result unit" is a unit and "Station X" a coordinate.
SPELLINGS = {
    "stretch": "StretchID stretch ReachID SegmentID",
    "unit": "unit units UoM Einheit unidad unidades unitat unite eenheid unita",
    "flag": "censored flag qualifier cens nondetect belowLOQ belowLOD belowLimit operator sign "
    "Vorzeichen ResultDetectionConditionText detected detect remark",
    "loq": "LOQ ReportingLimit QuantificationLimit LimitOfQuantification MQL RL LQ BG limit",
    "lod": "LOD DetectionLimit LimitOfDetection MDL DL LD NWG",
    "date": "date datetime Datum fecha data sampled timestamp",
    "crs": "crs EPSG srid",
    "x": "lon longitude long lng x easting east longitud Rechtswert Ostwert Laengengrad UTMX",
    "y": "lat latitude y northing north latitud Hochwert Nordwert Breitengrad UTMY",
    "medium": "medium matrix SampleType compartment",
    "substance": "substance compound chemical analyte determinand parameter CharacteristicName "
    "pollutant contaminant drug pharmaceutical Stoff Substanz sustancia compuesto parametro "
    "parametre stof",
    "value": "value concentration result measured conc measurement observed Wert Messwert "
    "Konzentration Ergebnis valor concentracion resultado valeur resultat waarde valore",
    "river": "river watercourse stream waterbody Gewaesser Gewasser Fluss rio riu riviere "
    "CoursDEau fiume rivier reach",
    "site": "site SiteID SiteCode station location SamplingPoint Messstelle estacion estacio "
    "punto point meetpunt place sample name ID code",
}
KEYS = {role: [name_key(word) for word in words.split()] for role, words in SPELLINGS.items()}
ONLY_WHOLE = {"data", "long", "east", "north", "name", "id", "code", "sample", "reach", "remark"}
COLUMNS = [Column(word, required=False) for words in SPELLINGS.values() for word in words.split()]
SALTS = r"\b(hydrochloride|hcl|sodium|potassium|total|dissolved|conc|concentration)\b"


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return re.findall(r"[^\W_]+", plain)


class SubstanceNames:
    """Knows the run's substances under the spellings of other languages and laboratories.

    Nothing is matched by mere likeness: escitalopram is not citalopram.
    """

    def __init__(self, names: Sequence[str], given: Mapping[str, str]) -> None:
        self.names = list(names)
        self._exact = {name_key(name): name for name in names}
        for name, theirs in given.items():
            if name_key(name) not in self._exact:
                cause = (
                    f"{quoted(name)} is neither the role of a column nor a substance of the run."
                )
                mend = suggestion(name, [*SPELLINGS, *names], "Give one of")
                raise InputError(error("unknown-role", cause, mend))
            self._exact[name_key(theirs)] = self._exact[name_key(name)]
        self._exact |= {name: name for name in names}
        sounds = [_sound(name) for name in names]
        self._alike = {s: n for s, n in zip(sounds, names, strict=True) if sounds.count(s) == 1}

    def exact(self, text: str) -> str | None:
        return self._exact.get(text) or self._exact.get(name_key(text))

    def find(self, text: str) -> str | None:
        sound = _sound(text)
        return self.exact(text) or (self._alike.get(sound) if len(sound) > 4 else None)


def _sound(name: str) -> str:
    plain = re.sub(r"\((?:total|dissolved|[A-Z]{3}|[\d-]{7,})\)\s*$", "", name)
    key = name_key(re.sub(SALTS, "", " ".join(words_of(plain))))
    for spelt, said in (("ph", "f"), ("th", "t"), ("ch|k", "c"), ("y", "i"), (r"([a-z])\1", r"\1")):
        key = re.sub(spelt, said, key)
    return re.sub("(?:um|[eao])$", "", key)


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
    for is_whole in (True, False):
        for role in (role for role in KEYS if role not in table.positions):
            found = (
                at
                for key in KEYS[role]
                for at, name in names.items()
                if (name_key(name) == key if is_whole else _holds(name, key))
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


def _holds(name: str, key: str) -> bool:
    words = words_of(name)
    runs = ("".join(words[at : at + size]) for at in range(len(words)) for size in (1, 2, 3))
    return key not in ONLY_WHOLE and key in runs


def _suits(table: Table, at: int, role: str) -> bool:
    """Whether the cells can be what the header suggests: "River km" is no river's name."""
    texts = np.array(table.strings(at))
    share = np.isfinite(table.parse(at)[0])[texts != ""].mean() if any(texts) else np.nan
    if role in ("river", "substance", "unit", "medium"):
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


def lacking(table: Table, what: str, role: str) -> InputError:
    have = listed([quoted(header) for header in table.headers if header], 20)
    found = replace(
        table.missing_column(role),
        cause=f"The samples have no {what}. Their columns are: {have}.",
        mend=f"Add it, or name it with --measured-column {role}=COLUMN.",
    )
    return InputError(found, *table.findings)
