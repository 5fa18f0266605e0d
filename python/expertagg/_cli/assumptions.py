"""Assumptions as the command line takes them: as in Python, but with no need for quotes."""

from __future__ import annotations

import inspect
import re
from typing import Any

from .._rates.inquiry import Assumption
from ..assume import between, falls, rises, similar
from .arguments import UsageError

_CALL = re.compile(r"\s*(rises|falls|similar|between)\s*\((.*)\)\s*")
_ITEM = re.compile(r"""\s*((?:\[[^]]*]|"[^"]*"|'[^']*'|[^,])+)""")
_KEYWORD = re.compile(r"([a-z]+)\s*=\s*(.*)")


def read_assumption(text: str) -> Assumption:
    """As in "rises(age, within=[sex, area])"."""
    fault = UsageError(
        f"--assume takes rises(COLUMN), falls(COLUMN), similar(COLUMN, ratio=X) or between(LOW, "
        f"HIGH), with options such as within=[A, B], not {text!r}"
    )
    if not (call := _CALL.fullmatch(text)):
        raise fault
    items = [(_KEYWORD.fullmatch(item), item) for item in _ITEM.findall(call[2])]
    named = {match[1]: _value(match[2]) for match, _ in items if match}
    function: Any = {x.__name__: x for x in (between, falls, rises, similar)}[call[1]]
    try:
        bound = inspect.signature(function).bind(
            *(_value(x) for match, x in items if not match), **named
        )
    except TypeError:
        raise fault from None
    assumption: Assumption = function(*bound.args, **bound.kwargs)
    return assumption


def _value(text: str) -> Any:
    if (text := text.strip()).startswith("[") and text.endswith("]"):
        return list(map(_value, _ITEM.findall(text[1:-1])))
    return text.strip("\"'")
