"""`Problem.from_table`: every kind of table gives the same problem."""

import datetime
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from samples import DIABETES, LAZY, THREE, cases, every_holder, fingerprint, rates_by

import expertagg as ea
from expertagg._read import engine

from_table = ea.Problem.from_table


@every_holder
def test_rows_reduce_to_sorted_states(hold):
    repeated = {name: column[::-1] * 3 for name, column in THREE.items()}
    assert fingerprint(from_table(hold(repeated))) == fingerprint(ea.Problem(THREE))


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(THREE).astype("category"),
        pd.DataFrame(THREE).astype("Float64"),
        pd.DataFrame(THREE).astype("float32"),
        pd.DataFrame(THREE).astype("float16"),
        pd.DataFrame(THREE).astype("float64[pyarrow]"),
        pd.DataFrame(THREE).astype(str),
        pd.DataFrame(THREE).astype(">f8"),
        pd.DataFrame(THREE).astype("Sparse[float]"),
        pd.DataFrame({name: [F(str(x)) for x in own] for name, own in THREE.items()}),
        pd.DataFrame({name: [Decimal(str(x)) for x in own] for name, own in THREE.items()}),
        pd.DataFrame(THREE, index=[7, 7, 2]),
        pl.DataFrame(THREE).cast(pl.Decimal(5, 2)).lazy(),
        pl.DataFrame(THREE).cast(pl.String).cast(pl.Categorical),
        pa.concat_tables(
            pa.table(
                {name: pa.array([column[i]]).dictionary_encode() for name, column in THREE.items()}
            )
            for i in range(3)
        ),
        {
            "clinic": pd.Series(THREE["clinic"], index=[2, 0, 1]),
            "insurer": pl.Series(THREE["insurer"]),
        },
        {"clinic": ["3/10", "30%", F(7, 10)], "insurer": np.array(THREE["insurer"], dtype=">f4")},
        pd.DataFrame(THREE).to_dict("records"),
        pd.DataFrame(THREE).to_records(index=False),
    ],
)
def test_column_types_do_not_matter(table):
    assert fingerprint(from_table(table)) == fingerprint(ea.Problem(THREE))


@pytest.mark.parametrize("hold", [np.array, np.asfortranarray, list, pd.DataFrame])
def test_unnamed_columns_go_by_position(hold):
    rows = [[0.3, 0.1, 1], [0.3, 0.6, 1], [0.7, 0.6, 1]]
    problem = from_table(hold(rows), weights=-1)
    assert fingerprint(problem) == (("0", "1"), *fingerprint(ea.Problem(THREE))[1:])


@every_holder
def test_names_are_text_and_match_loosely(hold):
    table = {"^a.*$": THREE["clinic"], " Big  Insurer ": THREE["insurer"], "*": [1, 1, 1]}
    problem = from_table(hold(table), ["^a.*$", "big insurer"], weights="*")
    assert problem.names == ("^a.*$", " Big  Insurer ")
    assert problem.rank == 3


def test_row_numbers_and_an_unnamed_outcome_are_not_experts():
    table = pd.DataFrame({**THREE, "Outcome": [0, 1, 1]}).reset_index()
    problem = from_table(table)
    assert problem.names == ("clinic", "insurer")
    assert "'Outcome' was left out" in repr(ea.search(problem))


@every_holder
@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3, np.float32(0.1), 2**61])
def test_weights_add_exactly(hold, unit):
    table = {"f": [0.25] * 5 + [0.75], "n": np.array([1, 2, 2, 2, 1, 2]) * unit}
    assert from_table(hold(table), weights="n").prior == (F(4, 5), F(1, 5))


@every_holder
def test_many_float_weights_agree_across_engines(hold):
    rng = np.random.default_rng(1)
    cell = rng.integers(3, size=120_000)
    table = {"f": np.array([0.1, 0.5, 0.9])[cell], "n": rng.random(len(cell))}
    totals = [F(f"{table['n'][cell == c].sum():.12g}") for c in range(3)]
    assert from_table(hold(table), weights="n").prior == tuple(t / sum(totals) for t in totals)


