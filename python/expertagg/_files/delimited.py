"""Rows of delimited text, in whichever encoding and dialect it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from .._input.errors import InputError
from .grid import HEADER_SEARCH_ROWS, Row

# The comma comes last, and so loses ties, because it also occurs inside numbers.
_DELIMITERS = "\t;|,"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_EXCEL_DELIMITER_LINE = re.compile(r'"?sep=(.)"?(?=[\r\n])')


def delimited_rows(
    content: bytes, delimiter: str | None, encoding: str | None
) -> tuple[Iterator[Row], str]:
    """The rows with their line numbers, and the delimiter."""
    text = _decode(content, encoding).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("the file is not CSV, TSV, xlsx or Parquet: it holds binary data")
    if declared := _EXCEL_DELIMITER_LINE.match(text):
        text = text[declared.end() :]
        delimiter = delimiter or declared[1]
    if delimiter is None:
        sample = text[:1_000_000]
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(sample, candidate))
    elif not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"delimiter= takes one character such as ';', not {delimiter!r}")
    return _rows(text, delimiter), delimiter


def _decode(content: bytes, encoding: str | None) -> str:
    marked = [name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)]
    start = content[:200]
    if encoding is not None:
        candidates = [encoding]
    elif marked:
        candidates = marked[:1]
    elif start[1::2].count(0) > len(start) / 4:
        candidates = ["utf-16-le"]
    elif start[0::2].count(0) > len(start) / 4:
        candidates = ["utf-16-be"]
    else:
        candidates = ["utf-8", "cp1252"]
    for candidate in candidates:
        try:
            return content.decode(candidate)
        except UnicodeError:
            continue
        except (LookupError, TypeError, ValueError):
            raise InputError(f"encoding= names no known encoding: {encoding!r}") from None
    raise InputError(f"the text is not {' or '.join(candidates)}; name its code with encoding=")


def _regularity(sample: str, delimiter: str) -> int:
    """How many of the first rows split into the same number of fields, two or more."""
    widths: Counter[int] = Counter()
    try:
        for _, cells in islice(_rows(sample, delimiter), HEADER_SEARCH_ROWS):
            widths[len(cells)] += len(cells) > 1
    except InputError:
        pass  # the rows before a stray quote still count
    return max(widths.values(), default=0)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    # StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} has a stray quote or too long a field ({error})") from None
