"""Populations of counts and of people, in any container."""

import dask.dataframe as dd
import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from surveys import POLL, VOTERS, bounds, poll

import expertagg as ea
from expertagg._rates import counts as population

AGES = [age for age, n in zip([20, 35, 47, 70], VOTERS["people"], strict=True) for _ in range(n)]
PEOPLE = {"id": list(range(1000)), "age": AGES, "sex": ["f", "m"] * 500}
BANDS = {"age": VOTERS["age"]}
HOLDERS = {
    "dict": dict,
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "lazy polars": pl.LazyFrame,
    "duckdb": lambda columns: duckdb.from_arrow(pa.table(columns)),
    "dask": lambda columns: dd.from_pandas(pd.DataFrame(columns), npartitions=2),
}


@pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)
@pytest.mark.parametrize("is_large", [False, True])
def test_people_give_the_bounds_that_their_counts_do(hold, is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(population, "_FETCHED_ROWS", 100)
        monkeypatch.setattr(population, "_MOST_SPARE_VALUES", 50)
    problem = ea.Problem.from_rate_tables(POLL, hold(PEOPLE))
    assert bounds(problem.estimate(BANDS)) == bounds(poll().estimate("age"))
    assert problem.states == (8 if is_large else 1000)
    assert ("many values: 'id'" in str(problem)) == is_large
    if is_large:
        with pytest.raises(ea.InputError, match="for its many values"):
            problem.estimate("id")


def test_rows_keep_their_order_and_a_bound_is_for_the_row_and_not_for_all_that_are_like_it():
    counts = {"sex": ["m", "f", "f"], "age": ["<40", "<40", "40+"], "n": [1, 9, 0]}
    problem = ea.Problem.from_rate_tables([{"age": ["<40"], "r": ["1/2"]}], counts, "n")
    found = [tuple(map(float, ends)) for ends in problem.state_bounds()]
    assert found == [(0, 1), (4 / 9, 5 / 9), (0, 1)]
    assert list(bounds(problem.estimate()).values()) == problem.state_bounds()


def test_counts_are_not_taken_for_a_list_of_people():
    with pytest.raises(ea.InputError, match=r"'people' says how many.*weights="):
        ea.Problem.from_rate_tables(POLL, VOTERS)
    sample = {"age": [20, 20, 35, 47, 70], "wt": [1.5, 2, 1, 1, 1]}
    assert "if column 'wt' says" in str(ea.Problem.from_rate_tables(POLL, sample, tolerance="auto"))


def test_a_row_of_totals_is_not_counted_twice():
    counts = {"age": ["All ages", *VOTERS["age"]], "people": [1000, *VOTERS["people"]]}
    problem = ea.Problem.from_rate_tables(POLL, counts, "people")
    assert problem.estimate([])[0].weight == 1000
    assert "as totals: 1 row" in str(problem)


def test_a_group_by_keeps_its_keys():
    counts = pd.DataFrame(PEOPLE).groupby(["age", "sex"]).size().rename("n")
    problem = ea.Problem.from_rate_tables(POLL, counts, "n")
    assert bounds(problem.estimate(BANDS)) == bounds(poll().estimate("age"))


def test_a_missing_value_is_a_group_of_its_own_unless_a_table_needs_it():
    problem = ea.Problem.from_rate_tables(POLL, PEOPLE | {"sex": ["f", None] * 500})
    assert [row.group["sex"] for row in problem.estimate("sex")] == ["f", None]
    with pytest.raises(ea.InputError, match="'age' in row 999 has no value"):
        ea.Problem.from_rate_tables(POLL, PEOPLE | {"age": [*AGES[:-1], None]})


@pytest.mark.parametrize(
    ("people", "cause"),
    [
        ([1, 2, -3, 4], "row 2 is negative"),
        ([0] * 4, "all zero"),
        ([1, None, 1, 1], "row 1 is missing"),
    ],
)
def test_weights_that_cannot_be_used(people, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.Problem.from_rate_tables(POLL, VOTERS | {"people": people}, "people")


def test_nested_rows_are_not_counted_twice():
    nested = {"age": [*VOTERS["age"], "85+"], "people": [*VOTERS["people"], 50]}
    with pytest.raises(ea.InputError, match=r"'50\+' and '85\+' overlap"):
        ea.Problem.from_rate_tables(POLL, nested, "people")
    boroughs = {"area": ["a", "b", "New York City"], "n": [300, 500, 800]}
    assert "if it is their total" in str(ea.Problem.from_rate_tables([{"r": [0.5]}], boroughs, "n"))
