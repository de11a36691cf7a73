"""Names of rivers, substances and columns, made comparable however they are spelt."""

import re
import unicodedata

NEW_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


def plain_words(text: str) -> list[str]:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    if not letters.isascii():
        letters = "".join(char for char in letters if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+", letters)


def words_of(text: str) -> list[str]:
    """As `plain_words`, but a capital begins a word too, as in SiteID."""
    return plain_words(NEW_WORD.sub(" ", text))


def name_key(name: str) -> str:
    """Equal for names that differ only in letter case, accents, spaces and punctuation."""
    return "".join(plain_words(name))
