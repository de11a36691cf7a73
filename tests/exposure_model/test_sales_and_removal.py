import io

import pandas as pd
import pytest
from pytest import approx

from greater_pre.exposure_model import exposure, exposure_of_substances
from tests.exposure_model.rivers import CHAIN, build, codes, column, errors, scenario

IBUPROFEN = {
    "kind": "acid",
    "molar_mass": 206.2808,
    "kow": 9332.543,
    "pka": 4.85,
    "vapour_pressure": "24.8 mPa",
    "solubility": "21 mg/L",
    "k_bio": "0.000197158 /s",
    "air_temperature": "11.85 °C",
    "wind": "4 m/s",
    "people": 1000,
}
PUBLISHED = 0.8919211


def of(folder, **substance):
    return scenario(folder) | {"substance": substance}


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


@pytest.mark.parametrize(
    "use",
    [
        {"sales": "8 ug/s", "excreted": "25 %"},
        {"sales": "8 g/s", "population": 1e6, "excreted": 0.25},
        {"sales": {"distribution": "uniform", "min": "4 ug/s", "max": "12 ug/s"}, "excreted": 0.25},
        {"consumption": "0.5 ug/s", "load_factor": 4},
    ],
)
def test_consumption_comes_from_sales(chain, use):
    assert column(exposure(of(chain, removal=0.5, **use)))[0] == approx(1)


@pytest.mark.parametrize(
    ("text", "substance"),
    [
        ("substance,sales_g_person_yr,excreted,removal\nA,252.288,0.25,0.5", {}),
        ("Name,Sales (t/yr),Population,Excreted (%),Removal\nA,252.288,1000000,25,0.5", {}),
        ("Name,Consumption (g/person/yr),Removal\nA,63.072,0.5", {}),
        ("Name,Excreted,measured_removal\nA,0.25,0.5", {"sales": "8 ug/s"}),
        ("Name,Consumption,Sales,Excreted,Removal\nA,,8 ug/s,0.25,0.5\nB,1 g/yr,,,0", {}),
    ],
)
def test_a_table_gives_sales(chain, text, substance):
    assert column(exposure_of_substances(of(chain, **substance), table(text)), "a_ug_l")[
        0
    ] == approx(1)


def test_simpletreat_gives_the_removal_and_shows_the_shares(chain):
    result = exposure(of(chain, consumption="1 ug/s", removal="SimpleTreat", **IBUPROFEN))
    assert (column(result)[0], codes(result)) == (approx(1 - PUBLISHED, abs=5e-8), [])
    shares = result.summary["simpletreat"]
    assert sum(shares[key] for key in ("air", "sludge", "degradation", "effluent")) == approx(1)


def test_a_settler_alone_only_settles_and_a_filter_is_doubted(tmp_path):
    build(tmp_path, CHAIN, [(1, 1000, "PS"), (3, 1, "TF")])
    keys = {"kp_primary": "2000 L/kg", "henry": "0 Pa m3/mol", "k_bio": "1 /h"}
    result = exposure(of(tmp_path, consumption="1 ug/s", removal="simpletreat", **keys))
    assert column(result)[0] == approx(1 - 2 / 3 * 0.9 / 1.9)
    assert codes(result) == ["filter-as-sludge"]


def test_a_measured_removal_comes_before_a_modelled_one(chain):
    row = "acid,206.2808,9332.543,4.85,0.0248,21,0.000197158"
    text = "name,removal,kind,mw_g_mol,kow,pka,Vapour pressure (Pa),solubility_mg_l,k_bio_1_s\n"
    text += f"A,0.5,{row}\nB,,{row}\nC,simpletreat,{row}\nD,0.25"
    result = exposure_of_substances(
        of(chain, consumption="1 ug/s", removal="simpletreat"), table(text)
    )
    found = [column(result, f"{name}_ug_l")[0] for name in "abcd"]
    assert found == approx([0.5, 1 - PUBLISHED, 1 - PUBLISHED, 0.75], abs=1e-7)
    assert result.summary["simpletreat_removal"][0] == approx(PUBLISHED, abs=1e-7)


