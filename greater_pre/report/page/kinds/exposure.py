"""The page of `exposure`, for one substance or for a table of them."""

import re
from typing import Any

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import counted, number
from greater_pre.formats.basemap import Basemap
from greater_pre.report.page.atlas import Atlas
from greater_pre.report.page.classes import AROUND_LIMIT, by_chance, by_change, by_decades
from greater_pre.report.page.content import (
    Attribute,
    Card,
    Page,
    balance_card,
    bar,
    bars_card,
    card,
    charts_card,
    figure,
    table_card,
)
from greater_pre.report.page.kinds.plants import causes, loads_of, plant_cards, profile_chart
from greater_pre.report.page.kinds.samples import UG_L, Samples
from greater_pre.report.page.results import Results, ResultTable, at

UNTESTED = (
    "These are screening values, not held against samples. For drugs, an untuned run is within a "
    "factor of 2 of under half of the measurements."
)
SHARES = {"air": "To air", "sludge": "To sludge", "degradation": "Degraded", "effluent": "Effluent"}
MOST_THEMES = 12  # substances with a colouring of their own
STRETCH = (
    ("c_internal_ug_l", "Concentration", UG_L),
    ("c_start_ug_l", "At its start", UG_L),
    ("c_end_ug_l", "At its end", UG_L),
    ("p_exceed", "Chance above PNEC", "%"),
)
CHANGE = (("baseline_ug_l", "Baseline", UG_L), ("change_ug_l", "Change", UG_L))
SUBSTANCE = (
    ("pnec_ug_l", "PNEC", UG_L),
    ("pec_initial_ug_l", "PECinitial", UG_L),
    ("pec_catchment_ug_l", "PECcatchment", UG_L),
    ("highest_ug_l", "Highest", UG_L),
    ("highest_risk_quotient", "Highest / PNEC", ""),
    ("above_pnec_km", "River above PNEC", "km"),
)


def page_of(results: Results) -> Page:
    basemap, stretches = results.basemap(), results.table("stretches.csv", "StretchID")
    rows = stretches.rows_of("StretchID", basemap.network.link_ids)
    if results.facts.get("kind") == "substances":
        return _many_substances(results, basemap, stretches, rows)

    summary = results.json("summary.json")
    pnec = summary["pnec_ug_l"]
    mean = at(stretches.numbers("c_internal_ug_l"), rows)
    atlas = Atlas(basemap, wanted=_highest_first(mean), site_sizes=loads_of(results, basemap))
    atlas.describe("links", stretches.attributes(STRETCH, rows), first=True)
    atlas.add_theme("Mean concentration", by_decades(mean, UG_L, pnec, "PNEC"), {"links": mean})
    _add_spread(atlas, stretches, rows, pnec)
    _add_change(atlas, results)
    ranking, plants = plant_cards(results, basemap, atlas)
    if samples := Samples.of(results):
        samples.add_to(atlas)

    above = summary.get("above_pnec_km")
    figures = [
        figure("PECinitial", summary["pec_initial_ug_l"], UG_L),
        figure("PECcatchment", summary["pec_catchment_ug_l"]["length"], UG_L),
        *([figure("above the PNEC", above, "km", tone="error" * bool(above))] if pnec else []),
        *(samples.figures() if samples else []),
    ]
    drawn = atlas.data(causes=causes(results, atlas))
    balance = summary["balance_kg_yr"]
    parts = {"Left at the mouths": balance["left"], "Decayed": balance["decayed"]}
    parts |= {"Abstracted": balance["abstracted"]} if "abstracted" in balance else {}
    source = "discharged or from outside" if "inflow" in balance else "discharged"
    entered = balance["discharged"] + balance.get("inflow", 0.0)
    return Page(
        "Exposure",
        ": ".join(filter(None, (results.title(basemap), summary.get("substance")))),
        _verdict(summary, results.facts) + (samples.verdict if samples else ""),
        figures,
        drawn and drawn | {"note": f"Discharges are sized by load. {drawn['note']}".strip()},
        beside=[ranking, balance_card(source, entered, parts, "kg/yr")],
        cards=[
            charts_card(
                "Profile", profile_chart(results, "profile.csv", pnec, samples), isWide=True
            ),
            *(samples.cards() if samples else []),
            plants,
            _summary_card(summary),
            _treatment_card(summary.get("simpletreat")),
        ],
    )


