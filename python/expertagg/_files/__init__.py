"""Table files: CSV, TSV, xlsx and Parquet. Nothing here knows about experts."""

from .cells import AmbiguousNumber
from .grid import FileTable
from .reading import read_table
from .writing import delimited_text, table_encoder, write_table

__all__ = [
    "AmbiguousNumber",
    "FileTable",
    "delimited_text",
    "read_table",
    "table_encoder",
    "write_table",
]