@every_holder
def test_rates_computed_in_floats_need_no_tolerance(hold):
    frame = pd.DataFrame(cases()).round()
    rates = {
        name: frame.groupby(name)["ill"].transform("mean") * 3 / 3 for name in ("sharp", "blunt")
    }
    rates = {name: column.to_numpy() * 0.1 / 0.1 for name, column in rates.items()}
    exact = ea.optimize(ea.Problem([rates_by(frame[name], frame["ill"]) for name in rates]), eps=0)
    assert abs(ea.optimize(from_table(hold(rates)), eps=0).loss - exact.loss) < 1e-9


@every_holder
def test_nearly_equal_floats_are_one_report(hold):
    problem = from_table(hold({"f": [0.3, 0.1 + 0.2, 0.7]}))
    assert fingerprint(problem)[1:] == ((F(2, 3), F(1, 3)), [(F(3, 10), F(7, 10))])


def test_rounded_rates_need_a_tolerance():
    table = {"clinic": [0.333, 0.333, 0.857], "insurer": [0.143, 0.714, 0.714], "n": [10, 20, 41]}
    with pytest.raises(ea.InconsistentExpertsError, match="'clinic' and 'insurer'") as refusal:
        from_table(table, weights="n")
    for tolerance in (refusal.value.tolerance, "auto"):
        moves = from_table(table, weights="n", tolerance=tolerance).adjustments
        assert max(abs(move.adjusted - move.given) for move in moves) == refusal.value.tolerance


def test_use_bounds_reaches_the_problem():
    table = {"f": [0, 0, 0.5, 0.5], "g": [0.1, 0.4, 0.1, 0.4]}
    result = ea.optimize(from_table(table, use_bounds=True), eps=0)
    assert result.loss == F(2, 25)
    assert result.predict(table).tolist() == [0, 0, 0.2, 0.8]


@every_holder
def test_outcomes_calibrate_each_cell(hold):
    table = {
        "grade": ["low", "low", "high", "high", "high"],
        "decile": [1, 2, 2, 2, 9],
        "ill": [False, True, False, True, True],
        "n": [3, 1, 2, 2, 5],
    }
    problem = from_table(hold(table), outcome="ill", weights="n")
    for name in ("grade", "decile"):
        expected = rates_by(table[name], table["ill"], table["n"])
        assert problem.distribution(name) == ea.Problem(
            [expected], weights=table["n"]
        ).distribution(0)


def test_the_bands_of_pandas_cut_are_grades():
    frame = pd.DataFrame({"band": pd.cut([1, 2, 8, 9], [0, 5, 10]), "y": [0, 1, 1, 1]})
    result = ea.search(from_table(frame, outcome="y", bins="auto"))
    assert result.predict(frame).tolist() == [0.5, 0.5, 1, 1]


def test_counts_beyond_the_range_of_floats_are_exact():
    table = {"f": [1, 1, 2], "y": [0, 1, 1], "n": [10**5000, 1, 10**5000]}
    problem = from_table(table, weights="n", outcome="y", bins="auto")
    assert problem.experts[0].forecasts == (F(1, 10**5000 + 1), 1)
    assert "No gain" in repr(ea.search(problem, 0))
    assert ea.compare_forecasts(problem, table)["f"].brier == 0


def test_cells_with_equal_observed_rates_stay_apart():
    table = {"f": [1, 1, 2, 2], "g": [1, 2, 2, 3], "y": [0, 1, 0, 1]}
    assert from_table(table, outcome="y").rank == 4


@every_holder
def test_groups_of_cases_give_counts_or_rates(hold):
    table = {"f": [1, 2], "n": [4, 10], "ill": [1, 7], "rate": [0.25, 0.7]}
    for given in ({"event_counts": "ill"}, {"outcome": "rate"}):
        problem = from_table(hold(table), "f", weights="n", **given)
        assert problem.experts[0].forecasts == (F(1, 4), F(7, 10))


