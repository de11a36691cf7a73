"""The card that says what made a result."""

import json
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from greater_pre.findings import listed
from greater_pre.formats.record import Entry
from greater_pre.report.page.content import Card, card

FILES = ("scenario", "baseline", "table")
MOST_REPEATS = 6  # of a table such as [[release]]


def inputs_card(entry: Entry) -> Card:
    """A group for the run itself, and one for each table of the scenario."""
    facts, inputs = entry.facts, entry.facts.get("inputs") or {}
    run = {key: facts.get(key) for key in FILES}
    run |= {key: value for key, value in inputs.items() if not _is_table(value)}
    run |= {"seed": facts.get("seed"), "greater-pre": entry.version}
    groups = [{"title": "run", "pairs": _pairs(run)}]
    groups += [{"title": title, "pairs": _pairs(table)} for title, table in _tables(inputs)]
    texts = [(f"The {key} file", facts[f"{key}_text"]) for key in FILES if facts.get(f"{key}_text")]
    return card("inputs", "Inputs", groups=groups, texts=texts, isWide=len(groups) > 1)


def file_name(path: str) -> str:
    """The page is sent to others, who have no use for the author's folders."""
    return PureWindowsPath(path).name  # it knows both kinds of slash


def _is_table(value: Any) -> bool:
    items = value if isinstance(value, list) else [value]
    return bool(items) and all(isinstance(item, dict) for item in items)


def _tables(inputs: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for title, value in inputs.items():
        if not _is_table(value):
            continue
        tables = value if isinstance(value, list) else [value]
        for count, table in enumerate(tables[:MOST_REPEATS], start=1):
            yield title + f" {count} of {len(tables):,}" * (len(tables) > 1), table


def _pairs(table: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (key.replace("_", " "), _text(value))
        for key, value in table.items()
        if value not in (None, "", [])
    ]


def _text(value: Any) -> str:
    """As it was written, but a full path is cut to its name."""
    if isinstance(value, dict):
        return listed([f"{key}: {_text(item)}" for key, item in value.items()], 12)
    if isinstance(value, list):
        return listed(
            [f"({_text(v)})" if isinstance(v, list | dict) else _text(v) for v in value], 12
        )
    if not isinstance(value, str):
        return json.dumps(value)
    return file_name(value) if PureWindowsPath(value).root else value
