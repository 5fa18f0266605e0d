"""Bands such as "18-24", "under 30" and "[18, 25)", and the numbers that each one holds."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.text import listed
from .._read.numbers import NUMERAL, read_numeral
from .._read.words import label_key, meaning_of, without_footnote
from .names import is_time_name

_INFINITY = Decimal("Infinity")
_NUMBER = rf"-?{NUMERAL}"
_PLAIN_NUMBER = r"-?(?:inf(?:inity)?|∞|[\d.]+(?:e[-+]?\d{1,3})?)"
_POWERS = {"k": 3, "thousand": 3, "million": 6, "mn": 6, "m": 6, "billion": 9, "bn": 9}
_POWER = re.compile(rf"(?<=\d) ?({'|'.join(_POWERS)})\b")
_UNIT = re.compile(
    r"(?<=[\d+])\s*(%(?: (?:of )?fpl)?"
    r"|(?!e\d|(?:to|and|or|but|plus|through)\b)[a-z]+(?:/\w+)?\b\.?)"
)
_TIME_UNIT = re.compile(
    r"(?:(?P<year>y|yo|yrs?|years?)|(?P<month>mos?|mths?|months?)|(?P<week>wks?|weeks?)|(?P<day>days?))\.?"
)
DAYS_IN = {
    "year": Decimal("365.25"),
    "month": Decimal("30.4375"),
    "week": Decimal(7),
    "day": Decimal(1),
}
_TOTAL_WORD = (
    r"(?:(?:grand |sub)?total|all(?: ages| adults| persons| people)?|overall|(?:total )?population)"
)
_OF_TOTAL = re.compile(rf"{_TOTAL_WORD}\b[ ,:;(-]*+(.+?)\)?|(.+?)[ ,:;(-]+{_TOTAL_WORD}\)?")
_FILLER = re.compile(r"[$€£¥]\s*|^(?:aged?|ages|from|between)\b:?\s*|\s+(?:old|of age)\b")
_BELOW = r"(?:<|under|below|less than|fewer than|younger than|lower than)"
_ABOVE = r"(?:>|over|above|more than|older than|greater than|higher than)"
_OR_LESS = r"(?:or|and|&) (?:younger|under|below|less|lower|fewer)"
_OR_MORE = r"(?:or|and|&) (?:older|over|above|more|higher|up|upwards?|greater)"
_TO = r"(?:-+|to|through|\.\.)"
# The group's name says what kind of end it is. A "last" end is held, and perhaps what follows it.
_ENDS = {
    kind: f"(?P<{kind}>{_NUMBER})" for kind in ("only", "start", "above", "end", "below", "last")
}
_FORMS = [
    re.compile(form.replace("_", " ?").format_map(_ENDS))
    for form in (
        "{only}",
        f"{{start}}_{_TO}_{{end}}",
        f"{{start}}_(?:{_TO}|and|but|,)_{_BELOW}_{{below}}",
        f"{_ABOVE}_{{above}}_{_TO}_{{last}}",
        f"{_BELOW}_{{below}}",
        "(?:≤|<=|=<|up to|at most)_{last}",
        f"{{last}}_{_OR_LESS}",
        f"{_ABOVE}_{{above}}",
        "(?:≥|>=|=>|at least)_{start}",
        rf"{{start}}_(?:\+|plus|{_OR_MORE})",
    )
]
_INTERVAL = re.compile(rf"([\[(]) ?({_PLAIN_NUMBER}) ?[,;] ?\+?({_PLAIN_NUMBER}) ?([\])\[])")
PERIOD = "calendar year"  # the unit of a band such as 2016-2018
_ROUND = 5  # with nothing else to go by, a band from one multiple of this to another ends there


class Band(NamedTuple):
    """The floats from `low` to `high`, both included."""

    low: float
    high: float
    counts_whole: bool = False  # as in "18-24, 25-29", where "over 24" is the same as "25 and over"


class PrintedBand(NamedTuple):
    low: Decimal = -_INFINITY
    high: Decimal = _INFINITY
    holds_low: bool = True
    # "held" and "open" are explicit. For the others, the neighbouring bands decide.
    end: str = "held"  # or "open", "dash" as in "18-24", "last" as in "up to 24", or "only"
    step: Decimal = Decimal(0)  # a unit in the last printed place of `high`
    unit: str = ""
    is_total: bool = False  # as in "Total, 18 years and over"
    is_bare: bool = False  # as in "1-2", which has nothing to tell it from an id


def read_band(text: str, column: str = "", mark: str = ".") -> PrintedBand | None:
    """None for a label that is neither a band nor a number."""
    if not re.search(r"\d", text):
        return None
    text = label_key(without_footnote(text.replace("/m²", "/m2")))
    if (total := _OF_TOTAL.fullmatch(text)) and (
        band := read_band(total[1] or total[2], column, mark)
    ):
        return None if band.end == "only" else band._replace(is_total=True, is_bare=False)
    is_bare = bool(re.fullmatch(r"[\d .-]+", text))
    text = re.sub(rf"^{re.escape(label_key(column))}s? ", "", meaning_of("band", text) or text)
    if interval := _INTERVAL.fullmatch(text):
        return _interval(*interval.groups())
    is_money = re.search("[$€£¥]", text)  # elsewhere "m" may be metres or months
    text = _POWER.sub(lambda m: f"e{_POWERS[m[1]]}" if m[1] != "m" or is_money else m[0], text)
    text = _FILLER.sub("", re.sub(r"^(between .*?) and (?=\W*\d)", r"\1 to ", text))
    units, bare = list(dict.fromkeys(map(_unit, _UNIT.findall(text)))), _UNIT.sub("", text)
    is_span_of_time = len(units) == 2 and DAYS_IN.keys() >= set(units)
    for form in _FORMS if len(units) <= 1 or is_span_of_time else ():
        if match := form.fullmatch(bare):
            ends = {kind: read_numeral(end, mark) for kind, end in match.groupdict().items()}
            # A lone letter after a number, as in 1A, makes it an id.
            if not all(ends.values()) or (
                "only" in ends and len("".join(units)) == 1 and units != ["%"]
            ):
                return None
            band = _band(ends)._replace(unit="".join(units[-1:]), is_bare=is_bare)
            if is_span_of_time:  # as in "6 months to 4 years"
                band = band._replace(low=band.low * DAYS_IN[units[0]] / DAYS_IN[units[1]])
            return band if band.low <= band.high else None
    return None


def _unit(word: str) -> str:
    return (
        str(match.lastgroup) if (match := _TIME_UNIT.fullmatch(word)) else word.rstrip("s") or word
    )


def unit_in_name(column: str) -> str:
    """The unit of time that a name such as "age_months" gives, if any."""
    units = map(_unit, re.findall(r"[a-z]{2,}", label_key(column)))
    return next((unit for unit in units if unit in DAYS_IN), "")


def in_unit(bands: dict[str, PrintedBand], unit: str) -> dict[str, PrintedBand]:
    """With each span of time in this unit. "6-11 months" holds all of its last month."""
    converted = dict(bands)
    for label, band in bands.items():
        if band.unit in DAYS_IN and unit in DAYS_IN and band.unit != unit:
            alike = Neighbours([other for other in bands.values() if other.unit == band.unit])
            high = band.high if alike.end_of(band) == "open" else band.high + band.step
            low = band.low + (alike.counts_whole and not band.holds_low)
            low, high = (end * DAYS_IN[band.unit] / DAYS_IN[unit] for end in (low, high))
            converted[label] = band._replace(
                low=low,
                high=high,
                end="open",
                unit=unit,
                holds_low=band.holds_low or alike.counts_whole,
            )
    return converted


def _is_period(band: PrintedBand) -> bool:
    """Whether it runs from one calendar year to another, and so holds both."""
    return (
        band.end == "dash"
        and not band.unit
        and band.step == 1
        and 1800 <= band.low <= band.high <= 2200
    )


def read_bands(labels: Iterable[str], column: str, mark: str) -> dict[str, PrintedBand]:
    """Those of one column's labels that are bands or numbers."""
    bands = {label: band for label in labels if (band := read_band(label, column, mark))}
    ends = {end for band in bands.values() for end in (band.high, band.high + band.step)}
    for label, band in bands.items():
        # As in "$25-49,999" after "under $25,000".
        thousands = band.low * 1000
        is_short = band.end == "dash" and 0 < band.low < 1000 and band.low not in ends
        if is_short and thousands < band.high and thousands in ends:
            bands[label] = band._replace(low=thousands)
        elif _is_period(band) and is_time_name(column):
            bands[label] = band._replace(high=band.high + 1, end="open", unit=PERIOD)
    units = {band.unit for band in bands.values()} & DAYS_IN.keys()
    return in_unit(bands, max(units, key=DAYS_IN.__getitem__, default=""))


