"""Binning of continuous scores."""

from fractions import Fraction as F

import dask.dataframe as dd
import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from samples import cases, every_holder, fingerprint, rates_by

import expertagg as ea
from expertagg._base.types import unwrap
from expertagg._read import engine

from_table = ea.Problem.from_table


def sizes(problem, total):
    return sorted(report.mass * total for report in problem.reports)


@every_holder
def test_bins_hold_equal_shares_and_their_observed_rates(hold):
    table = cases(600)
    problem = from_table(hold(table), "sharp", outcome="ill", bins=5)
    expected = rates_by(table["sharp"].argsort().argsort() // 120, table["ill"])
    assert ea.search(problem, 0).predict(table).tolist() == list(map(float, expected))


def test_dask_partitions_that_repeat_an_index_stay_aligned(tmp_path):
    table = cases(2000)
    pl.DataFrame(table).write_parquet(tmp_path / "cases.parquet", row_group_size=200)
    frame = dd.read_parquet(tmp_path / "cases.parquet", split_row_groups=True)
    options = {"outcome": "ill", "bins": 4}
    assert fingerprint(from_table(frame, **options)) == fingerprint(from_table(table, **options))


def test_the_most_bins_fit_in_one_query():
    problem = from_table(pl.LazyFrame(cases(2000)), "sharp", outcome="ill", bins=1000)
    assert sizes(problem, 2000) == [2] * 1000


@every_holder
def test_bins_go_by_weight(hold):
    table = {"f": [1, 2, 3, 4, 5], "n": [3, 1, 0, 1, 1], "y": [0, 1, 1, 1, 0]}
    assert sizes(from_table(hold(table), weights="n", outcome="y", bins=2), 6) == [3, 3]


@every_holder
@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ([0] * 12 + [1, 2, 3, 4], [4, 12]),
        ([1, 2, 3, 4] + [9] * 12, [4, 12]),
        ([1] * 15 + [2], [1, 15]),
        ([7] * 16, [16]),
    ],
)
def test_ties_merge_bins_and_the_count_is_reported(hold, scores, expected):
    problem = from_table(hold({"f": scores, "y": [0, 1] * 8}), outcome="y", bins=4)
    assert sizes(problem, 16) == expected
    assert f"'f' {len(expected)} (of 4 asked for" in repr(ea.search(problem))


@every_holder
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_score_on_a_cut_falls_in_the_lower_bin(hold, precision):
    table = {"f": np.array([0.1, 0.3, 0.1 + 0.2, 0.31, 0.7, 0.9], precision), "y": [0] * 6}
    assert sizes(from_table(hold(table), outcome="y", bins=[0.3, 0.7]), 6) == [1, 2, 3]


@every_holder
@pytest.mark.parametrize("unit", [1, 2.0**-1040, 2.0**1022])
def test_without_outcomes_a_bin_forecasts_its_mean(hold, unit):
    table = {"f": [0.1, 0.2, 0.6, 0.9], "n": np.array([3, 1, 2, 2]) * unit}
    problem = from_table(hold(table), weights="n", bins=2)
    assert problem.experts[0].forecasts == (F(1, 8), F(3, 4))


def test_binning_calibrated_experts_keeps_them_consistent():
    table = {name: column.round(1) for name, column in cases(3000).items()}
    rates = {name: rates_by(table[name], table["ill"]) for name in ("sharp", "blunt")}
    assert abs(from_table(rates, bins=3).base_rate - table["ill"].mean()) < 1e-9


@every_holder
def test_auto_bins_only_the_scores_with_many_values(hold):
    table = cases(1000)
    table |= {"blunt": table["blunt"].round(), "grade": np.where(table["sharp"] > 0, "A", "B")}
    problem = from_table(hold(table), outcome="ill", bins="auto")
    counts = [sum(report.expert == name for report in problem.reports) for name in problem.names]
    assert 5 <= counts[0] <= 10
    assert counts[1:] == [len(set(table["blunt"])), 2]


def rare_cases(rows, seed):
    rng = np.random.default_rng(seed)
    score = rng.normal(size=rows)
    return {"score": score, "ill": (rng.random(rows) < 1 / (1 + np.exp(6 - 2 * score))).astype(int)}


@every_holder
@pytest.mark.parametrize("rows", [3_000, 30_000])
def test_auto_bins_follow_a_rare_outcome_in_every_engine(hold, rows):
    table = rare_cases(rows, 0)
    problem = from_table(hold(table), outcome="ill", bins="auto")
    rates = [report.prediction for report in problem.reports]
    assert 0 < rates[0] < 0.002
    top_twentieth = table["ill"][np.argsort(table["score"])[-rows // 20 :]]
    assert 1.5 * top_twentieth.mean() < rates[-1] < 1
    expected = fingerprint(from_table(table, outcome="ill", bins="auto"))
    counted = table | {"one": np.ones(rows, dtype=int)}
    worded = table | {"ill": np.where(table["ill"], "yes", "no")}
    for other in (
        problem,
        from_table(hold(counted), weights="one", event_counts="ill", bins="auto"),
        from_table(hold(worded), outcome="ill", event="yes", bins="auto"),
    ):
        assert fingerprint(other) == expected


@pytest.mark.parametrize("seed", range(10))
def test_auto_bins_hold_both_outcomes_and_survive_a_change_of_sign(seed):
    table = rare_cases(2_000, seed)
    plain, negated = (
        [r.prediction for r in from_table(own, outcome="ill", bins="auto").reports]
        for own in (table, table | {"score": -table["score"]})
    )
    assert plain == negated
    assert 0 < plain[0] < plain[-1] < 1


def test_bins_by_expert_and_for_numbers_held_as_text():
    table = cases(100)
    as_text = pl.LazyFrame(table).with_columns(pl.col("sharp").cast(pl.String))
    options = {"outcome": "ill", "bins": {"sharp": 4, "blunt": [0]}}
    assert fingerprint(from_table(as_text, **options)) == fingerprint(from_table(table, **options))
    assert len(from_table(table, **options).reports) == 6


def test_unbinned_scores_get_a_note():
    assert "mostly repeat the outcomes" in repr(ea.search(from_table(cases(30), outcome="ill")))


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.floats(allow_nan=False, allow_infinity=False) | st.integers(0, 3), st.integers(1, 4)
        ),
        min_size=1,
        max_size=30,
    ),
    st.integers(1, 6),
)
@example(rows=[(0.0, 1), (0.0, 1), (5e-324, 1)], bins=1)
def test_an_engine_finds_the_same_cuts_as_a_sort(rows, bins):
    table = {"f": [float(x) for x, _ in rows], "n": [n for _, n in rows], "y": [0] * len(rows)}
    options = {"weights": "n", "outcome": "y", "bins": bins}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "_LISTED_ROWS", 2)
        in_engine = from_table(pl.LazyFrame(table), **options)
    assert (
        unwrap(in_engine).schema["experts"]
        == unwrap(from_table(table, **options)).schema["experts"]
    )
