"""Table files: CSV, TSV, xlsx and Parquet. Nothing here knows about experts."""

from ._cells import AmbiguousNumber
from ._grid import FileTable
from ._reading import read_table
from ._writing import delimited_text, table_encoder, write_table

__all__ = [
    "AmbiguousNumber",
    "FileTable",
    "delimited_text",
    "read_table",
    "table_encoder",
    "write_table",
]
