"""A pattern string and its parameter string, read into weighted terms."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from greater_pre.findings import Finding, Findings, counted
from greater_pre.releases.patterns.calendar_shapes import NEVER_FADING
from greater_pre.releases.patterns.library import LEVELS, Entry, Library, load_library
from greater_pre.releases.patterns.notation import Item, number, read_items
from greater_pre.releases.patterns.parameters import MOST_RATIO, whole
from greater_pre.releases.patterns.profiles import Curve, Profile

if TYPE_CHECKING:
    from greater_pre.formats.frames import TableSource

MOST_TERMS = 50
FORM = "Expected [daily,weekly,yearly] or [daily,weekly,yearly,multiyear], such as [3,6,2]."


@dataclass(frozen=True)
class Term:
    """One bracket of a linear combination. Entries and profiles are in the order of `LEVELS`."""

    weight: float
    entries: tuple[Entry, ...]
    profiles: tuple[Profile, ...]

    @property
    def fading(self) -> Curve:
        return cast(Curve, self.profiles[-1])


@dataclass(frozen=True)
class Pattern:
    terms: tuple[Term, ...]

    @property
    def is_random(self) -> bool:
        return not all(isinstance(part, Curve) for term in self.terms for part in term.profiles)

    @property
    def fades(self) -> bool:
        return any(term.fading != NEVER_FADING for term in self.terms)


def read_pattern(text: str, parameters: str, library: Library, doubts: list[Finding]) -> Pattern:
    """Raises `InputError`, with a mark under the place, for either string."""
    weighted = _weighted_lists(text)
    groups = _parameter_groups(parameters, len(weighted))
    terms = []
    for (weight, ids), group in zip(weighted, groups, strict=True):
        # Defaults cannot be at fault, so it does not matter that they stand nowhere.
        lists = [*group, *[Item("[]", 0, 2, ())] * (len(LEVELS) - len(group))]
        pairs = zip(_entries(ids, library), lists, strict=True)
        entries, profiles = zip(*(entry.configured(at, doubts) for entry, at in pairs), strict=True)
        terms.append(Term(weight, entries, profiles))
    return Pattern(tuple(terms))


def pattern_of(
    text: str, parameters: str, extension: "TableSource | None", findings: Findings
) -> Pattern:
    """A pattern that stands in no table. `extension` is the user's library, if there is one."""
    doubts: list[Finding] = []
    pattern = read_pattern(text, parameters, load_library(extension, findings), doubts)
    findings.add(*doubts)
    return pattern


def _weighted_lists(text: str) -> list[tuple[float, Item]]:
    whole_text = Item(text, 0, len(text))
    weighted: list[tuple[float, Item]] = []
    weight: float | None = None
    for item in read_items(text, "bad-pattern", "the pattern"):
        word = re.sub(r"^\+|\*$", "", str(item))
        if item.items is not None:
            weighted.append((1.0 if weight is None else weight, item))
            weight = None
        elif weight is not None and word:
            raise item.fault("bad-pattern", "Two weights follow each other.", "Expected '['.")
        elif word and ((weight := number(word)) is None or not 0 <= weight <= MOST_RATIO):
            mend = "Expected '[', or a weight of 0 or more."
            raise item.fault("bad-pattern", "There is a slip in the pattern.", mend)

    if weight is not None or not weighted:
        end = Item(text, len(text), len(text))
        raise end.fault("bad-pattern", "The pattern ends too soon.", FORM)
    if len(weighted) > MOST_TERMS:
        cause = "The pattern has too many parts."
        raise weighted[MOST_TERMS][1].fault("too-large", cause, f"Expected {MOST_TERMS} at most.")
    if not any(weight for weight, _ in weighted):
        cause = "The pattern releases nothing."
        raise whole_text.fault("nothing-released", cause, "Expected a weight above 0.")
    return weighted


def _entries(ids: Item, library: Library) -> list[Entry]:
    items = ids.items or ()
    if len(items) not in (len(LEVELS) - 1, len(LEVELS)):
        place = items[len(LEVELS)] if len(items) > len(LEVELS) else ids.last_character
        raise place.fault("bad-pattern", f"The pattern has {counted(len(items), 'ID')}.", FORM)
    entries = []
    for level, item in zip(LEVELS, items, strict=False):
        entry = library.get((level, whole(str(item)) or 0))
        if entry is None:
            known = _spans([key for of, key in library if of == level])
            mend = f"Expected {known}; `greater-pre patterns` lists them."
            raise item.fault("unknown-pattern", f"There is no such {level} pattern.", mend)
        entries.append(entry)
    return entries + [library[level, 1] for level in LEVELS[len(entries) :]]


def _spans(ids: list[int]) -> str:
    """For example "1 to 24, 30"."""
    firsts, lasts = ([key for key in ids if key + step not in ids] for step in (-1, 1))
    pairs = zip(firsts, lasts, strict=True)
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in pairs)


def _parameter_groups(text: str, count: int) -> list[tuple[Item, ...]]:
    """For each term, the lists of its levels. Without any text, every term has its defaults."""
    groups = read_items(text, "bad-parameter", "the parameters")
    if [str(group) for group in groups] in ([], ["[]"]):
        return [()] * count
    lists = [_level_lists(group) for group in groups]
    if len(groups) != count:
        place = groups[count] if len(groups) > count else Item(text, len(text), len(text))
        cause = f"The pattern has {counted(count, 'part')}, but the parameters have {len(groups)}."
        mend = "Expected one [[daily],[weekly],[yearly]] a part; [] gives the defaults."
        raise place.fault("bad-parameter", cause, mend)
    return lists


def _level_lists(group: Item) -> tuple[Item, ...]:
    form = "[[daily],[weekly],[yearly]], such as [[8,18],[[6,7]],[]]"
    if group.items is None:
        raise group.fault("bad-parameter", "This stands outside all brackets.", f"Expected {form}.")
    inner = group.items[0].items if len(group.items) == 1 else None
    # The ScorePP report prints some groups in a spare pair of brackets.
    lists = inner if inner and len(inner) > 2 and all(i.items is not None for i in inner) else None
    lists = lists or group.items
    if len(lists) > len(LEVELS):
        cause = f"A part of a pattern has {len(LEVELS)} lists of parameters at most."
        raise lists[len(LEVELS)].fault("bad-parameter", cause, f"Expected {form}.")
    return lists
