"""Writing a catchment's source files. `remarks` become comment lines at the top."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Floats, Ints, blocks, in_threads
from greater_pre.formats.greater.description import Description
from greater_pre.formats.greater.source_tables import RNA_QUANTITIES, DischargeSites
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.writing.digits import SPACE, write_numbers
from greater_pre.network.lines import Lines

HEADERS = {
    "rna": "StretchID,Qmean(m^3/s),Q5(m^3/s),vmean(m/s),v5(m/s),RealLength(m),"
    "depthmean(m),depth5(m),Name",
    "dsd": "ID,X,Y,Pop,DWF(m^3/d),Flow(m^3/d),Type,StretchID,Name",
    "cbp": "X,Y",
    "lks": "StretchID",
}
HEADER = re.compile(
    r"(?i)^(X,Y|StretchID)$|(Q5|DWF|depthmean)[^,;\t]{0,16}[,;\t]\s*(vmean|Flow|depth5)"
)


def write_description(path: Path, description: Description) -> None:
    entries = {
        "ID": description.id,
        "NAME": description.name,
        "DESCRIPTION": description.description,
        "IN-VERSION": description.in_version,
        "OUT-VERSION": description.out_version,
    }
    _write(path, [], [_lines(f"{key}={value}" for key, value in entries.items())])


def write_drn(path: Path, ids: Ints, lines: Lines, decimals: int, remarks: Sequence[str]) -> None:
    """The points must be rounded to `decimals` already."""

    def encode(block: slice) -> Bytes:
        part = lines.part(block)
        x, y = np.ascontiguousarray(part.points.T)
        x_width, y_width = _width(x, decimals), _width(y, decimals)
        # Numbers of equal width, as in most blocks, leave no padding to take out.
        rows = np.full((len(x), x_width + y_width), SPACE, np.uint8)
        write_numbers(rows[:, :x_width], x, decimals)
        write_numbers(rows[:, x_width:], y, decimals)
        rows[:, 0], rows[:, x_width] = b"\n,"
        points = strings.from_parts(rows.ravel(), (part.offsets * rows.shape[1]).astype(np.int32))
        text = strings.parts(pc.binary_join_element_wise(_cells(ids[block]), points, "\n", ""))[0]
        return text if (is_kept := text != SPACE).all() else text[is_kept]

    _write(path, remarks, in_threads(encode, blocks(len(lines), 4096)))


def write_rna(
    path: Path, ids: Ints, quantities: Mapping[str, Floats], names: pa.Array, remarks: Sequence[str]
) -> None:
    _write_table(path, [ids, *(quantities[name] for name in RNA_QUANTITIES), names], remarks)


def write_dsd(path: Path, sites: DischargeSites, remarks: Sequence[str]) -> None:
    amounts = (sites.population.astype(np.int64), sites.dwf_m3_d, sites.flow_m3_d)
    rest = (strings.strings_of(sites.types), sites.stretch_ids, sites.names)
    _write_table(path, [sites.ids, *sites.xy.T, *amounts, *rest], remarks)


def write_cbp(path: Path, ring: Floats, remarks: Sequence[str]) -> None:
    _write_table(path, list(ring.T), remarks)


def write_lks(path: Path, ids: Ints, remarks: Sequence[str]) -> None:
    _write_table(path, [ids], remarks)


def remarks_of(text: bytes) -> list[str]:
    """The comment lines at the top of a source file, without its header: we write our own."""
    top = re.match(rb"(?:[ \t]*+(?:#.*+)?\n)*+", text)[0].decode()  # type: ignore[index]
    remarks = (line.strip().removeprefix("#").strip() for line in top.split("\n"))
    return [remark for remark in remarks if remark and not HEADER.search(remark)]


def _width(values: Floats, decimals: int) -> int:
    """With the point, and a place in front for a comma or line end."""
    low, high = values.min(), values.max()
    return len(str(int(max(high, -low)))) + decimals + 2 + int(low < 0)


def _write_table(path: Path, columns: Sequence[Any], remarks: Sequence[str]) -> None:
    def encode(block: slice) -> Bytes:
        cells = [_cells(column[block]) for column in columns]
        cells[-1] = pc.binary_join_element_wise(cells[-1], "", "\n")
        return strings.parts(pc.binary_join_element_wise(*cells, ","))[0]

    rows = in_threads(encode, blocks(len(columns[0]), 32_768))
    _write(path, [*remarks, HEADERS[path.suffix[1:]]], rows)


def _cells(values: Any) -> Any:
    """Numbers with all their digits and NaN as nothing; text on one line, quoted if need be."""
    if isinstance(values, np.ndarray):
        if np.isnan(values).all():
            return strings.from_parts(np.empty(0, np.uint8), np.zeros(len(values) + 1, np.int32))
        return pa.array(values, from_pandas=True).cast(pa.string()).fill_null("")
    texts = values.cast(pa.string())
    data = strings.parts(texts)[0]
    if not ((data < SPACE) | (data == ord(",")) | (data == ord('"'))).any():
        return texts
    texts = pc.replace_substring_regex(texts, r"[\x00-\x1f]+", " ")
    in_quotes = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, '[,"]'), in_quotes, texts)


def _lines(texts: Iterable[str]) -> bytes:
    one_line = (re.sub(r"[\x00-\x1f]+", " ", text) + "\n" for text in texts)
    return "".join(one_line).encode(errors="replace")


def _write(path: Path, remarks: Sequence[str], pieces: Iterable[Any]) -> None:
    with path.open("wb") as file:
        top = _lines(f"# {remark}" for remark in remarks)
        if path.suffix == ".drn":  # only numbers follow, and many
            file.write(_encoded(top))
            file.writelines(pieces)
        else:
            file.write(_encoded(b"".join([top, *pieces])))


def _encoded(utf8: bytes) -> bytes:
    """In ISO 8859-1, as the manual prescribes, if the text fits and is read back the same."""
    if utf8.isascii():
        return utf8
    text = unicodedata.normalize("NFC", utf8.decode())
    if re.search("[^\0-\x7f\xa0-\xff]", text):
        return utf8
    latin = text.encode("latin-1")
    passes_for_utf8 = not latin.decode(errors="ignore").isascii() and any(
        not line.isascii() and "\ufffd" not in line.decode(errors="replace")
        for line in latin.split(b"\n")
    )
    return utf8 if passes_for_utf8 else latin
