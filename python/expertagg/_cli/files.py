"""The files that the commands read and write."""

from __future__ import annotations

import codecs
import errno
import importlib.util
import os
from argparse import Namespace
from pathlib import Path

from .._api.minimax import Minimax
from .._api.pool import Pool
from .._api.result import Result
from .._base.errors import InputError
from .._read.files import TableFile, open_file
from .._read.writing import table_encoder
from .._saving.files import load
from .arguments import UsageError

Forecaster = Result | Minimax | Pool
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def is_saved_file(path: str) -> bool:
    if Path(path).suffix.lower() == ".json":
        return True
    if not Path(path).is_file():
        return False  # a pipe can be read only once
    with open(path, "rb") as file:
        return file.read(64).removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{")


def file_of(options: Namespace) -> TableFile:
    delimiter = "\t" if options.delimiter in ("tab", "\\t") else options.delimiter
    return open_file(
        options.file,
        delimiter=delimiter,
        decimal=options.decimal,
        encoding=options.encoding,
        sheet=options.sheet,
    )


def forecast_columns(options: Namespace, names: list[str]) -> list[str] | None:
    """--forecasts, which also takes several names with commas between them."""
    parts = ([given] if given in names else given.split(",") for given in options.forecasts or ())
    return [name for part in parts for name in part] or None


def load_result(path: str) -> Forecaster:
    saved = load(path)
    if not isinstance(saved, Forecaster):
        raise InputError(
            f"{path} holds {'an expert' if hasattr(saved, 'predictions') else 'a problem'}, "
            "not a result; make one with aggregate --save"
        )
    return saved


def check_destinations(sources: list[str], destinations: list[str | None]) -> None:
    """Before any long work: every output has a folder, and none replaces an input or another."""
    taken = {os.path.realpath(source) for source in sources}
    for destination in filter(None, destinations):
        path = os.path.realpath(destination)
        if path in taken:
            raise UsageError(
                f"{destination} would be overwritten; choose another name for the output"
            )
        if not os.path.isdir(os.path.dirname(path)):
            raise FileNotFoundError(errno.ENOENT, "its folder does not exist", destination)
        taken.add(path)


def check_outputs(options: Namespace, sources: list[str]) -> None:
    check_destinations(sources, [options.save, options.output, options.plot])
    if options.output:
        table_encoder(options.output)
    if options.plot and Path(options.plot).suffix.lower() not in _PLOT_SUFFIXES:
        raise UsageError(f"--plot takes a file that ends in {', '.join(_PLOT_SUFFIXES)}")
    if options.plot and importlib.util.find_spec("matplotlib") is None:
        raise ImportError("--plot needs matplotlib: pip install matplotlib")
