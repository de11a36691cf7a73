"""A command for an unknown layer, guessed from the names of its columns."""

import re
import shlex
from pathlib import Path

from greater_pre.formats.gis.layers import Layer
from greater_pre.importing import units

# Matched against a whole name, without its unit, in lower case and without punctuation.
GUESSES = {
    "id": r"(stretch|reach|river|seg(ment)?|link|arc|hydro|edge|line|s|r)(id|no|nr)|comid|id|gid",
    "name": r"(river|stream|water(course)?|gnis|gew)?(name|nam|nom|nombre|nome|naam)|river",
    "flow": r"(mean|avg|av|annual)?(flow|q|discharge|dis)(mean|avg|av|ma|m)?|mq|maf|module",
    "q5": r"q(5|05|95|347)|lowflow|qlow",
    "area": r"(up|upstream|us|cum|tot(al)?|drain(age)?|catch(ment)?|basin|contrib|watershed)?area"
    r"|upland|upa|(tot|div)?da|ezg",
    "to_id": r"to|(to|next|down|ds|downstream|nextdown)(id|comid|seg(ment)?|link(no)?|reach)"
    r"|next(down)?|downstream",
    "from_node": r"(from|f|start|up|us|source)node(id)?",
    "to_node": r"(to|t|end|down|ds|target)node(id)?",
}
FLOW_OPTIONS = (
    'Flows come from --flow with --flow-unit; from --area with --area-unit and --runoff "450 '
    'mm/yr"; from the channel length upstream with --flow-per-km "10 L/s"; or from --gauges FILE.'
)


def is_like(column: str, role: str) -> bool:
    stem = units.split_name(column, "flow" if role == "q5" else role)[0]
    return bool(re.fullmatch(GUESSES[role], re.sub(r"[\W_]+", "", stem.lower())))


def guess(layer: Layer, role: str) -> str | None:
    return next((column for column in layer.columns if is_like(column, role)), None)


def proposal(
    layer: Layer, source: str, into: Path, named: dict[str, str], preset: str | None, has_area: bool
) -> str:
    """A command with the `named` columns, and what the others seem to hold."""
    words = ["greater-pre", "import", source, "--into", str(into)]
    if preset:
        found, words = dict(named), [*words, "--preset", preset]
    else:
        found = {role: column for role in GUESSES if (column := guess(layer, role))} | named
    if "from_node" in found and "to_node" in found:
        found.pop("to_id", None)
    else:
        lacking = ("from_node", "to_node", *(["to_id"] if "id" not in found else []))
        found = {role: column for role, column in found.items() if role not in lacking}
    found.pop("area" if "flow" in found else "q5", None)
    for role, column in found.items():
        words += [f"--{role.replace('_', '-')}", column]
        if role in units.QUANTITIES:
            words += [f"--{role}-unit", units.split_name(column, role)[1] or "UNIT"]
    if not preset and "id" in found and not _has_plain_ids(layer, found["id"]):
        words += ["--renumber"]
    if "flow" not in found:
        has_area |= "area" in found
        words += ["--runoff", "450 mm/yr"] if has_area else ["--flow-per-km", "10 L/s"]
    figures = "Check the columns" if "flow" in found else "With a figure for your own region"
    return f"{FLOW_OPTIONS} {figures}, try: {' '.join(map(_quoted, words))}"


def _has_plain_ids(layer: Layer, column: str) -> bool:
    ids = layer.strings(column)
    return len(set(ids)) == len(ids) and all(re.fullmatch(r"[1-9]\d{0,9}", text) for text in ids)


def _quoted(word: str) -> str:
    """In double quotes where those will do, as every shell knows them."""
    if shlex.quote(word) == word:
        return word
    return shlex.quote(word) if re.search(r'["$`!]', word) else f'"{word}"'
