"""Open a table file by what it holds, whatever it is called."""

import io
import os
from typing import Any

from .._errors import InputError
from .._limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS
from ._delimited import delimited_rows
from ._extras import import_extra
from ._grid import table_from_rows
from ._spreadsheet import sheet_rows

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old-style or encrypted Excel file: save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"%PDF-": "a PDF document, not a table",
}


def read_table(
    path: str | os.PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Any:
    """Read a CSV, TSV, xlsx or Parquet file into a table that `Problem.from_table` takes.

    The delimiter, the decimal mark ("." or ",") and the encoding are detected unless given.
    `sheet` names the worksheet where several hold data. Parquet gives an Arrow table, and the
    other formats a dict of columns.
    """
    with open(path, "rb") as file:
        content = file.read(MAX_TABLE_BYTES + 1)
    try:
        return table_from_bytes(content, delimiter, decimal, encoding, sheet)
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
    if len(content) > MAX_TABLE_BYTES:
        raise InputError(
            f"the file is over the limit of {MAX_TABLE_BYTES:,} bytes; "
            "give Problem.from_table a lazy Polars, DuckDB or Dask frame of it"
        )
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"the file is {description}")
    if content.startswith(b"PAR1") and b"\0" in content:
        return _parquet_table(content)
    if content.startswith(b"PK\x03\x04"):
        return table_from_rows(sheet_rows(content, sheet), "sheet row", decimal, usual_mark=None)
    rows, delimiter = delimited_rows(content, delimiter, encoding)
    return table_from_rows(rows, "line", decimal, usual_mark="." if delimiter == "," else None)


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
