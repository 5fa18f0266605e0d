"""Which people each cell of one rate table is about."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import groupby

import numpy as np

from .._base.errors import InputError, naming
from .._base.text import distinct_names, listed
from .._read.words import adds_up, label_key, nearest
from .checks import (
    check_crude,
    check_denominators,
    check_empty_key,
    check_heading,
    check_one_place,
    check_prose,
    check_same_year,
    check_unused_labels,
    size_columns,
    unit_by_counts,
    years_without_column,
)
from .features import Feature, Value, label_of, plain_value
from .figures import has_digits, is_figure
from .matching import Matcher, UnknownLabelError, check_undivided
from .names import is_measure_name, is_place_name, is_time_name
from .outcomes import OUTCOME, check_totals, in_long_form
from .population import Key, Population, keys_text
from .printed import map_distinct, read_printed
from .publishing import Placed, Publisher, RateCell
from .ranges import RateRange, RateReader
from .rate_table import RateTable, as_list
from .roles import Across, key_columns, rate_columns, shared_columns
from .selection import Relabelling, filled_from_above, select_rows
from .stubs import StubReader, StubRow
from .withheld import read_suppressed

_WHOLE_POPULATION = 0.005  # a denominator this near to the population's size is that of everyone

_REPEATED_OPTIONS = (
    *("where", "rename", "labels", "margin", "low", "high"),
    *("suppressed", "confidence", "size", "outcomes"),
)


class TableReader:
    """Reads what it can before the population is read, since that needs to know the key columns."""

    def __init__(self, name: str, source: RateTable, features: Sequence[str]) -> None:
        if source.outcomes is not None:
            features = [*features, OUTCOME]
        self._printed = printed = read_printed(name, source, features)
        self._stated, self.reading = select_rows(printed, source, features), printed.reading
        self.reading.holds_rates, given = True, source
        self.reading.options |= {x: getattr(source, x) for x in _REPEATED_OPTIONS}
        self.outcomes: list[Value] = []
        if source.outcomes is not None:
            source = in_long_form(printed, source, features)
            cells = printed.columns[printed.find(OUTCOME)[0]].cells
            self.outcomes = list(dict.fromkeys(map_distinct(plain_value, cells)))
        self._source, self._given = source, given
        self._relabelling = Relabelling(source, printed, features)
        self._suppressed = read_suppressed(source.suppressed)
        self.rates = RateReader(source, printed)
        self._chosen = [] if source.rate is None else printed.named(source.rate, "rate=")
        self._chosen = [c for c in self._chosen if c not in self.rates.roles] or self._chosen
        self.shared = shared_columns(printed, features, [*self.rates.roles, *self._chosen])
        self.units_of_time: dict[str, str] = {}  # by feature, where the labels gave one
        self.unsplit_years: Feature | None = None  # the population's, if the table ignores them

    def rows(self, population: Population) -> list[Placed]:
        printed, keys = self._printed, key_columns(self.shared, population)
        taken = {*self.rates.roles, *self._chosen, *keys.values()}
        self._unused = [c for c in range(len(printed.columns)) if c not in taken]
        labelled = self._labelled_rows(population, keys)
        given = {name for row in labelled for name in row.labels}.union(keys)
        free = [
            x for name, x in population.features.items() if name not in given and len(x.values) > 1
        ]
        across = rate_columns(printed, self._chosen, self._unused, free, self._relabelling)
        if not given and len(labelled) > 1:
            self._refuse_without_keys(population, across)
        self._unused = [c for c in self._unused if c not in across]
        given |= {key.column for own in across.values() for key in own}
        self._check_unused(
            population, [x for x in free if x.name not in {*given, *self._stated}], given, across
        )
        others = [x for name, x in population.features.items() if name not in given]
        dated = [c for c in self._unused if is_time_name(printed.columns[c].name)]
        check_same_year(printed, [*dated, *across], others)
        scope = self._scope(population)
        cells = list(self._cells(population, labelled, across, scope))
        check_totals(printed, cells)
        scale = None if self.outcomes and self._given.per is None else self._check_sizes(cells)
        if scale is not None and self.rates.per_columns:
            self.unsplit_years = None  # its denominators are those of all the years together
        self._describe_columns(keys, across)
        if self.outcomes:
            self.reading.options |= {"rate": self._given.rate, "per": self._given.per}
        publisher = Publisher(
            printed, self.rates, population, self._unused, self._suppressed, scale
        )
        return publisher.printed_rows(cells) + publisher.omitted_rows(cells, self._dropped, scope)

    def _labelled_rows(self, population: Population, keys: dict[str, int]) -> list[StubRow]:
        """Each row's labels by feature, from the key columns and from any column of sections."""
        printed, count = self._printed, len(self._printed.numbers)
        rows = [StubRow("rate", {}) for _ in range(count)]
        texts = [
            c
            for c in self._unused
            if not printed.columns[c].holds_figures and any(printed.columns[c].labels)
        ]
        figures = [
            printed.columns[c].labels for c in {*self._chosen} or set(self._unused) - set(texts)
        ]
        is_empty = [bool(figures) and not any(own[row] for own in figures) for row in range(count)]
        plain = dict(keys)
        for own, column in [*keys.items(), *((None, c) for c in texts[:2])]:
            free = [x for name, x in population.features.items() if name not in keys or name == own]
            stubs = StubReader(printed, free, self._source.rename or {}, self._relabelling)
            if not stubs.is_stub(column, own):
                continue
            headings: list[str] | None = None
            if (
                own is None
                and column + 1 in texts
                and any(
                    x and not empty and stubs.feature_headed(x)
                    for x, empty in zip(printed.columns[column].labels, is_empty, strict=True)
                )
            ):
                headings = filled_from_above(printed.columns[column].labels)
                self._use(column, "section headings")
                column += 1
            rows = stubs.read(column, own, is_empty, headings)
            self._use(column, "labels of several features")
            plain.pop(own or "", None)
            break
        for name, column in plain.items():
            for row, label in zip(rows, printed.columns[column].labels, strict=True):
                row.labels[name] = label
        return rows

    def _use(self, column: int, role: str) -> None:
        self._unused = [other for other in self._unused if other != column]
        self.reading.columns[self._printed.columns[column].name] = role

    def _refuse_without_keys(self, population: Population, across: Across) -> None:
        printed, features = self._printed, list(population.features)
        if any(across.values()):  # the rows may then be years, or hold another feature
            check_unused_labels(printed, [c for c in self._unused if c not in across], [], ())
        first = printed.columns[0].name
        raise InputError(
            f"none of its columns ({printed.names_text()}) is in the population, which has "
            f"{listed(list(map(repr, features)), 12)}; rename {first!r}, perhaps to "
            f"{nearest(first, features)!r}, with rename=, choose rows with where=, or name a "
            "file's header lines with header="
        )

    def _check_unused(
        self, population: Population, free: list[Feature], given: set[str], across: Across
    ) -> None:
        # A feature that follows from the keys, as a county's name does from its code, is not free.
        free = [
            x
            for x in free
            if not is_measure_name(x.name) and not population.is_determined(x.name, given)
        ]
        printed = self._printed
        check_unused_labels(printed, self._unused, free, given)
        if not any(map(is_place_name, given)):
            check_one_place(printed, self._unused, free)
        if len(across) == 1:
            check_heading(printed, next(iter(across)), self._unused, free)
        check_prose(
            printed,
            free,
            StubReader(printed, free, self._source.rename or {}, self._relabelling).feature_headed,
        )
        self.unsplit_years = years_without_column(free)
        chosen = {c for key in self._source.where or () for c in printed.find(key)}
        labels = [
            c
            for c in self._unused
            if c not in chosen
            and any(printed.columns[c].labels)
            and not printed.columns[c].holds_figures
        ]
        if labels:
            self.reading.notes.append(
                f"not in the population, so not used: {printed.names_text(labels)}."
            )

    def _scope(self, population: Population) -> list[Key]:
        """Whom `where` says that the whole table is about."""
        wanted = dict(self._stated)
        for key, given in (self._source.where or {}).items():
            for name in (
                x
                for x, c in self.shared.items()
                if c in self._printed.find(key) and x in population.features
            ):
                wanted[name] = list(map(label_of, as_list(given)))
        scope = []
        for name, labels in wanted.items():
            text = " or ".join(labels)
            meant = [
                x
                for label in labels
                for x in self._relabelling.aliases(name).get(label_key(label), [label])
            ]
            with naming("where="), suppress(*(() if name in self._stated else [InputError])):
                scope.append(
                    Matcher(
                        population.features[name], [text], aliases={label_key(text): meant}
                    ).key(text)
                )
        return [key for key in scope if key is not None]

    def _cells(
        self, population: Population, labelled: list[StubRow], across: Across, scope: list[Key]
    ) -> Iterator[RateCell]:
        printed, dropped = self._printed, []
        for row, own in enumerate(labelled):
            cells = ((c, label_of(x.cells[row])) for c, x in enumerate(printed.columns))
            if (
                own.role == "rate"
                and self._source.labels
                and any(self._relabelling.drops(*x) for x in cells)
            ):
                labelled[row] = own._replace(role="left out")
            if labelled[row].role != "rate":
                printed.record(row, labelled[row].role)
                dropped.append(row)
        self._dropped = [own.labels for own in labelled if own.role == "left out"]
        # What is not read as a rate may hold anything.
        for column in {*across, *self.rates.roles} if dropped else ():
            for row in dropped:
                printed.columns[column].cells[row] = None
        matchers = self._matchers(population, labelled, next(iter(across)))
        for column, heading_keys in across.items():
            counted = (
                None
                if self.rates.per_columns
                else unit_by_counts(printed, self.rates, column, self._unused)
            )
            ranges = self.rates.ranges(column, counted)
            if not self.rates.per_columns:
                check_crude(printed, column, self._unused)
            for row, keys in self._keys(labelled, matchers, ranges):
                keys += heading_keys
                own_keys = {key.column: key for key in keys}
                if any(
                    x.column in own_keys and not np.isin(own_keys[x.column].codes, x.codes).all()
                    for x in scope
                    if x.column in self._stated
                ):
                    printed.record(row, "left out", keys_text(keys))
                    continue
                keys += tuple(
                    x for x in scope if x.column not in own_keys and x.column in self._stated
                )
                if ranges[row] or self._suppressed:
                    with naming(f"on {printed.place(row)}", ", "):
                        check_undivided(population, keys, "the population's")
                yield RateCell(
                    row, column, keys, population.weight_of(population.members(keys)), ranges[row]
                )

    def _matchers(
        self, population: Population, labelled: list[StubRow], column: int
    ) -> dict[str, Matcher]:
        by_feature: dict[str, dict[str, int]] = defaultdict(dict)
        for row, own in enumerate(labelled):
            for name, label in own.labels.items() if own.role == "rate" else ():
                by_feature[name].setdefault(label, row)
        matchers, everyone = {}, float(sum(population.weights))
        for name, first_rows in by_feature.items():
            make = partial(Matcher, population.features[name], first_rows, mark=self.rates.mark)
            aliases = dict(self._relabelling.aliases(name))
            matcher = make(aliases=aliases)
            strangers = [
                x
                for x in first_rows
                if not population.features[name].spelled(x) and not matcher.knows(x)
            ]
            sizes = (
                size_columns(self._printed, self.rates, column, self._unused).values()
                if len(strangers) == 1
                else ()
            )
            if any(
                adds_up(everyone, float(own[first_rows[strangers[0]]] or 0), _WHOLE_POPULATION)
                for own in sizes
            ):
                self.reading.notes.append(
                    f"{strangers[0]!r} was read as everyone, since it has as many people."
                )
                matcher = make(aliases=aliases | {label_key(strangers[0]): ["Total"]})
            matchers[name] = matcher
            if matcher.unit:
                self.units_of_time[name] = matcher.unit
        return matchers

    def _keys(
        self,
        labelled: list[StubRow],
        matchers: dict[str, Matcher],
        ranges: list[RateRange | None],
    ) -> Iterator[tuple[int, tuple[Key, ...]]]:
        """The rows that are about people, with their keys."""
        printed = self._printed
        for row, (role, labels) in enumerate(labelled):
            if role != "rate":
                continue
            has_figures = ranges[row] or any(
                has_digits(x.cells[row]) and is_figure(label_of(x.cells[row]))
                for c, x in enumerate(printed.columns)
                if c not in self.shared.values() and c > 0
            )
            if not ranges[row] and labels and not any(labels.values()):
                labelled[row] = StubRow("remark" if printed.text(row) else "empty", {})
                printed.record(row, labelled[row].role)
                continue
            try:
                keys = tuple(filter(None, (matchers[name].key(x) for name, x in labels.items())))
            except UnknownLabelError as error:
                is_marked = any(
                    label_of(x.cells[row])
                    for c, x in enumerate(printed.columns)
                    if c not in self.shared.values()
                )
                if has_figures or (is_marked and (self._suppressed or any(ranges[row:]))):
                    raise InputError(f"on {printed.place(row)}, {error}") from None
                text = f"{printed.text(row)[:40]!r} on {printed.place(row)}"
                self.reading.notes.append(f"{text} was left out as a heading or a remark.")
                labelled[row] = StubRow("remark", {})
                printed.record(row, "remark")
                continue
            for name in (x for x, label in labels.items() if not label and x in self.shared):
                if "" not in self._relabelling.aliases(name):
                    check_empty_key(printed, self.shared[name], row, self._unused)
            yield row, keys

    def _check_sizes(self, cells: list[RateCell]) -> Fraction | None:
        """The table's people for each unit of weight, if its denominators agree."""
        scales = []
        for column, own in groupby(cells, lambda cell: cell.column):
            weights = {cell.row: cell.weight for cell in own}
            sizes = size_columns(self._printed, self.rates, column, self._unused)
            is_crossed = cells[0].column != cells[-1].column
            # One column of denominators beside a cross table counts each whole row.
            sizes = {
                c: x
                for c, x in sizes.items()
                if not is_crossed
                or len(self.rates.per_columns) > 1
                or self._printed.columns[c].headings[:-1]
            }
            scales.append(
                check_denominators(
                    self._printed, sizes, weights, is_sample=self._source.size is not None
                )
            )
        return scales[0] if scales else None

    def _describe_columns(self, keys: dict[str, int], across: Across) -> None:
        roles = dict.fromkeys(self._unused, "not used") | self.rates.roles
        roles |= {column: f"labels of {name}" for name, column in keys.items()}
        kind = "counts" if self.rates.per_columns else "rates"
        roles |= {c: f"{kind} for {keys_text(own)}" if own else kind for c, own in across.items()}
        described = dict(self.reading.columns)
        names = distinct_names([column.name for column in self._printed.columns])
        self.reading.columns = {
            name: described.pop(name, roles.get(c, "not used")) for c, name in enumerate(names)
        } | described
        if len(across) == 1:
            self.reading.options["rate"] = self._printed.columns[next(iter(across))].name
