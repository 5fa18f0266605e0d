"""Bad tables and bad options get an error that names the cause."""

import math
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import THREE, every_holder

import expertagg as ea
from expertagg._read import engine

from_table = ea.Problem.from_table


@every_holder
@pytest.mark.parametrize("bins", [None, 2])
@pytest.mark.parametrize(
    ("value", "fault"),
    [
        (None, "is missing"),
        (math.nan, "is missing"),
        (math.inf, "is infinite"),
        (-1.0, "outside .* marks a missing"),
        (1.2, r"is 1.2, outside \[0, 1\]$"),
    ],
)
def test_a_bad_forecast_names_its_column_and_row(hold, bins, value, fault):
    table = {"good": [0.5] * 5, "bad": [0.9, 0.1, value, 0.4, value]}
    with pytest.raises(ea.InputError, match=f"column 'bad' in row 2 .*{fault}"):
        from_table(hold(table), bins=bins)


@every_holder
@pytest.mark.parametrize("bins", [None, 2])
@pytest.mark.parametrize(
    ("column", "value"),
    [("f", math.inf), ("f", -1.0), *product("ny", [None, math.nan, math.inf, -1.0])],
)
def test_bad_scores_weights_and_outcomes_name_their_row(hold, bins, value, column):
    table = {"f": [0.1, 0.2, 0.3, 0.4], "n": [1.0, 2.0, 1.0, 1.0], "y": [0.0, 1.0, 0.0, 1.0]}
    table[column][3] = value
    with pytest.raises(ea.InputError, match=f"column '{column}' in row 3 "):
        from_table(hold(table), weights="n", outcome="y", bins=bins)


@pytest.mark.parametrize(
    "column",
    [
        pd.array([1, None, 0], dtype="Int64"),
        pd.array([True, None, False], dtype="boolean"),
        pd.Categorical([0.1, None, 0.2]),
        pd.array(["0.1", None, "0.2"], dtype="string"),
        ["0.1", "n/a", "0.2"],
        ["0.1", "#DIV/0!", "0.2"],
    ],
)
def test_every_kind_of_gap_is_missing(column):
    with pytest.raises(ea.InputError, match="column 'f' in row 1 is missing"):
        from_table(pd.DataFrame({"f": column}))


def test_a_masked_entry_is_missing():
    with pytest.raises(ea.InputError, match="column '1' in row 0 is missing"):
        from_table(np.ma.masked_equal([[0.5, 9], [0.5, 0.5]], 9))


def test_a_bad_value_far_down_a_lazy_frame_is_still_refused(monkeypatch):
    monkeypatch.setattr(engine, "_SEARCHED_ROWS", 2)
    with pytest.raises(ea.InputError, match=r"column 'f', somewhere after row 2, is 1\.5"):
        from_table(pl.LazyFrame({"f": [0.1, 0.2, 0.3, 0.4, 0.5, 1.5]}))


@every_holder
def test_an_empty_table_is_refused(hold):
    for bins in (None, 3):
        with pytest.raises(ea.InputError, match="no rows"):
            from_table(hold({"f": np.zeros(0), "n": np.zeros(0)}), weights="n", bins=bins)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"f": [30, 30, 70.5]}, {}, "look like percentages"),
        ({"f": [1, 4, 10]}, {}, "look like scores.*outcome="),
        ({**THREE, "town": ["a", "b", "c"]}, {}, "'town' in row 0 must be a number.*forecasts="),
        ({"f": [0.5, 0.5], "g": [0.5]}, {}, "'g' has 1 rows but 'f' has 2"),
        ({"f": [[0.5], [0.5]]}, {}, "'f' in row 0 must be a number"),
        ({"f": 0.5}, {}, "column 'f' must be a sequence"),
        ({"f": [0.5], "n": [0]}, {"weights": "n"}, "'n' are all zero"),
        ({"f": [1, 2], "y": [1, 2]}, {"outcome": "y"}, "which value is the event"),
        ({"f": [1, 2, 3], "y": [0, 5, 2]}, {"outcome": "y"}, "row 1 is 5.*event_counts="),
        (
            {"f": [1, 2], "n": [3, 3], "k": [1, 4]},
            {"weights": "n", "event_counts": "k"},
            "'k' in row 1 is 4, more than",
        ),
        ({"a": [0.5], "A": [0.5]}, {"forecasts": " a"}, "could be any of"),
        ({"f": np.linspace(0, 1, 30_000)}, {}, "limit.*bins="),
        (pd.DataFrame([[0.5, 0.5]], columns=["a", "a"]), {}, "2 columns named 'a'"),
        ({}, {}, "no columns"),
        (np.zeros(3), {}, "shape"),
        ([[0.5, 0.5], [0.5]], {}, "row 1 of table has 1 values"),
        (pd.Series([0.5]), {}, "table must be a dataframe"),
        (None, {}, "table must be a dataframe"),
        (THREE, {"weights": "n"}, "weights= 'n' is not a column; the table has 'clinic' and"),
        (THREE, {"weights": [1, 2, 3]}, "weights= takes a column's name"),
        (THREE, {"forecasts": []}, "no column left"),
        (THREE, {"forecasts": "clinic", "outcome": "clinic"}, "both an expert and"),
        (THREE, {"event": "yes"}, "needs outcome="),
        (THREE, {"event_counts": "clinic"}, "goes with weights="),
        (THREE, {"forecasts": "clinic", "bins": {"insurer": 2}}, "not an expert's column"),
        (THREE, {"bins": 0}, "bins= must be a whole number"),
        (THREE, {"bins": 2.5}, "bins= must be a whole number"),
        (THREE, {"bins": "many"}, "bins= takes"),
        (THREE, {"bins": [0.5, 0.2]}, "increasing order"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(ea.InputError, match=message):
        from_table(table, **options)
