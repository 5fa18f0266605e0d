"""Rates as they are printed: units, rounding, margins, suppression and layout."""

from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from surveys import around, bounds

import expertagg as ea

PEOPLE = {"sex": list("MMFF"), "age": ["<40", "40+"] * 2, "people": [10, 20, 30, 40]}
CROSSED = {"M <40": 0.11, "M 40+": 0.22, "F <40": 0.33, "F 40+": 0.44}


def problem_of(table, **options):
    return ea.Problem.from_rate_tables([ea.RateTable(table, **options)], PEOPLE, "people")


def young(rates, **options):
    """The bounds of the first of two rows."""
    extra = options.pop("columns", {})
    table = {"age": ["<40", "40+"], "rate": rates, **extra}
    return bounds(problem_of(table, **options).estimate("age"))["<40"]


@pytest.mark.parametrize(
    ("rates", "options", "expected"),
    [
        (["55%", "44%"], {}, around("0.55", "0.005")),
        (["55%", "44"], {}, around("0.55", "0.005")),
        (["55%", "44%"], {"per": 100_000}, around("0.55", "0.005")),
        (["55 %", "44.4%"], {}, around("0.55", "0.0005")),
        (["0.50", "0.40"], {}, around("0.5", "0.005")),
        (["0,50", "0,40"], {}, around("0.5", "0.005")),
        ([0.5, 0.425], {}, around("0.5", "0.0005")),
        ([55.0, 40.0], {"per": 100}, around("0.55", "0.005")),
        ([0.553 * 100, 40.0], {"per": 100}, around("0.553", "0.0005")),
        (np.array([0.55, 0.4], np.float32), {}, around("0.55", "0.005")),
        ([Decimal("0.500"), Decimal("0.400")], {}, around("0.5", "0.0005")),
        (["1,482.3", "3.9"], {"per": 100_000}, around("0.014823", "0.0000005")),
        (["4.03e-05", "0.001"], {}, around("0.0000403", "0.00000005")),
        (["1/3", "0"], {}, around("1/3", 0)),
        ([F(1, 3), F(1, 2)], {}, around("1/3", 0)),
        ([1 / 3, 0.5], {}, around("1/3", F(1, 3 * 10**12))),
        ([3, 4], {"per": "n", "columns": {"n": [7, 9]}}, around("3/7", 0)),
        (["<5", "9"], {"per": "n", "columns": {"n": [20, 9]}}, (0, F(1, 5))),
        (["≤5", "9"], {"per": "n", "columns": {"n": [20, 9]}}, (0, F(1, 4))),
        ([">5", "9"], {"per": "n", "columns": {"n": [20, 9]}}, (F(3, 10), 1)),
        (["1-9", "9"], {"per": "n", "columns": {"n": [20, 9]}}, (F(1, 20), F(9, 20))),
        (["10-14%", "44%"], {}, (F("0.095"), F("0.145"))),
        (["103%", "60%"], {"margin": 5}, (F("0.975"), 1)),
        ([-666666666, 4.4], {"per": 100}, (0, 1)),
        (["-999999999", "4.4"], {"per": 100}, (0, 1)),
        *(
            ([5.5, 4.4], {"per": 100, "margin": "m", "columns": {"m": [margin, 1]}}, ends)
            for margin, ends in [
                (-555555555, around("0.055", "0.0005")),
                ("*****", around("0.055", "0.0005")),
                (-222222222, (0, 1)),
                ("**", (0, 1)),
            ]
        ),
        (
            [5.5, 4.4],
            {"per": 100, "low": "a", "high": "b", "columns": {"a": [5.1, 4], "b": [6.2, 5]}},
            (F("0.051"), F("0.062")),
        ),
        (["55%", "44%"], {"rounding": 0}, around("0.55", 0)),
        (["55%", "44%"], {"rounding": 2.5}, around("0.55", "0.025")),
        (["55%", "44%"], {"margin": 3}, around("0.55", "0.035")),
        ([0.55, 0.44], {"margin": "3%"}, around("0.55", "0.035")),
        (
            ["55%", "(B)"],
            {"margin": "MOE", "columns": {"moe": ["±2.5", "(X)"]}},
            around("0.55", "0.03"),
        ),
        (["55 ± 2", "44"], {"per": 100}, around("0.55", "0.025")),
        (["55 (50-58)", "44"], {"per": 100}, (F("0.495"), F("0.585"))),
        (["<0.1", "4.4"], {"per": 100}, (0, F("0.0015"))),
        (["12.3 (Unreliable)", "4.0"], {"per": "1,000"}, around("0.0123", "0.00005")),
        (["[12.5]", "n<30"], {"per": 100}, around("0.125", "0.0005")),
        (["55 (95% CI 50-58)", "44"], {"per": 100}, (F("0.495"), F("0.585"))),
        (["100%", "0%"], {"margin": 3}, (F("0.965"), 1)),
        *(
            ([f"55.5{mark}", "4.0"], {"per": 100}, around("0.555", "0.0005"))
            for mark in ["*", "†", "¹", " (a)", "[2]", "E", " bu", " [r][e]", " [note 3]", "ᴱ"]
        ),
        *(
            ([mark, "44%"], {}, (0, 1))
            for mark in ["", "N/A", "*", "-", "(B)", "(1)", "suppressed", "#DIV/0!", None, np.nan]
        ),
    ],
    ids=str,
)
def test_each_rates_range(rates, options, expected):
    assert young(rates, **options) == expected


