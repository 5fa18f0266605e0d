"""A decision tree as its conditions alone: read from scikit-learn, and written as text or SQL."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._model import sql


class Split(NamedTuple):
    """As in expertagg/trees.hpp. A child is the index of a later split, or else ~leaf."""

    feature: int
    cut: float
    missing_goes_left: bool
    left: int
    right: int


Tree: TypeAlias = list[Split]
Path: TypeAlias = tuple[tuple[Split, bool], ...]  # each split on the way, and whether to go left


class FittedTree(NamedTuple):
    splits: Tree
    rates: list[Fraction]  # by leaf
    sizes: list[float]


def read_tree(fitted: Any, features: Sequence[int]) -> FittedTree:
    """From a scikit-learn `tree_`, whose feature j becomes features[j]."""
    is_leaf = fitted.children_left < 0
    code = np.where(is_leaf, -np.cumsum(is_leaf), np.cumsum(~is_leaf) - 1)
    missing = getattr(fitted, "missing_go_to_left", np.zeros(len(code)))
    fields = (
        fitted.feature,
        fitted.threshold,
        missing,
        code[fitted.children_left],
        code[fitted.children_right],
    )
    splits = [
        Split(features[feature], _double_cut(threshold), bool(goes_left), left, right)
        for feature, threshold, goes_left, left, right in zip(
            *(field[~is_leaf].tolist() for field in fields), strict=True
        )
    ]
    classes = fitted.value[is_leaf, 0]
    shares = (classes[:, 1] / classes.sum(axis=1)).tolist()
    # A share of whole cases is the nearest fraction with so short a denominator.
    rates = [Fraction(share).limit_denominator(10**7) for share in shares]
    return FittedTree(splits, rates, fitted.n_node_samples[is_leaf].astype(float).tolist())


def _double_cut(threshold: float) -> float:
    """The greatest double that goes left once scikit-learn has rounded it to a float32."""
    if threshold >= float(np.finfo(np.float32).max):
        return sql.LARGEST  # the split parts missing values from all others
    below = np.float32(threshold)
    if float(below) > threshold:
        below = np.nextafter(below, np.float32(-np.inf))
    halfway = (float(below) + float(np.nextafter(below, np.float32(np.inf)))) / 2
    return halfway if np.float32(halfway) == below else math.nextafter(halfway, -math.inf)


def tree_of_cuts(feature: int, cuts: Sequence[float]) -> Tree:
    """Leaf k holds the values above k of the cuts."""
    last = len(cuts) - 1
    return [
        Split(feature, cut, False, ~k, k + 1 if k < last else ~(k + 1))
        for k, cut in enumerate(cuts)
    ]


def is_tree(splits: Any, features: int, leaves: int) -> bool:
    """Whether saved data is a tree with one way to each of these leaves."""
    kinds = ((int,), (int, float), (bool,), (int,), (int,))
    for index, split in enumerate(splits):
        if not all(type(field) in kind for field, kind in zip(split, kinds, strict=True)):
            return False
        feature, cut, _, *children = split
        if not (0 <= feature < features and abs(cut) <= sql.LARGEST) or any(
            0 <= child <= index for child in children
        ):
            return False
    reached = sorted(child for split in splits for child in split[3:]) or [~0]
    return reached == [*range(-leaves, 0), *range(1, len(splits))]


def _paths(tree: Tree) -> Iterator[tuple[int, Path]]:
    """Depth first, and at each split the way of missing values last."""
    stack: list[tuple[int, Path]] = [(0 if tree else ~0, ())]
    while stack:
        node, path = stack.pop()
        if node < 0:
            yield ~node, path
            continue
        split = tree[node]
        for is_left in (split.missing_goes_left, not split.missing_goes_left):
            stack.append((split.left if is_left else split.right, (*path, (split, is_left))))


def leaf_texts(tree: Tree, features: Sequence[str]) -> tuple[str, ...]:
    """As in "age <= 40.5, 1.5 < dose <= 3"."""
    texts = {}
    for leaf, path in _paths(tree):
        ends: dict[int, list[float]] = {}
        for split, is_left in path:
            own = ends.setdefault(split.feature, [-math.inf, math.inf])
            own[is_left] = (min if is_left else max)(own[is_left], split.cut)
        parts = (_range_text(features[feature], *own) for feature, own in ends.items())
        texts[leaf] = ", ".join(parts) or "everyone"
    return tuple(text for _, text in sorted(texts.items()))


def _range_text(name: str, low: float, high: float) -> str:
    if low == sql.LARGEST:
        return f"{name} missing"
    if high >= sql.LARGEST:
        return f"{name} > {low:.6g}" if low > -math.inf else f"{name} present"
    return f"{low:.6g} < " * (low > -math.inf) + f"{name} <= {high:.6g}"


def tree_sql(tree: Tree, features: Sequence[str], values: Sequence[str]) -> str:
    """One flat CASE, since SQLite's parser cannot nest deeply.

    A row reaches a branch only after it failed those before, so each tests only the turns that a
    missing value does not take. NULL and NaN fail all of those.
    """
    branches: list[tuple[list[Split], str]] = []
    for leaf, path in _paths(tree):
        turns = [split for split, is_left in path if is_left != split.missing_goes_left]
        # A branch of the same value just before is needless where this one's test covers it.
        while (
            branches and branches[-1][1] == values[leaf] and branches[-1][0][: len(turns)] == turns
        ):
            branches.pop()
        branches.append((turns, values[leaf]))
    *earlier, (_, last) = branches
    tests = [sql.all_of([_turn_sql(x, features[x.feature]) for x in turns]) for turns, _ in earlier]
    return sql.case(zip(tests, (value for _, value in earlier), strict=True), last)


def _turn_sql(split: Split, name: str) -> str:
    value, cut = sql.as_double(name), sql.number(split.cut)
    if split.missing_goes_left:
        return f"{value} > {cut} AND {value} <= {sql.number(sql.LARGEST)}"
    return f"{value} <= {cut}"
