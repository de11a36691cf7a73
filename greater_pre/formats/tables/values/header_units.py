"""The unit and the scale that a column's header states, in brackets or at its end."""

import re
from dataclasses import dataclass
from functools import lru_cache

from greater_pre.findings import Findings, InputError, error, quoted, warning
from greater_pre.units import COUNT, Kind, is_unit, is_unit_of, unit_factor

# The last pair are the brackets of East Asian keyboards. One pair may stand inside another.
OPEN, CLOSE = r"(\[{（", r")\]}）"
PLAIN = rf"[^{OPEN}{CLOSE}]"
BRACKET = re.compile(rf"[{OPEN}]((?:{PLAIN}|[{OPEN}]{PLAIN}*[{CLOSE}])*+)[{CLOSE}]")
SCALE_WORDS = {
    "hundreds?": 1e2,
    "thousands?|thous|tsd|tausend|milliers?|migliaia": 1e3,
    "k(?=pe$| (?:pe|people|inh))|['’]?000'?s?": 1e3,
    "millions?|millionen|millones|mio|mln": 1e6,
    "billions?|bn|mrd": 1e9,
}
SCALE = re.compile(
    r"(?P<per>(?:/|\bper\b)\s*)?(?<![^\W_])(?<![\^.,-])(?P<mark>in\s+|[x×*]\s*)?"
    r"(?:(?P<digits>100|1(?:[,.'’\s]?000)+)(?:'?s\b)?(?![\d.,%])"
    r"|(?:10\^|10\*\*|1e|10(?=[⁻²³⁴-⁹]))(?P<power>[-+⁻]?[\d²³⁴-⁹]{1,2})"
    rf"|(?P<word>{'|'.join(SCALE_WORDS)})(?:\b\.?|(?=pe$)))(?:\s+of\b|\s*[x×*·](?![a-z]))?",
    re.IGNORECASE,
)
SUPERSCRIPTS = str.maketrans("⁻²³⁴⁵⁶⁷⁸⁹", "-23456789")
# What stands in brackets, and says nothing of the size of the numbers.
HARMLESS = re.compile(
    r"(?i)(?:\W|\d\d? ?%|(?:19|20)\d\d(?:[-/]\d\d)?\b"
    r"|(?:mean|average|avg|median|total|annual|optional|approx|est|sim|obs"
    r"|estimated|measured|observed|modell?ed|simulated|gauged|design|served|connected|census)\b)*+"
)
COUNTED = re.compile(
    r"(?i)n|no\.?|nr\.?|number( of .*)?|count|hab\.?|e\.?[whi]\.?|[ai]e"
    r"|(resident|household|home|dwelling|vehicle|car|unit|item|site|source|bed|employee)s"
)
UNIT_LIKE = re.compile(r"(?i:m\^?[3³]|ft\^?[3³]|[a-z](\^?-|⁻)[1¹]|mol\b)|^[munµp]M$|^pp[a-z]$|^%")
RUN_TOGETHER = re.compile(r"(?i)^(m3|l|m|[munk]?g)(s|h|d|a|yr|l)$")  # q_m3s, conc_ugl
# A suffix that is surely meant as a unit, whether or not we know it.
FOREIGN = re.compile(
    r"(?i)(?!in/|[ud]/s$)\S+/(?:m?l|m[3³]|s|h|d|day|yr|year)|[munµk]?(?:g|mol)/\S+"
)


@dataclass(frozen=True)
class Heading:
    """A header taken apart. One of its column is `scale` times `unit`."""

    name: str
    unit: str = ""
    scale: float = 1.0
    remarks: tuple[str, ...] = ()  # what else stands in brackets, and is not understood

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(header: str, *kinds: Kind, is_named: bool = False) -> "Heading":
        """Outside brackets only a unit of these `kinds` counts, or the "A" of "Site A" would.

        `is_named` says that the column is called after a place, such as "Node 1000".
        """
        bracketed = _from_brackets(header, kinds, is_named)
        for gap in re.finditer(r"[\s_,:]+|(?<=[^\W_])(?=[/×*])", bracketed.name[:200]):
            name, tail = bracketed.name[: gap.start()], bracketed.name[gap.end() :]
            found = _from_suffix(tail, kinds, is_named) if name else None
            if found and not (found[1] and bracketed.unit):
                scale, unit = found[0] * bracketed.scale, found[1] or bracketed.unit
                return Heading(name, unit, scale, bracketed.remarks)
        return bracketed

    @property
    def stated(self) -> str:
        """The scale and the unit as one text. A remark stands in for a unit that is not there."""
        unit = self.unit or "".join(self.remarks[-1:])
        return unit if self.scale == 1 else f"{self.scale:.0e} {unit}".strip()

    def factor(
        self, kind: Kind, default: str = "", file: object = None, findings: Findings | None = None
    ) -> float:
        """What one of the column is in SI. `default` is its unit where the header gives none.

        A unit that is not known, or not of this kind, raises `InputError`. So do other words in
        brackets, unless there are `findings` to take a warning.
        """
        unit = self.unit
        if self.remarks and not unit and (findings is None or not (default or kind == COUNT)):
            unit = self.remarks[-1]
        elif self.remarks and findings is not None:
            taken = " ".join([f"{self.scale:g}"] * (self.scale != 1) + [unit or default]).strip()
            cause = f"In column {quoted(self.name)}, {quoted(self.remarks[-1])} is not understood."
            cause += f" The numbers are taken {f'in {taken}' if taken else 'as they stand'}."
            mend = "If it is a unit or a scale, write it like (m3/d) or (thousands)."
            findings.add(warning("unknown-unit", cause, mend, file=file))
        if kind == COUNT and (not unit or COUNTED.fullmatch(unit)):
            return self.scale
        try:
            if not (unit or default):
                raise ValueError("has no unit.")
            return self.scale * unit_factor(unit or default, kind)
        except ValueError as fault:
            cause = f"Column {quoted(self.name)} {str(fault).partition('. ')[0].rstrip('.')}."
            mend = f"Give it a unit such as ({kind.unit}) in its header."
            raise InputError(error("bad-unit", cause, mend, file=file)) from None


