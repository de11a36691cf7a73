"""Names in any script: drawn in a font of this computer that has their letters, else spelt out."""

import logging
import warnings
from contextlib import suppress
from functools import cache

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager, get_font
from matplotlib.text import Text

from greater_pre.findings import listed, quoted, warning
from greater_pre.formats.library_warnings import FindingWarning


def fit_fonts(drawn: Figure) -> None:
    """Call it once everything is drawn. It warns of the names that no font has."""
    for axis in drawn.findobj(Axis):
        axis.get_majorticklabels()  # gives them their text
    texts = drawn.findobj(Text)
    letters = {ord(letter) for text in texts for letter in text.get_text()} - {ord("\n")}
    if not (missing := letters - _letters_in(findfont(FontProperties()))):
        return
    logging.getLogger("matplotlib.font_manager").addFilter(_is_not_about_weight)
    families = []
    for family, file in _installed():
        if missing & (has := _letters_in(file)):
            families.append(family)
            if not (missing := missing - has):
                break
    codes = {letter: f"<U+{letter:04X}>" for letter in missing}
    names = {text.get_text() for text in texts if missing & set(map(ord, text.get_text()))}
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set_text(text.get_text().translate(codes))
    if names:
        for axis in drawn.findobj(Axis):
            _spell_out_ticks(axis, codes)
        cause = (
            f"No font on this computer has the letters of {listed(sorted(map(quoted, names)), 3)}, "
            "so the plots give their Unicode numbers."
        )
        mend = "Install a font for that script, such as one of Noto's."
        warnings.warn(FindingWarning(warning("missing-font", cause, mend)), stacklevel=2)


def _is_not_about_weight(record: logging.LogRecord) -> bool:
    """Many such fonts have no bold, and the nearest weight will do."""
    return "Failed to find font weight" not in record.getMessage()


def _spell_out_ticks(axis: Axis, codes: dict[int, str]) -> None:
    """A tick's text is made anew whenever it is drawn."""
    formatter = axis.get_major_formatter()
    labels = formatter.format_ticks(list(axis.get_majorticklocs()))
    if any(label != label.translate(codes) for label in labels):
        axis.set_major_formatter(
            lambda value, at: str(formatter(value, int(at or 0))).translate(codes)
        )


@cache
def _installed() -> list[tuple[str, str]]:
    """One file of each family, the plain sans-serif ones first."""
    # matplotlib lists the fonts once, and would not see one that was installed since.
    for file in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with suppress(OSError, RuntimeError):  # not a font that can be drawn at any size
            fontManager.addfont(file)
    fonts = sorted(
        fontManager.ttflist,
        key=lambda font: (
            "Sans" not in font.name,
            font.name,
            (font.style, font.weight) != ("normal", 400),
        ),
    )
    files: dict[str, str] = {}
    for font in fonts:
        if not font.name.replace(" ", "").lstrip(".").startswith("LastResort"):  # it has only boxes
            files.setdefault(font.name, font.fname)
    return list(files.items())


@cache
def _letters_in(file: str) -> frozenset[int]:
    try:
        return frozenset(get_font(file).get_charmap())
    except (OSError, RuntimeError):  # uninstalled since matplotlib listed it
        return frozenset()
