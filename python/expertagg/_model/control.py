"""Calls into the C++ core: its errors, its limits on time and threads, and its progress."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from .. import _core
from .._base.errors import InputError, SolverError, TimeLimitError
from .._base.limits import MAX_THREADS
from .._base.progress import QUIET_SECONDS, is_watched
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
    line = _StatusLine(0.0 if progress is True else QUIET_SECONDS)
    listener: Callable[[Progress], object] | None
    if progress is None or isinstance(progress, bool):
        listener = line.show if progress or (progress is None and is_watched()) else None
    elif callable(progress):
        listener = progress
    else:
        raise InputError(
            f"progress must be None, True, False or a function, not {value_text(progress)}"
        )
    start = time.monotonic()

    def report(stage: str, step: int, gap: float | None) -> None:
        if listener is not None:
            listener(Progress(stage, step, gap, time.monotonic() - start))

    try:
        with core_errors():
            yield _core.Control(seconds, threads, None if listener is None else report)
    finally:
        line.close()


def _read_seconds(time_limit: object) -> float | None:
    if time_limit is None or (isinstance(time_limit, float) and time_limit == math.inf):
        return None
    seconds = to_fraction(time_limit, "time_limit")
    if seconds < 0:
        raise InputError(f"time_limit must be 0 or more seconds, not {value_text(seconds)}")
    return float(seconds) if seconds < _FOREVER else None


class _StatusLine:
    """A tqdm line that appears once the work has lasted `delay` seconds."""

    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._bar: Any = None

    def show(self, progress: Progress) -> None:
        if progress.seconds < self._delay:
            return
        gap = "" if progress.gap is None else f", gap {progress.gap:.2e}"
        text = f"{progress.stage}: step {progress.step:,}{gap} [{progress.seconds:.0f} s]"
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(desc=text, bar_format="{desc}", leave=False, miniters=1)
        self._bar.set_description_str(text, refresh=False)
        self._bar.update()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
