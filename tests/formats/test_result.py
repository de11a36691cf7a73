import subprocess
import sys
from dataclasses import dataclass

import pandas as pd
import pytest

from greater_pre import plot_results
from greater_pre.formats.record import read_record
from greater_pre.formats.result import Result


@dataclass
class Survey(Result):
    _command = "survey"
    _tables = ("sites",)

    sites: pd.DataFrame
    _facts: dict


def test_a_result_need_only_name_its_command_and_tables(tmp_path):
    assert Survey(pd.DataFrame({"depth_m": [1.5]}), {"seed": 3}).write(tmp_path) == ()
    assert pd.read_csv(tmp_path / "sites.csv").to_dict("list") == {"depth_m": [1.5]}
    entry = read_record(tmp_path)["survey"]
    assert (list(entry.files), entry.facts) == (["sites.csv"], {"seed": 3})


def test_what_is_no_result_has_no_plots(tmp_path):
    with pytest.raises(TypeError, match="result cannot be 'text'"):
        plot_results("text", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_release_plots_do_not_load_the_simulator():
    script = "import sys, greater_pre.report.plots.releases; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "greater_pre.transport" not in modules
