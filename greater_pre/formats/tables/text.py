"""A text file, however it was saved, as UTF-8 with LF line ends."""

import codecs
import re
from pathlib import Path

from greater_pre.findings import Findings, InputError, error, quoted, warning

MOST_FILE_BYTES = 4 << 30
MOST_LINE_BYTES = 1 << 20

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows-1252 leaves five bytes undefined; they keep their Latin-1 meaning.
WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# What text in other code pages, or in damaged UTF-8, looks like when read as Windows-1252.
OTHER_CODE_PAGE = re.compile(
    rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|\xc3[\x80-\xbf]|[\xa3\xaf][\xc0-\xff]|[a-z]\x9f"
    rb"|\x83.\x83|[\xa3\xa5\xaf\xb3\xb9\xbf\x82\x83\x86-\x89\x9f][a-z]|[A-Za-z][\x84\x94\xa7][a-z]"
)
SAVE_AS_TEXT = "Save it as CSV or plain text in UTF-8."


def read_text(path: Path, findings: Findings, file: str | None = None) -> bytes:
    """The file's text. `file` is its name in findings."""
    file = file or str(path)
    if not path.is_file():
        cause = "This is not a file." if path.exists() else "There is no such file."
        raise InputError(error("missing-file", cause, "Check its name and folder.", file=file))
    try:
        if (size := path.stat().st_size) > MOST_FILE_BYTES:
            cause = f"The file has {size / 2**30:.1f} GiB; the limit is {MOST_FILE_BYTES >> 30}."
            mend = "Check that it is the right file, or split the work."
            raise InputError(error("too-large", cause, mend, file=file))
        data = path.read_bytes()
    except OSError as fault:
        cause, mend = f"The file cannot be read: {fault.strerror}.", "Check its permissions."
        raise InputError(error("cannot-read", cause, mend, file=file)) from fault
    return plain_text(data, file, findings)


def plain_text(data: bytes, file: str, findings: Findings) -> bytes:
    data = _from_wide_encoding(data, file)
    if b"\0" in data:
        cause = "This is not a text file: it may be a workbook, a zip file, or damaged."
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(error("not-text", cause, SAVE_AS_TEXT, file=file, line=line))
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _refuse_long_lines(data, file)
    if not data.isascii():
        data = _to_utf8(data.replace(codecs.BOM_UTF8, b""), file, findings)
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def _from_wide_encoding(data: bytes, file: str) -> bytes:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    if encoding is None:
        # Without a mark, UTF-16 shows as a zero beside every digit and separator.
        even, odd = (data[start:4096:2].count(0) for start in (0, 1))
        if max(even, odd) <= max(min(len(data), 4096) // 8, 4 * min(even, odd)):
            return data
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding).encode()
    except UnicodeError as fault:
        cause = f"The file looks like {encoding.upper()}, but is damaged or cut short."
        raise InputError(error("not-text", cause, SAVE_AS_TEXT, file=file)) from fault


def _refuse_long_lines(data: bytes, file: str) -> None:
    start = 0
    while start + MOST_LINE_BYTES < len(data):
        last = data.rfind(b"\n", start, start + MOST_LINE_BYTES + 1)
        if last < 0:
            cause = f"The line is longer than the limit of {MOST_LINE_BYTES:,} bytes."
            mend = "Check that it is the right file, with one record a line."
            line = data.count(b"\n", 0, start) + 1
            raise InputError(error("too-large", cause, mend, file=file, line=line))
        start = last + 1


def _to_utf8(data: bytes, file: str, findings: Findings) -> bytes:
    if _is_utf8(data):
        return data
    if data.decode(errors="ignore").isascii():
        legacy, text = data, _from_1252(data)
    else:  # pasted together from both kinds
        lines = [(line, _is_utf8(line)) for line in data.split(b"\n")]
        legacy = b"\n".join(b"" if is_utf8 else line for line, is_utf8 in lines)
        text = b"\n".join(line if is_utf8 else _from_1252(line) for line, is_utf8 in lines)
    if odd := OTHER_CODE_PAGE.search(legacy):
        start = legacy.rfind(b"\n", 0, odd.start()) + 1
        shown = _from_1252(legacy[max(start, odd.start() - 10) : odd.end() + 15]).decode()
        findings.add(
            warning(
                "doubtful-encoding",
                f"The file is not UTF-8; as Windows-1252 it reads {quoted(shown.splitlines()[0])}.",
                "If the letters are wrong, save the file as UTF-8.",
                file=file,
                line=legacy.count(b"\n", 0, start) + 1,
            )
        )
    return text


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _from_1252(data: bytes) -> bytes:
    return codecs.charmap_decode(data, "strict", WINDOWS_1252)[0].encode()
