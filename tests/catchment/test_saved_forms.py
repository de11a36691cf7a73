"""The same catchment, saved as people save it, gives the same tables."""

import csv
import io
import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import greater_pre
from tests.catchments import fork_rna, write_catchment

FILES = {
    "rna": fork_rna(r1="1,1.5,0.25,0.4,,1250.5,,,Mühlbach", r3="3,3.6,1,,,90000,,,Aire, upper"),
    "dsd": "41,8.011,50.021,1000,200.5,250,AS,3,Kläranlage Süd\n",
    "lks": "3\n",
    "pic": "1,8.01,50.02,weir.jpg,The weir\n",
    "bgd": "Cities,cities,polygon,,yes\n",
}
HEADERS = {
    "rna": "StretchID,Qmean(m^3/s),Q5(m^3/s),vmean,v5,RealLength,depthmean,depth5,Name",
    "dsd": "ID,X,Y,Pop,DWF,Flow,Type,StretchID,Name",
    "drn": "X,Y",
    "cbp": "lon,lat",
    "lks": "StretchID",
    "pic": "ID,X,Y,File,Name",
    "bgd": "Name,Mapname,Type,Legendfile,ctch_fl",
}


def resaved(separator=",", number=str, header=False, pad=0, **dialect):
    def save(text, suffix):
        if suffix == "desc":
            return text
        width = HEADERS[suffix].count(",")
        rows = [line.split(",", width) for line in text.splitlines()]
        rows = [
            [number(cell) if re.fullmatch(r"[\d.]+", cell) else cell for cell in row]
            for row in rows
        ]
        rows = (
            [["Survey of the river"], [], HEADERS[suffix].split(",")] * header + rows + [[]] * pad
        )
        out = io.StringIO()
        writer = csv.writer(out, delimiter=separator, **dialect)
        writer.writerows(row + [""] * (width + 1 + pad - len(row)) * bool(pad) for row in rows)
        return out.getvalue()

    return save


def comma(number):
    return number.replace(".", ",")


FORMS = {
    **{
        encoding: lambda text, _, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": lambda text, _: text.replace("\n", "\r\n"),
    "cr": lambda text, _: text.replace("\n", "\r"),
    "no last line end": lambda text, _: text.rstrip(),
    "comments": lambda text, _: '# a "quote, and; more\n\n' + text.replace("\n", "\n  # note\n \n"),
    "semicolons": resaved(";", comma),
    "semicolons and points": resaved(";"),
    "tabs": resaved("\t", comma),
    "all quoted": resaved(quoting=csv.QUOTE_ALL),
    "quoted decimal commas": resaved(",", comma),
    "spaces": resaved(number=lambda number: f"  {number}\xa0"),
    "titles and headers": resaved(";", comma, header=True),
    "spreadsheet padding": resaved(";", comma, header=True, pad=3),
    "comma padding": resaved(pad=2),
    "whole numbers as floats": resaved(number=lambda number: str(float(number))),
    "exponents": resaved(number=lambda number: f"{float(number):+.12E}"),
    "keys in lower case": lambda text, _: re.sub(
        r"(?m)^([A-Z-]+)=", lambda key: f"{key[1].lower()} = ", text
    ),
}


def tables(folder):
    greater_pre.run(folder, out_version="1.0")
    paths = [*folder.glob("*.dbf"), *folder.glob("*.shp")]
    return {path.name: path.read_bytes()[4:] for path in paths if path.stem != "findings"}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = write_catchment(tmp_path_factory.mktemp("plain"), **FILES)
    return {path.suffix[1:]: path.read_text("utf-8") for path in sorted(folder.iterdir())}, tables(
        folder
    )


@pytest.mark.parametrize("save", FORMS.values(), ids=FORMS)
def test_a_saved_form_gives_the_same_tables(tmp_path, plain, save):
    texts, expected = plain
    saved = {suffix: save(text, suffix) for suffix, text in texts.items()}
    assert tables(write_catchment(tmp_path, **saved)) == expected


def test_a_header_may_reorder_and_add_columns(tmp_path, plain):
    dsd = "Name,Checked,lat,lon,ID,Pop,DWF,Flow,Type,StretchID\n"
    dsd += "Kläranlage Süd,yes,50.021,8.011,41,1000,200.5,250,AS,3\n"
    files = FILES | {"dsd": dsd, "lks": "StretchID,Remark\n3,deep\n"}
    assert tables(write_catchment(tmp_path, **files)) == plain[1]


def test_file_names_in_another_letter_case(tmp_path, plain):
    for path in list(write_catchment(tmp_path, **FILES).iterdir()):
        path.rename(path.with_name(path.name.upper()))
    assert tables(tmp_path) == plain[1]


SCRAPS = st.sampled_from(
    [
        *(bytes([byte]) for byte in b',;\t|\n\r"#.-e019 \0\xff\x1f='),
        b"1e308",
        b"nan",
        b"\xef\xbb\xbf",
        b"..",
        b"180",
    ]
)
EDITS = st.tuples(
    st.sampled_from([*HEADERS, "desc"]),
    st.floats(0, 1),
    st.integers(0, 12),
    SCRAPS | st.binary(max_size=3),
)


@settings(max_examples=int(os.environ.get("GREATER_PRE_FUZZ", "50")))
@given(st.lists(EDITS, min_size=1, max_size=4))
@pytest.mark.filterwarnings("error")
def test_damaged_sources_give_results_or_findings(tmp_path_factory, plain, edits):
    files = {suffix: text.encode() for suffix, text in plain[0].items()}
    for suffix, where, cut, scrap in edits:
        start = int(where * len(files[suffix]))
        files[suffix] = files[suffix][:start] + scrap + files[suffix][start + cut :]
    folder = write_catchment(tmp_path_factory.mktemp("damaged"), **files)
    if greater_pre.check(folder).ok:
        greater_pre.run(folder)
        assert greater_pre.load(folder).stretches.notna().all(axis=None)
    else:
        with pytest.raises(greater_pre.InputError, match="error"):
            greater_pre.run(folder)