def test_the_shared_tables_are_read_as_they_are(chain, shared):
    folder, base = shared / "data" / "treatment", of(chain, sales="1 g/yr", removal="simpletreat")
    reference = exposure_of_substances(base, folder / "reference-case.csv").summary
    assert reference["simpletreat_removal"][0] == approx(PUBLISHED, abs=5e-8)
    drugs = exposure_of_substances(base, folder / "pharmaceuticals.csv", workers=1).summary
    independent = pd.read_csv(folder / "pharmaceuticals.csv")["our_model_removal"]
    assert drugs["simpletreat_removal"].tolist() == approx(independent.tolist(), abs=6e-4)


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"sales": "1 g/yr", "removal": 0}, "bad-value"),
        ({"excreted": 0.5, "removal": 0}, "bad-value"),
        ({"removal": "simpletreat"}, "missing-property"),
        ({"removal": "simpletreat", "log_kow": 2, "pka": 4}, "missing-property"),
        ({"removal": "simpletreat", "log_kow": 9332}, "bad-value"),
        ({"removal": "simpletreat", "log_kow": 2, "kow": 100}, "bad-value"),
        ({"removal": "simpletreat", "kow": 2, "vapour_pressure": 3}, "bad-value"),
        ({"removal": "simpletreat", "logkow": 2}, "unknown-key"),
        ({"removal": "simpeltreat"}, "bad-value"),
    ],
)
def test_a_wrong_key_is_named(chain, keys, code):
    assert [found.code for found in errors(exposure, of(chain, consumption="1 g/yr", **keys))] == [
        code
    ]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return build(tmp_path_factory.mktemp("mixed"), CHAIN, [(1, 1000), (2, 0), (3, 10, "DD")])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"site": [{"id": 2, "consumption": "5 kg/yr"}]}, "has no population"),
        ({"site": [{"id": 2, "removal": 0.9}]}, "no population and no extra"),
        ({"site": [{"id": 2, "treated": 0.5}]}, "no population and no extra"),
        ({"site": [{"id": 1}]}, "changes nothing"),
        ({"site": [{"id": 1, "removal": 0.1}, {"id": 1, "removal": 0.2}]}, "later [[site]]"),
        ({"site": [{"id": 1, "removal": 0.1}, {"id": 1, "treated": 0}]}, "treats nothing"),
        ({"site": [{"id": 1, "consumption": "500 kg/yr"}]}, "all the solids"),
        ({"substance": {"removal": {"AS": 0.5, "DD": 0.5}}}, "DD has no effect"),
        ({"substance": {"removal": {"AS": 0.5, "TF": 0.5}}}, "removal for TF"),
        ({"substance": {"log_kow": 3}}, "Only SimpleTreat"),
        ({"substance": {"consumption": "110 t/yr"}}, "all the solids"),
        ({"substance": {"background": "5 kg/L"}}, "denser than water"),
        ({"substance": {"pnec": "5 kg/L"}}, "denser than water"),
        ({"exposure": {"percentiles": [50]}}, "no percentiles"),
        (
            {"exposure": {"upgrade": 0.4}, "site": [{"id": 3, "treated": 1, "removal": 0.5}]},
            "upgrade",
        ),
        ({"output": {"limit": "1 ug/L"}}, "does not use limit"),
        ({"network": {"dispersion": "jobson"}}, "Dispersion"),
        ({"inflow": [{"at": 1, "load": "1 g/yr", "flow": "1 L/s"}]}, "flow of this inflow"),
    ],
)
def test_what_is_absurd_or_has_no_effect_is_named(mixed, tables, words):
    causes = [found.cause for found in exposure(scenario(mixed, **tables)).findings]
    assert any(words in cause for cause in causes), causes


@pytest.mark.parametrize(
    ("text", "tables", "words"),
    [
        ("Name,Consumption (t/yr)\nA,110", {}, "all the solids"),
        ("Name,Consumption (g/yr),Excreted\nA,1,0.5", {}, "'Excreted' is not used"),
        ("Name,Excreted\nA,0.5", {}, "'Excreted' is not used"),
        ("Name,log Kow\nA,3", {}, "'log Kow' is not used"),
        ("Name,Removal,Removal (%)\nA,0.5,60", {}, "could both be Removal"),
        ("Name,,Removal\nA,7,0", {}, "column 2"),
        ("Name,Measured removal\nA,-0.3", {}, "is negative"),
        ("Name,Half-life (d)\nA,", {"decay": {"half_life": "1 d"}}, "set aside"),
    ],
)
def test_a_table_drops_nothing_in_silence(chain, tmp_path, text, tables, words):
    (tmp_path / "table.csv").write_text(text)
    result = exposure_of_substances(scenario(chain, **tables), tmp_path / "table.csv")
    assert any(words in found.cause for found in result.findings), result.findings
