"""The scenario file. Each command checks the tables it uses, and leaves the others alone."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from greater_pre.findings import Finding, Findings, InputError, error, listed, quoted, warning
from greater_pre.formats.tables.text import read_text
from greater_pre.scenario.objects import Objects
from greater_pre.values import described

TRANSFERS = ("abstraction", "inflow")
EXPOSURE_ONLY = "exposure-only"
TABLES = (
    *("network", "time", "decay", "storage", "release", "output"),
    *("substance", "site", "exposure", "hazard", *TRANSFERS),
)
KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
KEYS = rf"{KEY}(?:\s*\.\s*{KEY})*"
EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "list_type": "a list, in square brackets",
    "tuple_type": "a list, in square brackets",
    "string_type": "text, in quotes",
}

Key = str | int
Model = TypeVar("Model", bound="ScenarioTable")

_adapter = lru_cache(256)(TypeAdapter)  # building one takes longer than a small run


class ScenarioTable(BaseModel):
    """The base of every table. A validator's `ValueError` ends a sentence about its key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _refuse_several(self, *keys: str) -> None:
        if len(given := self._given(*keys)) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Keep one.")


def _name(written: Any) -> str:
    if isinstance(written, float) and written.is_integer():  # as a DataFrame's row gives an ID
        written = int(written)
    if isinstance(written, bool) or not isinstance(written, str | int):
        raise ValueError("must be a stretch ID, or a name in quotes.")
    return str(written).strip()


def _as_list(written: Any) -> Any:
    return written if isinstance(written, list | tuple) else [written]


Location = Annotated[str, BeforeValidator(_name)]
Locations = Annotated[list[Location], BeforeValidator(_as_list)]


@dataclass(frozen=True)
class Scenario:
    """`data` is as the user wrote it. Keys are given as a path: `"release", 0, "at"`."""

    file: str
    folder: Path
    text: str
    data: dict[str, Any]
    findings: tuple[Finding, ...] = ()
    lines: dict[tuple[Key, ...], int] = field(default_factory=dict, repr=False)
    objects: Objects = field(default_factory=Objects, repr=False)

    def has(self, name: str) -> bool:
        return name in self.data

    def table(self, name: str, model: type[Model]) -> Model:
        """An absent table counts as empty: an error only if the model has a required key."""
        return cast(Model, self.validate(model, self.data.get(name, {}), name))

    def tables(self, name: str, model: type[Model]) -> list[Model]:
        """An array of tables, such as [[release]]."""
        written = _as_list(self.data.get(name, []))
        return list(self.validate(list[model], written, name))  # type: ignore[valid-type]

    def validate(self, kind: Any, written: Any, *keys: Key) -> Any:
        """`written`, which stands at `keys`, as any type that pydantic knows."""
        try:
            return _adapter(kind).validate_python(written)
        except ValidationError as fault:
            found = (self._finding(kind, keys, written, detail) for detail in fault.errors())
            raise InputError(*dict.fromkeys(found)) from None

    def path(self, written: str) -> Path:
        name = written.replace("\\", "/").replace("\0", "")
        return self.folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises for ~$a.xlsx)

    def source(self, written: str) -> Any:
        """The object that a dict gave in place of a path, or else the path."""
        return self.objects.held[written] if written in self.objects.held else self.path(written)

    def line(self, *keys: Key) -> int | None:
        """The line of a key, or of the nearest table that holds it."""
        for size in range(len(keys), 0, -1):
            named = tuple(key for key in keys[:size] if key != 0)  # [release] for [[release]]
            if line := self.lines.get(keys[:size]) or self.lines.get(named):
                return line
        return None

    def error(self, code: str, cause: str, mend: str, *keys: Key) -> Finding:
        return error(code, cause, mend, file=self.file, line=self.line(*keys))

    def warning(self, code: str, cause: str, mend: str, *keys: Key) -> Finding:
        return warning(code, cause, mend, file=self.file, line=self.line(*keys))

    def fail(self, code: str, cause: str, mend: str, *keys: Key) -> InputError:
        return InputError(self.error(code, cause, mend, *keys))

    def _finding(self, kind: Any, root: tuple[Key, ...], written: Any, detail: Any) -> Finding:
        inner = _written_keys(written, detail["loc"], detail["type"] == "missing")
        keys = (*root, *inner)
        *tables, last = [key for key in keys if isinstance(key, str)]
        table = f"[{'.'.join(tables)}]"
        if detail["type"] == "missing":
            return self.error("missing-key", f"{table} has no {last}.", "Add it.", *keys)
        if detail["type"] == "extra_forbidden":
            mend = suggestion(last, _known_keys(kind, inner[:-1]), "Its keys are")
            return self.error("unknown-key", f"{table} takes no key {quoted(last)}.", mend, *keys)
        value = detail["input"]
        shown = quoted(value) if isinstance(value, str) else str(value)[:40]
        shown = described(value) if "\n" in shown or shown.startswith("<") else shown
        subject = f"{last} = {shown}" if tables else f"[{last}]"
        if isinstance(value, Mapping):
            subject = f"[{'.'.join((*tables, last))}]"
        cause, _, mend = _complaint(detail).partition(". ")
        code = "bad-unit" if mend.startswith("Write it like") else "bad-value"
        return self.error(code, f"{subject} {cause.rstrip('.')}.", mend or "Correct it.", *keys)


