"""The files that a solving command is asked to write, checked before any long work."""

from __future__ import annotations

import importlib.util
from argparse import Namespace
from pathlib import Path

from .._files import table_encoder
from .arguments import UsageError
from .files import check_destinations

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_outputs(options: Namespace, sources: list[str]) -> None:
    check_destinations(sources, [options.save, options.output, options.plot])
    if options.output:
        table_encoder(options.output)
    if options.plot and Path(options.plot).suffix.lower() not in _PLOT_SUFFIXES:
        raise UsageError(f"--plot takes a file that ends in {', '.join(_PLOT_SUFFIXES)}")
    if options.plot and importlib.util.find_spec("matplotlib") is None:
        raise ImportError("--plot needs matplotlib: pip install matplotlib")
