"""`to_sql` agrees with `predict`, in DuckDB and in SQLite."""

import sqlite3
import warnings
from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from samples import THREE, people, site_trees
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.tree import DecisionTreeClassifier

import expertagg as ea

ODD = 'it\'s "odd"; -- /* é'


def in_duckdb(expression, table):
    """Through Arrow, so that a NaN stays one, and a None is NULL."""
    with duckdb.connect() as connection:
        connection.register("people", pa.table(table))
        return connection.execute(f"SELECT {expression} FROM people").fetchall()


def in_sqlite(expression, table):
    with closing(sqlite3.connect(":memory:")) as connection:
        names = ", ".join('"' + name.replace('"', '""') + '"' for name in table)
        connection.execute(f"CREATE TABLE people ({names})")
        marks = ", ".join("?" * len(table))
        connection.executemany(
            f"INSERT INTO people VALUES ({marks})", zip(*table.values(), strict=True)
        )
        return connection.execute(f"SELECT {expression} FROM people").fetchall()


@pytest.fixture(params=[in_duckdb, in_sqlite])
def run(request):
    return lambda fit, table: np.array(request.param(fit.to_sql(), table), dtype=float).ravel()


def assert_agrees(run, fit, table):
    options = {"mean": True} if isinstance(fit, ea.Result) else {}
    expected = fit.predict(table, unseen="allow", **options)
    assert run(fit, table) == pytest.approx(expected, abs=1e-9)


def answers(problem):
    yield from (ea.minimax(problem), ea.minimax(problem, "log"))
    yield from (ea.optimize(problem, target=0), ea.optimize(problem), ea.search(problem, 0))


def near_thresholds(trees, columns, rows=1500):
    rng, table = np.random.default_rng(0), {}
    for name in columns:
        points = [0.0]
        for tree in trees:
            is_own = np.isin(tree.tree_.feature, np.flatnonzero(tree.feature_names_in_ == name))
            cuts = tree.tree_.threshold[is_own & np.isfinite(tree.tree_.threshold)]
            narrow = cuts.astype(np.float32)
            sides = [np.nextafter(narrow, np.float32(x)).astype(float) for x in (-99, 99)]
            ends = np.concatenate([cuts, *((narrow + side) / 2 for side in sides)])
            points += np.r_[ends, np.nextafter(ends, 99), np.nextafter(ends, -99)].tolist()
        table[name] = rng.choice(np.array(points + [None, np.nan] * 3, dtype=object), rows).tolist()
    return table


@pytest.mark.parametrize("known", [60, 2000])
def test_trees_at_thresholds_on_nulls_and_on_new_combinations(run, known):
    trees = site_trees(gaps=0.1, leaves=5)
    for fit in answers(ea.Problem.from_models(trees, people(known, seed=9)[0])):
        assert_agrees(run, fit, near_thresholds(trees.values(), "abcd"))


def test_a_deep_tree_on_columns_of_any_name_and_type(run):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({ODD: rng.integers(400, size=800), "select": rng.random(800) < 0.5})
    tree = DecisionTreeClassifier().fit(rows, (rows[ODD] % 2 == 0) & rows["select"])
    assert tree.get_depth() > 25
    fit = ea.search(ea.Problem.from_models([tree], rows), 0)
    assert run(fit, rows.to_dict("list")) == pytest.approx(tree.predict_proba(rows)[:, 1])


def test_a_scored_model_is_read_from_its_column(run):
    rows, _, events = people(500)
    model = LogisticRegression().fit(rows, events)
    fit = ea.minimax(ea.Problem.from_models({"score": model}, rows), "log")
    forecasts = run(fit, {"score": [*model.predict_proba(rows)[:, 1].tolist(), None, 85.0]})
    assert forecasts[:-2] == pytest.approx(fit.predict(rows))
    assert np.isnan(forecasts[-2:]).all()


def test_rate_tables_with_bands_labels_and_strangers(run):
    ages, kinds = [18, 25, 30, 44, 45, 70], [ODD, "Plain"]
    population = {"age": ages * 2, ODD: np.repeat(kinds, 6).tolist()}
    tables = {
        "one": {"age": ["under 30", "30+"], "rate": ["60%", "35%"]},
        "two": {"age": ["18-44", "45+"], "rate": ["50%", "30%"]},
        "three": {ODD: [ODD], "rate": ["48%"]},
    }
    new_ages = [*ages, 5, 17.5, 29.5, 29.999, 44.5, 120, None, np.nan]
    new_kinds = [*kinds, " plain ", "other", "", None]
    new = {
        "age": [float(x) if x else x for x in new_ages] * 6,
        ODD: [x for x in new_kinds for _ in new_ages],
    }
    for fit in answers(ea.Problem.from_rate_tables(tables, population)):
        assert_agrees(run, fit, new)


def test_a_population_in_bands_takes_bands_and_numbers(run):
    population = {
        "age": ["18-29", "30-44", "45+"] * 2,
        "ill": [True] * 3 + [False] * 3,
        "zone": [1, 2] * 3,
    }
    tables = [
        {"age": ["18-29", "30+"], "rate": ["60%", "35%"]},
        {"age": ["18-44", "45+"], "rate": ["50%", "30%"]},
        {"ill": [True, False], "rate": ["50%", "37%"]},
        {"zone": [1, 2], "rate": ["40%", "47%"]},
    ]
    for fit in answers(ea.Problem.from_rate_tables(tables, population)):
        assert_agrees(run, fit, population)
        assert_agrees(run, fit, population | {"age": [18, 29, 30, 44, 45, None]})
        assert_agrees(run, fit, population | {"zone": [1.0, 2.0, 3.0, None, 1.0, 2.0]})
        assert np.isnan(run(fit, population | {"age": ["20-24"] * 6})).all()


