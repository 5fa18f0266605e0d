"""The groups that `by=` and `where=` ask about."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import MAX_GROUPS, InputError, check_limit
from .._base.text import listed, number_text, value_text
from .._base.types import Codes
from .features import Feature, Value, plain_value, value_label
from .matching import Matcher, check_undivided
from .outcomes import OUTCOME
from .population import Key, key_records, keys_text, restore_keys
from .printed import feature_named
from .published import Published
from .rate_table import as_list

_ALTERNATIVES = re.compile(r" or (?=\D*\d)")  # but not the "or" of "65 or older"


class Group(NamedTuple):
    values: tuple[Value, ...]  # under each of the `by` columns
    keys: tuple[Key, ...]


class Question(NamedTuple):
    by: tuple[str, ...]
    where: tuple[Key, ...]
    groups: list[Group]
    notes: list[str]
    learn: str | None = None  # the column of areas, if the estimate learns from them


def read_question(published: Published, by: Any, where: Any) -> Question:
    population = published.population
    conditions = tuple(_conditions(published, where))
    check_undivided(population, conditions, "the population's")
    selected = population.members(conditions)
    if not len(selected):
        raise InputError(f"nobody in the population has {keys_text(conditions)}")
    is_by_row = by is None and not conditions
    asked = dict.fromkeys(population.features) if is_by_row else _by_columns(published, by)
    if published.has_outcomes:
        if asked.pop(OUTCOME, None) is not None:
            raise InputError("by= cannot band the outcomes; choose some with where=")
        asked[OUTCOME] = None
    parts, notes = [(Group((), ()), selected)], []
    for name, bands in asked.items():
        feature = population.features[name]
        choices = None if bands is None else keys_for(published, name, bands, "by=")
        split = []
        for group, states in parts:
            for value, key, own in _split(feature, states, choices):
                keys = (*group.keys, key)
                if key.band is not None:
                    check_undivided(population, (*keys, *conditions), "the population's")
                if len(own):
                    split.append((Group((*group.values, value), keys), own))
            check_limit(
                len(split), MAX_GROUPS, "the estimate", "groups", "; ask for fewer with by="
            )
        parts = split
        shown = {group.keys[-1].text for group, _ in parts}
        if empty := [keys_text([key]) for key in choices or () if key.text not in shown]:
            notes.append(f"Left out, since nobody has them: {listed(empty)}.")
    if parts and any(bands is not None for bands in asked.values()):
        left = np.setdiff1d(selected, np.concatenate([states for _, states in parts]))
        if weight := population.weight_of(left) / published.copies:
            notes.append(f"People of weight {number_text(weight, 9)} are in none of these bands.")
    if not parts:
        raise InputError("nobody in the population is in any of the groups of by=")
    if is_by_row:
        parts.sort(key=lambda part: part[1][0])
    return Question(tuple(asked), conditions, [group for group, _ in parts], notes)


def misread_labels(published: Published, question: Question, others: Sequence[Key]) -> list[str]:
    """The labels of a loaded question that do not pick out the people whom it holds for them."""
    misread = []
    for place in range(len(question.by)):
        keys = {(k.text, k.codes.tobytes()): k for g in question.groups for k in [g.keys[place]]}
        misread += misread_bands(published, list(keys.values()))
    asked = {
        (k.column, k.text, k.codes.tobytes()) for g in question.groups for k in g.keys if others
    }
    for key in (*question.where, *others):
        values = published.population.features[key.column].values
        if _is_one_value(key, values) or (key.column, key.text, key.codes.tobytes()) in asked:
            continue
        readings = ([key.text], key.text.split(" or "), _ALTERNATIVES.split(key.text))
        read_codes = (_codes_of(published, key.column, labels).values() for labels in readings)
        if set(key.codes.tolist()) not in (set().union(*codes) for codes in read_codes):
            misread.append(repr(keys_text([key])))
    return misread


def misread_bands(published: Published, keys: Sequence[Key]) -> list[str]:
    """The same for labels of one column that were read together."""
    features = published.population.features
    bands = [key for key in keys if not _is_one_value(key, features[key.column].values)]
    read = _codes_of(published, bands[0].column, [key.text for key in bands]) if bands else {}
    return [repr(keys_text([x])) for x in bands if read.get(x.text) != set(x.codes.tolist())]


def _is_one_value(key: Key, values: list[Value]) -> bool:
    return len(key.codes) == 1 and value_label(values[key.codes[0]]) == key.text


def _codes_of(published: Published, name: str, labels: list[str]) -> dict[str, set[int]]:
    given = [None if label == value_label(None) else label for label in labels]
    try:
        return {
            key.text: set(key.codes.tolist()) for key in keys_for(published, name, given, "by=")
        }
    except InputError:
        return {}


def _split(
    feature: Feature, states: Codes, choices: list[Key] | None
) -> Iterator[tuple[Value, Key, Codes]]:
    codes = feature.codes[states]
    for key in choices or ():
        yield key.text, key, states[np.isin(codes, key.codes)]
    if choices is None:
        order = np.argsort(codes, kind="stable")
        starts = np.flatnonzero(np.diff(codes[order])) + 1
        for own in np.split(states[order], starts) if len(starts) else [states]:
            code = feature.codes[own[:1]]
            value = feature.values[code[0]]
            yield value, Key(feature.name, value_label(value), code), own


def _by_columns(published: Published, by: Any) -> dict[str, Any]:
    """Each column's bands, or None where each of its values is a group."""
    asked: dict[str, Any] = {}
    for entry in [] if by is None else as_list(by):
        for key, bands in entry.items() if isinstance(entry, Mapping) else [(entry, None)]:
            name = column_named(published, key, "by=")
            if name in asked:
                raise InputError(f"by= names the column {name!r} twice")
            asked[name] = bands
    return asked