def _interval(opening: str, low: str, high: str, closing: str) -> PrintedBand | None:
    try:
        ends = [Decimal(end.replace("∞", "inf")) for end in (low, high)]
    except ArithmeticError:
        return None
    return PrintedBand(ends[0], ends[1], opening == "[", "held" if closing == "]" else "open")


def _band(ends: dict[str, Any]) -> PrintedBand:
    band = PrintedBand()
    for kind, numeral in ends.items():
        number = Decimal(numeral.plain)
        if kind in ("start", "above", "only"):
            band = band._replace(low=number, holds_low=kind != "above")
        if kind not in ("start", "above"):
            step = Decimal(1).scaleb(int(number.as_tuple().exponent))
            end = {"end": "dash", "below": "open"}.get(kind, kind)
            band = band._replace(high=number, end=end, step=step)
    power = ends["end"].exponent if "end" in ends else None
    if power and not ends["start"].exponent and band.low.scaleb(int(power)) <= band.high:
        band = band._replace(low=band.low.scaleb(int(power)))  # as in "25-50k"
    return band


def check_units(bands: Iterable[PrintedBand], where: str) -> None:
    units = sorted({band.unit for band in bands} - {"", PERIOD})
    if len(units) > 1:
        raise InputError(f"{where} has bands in several units, {listed(units)}; use one")


