"""Experts from every kind of sequence."""

import array
import math
from fractions import Fraction as F

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import expertagg as ea

PLAIN = [0.7, 0.3, 0.3]


def read_only(values):
    values.flags.writeable = False
    return values


def test_views_of_a_deterministic_expert():
    expert = ea.Expert(PLAIN, name="clinic")
    assert (expert.name, expert.states, expert.is_deterministic) == ("clinic", 3, True)
    assert expert.predictions == (F(3, 10), F(7, 10))
    assert expert.probabilities == ((0, 1, 1), (1, 0, 0))
    assert expert.forecasts == (F(7, 10), F(3, 10), F(3, 10))
    assert expert.float_predictions.tolist() == [0.3, 0.7]
    assert expert.float_probabilities.tolist() == [[0, 1, 1], [1, 0, 0]]
    assert repr(expert) == "<Expert 'clinic', deterministic over 3 states: 0.3 and 0.7>"


@pytest.mark.parametrize(
    "forecasts",
    [
        tuple(PLAIN),
        iter(PLAIN),
        array.array("f", PLAIN),
        np.array(PLAIN, dtype=np.float32),
        np.array(PLAIN, dtype=">f8"),
        np.array(PLAIN, dtype=">f4"),
        np.array(PLAIN, dtype=str),
        np.array(PLAIN, dtype=object),
        np.array([0.3, 9, 0.3, 9, 0.7])[::-2],
        np.asfortranarray([PLAIN, [0, 0, 0]])[0],
        read_only(np.array(PLAIN)),
        np.ma.array(PLAIN),
        pd.Series(PLAIN, index=[2, 0, 1]),
        pd.Series(PLAIN, dtype="Float32"),
        pd.Series(PLAIN, dtype="category"),
        pl.Series(PLAIN, dtype=pl.Float32),
        pa.chunked_array([PLAIN[:1], PLAIN[1:]]),
    ],
    ids=lambda forecasts: type(forecasts).__name__,
)
def test_any_sequence_reads_as_the_plain_list(forecasts):
    assert ea.Expert(forecasts) == ea.Expert(PLAIN)


@pytest.mark.parametrize("kind", [float, np.float32, str, lambda x: F(str(x)), lambda x: x or 0])
def test_a_long_list_of_separate_objects_keeps_its_precision(kind):
    forecasts = [kind(row % 7 / 10) for row in range(1000)]
    assert ea.Expert(forecasts).forecasts == tuple(F(row % 7, 10) for row in range(1000))


def test_floats_that_differ_by_rounding_are_one_report():
    assert ea.Expert([0.30000000000000004, 0.3, 0.7]).predictions == (F(3, 10), F(7, 10))
    assert ea.Expert([0.30000000000000004, F(3, 10)]).predictions == (F(3, 10),)
    assert ea.Expert([1.0000000000000002, 1, -1e-17]).predictions == (0, 1)


def test_real_differences_stay_apart():
    assert len(ea.Expert([F(3, 10), 0.3, F(3, 10) + F(1, 10**25)]).predictions) == 2
    assert len(ea.Expert([0.0, 1e-20, 2e-20, 0.3, 0.3 + 1e-11]).predictions) == 5
    assert len(ea.Expert([0.5 + step * 1e-14 for step in range(1000)]).predictions) > 50


@pytest.mark.parametrize("bad", [math.nan, None, pd.NA, math.inf, -1, 1.2, "n/a"], ids=repr)
def test_a_bad_forecast_is_named_by_expert_and_row(bad):
    with pytest.raises(ea.InputError, match="expert 'insurer' in row 2") as caught:
        ea.Problem({"clinic": [0.5] * 4, "insurer": [0.5, 0.5, bad, bad]})
    assert "percentages" not in str(caught.value)


@pytest.mark.parametrize(
    "forecasts",
    [
        np.ma.array(PLAIN, mask=[0, 1, 0]),
        np.array([0.5, np.nan, np.nan]),
        pl.Series([0.5, None]),
        pa.array([1, None]),
        pd.Series([1, None], dtype="Int64"),
    ],
    ids=lambda forecasts: type(forecasts).__name__,
)
def test_nulls_in_arrays_are_missing(forecasts):
    with pytest.raises(ea.InputError, match="row 1 is missing"):
        ea.Expert(forecasts)


