"""Exact, versioned JSON files. docs/file-format.md describes them."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, TypeAlias

from .._api.estimates import Estimates
from .._api.minimax import Minimax
from .._api.problem import Problem
from .._api.result import Result
from .._files.atomic import write_atomically
from .._input.errors import InputError
from .._input.limits import MAX_FILE_BYTES, MAX_NESTING, check_limit
from .._input.text import value_text
from .._input.types import FilePath
from .._model.expert import Expert
from .._model.handle import unwrap
from .minimax import minimax_record, read_minimax
from .problems import expert_record, problem_record, read_expert, read_problem
from .rates import estimates_record, read_estimates
from .results import read_result, result_record
from .values import decode, fraction_text

__all__ = ["load", "save"]

Savable: TypeAlias = Expert | Problem | Result | Minimax | Estimates

_FORMAT, _VERSION = "expertagg", 2


def save(value: Savable, path: FilePath) -> None:
    """Write a JSON file that `load` reads back exactly, in this release and in later ones.

    Args:
        value: An expert, a problem or an answer. A loss given as a function is saved by name only.
        path: Where to write. A failure leaves any old file there intact.

    Raises:
        InputError: The value is of another kind, or too large.
        OSError: The file cannot be written.

    Example:
        >>> ea.save(result, "result.json")
    """
    _check_path(path)
    document = {"format": _FORMAT, "version": _VERSION, **_records(value)}
    text = json.dumps(document, default=fraction_text, allow_nan=False, separators=(",", ":"))
    check_limit(len(text) + 1, MAX_FILE_BYTES, "the file to be saved", "bytes", "; use pickle")
    write_atomically(path, f"{text}\n".encode())


def load(path: FilePath) -> Savable:
    """Read a file that `save` wrote. No code in it is run, and `verify` checks its claims.

    Args:
        path: The file.

    Returns:
        The value that was saved.

    Raises:
        InputError: The file is damaged, or was written by a later release.
        OSError: The file cannot be read.

    Example:
        >>> ea.save(result, "result.json")
        >>> ea.load("result.json").loss
        Fraction(11, 60)
    """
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
        return {"kind": "problem", "problem": problem_record(unwrap(value))}
    if isinstance(value, Result):
        return _records(value.problem) | {"kind": "result", "result": result_record(value)}
    if isinstance(value, Minimax):
        return _records(value.problem) | {"kind": "minimax", "minimax": minimax_record(value)}
    if isinstance(value, Estimates):
        return _records(value.problem) | {"kind": "estimates", "estimates": estimates_record(value)}
    raise InputError(
        f"save takes an Expert, a Problem or an answer to one, not {value_text(value)}"
    )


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


def _restore(document: Any) -> Savable:
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError("the file was not written by expertagg.save")
    version = decode(document.get("version"), int, "version")
    if not 1 <= version <= _VERSION:
        advice = "; a newer release of expertagg is needed" if version > _VERSION else ""
        raise InputError(f"the file has format version {version}, not {_VERSION}{advice}")
    kind = decode(
        document.get("kind"), {"expert", "problem", "result", "minimax", "estimates"}, "kind"
    )
    if kind == "expert":
        return read_expert(document.get("expert"), "expert")
    problem = read_problem(_upgraded(document.get("problem"), version))
    if kind == "estimates":
        return read_estimates(problem, document.get("estimates"))
    if kind == "result":
        return read_result(problem, document.get("result"))
    if kind == "minimax":
        return read_minimax(problem, document.get("minimax"))
    return problem


def _upgraded(problem: Any, version: int) -> Any:
    """Version 1 did not say whether "auto" found the tolerance, so it counts as given."""
    if version == 1 and isinstance(problem, dict):
        return problem | {"is_least_tolerance": False}
    return problem
