"""Notes on labels that were probably meant as something else."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from .._frames.table import plain_name
from .._input.text import listed

_AMOUNT = re.compile(r"-?[^\w\s.,+-] ?-?\d[\d., ]*|-?\d[\d., ]*[^\d\s.,]{1,4}").fullmatch
_MANY_AMOUNTS = 20


def lookalikes_note(name: str, labels: Iterable[object]) -> list[str]:
    """On the first texts that differ only in case, spacing or a full stop, as typing slips do."""
    spellings = defaultdict(list)
    for label in sorted({label for label in labels if isinstance(label, str)}):
        spellings[plain_name(label).rstrip(".")].append(repr(label))
    alike = [texts for texts in spellings.values() if len(texts) > 1]
    return [f"For {name!r}, {listed(texts)} count as different labels." for texts in alike[:1]]


def amounts_note(name: str, labels: Iterable[object]) -> list[str]:
    """Says so if a column of labels holds amounts such as $1,290 or 72 kg."""
    amounts = sorted({x for x in labels if isinstance(x, str) and _AMOUNT(x)})
    if len(amounts) < _MANY_AMOUNTS:
        return []
    return [
        f"In {name!r}, {len(amounts):,} values such as {amounts[0]!r} count as unrelated labels. "
        "If they are amounts, remove the unit."
    ]
