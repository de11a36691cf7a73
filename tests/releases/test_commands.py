import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import greater_pre
from greater_pre.releases.discharges import discharge_releases

DEMO = Path(greater_pre.__file__).parent / "demo"
JOINED = (DEMO / "release-sources.tsv", "--strings", DEMO / "release-strings.tsv")


def west(path):
    names, units = (line.split("\t") for line in path.read_text("utf-8").splitlines()[:2])
    return names, units, np.loadtxt(path, skiprows=2, encoding="utf-8")


def totals(path, steps=48):
    names, _, rows = west(path)
    return dict(zip(names[1:], rows[:, 1:].sum(axis=0) / steps, strict=True))


def test_a_file_for_west(cli, tmp_path):
    done = cli("releases", *JOINED, "--out", tmp_path, "--total", "--per-source", "--csv", "--plot")
    assert done.status == 0 and "79.4 kg" in done.out
    names, units, rows = west(tmp_path / "releases.txt")
    assert (names, units) == (["#.t", "WI", "WD", "UI"], ["#d", "kg/d", "kg/d", "kg/d"])
    assert_allclose(rows[:, 0], np.arange(364 * 48) / 48)
    expected = {"WI": 19000 * 0.0016 + 11000 * 0.002 + 6 * 4.5, "WD": 58, "UI": 127.5 * 0.04}
    assert totals(tmp_path / "releases.txt") == pytest.approx(expected)
    assert totals(tmp_path / "total.txt") == pytest.approx({"total": sum(expected.values())})
    assert totals(tmp_path / "per-source.txt")["Households (Alderbridge)"] == pytest.approx(22)
    assert_allclose(pd.read_csv(tmp_path / "releases.csv"), rows, rtol=1e-9)
    assert pd.read_csv(tmp_path / "totals.csv").total.tolist() == [79.4, 58, 5.1]
    assert (tmp_path / "releases.png").read_bytes().startswith(b"\x89PNG")


def test_the_recorded_seed_and_the_saved_table_reproduce_the_file(cli, tmp_path):
    def run(name, *arguments):
        options = ("--noise", 20, "--steps-per-day", 4, "--out", tmp_path / name)
        assert cli("releases", *arguments, *options).status == 0
        return (tmp_path / name / "releases.txt").read_bytes()

    first = run("a", *JOINED)
    record = json.loads((tmp_path / "a" / "greater-pre.json").read_text())
    seed = record["commands"]["releases"]["facts"]["seed"]
    assert run("b", *JOINED, "--seed", seed) == first
    assert run("c", *JOINED, "--seed", seed + 1) != first
    assert run("a", tmp_path / "a" / "working-table.tsv", "--seed", seed) == first
    assert (tmp_path / "a" / "working-table.tsv").exists()


def test_load_vectors_give_seven_columns(cli, table, tmp_path):
    sources = table(
        "Source|Category|PE|Loads|Noise|Pattern",
        "TU|Households|100|[5,600,700,650,500,50]|[30,50,50,50,50,50]|2[24,8,1,1]5[24,6,1,1]",
        "KS|Households|60|[6,1000,1600,800,1,25]|[123,50,121,132,164,90]|7[11,1,1,1]2[10,9,1,1]",
        "TU|Offices|20|[1.5,1000,1200,1100,900,80]|20|47[10,6,2,1]3[10,6,8,1]2[24,10,13,1]",
    )
    assert cli("releases", sources, "--out", tmp_path / "all", "--plot").status == 0
    names, units, rows = west(tmp_path / "all" / "releases.txt")
    assert names == ["#.t", "H2O", "BODt", "CODt", "CODs", "NH4-N", "PO4-P"]
    assert units == ["#d", "m3/d", *["g/d"] * 5]
    assert_allclose(rows[:, 1:].sum(axis=0) / 48, [890, 690e3, 962e3, 646e3, 277_360, 36_400])

    cli("releases", sources, "--out", tmp_path / "two", "--by", "category", "--by", "source")
    assert totals(tmp_path / "two" / "releases-Households.txt")["KS.CODs"] == pytest.approx(288e3)
    assert len(totals(tmp_path / "two" / "releases-Offices.txt")) == 6


