"""Experts over one population, and what their reports reveal together."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from .. import _core
from .._base.errors import DEFAULT_MAX_RAYS, MAX_RAYS, InputError, TimeLimitError
from .._base.text import printable, value_text
from .._base.types import ColumnKey, Handle, Number, Numbers, Outcome, TableLike, unwrap, wrap
from .._forecasts.model_source import with_models
from .._forecasts.models import build_model_problem
from .._forecasts.roles import read_roles
from .._forecasts.source import build_problem, restore_problem
from .._forecasts.states import reduce_table
from .._model.control import ProgressOption, controlled, core_errors
from .._model.distribution import Distribution
from .._model.expert import Adjustment, Aggregate, Expert, Report, restore_expert
from .._model.inputs import Inputs, is_auto, read_inputs
from .._model.loss import LossOption
from .._model.problem import ExpertOption, ProblemData
from .._model.system import linear_system
from .._pickling import pickled
from .._rates.assembly import read_published
from .._rates.estimates import estimate_groups
from .._rates.groups import column_named, read_question
from .._rates.inquiry import Assumption, read_inquiry, standard_column
from .._rates.margins import Margins
from .._rates.published import cautions_of
from .._rates.rate_table import RateTable
from .._rates.source import build_rate_problem, rate_source, restore_rate_problem
from .._read.numbers import to_flag, to_integer
from .._read.open import open_table
from .._read.sequences import read_column, read_numbers
from .estimates import Estimates
from .reading import Reading


@pickled
class StateBounds(list[tuple[Fraction, Fraction]]):
    """A list of (low, high). With the `status` "time_limit", they hold but may be too wide."""

    def __init__(self, bounds: Iterable[tuple[Fraction, Fraction]], are_tight: bool) -> None:
        super().__init__(bounds)
        self.status: Literal["optimal", "time_limit"] = "optimal" if are_tight else "time_limit"

    def __repr__(self) -> str:
        note = "" if self.status == "optimal" else " (time_limit: some may be too wide)"
        return super().__repr__() + note


Columns: TypeAlias = ColumnKey | Sequence[ColumnKey]
_Bands: TypeAlias = Mapping[str, Iterable[Hashable] | None]
ByOption: TypeAlias = str | _Bands | Sequence[str | _Bands] | None
BinsOption: TypeAlias = int | str | Numbers | None


@pickled
class Problem(Handle[ProblemData]):
    """Calibrated experts over the same states.

    Args:
        experts: A list, or a dict by name. A plain sequence of forecasts stands for an `Expert`,
            and so does a `Result`.
        prior: Each state's probability. They sum to 1. By default it is that of a `Result` among
            the experts, or else states are equally likely.
        weights: In place of `prior`: each state's size, on any scale.
        tolerance: How far each report may move to make the experts agree, or "auto" for the least
            that works. The rounding noise of floats needs none.
        use_bounds: Whether states whose event probability is forced to 0 or 1 become observable.
        time_limit: Seconds for making the reports agree, after which TimeLimitError is raised.

    Raises:
        InconsistentExpertsError: No event probabilities explain the reports within the tolerance.
        InputError: An argument cannot be used.

    Example:
        >>> ea.Problem({"clinic": [0.3, 0.3, 0.7], "insurer": [0.1, 0.6, 0.6]})
        <Problem: 2 experts (clinic and insurer) over 3 states, rank 3, base rate 0.433333>
    """

    def __init__(
        self,
        experts: Iterable[Expert | Aggregate | Numbers]
        | Mapping[Any, Expert | Aggregate | Numbers],
        prior: Numbers | None = None,
        weights: Numbers | None = None,
        tolerance: Number | None = None,
        use_bounds: bool = False,
        *,
        time_limit: float | None = None,
    ) -> None:
        inputs = read_inputs(experts, prior, weights, tolerance, use_bounds)
        self._data = build_problem(
            inputs, None, auto_tolerance=is_auto(tolerance), time_limit=time_limit
        )

    @staticmethod
    def from_table(
        table: TableLike,
        forecasts: Columns | None = None,
        weights: ColumnKey | None = None,
        groups: Columns | Mapping[Any, Columns] | None = None,
        outcome: ColumnKey | None = None,
        bins: BinsOption | Mapping[Any, BinsOption] = None,
        tolerance: Number | None = None,
        *,
        event: Outcome | None = None,
        event_counts: ColumnKey | None = None,
        use_bounds: bool = False,
        time_limit: float | None = None,
    ) -> Problem:
        """A problem from a table with one row per case or group and one column per expert.

        A column is given by its name or its position.

        Args:
            table: A dataframe, eager or lazy, a dict of columns, a 2-D array, or a file's path.
            forecasts: The experts' columns. By default, all that have no other role.
            weights: The column that says how many cases each row stands for, on any scale.
            groups: Columns that split an expert's cells, so that equal forecasts in different
                groups are calibrated apart. A dict gives them by expert.
            outcome: The column to calibrate each expert on first: 0 and 1, labels, or a group's
                event rate. The experts' columns may then hold any scores or labels.
            bins: A number of bins of equal weight, a list of cut points, or "auto". A dict gives
                them by expert.
            tolerance: How far each report may move, or "auto" for the least that works.
            event: The outcome that is the event, such as "yes".
            event_counts: In place of `outcome`: the column that counts the events among each
                row's `weights` cases.
            use_bounds: Whether states that must be 0 or 1 become observable.
            time_limit: Seconds for making the reports agree, after which TimeLimitError is raised.

        Returns:
            A problem whose states are the distinct combinations of reports. State i is not row i:
            `predict` gives an answer by row.

        Raises:
            InconsistentExpertsError: The columns disagree by more than the tolerance.
            InputError: A column or a value cannot be used. The message names its row.

        Example:
            >>> cases = {"grade": ["a", "a", "b", "b"], "ill": [0, 1, 1, 1]}
            >>> ea.Problem.from_table(cases, outcome="ill").reports
            (<Report grade[a]=0.5>, <Report grade[b]=1>)
        """
        source = open_table(table)
        roles = read_roles(
            source,
            forecasts=forecasts,
            weights=weights,
            groups=groups,
            outcome=outcome,
            bins=bins,
            event=event,
            event_counts=event_counts,
        )
        reports, sizes, schema, reading = reduce_table(source, roles)
        experts = [
            restore_expert(len(sizes), own.predictions, own.codes, name, own.groups, own.noise)
            for name, own in reports.items()
        ]
        inputs = read_inputs(experts, None, sizes, tolerance, use_bounds)
        data = build_problem(
            inputs, schema, auto_tolerance=is_auto(tolerance), time_limit=time_limit
        )
        data.source.readings = [reading]
        return wrap(Problem, data)

    @staticmethod
    def from_rate_tables(
        tables: Mapping[str, TableLike | RateTable] | Sequence[TableLike | RateTable],
        population: TableLike | Margins | None = None,
        weights: ColumnKey | None = None,
        tolerance: Number | None = None,
        *,
        time_limit: float | None = None,
    ) -> Problem:
        """A problem from published tables of one rate, and the population that they describe.

        Each row says that the rate among its people is the printed one, give or take its rounding
        and any margin. Rows may overlap, be totals or be suppressed.

        Args:
            tables: A dict by name, or a list. Each is a dataframe, a dict of columns, a file's path
                or a `RateTable`. Its key columns are those that the population has too, and hold
                labels, or bands such as "18-24", "under 30" and "65+".
            population: One row per person, or per group of people. A lazy frame stays lazy.
                Or `Margins`, or None to count people by the tables' own denominators.
            weights: The population's column that says how many people each row stands for.
            tolerance: How much further each rate may be off, as a probability, or "auto" for the
                least that works. Bounds then allow twice that.
            time_limit: Seconds for making the reports agree, after which TimeLimitError is raised.

        Returns:
            A problem whose states are the population's distinct rows, and whose experts are the
            tables. A UserWarning says if the inputs give a reason to doubt how they were read.

        Raises:
            InconsistentExpertsError: Some rows cannot all be right. The message names them.
            InputError: A label, a band or a rate cannot be used. The message names its row.

        Example:
            >>> table = {"age": ["under 30", "30+"], "rate": ["60%", "35%"]}
            >>> ea.Problem.from_rate_tables({"poll": table}, {"age": [25, 35, 35, 70]})
            <Problem: 2 rates from 1 table (poll), for a population of 4 in 3 groups by age>
        """
        published = read_published(tables, population, weights, time_limit)
        for caution in cautions_of(published):
            warnings.warn(caution, stacklevel=2)
        return wrap(Problem, build_rate_problem(published, tolerance, time_limit))

    @staticmethod
    def from_models(
        models: Mapping[str, object] | Sequence[object],
        rows: TableLike,
        weights: ColumnKey | None = None,
        *,
        time_limit: float | None = None,
    ) -> Problem:
        """A problem from fitted classifiers, each on its own features, and rows without outcomes.

        A leaf of a scikit-learn tree is a report, and leaves are reconciled by their sizes. A fit
        keeps the trees' conditions, so it predicts from features alone. The event is the second of
        a model's two classes.

        Args:
            models: A dict by name, or a list. A forest counts as its trees. Any other classifier,
                or an earlier `Result` or `Minimax`, is taken by its scores, and the fit then needs
                it to predict.
            rows: The population, with the models' features by name, or else in their order.
            weights: The column that says how many cases each row stands for, on any scale.
            time_limit: Seconds for making the reports agree, after which TimeLimitError is raised.

        Returns:
            A problem whose states are the combinations of leaves among the rows. A UserWarning
            names a model that has class weights, or that disagrees beyond sampling error.

        Raises:
            InputError: A model, a column or a value cannot be used.

        Example:
            >>> from sklearn.tree import DecisionTreeClassifier
            >>> tree = DecisionTreeClassifier().fit([[20], [20], [60], [60]], [0, 1, 1, 1])
            >>> ea.Problem.from_models({"north": tree}, {"age": [30, 50]}).reports
            (<Report north[age <= 40]=0.5>, <Report north[age > 40]=1>)
        """
        data, cautions = build_model_problem(models, rows, weights, time_limit)
        for caution in cautions:
            warnings.warn(caution, stacklevel=2)
        return wrap(Problem, data)

    def reading(self) -> Reading:
        """How the tables were read: the role of each line, and the options behind each guess.

        Returns:
            A report that prints, and has `to_frame()`. A saved problem keeps only its rates.

        Example:
            >>> polls.reading().options["one"]["per"]
            100
        """
        return Reading(self._data.source.readings, self._data.schema["backend"])

    def estimate(
        self,
        by: ByOption = None,
        where: Mapping[str, Hashable | Iterable[Hashable]] | None = None,
        *,
        versus: Mapping[str, Hashable | Iterable[Hashable]] | None = None,
        ratio: bool = False,
        standardize: str | Mapping[str, Mapping[Hashable, Number]] | None = None,
        assume: Assumption | Iterable[Assumption] | None = None,
        confidence: Number = 0.95,
        learn: str | None = None,
        time_limit: float | None = None,
        progress: ProgressOption = None,
    ) -> Estimates:
        """The rate in groups of the population, for a problem from `from_rate_tables`.

        The bounds are exact, and assume only that the tables and the population are right. The
        estimate lies within them, and assumes that the tables' effects add up in log odds.

        Args:
            by: Columns of the population, or a dict that gives a column's bands, as in
                {"age": ["<40", "40+"], "sex": None}. An empty list gives a single group.
            where: For some columns, a label, a band or a list of those that people must have.
                With neither argument, each distinct row of the population is a group.
            versus: Labels of `by` columns. Each row is then its group's rate minus that of the
                group with these labels instead.
            ratio: Divide by that rate instead. `high` may then be infinite.
            standardize: A column. A group's rate is then the mean of its rates by that column,
                weighted as the whole population is. Or {column: {label: weight}}.
            assume: What `expertagg.assume` gives. Bounds and estimates then keep to it.
            confidence: Where a table is a sample, the level of `ci_low` and `ci_high`.
            learn: The column of areas. The estimate then uses how rates vary with the areas'
                make-up, and assumes that a group behaves alike in all. The bounds do not change.
            time_limit: Seconds, after which TimeLimitError is raised.
            progress: True or False to show or hide a status line, or a function that receives
                each `Progress`.

        Returns:
            Each group's weight, estimate, and lowest and highest rate, with proofs.

        Raises:
            InputError: A column or a label is not in the population, or the problem has none.
                Or the tables contradict an assumption.
            TimeLimitError: Time ran out.

        Example:
            >>> middle = polls.estimate(where={"age": "30-44"})[0]
            >>> float(middle.low), round(float(middle.estimate), 2), float(middle.high)
            (0.385, 0.4, 0.415)
        """
        published = rate_source(self).published
        if standardize is not None and by is None and not where:
            column = standard_column(published, standardize)
            by = [name for name in published.population.features if name != column]
        question = read_question(published, by, where)
        if learn is not None:
            question = question._replace(learn=column_named(published, learn, "learn="))
        inquiry = read_inquiry(
            published,
            question,
            versus=versus,
            ratio=ratio,
            standardize=standardize,
            assume=assume,
            confidence=confidence,
        )
        with controlled(time_limit, None, progress) as control:
            rows, certificate, notes = estimate_groups(self, question, inquiry, control)
        question.notes.extend(notes)
        return Estimates(
            problem=self, rows=rows, certificate=certificate, question=question, inquiry=inquiry
        )

    @property
    def experts(self) -> tuple[Expert, ...]:
        """The input experts, after any `adjustments`."""
        return self._data.experts

    @property
    def names(self) -> tuple[str, ...]:
        """The experts' names, all different."""
        return self._data.names

    @property
    def states(self) -> int:
        """The number of states, those of zero weight included."""
        return self._data.states

    @cached_property
    def prior(self) -> tuple[Fraction, ...]:
        """The probability of each state."""
        return self._data.prior

    @property
    def rank(self) -> int:
        """The dimension of the observable space."""
        return self._data.core.rank

    @property
    def base_rate(self) -> Fraction:
        """The probability of the event."""
        return printable(self._data.core.base_rate)

    @property
    def tolerance(self) -> Fraction | None:
        """The tolerance given, or the one that "auto" found to be needed."""
        return self._data.tolerance

    @cached_property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """The reports that were moved, by rounding noise or within `tolerance`."""
        return self._data.adjustments

    @property
    def reports(self) -> tuple[Report, ...]:
        """Every report, as certificates number them. Those from `use_bounds` come last."""
        return self._data.reports

    def linear_system(self, *, exact: bool = True) -> tuple[Any, Any]:
        """The A and b of calibration, A y = b, where y[i] is P(state i and the event).

        A has a row for each of `reports`, with its chance in each state.

        Args:
            exact: Whether to give Fractions, or else a SciPy CSR array and a NumPy array.

        Returns:
            The pair (A, b). An exact A is a tuple of dense rows.

        Raises:
            ImportError: SciPy is needed, and is not installed.
            InputError: An exact A would be too large; each report's `probabilities` is its row.

        Example:
            >>> A, b = problem.linear_system()
            >>> [int(chance) for chance in A[0]], b[0]
            ([1, 1, 0], Fraction(1, 5))
        """
        return linear_system(self._data, to_flag(exact, "exact"))

    def distribution(self, expert: ExpertOption) -> Distribution:
        """How often an expert gives each forecast.

        Args:
            expert: An input's name or index, an `Expert`, or one forecast per state.

        Returns:
            The distribution of its forecasts under the prior.

        Raises:
            InputError: There is no such input, or the expert has other states.

        Example:
            >>> problem.distribution("clinic")
            <Distribution: 0.3 (mass 0.666667) and 0.7 (mass 0.333333)>
        """
        return self._data.distribution(expert)

    def expected_loss(self, expert: ExpertOption, loss: LossOption = "brier") -> Fraction | float:
        """The mean loss of an expert, taking it to be calibrated.

        Args:
            expert: An input's name or index, an `Expert`, or one forecast per state.
            loss: Anything that `Loss` takes.

        Returns:
            A Fraction if the loss is rational, and otherwise a float.

        Raises:
            InputError: The expert or the loss cannot be used.

        Example:
            >>> problem.expected_loss("clinic")
            Fraction(21, 100)
        """
        return self._data.expected_loss(expert, loss)

    def event_mass(self, vector: Numbers) -> Fraction | None:
        """What the reports say of a weighted set of states.

        Args:
            vector: A number for each state.

        Returns:
            The sum of vector[i] * P(state i and the event), or None if the reports leave it open.

        Raises:
            InputError: `vector` does not have one number per state.

        Example:
            >>> problem.event_mass([0, 1, 0])
            Fraction(1, 6)
        """
        column = read_column(vector, "vector")
        self._data.check_states(len(column.codes), "vector")
        with core_errors():
            return self._data.core.event_mass(column.expand(read_numbers(column)))

    def is_constructible(self, expert: ExpertOption) -> bool:
        """Whether the inputs alone prove that an expert is calibrated.

        Args:
            expert: An input's name or index, an `Expert`, or one forecast per state.

        Returns:
            True if each of its reports is observable, and has the event rate that it forecasts.

        Raises:
            InputError: There is no such input, or the expert has other states.

        Example:
            >>> problem.is_constructible([0.1, 0.5, 0.7])
            True
        """
        with core_errors():
            return self._data.core.is_constructible(unwrap(self._data.expert(expert)).merged)

    def extreme_rays(
        self,
        *,
        max_rays: int = DEFAULT_MAX_RAYS,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: ProgressOption = None,
    ) -> list[tuple[Fraction, ...]]:
        """The extreme rays of the observable cone: the finest sets whose event rate is known.

        Args:
            max_rays: The most rays that the enumeration may hold at once.
            time_limit: Seconds, after which TimeLimitError is raised.
            threads: The most threads to use. The answer does not depend on it.
            progress: True or False to show or hide a status line, or a function that receives
                each `Progress`. By default long work shows one on a terminal or in a notebook.

        Returns:
            Vectors over the states, each summing to 1.

        Raises:
            InputError: There are more than `max_rays`.
            TimeLimitError: Time ran out.

        Example:
            >>> len(problem.extreme_rays())
            3
        """
        max_rays = to_integer(max_rays, "max_rays", 1, MAX_RAYS)
        with controlled(time_limit, threads, progress) as control:
            return [tuple(ray) for ray in self._data.core.extreme_rays(max_rays, control)]

    def state_bounds(
        self,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: ProgressOption = None,
    ) -> StateBounds:
        """The event probabilities that the reports allow in each state.

        Each report may be anywhere within its range and the tolerance; one that "auto" found counts
        twice. A state of a problem from `from_table` merges all the rows with the same reports, and
        its bounds are for those rows together: the rate in any one of them may lie outside.

        Args:
            time_limit: Seconds, after which the bounds proved so far are returned. They hold, but
                some may be wider than they need be.
            threads: The most threads to use. The answer does not depend on it.
            progress: True or False to show or hide a status line, or a function that receives
                each `Progress`. By default long work shows one on a terminal or in a notebook.

        Returns:
            A list of the least and the greatest, for each state. Its `status` is "optimal", or
            "time_limit" if some may be too wide.

        Raises:
            InputError: An option cannot be used.

        Example:
            >>> problem.state_bounds()[1]
            (Fraction(1, 2), Fraction(1, 2))
        """
        with controlled(time_limit, threads, progress) as control:
            try:
                return StateBounds(*self._data.state_bounds(control))
            except (_core.TimeLimitError, TimeLimitError):
                return StateBounds([(Fraction(0), Fraction(1))] * self.states, are_tight=False)

    def __getstate__(self) -> dict[str, Any]:
        return self._data.source.pickled_state(self._data)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "rate_tables" in state:
            self._data = restore_rate_problem(state["rate_tables"])
            return
        inputs, sources = Inputs(**state["inputs"]), state["sources"]
        self._data = restore_problem(inputs, sources, state["pinning_proof"], state["schema"])
        if "models" in state:
            self._data = with_models(self._data, *state["models"])

    def __repr__(self) -> str:
        return "\n".join([f"<Problem: {self._data.source.summary(self._data)}>", *self._data.notes])


def read_problem(problem: object) -> ProblemData:
    """The data behind a `problem` argument."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {value_text(problem)}")
    return unwrap(problem)
