"""Four independent readers get back what was written."""

import dbf
import numpy as np
import pyogrio
import pytest
import shapefile
import shapely
from hypothesis import given
from hypothesis import strategies as st

import greater_pre
from greater_pre.findings import InputError
from greater_pre.formats.gis.dbf import DbfReader, Field, text_field, write_dbf
from greater_pre.formats.gis.shapefile import read_lines, write_lines
from greater_pre.network.lines import Lines
from tests.catchments import FORK, fork_rna, records, write_catchment

FIELDS = [Field("id", 10), Field("flow", 12, 5), Field("volume", 20, 10), text_field("name", 12)]


def by_dbfread(path):
    return [list(row.values()) for row in records(path)]


def by_pyshp(path):
    with path.open("rb") as file:
        reader = shapefile.Reader(dbf=file, encoding=path.with_suffix(".cpg").read_text())
        return [list(row) for row in reader.records()]


def by_dbf(path):
    codepage = "utf8" if path.with_suffix(".cpg").read_text() == "UTF-8" else None
    with dbf.Table(str(path), codepage=codepage) as table:
        return [
            [value.rstrip() if isinstance(value, str) else value for value in row] for row in table
        ]


def by_gdal(path):
    columns = pyogrio.raw.read(path, read_geometry=False)[3]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [["" if value is None else value for value in row] for row in rows]


READERS = [by_dbfread, by_pyshp, by_dbf, by_gdal]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("name", "kept"), [("Mühlbach-Süd-Ost", "Mühlbach-Süd"), ("aΠηνειός", "aΠηνει")]
)
def test_hard_values(tmp_path, read, name, kept):
    rows = [
        [9_999_999_999, 4e-6, 4.8e10, name],
        [-12, 999999.999999, 1.5046296296, ""],
        [0, 3e-20, 0.0, "x"],
    ]
    write_dbf(
        tmp_path / "t.dbf",
        FIELDS,
        {field.name: [row[at] for row in rows] for at, field in enumerate(FIELDS)},
    )
    rows[0][3], rows[1][1] = kept, 1e6
    assert read(tmp_path / "t.dbf") == rows
    assert DbfReader(tmp_path / "t.dbf").text("name").to_pylist() == [kept, "", "x"]


@given(st.lists(st.floats(-9.9e10, 9.9e11) | st.floats(-2, 2) | st.floats(0, 1e-3), min_size=1))
def test_a_number_keeps_its_digits_and_never_becomes_zero(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("dbf") / "t.dbf"
    write_dbf(path, FIELDS[1:2], {"flow": values})
    for value, (back,) in zip(values, by_dbfread(path), strict=True):
        assert abs(back - value) <= max(0.5001e-5, 5.1e-10 * abs(value))
        assert abs(back - value) <= 0.0051 * abs(value)


@given(st.lists(st.integers(-999_999_999, 9_999_999_999), min_size=1))
def test_whole_numbers_are_as_python_formats_them(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("dbf") / "t.dbf"
    write_dbf(path, FIELDS[:1], {"id": values})
    assert path.read_bytes()[65:-1].decode() == "".join(f" {value:10}" for value in values)


def test_what_cannot_fit_is_an_error(tmp_path):
    with pytest.raises(InputError, match="does not fit the 12 digits of flow"):
        write_dbf(tmp_path / "t.dbf", FIELDS[1:2], {"flow": [1e12]})


@pytest.mark.parametrize("dsd", ["", "1,8.011,50.021,1000,200,250,AS,3,Żory\n"])
def test_every_result_reads_the_same_in_all_four(tmp_path, dsd):
    rna = fork_rna(r2="2,0.000003,0.000001,,,1200,,,Mühlbach")
    greater_pre.run(write_catchment(tmp_path, rna=rna, dsd=dsd), out_version="1.0")
    for path in tmp_path.glob("*.dbf"):
        first, *others = (read(path) for read in READERS)
        assert others == [first] * 3, path.name
    for path in tmp_path.glob("*.shp"):
        meta, _, shapes, _ = pyogrio.raw.read(path)
        assert meta["crs"] == "EPSG:4326"
        with shapefile.Reader(path) as layer:
            points = [[list(point) for point in shape.points] for shape in layer.shapes()]
        assert points == [
            shapely.get_coordinates(shape).tolist() for shape in shapely.from_wkb(shapes)
        ]
        if path.stem == "rivernet":
            assert points == [[list(point) for point in line] for line in FORK.values()]


def test_lines_of_many_blocks(tmp_path):
    random = np.random.default_rng(1)
    offsets = np.cumsum([0, *random.integers(2, 6, 20_000)])
    lines = Lines(random.uniform(-80, 80, (offsets[-1], 2)), offsets)
    write_lines(tmp_path / "t.shp", lines)
    theirs = shapely.from_wkb(pyogrio.raw.read(tmp_path / "t.shp")[2])
    assert shapely.equals_exact(theirs, lines.to_shapely()).all()
    assert (shapely.bounds(theirs) == pyogrio.read_bounds(tmp_path / "t.shp")[1].T).all()
    assert (read_lines(tmp_path / "t.shp").points == lines.points).all()
