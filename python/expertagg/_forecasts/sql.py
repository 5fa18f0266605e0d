"""What `predict` computes, as one SQL expression."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from .._base.types import unwrap
from .._model import sql
from .._model.answers import MinimaxFields, ResultFields
from .._model.arguments import Sparse
from .._model.problem import ProblemData
from .._model.sql import number
from .._read.cells import MISSING_TEXT, TRUTH_TEXT
from .pool import PoolData, PooledColumn, core_kind
from .prediction import stand_in_order

_ROUNDING = Fraction(1, 2**51)  # of one addition or one constant, relative to the terms' size


class _Reports:
    """Sums over the experts of a value for each report."""

    def __init__(self, problem: ProblemData) -> None:
        self.lookup = problem.source.sql_lookup(problem)
        sizes = (len(expert.predictions) for expert in problem.expert_cores)
        self._ends = [0, *accumulate(sizes)]

    def by_expert(self, terms: Iterable[tuple[int, Fraction]]) -> list[list[Fraction]]:
        values = [Fraction(0)] * self._ends[-1]
        for report, value in terms:
            values[report] += value
        return [values[start:end] for start, end in pairwise(self._ends)]

    def choice(self, expert: int, values: Sequence[Fraction], unknown: str = number(0)) -> str:
        return self.lookup.choose(expert, list(map(number, values)), unknown)

    def total(self, values: list[list[Fraction]]) -> str:
        return sql.total([self.choice(expert, own) for expert, own in enumerate(values)])

    def at_least(self, values: list[list[Fraction]], least: int) -> list[str]:
        """The test that the sum is so large, or none if it always is."""
        extra = [] if self.lookup.is_total else [Fraction(0)]
        if sum(min(own + extra) for own in values) >= least:
            return []
        error = _ROUNDING * len(values) * sum(max(map(abs, own)) for own in values)
        return [f"{self.total(values)} >= {number(least - error)}"]


def minimax_sql(fit: MinimaxFields) -> str:
    problem = unwrap(fit.problem)
    reports, terms = _Reports(problem), []
    for index, own in enumerate(reports.by_expert(enumerate(fit.coefficients))):
        masses = problem.core.report_masses(problem.expert_cores[index])
        average = sum(float(mass * value) for mass, value in zip(masses, own, strict=True))
        terms.append(reports.choice(index, own, number(average)))
    link = sql.logistic if fit.loss_name == "log" else sql.clipped
    return sql.only_if(reports.lookup.readable, link(sql.total(terms)))


def result_sql(result: ResultFields) -> str:
    """The aggregate extends to a row where its atoms there are at least 0, and sum to 1."""
    problem = unwrap(result.problem)
    reports = _Reports(problem)
    atoms: list[Sparse] = result.certificate["atoms"]
    pairs = zip(result.expert.predictions, atoms, strict=True)
    mean = reports.by_expert((report, p * factor) for p, atom in pairs for report, factor in atom)
    tests = [test for atom in atoms for test in reports.at_least(reports.by_expert(atom), 0)]
    for sign in (1, -1):
        terms = ((report, sign * factor) for atom in atoms for report, factor in atom)
        tests += reports.at_least(reports.by_expert(terms), sign)
    forecast = sql.only_if(tests, sql.clipped(reports.total(mean)), _stand_in(result, reports))
    remark = "" if result.expert.is_deterministic else "/* the mean of the row's lottery */ "
    return remark + sql.only_if(reports.lookup.readable, forecast)


def _stand_in(result: ResultFields, reports: _Reports) -> str:
    problem = unwrap(result.problem)
    order, has_target = stand_in_order(result)
    base_rate = number(problem.core.base_rate)
    said = [reports.choice(j, problem.expert_cores[j].predictions, "NULL") for j in order]
    if reports.lookup.is_total:
        return said[0] if has_target else base_rate
    first = sql.case([(f"{own} IS NOT NULL", own) for own in said], base_rate)
    has_unknown = sql.any_of([f"{own} IS NULL" for own in said])
    return first if has_target else sql.case([(has_unknown, first)], base_rate)


def pool_sql(pool: PoolData) -> str:
    known = pool["columns"] + (pool["long_form"]["case"] if "long_form" in pool else [])
    readable = sql.column_tests((expert["column"] for expert in pool["experts"]), known)
    readable += (sql.holds_no_word(x["column"]) for x in pool["experts"] if x["kind"] != "label")
    terms = [number(pool["intercept"])]
    filled, evidence, precision = [], [], [number(1)]
    events: list[str] = []
    others: list[str] = []
    mean_weight = mean_centre = 0.0
    for expert in pool["experts"]:
        term, (value, signal) = expert["term"], _value_and_signal(expert)

        def if_present(present: str, absent: float = 0, value: str = value) -> str:
            return sql.case([(f"{value} IS NOT NULL", present)], number(absent))

        pull = term["precision"] * term["loading"]
        terms.append(if_present(f"{number(term['weight'])} * {signal}", term["missing_shift"]))
        filled.append(if_present(number(0), term["weight"] * term["loading"]))
        evidence.append(if_present(f"{number(pull)} * {signal}"))
        precision.append(if_present(number(pull * term["loading"])))
        if core_kind(expert) == "probability":
            readable.append(f"COALESCE({value}, 0) > -1 AND COALESCE({value}, 0) < 2")
        if share := term.get("mean_weight", 0):
            mean_weight, mean_centre = mean_weight + share, mean_centre + share * term["centre"]
            for sums, side in zip((events, others), _odds(expert, value), strict=True):
                sums.append(if_present(f"{number(share)} * {side}"))
    terms.append(f"{sql.total(filled)} * {sql.total(evidence)} / {sql.total(precision)}")
    if mean_weight:
        log_odds = f"LN({sql.total(events)} / NULLIF({sql.total(others)}, 0))"
        terms.append(f"COALESCE({number(mean_weight)} * {log_odds}, {number(mean_centre)})")
    return sql.only_if(readable, sql.logistic(sql.total(terms)))


def _odds(expert: PooledColumn, value: str) -> tuple[str, str]:
    chance, term = sql.clipped(value), expert["term"]
    lower, upper = number(term["lower_margin"]), number(term["upper_margin"])
    return f"({chance} + {lower})", f"(1 - {chance} + {upper})"


def _value_and_signal(expert: PooledColumn) -> tuple[str, str]:
    """The first is NULL where the value is missing."""
    term = expert["term"]
    knots, levels = term["knots"], [level - term["centre"] for level in term["levels"]]
    if expert["kind"] == "label":
        signal = _label_signal(expert, list(map(number, levels)))
        return signal, signal
    value = sql.as_double(expert["column"])
    tests = [f"{value} <= {number(sql.LARGEST)}"]
    tests += [f"{value} <> {number(code)}" for code in expert["codes"]]
    value = sql.only_if(tests, f"-{value}" if expert["is_negated"] else value)
    if not knots:
        return value, "(LN({} / {}) - {})".format(*_odds(expert, value), number(term["centre"]))
    plain = sql.as_double(expert["column"])
    pieces = [(f"{plain} <= {number(knots[0])}", number(levels[0]))]
    for (left, right), (low, high) in zip(pairwise(knots), pairwise(levels), strict=True):
        way = f"({plain} - {number(left)}) / {number(right - left)}"
        pieces.append(
            (f"{plain} <= {number(right)}", f"{number(low)} + {number(high - low)} * {way}")
        )
    return value, sql.case(pieces, number(levels[-1]))


def _label_signal(expert: PooledColumn, levels: list[str]) -> str:
    text, signal_of = (
        sql.as_text(expert["column"]),
        dict(zip(expert["labels"], levels, strict=True)),
    )
    branches = [
        (f"{text} = {sql.literal(x)}", own) for x, own in signal_of.items() if isinstance(x, str)
    ]
    numeral = sql.as_numeral(expert["column"])
    for label, own in signal_of.items():
        if isinstance(label, Fraction):
            words = [word for word, truth in TRUTH_TEXT.items() if truth == label]
            tests = [f"LOWER({text}) = {sql.literal(word)}" for word in words]
            branches.append((sql.any_of([f"{numeral} = {number(label)}", *tests]), own))
    if None in signal_of:
        gaps = ", ".join(map(sql.literal, sorted(MISSING_TEXT)))
        branches.append((f"LOWER(COALESCE({text}, '')) IN ({gaps})", signal_of[None]))
    return sql.case(branches)
