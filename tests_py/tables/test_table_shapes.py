"""Rows that are no cases, columns that are no experts, and weights that are no counts."""

import numpy as np
import pandas as pd
import pytest
from samples import cases, every_holder, fingerprint

import expertagg as ea
from expertagg.estimator import ExpertAggregator

from_table = ea.Problem.from_table
COUNTS = {"A": list("xxyy"), "B": list("uvuv"), "n": [100, 200, 300, 400], "k": [10, 40, 90, 200]}
BY_COUNTS = {"weights": "n", "event_counts": "k"}


def with_rows(*rows):
    return {name: [*own, *more] for (name, own), *more in zip(COUNTS.items(), *rows, strict=True)}


@every_holder
def test_margins_are_left_out_with_a_note(hold):
    table = with_rows(("x", "All", 300, 50), ("y", "All", 700, 290), ("All", "All", 1000, 340))
    problem = from_table(hold(table), **BY_COUNTS)
    assert fingerprint(problem) == fingerprint(from_table(COUNTS, **BY_COUNTS))
    assert "totals: 3 rows, first column 'B' in row 4" in repr(problem)
    assert ea.compare_forecasts(problem, hold(table)).basis.endswith("4 rows.")


def test_a_margin_may_be_named_in_the_index():
    frame = pd.DataFrame({"f": [0.2, 0.6, 0.5], "n": [1, 3, 4]}, index=["x", "y", "All"])
    assert from_table(frame, weights="n").states == 2


def test_all_is_a_label_where_it_is_no_sum():
    assert from_table(with_rows(("All", "u", 70, 7)), **BY_COUNTS).states == 5


@every_holder
def test_more_events_than_cases_name_their_row_though_the_state_covers_them(hold):
    table = {"A": list("xxyy"), "n": [120, 1, 80, 3], "k": [2, 5, 3, 0]}
    with pytest.raises(ea.InputError, match="'k' in row 1 is 5, more than"):
        from_table(hold(table), **BY_COUNTS)


@pytest.mark.parametrize("rows", [40, 12_000])
@pytest.mark.parametrize("key", [str, int])
def test_a_long_table_is_told_how_to_pivot(rows, key):
    wide = pd.DataFrame(cases(rows)).assign(question=list(map(key, range(rows))))
    long = wide.melt(["question", "ill"], var_name="model", value_name="p")
    with pytest.raises(
        ea.InputError, match=r"pivot\(index='question', columns='model', values='p'"
    ):
        from_table(long, outcome="ill", bins="auto")


@pytest.mark.parametrize(
    ("name", "ids"), [("who", [f"p{i}" for i in range(50)]), ("patient_id", range(900, 850, -1))]
)
def test_an_id_is_left_out_with_a_note(name, ids):
    table = pd.DataFrame(cases(50)).assign(**{name: ids})
    problem = from_table(table, outcome="ill", bins=3)
    assert problem.names == ("sharp", "blunt")
    assert f"Left out as ids: {name!r}" in repr(problem)
    with pytest.warns(UserWarning, match=f"{name!r} of X looks like an id"):
        ExpertAggregator().fit(table.drop(columns="ill"), table["ill"])


def test_rising_whole_numbers_are_an_expert_only_with_a_note():
    problem = from_table(cases(50) | {"patient": np.arange(50) * 3}, outcome="ill", bins=3)
    assert "'patient' looks like an id" in repr(problem)


def test_a_pandas_index_in_parquet_is_no_expert(tmp_path):
    index = pd.Index([11, 14, 19], name="patient")
    pd.DataFrame({"model": [1, 1, 2], "y": [0, 1, 1]}, index).to_parquet(tmp_path / "t.parquet")
    assert from_table(tmp_path / "t.parquet", outcome="y").names == ("model",)


@pytest.mark.parametrize(("low", "high", "size"), [(1000, 3000, 300), (1, 5000, 300), (2, 3, 300)])
@pytest.mark.parametrize("scale", [1000, 1 / 7])
def test_any_multiple_of_survey_weights_gives_the_same_fit(low, high, size, scale):
    table = {name: column.round(1) for name, column in cases(size).items()}
    weights = np.random.default_rng(0).integers(low, high, size)
    fits = [
        ea.minimax(from_table(table | {"w": w}, weights="w", outcome="ill", bins="auto"))
        for w in (weights, weights * scale)
    ]
    assert fits[0].shrinkage == fits[1].shrinkage == 1 / size
    assert fits[0].predict(table) == pytest.approx(fits[1].predict(table), abs=1e-9)


def test_a_table_of_counts_by_outcome_keeps_its_sample_size():
    table = {"f": [1, 1, 2, 2], "y": [0, 1, 0, 1], "n": [700, 310, 420, 570]}
    assert ea.minimax(from_table(table, weights="n", outcome="y")).shrinkage == 1 / 2000
