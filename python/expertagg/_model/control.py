"""Calls into the C++ core: its errors, its limits on time and threads, and its progress."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from .. import _core
from .._base.errors import MAX_THREADS, InputError, RankLimitError, SolverError, TimeLimitError
from .._base.progress import is_watched, progress_bar
from .._base.text import value_text
from .._pickling import pickled
from .._read.numbers import to_fraction, to_integer

_FOREVER = 10**9  # seconds


@pickled
class Progress(NamedTuple):
    """What a `progress=` callback receives. `gap` is the loss minus its bound, once known."""

    stage: str
    step: int
    gap: float | None
    seconds: float


ProgressOption: TypeAlias = Callable[[Progress], object] | bool | None


@contextmanager
def core_errors(prefix: str = "") -> Iterator[None]:
    """Raise the core's errors as the public ones."""
    try:
        yield
    except _core.TimeLimitError as error:
        raise TimeLimitError(f"{prefix}{error.args[0]}") from None
    except _core.SolverError as error:
        raise SolverError(f"{prefix}{error.args[0]}") from None
    except _core.RankLimitError as error:
        refusal = RankLimitError(f"{prefix}{error.args[0]}")
        refusal.limit = error.limit
        raise refusal from None
    except _core.InputError as error:
        raise InputError(f"{prefix}{error.args[0]}") from None


@contextmanager
def controlled(
    time_limit: float | None = None, threads: int | None = None, progress: ProgressOption = None
) -> Iterator[_core.Control]:
    """Check the options of a long call, show its progress and translate its errors."""
    seconds = _read_seconds(time_limit)
    if threads is not None:
        threads = to_integer(threads, "threads", 1, MAX_THREADS)
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(
            f"progress must be None, True, False or a function, not {value_text(progress)}"
        )
    start, calls = time.monotonic(), itertools.count(1)

    def report(stage: str, step: int, gap: float | None) -> None:
        seconds, shown = time.monotonic() - start, "" if gap is None else f", gap {gap:.2e}"
        if callable(progress):
            progress(Progress(stage, step, gap, seconds))
        show(next(calls), f"{stage}: step {step:,}{shown} [{seconds:.0f} s]")

    is_heard, wants_bar = (
        is_watched() if progress is None else progress,
        not callable(progress) and progress,
    )
    with progress_bar(wants_bar, bar_format="{desc}", miniters=1) as show, core_errors():
        yield _core.Control(seconds, threads, None if is_heard is False else report)


def _read_seconds(time_limit: object) -> float | None:
    if time_limit is None or (isinstance(time_limit, float) and time_limit == math.inf):
        return None
    seconds = to_fraction(time_limit, "time_limit")
    if seconds < 0:
        raise InputError(f"time_limit must be 0 or more seconds, not {value_text(seconds)}")
    return float(seconds) if seconds < _FOREVER else None
