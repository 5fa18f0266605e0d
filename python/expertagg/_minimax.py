"""The forecast with the least worst-case loss."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._control import controlled
from ._errors import InputError
from ._loss import Loss
from ._numbers import to_flag, to_fraction
from ._problem import Problem, check_problem
from ._summary import note_lines
from ._tables._frames import make_frame, state_columns
from ._tables._lookup import UNKNOWN, Rows, look_up
from ._tables._open import open_table
from ._tables._prediction import Prediction, Unseen, check_unseen, deliver
from ._tables._schema import schema_of
from ._text import counted, number_text, printable, table_lines, value_text

MinimaxLoss: TypeAlias = Literal["brier", "log"]

_MOST_SHRINKAGE = 10**6
_HUGE = Fraction(10**300)
_LOG_MARGIN = float(np.finfo(np.float64).eps)  # as in the core


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Minimax:
    """One forecast for each state. They are not guaranteed to be calibrated.

    Under any event probabilities that explain the reports, the mean loss of `forecasts` is at most
    `worst_case_loss`. A forecast is the sum of the `coefficients` of its state's reports, clipped
    to [0, 1] for the Brier loss, and taken as log odds for the log loss.
    """

    problem: Problem
    loss_name: MinimaxLoss
    shrinkage: float
    coefficients: tuple[Fraction, ...]  # for the inputs' reports, in the order of problem.reports
    forecasts: NDArray[np.float64]
    worst_case_loss: float

    def predict(self, table: Any, *, unseen: Unseen = "warn", details: bool = False) -> Any:
        """One forecast per row of `table`, or a `Prediction` with `details`.

        Known reports are scored in any combination. A report that was never seen is interpolated
        between its neighbours, or else counts as the expert's average report.
        """
        check_unseen(unseen)
        source = open_table(table)
        rows = look_up(self.problem, source)
        forecasts = self._score(rows)
        prediction = Prediction(
            forecasts,
            forecasts,
            (rows.states == UNKNOWN)[rows.combination],
            np.any(rows.reports == UNKNOWN, axis=0)[rows.combination],
            [[] for _ in rows.states],
            rows.combination,
            source.backend,
        )
        stand_in = "a forecast from the nearest or the average reports"
        return deliver(prediction, unseen, to_flag(details, "details"), stand_in, stacklevel=2)

    def to_frame(self, *, backend: str | None = None) -> Any:
        """A row for each state: what the experts say, its prior and its forecast."""
        return make_frame(self._columns(), backend, schema_of(self.problem)["backend"])

    def _columns(self) -> dict[str, list[Any]]:
        states = list(range(self.problem.states))
        return state_columns(self.problem, states, forecast=self.forecasts.tolist())

    def _score(self, rows: Rows) -> NDArray[np.float64]:
        scores, first = np.zeros(len(rows.combination)), 0
        for expert, known, stated in zip(
            self.problem.experts, rows.reports, rows.stated, strict=True
        ):
            predictions = np.array(expert._core.predictions, dtype=np.float64)
            own = np.array(
                list(map(_to_float, self.coefficients[first : first + len(predictions)]))
            )
            first += len(predictions)
            reports = known[rows.combination]
            terms, is_new = own[reports], reports == UNKNOWN
            if is_new.any() and stated is None:
                masses = np.array(self.problem._core.report_masses(expert._core), dtype=np.float64)
                terms[is_new] = masses @ own
            elif stated is not None:
                order = np.argsort(predictions, kind="stable")
                terms[is_new] = np.interp(stated[is_new], predictions[order], own[order])
            scores += terms
        if self.loss_name == "log":
            scores = np.exp(-np.logaddexp(0, -scores)).clip(_LOG_MARGIN, 1 - _LOG_MARGIN)
        states = rows.states[rows.combination]
        return np.where(states == UNKNOWN, scores.clip(0, 1), self.forecasts[states])

    def _to_record(self) -> dict[str, Any]:
        coefficients = list(self.coefficients)
        return {"loss": self.loss_name, "shrinkage": self.shrinkage, "coefficients": coefficients}

    @classmethod
    def _from_record(cls, problem: Problem, record: Any) -> Minimax:
        """The forecasts and their bound are worked out again, so a file cannot misstate them."""
        given = record.get("coefficients") if isinstance(record, dict) else None
        reports = sum(len(expert._core.predictions) for expert in problem.experts)
        is_list = isinstance(given, list) and all(isinstance(x, Fraction) for x in given)
        if not (given and is_list and len(given) == reports):
            raise InputError(f"minimax.coefficients must be {counted(reports, 'fraction')}")
        loss, shrinkage = _read_loss(record.get("loss")), _read_shrinkage(record.get("shrinkage"))
        with controlled() as control:
            fit = _core.evaluate_coefficients(problem._core, loss, given, control)
        return _wrap(problem, loss, shrinkage, fit)

    def __repr__(self) -> str:
        problem, loss = self.problem, self.loss_name
        losses = {name: problem.expected_loss(name, loss) for name in problem.names}
        best = min(losses, key=losses.__getitem__)
        low, high = (number_text(float(x)) for x in (self.forecasts.min(), self.forecasts.max()))
        shrinkage = "none"
        if self.shrinkage:
            shrinkage = f"{self.shrinkage:.3g}, as for a sample of {1 / self.shrinkage:,.6g}"
        facts = [
            ("forecasts", f"{low} to {high} over {counted(problem.states, 'state')}"),
            ("worst-case loss", f"at most {self.worst_case_loss:.6g}"),
            ("best input", f"{number_text(losses[best])} ({best!r})"),
            ("shrinkage", shrinkage),
        ]
        title = f"The minimax forecast for the {'Brier' if loss == 'brier' else loss} loss."
        caveat = "It is not guaranteed to be calibrated."
        return "\n".join([f"{title} {caveat}", *table_lines(facts), *note_lines(problem)])


def minimax(
    problem: Problem,
    loss: MinimaxLoss | Loss = "brier",
    *,
    shrinkage: float | None = None,
    time_limit: float | None = None,
) -> Minimax:
    """The forecasts whose loss is least under the worst event probabilities that fit the reports.

    `shrinkage` pulls them toward a weighted pool of the inputs, which guards against reports that
    were estimated from few cases. Give 1 / n for a sample of n. That is the default where the
    problem came from a table of cases or counts; otherwise the default is 0.
    """
    check_problem(problem)
    name = _read_loss(loss)
    if shrinkage is None:
        sample_size = schema_of(problem)["sample_size"]
        shrinkage = 1 / sample_size if sample_size else 0.0
    shrinkage = _read_shrinkage(shrinkage)
    with controlled(time_limit) as control:
        fit = _core.minimax(problem._core, name, shrinkage, len(problem.names), control)
    return _wrap(problem, name, shrinkage, fit)


def _wrap(
    problem: Problem,
    loss: MinimaxLoss,
    shrinkage: float,
    fit: tuple[list[Fraction], list[float], Fraction],
) -> Minimax:
    forecasts, bound = np.array(fit[1]), float(fit[2]) if fit[2] < _HUGE else math.inf
    forecasts.flags.writeable = False
    return Minimax(
        problem=problem,
        loss_name=loss,
        shrinkage=shrinkage,
        coefficients=tuple(map(printable, fit[0])),
        forecasts=forecasts,
        worst_case_loss=bound if bound >= fit[2] else math.nextafter(bound, math.inf),
    )


def _to_float(value: Fraction) -> float:
    return float(max(min(value, _HUGE), -_HUGE))


def _read_loss(loss: object) -> MinimaxLoss:
    kind = loss._kind if isinstance(loss, Loss) else loss.lower() if isinstance(loss, str) else None
    if kind not in ("brier", "log"):
        raise InputError(f"minimax takes loss 'brier' or 'log', not {value_text(kind or loss)}")
    return "log" if kind == "log" else "brier"


def _read_shrinkage(shrinkage: object) -> float:
    value = to_fraction(shrinkage, "shrinkage")
    if isinstance(shrinkage, bool) or not 0 <= value <= _MOST_SHRINKAGE:
        raise InputError(f"shrinkage must be a number from 0 to 1e6, not {value_text(shrinkage)}")
    return float(value)
