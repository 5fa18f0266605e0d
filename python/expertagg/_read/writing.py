"""Columns as a dataframe, or as a CSV, TSV, xlsx or Parquet file in which text stays text."""

from __future__ import annotations

import importlib
import importlib.util
import io
import math
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from .._base.errors import InputError
from .._base.text import value_text
from .._base.types import Frame
from .arrow import characters, string, strings, to_arrow
from .spreadsheet import import_openpyxl

_EXCEL_ROWS = 1_048_576
_EXCEL_DIGITS = 15
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")
_FORMULA = r"^[-=+@\t\r]"
# A sign or a handle, as in -5, +44 20 and @home, runs nothing without a call or a link.
_RUNNING_FORMULA = r"(?s)^[\t\r]*(?:=|[-+@].*[(|!])"
_CONSTRUCTORS = {"pandas": "DataFrame", "polars": "DataFrame", "pyarrow": "table"}


class Part(NamedTuple):
    """Some rows of a table. A column is a list, a NumPy array or an Arrow array."""

    names: Sequence[str]
    columns: Sequence[Any]
    is_as_written: bool = False  # the user's own cells, which are changed only if they would run
    metadata: Mapping[bytes, bytes] | None = None  # Arrow's


Encoder: TypeAlias = Callable[[Iterable[Part]], Iterable[bytes]]


def write_table(columns: Mapping[str, Sequence[Any]], path: str | os.PathLike[str]) -> None:
    """The path's suffix chooses the format."""
    write_atomically(path, table_encoder(path)([Part(list(columns), list(columns.values()))]))


def table_encoder(path: str | os.PathLike[str]) -> Encoder:
    """Raises now for what would fail later: an unknown suffix or a missing library."""
    match Path(path).suffix.lower():
        case ".csv":
            return partial(delimited_bytes, delimiter=",")
        case ".tsv":
            return partial(delimited_bytes, delimiter="\t")
        case ".xlsx":
            return partial(_workbook, import_openpyxl())
        case ".parquet":
            return _parquet
    raise InputError(f"{os.fspath(path)}: an output table ends in .csv, .tsv, .xlsx or .parquet")


def delimited_bytes(parts: Iterable[Part], delimiter: str) -> Iterator[bytes]:
    for number, part in enumerate(parts):
        if number == 0:
            yield _lines([[name] for name in part.names], delimiter, _FORMULA)
        yield _lines(part.columns, delimiter, _RUNNING_FORMULA if part.is_as_written else _FORMULA)


def _lines(columns: Sequence[Any], delimiter: str, formula: str) -> bytes:
    import pyarrow.compute as pc

    if not len(columns[0]):
        return b""
    fields = [_fields(column, delimiter, formula) for column in columns]
    fields[-1] = _joined(fields[-1], string("\n"))
    return characters(pc.binary_join_element_wise(*fields, string(delimiter)))


def _joined(*parts: Any) -> Any:
    import pyarrow.compute as pc

    return pc.binary_join_element_wise(*parts, string(""))


def _fields(column: Any, delimiter: str, formula: str) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    if isinstance(array, np.ndarray) and array.dtype != object:
        array = to_arrow(array)
    kind = array.type if isinstance(array, pa.Array) else pa.null()
    empty, quote = string(""), string('"')
    if pa.types.is_boolean(kind):
        return pc.if_else(array, string("True"), string("False")).fill_null(empty)
    if pa.types.is_integer(kind) or kind in (pa.float32(), pa.float64()):
        return array.cast(pa.string()).fill_null(empty)
    if kind == pa.string():
        text = array.fill_null(empty) if array.null_count else array
        is_text = text.is_valid()
    else:
        cells = _cells(array)
        text = strings(["" if cell is None else str(cell) for cell in cells])
        is_text = to_arrow(np.array([isinstance(cell, str) for cell in cells]))
    # Looking for a character in the whole column is far quicker than a pattern for each cell.
    content = characters(text)
    if formula == _FORMULA or any(mark in content for mark in b"=(|!"):
        runs = pc.and_(pc.match_substring_regex(text, formula), is_text)
        text = pc.if_else(runs, _joined(string("'"), text), text)
    # TSV has no quoting, so it gets some only where a cell could not be written otherwise.
    special = "\t\r\n" if delimiter == "\t" else f'{delimiter}"\r\n'
    if any(mark in content for mark in special.encode()):
        quoted = _joined(quote, pc.replace_substring(text, '"', '""'), quote)
        text = pc.if_else(pc.match_substring_regex(text, f"[{special}]"), quoted, text)
    return text


