"""The fields of a saved file, strictly decoded. docs/file-format.md says what each one means."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from .basics import Record, Refusal, require

MOST_DIGITS = 100_001  # as many as the longest number that can be saved
MOST_NESTING = 64
SAFE_INTEGER = 2**53

_FRACTION = re.compile(r"(-?\d++)(?:/(0*+[1-9]\d*+))?", re.ASCII)
_KIND = {int: "an index", float: "a float", str: "a string", bool: "true or false"}
_SHORT_DIGITS = 600  # int() may refuse more
FORMAT, VERSION = "expertagg", 3

_SPARSE = [(int, Fraction)]


class Nullable(NamedTuple):
    """A shape, or null."""

    shape: Any


class Omissible(Nullable):
    """The same, for a key that may be left out."""


class Decoder:
    """A shape is a type, `object` for anything, [shape] for a list, a tuple or a dict of shapes, a
    set of allowed strings, or `Nullable`. An int is an index or a count.
    """

    def __init__(self, convert: Callable[[Fraction], Fraction] = lambda number: number) -> None:
        self._convert = convert
        self._known: dict[str, Fraction] = {}

    def decode(self, value: Any, shape: Any, where: str) -> Any:
        if shape is Fraction:
            return self._fraction(value, where)
        if shape is int:
            expect(type(value) is int and 0 <= value < 2**31, where, _KIND[int])
        elif isinstance(shape, Nullable):
            return None if value is None else self.decode(value, shape.shape, where)
        elif isinstance(shape, tuple):
            expect(type(value) is list and len(value) == len(shape), where, f"{len(shape)} values")
            return tuple(map(self.decode, value, shape, [where] * len(shape)))
        elif isinstance(shape, list):
            expect(isinstance(value, list), where, "a list")
            return [self.decode(item, shape[0], f"{where}[{k}]") for k, item in enumerate(value)]
        elif isinstance(shape, dict):
            expect(isinstance(value, dict), where, "an object")
            for key, part in shape.items():
                expect(key in value or isinstance(part, Omissible), f"{where}.{key}", "present")
            parts = ((key, part) for key, part in shape.items() if key in value)
            return {key: self.decode(value[key], part, f"{where}.{key}") for key, part in parts}
        elif isinstance(shape, set):
            expect(isinstance(value, str) and value in shape, where, f"one of {sorted(shape)}")
        elif shape is not object:
            if shape is float and type(value) is int and abs(value) < SAFE_INTEGER:
                value = float(value)  # some JSON tools rewrite 0.0 as 0
            expect(type(value) is shape, where, _KIND[shape])
            expect(shape is not float or math.isfinite(value), where, "finite")
        return value

    def untag(self, value: Any, where: str, depth: int = 0) -> Any:
        """Data of no fixed shape, in which what JSON cannot hold is wrapped as {"$kind": ...}."""
        require(depth <= MOST_NESTING, f"{where} has more than {MOST_NESTING} levels of nesting")
        if isinstance(value, list):
            return [self.untag(item, where, depth + 1) for item in value]
        if not isinstance(value, dict):
            return value
        if "$fraction" in value:
            return self._fraction(value["$fraction"], where)
        if "$integer" in value:
            return int(self._fraction(value["$integer"], where))
        if "$float" in value:
            return float(self.decode(value["$float"], {"inf", "-inf", "nan"}, where))
        items = value.get("$dict", value)
        expect(isinstance(items, dict), where, "an object")
        return {key: self.untag(item, where, depth + 1) for key, item in items.items()}

    def _fraction(self, text: Any, where: str) -> Fraction:
        if type(text) is not str or text not in self._known:
            found = _FRACTION.fullmatch(text) if type(text) is str else None
            expect(found, where, 'a fraction like "1/3"')
            assert found
            terms = [_integer(term, where) for term in found.groups("1")]
            self._known[text] = self._convert(Fraction(*terms))
        return self._known[text]


def expect(condition: object, where: str, what: str) -> None:
    """Refuse a file in which `where` is not `what`."""
    if not condition:
        require(False, f"{where} must be {what}")


def _integer(text: str, where: str) -> int:
    if len(text) <= _SHORT_DIGITS:
        return int(text)
    is_short = len(text.lstrip("-")) <= MOST_DIGITS
    require(is_short, f"{where} has more than {MOST_DIGITS - 1:,} digits, which is the limit")
    return int(Decimal(text))


_PAIRS = [(Fraction, Fraction)]
_EXPERT = {
    "name": Nullable(str),
    "states": int,
    "predictions": [Fraction],
    "report_of_state": Nullable([int]),
    "rows": Nullable([_SPARSE]),
    "groups": Nullable([str]),
    "noise": float,
    "kernel_noise": float,
}
_PROBLEM = {
    "names": [str],
    "experts": [_EXPERT],
    "weights": [Fraction],
    "tolerance": Nullable(Fraction),
    "is_least_tolerance": bool,
    "noise": float,
    "use_bounds": bool,
    "adjusted": [{"predictions": [Fraction], "rows": Nullable([_SPARSE])}],
    "pinning": Nullable({"expert": _EXPERT, "proof": _SPARSE}),
    "table": object,
    "models": Omissible(object),
}

_BAND = Nullable((Nullable(float), Nullable(float), bool))
_KEYS = [{"column": str, "text": str, "codes": [int], "band": _BAND}]
_RATES = dict.fromkeys(("low", "rate", "high", "adjusted"), Fraction)
_ROW_OPTIONS = {
    "is_suppressed": Omissible(bool),
    "rounding": Omissible(Fraction),
    "error": Omissible(dict.fromkeys(("size", "below", "above"), float)),
    "shift": Omissible(Fraction),
}
_RATE_TABLES = {
    "columns": [{"name": str, "values": [object], "codes": [int], "decimal": Omissible({","})}],
    "weights": [Fraction],
    "rows": [{"table": str, "keys": _KEYS, "printed": str, **_RATES, **_ROW_OPTIONS}],
    "has_outcomes": Omissible(bool),
    "margins": Omissible([{"keys": _KEYS, "count": Fraction}]),
    "tolerance": Nullable(Fraction),
    "is_least_tolerance": bool,
    "layers": [{"name": str, "rows": [int]}],
    "coverage": Nullable(_SPARSE),
    "per": int,
    "notes": [str],
    "backend": Nullable(str),
}

_END = {"multipliers": _SPARSE, "witness": Nullable(int)}
_FORMULAS = dict.fromkeys(("formula", "bottom_formula"), Omissible(_SPARSE))
_RANGE_PROOFS = {
    "bounds": [{"low": _END, "high": _END, **_FORMULAS}],
    "witnesses": [_SPARSE],
    "sizes": Omissible([Nullable(_SPARSE)]),
    "shifts": Omissible(_SPARSE),
    "assumption_rows": Omissible([int]),
}
_FIGURES = {
    **dict.fromkeys(("weight", "low"), Fraction),
    **dict.fromkeys(("estimate", "high"), Nullable(Fraction)),
    "determined": bool,
    **dict.fromkeys(("ci_low", "ci_high"), Omissible(float)),
}
_ASSUMPTION = {
    "kind": {"rises", "falls", "similar", "between"},
    "column": Nullable(str),
    "order": _KEYS,
    "is_own_order": bool,
    "outcome": _KEYS,
    "within": [str],
    **dict.fromkeys(("difference", "ratio", "low", "high"), Nullable(Fraction)),
}
_INQUIRY = {
    "versus": _KEYS,
    "ratio": bool,
    "standard": Nullable({"strata": _KEYS, "weights": [Fraction], "is_own": bool}),
    "assumptions": [_ASSUMPTION],
    "confidence": Nullable(float),
}
_ESTIMATES = {
    "by": [str],
    "where": _KEYS,
    "groups": [{"values": [object], "keys": _KEYS}],
    "notes": [str],
    "learn": Omissible(str),
    "inquiry": Omissible(_INQUIRY),
    "rows": [_FIGURES],
    "certificate": _RANGE_PROOFS,
}

_LINE = {"slope": Fraction, "intercept": Fraction, "weights": _SPARSE}
_BOUND = {
    "prices": _SPARSE,
    "labels": _PAIRS,
    "lines": [_LINE],
    "lowest": _LINE,
    "highest": _LINE,
    "blends": Omissible([_SPARSE]),
}
_RESULT = {
    "loss_function": {
        "kind": {"brier", "log", "spherical", "decision", "callable"},
        "name": str,
        "actions": _PAIRS,
    },
    "task": {"search", "optimize"},
    "eps": Fraction,
    "deterministic": bool,
    "improved": bool,
    "status": {"optimal", "time_limit"},
    "targets": [{"input": Nullable(int), "distribution": _PAIRS}],
    "target": _PAIRS,
    "expert": _EXPERT,
    "distribution": _PAIRS,
    "certificate": {
        "atoms": [_SPARSE],
        "couplings": [[(int, int, Fraction)]],
        "bound": Nullable(_BOUND),
        "randomized": Omissible([_SPARSE]),
    },
    "intervals": Omissible({"ends": _PAIRS, "certificate": _RANGE_PROOFS}),
}
_MINIMAX = {
    "loss": {"brier", "log"},
    "shrinkage": float,
    "coefficients": [{"$fraction": Fraction}],
    "converged": Omissible(bool),
    "forecasts": Omissible([float]),
    "worst_case_loss": Omissible(float),
    "certificate": Omissible({"truth": [Fraction], "lower_bound": Fraction}),
}
_TERM_NUMBERS = "lower_margin upper_margin centre weight loading precision missing_shift"
_POOLED_COLUMN = {
    "column": str,
    "kind": {"probability", "score", "label"},
    "is_negated": bool,
    "labels": [object],
    "codes": [float],
    "extent": Nullable((float, float)),
    "has_gaps": bool,
    "fraction_share": Omissible(float),
    "term": {"knots": [float], "levels": [float], "conflict": float, "disorder": float}
    | dict.fromkeys(_TERM_NUMBERS.split(), float)
    | {"mean_weight": Omissible(float), "fault": Omissible({"none", "opposed", "guessing"})},
}
_POOL = {
    "intercept": float,
    "experts": [_POOLED_COLUMN],
    "columns": [str],
    "weights": Nullable(str),
    "outcome": Nullable(str),
    "event": object,
    "event_rate": Nullable(float),
    "rows": int,
    "notes": [str],
    "cautions": Omissible([str]),
    "long_form": Omissible({"case": [str], "expert": str, "forecast": str}),
}
_MOST_INTEGER_DIGITS = 20


def read_document(text: bytes | bytearray, decoder: Decoder | None = None) -> Record:
    """A saved file as dicts, lists and fractions, once each field has its shape."""
    value, decoder = _parse(text), decoder or Decoder()
    is_ours = isinstance(value, dict) and value.get("format") == FORMAT
    require(is_ours, "the file was not written by expertagg.save")
    version = decoder.decode(value.get("version"), int, "version")
    advice = "; a newer release of expertagg is needed" if version > VERSION else ""
    fault = f"the file has format version {version}, not {VERSION}{advice}"
    require(1 <= version <= VERSION, fault)
    answers = {"result": _RESULT, "minimax": _MINIMAX, "estimates": _ESTIMATES}
    kind = decoder.decode(value.get("kind"), {"expert", "pool", "problem", *answers}, "kind")
    document: dict[str, Any] = {"version": version, "kind": kind}
    if kind == "expert":
        return document | {kind: decoder.decode(value.get(kind), _EXPERT, kind)}
    if kind == "pool":
        return document | {kind: decoder.untag(decoder.decode(value.get(kind), _POOL, kind), kind)}
    document["problem"] = _problem(value.get("problem"), version, decoder)
    document["truth"] = decoder.decode(value.get("truth"), Nullable([Fraction]), "truth")
    if kind in answers:
        document[kind] = decoder.decode(value.get(kind), answers[kind], kind)
    if kind == "result":
        number = Fraction if isinstance(value[kind].get("loss"), str) else float
        numbers = {"loss": number, "lower_bound": number, "price_of_determinism": Nullable(number)}
        document[kind] |= decoder.decode(value[kind], numbers, kind)
    if kind == "minimax":
        document[kind]["coefficients"] = [x["$fraction"] for x in document[kind]["coefficients"]]
    return document


def _problem(value: Any, version: int, decoder: Decoder) -> Any:
    if isinstance(value, dict) and "rate_tables" in value:
        return decoder.decode(value, {"rate_tables": _RATE_TABLES}, "problem")
    if version == 1 and isinstance(value, dict):
        value = value | {"is_least_tolerance": False}  # it did not say, so it counts as given
    record = decoder.decode(value, _PROBLEM, "problem")
    return record | {"table": decoder.untag(record["table"], "problem.table")}


def _parse(text: bytes | bytearray) -> Any:
    try:
        return json.loads(text, parse_int=_short_integer)
    except RecursionError:
        raise Refusal(f"the file has more than {MOST_NESTING} levels of nesting") from None
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise Refusal(f"the file is truncated, or is not valid JSON ({error})") from None


def _short_integer(text: str) -> int:
    if len(text) > _MOST_INTEGER_DIGITS:
        raise Refusal(f"an integer: more than {_MOST_INTEGER_DIGITS} digits, which is the limit")
    return int(text)
