"""Which substance of the run a name in a table of samples means."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from greater_pre.exposure_model.substances.substance import UNNAMED
from greater_pre.findings import InputError, error, listed, note, quoted, warning
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.values.names import name_key, words_of
from greater_pre.scenario.file import suggestion

SALTS = r"\b(hydrochloride|h ?cl|sodium|potassium|total|dissolved|conc|concentration)\b"


class SubstanceNames:
    """Knows the run's substances under the spellings of other languages and laboratories.

    Nothing is matched by mere likeness: escitalopram is not citalopram.
    """

    def __init__(
        self, names: Sequence[str], given: Mapping[str, str], roles: Iterable[str]
    ) -> None:
        self.names = list(names)
        self._exact = {name_key(name): name for name in names}
        for name, theirs in given.items():
            if name_key(name) not in self._exact:
                cause = (
                    f"{quoted(name)} is neither the role of a column nor a substance of the run."
                )
                mend = suggestion(name, [*roles, *names], "Give one of")
                raise InputError(error("unknown-role", cause, mend))
            self._exact[name_key(theirs)] = self._exact[name_key(name)]
        self._exact |= {name: name for name in names}
        sounds = [_sound(name) for name in names]
        self._alike = {s: n for s, n in zip(sounds, names, strict=True) if sounds.count(s) == 1}

    def exact(self, text: str) -> str | None:
        return self._exact.get(text) or self._exact.get(name_key(text))

    def find(self, text: str) -> str | None:
        sound = _sound(text)
        return self.exact(text) or (self._alike.get(sound) if len(sound) > 4 else None)


def _sound(name: str) -> str:
    plain = re.sub(r"\((?:total|dissolved|[A-Z]{3}|[\d-]{7,})\)\s*$", "", name)
    key = name_key(re.sub(SALTS, "", " ".join(words_of(plain))))
    key = re.sub(r"(?<=\d)(?:alpha|alfa|α)", "a", re.sub(r"(?<=\d)(?:beta|β)", "b", key))
    for spelt, said in (("ph", "f"), ("th", "t"), ("ch|k", "c"), ("y", "i"), (r"([a-z])\1", r"\1")):
        key = re.sub(spelt, said, key)
    return re.sub("(?:um|[eao])$", "", key)


def meanings(
    table: Table, written: list[str], substances: SubstanceNames, known: Sequence[str] = ()
) -> dict[str, str]:
    """The run's substance for each name of the table that means one. The rest are reported."""
    names = substances.names
    meant = {text: name for text in written if (name := substances.find(text))}
    if names == [UNNAMED] and len(written) == 1:
        return {written[0]: UNNAMED}
    if loose := [f"{quoted(t)} for {name}" for t, name in meant.items() if not substances.exact(t)]:
        cause, mend = f"Taken {listed(loose)}.", "If it is another substance, rename it."
        table.findings.add(note("substance-assumed", cause, mend, file=table.file))
    others = [text for text in written if text not in meant]
    mend = "If it is one of the run, say so with --measured-column SUBSTANCE=NAME."
    if others and not meant and not known:
        cause = f"The samples are of {listed(others)}, and the run is of {listed(names)}."
        mend = f"Give the same name, under [substance] or in the table of substances. {mend}"
        raise InputError(error("unknown-substance", cause, mend, file=table.file))
    lower = {name.casefold(): name for name in names}
    for text in list(others):
        for near in get_close_matches(text.casefold(), lower, 1, 0.8):
            cause = f"{quoted(text)} is not compared, though it is much like {lower[near]}."
            own = f'If it is the same, add --measured-column "{lower[near]}={text}".'
            table.findings.add(warning("unknown-substance", cause, own, file=table.file))
            others.remove(text)
    if others:
        cause = f"Not compared, since the run lacks them: {listed(others, 12)}."
        report = warning if len(names) > 1 else note
        table.findings.add(report("unknown-substance", cause, mend, file=table.file, ids=others))
    return meant
