"""The `table` of a problem, as far as the problem's own numbers bear on it."""

from __future__ import annotations

from fractions import Fraction

from ..basics import Record, require

LOOKUP = "that the `table` gives each new row the right reports, which takes the data to check"

_SUM_NOISE = 1e-9  # of a mean that was added up in floats


def check_lookup(table: Record, experts: list[Record], weights: list[Fraction]) -> None:
    """A cell's report is its outcomes' mean, or else the forecast that the cell holds."""
    rates = table["event_rates"]
    for layout, expert in zip(table["experts"], experts, strict=True):
        cells, cuts, predictions = layout["cells"], layout["cuts"], expert["predictions"]
        require(
            len(set(map(tuple, cells))) == len(predictions), "the table's cells are not distinct"
        )
        if rates is not None:
            excess = [Fraction(0)] * len(cells)
            for report, weight, rate in zip(expert["report_of_state"], weights, rates, strict=True):
                excess[report] += weight * (rate - predictions[report])
            require(not any(excess), "the table's outcomes do not give its reports")
            continue
        ends, slack = [0, *(cuts or ()), 1], expert["noise"] + _SUM_NOISE
        for (value, *_), prediction in zip(cells, predictions, strict=True):
            is_own = value is not None and (
                value == prediction
                if cuts is None
                else ends[value] - slack <= prediction <= ends[value + 1] + slack
            )
            require(is_own, "the table's lookup sends a forecast to another forecast's report")
