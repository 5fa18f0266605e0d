"""Between Arrow and NumPy by way of buffers.

PyArrow's own conversions import pandas wherever it is installed, which takes longer than reading
most files does.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def strings(texts: Sequence[str]) -> Any:
    import pyarrow as pa

    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(
        len(texts), pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))
    )


def string(text: str) -> Any:
    return strings([text])[0]


def characters(texts: Any) -> bytes:
    """The cells of an array of strings, end to end."""
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset)
    return bytes(data[int(ends[0]) : int(ends[-1])]) if data else b""


def to_arrow(numbers: NDArray[Any]) -> Any:
    import pyarrow as pa

    if numbers.dtype == bool:
        return to_arrow(numbers.astype(np.uint8)).cast(pa.bool_())
    buffers = [None, pa.py_buffer(np.ascontiguousarray(numbers))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), buffers)


def to_numpy(numbers: Any, kind: type[np.generic]) -> NDArray[Any]:
    """The array must have no nulls."""
    import pyarrow as pa

    if kind is np.bool_:
        return to_numpy(numbers, np.uint8).astype(bool)
    numbers, size = numbers.cast(pa.from_numpy_dtype(kind)), np.dtype(kind).itemsize
    return np.frombuffer(numbers.buffers()[1] or b"", kind, len(numbers), size * numbers.offset)


def take(column: Any, rows: NDArray[np.intp]) -> Any:
    """Of an array of either library."""
    return column.take(rows if isinstance(column, np.ndarray) else to_arrow(rows))
