"""The command's arguments."""

from __future__ import annotations

import argparse
from typing import NoReturn

from .._core import __version__
from .._model.loss import NAMED_LOSSES


class UsageError(Exception):
    """The arguments are wrong in themselves, whatever the files hold."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a later option could make one that works today ambiguous.
    parser = _Parser("expertagg", description="Aggregate calibrated experts.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"expertagg {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_arguments in (
        ("aggregate", "combine the experts in a table or a saved problem", _aggregate),
        ("predict", "forecast the rows of a table from a saved result", _predict),
        ("verify", "check the proof in a saved result", _verify),
    ):
        add_arguments(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return parser


def _aggregate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, xlsx, Parquet, or saved JSON")
    add = parser.add_argument_group("columns").add_argument
    add("--forecasts", nargs="+", action="extend", metavar="COLUMN", help="default: all the rest")
    add("--weights", metavar="COLUMN", help="how many cases each row stands for")
    add("--outcome", metavar="COLUMN", help="calibrate each expert on these outcomes first")
    add("--event", metavar="VALUE", help="the outcome that is the event, such as yes")
    add("--event-counts", metavar="COLUMN", help="the events among each row's --weights cases")
    add("--groups", action="append", metavar="[EXPERT=]COLUMN", help="keep these cells apart")
    add("--bins", metavar="N", help="a number, auto, none, or cut points such as 0.1,0.5")
    add("--tolerance", metavar="X", help="how far a report may move; auto: the least that works")
    add("--use-bounds", action="store_true", help="use states that must be 0 or 1")

    group = parser.add_argument_group("solving")
    add = group.add_mutually_exclusive_group().add_argument
    add("--search", action="store_true", help="find an undominated expert, whatever the loss")
    add("--minimax", action="store_true", help="find the forecast of least worst-case loss")
    add = group.add_argument
    add("--target", action="append", metavar="NAME", help="an expert to dominate, all, or none")
    add("--loss", type=str.lower, choices=NAMED_LOSSES, help="default: brier")
    add("--eps", metavar="X", help="the gap allowed; 0 is exact (default: 1e-6)")
    add("--deterministic", action="store_true", help="one forecast per state, never a lottery")
    add("--method", choices=("auto", "paper", "rays"))
    add("--shrinkage", metavar="X", help="for --minimax (default: 1 / number of cases)")
    add("--time-limit", type=float, metavar="SECONDS")
    add("--threads", type=int, metavar="N")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--explain", action="store_true", help="say where each forecast comes from")
    add("--compare", action="store_true", help="score the inputs, the pools and the aggregates")
    add("--state-bounds", action="store_true", help="the range of each state's event probability")
    add("--save", metavar="FILE", help="save the result, for predict and verify")
    add("--plot", metavar="FILE", help="draw the integrated CDFs: .png, .svg or .pdf")
    _add_table_options(parser)


def _predict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a file from aggregate --save")
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, xlsx or Parquet")
    parser.add_argument(
        "--unseen",
        choices=("warn", "allow", "error"),
        default="warn",
        help="what to do with rows that the aggregate cannot score (default: warn)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of CSV")
    _add_table_options(parser)


def _verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a file from aggregate --save")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the list")


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the output table").add_argument
    add("-o", "--output", metavar="FILE", help="write the rows with their forecasts")
    add("--mean", action="store_true", help="give each row its mean forecast, not a draw")
    add("--seed", type=int, default=0, metavar="N", help="for the draws (default: 0)")
    add = parser.add_argument_group("reading FILE, where detection does not settle it").add_argument
    add("--delimiter", metavar="CHARACTER")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--encoding", metavar="NAME")
    add("--sheet", metavar="NAME")
