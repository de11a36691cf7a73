from math import nan

import pandas as pd
import pytest
from pyproj import Transformer
from pytest import approx

from greater_pre.exposure_model import exposure
from greater_pre.findings import InputError
from tests.catchments import at
from tests.exposure_model.rivers import codes, errors, scenario

X, Y = at(0, 6)  # on stretch 1
TWO = pd.DataFrame({"Name": ["Diclofenac", "Sulfamethoxazole"]})


@pytest.mark.parametrize(
    "text",
    [
        "site,StretchID,substance,value,unit\nA,1,Diclofenac,500,ng/L\nA,1,diclofenac,<0.02,µg/l",
        "Messstelle;StretchID;Stoff;Messwert [µg/L]\nA;1;Diclofenac;0,5\nA;1;Diclofenac;< 0,02",
        "Station,StretchID,Diclofenac (ng/L),pH\nA,1,500,7\nA,1,<20,7",
        "site,StretchID,diclofenac_ng_l,diclofenac_flag\nA,1,500,\nA,1,20,<",
        "site,StretchID,unit,DICLOFENAC,Diclofenac LOQ\nA,1,ng/L,500,20\nA,1,ng/L,<LOQ,20",
        "site,StretchID,Code,Label,value\n"
        "A,1,DCF,Diclofenac,500 ng/L\nA,1,DCF,Diclofenac,<0.02µg/L",
        "site;StretchID;Résultat;Unité;Op\nA;1;0,5;µg/L;=\nA;1;20;ngL;<",
        "site,StretchID,value,unit,LOQ,LOQ unit\nA,1,0.5,ug/L,20,ng/L\nA,1,<LOQ,ug/L,20,ng/L",
        "site,StretchID,measured_ug_l\nA,1,0.5\nA,1,<0.02",
        "site,StretchID,Analyte,Qualifier,Result,Units\n"
        "A,1,Diclofenaco,=,500,ng/l\nA,,Diklofenak,U,20,ng/l",
        "site,StretchID,compound,conc,unit,below_loq,LOQ\nA,1,Diclofenac,500,ng/L,FALSE,20\nA,1,Diclofenac,10,ng/L,TRUE,20",
        "site,StretchID,value (ng/L),Above LOQ\nA,1,500,1\nA,1,20,0",
        "site,StretchID,value (ng/L),Not detected\nA,1,500,FALSE\nA,1,20,TRUE",
        "site,StretchID,value (ng/L),Detected (>LOD)\nA,1,500,yes\nA,1,20,no",
        "site,StretchID,compound,ng/L,detected\nA,1,Diclofenac HCl,500,yes\nA,1,Diclofenac,20,no",
        "site,StretchID,value (ng/L),LOD (ug/L),LOQ (ug/L)\nA,1,500,0.02,0.06\nA,1,n.d.,0.02,0.06",
        "sample.samplingPoint.label,StretchID,determinand.label,resultQualifier.notation,result,determinand.unit.label\n"
        "A,1,Diclofenac,,0.5,ug/l\nA,1,Diclofenac,<,0.02,ug/l\nA,1,pH,,7,phunits",
        "site,lat,lon,value,unit\nA,50°3.6'N,8°0'0''E,500,ng/L\nA,,,<20,ng/L",
        "site;lon;lat;value;unit\nA;8.000;50.060;0,5;ug/L\nA;8.000;50.060;<0,02;ug/L",
        f"site,geometry,value,unit\nA,POINT ({X} {Y}),500,ng/L\nA,,<20,ng/L",
        f"site;Lat/Lon;value;unit\nA;{Y}, {X};500;ng/L\nA;;<20;ng/L",
        "site,StretchID,Diclofenac (ng/L)\nLOQ,,20\nA,1,500\nA,1,<LOQ",
        "site,StretchID,max conc (ng/L),mean conc (ng/L)\nA,1,900,500\nA,1,<20,<20",
        "@id,sample.samplingPoint.label,StretchID,result,unit\nx,A,1,0.5,ug/l\ny,A,1,<0.02,ug/l",
        "substance,unit,LOQ,A,A\nStretchID,,,1,1\nDiclofenac,ng/L,20,500,<LOQ\npH,,,7,7",
        f",A,A\nLatitude,{Y},{Y}\nLongitude,{X},{X}\nDate,1.3.22,2.3.22\nDiclofenac (ng/L),500,<20",
        "site,StretchID,substance,value,unit\n"
        "A,1,Diclofenac,500,ng/L\nA,1,Diclofenac,<20,ng/L\nA,1,Y,3,ng/L\nA,1,X,3,ng/L",
        "Stoff [µg/L];P1;P2\nMessstelle;A;A\nStretchID;1;1\nDiclofenac;0,5;< 0,02",
        "Site name,Latitude (N),Longitude (E),Sampling date,Measured concentration (ng/L)\n"
        f"A,{Y},{X},1.3.22,500\nA,,,2.3.22,<20",
    ],
)
def test_other_peoples_tables_say_the_same(held, text):
    result = held(text)
    table = result.comparison
    assert table[["site", "StretchID", "censored"]].to_numpy().tolist() == [
        ["A", 1, ""],
        ["A", 1, "<"],
    ]
    assert table["measured_ug_l"].tolist() == approx([0.5, nan], nan_ok=True)
    assert table["limit_ug_l"].tolist() == approx([nan, 0.02], nan_ok=True)
    assert table["ratio"][0] == approx(2)
    assert not [f for f in result.findings if f.severity == "warning" and "samples" in str(f.file)]


