"""CSV files in which users' text stays text."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

FORMULA = re.compile(r"^(?=[=+\-@\t\r])(?![+-]?\d+\.?\d*$)")


def inert(text: Any) -> Any:
    """An apostrophe in front stops a spreadsheet from running the text as a formula."""
    return FORMULA.sub("'", text) if isinstance(text, str) else text


def restored(text: str) -> str:
    """The text that `inert` was given."""
    return text[1:] if text.startswith("'") and FORMULA.match(text[1:]) else text


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """A DataFrame as UTF-8 with commas, without its index. Numbers keep every digit."""
    import pyarrow as pa
    import pyarrow.csv
    from pandas.api.types import is_numeric_dtype

    columns = [
        pa.array(values if is_numeric_dtype(values) else _inert_texts(values), from_pandas=True)
        for _, values in frame.items()
    ]
    table = pa.table(columns, names=[str(at) for at in range(len(columns))])
    header = ",".join(in_quotes(inert(str(name)), ",") for name in frame.columns)
    with path.open("wb") as file:
        file.write(header.encode() + b"\n")
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def _inert_texts(values: "pd.Series") -> "pd.Series":
    texts = values.astype("string")
    risky = texts.str.match(r"[=+\-@\t\r]", na=False)
    return texts.mask(risky, texts[risky].map(inert)) if risky.any() else texts


def write_tsv(path: Path, frame: "pd.DataFrame") -> None:
    """With tabs, for a table that people edit and whose cells are full of commas."""

    def text(value: str | float) -> str:
        return in_quotes(inert(value)) if isinstance(value, str) else repr(value).removesuffix(".0")

    distinct = (values.factorize() for _, values in frame.items())  # an empty cell's code is -1
    columns = (np.array([*map(text, cells.tolist()), ""], object)[at] for at, cells in distinct)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\t".join(map(text, frame.columns)) + "\n")
        file.writelines("\t".join(row) + "\n" for row in zip(*columns, strict=True))


def in_quotes(cell: str, separator: str = "\t") -> str:
    """The cell, with quotes if it needs them."""
    is_plain = separator not in cell and not re.search(r'["\n\r]|^#\S', cell)
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'
