"""What `Problem.reading` returns."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base.types import Backend, Frame
from .._model.reading import InputReading
from .._read.writing import make_frame
from .._show.reading import reading_columns, reading_summary


@dataclass(frozen=True, eq=False, repr=False)
class Reading:
    """How each input was read. It prints the role of each line and column, and each guess."""

    _inputs: Sequence[InputReading]
    _backend: str | None

    @property
    def options(self) -> dict[str, dict[str, Any]]:
        """By input, the options of `RateTable` or `read_table` that would repeat each guess."""
        return {
            own.name: {k: v for k, v in own.options.items() if v is not None}
            for own in self._inputs
        }

    def to_frame(self, *, backend: Backend | None = None) -> Frame:
        """A row for each line of each input, or for each rate of a line that holds several.

        Args:
            backend: The dataframe library. By default the population's own, or else one installed.

        Returns:
            The columns table, line, role, group, weight, low and high. Rates are probabilities. A
            file's lines count from 1, and a frame's rows from 0.

        Raises:
            ImportError: The library is not installed.

        Example:
            >>> polls.reading().to_frame(backend="dict")["role"]
            ['people', 'people', 'people', 'rate', 'rate', 'rate', 'rate']
        """
        return make_frame(reading_columns(self._inputs), backend, self._backend)

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(repr(self))}</pre>'

    def __repr__(self) -> str:
        return reading_summary(self._inputs)
