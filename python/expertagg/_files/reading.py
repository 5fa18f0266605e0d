"""Open a table file by what it holds, whatever it is called."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from .._input.errors import InputError
from .._input.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS
from .._input.types import FilePath, Frame
from .delimited import delimited_rows
from .extras import import_extra
from .grid import Row, table_from_rows
from .spreadsheet import sheet_rows

_WORKBOOK_SIGNATURE = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old-style or encrypted Excel file: save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"%PDF-": "a PDF document, not a table",
}


class PrintedRows(NamedTuple):
    rows: list[Row]
    row_word: str
    usual_mark: str | None  # the format's decimal mark, where the numbers themselves do not tell


def read_table(
    path: FilePath,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Frame:
    """Read a CSV, TSV, xlsx or Parquet file into a table that `Problem.from_table` takes.

    The format is recognised by content. Titles, empty rows and closing remarks are left out.

    Args:
        path: The file.
        delimiter: The character between fields. This and the next two are detected by default.
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp1250".
        sheet: The worksheet, where several hold data.

    Returns:
        An Arrow table for Parquet, and a dict of columns for the other formats.

    Raises:
        ImportError: The format needs a library that is not installed.
        InputError: The file holds no table, or is ambiguous. The message names the line.
        OSError: The file cannot be read.

    Example:
        >>> list(ea.read_table("examples/diabetes.csv"))[:3]
        ['age', 'bmi', 'people']
    """
    content = _content(path)
    with _naming(path):
        table: Frame = table_from_bytes(content, delimiter, decimal, encoding, sheet)
    return table


def printed_rows(
    path: FilePath,
    *,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> PrintedRows:
    """Every row of a small file as it was printed, titles and all, for tables that people lay out.

    Text files give text, so that 0.50 keeps both its digits.
    """
    content = _content(path)
    with _naming(path):
        _check_format(content)
        if _is_parquet(content):
            table = _parquet_table(content)
            columns = (column.to_numpy() for column in table.columns)
            body = enumerate(zip(*columns, strict=True))
            return PrintedRows([(-1, table.column_names), *body], "row", None)
        if content.startswith(_WORKBOOK_SIGNATURE):
            return PrintedRows(sheet_rows(content, sheet, as_printed=True), "sheet row", None)
        rows, delimiter = delimited_rows(content, delimiter, encoding)
        return PrintedRows(list(rows), "line", "." if delimiter == "," else None)


def _content(path: FilePath) -> bytes:
    with open(path, "rb") as file:
        return file.read(MAX_TABLE_BYTES + 1)


@contextmanager
def _naming(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def table_from_bytes(
    content: bytes,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Any:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal= takes '.' or ',', not {decimal!r}")
    _check_format(content)
    if _is_parquet(content):
        return _parquet_table(content)
    if content.startswith(_WORKBOOK_SIGNATURE):
        return table_from_rows(sheet_rows(content, sheet), "sheet row", decimal, usual_mark=None)
    rows, delimiter = delimited_rows(content, delimiter, encoding)
    return table_from_rows(rows, "line", decimal, usual_mark="." if delimiter == "," else None)


def _check_format(content: bytes) -> None:
    if len(content) > MAX_TABLE_BYTES:
        raise InputError(
            f"the file is over the limit of {MAX_TABLE_BYTES:,} bytes; "
            "give Problem.from_table a lazy Polars, DuckDB or Dask frame of it"
        )
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"the file is {description}")


def _is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and b"\0" in content


def _parquet_table(content: bytes) -> Any:
    arrow = import_extra("pyarrow", "parquet")
    parquet = import_extra("pyarrow.parquet", "parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        sizes = [(group.num_rows * group.num_columns, group.total_byte_size) for group in groups]
        cells, unpacked = sum(size[0] for size in sizes), sum(size[1] for size in sizes)
        if cells <= MAX_TABLE_CELLS and unpacked <= 8 * MAX_TABLE_CELLS:
            table = file.read()
            table.validate(full=True)
            return table.replace_schema_metadata().rename_columns(table.column_names)
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"the Parquet file is damaged ({error})") from None
    raise InputError(
        f"the table is over the limit of {MAX_TABLE_CELLS:,} cells of 8 bytes; "
        "give Problem.from_table a lazy Polars, DuckDB or Dask frame of it"
    )
