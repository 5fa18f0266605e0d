"""A column of printed figures: what each says, and to how many digits."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._read.cells import MergedCell, UncomputedFormula
from .._read.numbers import (
    FRACTION,
    NUMERAL,
    AmbiguousError,
    needed_marks,
    noise_of,
    read_number,
    read_numeral,
    settled_mark,
)
from .._read.words import codes_for, pattern_for, plain_signs, without_footnote
from .features import label_of, plain_value

_N = rf"[-+]?{NUMERAL}"
_FLAG = pattern_for("flag")

_FIGURE = re.compile(
    rf"(?P<sign>[<>≤≥]?=?) ?(?P<value>{_N}) ?%?(?: ?(?:-|to) ?(?P<top>{NUMERAL}) ?%?)?(?:{_FLAG})?"
    rf"(?: ?\(?(?:±|\+/?-) ?(?P<margin>{_N}) ?%?\)?"
    rf"| ?[\[(](?P<low>{_N}) ?%? ?(?:-|to|;|, ) ?(?P<high>{_N}) ?%?[\])])?(?:{_FLAG})?"
)
_LEVEL = re.compile(r"(?i)(?<=[\[(])9\d ?% ?CI[:,]? ?")  # as in "12.3 (95% CI 10.1-14.5)"
_TOO_FEW = re.compile(r"(?i)n ?[<≤] ?\d+")
_LONGEST_FIGURE = 1_000
# A double is looked at to this many digits, which hides the error of arithmetic on printed figures.
_DOUBLE_DIGITS = 14
# A figure with this many digits was computed, and not rounded for print.
_COMPUTED_DIGITS, _COMPUTED_SINGLE_DIGITS = 13, 7


class Figure(NamedTuple):
    """A number in the column's unit, with any limits that are printed beside it."""

    text: str
    value: Fraction
    place: int | None = None  # of its last digit, as a power of 10; None for an exact fraction
    noise: float = 0.0  # relative, where it was computed in floats
    is_percent: bool = False
    low: Fraction | None = None
    high: Fraction | None = None
    sign: str = ""  # "<", "≤", ">" or "≥", where only a limit is printed
    has_margin: bool = False  # whether `low` and `high` stand around a printed value


def has_digits(cell: object) -> bool:
    """False for an empty cell, for a mark such as "*" or "(B)", and for a code that means none."""
    text = plain_signs(without_footnote(label_of(cell).replace("#DIV/0", "")))
    if isinstance(cell, str) and (not re.search(r"\d", text) or _TOO_FEW.fullmatch(text)):
        return False
    return bool(text) and text.replace(",", "").removesuffix(".0") not in codes_for("withheld")


def is_figure(text: str) -> bool:
    """Whether a cell is one number. A limit or a range may also be a band."""
    match = _FIGURE.fullmatch(_text(text))
    return bool(FRACTION.fullmatch(text) or (match and not match["sign"] and not match["top"]))


def read_figures(
    cells: Sequence[object],
    place: Callable[[int], str],
    decimal: str | None,
    usual_mark: str | None,
) -> tuple[list[Figure | None], str | None]:
    """None where no figure is printed, and the decimal mark under which the others were read.

    `decimal` is the user's mark, and `usual_mark` the table's.
    """
    texts = {i: _text(cell) for i, cell in enumerate(cells) if isinstance(cell, str)}
    mark = decimal or settled_mark(marks_in(texts.values()), usual_mark)
    figures: list[Figure | None] = []
    for index, cell in enumerate(cells):
        try:
            if isinstance(cell, MergedCell):
                raise _FigureError(cell.fault)
            if isinstance(cell, UncomputedFormula):
                raise InputError(f"{place(index)} {cell.fault}")
            if not has_digits(cell):
                figures.append(None)
            else:
                figures.append(_from_text(texts[index], mark) if index in texts else _from(cell))
        except (_FigureError, AmbiguousError) as error:
            raise InputError(f"{place(index)} is {str(cell)[:40]!r}, {error}") from None
    return figures, mark