def test_names_are_matched_by_spelling_and_never_by_likeness(held):
    text = "site,StretchID,Sulphamethoxazol (ng/L),Aceclofenac (ng/L),Voltaren (ng/L)\nA,1,1,2,3"
    result = held(text, table=TWO)
    assert result.comparison["substance"].tolist() == ["Sulfamethoxazole"]
    assert {"unknown-substance", "substance-assumed", "no-samples"} <= set(codes(result))
    named = held(text, table=TWO, measured_columns={"Diclofenac": "Voltaren"}).comparison
    assert named.set_index("substance")["measured_ug_l"]["Diclofenac"] == 0.003


def test_columns_and_units_can_be_named(held):
    roles = {"site": "Wo", "stretch": "Abschnitt", "value": "Gehalt"}
    result = held("Wo,Abschnitt,Gehalt\nA,1,500", measured_columns=roles, measured_unit="ng/L")
    assert result.comparison["ratio"].tolist() == approx([2])


def test_projected_positions_need_their_system_and_are_offered_one(held):
    east, north = Transformer.from_crs(4326, 25832, always_xy=True).transform(X, Y)
    text = f"site,Easting,Northing,value (ug/L)\nA,{east},{north},1"
    (found,) = errors(held, text)
    assert found.code == "missing-crs" and "32N" in found.mend
    assert held(text, measured_crs="EPSG:25832").comparison["StretchID"].tolist() == [1]


def test_a_frame_and_a_layer_are_read(basin, tmp_path):
    frame = pd.DataFrame({"site": ["A", "B"], "lon": X, "lat": Y, "value (ug/L)": [0.5, "<0.1"]})
    (layer := tmp_path / "samples.geojson").write_text(
        '{"type": "Feature", "properties": {"site": "A", "value (ug/L)": 0.5}, '
        f'"geometry": {{"type": "Point", "coordinates": [{X}, {Y}]}}}}'
    )
    for source in (frame, layer):
        assert exposure(scenario(basin), measured=source).comparison["ratio"][0] == approx(2)


@pytest.mark.parametrize(
    ("row", "code", "rows"),
    [
        ("B,1,Diclofenac,,ng/L,,", "sample-left-out", 1),
        ("B,1,Diclofenac,-999,ng/L,,", "sample-left-out", 1),
        ("B,1,Diclofenac,3,ng/g,,", "sample-left-out", 1),
        ("B,1,Diclofenac,3,ng/L,,WWTP effluent", "sample-left-out", 1),
        ("B,1,,3,ng/L,,", "sample-left-out", 1),
        ("B,1,Diclofenac,0,ng/L,,", "zero-result", 2),
        ("B,1,Diclofenac,3,ng/L,suspect,", "unknown-flag", 2),
        ("B,77,Diclofenac,3,ng/L,,", "unknown-location", 2),
    ],
)
def test_a_doubtful_row_is_named(held, row, code, rows):
    result = held(
        f"site,StretchID,substance,value,unit,flag,matrix\nA,1,Diclofenac,1,ng/L,,river\n{row}"
    )
    assert (code, 3) in [(found.code, found.line) for found in result.findings]
    assert len(result.comparison) == rows


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("site,StretchID,Caffeine concentration (ug/L)\nA,1,1", "substance-assumed"),
        ("site,StretchID,value (ug/L)\nA,1,1\nA,2,1", "site-repeated"),
        ("site,date,StretchID,value (ug/L)\nA,1.3.22,1,1\nA,1.3.22,1,1", "repeated-sample"),
    ],
)
def test_a_doubtful_table_is_warned_of(held, text, code):
    assert (code, "warning") in [(found.code, found.severity) for found in held(text).findings]


def test_an_empty_result_can_be_a_non_detect(held):
    result = held("site,StretchID,value (ug/L)\nA,1,0.5\nB,2,", empty_is_non_detect=True)
    assert result.comparison["status"].tolist() == ["detected", "contradicted"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("site,StretchID,value (ug/L)\n", "empty-file"),
        ("site,value (ug/L)\nA,1", "missing-column"),
        ("site,StretchID,substance\nA,1,Diclofenac", "missing-column"),
        ("site,StretchID,value\nA,1,1", "bad-unit"),
        ("site,StretchID,value,unit\nA,1,1,drops", "bad-unit"),
        ("site,StretchID,value (ug/L)\nA,1,much", "not-a-number"),
        ("site,StretchID,substance,value (ug/L)\nA,1,Caffeine,1", "unknown-substance"),
        ("site,StretchID,VZ,Diclofenac (ug/L)\nA,1,<,1", "unknown-column"),
        ("site,lon,lat,value (ug/L)\nA,1,2,1", "site-outside"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(held, text, code):
    assert [found.code for found in errors(held, text)] == [code]


def test_effluent_in_an_agencys_export_is_left_out(held):
    result = held(
        "site,StretchID,result,unit,sample.sampledMaterialType.label\n"
        "A,1,9,ug/l,FINAL SEWAGE EFFLUENT\nB,3,0.5,ug/l,RIVER / RUNNING SURFACE WATER"
    )
    assert result.comparison[["site", "StretchID", "line"]].to_numpy().tolist() == [["B", 3, 3]]
    assert "sample-left-out" in codes(result)


def test_yes_under_not_quantified_is_a_non_detect(held):
    result = held("site,StretchID,value (ng/L),Not quantified\nA,1,500,no\nA,1,20,yes")
    assert result.comparison["censored"].tolist() == ["", "<"]


def test_samples_without_any_place_are_refused_as_that(held):
    with pytest.raises(InputError, match="No sample has a position"):
        held("site,lon,lat,value (ng/L)\nA,,,5")