@every_holder
def test_text_outcomes_need_an_event(hold):
    table = hold({"f": [1, 1, 1, 2], "y": ["yes", "no", "No ", "yes"]})
    with pytest.raises(ea.InputError, match=r"'yes'.*which value is the event"):
        from_table(table, outcome="y")
    with pytest.raises(ea.InputError, match="event='maybe' is not in 'y'"):
        from_table(table, outcome="y", event="maybe")
    assert from_table(table, outcome="y", event="yes").experts[0].forecasts == (F(1, 3), 1)


@pytest.mark.parametrize(
    ("outcome", "event", "rate"),
    [(0, None, 0), (True, None, 1), ("no", "yes", 0), ("yes", "yes", 1)],
)
def test_one_class_solves(outcome, event, rate):
    table = {"f": [1, 2, 2], "g": [1, 1, 2], "y": [outcome] * 3}
    problem = from_table(table, outcome="y", event=event)
    result = ea.optimize(problem, "log")
    assert (result.loss, result.predict(table).tolist()) == (0, [rate] * 3)


@every_holder
def test_groups_keep_tied_rates_apart(hold):
    table = {"f": [0.5, 0.5, 0.5], "row": ["young", "young", "old"], "g": [0.2, 0.65, 0.65]}
    assert from_table(hold(table), ["f", "g"]).rank == 2
    for groups in ({"f": "row"}, {"f": ["row"]}):
        result = ea.search(from_table(hold(table), groups=groups))
        assert result.predict(table).tolist() == [0.2, 0.8, 0.5]


@every_holder
def test_one_group_column_serves_all_experts(hold):
    days = [datetime.date(2020, 1, day) for day in (1, 2) for _ in range(3)]
    table = {name: column * 2 for name, column in THREE.items()} | {"day": days}
    problem = from_table(hold(table), groups="day")
    assert (problem.rank, problem.reports[0].group) == (6, "2020-01-01")


@every_holder
def test_rows_of_zero_weight_are_left_out_but_predicted(hold):
    table = {
        "clinic": [0.9, *THREE["clinic"]],
        "insurer": [0.2, *THREE["insurer"]],
        "n": [0, 1, 1, 1],
    }
    problem = from_table(hold(table), weights="n")
    assert fingerprint(problem) == fingerprint(ea.Problem(THREE))
    forecasts = ea.search(problem, "clinic").predict(hold(table), unseen="allow")
    assert forecasts.tolist() == [0.9, 0.1, 0.5, 0.7]


def test_the_same_expert_twice_changes_nothing():
    problem = from_table(THREE, ["clinic", "clinic"])
    result = ea.search(problem, 0)
    assert (result.improved, result.predict(THREE).tolist()) == (False, THREE["clinic"])


def test_a_path_is_a_table():
    experts = ["clinic", "insurer", "survey"]
    from_frame = from_table(pd.read_csv(DIABETES), experts, weights="people")
    assert fingerprint(from_table(DIABETES, experts, weights="people")) == fingerprint(from_frame)


@pytest.mark.parametrize("hold", LAZY.values(), ids=LAZY)
@pytest.mark.parametrize("bins", [None, 4])
def test_a_lazy_frame_stays_in_its_engine(hold, bins, monkeypatch):
    table = cases(150_000)
    if bins is None:
        table = {name: column.round() for name, column in table.items()}
    sizes, collect = [], engine.collect

    def watched(*arguments):
        frame = collect(*arguments)
        sizes.append(len(frame))
        return frame

    monkeypatch.setattr(engine, "collect", watched)
    problem = from_table(hold(table), outcome="ill", bins=bins)
    assert 0 < max(sizes) < 20_000
    assert fingerprint(problem) == fingerprint(from_table(table, outcome="ill", bins=bins))
