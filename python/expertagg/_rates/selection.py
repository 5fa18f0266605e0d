"""The rows that a table's `where` keeps, and the meanings that its `labels` give."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from .._base.errors import MAX_REPORTS, InputError, check_limit
from .._base.text import listed, value_text
from .._read.words import label_key, total_in, without_footnote
from .features import label_of
from .matching import Aliases
from .names import is_measure_name
from .printed import PrintedTable, feature_named
from .rate_table import RateTable, as_list, mapping_option


def select_rows(
    printed: PrintedTable, source: RateTable, features: Sequence[str]
) -> dict[str, list[str]]:
    """Applies `where`. Returns its labels for the columns that only the population has."""
    wanted: dict[int, list[str]] = {}
    stated = {}
    for key, given in mapping_option(source.where, "where=").items():
        labels, feature = list(map(label_of, as_list(given))), feature_named(str(key), features)
        if not labels:
            raise InputError(f"where= gives no label for {value_text(key)}")
        if feature and not printed.find(key):
            stated[feature] = labels
        else:
            wanted[printed.named(key, "where=")[0]] = labels
    is_key = [
        i in wanted or bool(feature_named(x.name, features)) for i, x in enumerate(printed.columns)
    ]
    _fill_down(
        printed,
        [i for i, x in enumerate(printed.columns) if is_key[i] and not is_measure_name(x.name)],
    )
    printed.unselected = printed.columns if wanted else ()
    for index, labels in wanted.items():
        column = printed.columns[index]
        present = dict.fromkeys(column.labels)
        for label in labels:
            if _identity(label) not in map(_identity, present):
                raise InputError(
                    f"where= keeps no row with {column.name} {label!r}; it has "
                    f"{listed(list(map(repr, present)), 12)}"
                )
        keys = set(map(_identity, labels))
        kept = {label for label in present if _identity(label) in keys}
        printed.keep([label in kept for label in column.labels])
    check_limit(len(printed.numbers), MAX_REPORTS, "the table", "rows", "; choose some with where=")
    return stated


def _identity(label: str) -> str:
    """Equal for one label or number, however it is spelled."""
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0+$", "", label_key(without_footnote(label) or label))


def _fill_down(printed: PrintedTable, keys: list[int]) -> None:
    """An outer key may be printed once for its block of rows. Other empty keys mean everyone."""
    texts = [printed.columns[index].labels for index in keys]
    for depth, index in enumerate(keys):
        # The inner labels may be in a column that holds several features.
        following = printed.columns[index + 1 : index + 2]
        inner = texts[depth + 1 :] or [
            x.labels for x in following if not x.holds_figures and any(x.labels)
        ]
        if inner and not all(texts[depth]):
            filled = filled_column(texts[:depth], texts[depth], inner)
            if filled != texts[depth]:
                column, texts[depth] = printed.columns[index], filled
                printed.reading.notes.append(
                    f"an empty {column.name!r} was read as the label above it."
                )
                printed.columns[index] = column._replace(cells=filled)


def filled_column(outer: list[list[str]], own: list[str], inner: list[list[str]]) -> list[str]:
    """With each empty cell filled from above, if the labels then tell all the rows apart."""
    filled, sources = list(own), []
    for row in range(1, len(own)):
        same_block = all(column[row] == column[row - 1] for column in outer)
        if not own[row] and same_block and filled[row - 1] and any(c[row] for c in inner):
            filled[row] = filled[row - 1]
            sources += [row - 1] * bool(own[row - 1])

    def repeats(*parts: list[str], among: list[str] | None = None) -> bool:
        keys = [
            key for key, kept in zip(zip(*parts, strict=True), among or filled, strict=True) if kept
        ]
        return max(Counter(keys).values(), default=0) > 1

    if not sources or repeats(*outer, own, among=own) or repeats(*outer, filled, *inner):
        return own
    # One block of rows under a row that has no inner key is a second table, stacked on the first.
    is_stacked = len(sources) == 1 and sum(map(bool, own)) > 1 and not any(own[sources[0] + 1 :])
    if is_stacked and all(not c[sources[0]] or total_in(c[sources[0]], "") for c in inner):
        return own
    return filled


class Relabelling:
    """The `labels` option. A column goes by its heading, or by the population's name for it."""

    def __init__(self, source: RateTable, printed: PrintedTable, features: Sequence[str]) -> None:
        self._by_name: dict[str, dict[str, list[str]]] = {}
        self._dropped: dict[int, set[str]] = defaultdict(set)
        for key, given in mapping_option(source.labels, "labels=").items():
            found = printed.find(key)
            name = feature_named(printed.columns[found[0]].name if found else str(key), features)
            for label, meaning in mapping_option(given, f"labels[{key!r}]").items():
                own = label_key(label_of(label))
                # Sections and cross tables hold a feature's labels in a column of another name.
                columns = [
                    i
                    for i in found or range(len(printed.columns))
                    if own in map(label_key, set(printed.columns[i].labels))
                ]
                headed = [
                    i for i, x in enumerate(printed.columns) if own in map(label_key, x.headings)
                ]
                if not (columns or headed or source.where):
                    raise InputError(f"labels= names {label!r}, which {key!r} does not hold")
                if meaning is None:
                    for index in columns if found else columns[:1] or headed:
                        self._dropped[index].add(own)
                elif not (targets := list(map(label_of, as_list(meaning)))):
                    raise InputError(
                        f"labels= gives an empty list for {label!r}; None leaves a row out"
                    )
                else:
                    self._by_name.setdefault(name or "", {})[own] = targets

    def aliases(self, feature: str) -> Aliases:
        return self._by_name.get("", {}) | self._by_name.get(feature, {})

    def drops(self, column: int, label: str) -> bool:
        return column in self._dropped and label_key(label) in self._dropped[column]


def filled_from_above(labels: list[str]) -> list[str]:
    filled = labels[:1]
    for label in labels[1:]:
        filled.append(label or filled[-1])
    return filled
