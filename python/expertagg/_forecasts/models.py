"""A problem whose experts are fitted trees, over the rows of a table that has no outcomes."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.errors import MAX_EXPERTS, InputError, check_limit
from .._base.text import distinct_names, listed, value_text
from .._base.types import Codes, Floats, unwrap
from .._model.control import controlled
from .._model.expert import Expert, expert_of, restore_expert
from .._model.inputs import Inputs, read_inputs
from .._model.problem import ProblemData
from .._model.reading import InputReading, row_numbers
from .._read.open import open_table
from .._read.sequences import Column
from .._read.table import Table, add_by, as_floats, count_rows, distinct_rows, exact_sums
from .fitted import Model, read_models
from .model_source import ModelRecord, feature_values, with_models
from .source import restore_problem
from .trees import FittedTree, leaf_texts, read_tree, tree_of_cuts

# A tree picks its leaves for their extreme rates, so they are noisier than their sizes say.
_LEAF_PSEUDO_COUNT = 20.0
_LEAF_DESIGN_EFFECT = 2.0
_FEWEST_PSEUDO_CASES = 2.0
_WEAK_SHARE = 0.25  # of the outcome's variance; a tree that explains more is shrunk less
_SCORE_BINS = 32
_SCORED_CASES = 2_000  # a model that only scores rows counts as a sample of this size
_SCORE_DIGITS = 10**9
_TOLERANCE_DIGITS = 10**4
_CLEAR_ERRORS = 5  # standard errors, by which a model's mean must move to be named
_CLEAR_MOVE = 0.1  # and in log odds
_CLEAR_MISFIT = 12  # or else the mean square of its leaves' moves, in standard errors


class _Member(NamedTuple):
    """One expert: a tree, or the bins of a model's scores."""

    model: str
    tree: FittedTree
    leaves: Codes  # by row
    pseudo_count: float
    design_effect: float


def build_model_problem(
    models: object, rows: Any, weights: Any, time_limit: float | None
) -> tuple[ProblemData, list[str]]:
    """The problem, and what its user must be warned of."""
    table = open_table(rows)
    weights = None if weights is None else table.find(weights, "weights=")
    spare = [name for name in table.names if name != weights and name not in table.index]
    read = read_models(models, rows, table, spare)
    scored, cautions = _scored_models(read)
    for name in scored.keys() & {x for model in read.values() for x in model.columns}:
        raise InputError(f"model {name!r} is named as a feature is; its scores need another name")
    cautions += [
        f"The model {name!r} is named as a column of the rows is. A saved file and SQL read that "
        "column as the model's probability, so rename the model if it holds anything else."
        for name in scored
        if name in table.names
    ]
    used = {x for model in scored.values() for x in model.columns}
    split_on = {
        model.columns[feature]
        for name, model in read.items()
        for tree in ([] if name in scored else model.trees)
        for feature in tree.feature[tree.children_left >= 0].tolist()
    }
    features = [name for name in table.names if name in split_on]
    needed = [name for name in table.names if name in used | split_on or name == weights]
    columns = table.columns(needed or table.names[:1], merge=False)
    amounts = _amounts(columns, weights)

    members = _members(read, scored, features, columns, amounts)
    first, state_of = distinct_rows([member.leaves for member in members.values()])
    sizes = np.bincount(state_of) if weights is None else exact_sums(add_by(state_of, amounts))
    features += scored
    experts = [
        restore_expert(
            len(first),
            own.tree.rates,
            own.leaves[first],
            name,
            leaf_texts(own.tree.splits, features),
        )
        for name, own in members.items()
    ]
    inputs = read_inputs(experts, None, sizes.tolist(), None, False)
    problem = _reconciled(inputs, list(members.values()), time_limit)

    event, cautions = _event_of(read, cautions)
    cautions += _misfit_cautions(problem, list(members.values()))
    notes = [*table.notes, *cautions]
    if weighted := [repr(name) for name, own in read.items() if own.has_sample_weights]:
        notes.append(
            f"Fitted with sample weights: {listed(weighted)}. The leaves are calibrated only if "
            "those weights represent the population."
        )
    if event is not None:
        notes.append(f"The event is {event!r}, the second of the models' classes.")
    if scored:
        notes.append(
            f"The fit needs {listed(list(map(repr, scored)))} to predict, and holds bins of scores "
            "in place of conditions. A saved file and SQL read each model's probability from a "
            "column with its name."
        )
    cases = {own.model: sum(own.tree.sizes) for own in members.values()}
    record = ModelRecord(
        columns=[name for name in table.names if name in spare or name in used | split_on],
        features=features,
        scored=list(scored),
        trees=[own.tree.splits for own in members.values()],
        sample_size=round(sum(cases.values()) if problem.tolerance else max(cases.values())),
        weights=weights,
        event=event,
        backend=table.backend,
        notes=notes,
    )
    problem = with_models(problem, record, scored)
    problem.source.readings = [_reading(table, needed, weights, len(amounts), notes)]
    return problem, cautions


