"""Labels as tables print them: when two are the same, and which mean everyone."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable

from .._read.table import plain_name

_DASHES = re.compile("[\u2010-\u2015\u2212]")
_SYMBOLS = "*†‡§¶#¹²³⁰⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠ⁽⁾"
_FOOTNOTE = re.compile(rf"^[{_SYMBOLS}]+\s*|(?:\s*(?:[{_SYMBOLS}]|[\[(]\w{{1,2}}[\])]))+$")
_TOTAL = re.compile(
    r"(?:grand )?(?:totals?|all|overall|every(?:one|body)|both|any"
    r"|persons|(?:city|state|nation)wide)"
    r"(?:,? (.+?))?:?"
)
_UNSTATED = re.compile(
    r".*\b(?:unknown|missing|unspecified|refused|other|n/?a"
    r"|don't know|no answer|not \w+ed|not known)\b.*"
)
_EVERYONE = {
    *("ages", "age groups", "sexes", "genders", "races", "groups", "categories"),
    *("people", "persons", "adults", "population", "respondents", "voters", "combined"),
}


def label_key(text: str) -> str:
    """Equal for labels that differ only in case, padding, underscores or the kind of dash."""
    return plain_name(plain_signs(text))


def plain_signs(text: str) -> str:
    return _DASHES.sub("-", unicodedata.normalize("NFKC", text)).replace("\u2019", "'")


def without_footnote(text: str) -> str:
    """As "Bronx" for "Bronx*", "Bronx (1)" and "Bronx¹"."""
    return _FOOTNOTE.sub("", text.strip())


def is_total(text: str, column: str) -> bool:
    """Whether a label such as "Total" or "All ages" means everyone. "All other" does not."""
    match, name = _TOTAL.fullmatch(label_key(without_footnote(text))), label_key(column)
    plurals = {name, f"{name}s", f"{name}es", f"{name[:-1]}ies"}
    return match is not None and match[1] in {None, *_EVERYONE, *plurals}


def is_unstated(text: str) -> bool:
    """Whether a label such as "Not stated" stands for people whom no band is meant to hold."""
    return _UNSTATED.fullmatch(label_key(text)) is not None


def nearest(text: str, others: Iterable[str]) -> str | None:
    by_key = {label_key(other): other for other in others}
    found = difflib.get_close_matches(label_key(text), by_key, n=1, cutoff=0)
    return by_key[found[0]] if found else None
