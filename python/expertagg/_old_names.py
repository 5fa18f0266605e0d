"""The private names that pickles of version 0.1.0 hold. New pickles use `_pickling` alone."""

from __future__ import annotations

import sys
from types import ModuleType, SimpleNamespace
from typing import Any

from ._api.problem import Problem
from ._base.text import LongFraction
from ._base.types import wrap
from ._forecasts.source import restore_problem
from ._model.expert import restore_expert
from ._model.inputs import Inputs
from ._model.loss import restore_loss
from ._pickling import KINDS

_MODULES = (
    *("_callable_loss", "_comparison", "_control", "_distribution", "_errors", "_expert"),
    *("_files._cells", "_files._grid", "_inputs", "_loss", "_minimax", "_problem", "_reconcile"),
    *("_report", "_result", "_tables._prediction", "_text", "_undominated", "_verify.findings"),
)


def serve() -> None:
    """Make each old module importable. They all hold every name, since none was used twice."""
    for name in _MODULES:
        module = sys.modules[f"{__package__}.{name}"] = ModuleType(f"{__package__}.{name}")
        vars(module).update(
            KINDS,
            Inputs=SimpleNamespace,
            _LongFraction=LongFraction,
            restore_expert=restore_expert,
            restore_loss=restore_loss,
            restore_problem=_restore_problem,
        )


def _restore_problem(inputs: SimpleNamespace, *parts: Any) -> Problem:
    return wrap(Problem, restore_problem(Inputs(**vars(inputs)), *parts))
