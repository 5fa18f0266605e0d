"""The fields of a saved file. docs/file-format.md says what each one means."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Any

from .basics import Record, Refusal, require
from .decoding import MOST_NESTING, Decoder, Nullable, Omissible

FORMAT, VERSION = "expertagg", 2

_SPARSE = [(int, Fraction)]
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
}

_BAND = Nullable((Nullable(float), Nullable(float), bool))
_KEYS = [{"column": str, "text": str, "codes": [int], "band": _BAND}]
_RATES = dict.fromkeys(("low", "rate", "high", "adjusted"), Fraction)
_RATE_TABLES = {
    "columns": [{"name": str, "values": [object], "codes": [int]}],
    "weights": [Fraction],
    "rows": [{"table": str, "keys": _KEYS, "printed": str, **_RATES}],
    "tolerance": Nullable(Fraction),
    "is_least_tolerance": bool,
    "layers": [{"name": str, "rows": [int]}],
    "coverage": Nullable(_SPARSE),
    "per": int,
    "notes": [str],
    "backend": Nullable(str),
}

_END = {"multipliers": _SPARSE, "witness": Nullable(int)}
_RANGE_PROOFS = {
    "bounds": [{"low": _END, "high": _END, "formula": Omissible(_SPARSE)}],
    "witnesses": [_SPARSE],
}
_FIGURES = dict.fromkeys(("weight", "estimate", "low", "high"), Fraction) | {"determined": bool}
_ESTIMATES = {
    "by": [str],
    "where": _KEYS,
    "groups": [{"values": [object], "keys": _KEYS}],
    "notes": [str],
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
    "term": {"knots": [float], "levels": [float], "conflict": float, "disorder": float}
    | dict.fromkeys(_TERM_NUMBERS.split(), float),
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
