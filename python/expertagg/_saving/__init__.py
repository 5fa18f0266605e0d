"""Exact, versioned JSON files. docs/file-format.md describes them."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, TypeAlias

from .._api.estimates import Estimates
from .._api.minimax import Minimax
from .._api.pool import Pool
from .._api.problem import Problem
from .._api.result import Result
from .._files.atomic import write_atomically
from .._input.errors import InputError
from .._input.limits import MAX_FILE_BYTES, check_limit
from .._input.text import value_text
from .._input.types import FilePath
from .._model.expert import Expert
from .._model.handle import unwrap
from .._verify import Refusal, read_document
from .._verify.decoding import Decoder
from .._verify.shapes import FORMAT, VERSION
from .minimax import minimax_record, read_minimax
from .pool import read_pool
from .problems import expert_record, problem_record, read_expert, read_problem
from .rates import estimates_record, read_estimates
from .results import read_result, result_record
from .values import checked_fraction, fraction_text, tag

__all__ = ["VERSION", "document_of", "load", "open_file", "save"]

Savable: TypeAlias = Expert | Problem | Result | Minimax | Estimates | Pool


def save(value: Savable, path: FilePath) -> None:
    """Write a JSON file that `load` reads back exactly, in this release and in later ones.

    Args:
        value: An expert, a problem, an answer or a pool. A loss given as a function is saved by
            name only.
        path: Where to write. A failure leaves any old file there intact.

    Raises:
        InputError: The value is of another kind, or too large.
        OSError: The file cannot be written.

    Example:
        >>> ea.save(result, "result.json")
    """
    _check_path(path)
    document = {"format": FORMAT, "version": VERSION, **_tagged(_records(value))}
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
    return open_file(path)[1]


def open_file(path: FilePath) -> tuple[Any, Savable]:
    """The file's record, as the checker takes it, and the value that it stands for."""
    _check_path(path)
    try:
        document = read_document(_read(Path(path)), Decoder(checked_fraction))
        return document, _restore(document)
    except (InputError, Refusal) as error:
        raise InputError(f"cannot load {os.fspath(path)}: {error}") from None


def document_of(
    problem: Problem, answer: Result | Minimax | Estimates | None = None
) -> dict[str, Any]:
    """The record of a problem, and of an answer that claims to be about it."""
    document: dict[str, Any] = {"kind": "problem", "problem": problem_record(unwrap(problem))}
    if isinstance(answer, Result):
        truth = unwrap(problem).core.truth()
        document |= {"kind": "result", "truth": truth, "result": result_record(answer)}
    elif isinstance(answer, Minimax):
        document |= {"kind": "minimax", "minimax": minimax_record(answer)}
    elif isinstance(answer, Estimates):
        document |= {"kind": "estimates", "estimates": estimates_record(answer)}
    return document


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a Path, not {value_text(path)}")


def _records(value: object) -> dict[str, Any]:
    if isinstance(value, Expert):
        return {"kind": "expert", "expert": expert_record(value)}
    if isinstance(value, Pool):
        return {"kind": "pool", "pool": tag(unwrap(value))}
    if isinstance(value, Problem):
        return document_of(value)
    if isinstance(value, Result | Minimax | Estimates):
        return document_of(value.problem, value)
    raise InputError(
        f"save takes an Expert, a Problem or an answer to one, or a Pool, not {value_text(value)}"
    )


def _tagged(document: dict[str, Any]) -> dict[str, Any]:
    for part, key in (("problem", "table"), ("minimax", "coefficients")):
        if key in document.get(part, ()):
            document[part][key] = tag(document[part][key])
    return document


def _read(path: Path) -> bytearray:
    check_limit(path.stat().st_size, MAX_FILE_BYTES, "the file", "bytes")
    data = bytearray()
    with path.open("rb") as file:
        while chunk := file.read(2**20):  # a pipe has no size to ask for
            data += chunk
            check_limit(len(data), MAX_FILE_BYTES, "the file", "bytes")
    return data


def _restore(document: Any) -> Savable:
    kind = document["kind"]
    if kind == "expert":
        return read_expert(document[kind], kind)
    if kind == "pool":
        return read_pool(document[kind])
    problem = read_problem(document["problem"])
    unwrap(problem).is_from_file = True
    if kind == "estimates":
        return read_estimates(problem, document[kind])
    if kind == "result":
        return read_result(problem, document[kind])
    return read_minimax(problem, document[kind]) if kind == "minimax" else problem
