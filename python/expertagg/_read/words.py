"""Names and labels as tables print them: when two are the same, and which are totals."""

from __future__ import annotations

import difflib
import enum
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_DASHES = re.compile("[\u2010-\u2015\u2212]")
_SYMBOLS = "*†‡§¶#¹²³⁰⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠ⁽⁾"
_FOOTNOTE = re.compile(rf"^[{_SYMBOLS}]+\s*|(?:\s*(?:[{_SYMBOLS}]|[\[(]\w{{1,2}}[\])]))+$")
_TOTAL = re.compile(
    r"(?:(?P<sure>(?:grand |sub)?totals?|sum)|(?P<likely>\(?all\)?|overall|every(?:one|body)"
    r"|persons|(?:city|state|nation)wide)|both|any)(?:,? (?P<rest>.+?))?:?"
)
ROUNDED_TOTAL = 0.02  # by this share, a printed total may miss the sum of its parts
_UNSTATED = re.compile(
    r".*\b(?:unknown|missing|unspecified|refused|other|n/?a"
    r"|don't know|no answer|not \w+ed|not known)\b.*"
)
_EVERYONE = {
    *("ages", "age groups", "sexes", "genders", "races", "groups", "categories"),
    *("people", "persons", "adults", "population", "respondents", "voters", "combined"),
}


def plain_name(name: str) -> str:
    """A name without its case, and with any run of spaces or underscores as one space."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def label_key(text: str) -> str:
    """Equal for labels that differ only in case, padding, underscores or the kind of dash."""
    return plain_name(plain_signs(text))


def plain_signs(text: str) -> str:
    return _DASHES.sub("-", unicodedata.normalize("NFKC", text)).replace("\u2019", "'")


def without_footnote(text: str) -> str:
    """As "Bronx" for "Bronx*", "Bronx (1)" and "Bronx¹"."""
    return _FOOTNOTE.sub("", text.strip())


class Total(enum.IntEnum):
    """How surely a label means everyone. "All" and "Both" can also be true categories."""

    NO = 0
    POSSIBLE = 1
    LIKELY = 2
    SURE = 3


def total_in(cell: object, column: str = "") -> Total:
    """For labels such as "Total" and "All ages". "All other" is no total."""
    match = _TOTAL.fullmatch(label_key(without_footnote(cell))) if isinstance(cell, str) else None
    name = label_key(column)
    if not match or match["rest"] not in {
        None,
        *_EVERYONE,
        name,
        f"{name}s",
        f"{name}es",
        f"{name[:-1]}ies",
    }:
        return Total.NO
    return (
        Total.SURE
        if match["sure"]
        else Total.LIKELY
        if match["likely"] or match["rest"]
        else Total.POSSIBLE
    )


def adds_up(total: Any, parts: Any, rounding: float = ROUNDED_TOTAL) -> Any:
    """Whether a total is the sum of its parts. Either may be an array."""
    return abs(total - parts) <= rounding * total


def is_unstated(text: str) -> bool:
    """Whether a label such as "Not stated" stands for people whom no band is meant to hold."""
    return _UNSTATED.fullmatch(label_key(text)) is not None


def nearest(text: str, others: Iterable[str]) -> str | None:
    by_key = {label_key(other): other for other in others}
    found = difflib.get_close_matches(label_key(text), by_key, n=1, cutoff=0)
    return by_key[found[0]] if found else None


def name_key(name: str) -> str:
    """Equal for headings that also differ in a footnote mark or a closing colon."""
    return plain_name(without_footnote(name)).rstrip(":")
