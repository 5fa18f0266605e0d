"""The body of a delimited file, a block at a time, as columns of text.

Arrow parses a block whose lines are all whole rows. It knows no line numbers and forgives a stray
quote, so a block with anything else in it, such as a short row, goes to Python's strict reader.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np

from .._input.errors import InputError
from .._input.progress import progress_bar
from .arrow import string, strings
from .grid import Batch, Row, fit_row

BLOCK_BYTES = 2**22

_END_OF_FILE_MARK = b"\x1a"  # DOS programs write it


class OpenQuoteError(InputError):
    """The text ends inside a quoted field."""


def text_batches(stream: BinaryIO, line: int, width: int, delimiter: str) -> Iterator[Batch]:
    """From where the stream stands, which is the start of this line."""
    start, size = stream.tell(), stream.seek(0, io.SEEK_END)
    stream.seek(start)
    block, is_last = b"", False
    with progress_bar("reading", size, "B") as show:
        while not is_last:
            # The last block is never short, so that it holds all closing remarks.
            is_last = size - stream.tell() < 2 * BLOCK_BYTES
            block += stream.read().rstrip(_END_OF_FILE_MARK) if is_last else _whole_lines(stream)
            lines = _count_lines(block)
            try:
                numbers, columns = _parse(block, line, lines, width, delimiter)
            except OpenQuoteError:
                if is_last:
                    raise
                continue  # the field goes on in the next block
            yield Batch(numbers, columns, is_last)
            block, line = b"", line + lines
            show(stream.tell())


def _whole_lines(stream: BinaryIO) -> bytes:
    block = stream.read(BLOCK_BYTES)
    # A carriage return at the very end may be the first half of a line's end.
    while not (end := block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1):
        if not (more := stream.read(BLOCK_BYTES)):
            return block
        block += more
    stream.seek(end - len(block), io.SEEK_CUR)
    return block[:end]


def _count_lines(block: bytes) -> int:
    ends = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
    if b"\r" in block:
        ends += block.count(b"\r") - block.count(b"\r\n")
    return ends + (bool(block) and not block.endswith((b"\n", b"\r")))


def _parse(
    block: bytes, line: int, lines: int, width: int, delimiter: str
) -> tuple[Any, list[Any]]:
    import pyarrow as pa
    import pyarrow.csv

    quotes = uses_quotes(block, delimiter)
    if delimiter.isascii() and (not quotes or _has_plain_quotes(block, delimiter)):
        names = list(map(str, range(width)))
        try:
            table = pa.csv.read_csv(
                pa.py_buffer(block),
                pa.csv.ReadOptions(
                    column_names=names, block_size=len(block) + 1, use_threads=False
                ),
                pa.csv.ParseOptions(delimiter=delimiter, quote_char=quotes and '"'),
                pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            table = None
        if table is not None and table.num_rows == lines:
            return np.arange(line, line + lines), [own.combine_chunks() for own in table.columns]
    # Where there is one column, an empty line is an empty cell.
    rows = [row for row in text_rows(block, line, delimiter) if _is_row(row[1]) or width == 1]
    cells = [row[1] if len(row[1]) == width else fit_row(row, width, "line", "") for row in rows]
    columns = [strings([row[place] for row in cells]) for place in range(width)]
    return np.array([number for number, _ in rows], dtype=np.int64), columns


def _is_row(cells: Sequence[str]) -> bool:
    return len(cells) > 1 or any(cell.strip() for cell in cells)


def uses_quotes(block: bytes, delimiter: str) -> bool:
    """TSV has no quoting, though spreadsheets add it. A quote that does not fit it is text."""
    if b'"' not in block:
        return False
    if delimiter != "\t" or _has_plain_quotes(block, delimiter):
        return True
    if re.search(rb'(?:^|[\t\r\n])"(?:[^"]|"")*+"[^\t\r\n]', block):
        return False
    return len({line.count(b"\t") for line in block.splitlines() if line}) > 1 and not (
        block.count(b'"') % 2
    )


def _has_plain_quotes(block: bytes, delimiter: str) -> bool:
    """Whether every quoted field is closed on its line, and nothing stands beside its quotes."""
    import pyarrow as pa
    import pyarrow.compute

    mark = f"\\x{{{ord(delimiter):x}}}"
    field = f'(?:"(?:[^"\\r\\n]|"")*"| *(?:[^" {mark}\\r\\n][^{mark}\\r\\n]*)?)'
    pattern = f"^{field}(?:[{mark}\\r\\n]{field})*$"
    return bool(
        pa.compute.match_substring_regex(string(block.decode(errors="replace")), pattern).as_py()
    )


def text_rows(block: bytes, line: int, delimiter: str) -> Iterator[Row]:
    """The rows of UTF-8 text, with the numbers of the lines that they start on."""
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(block), "utf-8", "replace", newline=""),
        delimiter=delimiter,
        quoting=csv.QUOTE_MINIMAL if uses_quotes(block, delimiter) else csv.QUOTE_NONE,
        skipinitialspace=delimiter == " " or b' "' in block,
        strict=True,
    )
    first = line
    try:
        for cells in reader:
            yield line, cells
            line = first + reader.line_num
    except csv.Error as error:
        kind = OpenQuoteError if "unexpected end" in str(error) else InputError
        raise kind(f"line {line} has a stray quote or too long a field ({error})") from None
