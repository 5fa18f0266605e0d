"""A fit's columns in a new table, where names may differ in case but one is never another."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from .._base.errors import InputError
from .._read.table import Table, find_columns


def has_column(table: Table, name: str, known: Collection[str]) -> bool:
    """A column that has the very name of another `known` one does not stand for this one."""
    return any(x == name or x not in known for x in table.matches(name))


def find_own_columns(
    originals: list[str], needed: list[str], table: Table, others: Sequence[str]
) -> dict[str, str]:
    """As `find_columns`, but like names, such as "Age" and "age", never share a column."""
    found = find_columns(originals, needed, table, others)
    owners = {name: name for name in (*originals, *others)}
    for name, column in found.items():
        if column != name and column in table.matches(name):
            owner = owners.setdefault(column, name)
            if owner != name:
                raise InputError(
                    f"the table needs a column {name!r}; its column {column!r} stands for "
                    f"{owner!r}, which the fit tells apart from it"
                )
    return found
