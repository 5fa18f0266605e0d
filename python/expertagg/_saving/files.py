"""Exact, versioned JSON files. docs/file-format.md describes them."""

from __future__ import annotations

import json
import math
import os
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from .._api.estimates import Estimates
from .._api.minimax import Minimax
from .._api.pool import Pool
from .._api.problem import Problem
from .._api.result import Result
from .._base.errors import MAX_BITS, MAX_FILE_BYTES, MAX_NESTING, InputError, check_limit
from .._base.text import bit_length, printable, value_text
from .._base.types import FilePath, unwrap
from .._model.expert import Expert, expert_record
from .._read.writing import write_atomically
from .._verify.basics import Refusal
from .._verify.shapes import FORMAT, SAFE_INTEGER, VERSION, Decoder, read_document
from .records import (
    estimates_record,
    minimax_record,
    read_estimates,
    read_expert,
    read_minimax,
    read_pool,
    read_result,
    restore_saved_problem,
    result_record,
)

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
    return read_saved(path)[1]


def read_saved(path: FilePath) -> tuple[Any, Savable]:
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
    data = unwrap(problem)
    document: dict[str, Any] = {"kind": "problem", "problem": data.source.record(data)}
    if isinstance(answer, Result):
        document |= {"kind": "result", "truth": data.core.truth(), "result": result_record(answer)}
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
    problem = restore_saved_problem(document["problem"])
    unwrap(problem).is_from_file = True
    if kind == "estimates":
        return read_estimates(problem, document[kind])
    if kind == "result":
        return read_result(problem, document[kind])
    return read_minimax(problem, document[kind]) if kind == "minimax" else problem


def checked_fraction(value: Fraction) -> Fraction:
    """A number from a file."""
    check_limit(bit_length(value), MAX_BITS, "a number", "bits")
    return printable(value)


def fraction_text(value: Fraction) -> str:
    """As in "3/10". Serves as the `default` of `json.dumps`."""
    check_limit(bit_length(value), MAX_BITS, "a number to be saved", "bits", "; use pickle")
    return str(printable(value))


def tag(value: Any, depth: int = 0) -> Any:
    """Plain data of no fixed shape, with what JSON cannot hold wrapped as {"$kind": ...}."""
    check_limit(depth, MAX_NESTING, "the data", "levels of nesting")
    if isinstance(value, dict):
        items = {key: tag(item, depth + 1) for key, item in value.items()}
        return {"$dict": items} if any(key.startswith("$") for key in items) else items
    if isinstance(value, list | tuple):
        return [tag(item, depth + 1) for item in value]
    if isinstance(value, Fraction):
        return {"$fraction": value}
    if isinstance(value, int) and abs(value) >= SAFE_INTEGER:
        return {"$integer": Fraction(value)}
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(float(value))}
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"cannot save {value_text(value)}")
