"""An expert: the forecast, or the lottery over forecasts, that it gives in each state."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._control import core_errors
from ._core import Expert as CoreExpert
from ._errors import InputError
from ._forecasts import read_forecasts, split_by_group
from ._kernel import Sparse, add_rows, dense_row, read_kernel
from ._limits import MAX_ENTRIES, check_limit
from ._text import counted, listed, number_text, printable, value_text


class Expert:
    """A calibrated forecaster, given as one forecast per state.

    States with the same forecast form one report. `groups` gives each state a label, and makes
    each label a report of its own, calibrated separately even where forecasts tie. Experts are
    equal when they give the same forecasts with the same probabilities.
    """

    _core: CoreExpert  # one report per group; the public view merges those that tie
    _name: str | None
    _groups: tuple[str, ...] | None  # of each report of `_core`
    _noise: float  # rounding noise in any of the numbers given
    _kernel_noise: float

    def __init__(
        self,
        forecasts: Iterable[Any],
        *,
        groups: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        owner = _describe(name)
        reports = read_forecasts(forecasts, owner)
        if groups is not None:
            reports = split_by_group(reports, groups, owner)
        with core_errors(f"{owner}: "):
            self._core = CoreExpert.deterministic(reports.predictions, reports.codes)
        self._name, self._groups = name, reports.groups
        self._noise, self._kernel_noise = reports.noise, 0.0

    @classmethod
    def randomized(
        cls, predictions: Iterable[Any], probabilities: Iterable[Any], *, name: str | None = None
    ) -> Expert:
        """An expert that gives predictions[h] in state i with chance probabilities[h][i].

        Equal predictions become one report, and a report that is never made is dropped.
        """
        owner = _describe(name)
        reports = read_forecasts(predictions, owner, "predictions")
        states, rows, kernel_noise = read_kernel(probabilities, len(reports.codes), owner)
        made = [(reports.predictions[h], r) for h, r in zip(reports.codes, rows, strict=True) if r]
        with core_errors(f"{owner}: "):
            core = _merged_kernel(states, made)
        return cls._wrap(core, name, None, max(reports.noise, kernel_noise), kernel_noise)

    @classmethod
    def _wrap(
        cls,
        core: CoreExpert,
        name: str | None = None,
        groups: tuple[str, ...] | None = None,
        noise: float = 0.0,
        kernel_noise: float = 0.0,
    ) -> Expert:
        expert = cls.__new__(cls)
        expert._core, expert._name, expert._groups = core, name, groups
        expert._noise, expert._kernel_noise = noise, kernel_noise
        return expert

    @property
    def name(self) -> str | None:
        """The name given, if any."""
        return self._name

    @property
    def states(self) -> int:
        """The number of states."""
        return self._core.states

    @cached_property
    def predictions(self) -> tuple[Fraction, ...]:
        """The distinct forecasts, increasing."""
        return tuple(map(printable, self._merged.predictions))

    @cached_property
    def probabilities(self) -> tuple[tuple[Fraction, ...], ...]:
        """probabilities[h][i] is the chance of predictions[h] in state i."""
        self._check_dense_size()
        return tuple(dense_row(row, self.states) for row in self._merged.rows())

    @property
    def is_deterministic(self) -> bool:
        """Whether each state has a single forecast."""
        return self._merged.is_deterministic

    @property
    def forecasts(self) -> tuple[Fraction, ...]:
        """The forecast in each state, of a deterministic expert."""
        if not self.is_deterministic:
            raise InputError("a randomized expert has no single forecast; use its probabilities")
        return tuple(map(self.predictions.__getitem__, self._merged.report_of_state().tolist()))

    @property
    def float_predictions(self) -> NDArray[np.float64]:
        """`predictions` as a new array."""
        return np.array(self.predictions, dtype=np.float64)

    @property
    def float_probabilities(self) -> NDArray[np.float64]:
        """`probabilities` as a new array, reports by states."""
        self._check_dense_size()
        return self._merged.float_kernel()

    @cached_property
    def _merged(self) -> CoreExpert:
        """The expert with one report per forecast, increasing."""
        predictions = self._core.predictions
        distinct = sorted(set(predictions))
        if distinct == predictions:
            return self._core
        if not self._core.is_deterministic:
            return _merged_kernel(self.states, zip(predictions, self._core.rows(), strict=True))
        place = {prediction: index for index, prediction in enumerate(distinct)}
        merged = np.array([place[prediction] for prediction in predictions], dtype=np.int64)
        return CoreExpert.deterministic(distinct, merged[self._core.report_of_state()])

    @cached_property
    def _rows(self) -> list[Sparse]:
        """The rows of `_core`."""
        return self._core.rows()

    def _check_dense_size(self) -> None:
        entries = len(self.predictions) * self.states
        check_limit(entries, MAX_ENTRIES, "the table of probabilities", "entries")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expert):
            return NotImplemented
        return self.predictions == other.predictions and self._merged.rows() == other._merged.rows()

    def __hash__(self) -> int:
        return hash((self.states, self.predictions))

    def __reduce__(self) -> tuple[Any, ...]:
        core = self._core
        kernel = core.report_of_state() if core.is_deterministic else core.rows()
        details = (self._name, self._groups, self._noise, self._kernel_noise)
        return restore_expert, (core.states, core.predictions, kernel, *details)

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        kind = "deterministic" if self.is_deterministic else "randomized"
        forecasts = listed([number_text(prediction) for prediction in self.predictions])
        return f"<Expert{name}, {kind} over {counted(self.states, 'state')}: {forecasts}>"


def restore_expert(
    states: int,
    predictions: Sequence[Fraction],
    kernel: NDArray[np.int64] | list[Sparse],
    *details: Any,
) -> Expert:
    """An expert with exactly these reports: each state's report, or each report's row."""
    with core_errors():
        if isinstance(kernel, np.ndarray):
            return Expert._wrap(CoreExpert.deterministic(predictions, kernel), *details)
        return Expert._wrap(CoreExpert.randomized(states, predictions, kernel), *details)


def _merged_kernel(states: int, reports: Iterable[tuple[Fraction, Sparse]]) -> CoreExpert:
    rows_of: dict[Fraction, list[Sparse]] = {}
    for prediction, row in reports:
        rows_of.setdefault(prediction, []).append(row)
    predictions = sorted(rows_of)
    rows = [tied[0] if len(tied) == 1 else add_rows(tied) for tied in map(rows_of.pop, predictions)]
    return CoreExpert.randomized(states, predictions, rows)


def _describe(name: object) -> str:
    if name is not None and not isinstance(name, str):
        raise InputError(f"name must be a string, not {value_text(name)}")
    if name is None:
        return "the expert"
    return name if re.fullmatch(r"expert \d+", name) else f"expert {value_text(name)}"
