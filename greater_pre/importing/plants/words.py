"""What the words in a list of plants mean: kinds of treatment, and whether a plant runs."""

import re

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Flags
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.findings import listed, note, quoted, warning
from greater_pre.formats.tables.table import Table

TYPE_CODES = {text.lower(): code for code, name in PLANT_TYPES.items() for text in (code, name)}
# A level says how far the water is treated, not by what: biology is taken for activated sludge.
LEVELS = {
    "DD": "none|no|untreated|raw",
    "PS": "primary|mechanical",
    "AS": "(secondary|biological|tertiary|advanced|more stringent|quaternary)"
    "( (treatment|with|and|n|p|np|nutrient|removal|uv))*"
    "|mbr|membrane bioreactor|sbr|sequencing batch reactor|oxidation ditch|extended aeration",
}
NOT_KNOWN = "|unknown|not reported|not known|na|n a|null"
YES = "1|1 0+|true|t|yes|y"  # with -1, as Access writes it
NO = "0|0 0+|false|f|no|n"
RUNNING = f"{YES}|active|operational|operating|in operation|in service|open|construction completed"
STOPPED = (
    f"{NO}|inactive|not active|temporar(il)?y inactive|closed|decommissioned|abandoned|disused"
    "|no[nt] ?operational|out of service|projected|proposed|planned|under construction"
)


def is_stopped(table: Table, *, is_coded: bool) -> Flags:
    """Closed, or not yet built. Only a known list `is_coded`: in another, 0 may mean anything."""
    if not table.has("status"):
        return np.zeros(len(table), bool)
    words = _words(table, "status")
    is_code = _are(words, f"{YES}|{NO}") & (not is_coded)
    stopped = _are(words, STOPPED) & ~is_code
    if len(odd := np.flatnonzero(is_code | ~(stopped | _are(words, f"{RUNNING}|{NOT_KNOWN}")))):
        cells = table.strings("status")
        cause = f"The status {listed(dict.fromkeys(quoted(cells[row]) for row in odd), 5)}"
        cause += " is not understood, so those plants are taken to run."
        mend = "Write 'closed' for one that does not."
        place = {"file": table.file, "line": table.lines[odd[0]]}
        table.findings.add(warning("unknown-status", cause, mend, **place))
    return stopped


def is_given(table: Table, column: str) -> Flags:
    """Not empty, nor a database's word for that."""
    return ~_are(_words(table, column), NOT_KNOWN)


def plant_types(table: Table) -> list[str]:
    """Empty where the list does not say."""
    if not table.has("type"):
        return _from_stages(table).tolist()
    words = _words(table, "type")
    codes = np.array([TYPE_CODES.get(word, "") for word in words], "U2")
    meanings = []
    for code, levels in LEVELS.items():
        is_level = _are(words, f"({levels})( treatment)?( only)?")
        codes[is_level] = code
        meanings += [f"{word} as {code}" for word in np.unique(words[is_level])]
    if meanings:
        cause = f"Levels of treatment are read as types: {', '.join(meanings)}."
        table.findings.add(note("treatment-levels", cause, file=table.file))
    types = ", ".join(f"{code} ({name})" for code, name in PLANT_TYPES.items())
    mend = f"Use {types}, a level (primary, secondary, advanced), or nothing."
    unknown = (codes == "") & ~_are(words, NOT_KNOWN)
    table.report("type", unknown, "unknown-type", "is not known", mend)
    return list(codes.tolist())


def _from_stages(table: Table) -> NDArray[np.str_]:
    """From a column of yes or no for each stage of treatment."""
    has, lacks = {}, {}
    for stage in ("primary", "secondary", "further"):
        words = _words(table, stage) if stage in table.positions else np.full(len(table), "")
        has[stage], lacks[stage] = _are(words, YES), _are(words, NO)
        if (odd := ~(has[stage] | lacks[stage] | _are(words, NOT_KNOWN))).any():
            table.report(table.position(stage), odd, "unknown-type", "is not 0 or 1", "Correct it.")
    is_stated = "secondary" in table.positions
    cases = (
        has["secondary"] | has["further"],
        has["primary"] & is_stated,
        lacks["primary"] & lacks["secondary"],
    )
    return np.select(cases, ("AS", "PS", "DD"), "")


def _words(table: Table, column: str) -> NDArray[np.str_]:
    cells = table.strings(column)
    plain = {cell: re.sub(r"(?:[^\w#]|_)+", " ", cell).strip().lower() for cell in set(cells)}
    return np.array([plain[cell] for cell in cells], str)


def _are(words: NDArray[np.str_], pattern: str) -> Flags:
    return np.isin(words, [word for word in np.unique(words) if re.fullmatch(pattern, word)])
