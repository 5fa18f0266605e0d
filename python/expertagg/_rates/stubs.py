"""One column that holds the labels of several features, as in a table of characteristics.

Such a table stacks smaller ones under headings such as AGE and SEX, or indents a row under the
group that it is a part of.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.text import listed
from .._read.words import label_key, name_key, total_in, without_footnote
from .bands import DAYS_IN, read_band
from .features import Feature
from .names import is_age_name
from .printed import PrintedTable, feature_named
from .selection import Relabelling

_UNIVERSE = re.compile(r"\b(?:population|persons|people|total|adults|households|respondents)\b")
_SYNONYMS = {"gender": "sex", "sex": "gender"}
# Any feature could have these labels, so they do not tell which one a row is about.
_GENERIC = re.compile(r"yes|no|true|false|other|none|unknown|low|medium|high|\w|[\d\W]+")


class StubRow(NamedTuple):
    role: str  # "rate", "section" or "left out"
    labels: dict[str, str]  # by feature


@dataclass
class _Parent:
    level: float
    labels: dict[str, str]
    feature: str | None = None  # of the rows directly under it, as far as it tells
    is_section: bool = False  # whether its heading names that feature
    is_dropped: bool = False
    unknown_heading: str = ""


def features_with(label: str, candidates: Iterable[Feature]) -> list[str]:
    """The features that spell this label, if it is one that tells them apart."""
    if _GENERIC.fullmatch(label_key(label)):
        return []
    return [feature.name for feature in candidates if feature.spelled(label)]


class StubReader:
    def __init__(
        self,
        printed: PrintedTable,
        free: Sequence[Feature],
        renames: Mapping[Any, Any],
        relabelling: Relabelling,
    ) -> None:
        """`free` are the features that no other column of the table gives."""
        self._printed, self._relabelling = printed, relabelling
        self._free = {feature.name: feature for feature in free}
        self._renames = {name_key(str(old)): new for old, new in renames.items()}

    def feature_headed(self, heading: str) -> str | None:
        """As "age" for "AGE", "By age" and "Age group (years)"."""
        name = self._renames.get(name_key(heading)) or heading
        bare = re.sub(
            r"^by |(?: groups?| category| bands?)?(?: \(.*\)|, .*| in years)?$", "", name_key(name)
        )
        tries = (name, bare, f"{bare} group", _SYNONYMS.get(bare, bare))
        return next(filter(None, (feature_named(x, list(self._free)) for x in tries)), None)

    def is_stub(self, column: int, own: str | None) -> bool:
        """Whether the column has a section heading, or the labels of a second feature."""
        labels = set(self._printed.columns[column].labels)
        strangers = [
            x for x in labels if x and not (own and self._free[own].spelled(self._meant(own, x)))
        ]
        held = {name for label in strangers for name in self._features_of(label)} - {own}
        has_bands = own is None and any(self._banded(x, None) for x in strangers)
        return (
            any(map(self.feature_headed, strangers))
            or len(held) + (own is not None or has_bands) > 1
        )

    def read(
        self, column: int, own: str | None, is_empty: list[bool], headings: list[str] | None
    ) -> list[StubRow]:
        """`is_empty` marks the rows with nothing in the columns of figures.

        `headings` gives each row's section, where those stand in a column of their own.
        """
        cells, labels = self._printed.columns[column].cells, self._printed.columns[column].labels
        depths = [
            len(m[0]) if (m := re.match(r"\s*\.*(?=\D|\d.*[a-z+-])|\s*", x)) else 0
            for x in map(str, cells)
        ]
        is_sectioned = headings is not None or any(
            self.feature_headed(x) for x, empty in zip(labels, is_empty, strict=True) if empty
        )
        root, unknown = _Parent(-1, {}, own if not is_sectioned else None), []
        rows: list[StubRow] = []
        parents: list[_Parent] = []
        for row, label in enumerate(labels):
            if headings is not None and (not row or headings[row] != headings[row - 1]):
                parents = [self._under_heading(headings[row], root, -0.5, True)]
            is_flat = depths[row : row + 2][-1] <= depths[row]
            above = next((x for x in reversed(parents) if x.level < depths[row]), root)
            is_heading = (
                is_empty[row]
                and bool(label)
                and not self._is_withheld(label, above, is_flat, labels[row + 1 : row + 2])
            )
            # A heading that nothing is indented under holds the rows down to the next heading.
            level = depths[row] - 0.5 * (is_heading and is_flat)
            parents = [x for x in parents if x.level < level]
            parent = parents[-1] if parents else root
            if is_heading:
                if (
                    row
                    and rows[-1].role == "section"
                    and is_flat
                    and rows[-1].labels
                    and not parent.labels
                ):
                    raise InputError(
                        f"on {self._printed.place(row)}, {label!r} follows another heading, and no "
                        "indent says how they nest"
                    )
                node = self._under_heading(label, parent, level, is_sectioned or own is None)
            else:
                node = self._under_row(row, label, parent, level, is_sectioned)
            node.is_dropped |= self._relabelling.drops(column, label)
            if (
                node.is_dropped
                and not parent.is_dropped
                and not self._relabelling.drops(column, label)
            ):
                unknown.append(parent.unknown_heading or label)
            rows.append(
                StubRow(
                    "section" if is_heading else "left out" if node.is_dropped else "rate",
                    dict(node.labels),
                )
            )
            if (
                rows[-1].role == "rate"
                and total_in(label)
                and row == len(labels) - 1
                and parent.labels
                and parent.level % 1
                and sum(map(bool, map(total_in, labels))) == 1
            ):
                raise InputError(
                    f"on {self._printed.place(row)}, {label!r} could be the total of its section "
                    "or of the table; leave it out with labels="
                )
            parents.append(node)
        if unknown:
            names = listed(list(map(repr, dict.fromkeys(unknown))))
            self._printed.reading.notes.append(
                f"left out, since the population has no such column or label: {names}."
            )
        return rows

    def _is_withheld(
        self, label: str, parent: _Parent, is_flat: bool, following: list[str]
    ) -> bool:
        """Whether a row without figures is one of a list of labels, and so heads nothing."""
        if self.feature_headed(label) or not is_flat:
            return False
        feature = self._feature_of(label, parent)
        return feature is not None and all(
            total_in(x) or self.feature_headed(x) or self._feature_of(x, parent) == feature
            for x in following
            if parent.feature != feature
        )

    def _under_heading(
        self, heading: str, parent: _Parent, level: float, names_features: bool
    ) -> _Parent:
        node = _Parent(level, parent.labels, is_dropped=parent.is_dropped)
        if feature := self.feature_headed(heading):
            node.feature, node.is_section = feature, True
        elif feature := self._feature_of(heading, parent):
            node.labels = parent.labels | {feature: heading}
            node.feature = parent.feature if parent.feature != feature else None
        elif names_features and heading and not total_in(heading):
            node.unknown_heading, node.is_dropped = (
                heading,
                parent.is_dropped or self._renames.get(name_key(heading), "") is None,
            )
        else:
            node.feature = parent.feature  # such as a region over its states, which adds nothing
        return node

    def _under_row(
        self, row: int, label: str, parent: _Parent, level: float, is_sectioned: bool
    ) -> _Parent:
        node = _Parent(level, parent.labels, parent.feature, is_dropped=parent.is_dropped)
        is_dropped_by_name = any(
            self._relabelling.drops(i, label) for i in range(len(self._printed.columns))
        )
        if parent.is_dropped or is_dropped_by_name:
            return node
        if parent.unknown_heading:
            for name in self._features_of(label):
                raise InputError(
                    f"on {self._printed.place(row)}, {label!r} is a label of the population's "
                    f"{name!r}, but its section is {parent.unknown_heading!r}; say which "
                    f"with rename={{{parent.unknown_heading!r}: {name!r}}}, or None for neither"
                )
            node.is_dropped = True
        elif feature := self._feature_of(label, parent):
            node.labels, node.feature = parent.labels | {feature: label}, feature
        elif (
            not label
            or total_in(label, parent.feature or "")
            or any(total_in(label, x) for x in self._free)
        ):
            pass
        elif (
            not row
            and _UNIVERSE.search(label_key(label))
            and not re.search(r"\d", without_footnote(label))
        ):
            self._printed.reading.notes.append(f"its first row, {label!r}, was read as everyone.")
        elif parent.feature is not None:
            node.labels = parent.labels | {parent.feature: label}  # which then fails to match
        elif is_sectioned:
            node.is_dropped = True
        else:
            raise InputError(
                f"on {self._printed.place(row)}, {label!r} is no label of any one column of the "
                "population; labels= can match it to one, or leave it out"
            )
        return node

    def _meant(self, feature: str, label: str) -> str:
        return self._relabelling.aliases(feature).get(label_key(label), [label])[0]

    def _features_of(self, label: str) -> list[str]:
        return [
            name
            for name, own in self._free.items()
            if features_with(self._meant(name, label), [own])
        ]

    def _feature_of(self, label: str, parent: _Parent) -> str | None:
        if parent.feature and self._free[parent.feature].spelled(
            self._meant(parent.feature, label)
        ):
            return parent.feature
        spelling = [name for name in self._features_of(label) if not parent.is_section]
        return spelling[0] if len(spelling) == 1 else self._banded(label, parent.feature)

    def _banded(self, label: str, expected: str | None) -> str | None:
        """The feature that a band is of: that of its section, or the only one that could be."""
        scales = [
            x for x in self._free.values() if not x.holds_ids and np.isfinite(x.extents[0]).any()
        ]
        names = [x.name for x in scales if x.has_bands or is_age_name(x.name) or x.name == expected]
        for name in [expected] if expected in names else names:
            band, meant = read_band(self._meant(str(name), label), str(name)), str(name)
            is_age = band is not None and band.unit in DAYS_IN and is_age_name(meant)
            if band and (
                name == expected
                or self._free[meant].spelled(label)
                or (band.end != "only" and (is_age or (len(names) == 1 and not band.unit)))
            ):
                return name
        return None
