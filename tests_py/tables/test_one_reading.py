"""The same values give the same forecasts, in whatever container, type or file they come."""

import datetime
import warnings
from fractions import Fraction as F

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from samples import HOLDERS, THREE, every_holder, fingerprint

import expertagg as ea
from expertagg.estimator import ExpertAggregator

from_table = ea.Problem.from_table
NUMBERS = ["chance", "leaf", "points"]


def draw(seed, rows=240):
    """A continuous probability, a tree's leaf values, points, a grade and a date, with gaps."""
    rng = np.random.default_rng(seed)
    risk = rng.normal(size=(5, rows)) + rng.normal(size=rows)
    frame = pd.DataFrame(
        {
            "chance": (1 / (1 + np.exp(-risk[0]))).round(3),
            "leaf": np.array([1 / 7, 0.3, 2 / 3])[np.digitize(risk[1], [-1, 1])],
            "points": (2 * risk[2]).round().clip(-3, 3).astype(int) * 2,
            "grade": np.array(["low", "1.1", "1.10", "high"], object)[
                np.digitize(risk[3], [-1, 0, 1])
            ],
            "day": [datetime.date(2024, 1, 1 + int(x > 0)) for x in risk[4]],
        }
    )
    for name in ("chance", "leaf", "grade"):
        frame.loc[rng.random(rows) < 0.05, name] = None
    return frame.assign(y=(rng.random(rows) < 1 / (1 + np.exp(-risk.mean(axis=0)))).astype(int))


def arrow(frame):
    return pa.Table.from_pandas(frame, preserve_index=False)


def saved(suffix, write):
    def hold(frame, folder):
        path = folder / f"{len(list(folder.iterdir()))}.{suffix}"
        write(frame, path)
        return path

    return hold


def narrow(frame):
    return frame.astype(dict.fromkeys(NUMBERS, "float32"))


def encoded(table):
    columns = {name: table[name].dictionary_encode() for name in ("leaf", "grade")}
    return pa.table({name: columns.get(name, table[name]) for name in table.column_names})


IN_MEMORY = {
    "lists": lambda f: arrow(f).to_pydict(),
    "series": lambda f: dict(f.items()),
    "Arrow columns": lambda f: {name: encoded(arrow(f))[name] for name in f},
    "masked": lambda f: {
        **dict(f.items()),
        "leaf": np.ma.masked_equal(f["leaf"].fillna(9).to_numpy(), 9),
    },
    "float32": narrow,
    "widened float32": lambda f: narrow(f).astype(dict.fromkeys(NUMBERS, "float64")),
    "text": lambda f: f.astype(object).where(f.notna(), "").astype(str),
    "timestamps": lambda f: f.assign(day=pd.to_datetime(f["day"])),
    "ISO times": lambda f: f.assign(day=[f"{day}T00:00:00.000" for day in f["day"]]),
    "nullable": lambda f: f.convert_dtypes(),
    "Arrow-backed": lambda f: arrow(f).to_pandas(types_mapper=pd.ArrowDtype),
    "categorical": lambda f: f.astype(dict.fromkeys(["leaf", "grade", "day"], "category")),
    "Arrow": arrow,
    "Arrow dictionaries": lambda f: encoded(arrow(f)),
    "Polars": lambda f: pl.from_arrow(arrow(f)),
    "lazy Polars with NaN": lambda f: (
        pl.from_arrow(arrow(narrow(f))).with_columns(pl.col("chance").fill_null(np.nan)).lazy()
    ),
    "DuckDB": lambda f: duckdb.from_arrow(arrow(f)),
    "DuckDB enum": lambda f: duckdb.from_arrow(arrow(f)).project(
        "* REPLACE (grade::ENUM('low', '1.1', '1.10', 'high') AS grade)"
    ),
}
FORMS = {name: (lambda frame, _, hold=hold: hold(frame)) for name, hold in IN_MEMORY.items()} | {
    "CSV": saved("csv", lambda f, path: f.to_csv(path, index=False, float_format="%.10g")),
    "CSV of float32": saved("csv", lambda f, path: narrow(f).to_csv(path, index=False)),
    "CSV with NA": saved("csv", lambda f, path: f.to_csv(path, index=False, na_rep="NA", sep=";")),
    "TSV": saved("tsv", lambda f, path: f.to_csv(path, index=False, sep="\t", encoding="utf-16")),
    "xlsx": saved("xlsx", lambda f, path: f.to_excel(path, index=False, engine="openpyxl")),
    "Parquet": saved("parquet", lambda f, path: narrow(f).to_parquet(path)),
}


