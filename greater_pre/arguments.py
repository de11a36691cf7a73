"""The door of the Python interface: each argument is made plain, or refused, by its name.

A name means the same in every public function. What passes is of a type that the function can
judge, so whether a number is in range or a file exists is not asked here.
"""

import inspect
import os
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields
from datetime import date, datetime, timedelta
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from greater_pre.findings import InputError, error
from greater_pre.values import described, is_a, is_list, plain, scalar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Reader = Callable[[Any], Any]
OPTIONS = "greater_pre.importing.options"
NO = ("false", "f", "no", "n", "off", "0")  # as a cell or an environment variable says it


class WrongType(InputError, TypeError):
    """Bad input, which a program may also catch as Python's own error for it."""


class _Refused(Exception):
    pass


def checked(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """For a public function or method. None stands for an argument's default."""
    signature = inspect.signature(function)
    defaults = {name: each.default for name, each in signature.parameters.items()}

    @wraps(function)
    def call(*by_place: Any, **by_name: Any) -> Returned:
        def read(name: str, value: Any) -> Any:
            default = defaults.get(name)
            if value is None and default is not inspect.Parameter.empty:
                return default
            return read_argument(name, value) if name in READERS else value

        try:
            signature.bind(*by_place, **by_name)
        except TypeError as fault:
            cause = f"{function.__name__}(): {fault}."
            raise WrongType(error("bad-value", cause, "See its help().")) from None
        first = [read(*pair) for pair in zip(defaults, by_place, strict=False)]
        return function(*first, **{name: read(name, it) for name, it in by_name.items()})

    return call


def check_fields(options: Any, may_be_none: Collection[str] = ()) -> None:
    """For the `__post_init__` of a public dataclass."""
    for field in fields(options):
        value = getattr(options, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        default = None if field.name in may_be_none else default
        is_absent = value is None and default is not MISSING
        value = default if is_absent else read_argument(field.name, value)
        object.__setattr__(options, field.name, value)


def read_argument(name: str, value: Any) -> Any:
    reader, wanted = READERS[name]
    try:
        return reader(value)
    except _Refused:
        cause = f"The argument {name} cannot be {described(value)}."
        raise WrongType(error("bad-value", cause, f"Give {wanted}.")) from None


def _of(value: Any, *kinds: type) -> Any:
    if not isinstance(value, kinds) or isinstance(value, bool):
        raise _Refused
    return value


def _flag(value: Any) -> bool:
    if is_list(value := scalar(value)) or is_a(
        value, "pandas.DataFrame", "pandas.api.typing.NAType"
    ):
        raise _Refused
    if isinstance(value, str) and value.strip().lower() in NO:
        return False
    return bool(value)


def _number(value: Any) -> int | float:
    value = scalar(value)
    for kind in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind(value)
    return _of(value, int, float)


def _whole(value: Any) -> int:
    if (number := _number(value)) % 1:  # NaN and infinity too
        raise _Refused
    return int(number)


def _seed(value: Any) -> int:
    return _whole(_number(value) // 1)  # the clock's time will do


def _cores(value: Any) -> int:
    if (cores := _whole(value)) < 0:
        raise _Refused
    return cores


def _scheduler(value: Any) -> str:
    return _text(getattr(value, "scheduler_address", value))


def _seconds(value: Any) -> float:
    value = scalar(value)
    return value.total_seconds() if isinstance(value, timedelta) else float(_number(value))


def _text(value: Any) -> str:
    return _of(scalar(value), str)


def _written(value: Any) -> str | float:
    """A quantity or a name. A bare number is left for the message about its missing unit."""
    return _of(plain(value), str, int, float)


def _id(value: Any) -> int | str:
    value = scalar(value)
    return value if isinstance(value, str) else _whole(value)


def _moment(value: Any) -> datetime:
    value = scalar(value)
    if isinstance(value, str):
        with suppress(ValueError):
            value = datetime.fromisoformat(value)
    if is_a(value, "pandas.api.typing.NaTType"):
        raise _Refused
    if isinstance(value, datetime):
        return value.to_pydatetime(warn=False) if hasattr(value, "to_pydatetime") else value
    return datetime.combine(_of(value, date), datetime.min.time())


def _path(value: Any) -> Any:
    """A catchment counts as its folder."""
    name = os.fspath(_of(value := scalar(value), str, os.PathLike))
    if not isinstance(name, str) or "\0" in name:
        raise _Refused
    return value


def _crs(value: Any) -> Any:
    value = ":".join(map(str, value)) if isinstance(value, tuple) else plain(value)
    return _of(value, str, int, dict)


def _table(value: Any, options: str = "") -> Any:
    if is_a(value, "geopandas.GeoSeries"):
        return value.to_frame("geometry")
    if is_a(value, "pandas.Series"):
        return value.to_frame("value" if value.name is None else value.name)
    is_ready = is_a(value, "pandas.DataFrame", *[f"{OPTIONS}.{options}"] * bool(options))
    return value if is_ready else _path(value)


def _series(value: Any) -> Any:
    """Concentrations over time, which a result may hold."""
    if is_a(value, "greater_pre.formats.result.Result"):
        value = getattr(value, "concentration", None)
    return _table(value)


def _each(reader: Reader, value: Any) -> Any:
    return [reader(each) for each in value] if is_list(value) else reader(value)


def _attributes(value: Any) -> Any:
    return _each(_table, value) if isinstance(value, list | tuple) else _table(value)


def _numbers(value: Any) -> tuple[float, ...]:
    return tuple(map(_number, value if is_list(value) else [value]))


def _names(value: Any) -> dict[str, str]:
    pairs = value.items() if is_a(value, "pandas.Series") else _of(value, Mapping).items()
    return {_text(role): str(_id(name)) for role, name in pairs if name is not None}


def _bracketed(value: Any) -> str:
    """A pattern's code or its parameters: [17, 1, 1] is "[17,1,1]"."""
    value = plain(value)
    if not isinstance(value, list):
        return str(_written(value))
    return f"[{','.join(map(_bracketed, value))}]"


def _place(value: Any) -> Any:
    if is_a(value, "geopandas.GeoSeries", "geopandas.GeoDataFrame") and len(value) == 1:
        value = _in_degrees(value).iloc[0]
    if is_a(value, "shapely.Point") and not value.is_empty:
        return value.x, value.y
    return tuple(map(_number, value)) if is_list(value) else _id(value)


def _intakes(value: Any) -> Any:
    if is_a(value, "geopandas.GeoSeries", "geopandas.GeoDataFrame"):
        points, table = _in_degrees(value), _table(value)
        if not (points.geom_type == "Point").all():
            raise _Refused
        if table.index.inferred_type == "string" and table.index.name is None:
            table = table.rename_axis("Name")
        return table.drop(columns=table.geometry.name).assign(Longitude=points.x, Latitude=points.y)
    is_named = is_a(value, "pandas.Series") and value.index.inferred_type == "string"
    if is_named or isinstance(value, Mapping):
        return {name: _place(place) for name, place in value.items()}
    if is_list(value):
        return [each if isinstance(each, os.PathLike) else _place(each) for each in value]
    if is_a(value, "shapely.Point"):
        return [_place(value)]
    return (
        value if isinstance(value, os.PathLike) or is_a(value, "pandas.DataFrame") else _id(value)
    )


def _in_degrees(layer: Any) -> Any:
    if not hasattr(layer, "geometry"):
        raise _Refused
    return layer.geometry.to_crs(4326) if layer.crs else layer.geometry


def _scenario(value: Any) -> Any:
    is_ready = isinstance(value, Mapping) or is_a(value, "greater_pre.scenario.file.Scenario")
    return value if is_ready else _path(value)


def _instance(name: str, value: Any) -> Any:
    if not is_a(value, name):
        raise _Refused
    return value


_LAYER = "a path, a GeoDataFrame or a {}"
_KINDS: dict[str, tuple[Reader, str]] = {
    "folder catchment": (_path, "a folder's path, or a catchment"),
    "into out to path resume": (_path, "a path"),
    "layer": (_path, "a name"),
    "scenario baseline": (_scenario, "a TOML file's path, or a dict"),
    "source sources strings library table measured boundary": (_table, "a path or a DataFrame"),
    "observed simulated": (_series, "a path, a DataFrame, a Series or a simulation"),
    "attributes": (_attributes, "a path or a DataFrame, or a list of them"),
    "rivers": (partial(_table, options="RiverLayer"), _LAYER.format("RiverLayer")),
    "discharges": (partial(_table, options="DischargeList"), _LAYER.format("DischargeList")),
    "lakes": (partial(_table, options="LakeLayer"), _LAYER.format("LakeLayer")),
    "gauges": (partial(_table, options="GaugeList"), _LAYER.format("GaugeList")),
    "repairs": (partial(_instance, f"{OPTIONS}.Repairs"), "Repairs.usual(), or Repairs(...)"),
    "result": (partial(_instance, "greater_pre.formats.result.Result"), "what has been computed"),
    "ax": (partial(_instance, "matplotlib.axes.Axes"), "matplotlib's Axes"),
    "force strict keep_intermediate per_source exact calibrate empty_is_non_detect total csv"
    " renumber split drop_duplicates split_junctions turn": (_flag, "True or False"),
    "shots steps_per_day years stretch_id": (_whole, "a whole number"),
    "seed": (_seed, "a whole number"),
    "workers": (_cores, "a number of cores, or None for all"),
    "scheduler": (_scheduler, "the address of a Dask scheduler, or a cluster"),
    "noise q5_ratio trend_mg_l percent_reduction initial_g": (_number, "a number"),
    "max_distance max_distance_m snap_m max_length_m": (_number, "a number of metres"),
    "half_life_s step_s": (_seconds, "a number of seconds, or a timedelta"),
    "no_data": (_numbers, "numbers"),
    "preset title method kind quantity velocity unit volume volume_unit measured_unit": (
        _text,
        "text",
    ),
    "out_version": (lambda it: str(_written(it)), '"1.0" or "2.0"'),
    "by vary": (partial(_each, _text), "a name, or a list of names"),
    "columns units measured_columns": (_names, "a dict of names by role"),
    "crs measured_crs": (_crs, 'a coordinate system, like "EPSG:27700"'),
    "mass limit flow load runoff flow_per_km": (_written, "a number with its unit, as text"),
    "duration half_life": (_written, 'a timedelta, or text like "10 min"'),
    "depth": (_written, "a column's name, or a number of metres"),
    "pattern parameters": (_bracketed, 'text like "[17,1,1]", or a list'),
    "outlet receptor stretch": (_id, "an ID"),
    "at flow_at": (_place, "a stretch's ID, (longitude, latitude) or a point"),
    "intakes": (_intakes, "places, a dict of them by name, or a table of points"),
    "start": (_moment, "a datetime"),
    "time": (lambda it: it if isinstance(it, str) else _moment(it), "a datetime"),
}
READERS = {name: kind for names, kind in _KINDS.items() for name in names.split()}
