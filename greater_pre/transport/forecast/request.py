"""What the caller has told, checked and written down as a scenario."""

import json
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from greater_pre.findings import Findings, InputError, error, quoted
from greater_pre.hydraulics.river import River
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import flow_multiple
from greater_pre.transport.forecast.places import Place, Point, point_at
from greater_pre.units import FLOW, Kind, quantity

SCENARIO_NAME = "scenario.toml"
CLOCK_SLACK = timedelta(minutes=15)  # by which a time of day may lie ahead, and still be today's
YEARS = range(1700, 2250)  # pandas can add a run of some years to these
TIME_OF_DAY = re.compile(
    r"(?i)(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?::\d\d)?)? ?(?:(?P<half>[ap])\.?m\.?)?"
)
READINGS = (  # with their place: as a scenario has it, as an intake is named, and as it is said
    re.compile(r"""\{? *at *= *"?(?P<at>\d+)"?, *value *= *["']?(?P<value>[^"'}]+?)["']? *\}?"""),
    re.compile(r"(?P<at>[^=]+?) *[=:] *(?P<value>\d[^=]*)"),
    re.compile(r"(?P<value>\d.*?)(?: at | ?@ ?)(?P<at>.+)"),
)

Value = str | int | float | Mapping[str, "Value"] | Sequence["Value"] | None
Tables = dict[str, dict[str, Value]]


def checked(option: str, written: str | None, kind: Kind) -> str | None:
    try:
        if written is not None and not quantity(written, kind):
            raise ValueError("is zero. Give more than zero.")
    except ValueError as fault:
        what, _, mend = str(fault).partition(". ")
        cause = f"The {option} {quoted(str(written))} {what}."
        raise InputError(error("bad-value", cause, mend)) from None
    return written


def clock_time(written: datetime | str | None) -> datetime | None:
    """A time of day alone is the last time that the clock showed it."""
    time = _read_time(written) if isinstance(written, str) else written
    if time and time.year not in YEARS:
        cause = f"The time of the spill lies in the year {time.year}."
        raise InputError(error("bad-value", cause, "Check the year."))
    return time


def _read_time(written: str) -> datetime:
    now, text = datetime.now().replace(second=0, microsecond=0), written.strip()
    cause = f"The time {quoted(text)} is not understood."
    fault = InputError(error("bad-value", cause, 'Write it like 14:30, "2026-03-04 14:30" or now.'))
    if text.lower() == "now":
        return now
    try:
        if (found := TIME_OF_DAY.fullmatch(text)) and (found["minute"] or found["half"]):
            hour, half = int(found["hour"]), (found["half"] or "").lower()
            if half and hour > 12:
                raise fault
            hour = hour % 12 + 12 * (half == "p") if half else hour
            today = now.replace(hour=hour, minute=int(found["minute"] or 0))
            return today - timedelta(days=today > now + CLOCK_SLACK)
        if ":" not in text:
            raise fault
        return datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", text))
    except ValueError:
        raise fault from None


def flow_key(
    river: River, flow: str | float, at: Place | None, source: Point, findings: Findings
) -> Value:
    text = str(flow).strip()
    if at is None and (found := next(filter(None, (f.fullmatch(text) for f in READINGS)), None)):
        text, at = found["value"], found["at"]
    if re.match(r"[\d.]+(?![\d.]*$)", text) and flow_multiple(text) is None:
        gauge = source if at is None else point_at(river, at, "The gauge at", findings)
        return {"at": place_keys(river, gauge)["at"], "value": checked("flow", text, FLOW)}
    if at is not None:
        cause = "A place is given for the flow, but no reading with its unit."
        raise InputError(error("bad-value", cause, 'Give the flow there, like "12 m3/s".'))
    if text.lower() not in ("mean", "low") and flow_multiple(text) is None:
        mend = 'Give mean, low, a multiple of the mean like 0.5, or a reading like "12 m3/s".'
        raise InputError(error("bad-value", f"The flow {quoted(text)} is not understood.", mend))
    return flow_multiple(text) or text


def place_keys(river: River, point: Point) -> dict[str, Value]:
    offset = None if point.offset_m is None else f"{point.offset_m:.0f} m"
    return {"at": int(river.place_names[point.link]), "offset": offset}


def scenario_of(tables: Tables, remark: str = "") -> Scenario:
    """It is read back from its text, so that the saved file gives the same result."""
    parts = [f"# {line}" for line in remark.splitlines()]
    for name, table in tables.items():
        if lines := [f"{key} = {_toml(it)}" for key, it in table.items() if it is not None]:
            parts += ["", "[[release]]" if name == "release" else f"[{name}]", *lines]
    text = "\n".join(parts).strip() + "\n"
    return Scenario(SCENARIO_NAME, Path(), text, tomllib.loads(text))


def as_saved_in(folder: Path, text: str) -> str:
    """With the way from `folder` to the catchment, so that the two can be moved together."""

    def relative(line: re.Match[str]) -> str:
        catchment, start = Path(json.loads(line[1])), folder.resolve()
        if {start, *start.parents[:-1]}.isdisjoint([catchment, *catchment.parents]):
            return line[0]  # they share no folder but the root, or not even that
        return f"catchment = {_toml(Path(os.path.relpath(catchment, start)).as_posix())}"

    return re.sub(r'(?m)^catchment = (".*")$', relative, text)


def _toml(value: Value) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{key} = {_toml(each)}" for key, each in value.items() if each is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return "[\n" + "".join(f"    {_toml(each)},\n" for each in value) + "]"
    return json.dumps(value, ensure_ascii=False)