def marks_in(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some figure cannot be read without."""
    matches = (_FIGURE.fullmatch(_text(cell)) for cell in cells if isinstance(cell, str))
    return needed_marks(match["value"] for match in matches if match)


class _FigureError(Exception):
    def __init__(
        self, why: str = "which is no plain figure; correct it, or empty the cell to ignore it"
    ) -> None:
        super().__init__(why)


def _text(cell: str) -> str:
    text = " ".join(plain_signs(without_footnote(cell[:_LONGEST_FIGURE])).split())
    text = _LEVEL.sub("", re.sub(r"^'?(?:±|\+/-)? ?", "", text))
    return bracketed[1] if (bracketed := re.fullmatch(r"[\[(]([^\[(]*)[\])]", text)) else text


def _decimal(text: str, mark: str | None) -> Decimal:
    if (numeral := read_numeral(text, mark, is_binding=True)) is None:
        raise _FigureError
    return Decimal(numeral.plain)


def _from_text(text: str, mark: str | None) -> Figure:
    if (fraction := FRACTION.fullmatch(text)) and int(fraction[2]) and not fraction[3]:
        return Figure(text, read_number(text))
    match = _FIGURE.fullmatch(text)
    if match is None:
        raise _FigureError
    sign = {"<=": "≤", ">=": "≥", "=": ""}.get(match["sign"], match["sign"][:1])
    figure = _from_decimal(_decimal(match["value"], mark))
    figure = figure._replace(text=text, is_percent="%" in text, sign=sign)
    if match["top"]:
        top = Fraction(_decimal(match["top"], mark))
        if sign or top < figure.value or match["margin"] or match["low"]:
            raise _FigureError
        return figure._replace(value=(figure.value + top) / 2, low=figure.value, high=top)
    if match["margin"]:
        margin = abs(Fraction(_decimal(match["margin"], mark)))
        return figure._replace(
            low=figure.value - margin, high=figure.value + margin, has_margin=True
        )
    if match["low"]:
        low, high = (Fraction(_decimal(match[end], mark)) for end in ("low", "high"))
        if not low <= figure.value <= high:
            raise _FigureError("whose interval does not hold its figure")
        return figure._replace(low=low, high=high, has_margin=True)
    return figure


def _from(cell: object) -> Figure:
    if isinstance(cell, bool | np.bool_) or not isinstance(cell, numbers.Real | Decimal):
        raise _FigureError
    if isinstance(plain_value(cell), str) and not isinstance(cell, numbers.Rational):
        raise _FigureError("which is infinite")
    if isinstance(cell, Decimal):
        return _from_decimal(cell)
    if isinstance(cell, numbers.Rational):
        value = read_number(cell)
        return Figure(str(value), value, 0 if isinstance(cell, numbers.Integral) else None)
    if isinstance(cell, np.float32 | np.float16):
        shortest = Decimal(str(cell))
        if len(shortest.as_tuple().digits) >= _COMPUTED_SINGLE_DIGITS:
            return Figure(str(cell), read_number(cell), noise=noise_of(cell.dtype.type(0.5)))
        return _from_decimal(Decimal(f"{shortest.normalize():f}"))
    return _from_float(float(cell))


def _from_decimal(number: Decimal) -> Figure:
    _, digits, exponent = number.as_tuple()
    if len(digits) > _DOUBLE_DIGITS and abs(number.adjusted()) < 300:
        return _from_float(float(number))  # a float that was written out in full
    return Figure(f"{number:f}", Fraction(number), min(int(exponent), 0))


def _from_float(number: float) -> Figure:
    """A float keeps no trailing zeros, so it may seem to be rounded more coarsely than it was."""
    shown = Decimal(f"{number:.{_DOUBLE_DIGITS}g}")
    if len(shown.as_tuple().digits) >= _COMPUTED_DIGITS:
        return Figure(f"{number:.6g}", read_number(number), noise=noise_of(0.5))
    return Figure(f"{shown:f}", Fraction(shown), min(int(shown.as_tuple().exponent), 0))


def half_unit(figures: Sequence[Figure]) -> Fraction:
    """Half a unit in the column's last printed place; none where it holds unrounded numbers."""
    places = [figure.place for figure in figures if figure.place is not None]
    is_exact = len(places) < len(figures) and min(places, default=0) == 0
    if not places or is_exact or any(figure.noise for figure in figures):
        return Fraction(0)
    return Fraction(10) ** min(places) / 2
