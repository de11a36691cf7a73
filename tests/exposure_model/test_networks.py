"""Whole networks: random ones against linear algebra, and real ones against `simulate`."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from greater_pre.catchment.loading import load_catchment
from greater_pre.exposure_model import attribution, exposure
from greater_pre.exposure_model.concentrations import concentrations
from greater_pre.exposure_model.engine.sampling import Sampler
from greater_pre.exposure_model.engine.walk import plan_walk
from greater_pre.exposure_model.substances.substance import Override
from greater_pre.network.graph import Network
from greater_pre.processes.uncertain import Uncertain
from greater_pre.transport.simulation import simulate
from tests.exposure_model.rivers import DECAY, RATE, Reach, build, codes, column, scenario

REAL = ["walker", "newhope", "oswego", "swiss"]
ANY_PLANT = {"removal": 0.5}


@st.composite
def networks(draw):
    """Any graph without rings: braids, crossings, lakes, dry stretches and several mouths."""
    reaches = {}
    for key in range(1, draw(st.integers(2, 14))):
        tail = draw(st.integers(0, 7))
        reaches[key] = Reach(
            tail,
            tail + draw(st.integers(1, 3)),
            flow=draw(st.sampled_from([1, 2, 5, 0])),
            length=draw(st.sampled_from([500, 4000])),
            low=draw(st.sampled_from([0.2, 0.6])),
            lake=draw(st.integers(0, 5)) == 5,
        )
    places = draw(st.lists(st.sampled_from(list(reaches)), min_size=1, max_size=6))
    return reaches, [(place, 1000 * number) for number, place in enumerate(places, start=1)]


def solved(reaches, plants, z):
    """Cinternal by stretch and plant in one shot, from the mass balance as a matrix."""

    def drawn(mean, low):
        sigma = -1.6448536269514722 + np.sqrt(1.6448536269514722**2 - 2 * np.log(low))
        return mean * np.exp(sigma * z - sigma**2 / 2)

    r = Reach(*map(np.array, zip(*reaches.values(), strict=True)))
    flow, kt = drawn(r.flow, r.low), RATE * r.length / drawn(r.speed, r.slow)
    siblings = r.tail[:, None] == r.tail
    with np.errstate(all="ignore"):
        share = np.where(siblings @ flow > 0, flow / (siblings @ flow), 1 / siblings.sum(axis=1))
        per_load = np.where(r.lake, 1 / (flow + RATE * r.length), -np.expm1(-kt) / kt / flow)
        passing = np.where(flow > 0, np.where(r.lake, flow * per_load, np.exp(-kt)), 1)
    onward = share[:, None] * (r.tail[:, None] == r.head) * passing
    inputs = [[people / 1000 * (key == place) for place, people in plants] for key in reaches]
    loads = np.linalg.solve(np.eye(len(flow)) - onward, inputs)
    return loads * np.where(flow > 0, per_load, np.nan)[:, None]


@given(networks())
@settings(max_examples=20)
def test_any_network_agrees_with_its_mass_balance(tmp_path_factory, network):
    reaches, plants = network
    folder = build(tmp_path_factory.mktemp("random"), reaches, plants)
    result = exposure(scenario(folder, 12, decay=DECAY, exposure={"upgrade": 0.9}))
    shots = np.array([solved(reaches, plants, z) for z in Sampler(12, 1).flow_scores()])
    parts = shots.mean(axis=0)
    assert column(result) == approx(parts.sum(axis=1), rel=1e-9, nan_ok=True)
    p90 = np.percentile(shots.sum(axis=2), 90, axis=0, method="hazen")
    assert column(result, "c_p90_ug_l") == approx(p90, rel=1e-9, nan_ok=True)

    traced, rows = np.zeros(parts.shape), result.contributions
    traced[rows["StretchID"] - 1, rows["DischargeID"].to_numpy(int) - 1] = rows["c_internal_ug_l"]
    assert traced == approx(np.nan_to_num(parts), rel=1e-9)
    km = load_catchment(folder).stretches.length_m / 1e3
    gains = result.ranking.sort_values("DischargeID")["improvement_km_ug_l"].to_numpy()
    assert gains == approx(0.8 * km @ np.nan_to_num(parts), rel=1e-9)


@pytest.mark.parametrize("stem_first", [True, False])
def test_a_river_with_many_tributaries_keeps_few_rows_of_shots(stem_first):
    stem = np.arange(5000)
    tails = np.concatenate([stem, 6000 + stem] if stem_first else [6000 + stem, stem])
    network = Network(tails, np.tile(stem + 1, 2), 11_000, np.arange(10_000))
    walk = plan_walk(network, np.arange(10_000))
    assert len(walk.links) == 10_000
    assert walk.row_count <= 4


@pytest.mark.parametrize("shots", [0, 30])
@pytest.mark.parametrize("name", REAL)
def test_without_decay_all_that_is_discharged_leaves_the_mouths(real_river, name, shots):
    result = exposure(scenario(real_river(name), shots, substance=ANY_PLANT))
    catchment = result._catchment
    discharged = catchment.discharges.population.sum() * 31.536e-3
    leaving = result.stretches["load_kg_yr"].to_numpy()[catchment.network.mouths]
    assert leaving.sum() == approx(discharged, rel=1e-12)
    assert result.summary["balance_kg_yr"] == approx(
        {"discharged": discharged, "left": discharged, "decayed": 0}, rel=1e-12
    )
    assert np.isfinite(result.stretches[catchment.stretches.q_mean > 0]).all(axis=None)


def steady_state(result, settings, duration, step):
    """Cend by stretch in ug/L, when `simulate` releases the same loads for long enough."""
    plants = result.ranking.itertuples()
    releases = [{"at": int(p.StretchID), "load": f"{p.load_kg_yr} kg/yr"} for p in plants]
    tables = {
        "release": releases,
        "time": {"duration": duration, "step": step},
        "output": {"at": column(result, "StretchID")},
    }
    return simulate(settings | tables).concentration.iloc[-1, 1:].to_numpy(float) * 1e3


def test_mean_flow_is_the_steady_state_of_simulate(alder):
    settings = scenario(alder, substance=ANY_PLANT, decay={"half_life": "2 d"})
    result = exposure(settings)
    network, ends = result._catchment.network, np.array(column(result, "c_end_ug_l"))
    is_lake = result._catchment.stretches.is_lake
    below_lake = is_lake | network.nodes_below(network.to_node[is_lake])[network.from_node]
    for minutes in (120, 30):
        steady = steady_state(result, settings, "40 d", f"{minutes} min")
        assert steady[~below_lake] == approx(ends[~below_lake], rel=1e-6)
        step_error = np.log(2) * minutes / (2 * 1440) / 2
        assert steady[below_lake] == approx(ends[below_lake], rel=step_error)


def test_mean_flow_is_the_steady_state_of_simulate_on_swiss(real_river):
    settings = scenario(real_river("swiss"), decay={"half_life": "2 d"})
    result = exposure(settings)
    steady = steady_state(result, settings, "30 d", "12 h")
    assert steady == approx(column(result, "c_end_ug_l"), rel=1e-6)


@pytest.mark.parametrize("name", REAL)
def test_contributions_add_up_to_each_stretch(real_river, name):
    substance = {"background": "1 ng/L", **ANY_PLANT}
    result = exposure(scenario(real_river(name), 20, substance=substance, decay={"rate": "1 /d"}))
    means = result.stretches.set_index("StretchID")["c_internal_ug_l"].dropna()
    sums = result.contributions.groupby("StretchID")[["c_internal_ug_l", "share"]].sum()
    assert sums.index.tolist() == means.index.tolist()
    assert sums["c_internal_ug_l"].to_numpy() == approx(means.to_numpy(), rel=1e-10)
    assert sums["share"].to_numpy() == approx(1)


def test_the_ranking_agrees_with_trying_each_upgrade_on_swiss(real_river):
    tables = {"substance": {"pnec": "2 ug/L"}, "exposure": {"upgrade": 0.9}}
    result = exposure(scenario(real_river("swiss"), 10, decay={"rate": "0.3 /d"}, **tables))
    before, drops, cleared = result.summary, [], []
    for site in np.searchsorted(result._catchment.discharges.ids, result.ranking["DischargeID"]):
        upgrade = Override(np.array([site]), None, Uncertain(0.9), None, None)
        _, after = concentrations(replace(result._study, overrides=(upgrade,)), result._substance)
        drops.append(before["pec_catchment_ug_l"]["length"] - after["pec_catchment_ug_l"]["length"])
        cleared.append(before["above_pnec_km"] - after["above_pnec_km"])
    assert len(drops) == 661
    assert drops == sorted(drops, reverse=True)
    assert result.ranking["pec_drop_ug_l"].tolist() == approx(drops, rel=1e-6)
    assert result.ranking["km_below_pnec"].tolist() == approx(cleared, abs=1e-9)
    assert np.count_nonzero(cleared) > 100


def test_contributions_of_chosen_stretches(tmp_path):
    build(tmp_path, plants=[(1, 1000), (2, 3000)])
    substance = {"background": "0.5 ug/L", "pnec": "1.6 ug/L"}
    result = exposure(scenario(tmp_path, substance=substance, output={"at": 3}))
    assert result.contributions[["rank", "name", "c_internal_ug_l"]].to_numpy().tolist() == [
        [1, "Works 2", approx(0.75)],
        [2, "background", approx(0.5)],
        [3, "Works 1", approx(0.25)],
    ]
    assert result.contributions_to(2)["share"].tolist() == approx([0.6, 0.2, 0.2])
    assert result.ranking["km_below_pnec"].tolist() == [3, 0]


def test_a_huge_catchment_lists_the_highest_stretches_and_says_so(chain, monkeypatch):
    monkeypatch.setattr(attribution, "MOST_ROWS", 2)
    result = exposure(scenario(chain, substance={"pnec": "0.3 ug/L"}))
    assert result.contributions["StretchID"].tolist() == [1, 2]
    assert codes(result) == ["contributions-shortened"]
    assert result.ranking["km_below_pnec"].tolist() == [4]
    result = exposure(scenario(chain, substance={"pnec": "0.1 ug/L"}))
    assert "km_below_pnec" not in result.ranking
    assert "ranking-shortened" in codes(result)


def test_a_profile_follows_the_main_branch_or_the_way_to_its_end(tmp_path):
    reaches = {
        1: Reach(0, 1, 4, name="Long Water"),
        2: Reach(1, 2, 1, 500),
        3: Reach(1, 3, 3, 2000, name="Long Water"),
        4: Reach(2, 4, 1),
    }
    result = exposure(scenario(build(tmp_path, reaches, [(1, 1000), (1, 3000)])))
    shown = result.profile[["StretchID", "start_km", "end_km", "c_start_ug_l", "discharges"]]
    assert shown.to_numpy().tolist() == [
        [1, 0, 1, approx(1), "Works 1; Works 2"],
        [3, 1, 3, approx(1), ""],
    ]
    assert result.profile_from("long water")["StretchID"].tolist() == [1, 3]
    assert result.profile_from(1, to=4)["StretchID"].tolist() == [1, 2, 4]
    assert result.profile_from(1, to=2)["StretchID"].tolist() == [1, 2]