def _highest_first(values: Floats) -> Ints:
    return np.argsort(-values)[: (values > 0).sum()]


def _add_spread(atlas: Atlas, stretches: ResultTable, rows: Ints, pnec: float | None) -> None:
    if "p_exceed" in stretches:
        chance = at(stretches.numbers("p_exceed"), rows)
        atlas.add_theme("Chance of exceeding the PNEC", by_chance(), {"links": chance})
    for column in stretches.headers:
        if found := re.fullmatch(r"c_p([\d._]+)_ug_l", column):
            label = f"Percentile {found[1].replace('_', '.')}"
            values = at(stretches.numbers(column), rows)
            classes = by_decades(values, UG_L, pnec, "PNEC")
            shown = {"links": [Attribute(label, values, UG_L)]}
            atlas.add_theme(label, classes, {"links": values}, shown)


def _add_change(atlas: Atlas, results: Results) -> None:
    if "difference.csv" not in results:
        return
    table = results.table("difference.csv", "StretchID")
    rows = table.rows_of("StretchID", atlas.network.link_ids)
    change, percent = table.numbers("change_ug_l"), table.numbers("change_percent")
    # From a baseline of zero there is no percentage: nothing changed, or it rose without bound.
    percent = np.select([change == 0, np.isnan(percent) & (change > 0)], [0, np.inf], percent)
    shown = {"links": table.attributes(CHANGE, rows)}
    atlas.add_theme("Change from the baseline", by_change(), {"links": at(percent, rows)}, shown)


def _verdict(summary: dict[str, Any], facts: dict[str, Any]) -> str:
    pnec, above, river = summary["pnec_ug_l"], summary.get("above_pnec_km"), summary["river_km"]
    shots = summary["shots"]
    flow = facts.get("inputs", {}).get("network", {}).get("flow", "mean")
    basis = f"One run at {flow if flow in ('mean', 'low') else 'the given'} flow."
    if shots:
        basis = f"Means of {counted(shots, 'Monte Carlo shot')}."
    if not pnec:
        return f"Modelled concentrations in {number(river)} km of river. {basis}"
    extent = f"in {number(above)} of {number(river)} km of river" if above else "nowhere"
    return f"The PNEC of {number(pnec)} {UG_L} is exceeded {extent}. {basis}"


def _summary_card(summary: dict[str, Any]) -> Card:
    errors, means = summary.get("standard_error_ug_l") or {}, summary["pec_catchment_ug_l"]

    def with_error(value: float | None, key: str) -> str | None:
        spread = f" ± {number(float(f'{errors[key]:.1g}'))}" if errors.get(key) else ""
        return None if value is None else f"{number(value)}{spread} {UG_L}"

    pairs: list[tuple[Any, ...]] = [
        ("PECinitial", with_error(summary["pec_initial_ug_l"], "initial"))
    ]
    pairs += [
        (f"PECcatchment by {key.replace('_', ' ')}", with_error(value, key))
        for key, value in means.items()
    ]
    if highest := summary.get("highest"):
        pairs.append(
            (f"Highest, in stretch {highest['stretch']}", highest["c_internal_ug_l"], UG_L)
        )
    note = "PECinitial is the mean just below the discharges, PECcatchment that of all rivers."
    note += " ± is the standard error of the sampling." * bool(errors)
    note += f" {UNTESTED}" * ("comparison" not in summary)
    pairs += [("Load factor", summary["load_factor"], "")] if "load_factor" in summary else []
    return card("facts", "Predicted concentrations", note, pairs=pairs)


