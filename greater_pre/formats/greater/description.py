"""catchment.desc."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from greater_pre.findings import Findings, error, quoted, warning
from greater_pre.formats.tables.text import read_text

KEYS = ("ID", "NAME", "DESCRIPTION", "IN-VERSION", "OUT-VERSION")
OUT_VERSIONS = ("1.0", "2.0")
MOST_LINES = 10_000
# An ID names files, so it holds nothing that a path or Windows would read as more than a name.
SAFE_ID = re.compile(r'(?![. ])(?!.*[. ]$)[^\x00-\x1f/\\:*?"<>|]{1,60}')


@dataclass(frozen=True)
class Description:
    id: str
    name: str
    description: str = ""
    in_version: str = "1.0"
    out_version: str = "2.0"


def read_description(path: Path, findings: Findings) -> Description | None:
    """None where there is no ID by which to find the other files."""
    file = path.name
    entries = _entries(read_text(path, findings, file).decode(), file, findings)

    def value(key: str, example: str, fallback: str | None = None) -> str:
        text, line = entries.get(key, ("", None))
        if not text:
            report = error if fallback is None else warning
            cause = f"{key} is missing" + (f"; {quoted(fallback)} is used." if fallback else ".")
            findings.add(report("missing-key", cause, f"Add {key}={example}", file=file, line=line))
        return text or fallback or ""

    def version(key: str, known: tuple[str, ...]) -> str:
        text = value(key, known[-1])
        number = re.sub(r"^(\d)([.,]0*)?$", r"\1.0", text)
        if text and number not in known:
            cause, mend = f"{key} {quoted(text)} is unknown.", f"Use {' or '.join(known)}."
            findings.add(error("unknown-version", cause, mend, file=file, line=entries[key][1]))
        return number if number in known else known[-1]

    catchment_id = value("ID", "aire, if the files are aire.drn, aire.rna and so on.")
    name = value("NAME", "the catchment's full name.", catchment_id)
    versions = version("IN-VERSION", ("1.0",)), version("OUT-VERSION", OUT_VERSIONS)
    if catchment_id and not SAFE_ID.fullmatch(catchment_id):
        cause = f"The ID {quoted(catchment_id)} is not a plain file name."
        mend = "Use the name that the source files share: at most 60 letters, digits, - and _."
        findings.add(error("unsafe-name", cause, mend, file=file, line=entries["ID"][1]))
        return None
    text = entries.get("DESCRIPTION", ("", 0))[0]
    return Description(catchment_id, name, text, *versions) if catchment_id else None


def _entries(text: str, file: str, findings: Findings) -> dict[str, tuple[str, int]]:
    entries: dict[str, tuple[str, int]] = {}
    lines = text.split("\n", MOST_LINES)
    if len(lines) > MOST_LINES:
        cause, mend = f"The file has over {MOST_LINES:,} lines.", "It needs five: KEY=value."
        findings.add(error("too-large", cause, mend, file=file))
    for line, raw in enumerate(lines[:MOST_LINES], start=1):
        row = _unquoted(raw.strip().rstrip(",;\t "))  # as a spreadsheet leaves it
        if not row or row.startswith("#"):
            continue
        spelled, equals, value = (part.strip() for part in row.partition("="))
        key, value = re.sub(r"[_ ]", "-", spelled.upper()), _unquoted(value)
        if not equals:
            cause, mend = f"{quoted(row)} has no '='.", "Write KEY=value, or start it with #."
            findings.add(error("not-a-key", cause, mend, file=file, line=line))
        elif key not in KEYS:
            near = get_close_matches(key[:40], KEYS, 1)
            mend = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(KEYS)}."
            cause = f"The key {quoted(spelled)} is unknown, and is ignored."
            findings.add(warning("unknown-key", cause, mend, file=file, line=line))
        elif entries.setdefault(key, (value, line))[0] != value:
            cause = f"{key} has another value on line {entries[key][1]}."
            findings.add(error("repeated-key", cause, "Keep one of them.", file=file, line=line))
    return entries


def _unquoted(text: str) -> str:
    found = re.fullmatch(r'"((?:[^"]|"")*+)"', text)
    return found[1].replace('""', '"').strip() if found else text
