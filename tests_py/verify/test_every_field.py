"""Each field of a saved file is altered in turn: it is refused, changes nothing, or is named."""

import itertools
import json
import random
from collections import defaultdict
from fractions import Fraction as F

import pytest
from forging import saved
from saved_answers import AGES, CASES, MAKERS, answer

import expertagg as ea
from expertagg._verify import Refusal, check, read_document, taken_as_given

PLACES_PER_FIELD = 3
# The only fields that may change an answer and pass. A finding must then name the last word.
NAMEABLE = [
    *(f"problem.{key}" for key in ("names", "experts", "weights", "table", "pinning", "adjusted")),
    *(f"problem.{key}" for key in ("tolerance", "is_least_tolerance", "noise", "use_bounds")),
    *(f"problem.rate_tables.{key}" for key in ("columns", "weights", "rows", "layers", "per")),
    *(f"problem.rate_tables.{key}" for key in ("notes", "backend", "tolerance")),
    "problem.rate_tables.is_least_tolerance",
    *(f"result.{key}" for key in ("task", "loss_function", "targets", "eps", "deterministic")),
    *("result.status", "result.expert.name", "minimax.shrinkage", "minimax.converged"),
    "minimax.coefficients",
    *(f"estimates.{key}" for key in ("by", "where", "groups", "notes", "rows.estimate")),
]
WORDS = ["optimal", "time_limit", "search", "optimize", "brier", "log", "decision", "callable"]


def places(value, path=()):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield (*path, key), value[key]
        if isinstance(value[key], dict | list):
            yield from places(value[key], (*path, key))


def alterations(value):
    yield None
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        yield from (value + 1, max(value - 1, 0))
    elif isinstance(value, float):
        yield from (value + 1e-7, value / 2, 2**-9)
    elif isinstance(value, list):
        yield from (value[::-1], value[1:], value + value[-1:])
    elif value in WORDS:
        yield from WORDS
    elif isinstance(value, str) and value.lstrip("-").replace("/", "").isdigit():
        yield from (str(x) for x in (F(value) + F(1, 10**13), F(value) * F(99, 100), 0))
    else:
        yield from ("other", "1/100", 0, ["other"])


def new_rows(original):
    """Every combination of the inputs' values, and a few values that they never had."""
    problem = original.problem
    if problem.names == ("one", "two"):
        return AGES
    values = {name: sorted(set(CASES[name])) for name in ("grade", "score", "site")}
    if problem.names != ("grade", "score"):
        forecasts = ([*e.float_predictions, 0.55] for e in problem.experts)
        values = dict(zip(problem.names, forecasts, strict=True))
    columns = zip(*itertools.product(*values.values()), strict=True)
    return dict(zip(values, map(list, columns), strict=True))


def shown(loaded, rows):
    """All that it prints or predicts."""
    views = [lambda: repr(loaded), lambda: repr(loaded.problem)]
    views += [lambda: loaded.to_frame(backend="dict")]
    if isinstance(loaded, ea.Minimax):
        views += [lambda: f"{loaded.lower_bound:.13f}"]
    else:
        views += [loaded.explain]
    if isinstance(loaded, ea.Result):
        views += [lambda: (repr(loaded.expert), loaded.intervals, loaded.target_names)]
    if not isinstance(loaded, ea.Estimates):
        views += [lambda: loaded.predict(rows, details=True).mean.round(11).tolist()]
    for view in views:
        try:
            yield view()
        except ea.InputError as error:
            yield str(error)


def field_of(path):
    return ".".join(key for key in path if isinstance(key, str))


def edits(document, rng):
    by_field = defaultdict(list)
    for path, value in places(document):
        by_field[field_of(path), len(path)].append((path, value))
    for found in by_field.values():
        for path, value in rng.sample(found, min(len(found), PLACES_PER_FIELD)):
            container = document
            for key in path[:-1]:
                container = container[key]
            for container[path[-1]] in (new for new in alterations(value) if new != value):
                yield field_of(path), container[path[-1]], json.dumps(document)
            container[path[-1]] = value


@pytest.mark.parametrize("kind", MAKERS)
def test_an_edit_is_refused_or_harmless_or_named(kind, tmp_path):
    path, rows = tmp_path / "answer.json", new_rows(answer(kind))
    document = saved(answer(kind), path)
    before, honest = list(shown(ea.load(path), rows)), check(read_document(path.read_bytes()))
    refused, unnamed = 0, []
    for field, value, text in edits(document, random.Random(0)):
        path.write_text(text)
        try:
            record = read_document(text.encode())
            findings, loaded = check(record), ea.load(path)
        except (Refusal, ea.InputError):
            refused += 1
            continue
        said = " ".join([*findings.unchecked, *taken_as_given(record).values()])
        if len(findings.checked) < len(honest.checked):
            is_announced = findings.unchecked != honest.unchecked
            assert is_announced or "`" + field.split(".")[-1] + "`" in said, field
        names = [name.split(".")[-1] for name in NAMEABLE if f"{field}.".startswith(f"{name}.")]
        # A lower bound that is lowered still holds, and is checked as it stands.
        is_named = any(f"`{name}`" in said for name in names) or field == "result.lower_bound"
        if not is_named and list(shown(loaded, rows)) != before:
            unnamed.append((field, value))
    assert not unnamed
    assert refused > 100
