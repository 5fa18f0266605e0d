"""Open a table file by what it holds, whatever it is called."""

from __future__ import annotations

import io
import json
import os
import stat
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, BinaryIO

import numpy as np

from .._base.errors import MAX_TABLE_BYTES, MAX_TABLE_CELLS, InputError, naming
from .._base.types import FilePath, Frame
from .cells import UncomputedFormula
from .delimited import Opener, text_grid
from .file_table import FileTable, file_table
from .layout import Batch, Grid, Layout, find_layout
from .numbers import check_decimal
from .spreadsheet import sheet_grid
from .writing import Part

_WORKBOOK_SIGNATURE = b"PK\x03\x04"
_START_BYTES = 2**16
_WRITTEN_ROWS = 2**16  # of a Parquet file at a time
# An empty cell, or a number that any program would write back the same.
_KEPT_AS_NUMBER = r"^(?:-?(?:0|[1-9][0-9]{0,14})(?:\.0|\.[0-9]{0,19}[1-9])?(?:e[-+][0-9]+)?)?$"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old-style or encrypted Excel file: save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"%PDF-": "a PDF document, not a table",
}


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
        InputError: The file holds no table, is ambiguous, or has formulas that were never
            computed. The message names the line.
        OSError: The file cannot be read.

    Example:
        >>> list(ea.read_table("examples/diabetes.csv"))[:3]
        ['age', 'bmi', 'people']
    """
    file = open_file(path, delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet)
    table: Frame = file.read()
    if isinstance(table, FileTable):
        for name, column in table.items():
            if hasattr(column, "to_pylist"):
                table[name] = np.array(column.to_pylist(), dtype=object)
            elif column.dtype == object and UncomputedFormula in map(type, column):
                row = list(map(type, column)).index(UncomputedFormula)
                raise InputError(f"{file.name}: {table.place(name)(row)} {column[row].fault}")
    return table


def open_file(path: FilePath, **options: str | None) -> TableFile:
    """The options are those of `read_table`."""
    with open(path, "rb") as stream:
        is_regular = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        # A pipe can be read only once.
        content = None if is_regular else stream.read(MAX_TABLE_BYTES + 1)
    opener: Any = partial(open, path, "rb") if content is None else partial(io.BytesIO, content)
    return TableFile(os.fspath(path), opener, **options)


@dataclass(frozen=True)
class TableFile:
    """A file that can be read as a table, and again as it was written."""

    name: str
    opener: Opener
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def read(self, *, keep_rows: bool = False, known: Collection[str] | None = None) -> Any:
        """A `FileTable` or an Arrow table. `keep_rows` keeps empty rows and a last total.

        `known` is as for `find_layout`.
        """
        with naming(self.name):
            check_decimal(self.decimal)
            if self.format == "parquet":
                return self._parquet
            return file_table(find_layout(self._grid, known), self.decimal, keep_rows)

    def printed(self, known: Collection[str], header: Any) -> tuple[Layout, list[Batch]]:
        """A small table with each cell as it was printed, so that 0.50 keeps both its digits."""
        with naming(self.name):
            is_workbook = self.format == "xlsx"
            grid = sheet_grid(self._content(), self.sheet, True) if is_workbook else self._grid
            layout = find_layout(grid, known, header)
            return layout, list(layout.body())

    def written(self) -> Iterator[Part]:
        """The rows of `read(keep_rows=True)`, with each cell as the file has it."""
        if self.format == "parquet":
            table = self._parquet
            for start in range(0, max(table.num_rows, 1), _WRITTEN_ROWS):
                columns = table.slice(start, _WRITTEN_ROWS).columns
                yield Part(table.column_names, columns, True, table.schema.metadata)
            return
        layout = find_layout(self._grid)
        names = ["" if cell is None else str(cell) for cell in layout.header[0][1]]
        for batch in layout.body(keep_empty=True):
            yield Part(names, batch.columns, True)

    def typed(self, table: Any, numeric: Collection[str]) -> Iterator[Part]:
        """As `written`, for a format that has types. `table` is `read(keep_rows=True)`.

        Text becomes numbers in the `numeric` columns, and wherever that loses nothing.
        """
        import pyarrow as pa
        import pyarrow.compute as pc

        if self.format == "parquet":
            yield from self.written()
            return
        parts, columns = list(self.written()), {}
        for place, name in enumerate(find_layout(self._grid).names()):
            if (name := name or f"Unnamed: {place}") not in table:
                continue
            columns[name] = parts[0].columns[place]
            if self.format == "text":
                text = pa.chunked_array([part.columns[place] for part in parts])
                is_plain = pc.all(pc.match_substring_regex(text, _KEPT_AS_NUMBER)).as_py()
                is_numeric = name in numeric and getattr(table[name], "dtype", object) != np.dtype(
                    object
                )
                blanked = pc.if_else(pc.equal(text, ""), pa.scalar(None, pa.string()), text)
                columns[name] = table[name] if is_plain or is_numeric else blanked
        yield Part(list(columns), list(columns.values()), True)

    def _content(self) -> bytes:
        with self.opener() as stream:
            return stream.read()

    @cached_property
    def format(self) -> str:
        with self.opener() as stream:
            start, size = stream.read(_START_BYTES), stream.seek(0, io.SEEK_END)
        if size > MAX_TABLE_BYTES:
            raise InputError(
                f"the file is over the limit of {MAX_TABLE_BYTES:,} bytes; "
                "give Problem.from_table a lazy Polars, DuckDB or Dask frame of it"
            )
        for signature, description in _OTHER_FORMATS.items():
            if start.startswith(signature):
                raise InputError(f"the file is {description}")
        if start.startswith(b"PAR1") and b"\0" in start:
            return "parquet"
        return "xlsx" if start.startswith(_WORKBOOK_SIGNATURE) else "text"

    @cached_property
    def _parquet(self) -> Any:
        with self.opener() as stream:
            return parquet_table(stream)

    @cached_property
    def _grid(self) -> Grid:
        if self.format == "xlsx":
            return sheet_grid(self._content(), self.sheet, False)
        return text_grid(self.opener, self.delimiter, self.encoding)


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
