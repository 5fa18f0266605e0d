"""Names and labels as tables print them: when two are the same, and which are totals.

What differs from publisher to publisher is data, in conventions.toml.
"""

from __future__ import annotations

import difflib
import enum
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

CONVENTIONS = tomllib.loads(files(__package__).joinpath("conventions.toml").read_text("utf-8"))
ROUNDED_TOTAL = 0.02  # by this share, a printed total may miss the sum of its parts

_DASHES = re.compile("[\u2010-\u2015\u2212]")
_SYMBOLS = "*†‡§¶#^¹²³⁰⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᴱᵖʳˢ⁽⁾"
_FOOTNOTE = re.compile(
    rf"^[{_SYMBOLS}]+\s*|(?:\s*(?:[{_SYMBOLS}]|[\[(]\w{{1,2}}[\])]|\[[Nn]ote \d+]))+$"
)
_UNSTATED = re.compile(
    r".*\b(?:unknown|missing|unspecified|refused|other|n/?a"
    r"|don't know|no answer|not \w+ed|not known)\b.*"
)


@cache
def codes_for(kind: str) -> frozenset[str]:
    return frozenset(code.casefold() for entry in CONVENTIONS[kind] for code in entry["codes"])


def pattern_for(kind: str) -> str:
    return "|".join(f"(?:{entry['pattern']})" for entry in CONVENTIONS[kind])


def meaning_of(kind: str, text: str) -> str | None:
    """What a publisher's code stands for."""
    matches = ((re.fullmatch(entry["pattern"], text), entry) for entry in CONVENTIONS[kind])
    return next((match.expand(entry["means"]) for match, entry in matches if match), None)


def plain_name(name: str) -> str:
    """A name without its case, and with any run of spaces or underscores as one space."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def label_key(text: str) -> str:
    """Equal for labels that differ only in case, padding, underscores or the kind of dash.

    Leading dots, with which the US Census Bureau indents, are padding too.
    """
    return plain_name(re.sub(r"^\s*\.+(?=\D|\d.*[a-z+-])", "", plain_signs(text)))


def plain_signs(text: str) -> str:
    return _DASHES.sub("-", unicodedata.normalize("NFKC", text)).replace("\u2019", "'")


def without_footnote(text: str) -> str:
    """As "Bronx" for "Bronx*", "Bronx (1)" and "Bronx¹"."""
    return _FOOTNOTE.sub("", text.strip())


def name_key(name: str) -> str:
    """Equal for headings that also differ in a footnote mark or a closing colon."""
    return plain_name(without_footnote(name)).rstrip(":")


class Total(enum.IntEnum):
    """How surely a label means everyone. "All" and "Both" can also be true categories."""

    NO = 0
    POSSIBLE = 1
    LIKELY = 2
    SURE = 3


def adds_up(total: Any, parts: Any, rounding: float = ROUNDED_TOTAL) -> Any:
    """Whether a total is the sum of its parts. Either may be an array."""
    return abs(total - parts) <= rounding * total


def nearest(text: str, others: Iterable[str]) -> str | None:
    by_key = {label_key(other): other for other in others}
    found = difflib.get_close_matches(label_key(text), by_key, n=1, cutoff=0)
    return by_key[found[0]] if found else None


def total_in(cell: object, column: str = "") -> Total:
    """For labels such as "Total", "All ages" and "Total - Age". "All other" is no total."""
    if not isinstance(cell, str):
        return Total.NO
    text = " ".join(plain_signs(without_footnote(cell)).casefold().split()).lstrip(".").rstrip(":")
    match = _TOTAL.fullmatch(text)
    if match is None:
        return Total.NO
    grade = next(Total[name] for name in ("SURE", "LIKELY", "POSSIBLE") if match[name])
    if not (rest := match["rest"]):
        return grade
    name = label_key(column)
    nouns = {*codes_for("everyone"), name, f"{name}s", f"{name}es", f"{name[:-1]}ies"} - {""}
    # Statistics Canada goes on to describe the people, as in "Total - Age of the population".
    is_described = (
        grade == Total.SURE
        and match["dash"]
        and rest.split()[0] in nouns
        and not re.search(r"\d(?!\d*%)", rest)
    )
    is_everyone = rest in nouns or is_described or total_in(rest, column) >= Total.LIKELY
    return max(grade, Total.LIKELY) if is_everyone else Total.NO


def is_unstated(text: str) -> bool:
    """Whether a label such as "Not stated" stands for people whom no band is meant to hold."""
    return text.casefold() in codes_for("unstated") or bool(_UNSTATED.fullmatch(label_key(text)))


_TOTAL = re.compile(
    "(?:(?P<SURE>{})|(?P<LIKELY>{})|(?P<POSSIBLE>{}))".format(
        *(
            "|".join(map(re.escape, sorted(codes_for(kind))))
            for kind in ("total", "likely_total", "possible_total")
        )
    )
    + r"(?:(?:(?P<dash> ?- ?)|[,:]? )\(?(?P<rest>.+?)\)?)?"
)