@pytest.mark.parametrize("forecasts", [[30, 30, 70], [0, 0.5, 12.5, 100], np.array([5.0, 95.0])])
def test_percentages_are_recognised(forecasts):
    with pytest.raises(ea.InputError, match="look like percentages"):
        ea.Expert(forecasts)


@pytest.mark.parametrize(
    "forecasts", [[], 0.3, "0.3", {0.3, 0.7}, {"a": 0.3}, np.zeros((2, 2)), np.array(0.3)], ids=repr
)
def test_what_is_not_a_flat_sequence_is_refused(forecasts):
    with pytest.raises(ea.InputError, match="forecasts of the expert"):
        ea.Expert(forecasts)


def test_groups_keep_tied_reports_apart():
    other = [0.1, 0.6, 0.6, 0.7]
    tied = ea.Expert([0.5, 0.5, 0.5, 0.5], groups=["a", "b", "b", "b"])
    assert tied.predictions == (F(1, 2),)
    assert tied.probabilities == ((1, 1, 1, 1),)
    assert ea.Problem([tied.forecasts, other]).rank == 3
    with pytest.raises(ea.InconsistentExpertsError, match=r"\[[ab]\]=0.5"):
        ea.Problem([tied, other])


def test_a_tied_group_adds_information():
    table = ea.Expert([0.4, 0.4, 0.4], groups=[("old", 1), ("young", 1), ("young", 1)])
    problem = ea.Problem([table, [0.3, 0.3, 0.6]])
    result = ea.search(problem, 0)
    assert result.expert.forecasts == (F(2, 5), F(1, 5), F(3, 5))
    assert ea.verify(problem, result)


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ("aab", "must be a sequence"),
        (["a", "b"], "3 forecasts but 2 rows"),
        (["a", "a", "b"], "two forecasts for the group 'a': 0.7 in row 0 and 0.3 in row 1"),
        (["a", None, "b"], "row 1 is missing"),
        (["a", "b", math.nan], "row 2 is missing"),
        (["a", ["b"], ["b"]], "hashable"),
    ],
)
def test_bad_groups(groups, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.Expert(PLAIN, groups=groups)


def test_a_randomized_expert_sorts_merges_and_drops_reports():
    rows = [["1/4", 0], ["1/2", "1/3"], ["1/4", "2/3"], [0, 0]]
    expert = ea.Expert.randomized([0.7, 0.2, 0.7, 0.9], rows)
    assert expert.predictions == (F(1, 5), F(7, 10))
    assert expert.probabilities == ((F(1, 2), F(1, 3)), (F(1, 2), F(2, 3)))
    assert not expert.is_deterministic
    with pytest.raises(ea.InputError, match="randomized"):
        _ = expert.forecasts
    assert ea.Expert.randomized([0.3, 0.7], [[0, 1, 1], [1, 0, 0]]).is_deterministic


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_float_probabilities_sum_to_exactly_one_and_keep_their_zeros(dtype):
    kernel = np.random.default_rng(0).random((4, 30)).astype(dtype) * (np.arange(30) % 4 != 0)
    kernel[1:] += 0.1
    kernel = np.asfortranarray(kernel / kernel.sum(axis=0))
    expert = ea.Expert.randomized([0.1, 0.2, 0.3, 0.4], kernel)
    assert {sum(column) for column in zip(*expert.probabilities, strict=True)} == {1}
    np.testing.assert_allclose(expert.float_probabilities, kernel, rtol=20 * np.finfo(dtype).eps)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[1, 1]], "2 predictions but probabilities has 1 rows"),
        ([[1, 0], [0]], r"probabilities\[1\] .* has 1 states"),
        ([[1, 0.5], [0, 0.4]], "sum to 0.9 in state 1"),
        ([[1, 1], [0, F(1, 10**30)]], "state 1"),
        ([[1, 1.5], [0, -0.5]], r"probabilities\[1\]\[1\] .* is negative"),
        ([[1, 10**400], [0, 0]], r"probabilities\[0\]\[1\] .* outside"),
        ([[1, None], [0, 1]], r"probabilities\[0\]\[1\] .* is missing"),
        ([0.5, 0.5], "must be a sequence"),
    ],
)
def test_bad_probabilities(rows, cause):
    with pytest.raises(ea.InputError, match=cause):
        ea.Expert.randomized([0.2, 0.8], rows)
