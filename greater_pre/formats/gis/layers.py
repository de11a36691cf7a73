"""The one reader of GIS layers: any format, any coordinate system."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Findings, InputError, counted, error, listed, quoted, warning
from greater_pre.formats.gis import wkb
from greater_pre.formats.gis.crs import extent, parse_crs, reproject, stated_crs
from greater_pre.formats.gis.gdal import FORMATS
from greater_pre.formats.gis.layer_entry import Content, LayerEntry, Wanted, named_apart
from greater_pre.formats.gis.layer_files import list_layers, split_layer_name
from greater_pre.formats.library_warnings import passed_on
from greater_pre.formats.tables.values.numbers import Fault, Marks, parse
from greater_pre.network.lines import Lines

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

__all__ = ["Layer", "list_layers", "read_layer"]

Kind = Literal["point", "line", "polygon"]
TYPES = {
    "point": (wkb.POINT, wkb.MULTI_POINT),
    "line": (wkb.LINE, wkb.MULTI_LINE),
    "polygon": (wkb.POLYGON, wkb.MULTI_POLYGON),
}
MOST_COLUMNS_LISTED = 150
NO_VALUE = r"(?i)^(n/?a|n\.a\.|nan|<?null>?|none|unknown|not (known|reported)|-+|–)$"


@dataclass(frozen=True)
class Layer:
    """Features of one kind. Geometry is decoded and reprojected when it is first asked for."""

    file: str
    columns: list[str]
    attributes: pa.Table
    geometries: pa.ChunkedArray
    features: Ints  # each row's place in the file, from 1
    source_crs: CRS | None
    crs: CRS | None
    findings: Findings = field(default_factory=Findings, repr=False)  # for what decoding finds

    def __len__(self) -> int:
        return len(self.features)

    def find(self, *names: str) -> str | None:
        """The first of these columns that there is, in any letter case."""
        spelled = {column.casefold(): column for column in self.columns}
        found = (name if name in self.columns else spelled.get(name.casefold()) for name in names)
        return next(filter(None, found), None)

    def require(self, *names: str, mend: str = "Name one of those.") -> str:
        if found := self.find(*names):
            return found
        cause = f"The layer has no column {' or '.join(map(quoted, names))}. {self.contents}"
        raise InputError(error("missing-column", cause, mend, file=self.file))

    @property
    def contents(self) -> str:
        return f"Its columns are: {listed(self.columns, MOST_COLUMNS_LISTED) or 'none'}."

    def text(self, column: str) -> pa.Array:
        """Trimmed, and empty where there is no value."""
        values = self.attributes[self.require(column)]
        if pa.types.is_floating(values.type):
            values = pc.if_else(pc.is_nan(values), None, values)
            numbers = values.drop_null().to_numpy()
            if (np.abs(numbers) < 2**53).all() and (numbers == np.rint(numbers)).all():
                values = values.cast(pa.int64())  # or a long ID would get an exponent
        try:
            texts = values.cast(pa.string())
        except pa.ArrowException as fault:
            cause = f"The column {quoted(column)} holds neither text nor numbers. {self.contents}"
            raise InputError(
                error("wrong-column", cause, "Name another.", file=self.file)
            ) from fault
        return pc.utf8_trim_whitespace(texts.fill_null("")).combine_chunks()

    def strings(self, column: str) -> list[str]:
        return list(self.text(column).to_pylist())

    def numbers(self, column: str) -> Floats:
        """NaN where there is no value. Numbers stored as text are read too."""
        values = self.attributes[self.require(column)]
        if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
            return np.array(values.to_numpy(), float)
        texts = pc.replace_substring_regex(self.text(column), NO_VALUE, "")
        numbers, faults = parse(texts, Marks(), False)
        if len(wrong := np.flatnonzero((faults != Fault.NONE) & (faults != Fault.EMPTY))):
            cause = (
                f"{column} of feature {self.features[wrong[0]]} is "
                f"{quoted(texts[wrong[0]].as_py())}, which is not a plain number "
                f"({len(wrong):,} of {len(self):,} are not). {self.contents}"
            )
            mend = "Name a column of numbers, or convert this one."
            raise InputError(error("not-a-number", cause, mend, file=self.file))
        return numbers

    def select(self, rows: Flags) -> "Layer":
        if rows.all():
            return self
        attributes = self.attributes.filter(rows) if self.attributes.num_columns else pa.table({})
        geometries, features = self.geometries.filter(rows), self.features[rows]
        return replace(self, attributes=attributes, geometries=geometries, features=features)

    @cached_property
    def shapes(self) -> Any:
        """Shapely geometries in two dimensions."""
        shapes = self._source_shapes(self.geometries)
        if len(broken := self.features[shapely.is_missing(shapes)]):
            cause = f"Left out, as they have too few points for a shape: feature {listed(broken)}."
            mend = "Redraw those that are needed."
            self.findings.add(warning("features-left-out", cause, mend, file=self.file))
        return shapely.transform(shapes, self._placed)

    @cached_property
    def lines(self) -> Lines:
        """A multi-line's parts are joined end to end; where they do not join, it has no points."""
        lines = wkb.decode_lines(self.geometries)
        if len(others := np.flatnonzero(lines.counts == 0)):
            shapes = self._source_shapes(self.geometries.take(others))
            joined = shapely.line_merge(shapes, directed=True)
            apart = shapely.get_type_id(joined) != shapely.GeometryType.LINESTRING
            joined[apart] = shapely.line_merge(shapes[apart])
            joined[shapely.get_type_id(joined) != shapely.GeometryType.LINESTRING] = None
            points, owners = shapely.get_coordinates(joined, return_index=True)
            counts = lines.counts + np.bincount(others[owners], minlength=len(lines))
            points = np.insert(lines.points, lines.offsets[others[owners]], points, axis=0)
            lines = Lines(points, np.append(0, np.cumsum(counts)))
        return Lines(self._placed(lines.points), lines.offsets)

    def _source_shapes(self, geometries: pa.ChunkedArray) -> Any:
        with np.errstate(invalid="ignore"), passed_on(self.findings, self.file):
            return shapely.force_2d(shapely.from_wkb(geometries.to_numpy(), on_invalid="fix"))

    def _placed(self, points: Floats) -> Floats:
        if self.source_crs is None or self.crs is None or not len(points):
            return points
        with passed_on(self.findings, self.file):
            placed = reproject(points, self.source_crs, self.crs, self.file, self.findings)
        reach = max(placed.max(), -placed.min())
        fits = np.isfinite(reach)
        if fits and self.crs.is_geographic and reach > 90:
            fits = reach <= 360 and np.abs(placed[:, 1]).max() <= 90
        if not fits:
            cause = f"The layer has {extent(points)}: not all of that is in {self.source_crs.name}."
            mend = "Name its true coordinate system, or mend the points that are out of place."
            raise InputError(error("wrong-crs", cause, mend, file=self.file))
        return placed


