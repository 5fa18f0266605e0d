"""Pictures for several outcomes and for learning from areas."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._api.estimates import Estimates
from .._base.errors import InputError
from .._base.text import listed
from .._base.types import unwrap
from .._model.control import controlled
from .._rates.estimates import SampledEstimate
from .._rates.features import value_label
from .._rates.groups import read_question
from .._rates.learning import starting_rates
from .._rates.outcomes import OUTCOME
from .._rates.population import keys_text
from .._rates.source import rate_source
from .._show.estimates import (
    assumed,
    assumption_lines,
    assumption_mark,
    estimates_title,
    scale_of,
    unit_text,
)
from .canvas import AGGREGATE, INPUTS, axes_or_new, literal
from .data import plot_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CELLS = 400
_LARGEST_DOT = 120  # square points


def plot_crosstab(estimates: Estimates, *, ax: Axes | None = None) -> Axes:
    """Draw estimates as a shaded table, with each cell's bounds under its estimate.

    Args:
        estimates: From `Problem.estimate`, by at least two columns or with several outcomes. The
            last makes the table's columns.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: The estimates are by one column only, or have over 400 groups.

    Example:
        >>> votes = ea.RateTable("examples/ward_votes.csv", outcomes=["Blue", "Green", "Red"])
        >>> wards = ea.Problem.from_rate_tables([votes], "examples/ward_voters.csv", "voters")
        >>> ax = ea.plot_crosstab(wards.estimate("age", learn="ward"))
    """
    values, scale = plot_data(estimates, "estimates")["estimate"], scale_of(estimates)
    if len(by := estimates.question.by) < 2 or len(estimates) > _MOST_CELLS:
        raise InputError("plot_crosstab needs up to 400 groups by two columns; use plot_estimates")
    labels = [list(map(value_label, row.group.values())) for row in estimates]
    rows = list(dict.fromkeys(", ".join(own[:-1]) for own in labels))
    columns = list(dict.fromkeys(own[-1] for own in labels))
    level = estimates.inquiry and estimates.inquiry.confidence
    ax = axes_or_new(ax, height=1.5 + (0.8 if level else 0.55) * len(rows))
    table, size = (
        np.full((len(rows), len(columns)), np.nan),
        "small" if len(columns) < 6 else "xx-small",
    )
    for index, (own, row, value) in enumerate(zip(labels, estimates, values, strict=True)):
        y, x = rows.index(", ".join(own[:-1])), columns.index(own[-1])
        table[y, x] = value
        marks = {*assumed(estimates, index, "low"), *assumed(estimates, index, "high")}
        ends = f"{' to '.join(scale.ends(row.low, row.high, 2))} {assumption_mark(sorted(marks))}"
        if isinstance(row, SampledEstimate):
            ends += f"\nCI {' to '.join(scale.ends(row.ci_low, row.ci_high, 2))}"
        ax.text(x, y, scale.text(row.estimate, digits=2), ha="center", va="bottom", weight="bold")
        ax.text(x, y + 0.05, ends.strip(), ha="center", va="top", size=size)
    # The darkest half of the colours is left out, so that black text stays legible.
    finite = values[np.isfinite(values)]
    low, high = finite.min(initial=0), finite.max(initial=0)
    ax.imshow(table, cmap="Blues", vmin=low, vmax=2 * high - low or 1, aspect="auto")
    ax.set_xticks(range(len(columns)), [literal(x, 16) for x in columns], size=size)
    ax.set_yticks(range(len(rows)), list(map(literal, rows)))
    interval = f", at the sampled rates, and a {100 * level:g}% interval" if level else ""
    notes = [by[-1], f"estimates, with proved bounds{interval}", *assumption_lines(estimates)]
    ax.set(xlabel="\n".join(literal(x, 90) for x in notes), ylabel=literal(listed(by[:-1])))
    ax.set_title(literal(estimates_title(estimates), 80), size="medium")
    return ax


def plot_areas(
    estimates: Estimates, where: Mapping[str, Hashable], *, ax: Axes | None = None
) -> Axes:
    """Draw each area's rate against one group's share of it, with the line that was fitted.

    The line runs from everyone else's estimate, at a share of 0, to the group's at a share of 1.
    The less of that range the areas cover, the more the estimate is an extrapolation.

    Args:
        estimates: From `Problem.estimate` with `learn`.
        where: The group's labels, and the outcome if there are several.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Raises:
        ImportError: matplotlib is not installed.
        InputError: The estimates did not learn, or `where` is not one group and one outcome.

    Example:
        >>> votes = ea.RateTable("examples/ward_votes.csv", outcomes=["Blue", "Green", "Red"])
        >>> wards = ea.Problem.from_rate_tables([votes], "examples/ward_voters.csv", "voters")
        >>> ax = ea.plot_areas(wards.estimate(learn="ward"), {"age": "65+", "outcome": "Blue"})
    """
    if not isinstance(estimates, Estimates) or (learn := estimates.question.learn) is None:
        raise InputError("plot_areas takes what estimate(learn=...) gives")
    source = rate_source(estimates.problem)
    published, keys = source.published, read_question(source.published, [], where).where
    outcome = [x for x in keys if published.has_outcomes and x.column == OUTCOME]
    group = [x for x in keys if not outcome or x.column != OUTCOME]
    if not group or [len(x.codes) for x in outcome] != [1] * published.has_outcomes:
        raise InputError("where= must name a group, and one outcome if there are several")
    with controlled() as control:
        ranges = source.ranges_to_ask(unwrap(estimates.problem), control)
        rates = np.array(starting_rates(published, ranges, learn, control)[0])
    people, everyone, own = published.population, *np.zeros((2, published.population.states))
    for weights, chosen in ((everyone, outcome), (own, keys)):
        weights[people.members(chosen)] = np.array(people.weights, float)[people.members(chosen)]
    sizes, inside, events = (
        np.bincount(people.features[learn].codes, x) for x in (everyone, own, everyone * rates)
    )
    ends = [published.per * (x @ rates) / (x.sum() or np.nan) for x in (everyone - own, own)]
    ax, shown = axes_or_new(ax), sizes > 0
    shares, dots = inside[shown] / sizes[shown], _LARGEST_DOT * sizes[shown] / sizes.max()
    ax.scatter(
        shares,
        published.per * events[shown] / sizes[shown],
        dots,
        INPUTS[0],
        alpha=0.5,
        lw=0,
        label=literal(learn),
    )
    ax.plot([0, 1], ends, color=AGGREGATE, marker="o", clip_on=False, label="fitted line")
    what = f"share with {keys_text(outcome)}" if outcome else "rate"
    unit = ", %" if published.per == 100 else unit_text(published.per)
    ax.set(
        xlim=(0, 1),
        xlabel=literal(f"share with {keys_text(group)}", 70),
        ylabel=literal(what + unit, 60),
    )
    ax.legend(frameon=False)
    return ax
