"""What `estimate` asks beyond plain rates: a contrast, a standard population, and assumptions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.text import listed, number_text, value_text
from .._pickling import pickled
from .._read.numbers import to_fraction
from .._read.words import is_unstated
from .features import Feature, value_label
from .groups import Question, column_named, keys_for, union_key
from .matching import check_undivided
from .names import is_measure_name
from .outcomes import OUTCOME
from .population import Key, each_value, key_records, keys_text, restore_keys
from .published import Published
from .rate_table import as_list, mapping_option, read_confidence


@pickled
@dataclass(frozen=True, repr=False)
class Assumption:
    """As the user gave it. Once it is read, `order` holds keys and `within` is never None."""

    kind: str
    column: str | None = None
    order: tuple[Any, ...] | None = None
    within: tuple[str, ...] | None = None
    difference: Fraction | None = None
    ratio: Fraction | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    is_own_order: bool = False
    outcome: tuple[Any, ...] = ()  # the one that it is about, if not all; once it is read, a key

    def __repr__(self) -> str:
        if self.kind == "between":
            text = (
                f"the rate is from {number_text(self.low or 0.0)} to "
                f"{number_text(self.high or 0.0)}"
            )
        elif self.kind == "similar":
            limits = [] if self.difference is None else [number_text(self.difference)]
            limits += [] if self.ratio is None else [f"a factor of {number_text(self.ratio)}"]
            text = f"each {self.column} is within {listed(limits)} of all together"
        else:
            text = f"the rate {self.kind} with {self.column}"
            if self.order and not self.is_own_order:
                text += (
                    f", in the order {listed([getattr(x, 'text', str(x)) for x in self.order], 12)}"
                )
        within = [x for x in self.within or () if x != OUTCOME or not self.outcome]
        text += "".join(f", for the outcome {getattr(x, 'text', x)}" for x in self.outcome)
        return text + (f", for each {listed(within, 12)}" if within else "")


class Standard(NamedTuple):
    strata: tuple[Key, ...]  # of one column, and disjoint
    weights: tuple[Fraction, ...]
    is_own: bool  # whether the weights are the population's

    @property
    def column(self) -> str:
        return self.strata[0].column


class Inquiry(NamedTuple):
    versus: tuple[Key, ...] = ()
    ratio: bool = False
    standard: Standard | None = None
    assumptions: tuple[Assumption, ...] = ()
    confidence: float | None = None  # only if some table is a sample


def read_inquiry(
    published: Published,
    question: Question,
    *,
    versus: Any,
    ratio: Any,
    standardize: Any,
    assume: Any,
    confidence: Any,
) -> Inquiry | None:
    """None where plain groups of a known population are all that is asked."""
    if not isinstance(ratio, bool | np.bool_):
        raise InputError(f"ratio= takes True or False, not {value_text(ratio)}")
    level, references = read_confidence(confidence), _references(published, question, versus)
    if ratio and not references:
        raise InputError("ratio=True needs versus=, the group to divide by")
    inquiry = Inquiry(
        references,
        bool(ratio),
        None if standardize is None else _standard(published, question, standardize),
        tuple(_assumption(published, x) for x in ([] if assume is None else as_list(assume))),
        level if any(row.error for row in published.rows) else None,
    )
    return inquiry if inquiry != Inquiry() or published.margins else None


def _references(published: Published, question: Question, versus: Any) -> tuple[Key, ...]:
    keys = []
    for column, label in mapping_option(versus, "versus=").items():
        name = column_named(published, column, "versus=")
        if name not in (*question.by, *(key.column for key in question.where)):
            raise InputError(f"versus= names {name!r}, which is not one of the columns of by=")
        # A band of by= ends where its neighbours there say.
        asked = (x for group in question.groups for x in group.keys if x.column == name)
        own = next((x for x in asked if x.band and x.text == label), None)
        keys.append(own or union_key(published, name, label, "versus="))
        if published.has_outcomes and name == OUTCOME and len(keys[-1].codes) > 1:
            raise InputError("versus= takes one outcome")
    check_undivided(published.population, keys, "the population's")
    if keys and not len(published.population.members(keys)):
        raise InputError(f"in versus=, nobody in the population has {keys_text(keys)}")
    return tuple(keys)


def standard_column(published: Published, standardize: Any) -> str:
    if isinstance(standardize, Mapping) and len(standardize) != 1:
        raise InputError("standardize= takes one column, or a dict such as {'age': {'0-17': 22}}")
    given = next(iter(standardize)) if isinstance(standardize, Mapping) else standardize
    name = column_named(published, given, "standardize=")
    if published.has_outcomes and name == OUTCOME:
        raise InputError("standardize= takes a column of the population, and not the outcomes")
    return name


def _standard(published: Published, question: Question, standardize: Any) -> Standard:
    population, name = published.population, standard_column(published, standardize)
    if not isinstance(standardize, Mapping):
        keys = each_value(population.features[name])
        weights = [population.weight_of(population.members([key])) for key in keys]
        return _of_weighted_strata(keys, weights, is_own=True)
    given = next(iter(standardize.values()))
    given = mapping_option(
        dict(given.items()) if hasattr(given, "items") else given, f"standardize[{name!r}]"
    )
    keys = _disjoint_keys(published, name, list(given), "standardize=")
    weights = [to_fraction(weight, "a weight of standardize=") for weight in given.values()]
    if min(weights) < 0 or not any(weights):
        raise InputError("the weights of standardize= must be at least 0, and not all 0")
    for key in (x for x, weight in zip(keys, weights, strict=True) if weight and not len(x.codes)):
        raise InputError(f"in standardize=, nobody in the population has {keys_text([key])}")
    asked = population.members(question.where)
    feature, covered = population.features[name], np.concatenate([key.codes for key in keys])
    if len(left := np.setdiff1d(feature.codes[asked[population.is_positive[asked]]], covered)):
        labels = listed([value_label(feature.values[code]) for code in left])
        raise InputError(
            f"standardize= has no weight for {name} {labels}; give 0, or leave them out with where="
        )
    return _of_weighted_strata(keys, weights, is_own=False)


def _of_weighted_strata(keys: list[Key], weights: list[Fraction], is_own: bool) -> Standard:
    pairs = [(key, weight) for key, weight in zip(keys, weights, strict=True) if weight]
    return Standard(tuple(x for x, _ in pairs), tuple(x for _, x in pairs), is_own)


def _disjoint_keys(published: Published, name: str, labels: list[Any], what: str) -> list[Key]:
    keys = keys_for(published, name, labels, what)
    for key in keys:
        check_undivided(published.population, [key], "the population's")
    codes = np.concatenate([key.codes for key in keys])
    if len(keys) < len(labels) or len(np.unique(codes)) < len(codes):
        raise InputError(f"the labels of {what} overlap, so some people would be in two")
    return keys


def _assumption(published: Published, given: object) -> Assumption:
    if not isinstance(given, Assumption):
        raise InputError(f"assume= takes what expertagg.assume gives, not {value_text(given)}")
    population, what = published.population, f"{given.kind}()"
    name = None if given.kind == "between" else column_named(published, given.column, what)
    if given.within is not None:
        within = list(
            dict.fromkeys(column_named(published, x, f"in {what},") for x in given.within)
        )
        if name in within:
            raise InputError(f"{what} cannot hold within {name!r}, which is the column it compares")
    else:
        # A second name for the same labels, such as their codes, would leave nothing to compare.
        within = [
            x
            for x in population.features
            if name is None
            or not (
                is_measure_name(x)
                or (population.is_determined(x, [name]) and population.is_determined(name, [x]))
            )
        ]
    if given.outcome and (not published.has_outcomes or name == OUTCOME):
        raise InputError(f"in {what}, outcome= chooses among the outcomes= of a RateTable")
    if published.has_outcomes and name != OUTCOME:
        within = list(dict.fromkeys([*within, OUTCOME]))
        if given.kind in ("rises", "falls") and not given.outcome:
            raise InputError(f"{what} needs outcome=, since the shares of all cannot move one way")
    outcome = tuple(union_key(published, OUTCOME, x, "outcome=") for x in given.outcome)
    order = [] if name is None else _order(published, population.features[name], given)
    return replace(
        given,
        column=name,
        order=tuple(order),
        within=tuple(within),
        outcome=outcome,
        is_own_order=given.order is None,
    )


def _order(published: Published, feature: Feature, given: Assumption) -> list[Key]:
    if given.order is not None:
        return _disjoint_keys(published, feature.name, list(given.order), "order=")
    keys = each_value(feature)
    if given.kind == "similar":
        return keys
    is_ranked = ~np.isnan(feature.extents[0]) | [isinstance(x, bool) for x in feature.values]
    for code in np.flatnonzero(~is_ranked):
        if feature.values[code] is not None and not is_unstated(keys[code].text):
            raise InputError(
                f"{given.kind}() needs order=, since {keys_text([keys[code]])!r} is no number or "
                "band"
            )
    return [key for key, is_kept in zip(keys, is_ranked, strict=True) if is_kept]


def inquiry_record(inquiry: Inquiry) -> dict[str, Any]:
    standard = inquiry.standard
    return inquiry._asdict() | {
        "versus": key_records(inquiry.versus),
        "standard": standard and standard._asdict() | {"strata": key_records(standard.strata)},
        "assumptions": [
            vars(x) | {"order": key_records(x.order or ()), "outcome": key_records(x.outcome)}
            for x in inquiry.assumptions
        ],
    }


def restore_inquiry(record: dict[str, Any]) -> Inquiry:
    own = record["standard"]
    return Inquiry(
        restore_keys(record["versus"]),
        record["ratio"],
        own and Standard(restore_keys(own["strata"]), tuple(own["weights"]), own["is_own"]),
        tuple(
            Assumption(
                **x
                | {y: restore_keys(x[y]) for y in ("order", "outcome")}
                | {"within": tuple(x["within"])}
            )
            for x in record["assumptions"]
        ),
        record["confidence"],
    )
