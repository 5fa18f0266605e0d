"""Columns as a dataframe."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from .._input.errors import InputError
from .._input.text import value_text
from .._input.types import Frame

_CONSTRUCTORS = {"pandas": "DataFrame", "polars": "DataFrame", "pyarrow": "table"}


def make_frame(columns: Mapping[str, Any], backend: str | None, preferred: str | None) -> Frame:
    """Without a `backend`: the library that the table came in, else the first one installed."""
    if backend == "dict":
        return cast(Frame, {name: np.asarray(column).tolist() for name, column in columns.items()})
    if backend is None:
        libraries = [name for name in (preferred, *_CONSTRUCTORS) if name in _CONSTRUCTORS]
        backend = next(filter(importlib.util.find_spec, libraries), None)
        if backend is None:
            raise ImportError("a dataframe needs pandas, Polars or pyarrow; or use backend='dict'")
    if not isinstance(backend, str) or backend not in _CONSTRUCTORS:
        raise InputError(
            f"backend must be 'pandas', 'polars', 'pyarrow' or 'dict', not {value_text(backend)}"
        )
    frame: Frame = getattr(importlib.import_module(backend), _CONSTRUCTORS[backend])(dict(columns))
    return frame
