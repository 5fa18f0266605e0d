"""Delimited text, in whichever encoding and dialect it was saved."""

from __future__ import annotations

import codecs
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import BinaryIO, NamedTuple, TypeAlias

from .._input.errors import InputError
from .blocks import BLOCK_BYTES, text_batches, text_rows
from .grid import HEADER_SEARCH_ROWS, Batch, Grid, Row, filled_rows, find_header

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
_SAMPLE_BYTES = 2**20


class Text(NamedTuple):
    open: Opener  # gives UTF-8
    start: int  # the offset after any preamble
    delimiter: str

    @property
    def usual_mark(self) -> str | None:
        """The decimal mark, where the numbers themselves do not tell."""
        return "." if self.delimiter == "," else None

    def content(self, size: int = -1) -> bytes:
        with self.open() as stream:
            stream.seek(self.start)
            return stream.read(size).rstrip(b"\x1a")

    def rows(self) -> list[Row]:
        return list(text_rows(self.content(), 1, self.delimiter))

    def grid(self) -> Grid:
        sample = self.content(_SAMPLE_BYTES)
        rows = text_rows(sample, 1, self.delimiter)
        head: list[Row] = []
        try:
            head.extend(islice(filled_rows(rows), HEADER_SEARCH_ROWS))
        except InputError:
            if len(sample) < _SAMPLE_BYTES or not head:
                raise  # otherwise the sample may just end inside a quoted field
        header = find_header(head)
        number, cells = header
        lines = number + sum(len(_LINE_END.findall(cell.encode())) - 1 for cell in cells)
        offset = self.start + next(islice(_LINE_END.finditer(sample), lines - 1, None)).end()

        def batches() -> Iterator[Batch]:
            with self.open() as stream:
                stream.seek(offset)
                yield from text_batches(stream, lines + 1, len(cells), self.delimiter)

        return Grid(header, header is not head[0], batches, "line", self.usual_mark)


def open_text(opener: Opener, delimiter: str | None, encoding: str | None) -> Text:
    opener = _as_utf8(opener, encoding)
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
    return Text(opener, preamble.end(), delimiter)


def _as_utf8(opener: Opener, encoding: str | None) -> Opener:
    """The whole file is checked, since its first accent may come late."""
    with opener() as stream:
        candidates = [encoding] if encoding is not None else _likely_encodings(stream.read(200))
    for candidate in candidates:
        try:
            b"a".decode(candidate, "ignore")  # which refuses a codec that is not for text
            if codecs.lookup(candidate).name == "utf-8":
                for _ in _decoded(opener, candidate):
                    pass
                return opener
            parts = (text.encode(errors="replace") for text in _decoded(opener, candidate))
            return partial(io.BytesIO, b"".join(parts))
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
        for _, cells in islice(text_rows(sample, 1, delimiter), HEADER_SEARCH_ROWS):
            widths[len(cells)] += len(cells) > 1
    return max(widths.values(), default=0)
