import pandas as pd

from benchmarks import tracer


def test_peaks_match_measured_dye_curves(shared, tmp_path):
    studies = pd.read_csv(shared / "data" / "tracer" / "studies.csv")
    found = tracer.ratios(tracer.modelled(studies, tracer.KNOWN[0], tmp_path), studies)
    assert tracer.factor(found["peak_mg_l"]) < 1.25
    assert tracer.share_within(found["peak_mg_l"], 2) >= 0.9
    assert (found["earliest_s"] <= 1).mean() >= 0.95
