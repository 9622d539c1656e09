"""Recognising one name under its different spellings."""

import re
import unicodedata

_DIGITS = re.compile(r"0*([0-9]+?)(\.0+)?")


def folded(name: str) -> str:
    """Without case, accents, underscores, stray spaces and leading zeros."""
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    name = " ".join(name.casefold().replace("_", " ").split())
    return digits[1] if (digits := _DIGITS.fullmatch(name)) else name


def squeezed(name: str) -> str:
    """A column's name, with only its letters and digits."""
    return re.sub(r"\W", "", folded(name))
