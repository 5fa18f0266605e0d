"""What `Problem.estimate` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._base.types import Backend, Frame, unwrap
from .._pickling import pickled
from .._rates.estimates import Estimate, EstimatesFields
from .._rates.groups import question_record, restore_question
from .._read.numbers import to_integer
from .._read.writing import make_frame
from .._show.estimates import estimates_columns, estimates_explanation, estimates_summary
from .._show.html import estimates_html


@pickled
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates(EstimatesFields):
    """The rate in each of some groups, with the lowest and the highest that the tables allow.

    It iterates, and can be indexed, as rows with these exact fields: `group`, a dict of labels;
    `weight`; `estimate`, `low` and `high`, as probabilities; and `determined`, which says whether
    the tables fix the rate up to their own rounding and margins.

    Attributes:
        problem: The `Problem` that was asked.
        rows: Those rows.
        certificate: The proofs as plain data, which `verify` checks.
    """

    problem: Any  # a Problem, which is built on this class

    def to_frame(self, *, backend: Backend | None = None) -> Frame:
        """The estimates as a dataframe.

        Args:
            backend: The dataframe library. By default the population's own, or else one installed.

        Returns:
            The `by` columns, weight, estimate, low and high. Rates are probabilities.

        Raises:
            ImportError: The library is not installed.

        Example:
            >>> polls.estimate(by="age").to_frame(backend="dict")["low"]
            [0.595, 0.385, 0.295]
        """
        return make_frame(estimates_columns(self), backend, unwrap(self.problem).schema["backend"])

    def explain(self, group: int | None = None) -> str:
        """The rows of the tables that prove each bound.

        Args:
            group: The position of one group. By default, the first 50 are explained.

        Returns:
            Text with each bound as a sum of events.

        Raises:
            InputError: There is no such position.

        Example:
            >>> print(polls.estimate(where={"age": "30-44"}).explain().splitlines()[4])
              It is determined: the group is [two: age 18-44] - [one: age 18-29].
        """
        if group is not None:
            group = to_integer(group, "group", -len(self), len(self) - 1) % len(self)
        return estimates_explanation(self, group)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.rows)

    def __getitem__(self, position: int) -> Estimate:
        return self.rows[position]

    def _repr_html_(self) -> str:
        return estimates_html(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"question": question_record(self.question)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, question=restore_question(state["question"]))

    def __repr__(self) -> str:
        return estimates_summary(self)
