"""Whether a table is better served by a pool or by a problem."""

from __future__ import annotations

import numpy as np

from .._frames.roles import Roles
from .._frames.table import Table
from .._frames.values import read_values
from .fit import PoolData, float_weights
from .summary import disordered

_ROUNDING = 1e-5  # more than a float32's, as a share of the mean forecast


def suits_outcomes(pool: PoolData) -> bool:
    """Cells do as well for labels, and better where the event rate rises and falls."""
    return any(expert["kind"] != "label" for expert in pool["experts"]) and not disordered(pool)


def may_agree(table: Table, roles: Roles) -> bool:
    """Whether the forecasts have one mean, as those of a problem must."""
    columns = table.columns(roles.columns)
    weights = None if roles.weights is None else float_weights(columns[roles.weights])
    forecasts = (read_values(columns[name], "probability").numbers() for name in roles.experts)
    means = np.array([np.average(own, weights=weights) for own in forecasts])
    return bool(np.ptp(means) <= _ROUNDING * means.max())