def read_layer(
    source: "str | os.PathLike[str] | GeoDataFrame",
    findings: Findings,
    *,
    kind: Kind,
    layer: str | None = None,
    to_crs: Any = None,
    crs: Any = None,
    wanted: Wanted = lambda column: True,
    crs_option: str = "",
) -> Layer:
    """The features of one kind in a file, in FILE:LAYER, or in a GeoDataFrame.

    `crs` overrides what the file says of itself; `crs_option` is how the user can give it. Only the
    `wanted` columns are read.
    """
    if isinstance(source, LayerEntry):
        file, content = source.file, source.fetch(wanted)
    elif isinstance(source, str | os.PathLike):
        entry = choose_layer(source, kind, layer)
        file, content = entry.file, entry.fetch(wanted)
    else:
        file, content = "GeoDataFrame", _frame_content(source, wanted)
    findings.add(*content.findings)
    with passed_on(findings, file):
        source_crs = stated_crs(content.crs) if crs is None else parse_crs(crs, file)
        target = source_crs if to_crs is None else parse_crs(to_crs, file)
    geometries = content.geometries
    features = np.arange(len(geometries)) + 1 if content.features is None else content.features
    whole = Layer(
        file,
        content.columns,
        content.attributes,
        geometries,
        features,
        source_crs,
        target,
        findings,
    )
    found = _of_kind(whole, kind, findings)
    if source_crs is None and target is not None:
        points = shapely.get_coordinates(found.select(found.features < 10_000).shapes)
        cause = f"The layer does not say which coordinate system it is in. It has {extent(points)}."
        mend = "Set it in a GIS, or put a shapefile's .prj beside it."
        if crs_option:
            code = "4326 for longitude and latitude" if np.all(np.abs(points) <= 180) else "<code>"
            mend = f"Give {crs_option} EPSG:{code}, or put a shapefile's .prj beside it."
        raise InputError(error("missing-crs", cause, mend, file=file))
    return found


