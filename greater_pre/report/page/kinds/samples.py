"""What the page of `exposure` says about measured concentrations."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from greater_pre.arrays import Floats
from greater_pre.findings import counted, number
from greater_pre.report.page.atlas import Atlas, Marks
from greater_pre.report.page.classes import by_ratio
from greater_pre.report.page.content import Attribute, Card, card, figure, table_card
from greater_pre.report.page.results import Results, positions

UG_L = "µg/L"
MOST_POINTS = 5000
TEXTS = ("site", "substance", "status", "censored", "date")
NUMBERS = ("StretchID", "measured_ug_l", "predicted_ug_l", "ratio", "limit_ug_l", "percentile")


def with_levels(comparison: pd.DataFrame) -> pd.DataFrame:
    """The samples that can be drawn. `level` is the result or, to one `side`, its limit."""
    drawn = comparison.assign(
        level=comparison["measured_ug_l"].fillna(comparison["limit_ug_l"]),
        side=comparison["censored"].map({"<": -1, ">": 1}).fillna(0).astype(np.int8),
    )
    return drawn.dropna(subset=["level", "predicted_ug_l"])


def on_profile(
    comparison: pd.DataFrame, sites: pd.DataFrame, profile: pd.DataFrame
) -> pd.DataFrame:
    """The samples along a profile, with their `km`."""
    keys, whole = ["site", "StretchID"], {"StretchID": np.int64}
    places = sites.dropna(subset="StretchID").drop_duplicates(keys)[[*keys, "along"]].astype(whole)
    found = with_levels(comparison).astype(whole).merge(places, on=keys)
    found = found.merge(profile[["StretchID", "start_km", "end_km"]].astype(whole), on="StretchID")
    km = found["start_km"] + found["along"] * (found["end_km"] - found["start_km"])
    return found.assign(km=km)


def site_ratios(comparison: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """Each site once, with the median of its detections' ratios."""
    by_site = comparison.groupby("site")
    figures = by_site["ratio"].agg(ratio="median", detections="count", samples="size")
    return sites.drop_duplicates("site").join(figures, on="site")


def placed(sites: pd.DataFrame, link_ids: Any, starts: Floats, ends: Floats) -> Floats:
    """A site that has only a StretchID is drawn between that stretch's ends."""
    links = positions(link_ids, sites["StretchID"].fillna(-1).to_numpy(np.int64))
    middles = np.where(links[:, None] >= 0, (starts[links] + ends[links]) / 2, np.nan)
    return np.where(sites[["x"]].isna(), middles, sites[["x", "y"]].to_numpy(float))


