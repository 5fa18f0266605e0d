"""The outcome column: how much of each row is the event."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._input.columns import Column
from .._input.errors import InputError
from .._input.numbers import NotANumberError
from .._input.text import listed, value_text
from .labels import Label, is_missing_text, item_labels, read_label
from .values import read_counts


def read_event(event: object) -> Label | None:
    try:
        return None if event is None else read_label(event)
    except NotANumberError:
        raise InputError(f"event= takes one of the outcomes, not {value_text(event)}") from None


def read_outcomes(column: Column, name: str, event: Label | None) -> NDArray[np.object_]:
    """The event's share in each item: 0, 1, or a rate for a row that stands for a group."""
    labels = item_labels(column)
    gaps = [i for i, label in enumerate(labels) if is_missing_text(label) and label != event]
    if gaps:
        raise column.error(gaps, lambda index: f"is missing ({value_text(labels[index])})")
    classes = [_class_of(label) for label in labels]
    shown = listed(sorted(map(value_text, dict(zip(classes, labels, strict=True)).values())))
    if event is not None:
        if len(set(classes)) > 1 and _class_of(event) not in classes:
            raise InputError(f"event={value_text(event)} is not in {name!r}, which holds {shown}")
        return np.array([int(label == _class_of(event)) for label in classes], dtype=object)
    others = [i for i, x in enumerate(labels) if not (isinstance(x, Fraction) and 0 <= x <= 1)]
    if not others:
        return read_counts(column)[0]
    if len(set(classes)) <= 2 or all(isinstance(label, str) for label in labels):
        raise InputError(
            f"the outcome column {name!r} holds {shown}: which value is the event? "
            "Say so with event="
        )
    raise column.error(
        others,
        lambda index: (
            f"is {value_text(labels[index])}, but an outcome is 0, 1 or a rate between them; "
            "name one class with event=, or give numbers of events as event_counts="
        ),
    )


def _class_of(label: Label) -> Label:
    return label.casefold() if isinstance(label, str) else label
