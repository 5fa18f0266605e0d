"""Parquet files, and the pandas index that an Arrow table may hold."""

from __future__ import annotations

import json
from typing import Any, BinaryIO

from .._input.errors import InputError
from .._input.limits import MAX_TABLE_CELLS


def parquet_table(stream: BinaryIO) -> Any:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        file = pa.parquet.ParquetFile(stream)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        sizes = [(group.num_rows * group.num_columns, group.total_byte_size) for group in groups]
        cells, unpacked = sum(size[0] for size in sizes), sum(size[1] for size in sizes)
        if cells <= MAX_TABLE_CELLS and unpacked <= 8 * MAX_TABLE_CELLS:
            table = file.read()
            table.validate(full=True)
            # Names that are not UTF-8 fail only once they are asked for.
            named = table.rename_columns(table.column_names)
            return named.replace_schema_metadata(table.schema.metadata)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"the Parquet file is damaged ({error})") from None
    raise InputError(
        f"the table is over the limit of {MAX_TABLE_CELLS:,} cells of 8 bytes; "
        "give Problem.from_table a lazy Polars, DuckDB or Dask frame of it"
    )


def index_columns(table: Any) -> list[str]:
    """The columns that pandas would put back into the index."""
    try:
        listed = json.loads(table.schema.metadata[b"pandas"])["index_columns"]
        return [name for name in table.column_names if name in listed]
    except (KeyError, TypeError, ValueError):
        return []
