"""Office Open XML workbooks (ECMA-376).

Read here, because calamine drops error values and formats and fills the whole rectangle up to a
stray cell, and openpyxl is several times slower.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from greater_pre.formats.tables.workbooks.page import NO_VALUE, Page, Span

DATES = (*range(14, 18), 22, *range(27, 32), 36, *range(50, 55), 57, 58)
CLOCKS = (*range(18, 22), *range(32, 36), 45, 46, 47, 55, 56)
BUILT_IN = {9: "0%", 10: "0%"} | dict.fromkeys(DATES, "d") | dict.fromkeys(CLOCKS, "h")
DIGITS = "0123456789"


@dataclass(frozen=True)
class _Book:
    strings: list[str]
    formats: dict[str | None, str]  # by a cell's style
    is_1904: bool
    awaits_calculation: bool


def read(archive: ZipFile) -> list[Page]:
    path = next(path for kind, path in _parts(archive, "").values() if kind == "officeDocument")
    root, parts = fromstring(archive.read(path)), _parts(archive, path)
    paths = dict(parts.values())
    styles = fromstring(archive.read(paths["styles"])) if "styles" in paths else Element("none")
    own = {
        int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in styles.iterfind("./*/{*}numFmt")
    }
    used = (int(xf.get("numFmtId", 0)) for xf in styles.iterfind("{*}cellXfs/{*}xf"))
    texts = _elements(archive, paths["sharedStrings"], "}si") if "sharedStrings" in paths else ()
    book = _Book(
        list(map(_rich_text, texts)),
        {str(at): own.get(key) or BUILT_IN.get(key, "") for at, key in enumerate(used)},
        any(_is_set(each, "date1904") for each in root.iterfind("{*}workbookPr")),
        any(_is_set(each, "fullCalcOnLoad") for each in root.iterfind("{*}calcPr")),
    )
    pages = []
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        key = "".join(value for name, value in sheet.items() if name.endswith("}id"))
        if key in parts and parts[key][0] == "worksheet":
            pages.append(Page(sheet.attrib["name"], sheet.get("state", "visible") != "visible"))
            _fill(pages[-1], _elements(archive, parts[key][1], "}row", "}col", "}mergeCell"), book)
    return pages


def _parts(archive: ZipFile, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that the one at `path` refers to, by its ID."""
    folder, name = posixpath.split(path)
    stored = {each.lower().replace("\\", "/"): each for each in archive.namelist()}
    found = {}
    for link in fromstring(
        archive.read(stored[posixpath.join(folder, "_rels", f"{name}.rels").lower()])
    ):
        target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        kind = link.attrib["Type"].rpartition("/")[2]
        if target.lower() in stored or kind == "worksheet":
            found[link.attrib["Id"]] = kind, stored.get(target.lower(), target)
    if not path and "officeDocument" not in dict(found.values()):
        raise ValueError("it holds no sheets")
    return found


def _elements(archive: ZipFile, path: str, *endings: str) -> Iterator[Element]:
    with archive.open(path) as part:
        for _, element in iterparse(part):
            if element.tag.endswith(endings):
                yield element
                element.clear()


def _fill(page: Page, elements: Iterator[Element], book: _Book) -> None:
    row, formulas = -1, []
    for element in elements:
        space, _, tag = element.tag.rpartition("}")
        if tag == "mergeCell":
            first, _, last = element.attrib["ref"].partition(":")
            (top, left), (bottom, right) = _place(first), _place(last or first)
            page.merged.append(Span(range(top, bottom + 1), range(left, right + 1)))
        elif tag == "col" and _is_set(element, "hidden"):
            page.hidden_columns.append(
                range(int(element.attrib["min"]) - 1, int(element.attrib["max"]))
            )
        elif tag == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            if _is_set(element, "hidden"):
                page.hidden_rows.append(range(row, row + 1))
            value_tag, formula_tag = space + "}v", space + "}f"
            for cell in element:
                name, kind, value = cell.get("r"), cell.get("t", "n"), cell.findtext(value_tag)
                column = _column(name.rstrip(DIGITS)) if name else column + 1
                if cell.find(formula_tag) is not None:
                    formulas.append((row, column, value))
                    if not value and kind != "str":
                        kind, value = "e", NO_VALUE
                if kind == "inlineStr":
                    page.put(row, column, "".join(map(_rich_text, cell)))
                elif value and kind == "n":
                    form = book.formats.get(cell.get("s", "0"), "")
                    page.put_number(row, column, float(value), form, book.is_1904)
                elif value:
                    page.put(row, column, _text(kind, value, book))
    # A program that cannot calculate writes 0 for every formula, and leaves the rest to Excel.
    if book.awaits_calculation and all(value == "0" for *_, value in formulas):
        for row, column, _ in formulas:
            page.put(row, column, NO_VALUE)


def _text(kind: str, value: str, book: _Book) -> str:
    if kind == "s":
        return book.strings[int(value)]
    return str(value == "1") if kind == "b" else value


def _rich_text(item: Element) -> str:
    """Without the phonetic guides, which are in `t` elements too."""
    runs = (run for part in item for run in (part if part.tag.endswith("}r") else [part]))
    text = "".join(run.text or "" for run in runs if run.tag.endswith("}t"))
    return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda found: chr(int(found[1], 16)), text)


def _is_set(element: Element, name: str) -> bool:
    return element.get(name) in ("1", "true")


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip(DIGITS)
    return int(name[len(letters) :]) - 1, _column(letters)


@lru_cache(maxsize=1 << 14)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters.upper()[:-5:-1])) - 1