def _cells(column: Any) -> list[Any]:
    if hasattr(column, "to_pylist"):
        if str(column.type) == "float":  # a float32 0.3 is meant as 0.3
            column = column.cast("string").cast("float64")
        return list(column.to_pylist())
    return list(column.tolist() if isinstance(column, np.ndarray) else column)


def _workbook(openpyxl: Any, parts: Iterable[Part]) -> Iterator[bytes]:
    parts = list(parts)
    if sum(len(part.columns[0]) for part in parts) >= _EXCEL_ROWS:
        raise InputError(f"a worksheet holds {_EXCEL_ROWS:,} rows at most; write CSV or Parquet")
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("forecasts")

    def typed(value: Any) -> Any:
        is_naive = isinstance(value, date | time | timedelta) and not getattr(value, "tzinfo", None)
        if value is None or is_naive or _fits_a_cell(value):
            return value
        if value != value:
            return None
        cell = openpyxl.cell.WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
        cell.data_type = "s"  # openpyxl takes any text that starts with = for a formula
        return cell

    sheet.append([typed(name) for name in parts[0].names])
    for part in parts:
        for row in zip(*map(_cells, part.columns), strict=True):
            sheet.append([typed(value) for value in row])
    content = io.BytesIO()
    workbook.save(content)
    yield content.getvalue()


def _fits_a_cell(value: object) -> bool:
    if isinstance(value, Decimal):
        return value.is_finite() and len(value.as_tuple().digits) <= _EXCEL_DIGITS
    if isinstance(value, int):
        return bool(abs(value) < 10**_EXCEL_DIGITS)
    return isinstance(value, float) and math.isfinite(value)


def _parquet(parts: Iterable[Part]) -> Iterator[bytes]:
    import pyarrow as pa
    import pyarrow.parquet

    def typed(column: Any) -> Any:
        if isinstance(column, pa.Array | pa.ChunkedArray):
            return column
        try:
            return pa.array(column)
        except (pa.ArrowException, OverflowError):  # numbers mixed with text
            return pa.array([None if cell is None else str(cell) for cell in column])

    tables = [
        pa.table(list(map(typed, part.columns)), names=list(part.names), metadata=part.metadata)
        for part in parts
    ]
    content = io.BytesIO()
    pa.parquet.write_table(pa.concat_tables(tables), content)
    yield content.getvalue()


def write_atomically(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    """Readers see the old file or the new one. A failure leaves the old one as it was."""
    parts = [data] if isinstance(data, bytes) else data
    if Path(path).exists() and not Path(path).is_file():
        with Path(path).open("wb") as file:  # a pipe or a device must not be replaced
            file.writelines(parts)
        return
    final = Path(os.path.realpath(path))
    draft = final.with_name(f".expertagg-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if final.exists():
                shutil.copymode(final, draft)
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(final)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def make_frame(columns: Mapping[str, Any], backend: str | None, preferred: str | None) -> Frame:
    """Without a `backend`: the library that the table came in, else the first one installed."""
    if backend == "dict":
        return cast(Frame, {name: np.asarray(column).tolist() for name, column in columns.items()})
    if backend is None:
        libraries = [name for name in (preferred, *_CONSTRUCTORS) if name in _CONSTRUCTORS]
        backend = next(filter(importlib.util.find_spec, libraries), None)
        if backend is None:
            raise ImportError("a dataframe needs pandas, Polars or pyarrow; or use backend='dict'")
    if not isinstance(backend, str) or backend not in _CONSTRUCTORS:
        raise InputError(
            f"backend must be 'pandas', 'polars', 'pyarrow' or 'dict', not {value_text(backend)}"
        )
    frame: Frame = getattr(importlib.import_module(backend), _CONSTRUCTORS[backend])(dict(columns))
    return frame