def test_a_pool_of_every_kind_of_column(run):
    rng = np.random.default_rng(0)
    risk = rng.normal(size=1500)

    def gapped(values):
        return np.where(rng.random(1500) < 0.1, None, values.astype(object)).tolist()

    views = risk + rng.normal(size=(6, 1500))
    table = {
        ODD: gapped(expit(views[0]).round(1)),
        "negated": gapped(-expit(views[1])),
        "points": np.where(rng.random(1500) < 0.05, 9999, np.exp(views[2]).round(2)).tolist(),
        "grade": gapped(np.where(views[3] > 0, ODD, "low")),
        "flag": (views[4] > 0).tolist(),
        "leaf": (views[5] > 0).astype(int).tolist(),
    }
    typed = table | {"leaf": pd.Categorical(table["leaf"])}
    fit = ea.pool(typed, outcome=rng.random(1500) < expit(risk))
    assert_agrees(run, fit, table)
    new = {ODD: [np.nan, 1.01], "negated": [None, -0.5], "points": [None, -5.0]}
    assert_agrees(run, fit, new | {"grade": ["new", ""], "flag": [None, True], "leaf": [7, None]})


def test_a_pool_that_leans_on_the_mean(run):
    rng = np.random.default_rng(0)
    said = expit(1.5 * (rng.normal(size=600) + 0.8 * rng.normal(size=(70, 600))))
    table = {
        f"judge {j}": np.where(rng.random(600) < 0.3, np.nan, x).tolist()
        for j, x in enumerate(said)
    }
    with warnings.catch_warnings(action="ignore"):
        fit = ea.pool(table)
    assert "the mean has a share" in repr(fit)
    assert_agrees(run, fit, {name: [*own[:50], None] for name, own in table.items()})
    assert np.isnan(run(fit, {name: [85.0] for name in table})).all()


def test_other_problems_and_names_are_refused():
    with pytest.raises(ea.InputError, match="from_models or"):
        ea.minimax(ea.Problem(THREE)).to_sql()
    with pytest.raises(ea.InputError, match="null character"):
        ea.pool({"a\0": [0.2, 0.4]}).to_sql()


def test_names_that_differ_only_in_case_are_refused():
    rows, _, events = people(500)
    twins = rows[["a", "b"]].set_axis(["Age", "age"], axis=1)
    tree = DecisionTreeClassifier(max_leaf_nodes=6).fit(twins, events)
    by_tree = ea.search(ea.Problem.from_models([tree], twins), 0)
    assert by_tree.predict(twins) == pytest.approx(tree.predict_proba(twins)[:, 1])
    scored = ea.Problem.from_models({"B": LogisticRegression().fit(rows, events)}, rows)
    rates = ea.Problem.from_rate_tables(
        [{"Age": [1, 2], "rate": ["60%", "35%"]}], {"Age": [1, 2, 1, 2], "age": [1, 1, 2, 2]}
    )
    for fit, names in (
        (by_tree, "'Age' from 'age'"),
        (ea.minimax(scored), "'B' from 'b'"),
        (ea.minimax(rates), "'Age' from 'age'"),
        (ea.pool(expit(twins), ["age"]), "'age' from 'Age'"),
    ):
        with pytest.raises(ea.InputError, match=f"cannot tell {names}"):
            fit.to_sql()


@pytest.mark.parametrize("name", ["grade", ODD, "0", "年"])
def test_a_column_that_the_table_lacks_gives_no_number(name):
    numbers, events = {name: [0, 0, 0, 1, 1, 1] * 9}, [0, 0, 1, 0, 1, 1] * 9
    labels = {name: ["grade", "grade", "grade", ODD, ODD, ODD] * 9}
    tree = DecisionTreeClassifier().fit(pd.DataFrame(numbers), events)
    rates = [{name: ["grade", ODD], "rate": ["60%", "35%"]}]
    for fit, table in (
        (ea.minimax(ea.Problem.from_models([tree], numbers)), numbers),
        (ea.search(ea.Problem.from_rate_tables(rates, labels), 0), labels),
        (ea.pool(numbers, outcome=events), numbers),
        (ea.pool(labels, outcome=events), labels),
    ):
        assert in_sqlite(fit.to_sql(), {"other": [1]}) == [(None,)]
        with pytest.raises(duckdb.BinderException):
            in_duckdb(fit.to_sql(), {"other": [1]})
        for engine in (in_duckdb, in_sqlite):
            assert np.ravel(engine(fit.to_sql(), table)) == pytest.approx(fit.predict(table))


def test_sqlite_does_not_take_an_empty_string_for_zero():
    fit = ea.pool({"u": [0.2, 0.7, 0.9], "v": [0.3, 0.8, 0.6]})
    with closing(sqlite3.connect(":memory:")) as connection:
        rows = "SELECT '' AS u, 0.3 AS v UNION ALL SELECT '0.2', 0.3"
        found = [x for (x,) in connection.execute(f"SELECT {fit.to_sql()} FROM ({rows})")]
    assert found == [None, pytest.approx(fit.predict({"u": [0.2], "v": [0.3]})[0])]