@pytest.mark.parametrize(
    ("rates", "options", "cause"),
    [
        ([55, 44], {}, "row 0 is 55, which is no probability.*per=100 "),
        ([625.09, 3.9], {}, "such as per=100000"),
        ([625.09, 3.9], {"per": 100}, "impossible per 100; check per="),
        ([-999, 0.4], {}, "marks a missing rate"),
        (["1..2", "0.4"], {}, "no plain figure"),
        (["12k", "1"], {"per": 10**5}, "no plain figure"),
        (["~12", "4.4"], {"per": 100}, "no plain figure"),
        ([np.inf, 0.4], {}, "infinite"),
        (["5%", "0.4"], {}, "percent sign on some rates only"),
        ([9, 4], {"per": "n", "columns": {"n": [7, 9]}}, "more than its denominator"),
        ([0.5, 0.4], {"columns": {"n": [7, 9]}}, "'rate' and 'n' could hold the rates.*rate="),
        ([0.5, 0.4], {"margin": "m", "columns": {"m": [None, 0.1]}}, "row 0 gives no margin"),
        ([0.5, 0.4], {"margin": "moe"}, "margin= 'moe' is not a column"),
        ([0.5, 0.4], {"margin": -1}, "margin= must be a number from 0"),
        ([0.5, 0.4], {"per": 0}, "per= must be above 0"),
        ([0.5, 0.4], {"header": 2}, "given by its path"),
        (["*", "*"], {}, "no table gives a rate"),
    ],
    ids=str,
)
def test_a_rate_that_cannot_be_used_is_named(rates, options, cause):
    with pytest.raises(ea.InputError, match=cause):
        young(rates, **options)


@pytest.mark.parametrize(
    ("heading", "per"),
    [("Percent ill", 100), ("Deaths per 1,000", 1000), ("deaths_per_100k", 10**5), ("‰", 1000)],
)
def test_small_rates_under_a_heading_with_a_unit_are_not_taken_for_proportions(heading, per):
    table = {"age": ["<40", "40+"], heading: [0.2, 0.7]}
    with pytest.raises(ea.InputError, match=f"per={per},"):
        problem_of(table)
    assert problem_of(table, per=per).estimate("age")[0].high == F("0.25") / per


def test_a_column_that_the_population_lacks_is_never_dropped_in_silence():
    table = {"age": ["<40", "<40"], "year": ["first", "second"], "rate": [0.1, 0.2]}
    with pytest.raises(ea.InputError, match=r"row 0 and row 1 give different rates.*'year'"):
        problem_of(table)
    assert "so not used: 'year'" in str(problem_of(table | {"age": ["<40", "40+"]}))
    with pytest.raises(ea.InputError, match=r"rename 'age group', perhaps to 'age'"):
        problem_of({"age group": ["<40", "40+"], "rate": [0.1, 0.2]})


