import threading
from math import log

import pandas as pd
import pytest
from pytest import approx

from greater_pre.exposure_model import exposure, exposure_of_substances, several
from greater_pre.exposure_model.assessment import assess
from tests.exposure_model.rivers import DECAY, codes, column, errors, scenario

HEADER = "Name,Consumption (ug/s),Removal AS,Half-life (s),PNEC (ug/L)\n"


@pytest.fixture
def run(chain, tmp_path):
    def run_table(text, **tables):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return exposure_of_substances(scenario(chain, **tables), tmp_path / "table.csv")

    return run_table


def test_each_row_is_a_substance_and_risks_add_up(run):
    result = run(HEADER + "Stable,2,0.5,,0.5\nFleeting,10,0.2,2000,1\n")
    fleeting = 8 * 0.5 / log(2)
    assert column(result, "stable_ug_l") == approx([1, 0.5, 0.25])
    assert column(result, "risk_sum")[0] == approx(2 + fleeting)
    assert column(result, "worst_substance") == ["Fleeting", "Stable", "Stable"]
    assert result.summary["highest_risk_quotient"].tolist() == approx([2, fleeting])


@pytest.mark.parametrize(
    "text",
    [
        "Substance;consumption [µg/s];Removal (%);k (1/h);PNEC (ng/l)\nA;2,5;60;0,36;500\n",
        "Name,Consumption,Removal (AS),Removal (TF),Rate,PNEC\nA,2.5ug/s,60%,0,1e-4 /s,0.5 ug/L\n",
        "Name,Consumption (ug/s),Removal,AS,DT50 (s),PNEC (mg/L)\nA,2.5,0.1,0.6,6931.4718,0.0005\n",
    ],
)
def test_other_ways_to_write_a_table(run, chain, text):
    alone = exposure(scenario(chain, decay=DECAY, substance={"pnec": "0.5 ug/L"}))
    result = run(text)
    assert column(result, "risk_sum") == approx(column(alone, "risk_quotient"))
    assert not result.findings


def test_a_missing_column_is_the_scenarios_but_an_empty_cell_is_nothing(run):
    result = run("Name,PNEC (ug/L)\nA,2\nB,\n", substance={"pnec": "1 ug/L"})
    assert column(result, "b_ug_l") == approx([1, 0.5, 0.25])
    assert column(result, "risk_sum") == approx([0.5, 0.25, 0.125])
    assert codes(result) == ["no-pnec", "taken-from-scenario"]


def test_a_misspelt_column_is_a_warning_and_another_a_note(run):
    result = run("Name,Consumption (ug/s),Removal,Halflive (d),Supplier,PNEC (ug/L)\nA,1,0,1,x,1\n")
    assert [found.severity for found in result.findings] == ["warning", "note"]
    assert result.findings[0].mend == "Did you mean 'Half-life'?"


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (HEADER + "A,1,0.5,,1\nB,1,90,,1\n", "bad-value", 3),
        (HEADER + "A,1,120%,,1\n", "bad-value", 2),
        (HEADER + "A,1,,,1\n", "missing-removal", 2),
        (HEADER + "A,,0.5,,1\n", "missing-value", 2),
        (HEADER + ",1,0.5,,1\n", "missing-value", 2),
        (HEADER + "A,-1,0.5,,1\n", "bad-value", 2),
        (HEADER + "A,1,0.5,0,1\n", "bad-value", 2),
        (HEADER + "A,1,0.5,long,1\n", "not-a-number", 2),
        (HEADER + "A,1,0.5,,1\nA,1,0.5,,1\n", "duplicate-id", 3),
        (HEADER, "empty-file", None),
        ("Name,Yearly consumption (g/yr)\nA,1\n", "unknown-column", None),
        ("Name,Freshwater PNEC (ug/L)\nA,1\n", "unknown-column", None),
        (HEADER + "A b,1,0.5,,1\nA\xa0 b,1,0.5,,1\n", "duplicate-id", 3),
        ("Name,Consumption\nA,1\n", "bad-unit", 2),
        ("Name,Consumption (g)\nA,1\n", "bad-unit", None),
        ("Name,Rate (1/h),Half-life (h)\nA,1,1\n", "bad-value", 2),
    ],
)
def test_a_wrong_cell_is_named(run, text, code, line):
    assert [(found.code, found.line) for found in errors(run, text)] == [(code, line)]


def test_names_become_safe_and_distinct_folders(chain, tmp_path):
    names = ["../../up", "UP", "nul", "=1+1", "Ibuprofène", "布洛芬"]
    result = exposure_of_substances(scenario(chain), pd.DataFrame({"Name": names}))
    result.write(tmp_path)
    folders = ["up", "up_2", "nul_2", "1_1", "ibuprofene", "substance"]
    assert result.summary["folder"].tolist() == folders
    assert {path.parent.name for path in tmp_path.glob("substances/*/ranking.csv")} == set(folders)
    assert "'=1+1" in (tmp_path / "summary.csv").read_text(encoding="utf-8")


def test_a_failed_substance_is_reported_and_the_others_are_kept(run, monkeypatch):
    assess = several.assess

    def fail_on_b(study, substance):
        if substance.name == "B":
            raise MemoryError("full")
        return assess(study, substance)

    monkeypatch.setattr(several, "assess", fail_on_b)
    result = run(HEADER + "A,1,0,,1\nB,1,0,,1\n")
    assert (list(result.substances), codes(result)) == (["A"], ["run-failed"])
    assert errors(run, HEADER + "B,1,0,,1\n")[0].code == "run-failed"


def test_a_cluster_gives_the_same_tables(alder):
    distributed = pytest.importorskip("distributed")
    inputs = alder / "exposure.toml", alder / "substances.csv"
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, processes=False, **options) as cluster:
        remote = exposure_of_substances(*inputs, scheduler=cluster.scheduler_address)
        single = exposure(inputs[0], scheduler=cluster.scheduler_address)
    local = exposure_of_substances(*inputs, workers=1)
    pd.testing.assert_frame_equal(remote.summary, local.summary, check_exact=True)
    pd.testing.assert_frame_equal(remote.stretches, local.stretches, check_exact=True)
    assert single.summary == exposure(inputs[0]).summary


def test_one_worker_starts_no_thread_as_a_cluster_s_task_must_not(alder, monkeypatch):
    result = exposure(alder / "exposure.toml", shots=600, workers=1)
    monkeypatch.delattr(threading.Thread, "start")
    assert assess(result._study, result._substance).ranking.equals(result.ranking)


@pytest.mark.parametrize("rows", ["A,2,0.5,n/a,-\nB,2,0.5,2000,1\n", "A,2,0.5,NA,n.a.\n"])
def test_a_word_for_no_value_is_an_empty_cell_with_a_note(run, rows):
    result = run(HEADER + rows)
    assert column(result, "a_ug_l") == approx([1, 0.5, 0.25])
    assert codes(result).count("not-measured") == 2


def test_a_removal_that_was_not_measured_is_noted(run):
    result = run("Name,Consumption (ug/s),Removal,Removal AS\nA,2,0.5,n/a\n")
    assert column(result, "a_ug_l") == approx([1, 0.5, 0.25])
    assert "not-measured" in codes(result)
