"""What `Problem.estimate` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError
from .._base.text import value_text
from .._base.types import Backend, Frame, Number, unwrap
from .._pickling import pickled
from .._rates.estimates import EstimateRow, EstimatesFields
from .._rates.groups import question_record, restore_question
from .._rates.inquiry import inquiry_record, restore_inquiry
from .._read.numbers import to_fraction, to_integer
from .._read.writing import make_frame
from .._show.estimates import estimates_columns, estimates_summary
from .._show.html import estimates_html
from .._show.proofs import estimates_explanation

_LARGEST_UNIT = 10**100


@pickled
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates(EstimatesFields):
    """The rate in each of some groups, with the lowest and the highest that the tables allow.

    It iterates, and can be indexed, as rows with these exact fields: `group`, a dict of labels;
    `weight`; `estimate`, `low` and `high`, as probabilities; and `determined`, which says whether
    the tables fix the rate up to their own rounding and margins. Where a table is a sample, the
    floats `ci_low` and `ci_high` follow: an approximate confidence interval.

    Attributes:
        problem: The `Problem` that was asked.
        rows: Those rows.
        certificate: The proofs as plain data, which `verify` checks.
    """

    problem: Any  # a Problem, which is built on this class

    def to_frame(
        self, *, backend: Backend | None = None, per: Number = 1, full: bool = False
    ) -> Frame:
        """The estimates as a dataframe.

        Args:
            backend: The dataframe library. By default the population's own, or else one installed.
            per: The unit of rates and differences, such as 100_000. Ratios have none.
            full: Add `determined`, and the estimate and bounds as numbers of events: `count`,
                `count_low` and `count_high`. A ratio or a standardized rate has no count.

        Returns:
            The `by` columns, weight, estimate, low and high, and for a sample ci_low and ci_high.

        Raises:
            ImportError: The library is not installed.
            InputError: `per` is not above 0.

        Example:
            >>> polls.estimate(by="age").to_frame(backend="dict", per=100)["low"]
            [59.5, 38.5, 29.5]
        """
        if not 0 < (unit := to_fraction(per, "per")) < _LARGEST_UNIT:
            raise InputError(f"per must be above 0, such as 100_000, not {value_text(per)}")
        columns = estimates_columns(self, unit, full=full)
        return make_frame(columns, backend, unwrap(self.problem).schema["backend"])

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

    def __iter__(self) -> Iterator[EstimateRow]:
        return iter(self.rows)

    def __getitem__(self, position: int) -> EstimateRow:
        return self.rows[position]

    def _repr_html_(self) -> str:
        return estimates_html(self)

    def __getstate__(self) -> dict[str, Any]:
        inquiry = self.inquiry and inquiry_record(self.inquiry)
        return vars(self) | {"question": question_record(self.question), "inquiry": inquiry}

    def __setstate__(self, state: dict[str, Any]) -> None:
        inquiry = state.get("inquiry") and restore_inquiry(state["inquiry"])
        vars(self).update(state, question=restore_question(state["question"]), inquiry=inquiry)

    def __repr__(self) -> str:
        return estimates_summary(self)
