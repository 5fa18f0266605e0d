"""What one cell of a file means: numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from .._base.text import value_text
from .._pickling import pickled

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
MISSING_TEXT = {
    "",
    "na",
    "n/a",
    "nan",
    "null",
    "none",
    "missing",
    "-",
    "--",
    "?",
    ".",
    "<na>",
    "nat",
}
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|GETTING_DATA|[A-Z][A-Z/0]*[!?])|#{3,}")
TOTAL_WORDS = {"total", "totals", "grand total", "sum"}
# Spellings that a number would not keep: 007, 1.10, 12E3 and 2/4.
CODE = re.compile(r"0\d+(?:\.\d+)?|\d+\.\d*[1-9]0+|\d+[eE]\d+|\d+/\d+")

_MARGIN_WORDS = {*TOTAL_WORDS, "all", "(all)", "overall", "subtotal"}
_LONGEST_NUMBER = 400  # longer ones stay text, which the exact reader takes up to its own limit
_NUMBER = r"""(?x) (?P<sign>[+-]?) (?=MARK?[0-9])
    (?P<whole> [0-9]* | [1-9][0-9]{0,2} (?P<gap>GAP) [0-9]{3} (?:(?P=gap)[0-9]{3})*
             | [1-9][0-9]? (?:COMMA[0-9]{2})+ COMMA[0-9]{3} )
    (?P<part> MARK[0-9]* )? (?P<exponent> [eE][+-]?[0-9]{1,3} )? (?P<percent> [ ]?% )?"""
_GAP = "[{} '\u2019]"
_SPELLINGS = {
    mark: re.compile(
        _NUMBER.replace("MARK", f"[{mark}]")
        .replace("GAP", _GAP.format(other))
        .replace("COMMA", f"[{other}]")
    )
    for mark, other in ((".", ","), (",", "."))
}
_PLAIN_DECIMAL = re.compile(r"-?[0-9]\.[0-9]{1,18}").fullmatch  # most cells take this short cut
_PLAIN_WHOLE = re.compile(r"[1-9][0-9]{0,30}").fullmatch
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_INVISIBLE = " \t\r\n\u00a0\u202f\u2009\u3000\ufeff\u200b\u200e\u200f"


@pickled
class AmbiguousNumber(str):
    """Text such as 1,200 that is a different number under each decimal mark.

    It is refused only where its column is used.
    """

    @property
    def fault(self) -> str:
        return (
            f"is {value_text(self)}, and the file does not settle whether "
            "its decimal mark is a point or a comma; say which with decimal="
        )


class UncomputedFormula(str):
    """A workbook's formula that has no result yet. It too is refused where it is used."""

    @property
    def fault(self) -> str:
        return (
            f"is the formula {value_text(self)}, which was never computed; "
            "open the workbook in a spreadsheet, recalculate it and save it"
        )


@pickled
class Spelled(float):
    """A number that keeps its text, since in a column of codes 1.10 is not 1.1."""

    text: str


def is_margin_word(cell: object, words: set[str] = _MARGIN_WORDS) -> bool:
    """Whether the cell labels a row of totals."""
    return isinstance(cell, str) and cell.strip().rstrip(":").casefold() in words


def clean_text(text: str) -> str:
    """Without padding, or the apostrophe that keeps a formula as text."""
    text = unicodedata.normalize("NFC", text.strip(_INVISIBLE))
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_readings(clean_text(cell)) or re.fullmatch(r"\s*\d+/\d+\s*", cell))
    return isinstance(cell, int | float)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in marks)):
            readings = _readings(clean_text(cell))
            if len(readings) == 1:
                marks.update(readings)
    return marks


def parse_cell(cell: object, mark: str | None, trusted: bool) -> object:
    """A number, text, or None for an empty cell. `trusted` says that the user gave the mark."""
    if type(cell) is not str:
        return cell
    if mark == "." and _PLAIN_DECIMAL(cell) and cell[-1] != "0":
        return float(cell)
    if _PLAIN_WHOLE(cell):
        return int(cell)
    text = clean_text(cell)
    value = _parse_text(text, mark, trusted)
    if isinstance(value, float) and CODE.fullmatch(spelling := text.replace(",", ".")):
        value = Spelled(value)
        value.text = spelling
    return value


def _parse_text(text: str, mark: str | None, trusted: bool) -> object:
    readings = _readings(text)
    if mark in readings:
        return readings[mark]
    if trusted or not readings:
        return text or None
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    return AmbiguousNumber(text)


def _readings(text: str) -> dict[str, int | float | str]:
    """The number under each decimal mark that can spell it."""
    if len(text) > _LONGEST_NUMBER:
        return {}
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    matches = ((mark, spelling.fullmatch(text)) for mark, spelling in _SPELLINGS.items())
    return {mark: _value(match) for mark, match in matches if match}


def _value(match: re.Match[str]) -> int | float | str:
    whole = match["whole"]
    if not whole.isdigit():
        whole = re.sub(r"\D", "", whole)
    if not (match["part"] or match["exponent"] or match["percent"]):
        is_code = whole.startswith("0") and len(whole) > 1  # such as 007, which keeps its zeros
        return match["sign"] + whole if is_code else int(match["sign"] + whole)
    part = (match["part"] or "")[1:]
    exponent = int((match["exponent"] or "e0")[1:]) - (2 if match["percent"] else 0)
    plain = f"{match['sign']}{whole or 0}.{part or 0}e{exponent}"
    # Most decimals in files are printed floats, and mean what the float does: 0.3333333333333333
    # is a third. NumPy prints 19 digits. Those that no float could have given stay exact.
    number = float(plain)
    digits = (whole + part).strip("0")
    fits = len(digits) <= 19 and math.isfinite(number) and (abs(number) > 1e-300 or not digits)
    return number if fits else plain
