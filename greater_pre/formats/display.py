"""How catchments and results show themselves: in a line, in Jupyter, as a plot and as a layer."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from greater_pre.findings import Finding, InputError, counted, error, listed, number, quoted

if TYPE_CHECKING:
    import pandas as pd
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

    from greater_pre.formats.gis.layers_out import Features

MOST_ROWS, MOST_FINDINGS, MOST_LETTERS = 10, 8, 160

Option = TypeVar("Option")


class Shown:
    """It gives `_headline`, and perhaps `_preview`. As a dataclass it needs `repr=False`."""

    def _headline(self) -> str:
        raise NotImplementedError

    def _preview(self) -> "pd.DataFrame | None":
        """The table that a reader looks at first."""
        return None

    def __repr__(self) -> str:
        text = "".join(filter(str.isprintable, self._headline()))
        text = text if len(text) <= MOST_LETTERS else text[:MOST_LETTERS] + "..."
        for severity in ("error", "warning"):
            if count := sum(it.count for it in self._findings() if it.severity == severity):
                text += f"; {counted(count, severity)}"
        return f"<{type(self).__name__}: {text}>"

    def _repr_html_(self) -> str:
        from html import escape

        parts = [f"<p><b>{type(self).__name__}</b>: {escape(self._headline())}</p>"]
        if (table := self._preview()) is not None and len(table):
            parts.append(f'<div style="overflow-x:auto">{_table_html(table)}</div>')
        if findings := self._findings():
            items = [f"<li>{escape(str(found))}</li>" for found in findings[:MOST_FINDINGS]]
            more = len(findings) - MOST_FINDINGS
            items += [f"<li>and {more:,} more in <code>findings</code></li>"] * (more > 0)
            parts.append(f"<ul>{''.join(items)}</ul>")
        parts.append(f"<p><small>It has {', '.join(self._members())}.</small></p>")
        # Without these classes Jupyter would typeset what stands between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _findings(self) -> tuple[Finding, ...]:
        return tuple(getattr(self, "findings", ()))

    def _members(self) -> list[str]:
        own = [field.name for field in fields(self)] if is_dataclass(self) else vars(self)
        names = [name for name in own if vars(self).get(name, ...) is not None]
        for name in dir(type(self)):
            if callable(member := getattr(type(self), name)) or isinstance(member, property):
                names.append(name + "()" * callable(member))
        return [f"<code>{name}</code>" for name in names if not name.startswith("_")]


class Plotted(Shown):
    """Its plots are in the module of report/plots that is named `_command`."""

    _command: ClassVar[str]

    def plot(self, kind: str | None = None, *, ax: "Axes | None" = None) -> Any:
        """Draw one plot with pyplot. Nothing is written.

        Parameters
        ----------
        kind : str, optional
            The plot's name, which is that of its PNG file. By default the main one.
        ax : matplotlib.axes.Axes, optional
            Where to draw a plot that has one panel.

        Returns
        -------
        matplotlib.axes.Axes
            Or an array of them, where there are several panels.

        Examples
        --------
        >>> axes = greater_pre.load_demo().plot()
        >>> axes.figure.savefig("catchment.png")
        """
        # Imported by name: the plots stand above what they show.
        return import_module("greater_pre.report.plots.screen").show(self, kind, ax)


class Mapped(Plotted):
    """It gives `_layers`, the main one first."""

    def _layers(self) -> "dict[str, Features]":
        raise NotImplementedError

    def _crs(self) -> Any:
        return "EPSG:4326"

    def to_geodataframe(self, layer: str | None = None) -> "GeoDataFrame":
        """A table with its geometry: in WGS 84 on a river, in the model's coordinates in a sewer.

        Parameters
        ----------
        layer : str, optional
            By default the stretches or links, and of a hazard map the points. A catchment and an
            exposure also have "discharges", an exposure with samples "sites", and a hazard map
            "links" and "neighbourhoods".

        Returns
        -------
        geopandas.GeoDataFrame

        Examples
        --------
        >>> greater_pre.load_demo().to_geodataframe("discharges").geom_type.iloc[0]
        'Point'
        """
        if not (layers := self._layers()):
            cause, mend = "The network has no coordinates.", "Give every node its X and Y."
            raise InputError(error("no-coordinates", cause, mend))
        return chosen(layers, layer, "layer").to_frame(self._crs())


def chosen(options: Mapping[str, Option], name: object, noun: str) -> Option:
    """The option of that name, or the first for None."""
    if name is None and options:
        return next(iter(options.values()))
    if isinstance(name, str) and name in options:
        return options[name]
    cause = f"There is no {noun}{'' if name is None else ' ' + quoted(str(name))} here."
    mend = f"Choose from {listed([*map(quoted, options)], 20)}." if options else "See `findings`."
    raise InputError(error("bad-value", cause, mend))


def _table_html(table: "pd.DataFrame") -> str:
    shown = table.head(MOST_ROWS)
    cells = shown.astype(object).map(lambda it: number(it) if isinstance(it, float) else str(it))
    cells = cells.mask(shown.isna(), "").drop(columns=["x", "y"], errors="ignore")
    html = cells.to_html(index=table.index.name is not None, border=0, max_cols=16)
    rest = f"<small>{MOST_ROWS} of {len(table):,} rows</small>" * (len(table) > MOST_ROWS)
    return f"{html}{rest}"