def _treatment_card(shares: dict[str, float] | None) -> Card | None:
    if shares is None:
        return None
    bars = [bar(label, shares[key]) for key, label in SHARES.items()]
    note = "Estimated by SimpleTreat, which missed the measured removal of drugs by 32 points."
    return card("bars", "In an activated-sludge plant", note, bars=bars, unit="%", whole=1)


def _many_substances(
    results: Results, basemap: Basemap, stretches: ResultTable, rows: Ints
) -> Page:
    summary = results.table("summary.csv", "substance")
    order = np.argsort(-np.nan_to_num(summary.numbers("highest_risk_quotient")), kind="stable")
    names, folders = summary.texts("substance")[order], summary.texts("folder")[order]
    pnecs, quotients = (
        summary.numbers(key)[order] for key in ("pnec_ug_l", "highest_risk_quotient")
    )

    risk = at(stretches.numbers("risk_sum"), rows)
    atlas = Atlas(basemap, wanted=_highest_first(risk))
    worst = Attribute("Worst substance", at(stretches.texts("worst_substance"), rows))
    atlas.describe("links", [Attribute("Sum of C / PNEC", risk), worst], first=True)
    if is_rated := bool((pnecs > 0).any()):
        atlas.add_theme("Sum of C / PNEC", by_decades(risk, "", 1.0), {"links": risk})
    samples, profiles = Samples.of(results), []
    for name, folder, pnec in list(zip(names, folders, pnecs, strict=True))[:MOST_THEMES]:
        values = at(stretches.numbers(f"{folder}_ug_l"), rows)
        classes = by_decades(values, UG_L, pnec if pnec > 0 else None, "PNEC")
        atlas.add_theme(
            name, classes, {"links": values}, {"links": [Attribute(name, values, UG_L)]}
        )
        file = f"substances/{folder}/profile.csv"
        profiles += profile_chart(results, file, pnec if pnec > 0 else None, samples, name)
    if samples:
        samples.add_to(atlas)

    exceeding, at_risk = int((quotients > 1).sum()), int((risk > 1).sum())
    columns = [Attribute("Substance", names), *summary.attributes(SUBSTANCE, order)]
    bars = [
        bar(name, quotient, colour=AROUND_LIMIT[2 + (quotient > 1) + (quotient > 10)])
        for name, quotient in zip(names, quotients.tolist(), strict=True)
        if quotient >= 0
    ]
    note = UNTESTED * (not samples) + f" The map has the first {MOST_THEMES}." * (
        len(names) > MOST_THEMES
    )
    figures = [
        figure("substances above their PNEC", exceeding, tone="error" * bool(exceeding)),
        figure("stretches with a sum above 1", at_risk, tone="error" * bool(at_risk)),
    ]
    verdict = "No substance has a PNEC, so there is no risk to add up."
    if is_rated:
        verdict = "The sum adds up each substance's mean concentration as a multiple of its PNEC."
    peaks = summary.numbers("highest_ug_l")[order]
    highest = [bar(names[row], peaks[row]) for row in _highest_first(peaks)]
    fates = [(f"simpletreat_{key}", label, "%") for key, label in SHARES.items()]
    shares = summary.attributes(fates, order)
    treatment = "By SimpleTreat. A measured removal, where there is one, is used in its place."
    return Page(
        "Exposure",
        f"{results.title(basemap)}: {counted(len(names), 'substance')}",
        verdict + (samples.verdict if samples else ""),
        figures * is_rated + (samples.figures() if samples else []),
        atlas.data(),
        beside=[
            bars_card("Highest concentration over PNEC", bars[:MOST_THEMES], "")
            or bars_card("Highest concentration", highest[:MOST_THEMES], UG_L)
        ],
        cards=[
            *(samples.cards() if samples else []),
            charts_card("Profile", profiles, isWide=True),
            table_card("Substances", columns, note.strip()),
            table_card("In an activated-sludge plant", [columns[0], *shares], treatment)
            if shares
            else None,
        ],
    )
