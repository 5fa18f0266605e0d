"""When long work shows its progress, and a bar for work of known size."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

QUIET_SECONDS = 1.0  # quicker work shows nothing, and does not pay for importing tqdm


def is_watched() -> bool:
    """Whether standard error goes to a terminal or a notebook."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, ValueError):
        return False


@contextmanager
def progress_bar(title: str, total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the amount done so far."""
    bars: list[Any] = []
    start, is_wanted = time.monotonic(), is_watched()

    def show(done: int) -> None:
        if is_wanted and not bars and time.monotonic() - start >= QUIET_SECONDS:
            from tqdm import tqdm

            bars.append(tqdm(desc=title, total=total, unit=unit, unit_scale=True, leave=False))
        for bar in bars:
            bar.update(done - bar.n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
