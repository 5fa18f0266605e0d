"""An expert, its forecast or lottery over forecasts in each state, and its reports."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import MAX_ENTRIES, InputError, check_limit
from .._base.text import counted, listed, number_text, printable, value_text
from .._base.types import Codes, Floats, Handle, Numbers, unwrap, wrap
from .._pickling import pickled
from .arguments import Sparse, add_rows, dense_row, read_forecasts, read_kernel, split_by_group
from .control import core_errors


@dataclass(frozen=True, eq=False)
class ExpertData:
    core: _core.Expert  # one report per group, although their predictions may tie
    name: str | None = None
    groups: tuple[str, ...] | None = None  # of each report of `core`
    noise: float = 0.0  # rounding noise in any of the numbers given
    kernel_noise: float = 0.0

    @cached_property
    def rows(self) -> list[Sparse]:
        """The rows of `core`."""
        return self.core.rows()

    @cached_property
    def merged(self) -> _core.Expert:
        """The expert with one report per prediction, increasing."""
        core, predictions = self.core, self.core.predictions
        distinct = sorted(set(predictions))
        if distinct == predictions:
            return core
        if not core.is_deterministic:
            return _merged_kernel(core.states, zip(predictions, core.rows(), strict=True))
        place = {prediction: index for index, prediction in enumerate(distinct)}
        merged = np.array([place[prediction] for prediction in predictions], dtype=np.int64)
        return _core.Expert.deterministic(distinct, merged[core.report_of_state()])

    def lotteries(self) -> list[list[tuple[int, Fraction]]]:
        """For each state, the pairs (report of `merged`, chance)."""
        core = self.merged
        if core.is_deterministic:
            certain = [[(report, Fraction(1))] for report in range(len(core.predictions))]
            return [certain[report] for report in core.report_of_state().tolist()]
        lotteries: list[list[tuple[int, Fraction]]] = [[] for _ in range(core.states)]
        for report, row in enumerate(core.rows()):
            for state, chance in row:
                lotteries[state].append((report, chance))
        return lotteries


@pickled
class Expert(Handle[ExpertData]):
    """A calibrated forecaster, given as one forecast per state.

    States with the same forecast form one report. Experts are equal when they give the same
    forecasts with the same probabilities.

    Args:
        forecasts: The event's probability in each state, as numbers or as text such as "1/3".
        groups: A label for each state. Each label is then a report of its own, calibrated
            separately even where forecasts tie.
        name: For messages and summaries.

    Raises:
        InputError: A forecast is missing or outside [0, 1], or a group has two forecasts.

    Example:
        >>> ea.Expert([0.3, 0.3, 0.7], name="clinic")
        <Expert 'clinic', deterministic over 3 states: 0.3 and 0.7>
    """

    def __init__(
        self,
        forecasts: Numbers,
        *,
        groups: Iterable[Hashable] | None = None,
        name: str | None = None,
    ) -> None:
        owner = _describe(name)
        reports = read_forecasts(forecasts, owner)
        if groups is not None:
            reports = split_by_group(reports, groups, owner)
        with core_errors(f"{owner}: "):
            core = _core.Expert.deterministic(reports.predictions, reports.codes)
        self._data = ExpertData(core, name, reports.groups, reports.noise)

    @classmethod
    def randomized(
        cls, predictions: Numbers, probabilities: Iterable[Numbers], *, name: str | None = None
    ) -> Expert:
        """An expert that draws its forecast by lot.

        Args:
            predictions: The forecasts that it can give. Equal ones become one report, and one
                that is never given is dropped.
            probabilities: probabilities[h][i] is the chance of predictions[h] in state i.
            name: For messages and summaries.

        Returns:
            The expert.

        Raises:
            InputError: A number is out of range, or a state's chances do not sum to 1.

        Example:
            >>> ea.Expert.randomized([0.2, 0.8], [[1, 0.5], [0, 0.5]])
            <Expert, randomized over 2 states: 0.2 and 0.8>
        """
        owner = _describe(name)
        reports = read_forecasts(predictions, owner, "predictions")
        states, rows, kernel_noise = read_kernel(probabilities, len(reports.codes), owner)
        made = [(reports.predictions[h], r) for h, r in zip(reports.codes, rows, strict=True) if r]
        with core_errors(f"{owner}: "):
            core = _merged_kernel(states, made)
        noise = max(reports.noise, kernel_noise)
        return wrap(cls, ExpertData(core, name, noise=noise, kernel_noise=kernel_noise))

    @property
    def name(self) -> str | None:
        """The name given, if any."""
        return self._data.name

    @property
    def states(self) -> int:
        """The number of states."""
        return self._data.core.states

    @cached_property
    def predictions(self) -> tuple[Fraction, ...]:
        """The distinct forecasts, increasing."""
        return tuple(map(printable, self._data.merged.predictions))

    @cached_property
    def probabilities(self) -> tuple[tuple[Fraction, ...], ...]:
        """probabilities[h][i] is the chance of predictions[h] in state i."""
        self._check_dense_size()
        return tuple(dense_row(row, self.states) for row in self._data.merged.rows())

    @property
    def is_deterministic(self) -> bool:
        """Whether each state has a single forecast."""
        return self._data.merged.is_deterministic

    @property
    def forecasts(self) -> tuple[Fraction, ...]:
        """The forecast in each state. A randomized expert has none, and raises InputError."""
        if not self.is_deterministic:
            raise InputError("a randomized expert has no single forecast; use its probabilities")
        reports = self._data.merged.report_of_state().tolist()
        return tuple(map(self.predictions.__getitem__, reports))

    @property
    def float_predictions(self) -> Floats:
        """`predictions` as a new array."""
        return np.array(self.predictions, dtype=np.float64)

    @property
    def float_probabilities(self) -> Floats:
        """`probabilities` as a new array, reports by states."""
        self._check_dense_size()
        return self._data.merged.float_kernel()

    def _check_dense_size(self) -> None:
        entries = len(self.predictions) * self.states
        check_limit(entries, MAX_ENTRIES, "the table of probabilities", "entries")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expert):
            return NotImplemented
        own, others = self._data.merged, unwrap(other).merged
        return self.predictions == other.predictions and own.rows() == others.rows()

    def __hash__(self) -> int:
        return hash((self.states, self.predictions))

    def __getstate__(self) -> dict[str, Any]:
        data, core = self._data, self._data.core
        return {
            "states": core.states,
            "predictions": core.predictions,
            "kernel": core.report_of_state() if core.is_deterministic else core.rows(),
            "name": data.name,
            "groups": data.groups,
            "noise": data.noise,
            "kernel_noise": data.kernel_noise,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._data = unwrap(restore_expert(**state))

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        kind = "deterministic" if self.is_deterministic else "randomized"
        forecasts = listed([number_text(prediction) for prediction in self.predictions])
        return f"<Expert{name}, {kind} over {counted(self.states, 'state')}: {forecasts}>"


class Aggregate:
    """An answer that stands for its expert wherever one is wanted."""

    expert: Expert
    problem: Any


def expert_of(
    core: _core.Expert, name: str | None = None, groups: tuple[str, ...] | None = None
) -> Expert:
    """The public view of an exact expert."""
    return wrap(Expert, ExpertData(core, name, groups))


def restore_expert(
    states: int,
    predictions: Sequence[Fraction],
    kernel: Codes | list[Sparse],
    name: str | None,
    groups: tuple[str, ...] | None,
    noise: float = 0.0,
    kernel_noise: float = 0.0,
) -> Expert:
    """An expert with exactly these reports. `kernel` is each state's report, or each one's row."""
    with core_errors():
        if isinstance(kernel, np.ndarray):
            core = _core.Expert.deterministic(predictions, kernel)
        else:
            core = _core.Expert.randomized(states, predictions, kernel)
    return wrap(Expert, ExpertData(core, name, groups, noise, kernel_noise))


def _merged_kernel(states: int, reports: Iterable[tuple[Fraction, Sparse]]) -> _core.Expert:
    rows_of: dict[Fraction, list[Sparse]] = {}
    for prediction, row in reports:
        rows_of.setdefault(prediction, []).append(row)
    predictions = sorted(rows_of)
    rows = [tied[0] if len(tied) == 1 else add_rows(tied) for tied in map(rows_of.pop, predictions)]
    return _core.Expert.randomized(states, predictions, rows)


def _describe(name: object) -> str:
    if name is not None and not isinstance(name, str):
        raise InputError(f"name must be a string, not {value_text(name)}")
    if name is None:
        return "the expert"
    return name if re.fullmatch(r"expert \d+", name) else f"expert {value_text(name)}"


@pickled
@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """With chance `mass`, the expert named `expert` gives `prediction`, and is right on average."""

    expert: str
    group: str | None
    prediction: Fraction
    mass: Fraction
    _source: Expert = field(kw_only=True)
    _row: int = field(kw_only=True)

    @property
    def probabilities(self) -> dict[int, Fraction]:
        """The chance of this report in each state where it can be made."""
        return dict(unwrap(self._source).rows[self._row])

    def __str__(self) -> str:
        return report_text(self.expert, self.group, self.prediction)

    def __repr__(self) -> str:
        return f"<Report {self}>"


@pickled
class Adjustment(NamedTuple):
    """A report that was moved so that the experts agree. `report` indexes `Problem.reports`."""

    expert: str
    group: str | None
    given: Fraction
    adjusted: Fraction
    report: int


def pinned_groups(expert: _core.Expert) -> tuple[str, ...]:
    """Labels for the reports of the expert that `use_bounds` adds, since their forecasts tie."""
    return tuple(
        f"state {row[0][0]}{' etc.' if len(row) > 1 else ''}" if row else "no state"
        for row in expert.rows()
    )


def report_text(name: str, group: str | None, prediction: Fraction) -> str:
    """As in "clinic=0.3" and "clinic[over 60]=0.3"."""
    return f"{name}{'' if group is None else f'[{group}]'}={number_text(prediction)}"


def expert_record(expert: Expert, *, merged: bool = False) -> dict[str, Any]:
    """Reports stay apart and in order, since certificates refer to them by number."""
    data = unwrap(expert)
    core = data.merged if merged else data.core
    return {
        "name": expert.name,
        "states": expert.states,
        "predictions": core.predictions,
        "report_of_state": core.report_of_state().tolist() if core.is_deterministic else None,
        "rows": None if core.is_deterministic else core.rows(),
        "groups": data.groups,
        "noise": data.noise,
        "kernel_noise": data.kernel_noise,
    }
