"""Which columns of a rate table are its keys, and which hold its rates."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import TypeAlias

from .._base.errors import InputError
from .._base.text import listed
from .._read.words import label_key
from .features import Feature
from .figures import has_digits
from .matching import Aliases, Matcher
from .names import is_measure_name, is_note_name, is_time_name
from .population import Key, Population
from .printed import PrintedTable, feature_named
from .selection import Relabelling
from .stubs import features_with

Across: TypeAlias = dict[int, tuple[Key, ...]]  # by column of rates: the keys that its headings add


def shared_columns(
    printed: PrintedTable, features: Sequence[str], taken: Container[int]
) -> dict[str, int]:
    """By feature, the column that has its name.

    That is its last heading, or a first one that spans nothing else, as "Age" over "years".
    """
    shared: dict[str, int] = {}
    for index, column in enumerate(printed.columns):
        own = column.headings
        is_alone = sum(other.headings[:1] == own[:1] for other in printed.columns) == 1
        named = (feature_named(heading, features) for heading in own[-1:] + own[:is_alone])
        if (feature := next(filter(None, named), None)) and index not in taken:
            shared.setdefault(feature, index)
    return shared


def key_columns(shared: dict[str, int], population: Population) -> dict[str, int]:
    """A population that is itself a download has figures, such as rates, that are no keys."""
    names = [name for name in shared if name in population.features]
    labels = [name for name in names if not is_measure_name(name)]
    return {x: shared[x] for x in names if x in labels or not population.is_determined(x, labels)}


def rate_columns(
    printed: PrintedTable,
    chosen: list[int],
    unused: list[int],
    free: list[Feature],
    relabelling: Relabelling,
) -> Across:
    """`free` are the features that no column of the table gives."""
    figured = [c for c in unused if any(map(has_digits, printed.columns[c].cells))]
    # Of several columns with digits, those with bands, years or flags hold no rates.
    likely = [
        c
        for c in figured
        if printed.columns[c].holds_figures
        and not any(test(printed.columns[c].name) for test in (is_time_name, is_note_name))
    ]
    columns = chosen or likely or figured or unused
    if not columns:
        raise InputError(
            f"it has no column of rates, since the population has {printed.names_text()} too; "
            "name that column with rate="
        )
    columns = [
        c for c in columns if not any(relabelling.drops(c, x) for x in printed.columns[c].headings)
    ] or columns
    across = _across(printed, columns, free, relabelling)
    if len(chosen) == 1 and likely:
        # One column of a cross table holds only the people under its own headings.
        wider = _across(printed, [*columns, *likely], free, relabelling)
        across = wider if wider[columns[0]] else across
    if len({tuple(key[:2] for key in across[column]) for column in columns}) < len(columns):
        raise InputError(
            f"any of {printed.names_text(columns)} could hold the rates; name one with rate=, "
            "others with margin= or per=, or a file's header lines with header=. If they are "
            "for different people, head them with the population's labels, or give labels=; if "
            "they are outcomes, list them with outcomes="
        )
    return {column: across[column] for column in columns}


def _across(
    printed: PrintedTable, columns: list[int], free: list[Feature], relabelling: Relabelling
) -> Across:
    """Each level of headings may hold a feature's labels, as "Men" and "Women" are of sex."""
    headings = [printed.columns[column].headings or ["?"] for column in columns]
    across: Across = dict.fromkeys(columns, ())
    free = list(free)
    for depth in range(max(map(len, headings)), 0, -1):
        labels = [own[-min(depth, len(own))] for own in headings]
        fits = [
            (x, keys) for x in free if (keys := _keys_of(x, labels, relabelling.aliases(x.name)))
        ]
        if len(fits) > 1 and len(set(labels)) == 1:
            names = listed([repr(feature.name) for feature, _ in fits])
            raise InputError(
                f"the heading {labels[0]!r} is a label of {names}; say whom the table is about "
                "with where="
            )
        if len(fits) == 1:
            free.remove(fits[0][0])
            for column, key in zip(columns, fits[0][1], strict=True):
                across[column] += (key,) if key else ()
    return across


def _keys_of(feature: Feature, labels: list[str], aliases: Aliases) -> list[Key | None]:
    """Empty unless these are labels of the feature. A lone one must be spelled as it is there."""
    if len(set(labels)) == 1:
        meant = aliases.get(label_key(labels[0]), labels)[0]
        is_year = is_time_name(feature.name) and feature.spelled(meant)
        if not (
            is_year
            or features_with(meant, [feature])
            or (feature.has_bands and feature.spelled(meant))
        ):
            return []
    try:
        keys = list(map(Matcher(feature, labels, aliases=aliases).key, labels))
    except InputError:
        return []
    return keys if any(keys) and all(key is None or len(key.codes) for key in keys) else []
