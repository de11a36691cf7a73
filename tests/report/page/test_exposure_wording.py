import pytest

from greater_pre import exposure
from greater_pre.formats.record import read_record
from greater_pre.report.page.kinds.exposure import page_of
from greater_pre.report.page.results import Results
from tests.exposure_model.rivers import build, scenario


@pytest.mark.parametrize(
    ("flow", "words"), [("low", "low"), ({"at": 1, "value": "2 m3/s"}, "the given")]
)
def test_a_steady_run_names_its_flow(tmp_path, flow, words):
    exposure(scenario(build(tmp_path / "river"), network={"flow": flow})).write(tmp_path)
    page = page_of(Results(tmp_path, read_record(tmp_path)["exposure"]))
    assert page.summary.endswith(f"One run at {words} flow.")
