"""The text of GIS files: code pages as programs name them, and what to do where none is named."""

import codecs
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from greater_pre.findings import Findings, note, quoted, warning
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.text import WINDOWS_1252

WESTERN = "cp1252"
# Files that name the first are written in the second, which adds to it.
WIDER = {
    "iso8859-1": WESTERN,
    "ascii": WESTERN,
    "gb2312": "gbk",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
    "tis-620": "cp874",
}
WINDOWS_NUMBERS = {
    "65001": "utf-8",
    "20866": "koi8-r",
    "21866": "koi8-u",
    "54936": "gb18030",
    "10000": "mac-roman",
    **{str(28590 + part): f"iso8859-{part}" for part in range(1, 16)},
}
# Windows' words for "that of the computer which saved it".
LOCAL_NAMES = ("", "ANSI", "SYSTEM")
ANSI_DRIVER = 0x57
MORE_DRIVERS = {0x6C: "cp863", 0x86: "cp737", 0x87: "cp852", 0x88: "cp857", 0xCC: "cp1257"}
# Western names have no runs of accented letters, and no signs inside words.
NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$|[\x80-\x9f]"
    r"|[¢-¦¨¬¯±-³¶¸¹¼-¾×÷ƒ†‡ˆ‰˜][^\W\d_]|[^\W\d_][¡-¦¨¬¯±¶¸¹¼-¿÷ƒ†‡ˆ‰˜]"
)


def codec_named(name: str) -> str | None:
    """Python's codec for the text of a .cpg, as ArcGIS, QGIS or GDAL write it."""
    name = name.strip().upper()
    if driver := re.fullmatch(r"LDID/(\d+)", name):
        return codec_of_driver(int(driver[1]))
    if part := re.fullmatch(r"(?:ISO)?[ _-]*8859[ _-]*(\d+)", name):
        name = f"iso8859-{part[1]}"
    elif number := re.fullmatch(r"(?:ANSI|OEM|CP|IBM|DOS|WIN|WINDOWS)?[ _-]*(\d+)", name):
        name = WINDOWS_NUMBERS.get(number[1], f"cp{number[1]}")
    try:
        "a".encode(name)  # refuses codecs such as hex, which are not for text
    except (LookupError, ValueError):
        return None
    codec = codecs.lookup(name).name
    return WIDER.get(codec, codec)


def codec_of_driver(language_byte: int) -> str | None:
    """None where the byte in a DBF's header names no code page."""
    from dbfread.codepages import codepages

    known = {byte: codec for byte, (codec, _) in codepages.items() if byte} | MORE_DRIVERS
    return known.get(language_byte)


@dataclass(frozen=True)
class CodePage:
    """What a file says of its text: in the .cpg beside it, and in a DBF's language byte."""

    file: str
    mend: str
    cpg: str = ""
    language_byte: int = 0

    def decode(self, cells: pa.Array, what: str, findings: Findings, width: int = 0) -> pa.Array:
        """Strings of unchecked bytes as UTF-8. A cell as long as `width` may end in mid-letter."""
        data, offsets = strings.parts(cells)
        if data.max(initial=0) < 128:
            return cells
        named = codec_named(self.cpg)
        is_valid = is_utf_8(cells)
        if is_valid and named in (None, "utf-8"):
            return cells
        rows = np.unique(np.searchsorted(offsets, np.flatnonzero(data >= 128), side="right") - 1)
        coded = strings.take(cells.view(pa.binary()), rows).dictionary_encode()
        texts = self._texts(coded.dictionary.to_pylist(), named, what, findings, width)
        if is_valid and len(bytes(range(128, 256)).decode(named or "", "replace")) == 128:
            cause = (
                f"{what} is read as {quoted(self.cpg)}, as the .cpg says, but looks like UTF-8: "
                f"{quoted(texts[0])}."
            )
            findings.add(warning("code-page", cause, self.mend, file=self.file))
        places = np.arange(len(cells))
        places[rows] = len(cells) + strings.to_numpy(coded.indices, np.int32)
        return strings.take(strings.joined([cells, strings.strings_of(texts)]), places)

    def _texts(
        self, cells: list[bytes], named: str | None, what: str, findings: Findings, width: int
    ) -> list[str]:
        if named and (texts := _decoded(cells, named, width)):
            return texts
        if (texts := _decoded(cells, "utf-8", width)) and not all(map(str.isascii, texts)):
            return texts
        hinted = codec_of_driver(self.language_byte)
        if not (texts := _decoded(cells, codec := hinted or WESTERN, width)):
            codec = WESTERN
            texts = [cell.decode("latin-1").translate(WINDOWS_1252) for cell in cells]
        odd = next(filter(NOT_WESTERN.search, texts), None) if codec == WESTERN else None
        read = f"{what} is read as {codec}, as in {quoted(odd or texts[0])}"
        if self.cpg.strip().upper() not in LOCAL_NAMES:
            fault = "does not fit the text" if named else "is not a known code page"
            cause = f"The .cpg says {quoted(self.cpg)}, which {fault}. {read}."
            findings.add(warning("code-page", cause, self.mend, file=self.file))
        elif odd or hinted not in (None, codec):
            cause = f"{read}, which looks wrong: it is neither UTF-8 nor Western text."
            findings.add(warning("code-page", cause, self.mend, file=self.file))
        elif not hinted:
            cause, mend = f"No code page is named, so {read}.", f"If that is wrong: {self.mend}"
            findings.add(note("code-page", cause, mend, file=self.file))
        return texts


def is_utf_8(cells: pa.Array | pa.ChunkedArray) -> bool:
    try:
        cells.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _decoded(cells: list[bytes], codec: str, width: int) -> list[str] | None:
    decoder = codecs.getincrementaldecoder(codec)
    try:
        return [decoder().decode(cell, final=len(cell) != width) for cell in cells]
    except UnicodeError:
        return None
