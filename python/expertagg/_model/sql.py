"""Pieces of SQL that mean the same in DuckDB and SQLite."""

from __future__ import annotations

import math
import string
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import InputError
from .._base.text import value_text

LARGEST = 1e308  # DuckDB sorts NaN above this, as above every number
_LONGEST_CHAIN = 32  # each operator in a chain counts against the engines' limit on depth
_OTHER_CASE = str.maketrans(string.ascii_letters, string.ascii_letters.swapcase())


class SqlLookup(NamedTuple):
    """How a query finds the experts' reports."""

    # From an expert, a value for each of its reports, and the value for a row that has none.
    choose: Callable[[int, Sequence[str], str], str]
    is_total: bool  # whether every row that is readable has a report from each expert
    readable: list[str]  # conditions; a row that fails one gets NULL


def _quoted(text: str, mark: str) -> str:
    if "\0" in text:
        raise InputError(f"SQL cannot hold {value_text(text)}, which has a null character")
    return mark + text.replace(mark, 2 * mark) + mark


def literal(text: str) -> str:
    return _quoted(text, "'")


def number(value: float | Fraction) -> str:
    """The exponent makes it a double, where DuckDB would read a decimal."""
    value = float(value)
    text = repr(math.copysign(LARGEST, value) if math.isinf(value) else value + 0.0)
    return text if "e" in text else f"{text}e0"


def column_tests(read: Iterable[str], known: Iterable[str | None]) -> list[str]:
    """Tests that the table has the columns `read`. Each must differ from all that are `known`."""
    read = list(dict.fromkeys(read))
    spellings: dict[str, set[str]] = {}
    for name in filter(None, [*read, *known]):
        spellings.setdefault(name.lower(), set()).add(name)
    for name in read:
        for other in sorted(spellings.get(name.lower(), set()) - {name}):
            raise InputError(
                f"SQL ignores the case of names, so it cannot tell {name!r} from {other!r}; "
                "rename one of them and fit again"
            )
    return list(map(_is_column, read))


def _is_column(name: str) -> str:
    """SQLite reads a quoted name that is no column as text, and only text depends on its case.

    A name without letters can only be compared with its cell. DuckDB has no type called 'text'.
    """
    own, other = (_quoted(x, '"') for x in (name, name.translate(_OTHER_CASE)))
    test = f"<> {literal(name)}" if own == other else f"= CAST({other} AS TEXT)"
    return f"(TYPEOF({own}) <> 'text' OR CAST({own} AS TEXT) {test})"


def holds_no_word(column: str) -> str:
    """SQLite casts a word or an empty string to 0, where DuckDB fails."""
    lead = f"SUBSTR(LTRIM({as_text(column)}, '+-.'), 1, 1) BETWEEN '0' AND '9'"
    return "(TYPEOF({}) <> 'text' OR {})".format(_quoted(column, '"'), lead)


def as_double(column: str) -> str:
    return "CAST({} AS DOUBLE)".format(_quoted(column, '"'))


def as_text(column: str) -> str:
    return "TRIM(CAST({} AS TEXT))".format(_quoted(column, '"'))


def as_numeral(column: str) -> str:
    """The number that a cell of any type spells, or else NULL. Neither engine fails on a word."""
    text = as_text(column)
    lead = f"SUBSTR(LTRIM({text}, '-.'), 1, 1) BETWEEN '0' AND '9'"
    # What is left of 18-24 or 1.2.3 without its outer digits is not what a number leaves.
    rest = f"TRIM(LTRIM({text}, '-'), '0123456789')"
    shape = f"({rest} IN ('', '.') OR LTRIM({rest}, '.0123456789') IN ('e-', 'e+'))"
    return case([(f"{lead} AND {shape}", f"CAST({text} AS DOUBLE)")])


def case(branches: Iterable[tuple[str, str]], otherwise: str = "NULL") -> str:
    """Last branches that give what `otherwise` does are left out."""
    kept = list(branches)
    while kept and kept[-1][1] == otherwise:
        kept.pop()
    tests = " ".join(f"WHEN {test} THEN {value}" for test, value in kept)
    return f"CASE {tests}{f' ELSE {otherwise}' * (otherwise != 'NULL')} END" if kept else otherwise


def joined(operator: str, terms: Sequence[str], empty: str) -> str:
    while len(terms) > _LONGEST_CHAIN:
        starts = range(0, len(terms), _LONGEST_CHAIN)
        terms = [joined(operator, terms[k : k + _LONGEST_CHAIN], empty) for k in starts]
    return f"({f' {operator} '.join(terms)})" if len(terms) > 1 else next(iter(terms), empty)


def total(terms: Sequence[str]) -> str:
    return joined("+", [term for term in terms if term != number(0)], number(0))


def all_of(tests: Sequence[str]) -> str:
    return joined("AND", tests, "1 = 1")


def any_of(tests: Sequence[str]) -> str:
    return joined("OR", tests, "1 = 0")


def only_if(tests: Sequence[str], value: str, otherwise: str = "NULL") -> str:
    return case([(all_of(tests), value)], otherwise) if tests else value


def clipped(value: str) -> str:
    """To [0, 1]. The engines have no common name for the lesser of two numbers."""
    return case([(f"{value} < 0", number(0)), (f"{value} > 1", number(1))], value)


def logistic(log_odds: str) -> str:
    return f"(1 / (1 + EXP(-({log_odds}))))"
