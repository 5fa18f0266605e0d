"""Exact, versioned JSON files. docs/file-format.md describes them."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from .._atomic import write_atomically
from .._errors import InputError
from .._expert import Expert
from .._limits import MAX_FILE_BYTES, MAX_NESTING, check_limit
from .._minimax import Minimax
from .._problem import Problem
from .._result import Result
from .._tables._schema import check_schema
from .._text import value_text
from .problems import expert_record, problem_record, read_expert, read_problem
from .results import read_result, result_record
from .values import decode, fraction_text, tag, untag

__all__ = ["load", "save"]

_FORMAT, _VERSION = "expertagg", 1


def save(value: Expert | Problem | Result | Minimax, path: str | os.PathLike[str]) -> None:
    """Write a JSON file that `load` reads back exactly. A failure leaves any old file intact."""
    _check_path(path)
    document = {"format": _FORMAT, "version": _VERSION, **_records(value)}
    text = json.dumps(document, default=fraction_text, allow_nan=False, separators=(",", ":"))
    check_limit(len(text) + 1, MAX_FILE_BYTES, "the file to be saved", "bytes", "; use pickle")
    write_atomically(path, f"{text}\n".encode())


def load(path: str | os.PathLike[str]) -> Any:
    """The Expert, Problem, Result or Minimax in a saved file. No code in the file is run."""
    _check_path(path)
    try:
        return _restore(_parse(_read(Path(path))))
    except InputError as error:
        raise InputError(f"cannot load {os.fspath(path)}: {error}") from None


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a Path, not {value_text(path)}")


def _records(value: object) -> dict[str, Any]:
    if isinstance(value, Expert):
        return {"kind": "expert", "expert": expert_record(value)}
    if isinstance(value, Problem):
        return {"kind": "problem", "problem": problem_record(value)}
    if isinstance(value, Result):
        return _records(value.problem) | {"kind": "result", "result": result_record(value)}
    if isinstance(value, Minimax):
        return _records(value.problem) | {"kind": "minimax", "minimax": tag(value._to_record())}
    raise InputError(f"save takes an Expert, Problem, Result or Minimax, not {value_text(value)}")


def _read(path: Path) -> bytearray:
    check_limit(path.stat().st_size, MAX_FILE_BYTES, "the file", "bytes")
    data = bytearray()
    with path.open("rb") as file:
        while chunk := file.read(2**20):  # a pipe has no size to ask for
            data += chunk
            check_limit(len(data), MAX_FILE_BYTES, "the file", "bytes")
    return data


def _parse(data: bytearray) -> Any:
    try:
        return json.loads(data, parse_int=_short_integer)
    except RecursionError:
        raise InputError(f"the file has more than {MAX_NESTING} levels of nesting") from None
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"the file is truncated, or is not valid JSON ({error})") from None


def _short_integer(text: str) -> int:
    check_limit(len(text), 20, "an integer", "digits")
    return int(text)


def _restore(document: Any) -> Expert | Problem | Result | Minimax:
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError("the file was not written by expertagg.save")
    version = decode(document.get("version"), int, "version")
    if version != _VERSION:
        advice = "; a newer release of expertagg is needed" if version > _VERSION else ""
        raise InputError(f"the file has format version {version}, not {_VERSION}{advice}")
    kind = decode(document.get("kind"), {"expert", "problem", "result", "minimax"}, "kind")
    if kind == "expert":
        return read_expert(document.get("expert"), "expert")
    problem = read_problem(document.get("problem"))
    if problem._schema is not None:
        check_schema(problem)
    if kind == "result":
        return read_result(problem, document.get("result"))
    if kind == "minimax":
        return Minimax._from_record(problem, untag(document.get("minimax"), "minimax"))
    return problem