LAYOUTS = {
    "plain": "sex,age,rate\nM,<40,11%\nM,40+,22%\nF,<40,33%\nF,40+,44%\n",
    "key on its first row": "sex,age,rate\nM,<40,11%\n,40+,22%\nF,<40,33%\n,40+,44%\n",
    "subtotals": "sex,age,r\nM,,18%\n,<40,11%\n,40+,22%\nF,,39%\n,<40,33%\n,40+,44%\n",
    "blocks under a heading": "sex,age,r\nM,,\n,<40,11%\n,40+,22%\nF,,\n,<40,33%\n,40+,44%\n",
    "empty keys": "sex,age,r\nM,<40,11%\nM,40+,22%\nF,<40,33%\nF,40+,44%\n,40+,37%\n,,33%\n",
    "cross table": "Age,M,F,Total\n<40,11%,33%,28%\n40+,22%,44%,37%\nAll ages,18%,39%,33%\n",
    "two header rows": "Age,Percent ill,\n,M,F\n<40,11%,33%\n40+,22%,44%\n",
    "spanner above": "Table 1. Illness\n\n,Sex,\nAge¹,M,F\n<40,11%,33%*\n40+,22%,44%\n",
    "remarks": "age;M;F\n<40;11%;33%\n40+;22%;44%\n* Provisional\nSource: a survey; 2020; p. 3\n",
    "index column": ",age,M,F\n0,<40,11%,33%\n1,40+,22%,44%\n",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_of_one_table(text, tmp_path):
    (tmp_path / "t.csv").write_text(text, encoding="utf-16")
    estimates = problem_of(tmp_path / "t.csv").estimate()
    for (group, (low, high)), rate in zip(bounds(estimates).items(), CROSSED.values(), strict=True):
        assert rate - 0.00501 <= low < high <= rate + 0.00501, group


def test_two_stacked_tables_are_not_read_as_one_with_a_repeated_key():
    table = {
        "sex": ["M", "F", "", ""],
        "age": ["", "", "<40", "40+"],
        "r": ["18%", "39%", "28%", "37%"],
    }
    problem = problem_of(table)
    assert problem.names == ("table 0", "table 0 by age")
    # The rows by sex allow 33.2 events at most, of which those over 40 have at least 21.9.
    assert bounds(problem.estimate("age"))["<40"] == (F("0.275"), F("11.3") / 40)


def test_the_chosen_column_of_a_cross_table_covers_only_its_own_people():
    table = {"age": ["<40", "40+"], "M": ["11%", "22%"], "F": ["33%", "44%"]}
    found = bounds(problem_of(table, rate="F").estimate())
    assert (found["M <40"], found["F <40"]) == ((0, 1), around("0.33", "0.005"))


def test_a_header_that_cannot_be_found_is_named_with_an_option(tmp_path):
    (tmp_path / "t.csv").write_text("age,Year,\n,2016,2020\n<40,11%,12%\n40+,22%,23%\n")
    with pytest.raises(ea.InputError, match="header="):
        problem_of(tmp_path / "t.csv")
    problem = problem_of(tmp_path / "t.csv", header=[1, 2], rate="2020")
    assert bounds(problem.estimate("age"))["<40"] == around("0.12", "0.005")


def test_a_workbook_with_merged_cells_and_formats(tmp_path):
    book = openpyxl.Workbook()
    rows = [["Illness"], ["Sex", "Age", "Ill"], [None, None, "Estimate", "Margin"]]
    rows += [["M", "<40", 0.1, 0.01], [None, "40+", 0.2, 0.01], ["F", "Total", 0.4, 0.02]]
    for row in rows:
        book.active.append(row)
    for cells in ("A2:A3", "B2:B3", "C2:D2", "A4:A5"):
        book.active.merge_cells(cells)
    for cell in [*book.active["C"], *book.active["D"]]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "t.xlsx")
    problem = problem_of(tmp_path / "t.xlsx", rate="estimate", margin="margin")
    assert bounds(problem.estimate())["M 40+"] == around("0.2", "0.0105")
    assert bounds(problem.estimate("sex"))["F"] == around("0.4", "0.0205")


def test_any_container_gives_the_same_ranges(tmp_path):
    table = {"age": ["<40", "40+", None], "rate": [0.25, None, 0.31]}
    pq.write_table(pa.table(table), tmp_path / "t.parquet")
    series = pd.DataFrame(table).set_index("age")["rate"]
    expected = bounds(problem_of(table).estimate("age"))
    assert expected["40+"] == (F("0.203") / F("0.6"), F("0.217") / F("0.6"))
    for held in (
        pd.DataFrame(table),
        pl.LazyFrame(table),
        pa.table(table),
        series,
        tmp_path / "t.parquet",
    ):
        assert bounds(problem_of(held).estimate("age")) == expected


def test_a_unit_in_the_title_counts_too(tmp_path):
    (tmp_path / "t.csv").write_text("Deaths per 100000 people\nage,rate\n<40,0.4\n40+,0.8\n")
    with pytest.raises(ea.InputError, match="per=100000"):
        problem_of(tmp_path / "t.csv")


def test_percentages_beside_their_sample_sizes_are_not_taken_for_counts():
    with pytest.raises(ea.InputError, match="rates and not counts"):
        problem_of({"sex": ["M", "F"], "Percent": [12, 20], "N": [500, 400]}, per="N")


def test_two_levels_of_headings_and_a_margin_under_each(tmp_path):
    (tmp_path / "t.csv").write_text(
        "age,M,,F,\n,Estimate,MOE,Estimate,MOE\n<40,11,1,33,2\n40+,22,3,44,4\n"
    )
    problem = problem_of(tmp_path / "t.csv", rate="Estimate", margin="MOE", per=100)
    assert bounds(problem.estimate())["F <40"] == around("0.33", "0.025")
    (tmp_path / "t.csv").write_text(",<40,,40+,\nplace,M,F,M,F\nTown,11%,33%,22%,44%\n")
    problem = ea.Problem.from_rate_tables(
        [tmp_path / "t.csv"], PEOPLE | {"place": ["Town"] * 4}, "people"
    )
    assert bounds(problem.estimate(["sex", "age"]))["M 40+"] == around("0.22", "0.005")


def test_an_empty_column_of_notes_is_no_key_and_a_footer_is_no_suppressed_rate():
    table = {"Notes": ["", "", "Query date"], "age": ["<40", "40+", ""], "2008": [0.1, 0.2, None]}
    people = PEOPLE | {"Notes": [None] * 4}
    problem = ea.Problem.from_rate_tables([ea.RateTable(table, rate=2008)], people, "people")
    assert bounds(problem.estimate("age"))["<40"] == around("0.1", "0.05")
    assert "suppressed" not in str(problem)