def fitted(table):
    return ea.minimax(from_table(table, outcome="y", bins="auto"))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("hold", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_forecasts(hold, seed, tmp_path):
    cases, new = draw(seed), draw(seed + 10, 60)
    new.loc[:2, "points"] = [1, 7, -9]  # never seen
    fit, other = fitted(cases), fitted(hold(cases, tmp_path))
    expected = fit.predict(new, details=True)
    assert expected.fallback.nonzero()[0].tolist() == [0, 1, 2]
    for model, rows in ((fit, hold(new, tmp_path)), (other, new), (other, hold(new, tmp_path))):
        got = model.predict(rows, details=True)
        assert got.forecasts == pytest.approx(expected.forecasts, abs=1e-9)
        assert (got.fallback == expected.fallback).all()
    X, new_X = (hold(frame.drop(columns="y"), tmp_path) for frame in (cases, new))
    chances = ExpertAggregator(method="minimax").fit(X, cases["y"]).predict_proba(new_X)[:, 1]
    assert chances == pytest.approx(expected.forecasts, abs=1e-9)
    # A pool has no cells, so it passes on the rounding of a float32.
    chances = ExpertAggregator().fit(X, cases["y"]).predict_proba(new_X)[:, 1]
    assert chances == pytest.approx(ea.pool(cases, outcome="y").predict(new), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("bins", [2, 5, "auto"])
def test_the_opposite_sign_gives_the_same_forecasts(seed, bins):
    cases, new = (draw(x, rows)[[*NUMBERS, "y"]] for x, rows in ((seed, 101), (seed + 10, 200)))
    cases["points"] += 7
    new["points"] = np.arange(200) % 20 - 3
    forecasts = []
    for sign in (1, -1):
        signs = [sign] * 3 + [1]
        fit = ea.minimax(from_table(cases * signs, outcome="y", bins=bins))
        forecasts.append(fit.predict(new * signs, unseen="allow"))
    assert forecasts[0] == pytest.approx(forecasts[1], abs=1e-9)


def test_a_row_alone_gets_what_it_gets_in_a_batch():
    fit, new = fitted(draw(0)), draw(1, 30)
    new.loc[0, "grade"], new.loc[1, "points"] = "1.100", 99
    batch = fit.predict(new, details=True)
    alone = [fit.predict(new[row : row + 1], details=True) for row in range(len(new))]
    assert [own.forecasts[0] for own in alone] == batch.forecasts.tolist()
    assert (
        [own.fallback[0] for own in alone] == batch.fallback.tolist() == [True] * 2 + [False] * 28
    )


@pytest.mark.parametrize(
    "store",
    [
        lambda x: float(np.float32(x)),
        lambda x: float(f"{x:.10g}"),
        lambda x: str(np.float32(x)),
    ],
)
def test_stored_rates_need_no_tolerance(store):
    exact = {"a": [F(2, 7), F(2, 7), F(2, 3)], "b": [F(1, 7), F(23, 42), F(23, 42)]}
    table = {name: list(map(store, map(float, rates))) for name, rates in exact.items()}
    forecasts = ea.search(from_table(table), "a").predict(exact)
    assert forecasts == pytest.approx([1 / 7, 3 / 7, 2 / 3], abs=1e-6)


def test_a_widened_float32_on_a_given_cut_stays_in_the_lower_bin():
    fit = ea.search(from_table({"f": [0.1, 0.7], "y": [0, 1]}, outcome="y", bins=[0.3]), 0)
    assert fit.predict({"f": [float(np.float32(0.3)), 0.300001]}).tolist() == [0, 1]


def test_auto_bins_are_exact_on_cubes():
    for root in (3, 5, 15):
        for rows, count in ((root**3, root), (root**3 + 1, root + 1)):
            assert len(from_table({"f": np.arange(rows) / rows}, bins="auto").reports) == count


@every_holder
@pytest.mark.parametrize("bins", [None, 2])
@pytest.mark.parametrize("gap", [None, np.nan])
def test_with_outcomes_missing_forecasts_are_a_cell(hold, bins, gap):
    table = {"f": [0.2, 0.2, gap, gap, gap, 0.9], "y": [0, 0, 1, 0, 0, 1]}
    result = ea.search(from_table(hold(table), outcome="y", bins=bins), 0)
    assert result.predict(hold(table)).tolist() == [0, 0, 1 / 3, 1 / 3, 1 / 3, 1]
    assert result.to_frame(backend="dict")["f"][-1] == "missing"
    assert "Missing forecasts have a cell" in repr(result)


def test_a_null_in_an_arrow_dictionary_is_no_forecast():
    with pytest.raises(ea.InputError, match="row 1 is missing"):
        ea.Expert(pa.array([0.2, None, 0.8]).dictionary_encode())


@pytest.mark.parametrize("target", [None, "clinic"])
def test_the_other_experts_score_a_row_with_a_gap(target):
    result = ea.search(from_table(THREE), target)
    details = result.predict({"clinic": [None, 0.3], "insurer": [0.6, 0.6]}, details=True)
    assert (details.forecasts.tolist(), details.fallback.tolist()) == ([0.6, 0.5], [True, False])
    assert details.causes == ("a missing forecast in 'clinic'",)


@pytest.mark.parametrize("solve", [ea.search, lambda problem: ea.minimax(problem, shrinkage=0)])
@pytest.mark.parametrize("bins", [None, [1.5, 3, 6, 9]])
def test_a_new_number_takes_the_nearest_cell(solve, bins):
    table = {"f": [1, 1, 2, 2, 7, 7, 7, 7], "y": [0, 0, 0, 1, 1, 1, 1, 0]}
    fit = solve(from_table(table, outcome="y", bins=bins))
    details = fit.predict({"f": [3.2, 5.9, 80]}, details=True)
    assert details.forecasts == pytest.approx([0.5, 0.75, 0.75])
    assert details.fallback.all()


def test_the_nearest_cell_is_in_the_row_s_own_group():
    table = {"f": [1, 5, 2, 9], "town": list("aabb"), "y": [0, 1, 1, 0]}
    result = ea.search(from_table(table, outcome="y", groups="town"), 0)
    details = result.predict({"f": [2, 8, 2], "town": list("aac")}, details=True)
    assert details.forecasts.tolist() == [0, 1, 0.5]
    assert details.causes == ("a number never seen in 'f'", "a label never seen in 'f'")


@pytest.mark.parametrize(("value", "advice"), [(50, "percentages"), (-1, "marks a missing")])
def test_a_fit_on_probabilities_refuses_other_numbers(value, advice, tmp_path):
    ea.save(fitted(draw(0)[["chance", "y"]]), tmp_path / "fit.json")
    with pytest.raises(ea.InputError, match=f"'chance' in row 1 .*saw probabilities.*{advice}"):
        ea.load(tmp_path / "fit.json").predict({"chance": [0.5, value]}, unseen="allow")


@pytest.mark.parametrize(
    "leaves",
    [
        pd.Categorical(np.arange(200) % 40),
        pa.array(np.arange(200) % 40).dictionary_encode(),
        [f"{leaf % 40:03}" for leaf in range(200)],
        [f"1.{leaf % 40 + 1}" for leaf in range(200)],
    ],
)
def test_categories_and_codes_are_not_binned(leaves):
    table = {"leaf": leaves, "y": np.arange(200) % 2}
    result = ea.search(from_table(table, outcome="y", bins="auto"), 0)
    assert (len(result.problem.reports), result.loss) == (40, 0)
    assert "its numbers are labels" in repr(result)


def test_a_code_in_a_file_keeps_its_last_zero(tmp_path):
    (tmp_path / "fit.csv").write_text("code,y\n1.1,0\n1.10,1\n2.1,0\n")
    (tmp_path / "new.csv").write_text("code\n1.10\n2.10\n")
    result = ea.search(from_table(tmp_path / "fit.csv", outcome="y"), 0)
    details = result.predict(ea.read_table(tmp_path / "new.csv"), details=True)
    assert (details.forecasts.tolist(), details.fallback.tolist()) == ([1, 1 / 3], [False, True])


@every_holder
@pytest.mark.parametrize("bins", ["auto", [500, 700]])
def test_special_codes_get_their_own_cells(hold, bins):
    scores = [*range(300, 850), *[9999] * 4, *[9998] * 2, *[-9] * 3]
    table = {"score": scores, "y": [0] * 550 + [1, 1, 1, 0, 1, 0, 1, 1, 1]}
    result = ea.search(from_table(hold(table), outcome="y", bins=bins), 0)
    assert result.predict({"score": [849, 9999, 9998, -9]}).tolist() == [0, 0.75, 0.5, 1]
    assert "bins of their own: -9, 9998 and 9999" in repr(result)


def test_the_estimator_warns_of_new_labels_gaps_and_codes_but_not_of_new_numbers():
    X = pd.DataFrame({"points": [1, 2, 3, 4], "grade": list("aabb")})
    model = ExpertAggregator().fit(X, [0, 1, 0, 1])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (model.predict_proba(X[3:].assign(points=8)) == model.predict_proba(X[3:])).all()
    for change, cause in [
        ({"grade": "c"}, "a label never seen in 'grade'"),
        ({"points": np.nan}, "a missing forecast in 'points'"),
        ({"points": 9999}, "far from those fitted in 'points'"),
    ]:
        with pytest.warns(ea.UnseenRowsWarning, match=cause):
            model.predict_proba(X.assign(**change))


@pytest.mark.parametrize(
    "y", [["a", None, "b"], ["a", np.nan, "b"], np.ma.masked_equal([0, 9, 1], 9)]
)
def test_the_estimator_names_a_missing_outcome(y):
    with pytest.raises(ea.InputError, match="y is missing or infinite in row 1"):
        ExpertAggregator().fit([[0.1], [0.2], [0.3]], y)


def test_a_continuous_score_with_gaps_is_cut_alike_in_every_engine():
    rng = np.random.default_rng(0)
    scores = np.where(rng.random(50_000) < 0.1, np.nan, rng.normal(size=50_000))
    table = {"f": scores, "y": (rng.random(50_000) < 0.5).astype(int)}
    problems = [from_table(hold(table), outcome="y", bins=7) for hold in HOLDERS.values()]
    assert all(fingerprint(problem) == fingerprint(problems[0]) for problem in problems)
    assert len(problems[0].reports) == 8


def test_labels_that_look_alike_get_a_note():
    problem = from_table({"f": ["north", "North.", "A+", "A-"], "y": [0, 1, 1, 0]}, outcome="y")
    assert "'North.' and 'north' count as different labels" in repr(problem)


def test_a_file_of_format_1_keeps_the_labels_that_it_was_fitted_with(tmp_path):
    table = {"f": ["a", "b", "x", "y"], "y": [0, 1, 1, 0]}
    ea.save(ea.search(from_table(table, outcome="y"), 0), tmp_path / "fit.json")
    text = (tmp_path / "fit.json").read_text().replace(',"kind":"label","extent":null', "")
    assert '"extent"' not in text
    for new, old in [("a", '"NA"'), ("b", '"#N/A"'), ("x", '{"$fraction":"7"}')]:
        text = text.replace(f'["{new}"]', f"[{old}]")
    (tmp_path / "fit.json").write_text(text)
    forecasts = ea.load(tmp_path / "fit.json").predict({"f": ["NA", "#N/A", "007", "y"]})
    assert forecasts.tolist() == [0, 1, 1, 0]
