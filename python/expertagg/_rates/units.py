"""The unit of a column of rates: as given, or as the table states it."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import InputError
from .._base.text import listed, number_text
from .._read.words import label_key, meaning_of, plain_name
from .figures import Figure, is_figure
from .names import is_count_name, is_rate_name, is_unit_name
from .printed import PrintedTable

_WORDS = {
    "cent": 100,
    "hundred": 100,
    "mille": 1000,
    "thousand": 1000,
    "k": 1000,
    "lakh": 10**5,
    "million": 10**6,
    "m": 10**6,
}
_PER = re.compile(
    r"(?:\bper:? ?|/ ?(?=10))(1(?:[,. ']?0)*(?![\d.,]*\d)|one|ten|a)?[ -]?"
    rf"((?:(?:{'|'.join(_WORDS)})\b[ -]?)*)"
)
# "95% confidence" and "200 percent of poverty" state no unit.
_PERCENT = re.compile(r"(?<!\d)(?<!\d )(?:%|\b(?:percent(?:age)?s?|pct)\b)")
_PROPORTION = re.compile(r"\b(?:proportion|probability|fraction)\b")
_ABOVE_ONE = re.compile(r"(?!1(?:[.,]0*)?$)[1-9][\d.,]*")
_ROUNDED_COUNTS = re.compile(r"(?i)\b(?:in )?(?:thousands|millions)\b|\b000s\b|\(,?000\)")


class Statement(NamedTuple):
    """What a table says of its rates' unit, and where."""

    units: set[int]
    place: str
    is_own: bool  # whether it is about this very column, as its heading is


def units_in(text: str) -> set[int]:
    """As in "per 100,000", "per hundred thousand" and "%"."""
    text = plain_name(text.replace("‰", " per 1000 "))
    units = set()
    for digits, words in _PER.findall(text):
        unit = int(re.sub(r"\D", "", digits) or (10 if digits == "ten" else 1))
        units.add(unit * math.prod(_WORDS[word] for word in re.findall(r"[a-z]+", words)))
    return (units - {1, 10}) or ({100} if _PERCENT.search(text) else set())


def stated_unit(printed: PrintedTable, column: int) -> Statement | None:
    """The nearest statement: the heading, a column of units, the title, or the remarks."""
    name = printed.columns[column].name
    if units := units_in(name) or ({1} if _PROPORTION.search(name.casefold()) else set()):
        return Statement(units, f"the heading {name!r}", True)
    for other in (x for x in printed.columns if is_unit_name(x.name)):
        labels = set(other.labels) - {""}
        units = {
            int(x)
            for label in labels
            for x in filter(None, [meaning_of("unit", label_key(label)), *units_in(label)])
        }
        if len(labels) > 1 and (
            len(units) > 1
            or not all(units_in(x) or meaning_of("unit", label_key(x)) for x in labels)
        ):
            raise InputError(
                f"its column {other.name!r} has several units, "
                f"{listed(sorted(map(repr, labels)))}; choose one with where="
            )
        if units:
            return Statement(units, f"the column {other.name!r}", True)
    for role in ("title", "remark"):
        found = [(place, own) for place, text in printed.prose(role) if (own := units_in(text))]
        if found:
            return Statement(
                set().union(*(own for _, own in found)), f"the {role} on {found[0][0]}", False
            )
    return None


def are_counts_rounded(printed: PrintedTable, column: int) -> bool:
    """Whether counts are printed in thousands, so that each may be off by half a unit."""
    texts = [text for role in ("title", "remark") for _, text in printed.prose(role)]
    return any(map(_ROUNDED_COUNTS.search, [printed.columns[column].name, *texts]))


def settle_unit(
    printed: PrintedTable,
    column: int,
    per: Fraction | None,
    shown: list[Figure],
    stated: Statement | None,
) -> Fraction:
    """What a rate of 1 would be printed as."""
    name, reading = printed.columns[column].name, printed.reading
    bare = [figure for figure in shown if not figure.is_percent]
    if len(bare) < len(shown):
        # Print often gives the sign on the first row only.
        if any(f.value for f in bare) and per != 100 and (per or max(f.value for f in bare) <= 1):
            raise InputError(
                f"{name!r} has a percent sign on some rates only; if all are percentages, say so "
                "with per=100"
            )
        return Fraction(100)
    are_small = max((figure.value for figure in shown), default=0) <= 1
    if per and not are_small and is_count_name(name) and all(x.place == 0 for x in shown):
        reading.caution(
            f"{name!r} sounds like counts, but was read as rates per {float(per):,.10g}. For "
            "counts, per= names the column of denominators."
        )
    if stated is None and not are_small:
        stated = _unit_in_labels(printed)
    if stated is None or stated.units == {1} or all(figure.place is None for figure in shown):
        if per and per > 1 and bare and are_small:
            reading.notes.append(
                f"every rate is at most 1 per {int(per):,}; if they are proportions, drop per=."
            )
        if per is None and are_small and stated is None:
            _check_all_are_small(printed, column)
        return per or Fraction(1)
    unit = max(stated.units)
    said = (
        f"{stated.place} says that rates are per {listed([f'{x:,}' for x in sorted(stated.units)])}"
    )
    if per is None:
        # A title or a remark may be about other columns, while this one holds counts.
        are_rates = stated.is_own or is_rate_name(name) or any((f.place or 0) < 0 for f in shown)
        if are_rates and not are_small and len(stated.units) == 1:
            return Fraction(unit)
        other = (
            "give per=1 if they are proportions"
            if are_small
            else "name a column of denominators with per="
        )
        raise InputError(f"{said}; if that holds for {name!r}, say so with per={unit}, or {other}")
    if per not in stated.units and not (per == 1 and are_small):
        if stated.is_own:
            raise InputError(
                f"{said}, but per={number_text(per, 12)}; correct per=, or overrule the table with "
                "rename="
            )
        reading.caution(f"{name!r} was read as rates per {float(per):,.10g}, but {said}.")
    return per


def _check_all_are_small(printed: PrintedTable, column: int) -> None:
    """The rows that where= left out may show that the column holds no probabilities."""
    for own in printed.unselected[column : column + 1]:
        for label in filter(_ABOVE_ONE.fullmatch, dict.fromkeys(own.labels)):
            raise InputError(
                f"{own.name!r} has {label} in a row that where= leaves out, so it may not hold "
                "proportions; give its unit, such as per=100, or give per=1"
            )


def unit_beside_counts(printed: PrintedTable) -> Fraction | None:
    """The unit in which a table of counts prints or mentions rates, to show the answers in."""
    texts = [text for role in ("title", "remark") for _, text in printed.prose(role)]
    for own in ([column.name for column in printed.columns], texts):
        if len(units := set().union(*map(units_in, own))) == 1:
            return Fraction(units.pop())
    return None


def _unit_in_labels(printed: PrintedTable) -> Statement | None:
    """The name of a series, which is the same on every row, may give its unit."""
    for column in printed.columns:
        labels = set(column.labels)
        if len(labels) == 1 and not is_figure(label := labels.pop()) and (units := units_in(label)):
            return Statement(units, f"the column {column.name!r}", is_own=False)
    return None