def choose_layer(
    source: str | os.PathLike[str],
    kind: Kind,
    name: str | None = None,
    usual: tuple[str, ...] = (),
) -> LayerEntry:
    """The named layer, else the first with a `usual` name, else the only one of its kind."""
    path, suffix = split_layer_name(source)
    entries, name = list_layers(path), name or suffix

    def called(name: str) -> list[LayerEntry]:
        return [entry for entry in entries if entry.name.casefold() == name.casefold()]

    def of_kind(kind: str) -> list[LayerEntry]:
        return [entry for entry in entries if entry.kind == kind]

    choices = called(name) if name else next(filter(None, map(called, usual)), [])
    if not name and not choices:
        choices = of_kind(kind) or of_kind("mixed")
    if len(choices) == 1:
        return choices[0]
    if len(choices) > 1 and len({entry.name for entry in choices}) == 1:
        cause = f"Several layers have that name: {listed([entry.file for entry in choices], 20)}."
        code, mend = "several-layers", "Unpack the one you want, and name its file."
    elif choices:
        cause = f"There are several layers to choose from: {listed(choices, 40)}."
        code, mend = "several-layers", f"Name one, as in {path}:{choices[0].name}"
    else:
        lacking = f"layer {quoted(name)}" if name else f"layer of {kind}s"
        cause = f"There is no {lacking}. The layers are: {listed(entries, 40) or 'none'}."
        code, mend = "missing-layer", f"Give a layer of {kind}s in {FORMATS}."
    raise InputError(error(code, cause, mend, file=path))


def _of_kind(layer: Layer, kind: Kind, findings: Findings) -> Layer:
    kinds = wkb.kinds(layer.geometries)
    usable = np.isin(kinds, TYPES[kind])
    if usable.all() and len(usable):
        return layer
    others = {other: np.isin(kinds, types).sum() for other, types in TYPES.items() if other != kind}
    others |= {"collection": (kinds >= wkb.COLLECTION).sum()}
    others |= {"empty feature": (kinds == wkb.NOTHING).sum()}
    rest = ", ".join(counted(count, noun) for noun, count in others.items() if count)
    if not usable.any():
        cause = f"The layer has no {kind}s: it holds {rest or 'no features'}. {layer.contents}"
        mend = f"Give a layer of {kind}s."
        raise InputError(error("empty-layer", cause, mend, file=layer.file))
    cause = (
        f"Left out, as they are not {kind}s: {rest} (feature {listed(layer.features[~usable])})."
    )
    mend = "Redraw those that are needed. If the last ones are empty, the file may be cut short."
    findings.add(warning("features-left-out", cause, mend, file=layer.file))
    return layer.select(usable)


def _frame_content(frame: "GeoDataFrame", wanted: Wanted) -> Content:
    if getattr(frame, "active_geometry_name", None) is None:
        cause = f"A {type(frame).__name__} has no geometry."
        raise InputError(error("missing-layer", cause, "Give a file or a GeoDataFrame."))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    others = [values for name, values in frame.items() if name != frame.active_geometry_name]
    columns = dict(zip(named_apart([str(values.name) for values in others]), others, strict=True))

    def arrow(values: Any) -> pa.Array:
        is_text = values.dtype.name in ("object", "geometry")
        return pa.array(values.astype(object).astype("string") if is_text else values)

    attributes = pa.table({name: arrow(values) for name, values in columns.items() if wanted(name)})
    encoded = shapely.to_wkb(frame.geometry.to_numpy(), output_dimension=2, byte_order=1)
    geometries = pa.chunked_array([pa.array(encoded, pa.large_binary())])
    return Content(attributes, list(columns), geometries, frame.crs)