class Samples:
    """The comparison of a result folder."""

    def __init__(self, results: Results) -> None:
        self.scores = results.json("summary.json")["comparison"]
        self.table = _frame(results, "comparison.csv", TEXTS, NUMBERS)
        texts, numbers = ("site", "river", "matched_by", "doubt"), ("StretchID", "distance_m")
        self.sites = _frame(results, "sites.csv", texts, (*numbers, "along", "x", "y"))

    @classmethod
    def of(cls, results: Results) -> "Samples | None":
        return cls(results) if "comparison.csv" in results else None

    @property
    def verdict(self) -> str:
        if not self.scores["pairs"]:
            return " No detection could be compared."
        shares = [f"{self.scores[f'within_factor_{factor}']:.0%}" for factor in (2, 10)]
        basis = (
            "Calibrated, and tested on rivers left out" if self.scores["calibrated"] else "Untuned"
        )
        return (
            f" {basis}, the model is within a factor of 2 of {shares[0]} of "
            f"{counted(self.scores['pairs'], 'detection')}, and within 10 of {shares[1]}."
        )

    def figures(self) -> list[dict[str, Any]]:
        share = self.scores["within_factor_2"]
        return [] if share is None else [figure("within a factor of 2", f"{share:.0%}")]

    def add_to(self, atlas: Atlas) -> None:
        network, sites = atlas.network, site_ratios(self.table, self.sites)
        if (lines := network.lines) is None:
            return
        xy = placed(sites, network.link_ids, lines.starts, lines.ends)
        links = positions(network.link_ids, sites["StretchID"].fillna(-1).to_numpy(np.int64))
        names, nodes = sites["site"].to_numpy(str), np.append(network.from_node, -1)[links]
        atlas.add_marks(
            "samples", Marks("sampling site", "diamond", names, xy, nodes, pa.array(names))
        )
        ratios = sites["ratio"].to_numpy()
        attributes = [
            Attribute("Predicted / measured", ratios),
            Attribute("Samples", sites["samples"].to_numpy()),
            Attribute("Detections", sites["detections"].to_numpy()),
            Attribute("On stretch", _ids(sites)),
            Attribute("Doubt", sites["doubt"].to_numpy(object)),
        ]
        atlas.describe("samples", attributes)
        atlas.add_theme("Predicted / measured", by_ratio(), {"samples": ratios}, {"links": []})

    def points(self, profile: pd.DataFrame, substance: str | None) -> dict[str, Any]:
        """For the chart of a profile."""
        own = self.table if substance is None else self.table[self.table["substance"] == substance]
        found = on_profile(own, self.sites, profile).head(MOST_POINTS)
        return {
            "x": found["km"].to_numpy(float),
            "y": found["level"].to_numpy(float),
            "sides": found["side"].to_numpy(np.int32),
            "names": (found["site"] + " " + found["date"]).tolist(),
        }

    def cards(self) -> list[Card | None]:
        return [self._scatter(), self._scores(), self._sites()]

    def _scatter(self) -> Card | None:
        drawn = with_levels(self.table)
        note = (
            "The bands are a factor of 2 and of 10. An open arrow is a non-detect, at its limit. "
            "A prediction of zero lies on the lower edge."
        )
        if self.scores["non_detects_with_assumed_limit"]:
            note += " Where no limit was given, the lowest detection stands in for it."
        if self.scores["calibrated"]:
            note += " Each river is predicted with the load factor of the others."
        if len(drawn) > MOST_POINTS:
            note += f" It shows {MOST_POINTS:,} of {len(drawn):,} samples."
            drawn = drawn.iloc[np.linspace(0, len(drawn) - 1, MOST_POINTS).astype(int)]
        groups, names = pd.factorize(drawn["substance"], sort=True)
        points = {
            "measured": drawn["level"].to_numpy(float),
            "predicted": drawn["predicted_ug_l"].to_numpy(float),
            "sides": drawn["side"].to_numpy(np.int32),
            "groups": groups.astype(np.int32),
            "sites": drawn["site"].tolist(),
            "notes": (drawn["date"] + " (" + drawn["status"] + ")").tolist(),
        }
        content = {"points": points, "names": list(names), "unit": UG_L}
        return (
            card("scatter", "Predicted against measured", note, **content) if len(drawn) else None
        )

    def _scores(self) -> Card | None:
        scores, rows = self.scores, dict(self.scores["substances"])
        named = [("All", scores)] * (len(rows) > 1) + list(rows.items())
        named += [("Before calibration", scores[key]) for key in ["uncalibrated"] if key in scores]
        headings = [
            ("pairs", "Detections", ""),
            *((f"within_factor_{factor}", f"Within ×{factor}", "%") for factor in (2, 3, 10)),
            ("bias", "Bias", ""),
            *[("load_factor", "Load factor", "")] * scores["calibrated"],
        ]
        columns = [Attribute("Substance", np.array([name for name, _ in named], object))]
        for key, label, unit in headings:
            columns.append(
                Attribute(label, np.array([row.get(key) for _, row in named], float), unit)
            )
        note = "The bias is the geometric mean of predicted / measured."
        if count := scores["non_detects"]:
            wrong = number(scores["non_detects_contradicted"])
            note += f" The prediction contradicts {wrong} of {counted(count, 'non-detect')}."
        if count := scores["no_source_upstream"]:
            note += f" There is no source upstream for {counted(count, 'detection')}."
        return table_card("Agreement with the samples", columns, note)

    def _sites(self) -> Card | None:
        sites = site_ratios(self.table, self.sites)
        sites = sites.sort_values("doubt", key=lambda doubts: doubts == "", kind="stable")
        columns = [
            Attribute("Site", sites["site"].to_numpy(object)),
            Attribute("Stretch", _ids(sites)),
            Attribute("Matched by", sites["matched_by"].to_numpy(object)),
            Attribute("Distance", sites["distance_m"].to_numpy(), "m"),
            Attribute("Predicted / measured", sites["ratio"].to_numpy()),
            Attribute("Doubt", sites["doubt"].to_numpy(object)),
        ]
        places = [("samples", name) for name in sites["site"]]
        note = "The doubtful ones first. The ratio is the median of a site's detections."
        return table_card("Sampling sites", columns, note, places, isWide=True)


def _frame(
    results: Results, name: str, texts: tuple[str, ...], numbers: tuple[str, ...]
) -> pd.DataFrame:
    table = results.table(name, "site")
    columns = {key: table.texts(key) for key in texts}
    return pd.DataFrame(columns | {key: table.numbers(key) for key in numbers})


def _ids(sites: pd.DataFrame) -> Any:
    return np.array(["" if np.isnan(key) else f"{key:.0f}" for key in sites["StretchID"]], object)
