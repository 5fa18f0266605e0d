"""Delimited text, in whichever encoding and dialect it was saved, as columns of text.

The body is read a block at a time. Arrow parses a block whose lines are all whole rows. It knows no
line numbers and forgives a stray quote, so any other block goes to Python's strict reader.
"""

from __future__ import annotations

import codecs
import csv
import inspect
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from .._base.errors import InputError
from .._base.progress import progress_bar
from .._base.types import Codes
from .arrow import string, strings
from .layout import HEAD_ROWS, Batch, Grid, Row, filled_rows, fitted, overlong_rows
from .words import pattern_for

Opener: TypeAlias = Callable[[], BinaryIO]

# The comma comes last, and so loses ties, because it also occurs inside numbers.
_DELIMITERS = "\t;|,"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PREAMBLE = re.compile(rb'(?:\xef\xbb\xbf)*(?:"?sep=(.)"?(?=[\r\n]))?')  # Excel writes sep=;
_LINE_END = re.compile(rb"\r\n?|\n|\Z")
_FOOTNOTES = re.compile(pattern_for("remark"), re.IGNORECASE)
_SAMPLE_BYTES = 2**20
BLOCK_BYTES = 2**22

_END_OF_FILE_MARK = b"\x1a"  # DOS programs write it


def text_grid(opener: Opener, delimiter: str | None, encoding: str | None) -> Grid:
    opener, encoding = _as_utf8(opener, encoding)
    with opener() as stream:
        sample = stream.read(_SAMPLE_BYTES)
    preamble = _PREAMBLE.match(sample)
    assert preamble is not None  # it may be empty
    if delimiter is None and preamble[1]:
        delimiter = preamble[1].decode()
    if delimiter is None:
        delimiter = max(_DELIMITERS, key=partial(_regularity, sample[preamble.end() :]))
    elif not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise InputError(f"delimiter= takes one character such as ';', not {delimiter!r}")
    text, head = sample[preamble.end() :].rstrip(_END_OF_FILE_MARK), []
    try:
        for row in islice(filled_rows(text_rows(text, 1, delimiter)), HEAD_ROWS):
            head.append(row)
    except InputError:
        if len(sample) < _SAMPLE_BYTES or not head:
            raise  # otherwise the sample may just end inside a quoted field

    def below(header: Row, width: int) -> Iterator[Batch]:
        lines = header[0] + sum(len(_LINE_END.findall(cell.encode())) - 1 for cell in header[1])
        with opener() as stream:
            stream.seek(
                preamble.end() + next(islice(_LINE_END.finditer(text), lines - 1, None)).end()
            )
            yield from text_batches(stream, lines + 1, width, delimiter)

    return Grid(
        head,
        below,
        "line",
        "." if delimiter == "," else None,
        {"delimiter": delimiter, "encoding": encoding},
    )


def _as_utf8(opener: Opener, encoding: str | None) -> tuple[Opener, str]:
    """The whole file is checked, since its first accent may come late."""
    with opener() as stream:
        candidates = [encoding] if encoding is not None else _likely_encodings(stream.read(200))
    for candidate in candidates:
        try:
            b"a".decode(candidate, "ignore")  # which refuses a codec that is not for text
            if codecs.lookup(candidate).name == "utf-8":
                for _ in _decoded(opener, candidate):
                    pass
                return opener, candidate
            parts = (text.encode(errors="replace") for text in _decoded(opener, candidate))
            return partial(io.BytesIO, b"".join(parts)), candidate
        except UnicodeError:
            if encoding is None and _is_mostly_utf8(opener):
                raise InputError(
                    "the text is UTF-8 but for some bytes; mend them, or give encoding="
                ) from None
        except InputError:
            raise
        except (LookupError, TypeError, ValueError):
            raise InputError(f"encoding= names no known encoding: {encoding!r}") from None
    raise InputError(f"the text is not {' or '.join(candidates)}; name its code with encoding=")


def _likely_encodings(start: bytes) -> list[str]:
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return [name]
    if start[1::2].count(0) > len(start) / 4:
        return ["utf-16-le"]
    return ["utf-16-be"] if start[0::2].count(0) > len(start) / 4 else ["utf-8", "cp1252"]