def _scored_models(models: dict[str, Model]) -> tuple[dict[str, Model], list[str]]:
    """Those that are no trees, and the largest forests for as long as the leaves are too many."""
    leaves = {name: sum(tree.n_leaves for tree in own.trees) for name, own in models.items()}
    scored, cautions, most = {x for x in models if not leaves[x]}, [], _core.MAX_SAMPLED_REPORTS
    for name in sorted(leaves, key=leaves.__getitem__, reverse=True):
        count = sum(_SCORE_BINS if x in scored else leaves[x] for x in models)
        if count > most and len(models[name].trees) > 1:
            scored.add(name)
            cautions.append(
                f"The forest {name!r} has {leaves[name]:,} leaves, and the models may have "
                f"{most:,} in all, so it is taken by its scores. The fit then needs it to predict."
            )
    count = sum(_SCORE_BINS if x in scored else leaves[x] for x in models)
    check_limit(count, most, "models", "leaves in all", "; grow smaller trees with max_leaf_nodes=")
    if weighted := [repr(name) for name, own in models.items() if own.has_class_weights]:
        cautions.append(
            f"Fitted with class weights: {listed(weighted)}. Such a model's forecasts are not "
            "calibrated, and they bias the aggregate. Fit it again without class weights."
        )
    return {name: own for name, own in models.items() if name in scored}, cautions


def _amounts(columns: dict[str, Column], weights: str | None) -> Any:
    """Each row's weight."""
    rows = len(next(iter(columns.values())).codes)
    if not rows:
        raise InputError("table has no rows")
    if weights is None:
        return np.ones(rows, dtype=np.int64)
    amounts = count_rows(open_table(columns), [], weights)[1]
    if not amounts.any():
        raise InputError(f"the weights in column {weights!r} are all zero")
    return amounts


def _members(
    models: dict[str, Model],
    scored: dict[str, Model],
    features: list[str],
    columns: dict[str, Column],
    amounts: Any,
) -> dict[str, _Member]:
    values = [feature_values(columns[name]) for name in features]
    names, members = [], []
    for name, model in models.items():
        if name in scored:
            values.append(model.scores(name, columns))
            names.append(name)
            members.append(_binned(name, values, as_floats(amounts.astype(object))))
            continue
        places = [features.index(x) if x in features else -1 for x in model.columns]
        trees = model.trees
        for number, fitted in enumerate(trees):
            tree = read_tree(fitted, places)
            leaves = _core.find_leaves(tree.splits, values, len(amounts))
            names.append(name if len(trees) == 1 else f"{name} {number}")
            # The trees of a forest share one sample, so together they count as one.
            effect = _LEAF_DESIGN_EFFECT * len(trees)
            members.append(_Member(name, tree, leaves, _pseudo_count(tree), effect))
    check_limit(len(members), MAX_EXPERTS, "models", "trees")
    return dict(zip(distinct_names(names), members, strict=True))


def _pseudo_count(tree: FittedTree) -> float:
    """Extreme rates are no accident where a tree explains far more than its size alone would."""
    rates, sizes = np.array(tree.rates, float), np.array(tree.sizes)
    cases, mean = sizes.sum(), np.average(rates, weights=sizes)
    explained = np.average((rates - mean) ** 2, weights=sizes) / (mean * (1 - mean) or 1)
    share = float(explained - (len(rates) - 1) * math.log(cases) / cases)
    if share <= _WEAK_SHARE:
        return _LEAF_PSEUDO_COUNT
    odds_ratio = (1 - share) / share * _WEAK_SHARE / (1 - _WEAK_SHARE)
    return max(_FEWEST_PSEUDO_CASES, _LEAF_PSEUDO_COUNT * odds_ratio)


