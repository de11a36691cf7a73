"""CSV files in which users' text stays text."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    header = ",".join(_quoted(inert(str(name))) for name in frame.columns)
    with path.open("wb") as file:
        file.write(header.encode() + b"\n")
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def _inert_texts(values: "pd.Series") -> "pd.Series":
    texts = values.astype("string")
    risky = texts.str.match(r"[=+\-@\t\r]", na=False)
    return texts.mask(risky, texts[risky].map(inert)) if risky.any() else texts


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\n\r]', text) else text
