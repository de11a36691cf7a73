"""The bracket notation of patterns, parameters and load vectors."""

import math
import re
from dataclasses import dataclass

from greater_pre.findings import Finding, InputError, error, warning

MOST_DEPTH = 5
SHOWN_AROUND = 36  # characters on either side of a mark
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Commas separate inside brackets only, and not where semicolons do: elsewhere they are decimal.
TOKEN = re.compile(r"[\[\],;]|[^\[\],;\s]+")
TOKEN_WITH_COMMAS = re.compile(r"[\[\],;]|[^\[\],;\s]+(,\d[^\[\],;\s]*)?")
SPACE = re.compile(r"\s*")


@dataclass(frozen=True)
class Item:
    """A word or, if `items` is given, a list; and where in `source` it stands."""

    source: str
    start: int
    end: int
    items: tuple["Item", ...] | None = None

    def __str__(self) -> str:
        """The item in its plainest spelling."""
        if self.items is None:
            return self.source[self.start : self.end].replace(",", ".")
        return "[" + ",".join(map(str, self.items)) + "]"

    @property
    def last_character(self) -> "Item":
        return Item(self.source, self.end - 1, self.end)

    def fault(self, code: str, cause: str, mend: str) -> InputError:
        return InputError(error(code, self._marked(cause), mend))

    def doubt(self, code: str, cause: str, mend: str) -> Finding:
        return warning(code, self._marked(cause), mend)

    def _marked(self, cause: str) -> str:
        end = min(self.end, self.start + 2 * SHOWN_AROUND)
        first, last = max(self.start - SHOWN_AROUND, 0), end + SHOWN_AROUND
        before = "..." * (first > 0) + self.source[first : self.start]
        line = before + self.source[self.start : last] + "..." * (last < len(self.source))
        line = "".join(letter if letter.isprintable() else " " for letter in line)
        return f"{cause}\n    {line}\n    {' ' * len(before)}{'^' * max(end - self.start, 1)}"


def number(text: str) -> float | None:
    """The finite number that `text` spells, if any."""
    return float(text) if NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def read_items(source: str, code: str, what: str) -> list[Item]:
    """The words and lists of `source`. A fault has `code`, and calls the text `what`."""
    return _Reader(source, code, what).read_all()


class _Reader:
    def __init__(self, source: str, code: str, what: str) -> None:
        self._source, self._code, self._what = source, code, what
        self._separator = ";" if ";" in source else ","
        self._at = 0

    def read_all(self) -> list[Item]:
        items = []
        while text := (token := self._next(depth=0))[1]:
            if text in "],;":
                raise self._expected("[" if text == "]" else "[ or a number", *token)
            items.append(self._item(*token, depth=0))
        return items

    def _next(self, depth: int) -> tuple[int, str]:
        """Where the next token starts, and its text: empty at the end."""
        start = SPACE.match(self._source, self._at).end()  # type: ignore[union-attr]
        token = TOKEN if depth and self._separator == "," else TOKEN_WITH_COMMAS
        found = token.match(self._source, start)
        self._at = found.end() if found else start
        return start, found[0] if found else ""

    def _item(self, start: int, text: str, depth: int) -> Item:
        if text != "[":
            return Item(self._source, start, self._at)
        if depth == MOST_DEPTH:
            raise self._expected("a value, not yet another bracket", start, text)
        items: list[Item] = []
        token = self._next(depth + 1)
        while token[1] != "]":
            if items:
                if token[1] != self._separator:
                    raise self._expected(f"{self._separator!r} or ']'", *token)
                token = self._next(depth + 1)
            if token[1] in ("", "]", ",", ";"):
                raise self._expected("a value", *token)
            items.append(self._item(*token, depth=depth + 1))
            token = self._next(depth + 1)
        return Item(self._source, start, self._at, tuple(items))

    def _expected(self, expected: str, start: int, text: str) -> InputError:
        place = Item(self._source, start, start + len(text))
        if not text:
            cause = f"A bracket in {self._what} is not closed."
        elif text == "]" and expected == "[":
            cause, expected = f"A bracket in {self._what} closes nothing.", "'[' or the end"
        else:
            cause = f"There is a slip in {self._what}."
        return place.fault(self._code, cause, f"Expected {expected}.")