def _binned(name: str, values: list[Floats], weights: Floats) -> _Member:
    """The last of the `values`, in bins of about equal weight. Each reports its mean score."""
    scores, is_counted = values[-1], weights > 0
    distinct, codes = np.unique(scores[is_counted], return_inverse=True)
    ends = np.arange(len(distinct) - 1)
    if len(distinct) > _SCORE_BINS:
        shares = np.bincount(codes, weights[is_counted]).cumsum() / weights.sum()
        ends = np.searchsorted(shares, np.arange(1, _SCORE_BINS) / _SCORE_BINS)
        ends = np.unique(ends.clip(max=len(distinct) - 2))
    cuts = [
        middle if (middle := (low + high) / 2) < high else low
        for low, high in (distinct[end : end + 2].tolist() for end in ends)
    ]
    splits = tree_of_cuts(len(values) - 1, cuts)
    leaves = _core.find_leaves(splits, values, len(scores))
    masses = np.bincount(leaves, weights)
    means = np.bincount(leaves, weights * scores) / masses
    rates = [Fraction(round(mean * _SCORE_DIGITS), _SCORE_DIGITS) for mean in means.tolist()]
    sizes = (_SCORED_CASES * masses / masses.sum()).tolist()
    return _Member(name, FittedTree(splits, rates, sizes), leaves, 1.0, _LEAF_DESIGN_EFFECT)


def _reconciled(inputs: Inputs, members: list[_Member], time_limit: float | None) -> ProblemData:
    """Reports that already agree, as those of trees fitted on these very rows do, stay."""
    given = [unwrap(expert) for expert in inputs.experts]
    shares = as_floats(np.array(inputs.weights, dtype=object))
    means = [
        np.array(own.core.predictions, float)[own.core.report_of_state()] @ shares for own in given
    ]
    if np.ptp(means) <= 1e-12 * max(means):
        with suppress(InputError):
            return restore_problem(inputs, inputs.experts, None, None, time_limit)
    samples = [(own.tree.sizes, own.pseudo_count, own.design_effect) for own in members]
    with controlled(time_limit) as control:
        cores = _core.reconcile_leaves(
            [own.core for own in given], inputs.weights, samples, control
        )
    move = max(
        abs(new - old)
        for own, core in zip(given, cores, strict=True)
        for old, new in zip(own.core.predictions, core.predictions, strict=True)
    )
    tolerance = Fraction(math.ceil(move * _TOLERANCE_DIGITS), _TOLERANCE_DIGITS)
    adjusted: list[Expert] = list(map(expert_of, cores))
    return restore_problem(replace(inputs, tolerance=tolerance), adjusted, None, None, time_limit)


def _event_of(models: dict[str, Model], cautions: list[str]) -> tuple[str | None, list[str]]:
    """The event's label if it is text, and the cautions with any on models that differ in it."""
    events = {
        name: np.asarray(own.fitted.classes_).tolist()[1]
        for name, own in models.items()
        if hasattr(own.fitted, "classes_")
    }
    if len(set(events.values())) > 1:
        each = listed([f"{value_text(event)} for {name!r}" for name, event in events.items()])
        return None, [
            *cautions,
            f"The models have different classes. The event is the second of each: {each}. These "
            "must all mean the same.",
        ]
    return next((x for x in events.values() if isinstance(x, str)), None), cautions


def _misfit_cautions(problem: ProblemData, members: list[_Member]) -> list[str]:
    """On models whose reports moved further than sampling error explains."""
    faulty: dict[str, None] = {}
    for member, core in zip(members, problem.expert_cores, strict=True):
        masses, new = (
            np.array(x, float) for x in (problem.core.report_masses(core), core.predictions)
        )
        moves, sizes = new - np.array(member.tree.rates, float), np.array(member.tree.sizes)
        variances = new * (1 - new) / sizes + 1 / sizes**2
        shift, rate = abs(masses @ moves), masses @ new
        least = max(
            _CLEAR_ERRORS * math.sqrt(masses**2 @ variances), _CLEAR_MOVE * rate * (1 - rate)
        )
        if shift > least or masses @ (moves**2 / variances) > _CLEAR_MISFIT:
            faulty[repr(member.model)] = None
    caution = (
        f"The reports of {listed(list(faulty))} moved further than sampling error explains. The "
        "models may be of different events or populations, or be overfitted; see "
        "problem.adjustments."
    )
    return [caution] if faulty else []


def _reading(
    table: Table, needed: list[str], weights: str | None, rows: int, notes: list[str]
) -> InputReading:
    reading = InputReading.of_table("rows", table)
    reading.runs.append(("cases", row_numbers(table, rows), None))
    roles = dict.fromkeys(needed, "a feature") | {str(weights): "weights"}
    reading.columns = {name: roles.get(name, "not used") for name in table.names}
    reading.notes = notes
    return reading
