import pandas as pd
import pytest

from tests.catchments import at
from tests.exposure_model.rivers import codes


def sampled(*sites):
    rows = "".join("{},{},{},{},1\n".format(name, river, *at(*xy)) for name, river, xy in sites)
    return "site,river,lon,lat,value (ug/L)\n" + rows


def doubts(result):
    return [code for code in codes(result) if code.startswith("site-")]


@pytest.mark.parametrize(
    ("site", "stretch", "how", "expected"),
    [
        (("A", "", (0.1, 6)), 1, "position", []),
        (("A", "", (0.02, 4.05)), 1, "position", ["site-ambiguous"]),
        (("A", "mill beck", (0.02, 4.05)), 2, "name", []),
        (("Mill Beck at the bridge", "", (0.02, 4.05)), 2, "name", []),
        (("A", "Main", (0.02, 4.05)), 1, "name", []),
        (("A", "Ouse", (0, 6)), 1, "position", ["site-other-river"]),
        (("A", "Main", (0, -1)), 4, "name", ["site-above-outfall"]),
        (("A", "Main", (0, -3)), 4, "name", []),
        (("A", "Main", (0, 0.02)), 3, "name", ["site-ambiguous"]),
    ],
)
def test_a_site_goes_to_its_stretch_with_a_warning_where_it_matters(
    held, site, stretch, how, expected
):
    result = held(sampled(site))
    assert result.sites[["StretchID", "matched_by"]].to_numpy().tolist() == [[stretch, how]]
    assert doubts(result) == expected


def test_without_names_a_site_follows_the_others_of_its_river(held, nameless):
    result = held(sampled(("A", "Beck", (6, 4)), ("B", "Beck", (0.02, 4.05))), folder=nameless)
    assert result.sites["StretchID"].tolist() == [2, 2]
    assert "site-moved" in doubts(result)


def test_a_site_among_those_of_another_river_is_doubted(held, nameless):
    sites = ("A", "Main", (0, 7)), ("B", "Main", (0, 6)), ("C", "Ouse", (0, 5))
    found = held(sampled(*sites), folder=nameless).findings
    assert [each.ids for each in found if each.code == "site-other-river"] == [("C",)]


def test_a_site_outside_is_listed_and_not_scored(held):
    result = held(sampled(("A", "", (0, 6)), ("Far", "", (50, 50))))
    assert result.comparison["status"].tolist() == ["detected", "not compared"]
    assert pd.isna(result.sites["StretchID"][1]) and doubts(result) == ["site-outside"]
    assert result.summary["comparison"]["within_factor_2"] == 1


def test_exchanged_axes_are_put_right_with_a_warning(held):
    result = held(sampled(("A", "", (0, 6))).replace("lon,lat", "y,x"))
    assert result.sites["StretchID"].tolist() == [1] and "axes-swapped" in codes(result)
