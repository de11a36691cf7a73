"""The page of a catchment, as far as its faults allow."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.catchment.basemap import basemap_of
from greater_pre.catchment.inspection import inspect
from greater_pre.catchment.keys import find
from greater_pre.catchment.loading import load_catchment
from greater_pre.catchment.model import PLANT_TYPES, Catchment
from greater_pre.catchment.sources import DESCRIPTION_FILE, find_file
from greater_pre.findings import Finding, note
from greater_pre.formats.record import Entry
from greater_pre.report.page.atlas import Atlas
from greater_pre.report.page.content import (
    Attribute,
    Card,
    Page,
    bar,
    bars_card,
    card,
    figure,
    table_card,
)
from greater_pre.report.page.findings import (
    MOST_OF_A_KIND,
    by_kind,
    findings_card,
    stretch_ids,
    tally_figures,
)
from greater_pre.units import SECONDS_PER_DAY


def catchment_page(folder: Path, run: Entry) -> Page:
    """`run` is what `run` last recorded in the folder; its sources may be elsewhere, or gone."""
    homes = (folder, folder / str(run.facts.get("source_folder", ".")))
    home = next((home for home in homes if find_file(home, DESCRIPTION_FILE)), None)
    if home is None:
        cause = "The source files are not with these results, so they were not checked."
        mend = "The findings of the run are in its log."
        return _mapped(load_catchment(folder), [note("sources-absent", cause, mend)], tally=[])

    inspection = inspect(home)
    findings = list(inspection.findings)
    if inspection.catchment is not None:
        return _mapped(inspection.catchment, findings, tally_figures(findings))
    description = inspection.sources.description
    return Page(
        "Catchment",
        description.name if description else home.resolve().name,
        "There is no map, because no river line could be read.",
        tally_figures(findings),
        cards=[findings_card("Findings", findings)],
        findings=findings,
    )


def _mapped(catchment: Catchment, findings: list[Finding], tally: list[dict[str, Any]]) -> Page:
    stretches, description = catchment.stretches, catchment.description
    shown = [found for kind in by_kind(findings) for found in kind[:MOST_OF_A_KIND]]
    links = [link for found in shown if (link := _link_of(found, catchment)) >= 0]
    atlas = Atlas(basemap_of(catchment), wanted=np.array(links, int))
    atlas.describe("links", _stretch_attributes(catchment))
    listing = findings_card("Findings", [_placed(found, catchment) for found in findings], atlas)
    figures = [
        figure("stretches", len(stretches.ids)),
        figure("of river", _total(stretches.length_m) / 1000, "km"),
        figure("discharges", len(catchment.discharges.ids)),
        *tally,
    ]
    summary = description.description.removeprefix(description.name + ". ")
    return Page(
        "Catchment",
        description.name,
        "" if summary == description.name else summary,
        figures,
        atlas.data(),
        beside=[listing if findings else _largest(catchment) or listing, _counts(catchment)],
        cards=[_discharges(catchment), _rivers(catchment)],
        findings=findings,
    )


def _link_of(found: Finding, catchment: Catchment) -> int:
    """The first stretch that a finding names, or -1."""
    ids = stretch_ids(found)
    return int(find(catchment.stretches.ids, np.array(ids[:1]))[0]) if ids else -1


def _placed(found: Finding, catchment: Catchment) -> Finding:
    if found.position is not None or (link := _link_of(found, catchment)) < 0:
        return found
    x, y = catchment.stretches.lines.take(np.array([link])).middles[0]
    return replace(found, position=(x, y))


def _total(values: Any) -> float:
    return float(np.sum(values, where=np.isfinite(values) & (values > 0)))


def _stretch_attributes(catchment: Catchment) -> list[Attribute]:
    stretches = catchment.stretches
    return [
        Attribute("Low flow (Q5)", stretches.q5, "m³/s"),
        Attribute("Velocity", stretches.v_mean, "m/s"),
        Attribute("Depth", stretches.depth_mean, "m"),
        Attribute("Length", stretches.length_m, "m"),
        Attribute("Volume", np.where(stretches.is_lake, stretches.volume_m3, np.nan), "m³"),
    ]


def _counts(catchment: Catchment) -> Card:
    network, stretches, sites = catchment.network, catchment.stretches, catchment.discharges
    pairs = [
        ("Sources", (network.inflow_count[network.from_node] == 0).sum()),
        ("Confluences", (network.inflow_count > 1).sum()),
        ("Splits", (network.outflow_count > 1).sum()),
        ("Mouths", len(network.mouths)),
        ("Lake stretches", stretches.is_lake.sum()),
        ("Mean outflow", _total(stretches.q_mean[network.mouths]), "m³/s"),
        ("Effluent", _total(sites.flow_m3_s), "m³/s"),
        ("People served", _total(sites.population)),
    ]
    return card("facts", "Network", pairs=pairs)


def _largest(catchment: Catchment) -> Card | None:
    sites = catchment.discharges
    bars = [
        bar(
            sites.names[row].as_py() or str(sites.ids[row]),
            sites.flow_m3_s[row] * SECONDS_PER_DAY,
            place=("sites", str(sites.ids[row])),
        )
        for row in np.argsort(-sites.flow_m3_s, kind="stable")[:6]
    ]
    return bars_card("Largest discharges", bars, "m³/d")


def _discharges(catchment: Catchment) -> Card | None:
    sites = catchment.discharges
    order = np.argsort(-sites.flow_m3_s, kind="stable")
    ids, river = sites.ids[order].astype(str), catchment.stretches.q_mean[sites.link[order]]
    flow = sites.flow_m3_s[order]
    names = sites.names.take(order).to_pylist()
    columns = [
        Attribute("Name", [name or key for name, key in zip(names, ids, strict=True)]),
        Attribute("Type", sites.types[order]),
        Attribute("Population", sites.population[order]),
        Attribute("Flow", flow * SECONDS_PER_DAY, "m³/d"),
        Attribute("Share of river", flow / np.where(river > 0, river, np.nan), "%"),
    ]
    types = ", ".join(
        f"{code}: {name}" for code, name in PLANT_TYPES.items() if code in sites.types
    )
    about = f"The share is of the stretch's mean flow. {types}."
    return table_card("Discharges", columns, about, [("sites", key) for key in ids])


def _rivers(catchment: Catchment) -> Card | None:
    stretches = catchment.stretches
    encoded = stretches.names.fill_null("").dictionary_encode()
    if len(encoded.dictionary) < 3:
        return None  # one name, or none, is all there is
    table = pd.DataFrame({"flow": np.nan_to_num(stretches.q_mean), "length": stretches.length_m})
    groups = table.groupby(encoded.indices.to_numpy())
    rivers = groups.agg(link=("flow", "idxmax"), length=("length", "sum"), count=("flow", "size"))
    rivers["name"] = encoded.dictionary.take(rivers.index.to_numpy()).to_pylist()
    rivers = rivers[~rivers["name"].str.lower().isin(["", "unnamed"])]
    rivers = rivers.sort_values("length", ascending=False, kind="stable")
    links = rivers["link"].to_numpy()
    columns = [
        Attribute("Name", rivers["name"]),
        Attribute("Stretches", rivers["count"]),
        Attribute("Length", rivers["length"] / 1000, "km"),
        Attribute("Highest mean flow", stretches.q_mean[links], "m³/s"),
    ]
    places = [("links", key) for key in stretches.ids[links].astype(str)]
    return table_card("Rivers", columns, "Stretches of the same name count as one river.", places)