ScenarioSource = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def read_scenario(source: ScenarioSource) -> Scenario:
    """From a TOML file, or a dict of the same shape, whose paths start at the working folder."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        objects = Objects()
        scenario = Scenario("scenario", Path(), "", objects.written(source), objects=objects)
    else:
        path, findings = Path(source), Findings()
        text = read_text(path, findings).decode().replace("=\xa0", "= ").replace("\xa0=", " =")
        data = _parse(text, path)
        scenario = Scenario(str(path), path.parent, text, data, tuple(findings), _key_lines(text))
    if unknown := [str(name) for name in scenario.data if name not in TABLES]:
        raise InputError(*(_unknown_table(scenario, name) for name in unknown))
    # Every command reports these but `exposure`, so that none can pass the tables over unsaid.
    idle = (_exposure_only(scenario, name) for name in TRANSFERS if scenario.data.get(name))
    return replace(scenario, findings=(*scenario.findings, *idle))


def _exposure_only(scenario: Scenario, name: str) -> Finding:
    cause = f"[[{name}]] is left out of this result: only `exposure` takes account of it."
    mend = {
        "abstraction": "Below it, expect less load than is shown here.",
        "inflow": "To carry its load, give it as a [[release]].",
    }
    return scenario.warning(EXPOSURE_ONLY, cause, mend[name], name)


def suggestion(written: str, known: Iterable[str], all_are: str = "") -> str:
    """The nearest of `known` as a question; else, after `all_are`, a list of them."""
    by_case = {name.casefold(): name for name in known}
    if near := get_close_matches(written.casefold()[:100], by_case, n=1):
        return f"Did you mean {quoted(by_case[near[0]])}?"
    return f"{all_are} {listed(by_case.values(), 20)}." if all_are else "Check its spelling."


def _unknown_table(scenario: Scenario, name: str) -> Finding:
    if isinstance(scenario.data[name], Mapping | list):
        cause = f"A scenario has no table {quoted(name)}."
        return scenario.error("unknown-key", cause, suggestion(name, TABLES, "It takes"), name)
    cause = f"{quoted(name)} stands outside every table."
    return scenario.error("unknown-key", cause, "Put it under a heading, such as [network].", name)


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as fault:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(fault))
        line = int(place[1]) if place and place[1] else text.rstrip().count("\n") + 1
        reason = str(fault)[: place.start() if place else 80]
        written = text.split("\n")[line - 1].strip()
        mend = 'Put text, and a number with its unit, in straight quotes: step = "1 min".'
        if "\\" in written:
            mend = "Write a path with / in place of each backslash."
        elif reason.startswith("Cannot"):
            mend = "Give each key and table once; a table that repeats takes [[two brackets]]."
        cause = f"{quoted(written, 60)} is not valid TOML: {reason}."
        raise InputError(error("bad-toml", cause, mend, file=path, line=line)) from None


def _key_lines(text: str) -> dict[tuple[Key, ...], int]:
    """Where each table and key first stands. tomllib keeps no positions."""
    lines: dict[tuple[Key, ...], int] = {}
    latest: dict[tuple[Key, ...], int] = {}  # the index reached in each array of tables
    table: tuple[Key, ...] = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(rf"\s*(\[\[?)\s*({KEYS})\s*\]\]?\s*(#|$)", line):
            *parents, last = _split_keys(heading[2])
            table = ()
            for key in parents:
                table += (key,)
                table += (latest[table],) if table in latest else ()
            table += (last,)
            if heading[1] == "[[":
                latest[table] = latest.get(table, -1) + 1
                table += (latest[table],)
            keys = table
        elif pair := re.match(rf"\s*({KEYS})\s*=", line):
            keys = (*table, *_split_keys(pair[1]))
        else:
            continue
        for size in range(1, len(keys) + 1):
            lines.setdefault(keys[:size], number)
    return lines


def _split_keys(dotted: str) -> list[str]:
    return [key.strip("\"'") for key in re.findall(KEY, dotted)]


def _written_keys(written: Any, location: tuple[Key, ...], is_missing: bool) -> tuple[Key, ...]:
    """pydantic's path to a fault, less the names it gives to the members of a union."""
    keys = []
    for key in location[: -1 if is_missing else None]:
        in_table = isinstance(written, Mapping) and key in written
        if in_table or (isinstance(written, list) and isinstance(key, int)):
            keys.append(key)
            written = written[key]
    return (*keys, *(location[-1:] if is_missing else ()))


def _known_keys(kind: Any, keys: tuple[Key, ...]) -> list[str]:
    models = list(_models_in(kind))
    for key in keys:
        fields = [model.model_fields[str(key)] for model in models if key in model.model_fields]
        models = [model for found in fields for model in _models_in(found.annotation)] or models
    return [found.alias or name for model in models for name, found in model.model_fields.items()]


def _models_in(kind: Any) -> Iterator[type[BaseModel]]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        yield kind
    for inner in get_args(kind):
        yield from _models_in(inner)


def _complaint(detail: Any) -> str:
    if detail["type"] in EXPECTED:
        return f"must be {EXPECTED[detail['type']]}"
    message = str(detail["msg"]).removeprefix("Value error, ")
    return re.sub(r"^\w+ should ", "must ", message)
