import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from greater_pre.releases.series import generate_releases

HEADER = "Source ID|Compartment|Occurrences|Yearly load [kg/yr]|Pattern|Noise"
STRINGS = (
    "ES_ID|Compartment|Release factor [g/yr]|Release pattern|Parameter values",
    "1|WI|500|[3,1,1]|[[0,12]]",
    "2|A||[10,10,1]|",
    "3|A||[broken, but unused|",
)


def totals(result):
    return (result.series.sum() / result.steps_per_day).to_dict()


def codes(result):
    return [found.code for found in result.findings]


@pytest.mark.parametrize("noise", [None, 30])
@pytest.mark.parametrize("steps", [24, 48, 96])
def test_the_naphthalene_example(shared, noise, steps):
    folder = shared / "data" / "releases"
    sources, strings = folder / "naphthalene_sources.tsv", folder / "naphthalene_strings.tsv"
    result = generate_releases(sources, strings=strings, noise=noise, steps_per_day=steps)
    assert totals(result) == pytest.approx({"WI": 1126, "A": 1382}, abs=1e-9, rel=0)
    assert result.series.shape == (364 * steps, 2) and result.findings == ()


def test_every_emission_string_of_the_example_is_read(shared):
    strings = shared / "data" / "releases" / "naphthalene_strings.tsv"
    sources = pd.DataFrame({"ES_ID": range(653, 666), "N": 2, "Load [kg/yr]": 3})
    result = generate_releases(sources, strings=strings, by="ES_ID")
    assert list(totals(result).values()) == pytest.approx([6] * 13) and result.findings == ()


def test_the_join_fills_empty_cells_only(table):
    sources = table(
        "Source|ES_ID|Occurrences|Load [kg/yr]|Quantity|Comp.|Pattern",
        "own load|1|2|3|||",
        "factor|01|4||||",
        "factor and quantity|1.0|1||10|G|",
        "own pattern|1|1|1|||[3,1,1]",
        "no string||1|1||WD|[1,1,1]",
    )
    result = generate_releases(sources, strings=table(*STRINGS, name="es.tsv"), per_source=True)
    assert totals(result) == pytest.approx({"WI": 6 + 2 + 1, "G": 5, "WD": 1})
    first_day = result.per_source.iloc[:48]
    assert np.flatnonzero(first_day["factor"]).tolist() == list(range(24))
    assert np.flatnonzero(first_day["own pattern"]).tolist() == list(range(16, 36))
    assert codes(result) == ["default-load"]


def test_release_factors_alone_give_the_unit(table):
    strings = table(*STRINGS, name="es.tsv")
    result = generate_releases(table("ES_ID|Occurrences", "1|3"), strings=strings)
    assert (totals(result), result.units) == (pytest.approx({"WI": 1500}), ("g/d",))


def test_workbooks_and_frames_give_what_text_gives(table, tmp_path):
    paths = table("Source|ES_ID|N|Load [kg/yr]", "a|2|5|0.25"), table(*STRINGS, name="es.tsv")
    frames = [pd.read_csv(path, sep="\t") for path in paths]
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        frames[0].to_excel(book, sheet_name="Sources", index=False)
        frames[1].to_excel(book, sheet_name="Strings", index=False)
    expected = generate_releases(paths[0], strings=paths[1], seed=1).series
    for sources, strings in (frames, [tmp_path / "both.xlsx"] * 2):
        assert generate_releases(sources, strings=strings, seed=1).series.equals(expected)


@pytest.mark.parametrize(
    ("header", "unit", "total"),
    [
        ("Yearly load [kg/yr]", "kg/d", 2),
        ("Load (g/person/a)", "g/d", 2),
        ("YEARLY LOAD [G/YR]", "g/d", 2),
        ("Load [Mg/yr]", "Mg/d", 2),
        ("YEARLY_LOA", "kg/d", 2),
        ("load_mg_yr", "mg/d", 2),
        ("Load [µg/d]", "ug/d", 728),
        ("Load [kg d-1]", "kg/d", 728),
        ("Annual load (Bq per year)", "Bq/d", 2),
    ],
)
def test_the_unit_comes_from_the_header(table, header, unit, total):
    result = generate_releases(table(f"N|{header}|Pattern", "1|2|[1,1,1]"))
    assert (result.units, totals(result)) == ((unit,), pytest.approx({"total": total}))