def _is_mostly_utf8(opener: Opener) -> bool:
    """Any other code would garble the accents that are sound."""
    with opener() as stream:
        sample = stream.read(_SAMPLE_BYTES).decode(errors="replace")
    return 2 * sample.count("\ufffd") < len(sample) - len(sample.encode("ascii", "ignore"))


def _decoded(opener: Opener, encoding: str) -> Iterator[str]:
    with opener() as stream:
        for text in codecs.iterdecode(iter(partial(stream.read, BLOCK_BYTES), b""), encoding):
            if "\0" in text:
                raise InputError("the file is not CSV, TSV, xlsx or Parquet: it holds binary data")
            yield text


def _regularity(sample: bytes, delimiter: str) -> int:
    """How many of the first rows split into the same number of fields, two or more."""
    widths: Counter[int] = Counter()
    with suppress(InputError):  # the rows before a stray quote still count
        for _, cells in islice(text_rows(sample, 1, delimiter), HEAD_ROWS):
            widths[len(cells)] += len(cells) > 1
    return max(widths.values(), default=0)


class OpenQuoteError(InputError):
    """The text ends inside a quoted field."""


def text_batches(stream: BinaryIO, line: int, width: int, delimiter: str) -> Iterator[Batch]:
    """From where the stream stands, which is the start of this line."""
    start, size = stream.tell(), stream.seek(0, io.SEEK_END)
    stream.seek(start)
    block, is_last = b"", False
    with progress_bar(total=size, unit="B") as show:
        while not is_last:
            # The last block is never short, so that it holds all closing remarks.
            is_last = size - stream.tell() < 2 * BLOCK_BYTES
            block += stream.read().rstrip(_END_OF_FILE_MARK) if is_last else _whole_lines(stream)
            lines = _count_lines(block)
            try:
                numbers, columns, too_long = _parse(block, line, lines, width, delimiter)
            except OpenQuoteError:
                if is_last:
                    raise
                continue  # the field goes on in the next block
            yield Batch(numbers, columns, is_last, too_long)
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
) -> tuple[Codes, list[Any], dict[int, Sequence[Any]]]:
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
            return (
                np.arange(line, line + lines),
                [own.combine_chunks() for own in table.columns],
                {},
            )
    # Where there is one column, an empty line is an empty cell.
    rows = [row for row in text_rows(block, line, delimiter) if _is_row(row[1]) or width == 1]
    cells = [row[1] if len(row[1]) == width else fitted(row[1], width, "") for row in rows]
    columns = [strings([row[place] for row in cells]) for place in range(width)]
    return (
        np.array([number for number, _ in rows], dtype=np.int64),
        columns,
        overlong_rows(rows, width),
    )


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
    """The rows of UTF-8 text, with the numbers of the lines that they start on.

    Publishers do not escape the quotes in their footnotes, so there such a line is one cell.
    """
    stream, latest = io.TextIOWrapper(io.BytesIO(block), "utf-8", "replace", newline=""), ""
    lines = (latest := text for text in stream)
    reader = csv.reader(
        lines,
        delimiter=delimiter,
        quoting=csv.QUOTE_MINIMAL if uses_quotes(block, delimiter) else csv.QUOTE_NONE,
        skipinitialspace=delimiter == " " or b' "' in block,
        strict=True,
    )
    first, has_body, are_footnotes = line, False, False
    while True:
        try:
            for cells in reader:
                yield line, cells
                line = first + reader.line_num
                if len(cells) > 1 and cells[1]:
                    has_body = True
                elif cells and has_body and _FOOTNOTES.fullmatch(cells[0]):
                    are_footnotes = True
        except csv.Error as error:
            is_open = inspect.getgeneratorstate(lines) == inspect.GEN_CLOSED
            if is_open or not are_footnotes:
                fault = f"line {line} has a stray quote or too long a field ({error})"
                raise (OpenQuoteError if is_open else InputError)(fault) from None
            yield line, [latest.strip()]
            line = first + reader.line_num
        else:
            return
