"""The command's arguments."""

from __future__ import annotations

import argparse
from functools import partial
from typing import NoReturn

from .._core import __version__
from .._model.loss import NAMED_LOSSES

RATE_OPTIONS = (
    "rate",
    "per",
    "margin",
    "rounding",
    "header",
    "table_sheet",
    "low",
    "high",
    "suppressed",
    "table_confidence",
    "size",
    "outcomes",
    "table_where",
    "rename",
    "label",
)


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
        ("estimate", "bound and estimate the rate in groups, from published tables", _estimate),
        ("aggregate", "combine the experts in a table or a saved problem", _aggregate),
        ("predict", "forecast the rows of a table from a saved result", _predict),
        ("verify", "check the proof in a saved result", _verify),
    ):
        add_arguments(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return parser


def _estimate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="POPULATION",
        help="a row for each person, or for each group with --weights; or none",
    )
    add("tables", metavar="TABLE", nargs="+", help="rates as printed: CSV, TSV, xlsx or Parquet")
    add("--weights", metavar="COLUMN", help="how many people each row stands for")
    add("--by", nargs="*", action="extend", metavar="COLUMN", help="or with bands: 'age=<40,40+'")
    add(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="only people with this label or band",
    )
    add(
        "--tolerance",
        metavar="X",
        help="how much further a rate may be off; auto: the least that works",
    )
    add("--time-limit", type=float, metavar="SECONDS")
    add = parser.add_argument_group("the question").add_argument
    add("--versus", action="append", metavar="COLUMN=VALUE", help="subtract this group's rate")
    add("--ratio", action="store_true", help="divide by it instead")
    add("--standardize", metavar="COLUMN", help="or with weights: 'age=<40:55,40+:45'")
    add("--assume", action="append", metavar="TEXT", help="'rises(age)', 'similar(area, ratio=2)'")
    add("--learn", metavar="COLUMN", help="the areas, whose make-up the estimate learns from")
    add("--confidence", default="0.95", metavar="LEVEL", help="of the intervals (default: 0.95)")
    _add_rate_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--reading", action="store_true", help="show how each line of each file was read")
    add("--explain", action="store_true", help="show the rows that prove each bound")
    add("--save", metavar="FILE", help="save the estimates, for verify")
    add("--plot", metavar="FILE", help="draw the estimates: .png, .svg or .pdf")
    add("-o", "--output", metavar="FILE", help="write the estimates as a table")
    add("--output-per", default="1", metavar="N", help="its unit, such as 100000 (default: 1)")
    add("--full", action="store_true", help="add counts and 'determined' to it")
    _add_reading_options(parser)


def _add_rate_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("rate tables", "For one table alone, write TABLE=VALUE.")
    add = partial(group.add_argument, action="append")
    add("--rate", metavar="COLUMN", help="default: the only one that the population lacks")
    add("--per", metavar="N", help="the rates' unit, such as 100, or a column of denominators")
    add("--margin", metavar="X", help="a margin of error in the rates' unit, or its column")
    add("--rounding", metavar="X", help="default: half a unit in the last printed place")
    add("--header", metavar="LINES", help="the lines that name the columns, such as 3,4")
    add("--table-sheet", metavar="NAME", help="the worksheet")
    add("--low", metavar="COLUMN", help="the lower end of each rate's range, in place of --margin")
    add("--high", metavar="COLUMN", help="the upper end")
    add("--suppressed", metavar="LEAST,MOST", help="events in a row that is withheld or left out")
    add("--table-confidence", metavar="LEVEL", help="of the margin: the table is then a sample")
    add("--size", metavar="N", help="the number sampled in each row, or its column")
    add("--outcomes", metavar="COLUMN", help="the column that names them, or columns: A,B,C")
    add("--margins", metavar="FILE", help="more counts of the same population, by other columns")
    add("--table-where", metavar="COLUMN=LABEL", help="keep only the rows with this label")
    add("--rename", metavar="HEADING=COLUMN", help="the population's name; none ignores the column")
    add("--label", metavar="COLUMN=LABEL=NEW", help="the population's label; none drops the row")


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
    add(
        "--tables",
        nargs="+",
        action="extend",
        metavar="TABLE",
        help="rate tables; FILE is the population",
    )
    _add_rate_options(parser)

    group = parser.add_argument_group("solving")
    add = group.add_mutually_exclusive_group().add_argument
    add("--search", action="store_true", help="find an undominated expert, whatever the loss")
    add("--minimax", action="store_true", help="find the forecast of least worst-case loss")
    add("--pool", action="store_true", help="pool continuous forecasts, without bins or proof")
    add = group.add_argument
    add("--target", action="append", metavar="NAME", help="an expert to dominate, all, or none")
    add("--loss", type=str.lower, choices=NAMED_LOSSES, help="default: brier")
    add("--eps", metavar="X", help="the gap allowed; 0 is exact (default: 1e-6 or less)")
    add("--deterministic", action="store_true", help="one forecast per state, never a lottery")
    add("--method", choices=("auto", "paper", "rays"))
    add("--shrinkage", metavar="X", help="for --minimax (default: 1 / number of cases)")
    add("--time-limit", type=float, metavar="SECONDS")
    add("--threads", type=int, metavar="N")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--reading", action="store_true", help="show how each line of each file was read")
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
    parser.add_argument("result", metavar="RESULT", help="a file from --save")
    add = parser.add_argument
    add("--json", action="store_true", help="print JSON in place of the list")
    add("--table", dest="file", metavar="FILE", help="your data, to check the problem against")
    add("--weights", metavar="COLUMN", help="default: the one that the result names, if any")
    add("--tables", nargs="+", metavar="TABLE", help="rate tables; --table is their population")
    parser.set_defaults(tolerance="auto")  # the data are only read, so any will do
    _add_rate_options(parser)
    _add_reading_options(parser)


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the output table").add_argument
    add("-o", "--output", metavar="FILE", help="write the rows with their forecasts")
    add("--mean", action="store_true", help="give each row its mean forecast, not a draw")
    add("--seed", type=int, default=0, metavar="N", help="for the draws (default: 0)")
    _add_reading_options(parser)


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading the file, where detection does not settle it"
    ).add_argument
    add("--delimiter", metavar="CHARACTER")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--encoding", metavar="NAME")
    add("--sheet", metavar="NAME")
