"""Table files: CSV, TSV, xlsx and Parquet. Nothing here knows about experts."""

from .columns import FileTable
from .reading import TableFile, open_file, read_table
from .writing import table_encoder, write_table

__all__ = ["FileTable", "TableFile", "open_file", "read_table", "table_encoder", "write_table"]