def test_what_is_assumed_is_said(table):
    result = generate_releases(
        table("Load|Pattern|Noise|Comp", *[f"2|[1,1,1]|0.1|{c}" for c in ("a", "A", "")])
    )
    assert set(codes(result)) == {
        *("unit-assumed", "no-occurrences", "faint-noise", "blank-group", "similar-groups")
    }


def test_a_misspelt_column_or_an_empty_count_is_not_passed_over(table):
    result = generate_releases(table("N|Load [g/yr]|Pattern|Paramter values", "|1|[3,1,1]|[[1]]"))
    assert codes(result) == ["unknown-column", "no-occurrences"]
    assert "'Parameter values'" in result.findings[0].mend


def test_a_vector_under_another_unit_gets_a_warning(table):
    result = generate_releases(table("N|Loads [L/yr]|Pattern", "1|[1,2,3,4,5,6]|[1,1,1]"))
    assert codes(result) == ["wrong-unit"]


def test_accents_group_alike_however_they_are_encoded(table):
    sources = table("Load|Pattern|Town", "1|[1,1,1]|Z\u00fcrich", "1|[1,1,1]|Zu\u0308rich")
    assert totals(generate_releases(sources, by="town")) == pytest.approx({"Zürich": 2})


def test_noise_is_per_source_unless_one_is_given_for_all(table):
    sources = table(HEADER, "a|A|1|364|[1,1,1]|30%", "b|B|1|364|[1,1,1]|")
    assert_allclose(generate_releases(sources, seed=1).series.std(), [0.1, 0], atol=2e-3)
    result = generate_releases(sources, seed=1, noise=15)
    assert_allclose(result.series.std(), [0.05, 0.05], atol=1e-3)
    assert codes(result) == ["noise-replaced"]


def test_pollutants_are_the_water_with_noise_of_their_own(table):
    sources = table("Loads|Noise|Pattern", "[364,2,3,4,5,6]|[30,0,15,30,0,0]|[1,1,1]")
    series = generate_releases(sources, seed=1).series
    assert series["H2O"].std() == pytest.approx(0.1, rel=0.02)
    assert_allclose(series["BODt"], 2 * series["H2O"])
    strength = series[["CODt", "CODs"]].div(series["H2O"], axis=0) / [3, 4]
    assert_allclose(strength.std(), [0.05, 0.1], rtol=0.02)
    assert abs(strength.corr().iloc[0, 1]) < 0.03


def test_adding_a_source_leaves_the_others_draws_alone(table):
    rows = ["a|A|3|1|[10,10,1]|20", "b|B|50000|1|[11,1,1]|20"]
    before = generate_releases(table(HEADER, *rows), seed=5).series
    more = table(HEADER, "a|C|3|1|[10,10,1]|20", rows[1], "new|D|9|1|[11,1,1]|", rows[0])
    after = generate_releases(more, seed=5).series
    assert_array_equal(after[["A", "B"]], before)
    assert not after["C"].equals(after["A"])


def test_an_id_saved_with_a_decimal_draws_the_same(table):
    plain, saved = (
        generate_releases(table(HEADER, f"{key}|A|3|1|[10,10,1]|20"), seed=5).series
        for key in ("7", "7.0")
    )
    assert_array_equal(saved, plain)


def test_identical_rows_draw_apart_and_loads_only_scale(table):
    def run(load):
        sources = table(HEADER, *[f"a|A|1|{load}|[10,1,1]|"] * 2)
        return generate_releases(sources, seed=5, per_source=True).per_source

    assert list(run(1)) == ["a", "a-2"] and abs(run(1).corr().iloc[0, 1]) < 0.05
    assert_allclose(run(3), 3 * run(1))