class Neighbours:
    """Where the bands of one column start, which tells where each of them ends."""

    def __init__(self, bands: Sequence[PrintedBand]) -> None:
        wide = [band for band in bands if band.end != "only"]
        self.starts = {band.low for band in wide if band.holds_low}
        self.open_starts = {band.low for band in wide if not band.holds_low}
        self.follows = self.starts | {band.low for band in bands if wide and band.end == "only"}
        self.touches = any(band.end == "dash" and band.high in self.starts for band in wide)
        steps = {band.step for band in wide if self.end_of(band) == "next"}
        self.leaves_gaps, self.counts_whole = bool(steps), steps == {1}

    def end_of(self, band: PrintedBand) -> str | None:
        """ "open", "held", or "next" where it holds all that comes before the next number."""
        if band.end in ("open", "held"):
            return band.end
        if band.end == "dash" and band.high in self.starts and band.low < band.high:
            return "open"
        if band.high in self.open_starts:
            return "held"
        return "next" if band.high + band.step in self.follows else None


def settle(band: PrintedBand, own: Neighbours, others: Neighbours, greatest: float) -> Band:
    """All that a band holds, going by its own column first and then by other bands of the same
    feature, whose `greatest` value this is."""
    end = own.end_of(band)
    if end is None and band.end == "only":
        end = "next" if own.counts_whole else "held"
    if end is None and own.touches:
        end = "held" if band.end == "last" or greatest <= band.high else "open"
    if end is None:
        end = "next" if own.leaves_gaps else others.end_of(band)
    if end is None:
        is_round = band.high % _ROUND == 0 and (band.low.is_infinite() or band.low % _ROUND == 0)
        end = "held" if is_round else "next"
    return _floats(band, end)._replace(counts_whole=own.counts_whole)


def least_extent(band: PrintedBand, own: Neighbours) -> Band:
    """What a band holds for certain."""
    is_open = own.end_of(band) == "open" or (band.end == "dash" and own.touches)
    return _floats(band, "open" if is_open else "held")


def _floats(band: PrintedBand, end: str) -> Band:
    low, high = float(band.low), float(band.high + band.step if end == "next" else band.high)
    return Band(
        low if band.holds_low or math.isinf(low) else math.nextafter(low, math.inf),
        high if end == "held" or math.isinf(high) else math.nextafter(high, -math.inf),
    )