def test_group_names_never_become_paths_or_formulas(cli, table, tmp_path):
    rows = [f"{town}|=1+1|{at + 1}|[1,1,1]" for at, town in enumerate(["../up", "..\\up", "Nº 1"])]
    out = tmp_path / "out"
    options = ("--by", "Town", "--by", "Comp", "--steps-per-day", 1, "--years", 2, "--out", out)
    assert cli("releases", table("Town|Comp|Load|Pattern", *rows), *options).status == 0
    found = {path.name: totals(path, 1) for path in tmp_path.rglob("*.txt")}
    stems = {"_up": 2, "_up-2": 4, "Nº_1": 6}
    assert found == {f"releases-{s}.txt": pytest.approx({"'=1+1": t}) for s, t in stems.items()}
    for name, cells in (("totals.csv", 6), ("working-table.tsv", 3)):
        assert (out / name).read_text("utf-8").count("'=1+1") == cells


def test_bad_input_writes_nothing(cli, table, tmp_path):
    done = cli("releases", table("Source|Load|Pattern", "a|1|[3,6,22]"), "--out", tmp_path / "out")
    assert done.status == 1 and not (tmp_path / "out").exists()
    assert "sources.tsv:2: error [unknown-pattern] Source 'a'" in done.err
    assert "    [3,6,22]\n         ^^ Expected 1 to 14" in done.err


@pytest.mark.parametrize(
    "arguments",
    [
        "releases --out x",
        "releases a.tsv --catchment b --out x",
        "releases a.tsv --load 1g/yr --out x",
        "releases --catchment b --out x",
        "releases a.tsv --by a --by b --by c --out x",
        "releases a.tsv --steps-per-day 0 --out x",
        "patterns --plot a.png",
    ],
)
def test_bad_usage(cli, arguments):
    assert cli(*arguments.split()).status == 2


def test_a_series_for_each_discharge(cli, tmp_path, errors):
    cli("demo", tmp_path / "demo")
    sites = pd.read_csv(DEMO / "demo.dsd", header=None, comment="#", index_col=0)
    options = ("--load", "0.5 g/yr", "--pattern", "[24,3,1]", "--steps-per-day", 6)
    assert (
        cli("releases", "--catchment", tmp_path / "demo", *options, "--out", tmp_path).status == 0
    )
    expected = {str(id_): 0.5 * people for id_, people in sites[3].items()}
    assert totals(tmp_path / "releases.txt", 6) == pytest.approx(expected)
    assert set(west(tmp_path / "releases.txt")[1]) == {"#d", "g/d"}

    daily = discharge_releases(tmp_path / "demo", "1,5 mg/d", by=[], steps_per_day=1)
    assert_allclose(daily.series, 1.5 * sites[3].sum())
    assert daily.units == ("mg/d",)
    assert errors(discharge_releases, tmp_path / "none", "1 g/yr")[0].code == "no-results"


@pytest.mark.parametrize("load", ["0.5", "0.5 g", "-1 g/yr", "1,500 g/yr", "1 g/month", "2 m3/yr"])
def test_a_load_per_person_needs_its_unit(errors, tmp_path, load):
    assert errors(discharge_releases, tmp_path, load)[0].code == "bad-load"


def test_patterns_lists_the_library(cli):
    lines = cli("patterns").out.splitlines()
    assert sum(line[:6].strip().isdigit() for line in lines) == 24 + 11 + 14 + 2
    assert "  window: [start, end]" in lines


def test_patterns_explains_and_plots(cli, tmp_path):
    arguments = ("patterns", "3[3,6,2,2]1[10,1,1]", "--parameters", "[[7]][]", "--plot")
    done = cli(*arguments, tmp_path / "a.svg")
    assert "75% of the load\n  daily 3: Working hours\n    start = 7\n    end = 18" in done.out
    for title in ("Monday of week 2", "Weekly means", "mean of many", "Multiyear factor"):
        assert title in (tmp_path / "a.svg").read_text("utf-8")
    assert "unknown-format" in cli(*arguments, tmp_path / "a.txt").err