def test_the_number_of_cores_changes_nothing(table, monkeypatch):
    sources = table(HEADER, "a|A|2000|1|[1,10,1]|20")
    results = []
    for cores in (1, 4):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        results.append(generate_releases(sources, seed=1, steps_per_day=1, exact=True).series)
    assert results[0].equals(results[1])


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [
        ("b|A|1|-1|[1,1,1]|", "out-of-range", "Yearly load '-1'"),
        ("b|A|1|1 kg|[1,1,1]|", "not-a-number", "Yearly load '1 kg'"),
        ("b|A|1||[1,1,1]|", "missing-value", "Source 'b' has no load"),
        ("b|A|1|1||", "missing-value", "Source 'b' has no release pattern"),
        ("b|A|1e15|1|[1,1,1]|", "out-of-range", "Occurrences '1e15'"),
        ("b|A|1|1|[1,1,15]|", "unknown-pattern", "Source 'b'"),
        ("b|A|1|1|[1,1,1]|-5", "out-of-range", "Noise '-5'"),
        ("b|A|1|[1,2,3]|[1,1,1]|", "bad-vector", "has 3 values"),
        ("b|A|1|[1,2,3,x,5,6]|[1,1,1]|", "bad-vector", "not a number"),
        ("b|A|1|1|[1,1,1]|[1,2,3,4,5,6]", "mixed-loads", "noise vector"),
    ],
)
def test_a_bad_row_is_named(table, errors, row, code, words):
    sources = table(HEADER, "a|A|1|1|[1,1,1]|", row)
    (found,) = errors(generate_releases, sources)
    assert (found.code, found.file, found.line) == (code, str(sources), 3)
    assert words in found.cause


@pytest.mark.parametrize(
    ("rows", "options", "code"),
    [
        (["Source|ES_ID|Load", "a|1|1"], {}, "missing-column"),
        (["Source|Pattern", "a|[1,1,1]"], {}, "missing-column"),
        (["Load [kg/month]|Pattern", "1|[1,1,1]"], {}, "wrong-unit"),
        (["Load|Pattern"], {}, "empty-file"),
        (["Load|Pattern", "1|[1,1,1]", "[1,2,3,4,5,6]|[1,1,1]"], {}, "mixed-loads"),
        (["Load|Pattern", "1|[1,1,1]"], {"by": "Town"}, "missing-column"),
        (["Load|Pattern|Comp", "1|[1,1,1]|A"], {"by": ["comp", "Compartment"]}, "bad-grouping"),
        (["Load|Pattern", "1|[1,1,1]"], {"steps_per_day": 0}, "out-of-range"),
        (["Load|Pattern", "1|[1,1,1]"], {"noise": float("nan")}, "out-of-range"),
        (["Load|Pattern", "1|[1,1,1]"], {"steps_per_day": 86400, "years": 1000}, "too-large"),
    ],
)
def test_a_bad_table_or_request(table, errors, rows, options, code):
    assert [found.code for found in errors(generate_releases, table(*rows), **options)] == [code]


@pytest.mark.parametrize(
    ("row", "options"),
    [("1e12|1|[10,1,1]", {"exact": True}), ("1|1|" + "[1,1,1]" * 9, {"steps_per_day": 86400})],
)
def test_too_large_a_request_names_the_row(table, errors, row, options):
    (found,) = errors(generate_releases, table("N|Load|Pattern", "1|1|[1,1,1]", row), **options)
    assert (found.code, found.line) == ("too-large", 3)


@pytest.mark.parametrize(
    ("id_", "extra", "code", "file", "line"),
    [
        ("9", [], "unknown-id", "sources.tsv", 3),
        ("", [], "missing-value", "sources.tsv", 3),
        ("3", [], "bad-pattern", "es.tsv", 4),
        ("2", ["2|G||[1,1,1]|"], "repeated-id", "es.tsv", 5),
    ],
)
def test_a_fault_of_the_join_is_shown_where_it_is(table, errors, id_, extra, code, file, line):
    sources = table("Source|ES_ID|Load", "a|1|1", f"b|{id_}|1")
    (found,) = errors(generate_releases, sources, strings=table(*STRINGS, *extra, name="es.tsv"))
    assert (found.code, found.line) == (code, line) and found.file.endswith(file)


@pytest.mark.parametrize("activity", ["Quantity (t/d)", "Occurrences (t/d)"])
def test_the_working_table_gives_the_same_loads_from_its_release_factors(activity):
    sources = pd.DataFrame({"Pattern": ["[1,1,1]"], "Release factor (g/t)": 2, activity: 3})
    table = generate_releases(sources, steps_per_day=1).table
    again = generate_releases(table.drop(columns="Yearly load [g/yr]"), steps_per_day=1)
    assert totals(again) == pytest.approx({"total": 2 * 3 * 364})