def split_scale(text: str) -> tuple[float, str]:
    """ "1000 m3/d" is 1000 and "m3/d"; "mg/d/1000 inh" is 0.001 and "mg/d/ inh"."""
    scale = 1.0

    def take(found: re.Match[str]) -> str:
        nonlocal scale
        if found["digits"]:
            size = float(re.sub(r"\D", "", found["digits"]))
        elif found["power"]:
            size = 10.0 ** int(found["power"].translate(SUPERSCRIPTS))
        else:
            word = "000" if found["word"] in "kK" else found["word"]
            size = next(n for words, n in SCALE_WORDS.items() if re.fullmatch(words, word, re.I))
        # "Population/1000" is in thousands, and "mg/1000 people" is not.
        divides = bool(found["per"] and text[found.end() :].strip())
        scale *= 1 / size if divides else size
        return found["per"] if divides else ""

    rest = SCALE.sub(take, text)
    return scale, re.sub(r"(?i)^\s*in\s+(?=\S)|^[\s,]+|[\s,]+$", "", rest)


def _fits(unit: str, kinds: tuple[Kind, ...]) -> bool:
    return any(is_unit_of(unit, kind) for kind in kinds)


def _split(text: str, kinds: tuple[Kind, ...]) -> tuple[float, str]:
    """Only of people is a lone k a thousand. Elsewhere it is a rate, or potassium."""
    return (1e3, "") if COUNT in kinds and text.lower() == "k" else split_scale(text)


def _rank(text: str, kinds: tuple[Kind, ...], is_last: bool) -> int:
    """2 for a unit that fits, 1 for what is meant as some unit, else 0."""
    if _fits(text, kinds) or (COUNT in kinds and COUNTED.fullmatch(text)):
        return 2
    return "/" in text or text == "%" or bool(is_last and (is_unit(text) or UNIT_LIKE.search(text)))


def _from_brackets(header: str, kinds: tuple[Kind, ...], is_named: bool) -> Heading:
    brackets = list(BRACKET.finditer(header[:400]))[::-1]
    last = brackets[0] if brackets and not header[brackets[0].end() :].strip() else None
    scale, pieces, read = 1.0, [], []
    for found in brackets:
        for piece in map(str.strip, re.split(r";|,(?!\d)", found[1])):
            size, text = _split(piece, kinds)
            if text == "%" or not HARMLESS.fullmatch(text):
                pieces.append((_rank(text, kinds, found is last), found, piece))
            elif size != 1 and not (is_named and piece.isdigit()):
                scale *= size
                read.append(found)
    unit, best = "", max(pieces, key=lambda each: each[0], default=None)
    if best and best[0]:
        size, unit = _split(best[2], kinds)
        scale *= size
        read.append(best[1])
        pieces.remove(best)
    if last and not (is_named and unit):
        read.append(last)
    # Other brackets belong to the name of a place: Mill (north) (mg/L).
    remarks = [piece for _, found, piece in pieces if found in read or not is_named]
    for found in (found for found in brackets if found in read):
        header = f"{header[: found.start()].rstrip()} {header[found.end() :].lstrip()}"
    return Heading(header.strip(), unit, scale, tuple(reversed(remarks)))


def _from_suffix(tail: str, kinds: tuple[Kind, ...], is_named: bool) -> tuple[float, str] | None:
    if re.match(r"\d|[xX]100\b|X" if is_named else r"100\b", tail) or tail.startswith(
        ("U/S", "D/S")
    ):
        return None
    scale, rest = _split(tail.replace("_", " "), kinds)
    if not rest and is_named and not re.match(r"in\b|[x×*]", tail):
        return None
    if not rest:
        return (scale, "") if scale != 1 else None
    slashed = "/".join(word for word in rest.split() if word.lower() != "per")
    for unit in (rest, rest.removeprefix("/").strip(), slashed, RUN_TOGETHER.sub(r"\1/\2", rest)):
        if _fits(unit, kinds):
            return scale, unit
    unit = slashed if re.fullmatch(r"(?i)\w*(g|mol) l", rest) else rest
    return (scale, unit) if FOREIGN.fullmatch(unit) and tail[0] != "/" else None
