"""Tables of sources as text. They are saved with tabs, since patterns are full of commas."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from greater_pre.formats.tables.csv_out import inert


def in_quotes(cell: str, separator: str) -> str:
    """The cell, with quotes if it needs them."""
    is_plain = separator not in cell and '"' not in cell and "\n" not in cell
    return cell if is_plain else '"' + cell.replace('"', '""') + '"'


def write_table(path: Path, frame: Any) -> None:
    def texts(values: Any) -> Iterable[str]:
        codes, distinct = values.factorize()  # the code of an empty cell is -1
        return np.array([*map(_text, distinct.tolist()), ""], object)[codes]

    rows = zip(*(texts(values) for _, values in frame.items()), strict=True)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\t".join(map(_text, frame.columns)) + "\n")
        file.writelines("\t".join(row) + "\n" for row in rows)


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return in_quotes(inert(value), "\t")
    return repr(value).removesuffix(".0")
