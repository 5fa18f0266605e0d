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
def progress_bar(is_wanted: bool | None = None, **style: Any) -> Iterator[Callable[..., None]]:
    """Gives a function to call with the amount done so far, and perhaps a text to show.

    By default, the bar shows only to someone who is watching, and once the work has taken a while.
    """
    bars: list[Any] = []
    due = time.monotonic() + (0 if is_wanted else QUIET_SECONDS)
    is_wanted = is_watched() if is_wanted is None else is_wanted

    def show(done: int, text: str = "reading") -> None:
        if is_wanted and not bars and time.monotonic() >= due:
            from tqdm import tqdm

            bars.append(tqdm(desc=text, unit_scale=True, leave=False, **style))
        for bar in bars:
            bar.desc = text
            bar.update(done - bar.n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
