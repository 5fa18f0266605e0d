"""Write columns as CSV, TSV, xlsx or Parquet, so that text stays text in a spreadsheet."""

import csv
import io
import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, time
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from .._input.errors import InputError
from .atomic import write_atomically
from .cells import FORMULA_STARTS
from .extras import import_extra

Columns: TypeAlias = Mapping[str, Sequence[Any]]

_EXCEL_ROWS = 1_048_576
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")


def write_table(columns: Columns, path: str | os.PathLike[str]) -> None:
    """The path's suffix chooses the format."""
    write_atomically(path, table_encoder(path)(columns))


def table_encoder(path: str | os.PathLike[str]) -> Callable[[Columns], bytes]:
    """Raises now for what would fail later: an unknown suffix or a missing library."""
    match Path(path).suffix.lower():
        case ".csv":
            return lambda columns: delimited_text(columns, ",").encode()
        case ".tsv":
            return lambda columns: delimited_text(columns, "\t").encode()
        case ".xlsx":
            return partial(_workbook, import_extra("openpyxl", "excel"))
        case ".parquet":
            import_extra("pyarrow.parquet", "parquet")
            return partial(_parquet, import_extra("pyarrow", "parquet"))
    raise InputError(f"{os.fspath(path)}: an output table ends in .csv, .tsv, .xlsx or .parquet")


def delimited_text(columns: Columns, delimiter: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    writer.writerows(zip(*(map(_inert, column) for column in columns.values()), strict=True))
    return text.getvalue()


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def _workbook(openpyxl: Any, columns: Columns) -> bytes:
    if any(len(column) >= _EXCEL_ROWS for column in columns.values()):
        raise InputError(f"a worksheet holds {_EXCEL_ROWS:,} rows at most; write CSV or Parquet")
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("forecasts")

    def typed(value: Any) -> Any:
        is_number = isinstance(value, int | float) and abs(value) < 1e15 and math.isfinite(value)
        is_naive_time = isinstance(value, date | time) and not getattr(value, "tzinfo", None)
        if value is None or is_number or is_naive_time:
            return value
        cell = openpyxl.cell.WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
        cell.data_type = "s"  # openpyxl takes any text that starts with = for a formula
        return cell

    sheet.append([typed(name) for name in columns])
    for row in zip(*columns.values(), strict=True):
        sheet.append([typed(value) for value in row])
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _parquet(arrow: Any, columns: Columns) -> bytes:
    def typed(column: Sequence[Any]) -> Any:
        try:
            return arrow.array(column)
        except (arrow.ArrowException, OverflowError):  # numbers mixed with text
            return arrow.array([None if cell is None else str(cell) for cell in column])

    content = io.BytesIO()
    table = arrow.table({name: typed(column) for name, column in columns.items()})
    arrow.parquet.write_table(table, content)
    return content.getvalue()