def _conditions(published: Published, where: Any) -> Iterator[Key]:
    if not isinstance(where, Mapping | None):
        raise InputError(f"where= takes a dict of values by column, not {value_text(where)}")
    for column, wanted in (where or {}).items():
        yield union_key(published, column_named(published, column, "where="), wanted, "where=")


def union_key(published: Published, name: str, wanted: Any, what: str) -> Key:
    """For one label or band, or any of a list."""
    keys = keys_for(published, name, wanted, what)
    if len(keys) == 1:
        return keys[0]
    codes = np.unique(np.concatenate([key.codes for key in keys]))
    for key in keys:
        check_undivided(published.population, [key._replace(codes=codes)], "the population's")
    return Key(name, " or ".join(key.text for key in keys), codes)


def keys_for(published: Published, name: str, given: Any, what: str) -> list[Key]:
    feature = published.population.features[name]
    values = list(map(plain_value, as_list(given)))
    if not values or (None in values and feature.values[-1] is not None):
        raise InputError(f"{what} gives no value for {name!r}")
    labels = [str(value) for value in values if value is not None]
    context = {key.text for row in published.rows for key in row.keys if key.column == name}
    try:
        matcher = Matcher(feature, labels, context=context)
        everyone = np.arange(len(feature.values))
        return [
            Key(name, value_label(None), everyone[-1:])
            if value is None
            else matcher.key(str(value)) or Key(name, str(value), everyone)
            for value in dict.fromkeys(values)
        ]
    except InputError as error:
        raise InputError(f"in {what} {error}") from None


def column_named(published: Published, key: object, what: str) -> str:
    names = list(published.population.features)
    name = feature_named(key, names) if isinstance(key, str) else None
    if name is None:
        if key in published.population.dropped:
            raise InputError(
                f"{what} {key!r} was left out of this large population for its many values; round "
                "it, or cut it into bands, first"
            )
        raise InputError(
            f"{what} {value_text(key)} is not a column of the population, which has "
            f"{listed(list(map(repr, names)), 20)}"
        )
    return name


def question_record(question: Question) -> dict[str, Any]:
    groups = [{"values": list(g.values), "keys": key_records(g.keys)} for g in question.groups]
    where = key_records(question.where)
    record = {"by": list(question.by), "where": where, "groups": groups, "notes": question.notes}
    return record | ({} if question.learn is None else {"learn": question.learn})


def restore_question(record: dict[str, Any]) -> Question:
    groups = [
        Group(tuple(group["values"]), restore_keys(group["keys"])) for group in record["groups"]
    ]
    return Question(
        tuple(record["by"]),
        restore_keys(record["where"]),
        groups,
        record["notes"],
        record.get("learn"),
    )
