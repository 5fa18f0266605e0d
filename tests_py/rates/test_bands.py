"""Bands and labels, matched to a population's numbers, finer bands and labels."""

import numpy as np
import pandas as pd
import pytest

import expertagg as ea


def row_of_each(labels, values, column="age"):
    """The row of the table that holds each value, or None."""
    rates = [f"{row + 1}/100" for row in range(len(labels))]
    problem = ea.Problem.from_rate_tables(
        [{column: labels, "rate": rates}], {column: values, "n": [1] * len(values)}, "n"
    )
    rows = problem.estimate()
    assert len(rows) == len(values)
    assert [problem.estimate(where={column: x})[0].high for x in values] == [x.high for x in rows]
    return [None if row.high == 1 else round(100 * row.estimate) - 1 for row in rows]


@pytest.mark.parametrize(
    "labels",
    [
        ["18-24", "25-64", "65+"],
        ["18 to 24 years", "25 to 64 years", "65 years and over"],
        ["18 – 24", "25 – 64", "≥65"],
        ["<25", "25-64", "65 and older"],
        ["Under 25", "25 to 65", ">=65"],
        ["24 or younger", "Aged 25-64", "65 plus"],
        ["≤24", "25 to under 65", "at least 65"],
        ["[18, 25)", "[25, 65)", "[65, inf)"],
        ["18 to 25", "25 to 65", "65 to 90"],
        ["Age 18-24*", "Age 25-64 (1)", "Age 65+²"],
        ["18-24 yrs", "25-64 years old", "65+ years"],
        pd.IntervalIndex.from_breaks([18, 25, 65, np.inf], closed="left").tolist(),
    ],
    ids=str,
)
def test_spellings_of_the_same_bands(labels):
    assert row_of_each(labels, [18, 24, 24.9, 25, 64.5, 65, 90]) == [0, 0, 0, 1, 1, 2, 2]
    finer = ["18-20", "21-24", "25-44", "45-64", "65-74", "75-89"]
    assert row_of_each(labels, finer) == [0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("labels", "values", "rows"),
    [
        (["(17, 24]", "(24, 64]"], [17, 17.5, 24, 24.5, 64, 65], [None, 0, 0, 1, 1, None]),
        (["30 to 40", "40 to 50"], [30, 39.9, 40, 50, 51], [0, 0, 1, None, None]),
        (["0-1", "1-2", "2-3"], [0.5, 1, 2, 3], [0, 1, 2, 2]),
        (["0", "1-4", "5-9"], [0, 0.9, 1, 4.5, 9.5, 10], [0, 0, 1, 1, 2, None]),
        (["25-30", "over 30"], [30, 30.1], [0, 1]),
        (["<18.5", "18.5-24.9", "25.0-29.9"], [18.4, 18.5, 24.95, 29.99], [0, 1, 1, 2]),
        (["5,0-7,4", "7,5-9,9"], [5, 7.45, 7.5], [0, 0, 1]),
        (["-10 to -1", "0 to 9"], [-10, -0.5, 0], [0, 0, 1]),
        (
            ["Less than $25,000", "$25,000-$49,999", "$50,000 or more"],
            [9, 25e3, 49999.5, 5e4],
            [0, 1, 1, 2],
        ),
        (["<$25k", "$25-50k", "$50k+"], [24_999, 25_000, 50_000], [0, 1, 2]),
        (["Under $25,000", "$25-49,999", "$50-99,999"], [2e4, 3e4, 6e4], [0, 1, 2]),
        (["$0", "$1 to $9,999", "$10,000+"], [0, 500, 1e4], [0, 1, 2]),
        (["Under 1 million", "1 to 5 million", "5 million or more"], [5e5, 2e6, 6e6], [0, 1, 2]),
        (["<$500K", "$500K-1M", "$1M+"], [4e5, 6e5, 1e6], [0, 1, 2]),
        (["<10%", "10-20%", "≥20%"], [0.05, 0.15, 0.25], [0, 1, 2]),
        (["<10%", "10-20%", "≥20%"], [5, 15, 25], [0, 1, 2]),
        (["<80", "80 and upwards"], ["0-39g/day", "40-79", "80+", "Not stated"], [0, 0, 1, None]),
        (["0-17", "18+"], ["Under 5", "5-17", "18-64", "65+"], [0, 0, 1, 1]),
        (["<40", "40+"], ["under 30", "30 to 40", "40 to 50"], [0, 0, 1]),
        (["18-24", "25+"], ["(17, 20]", "(20, 24]", "(24, 99]"], [0, 0, 1]),
        (["<30", "30+"], ["25", "029", "30"], [0, 0, 1]),
        (["[0, 0.3]", "(0.3, 1]"], [0.1 + 0.2, np.float32(0.31)], [0, 1]),
        (["1.1", "1.10"], ["1.10", "1.1"], [1, 0]),
        (["007", 8.0], [8, 7], [1, 0]),
        (["NEW  YORK*", "st_louis (a)"], ["St Louis", "New York"], [1, 0]),
        (["18-64", "Unknown"], ["Unknown", "18-24"], [1, 0]),
        (["All other", "White"], ["White", "All other"], [1, 0]),
        (["Y_LT25", "Y25-64", "Y_GE65"], [24, 25, 64.5, 65], [0, 1, 1, 2]),
        (
            ["Y_LE24", "Y25T64", "Y_GT64"],
            ["Y15-24", "Y25-34", "Y35-64", "Y65", "Y_GE66"],
            [0, 1, 1, 2, 2],
        ),
        (["0-11 months", "1-4 years"], [0, 1, 4, 5], [0, 1, 1, None]),
        (["0-11 months", "12-23 months", "24-59 months"], [0, 1, 2, 4], [0, 1, 2, 2]),
        (["0-11 months", "12-23 months", "24-59 months"], [0, 11, 12, 59], [0, 0, 1, 2]),
        (["6 months to 4 years", "5-17 years"], [0.4, 0.5, 4.9, 5], [None, 0, 0, 1]),
        (["under 1 year", "1-4 years"], ["0-5 months", "6-11 months", "1-4 years"], [0, 0, 1]),
        (["0-3 weeks", "4-51 weeks", "1+ years"], [0.05, 0.1, 0.99, 1], [0, 1, 1, 2]),
        (["between 1 and 3", "4+"], [1, 2, 3, 4], [0, 0, 0, 1]),
        (["TRUE", "false"], [False, True], [1, 0]),
    ],
    ids=str,
)
def test_where_each_band_ends(labels, values, rows):
    assert row_of_each(labels, values) == rows


@pytest.mark.parametrize(
    ("labels", "values", "cause"),
    [
        (["18-39", "40+"], ["18-29", "30-44", "45+"], "'age 18-39' divides .* band '30-44'"),
        (["20", "21+"], ["18-24", "25+"], "'age 20' divides .* band '18-24'"),
        (["Bronx", "Staten Island"], ["Bronx", "StatenIsland"], "'Staten Island'.*'StatenIsland'"),
        (["0-17", "18+"], ["18-64", "65+"], "row 0, '0-17' is not in the population"),
        (["Texas", "United States"], ["Texas"], "write 'Total'"),
        (["<18", "18+"], ["Infant", "1-17", "18+"], "'Infant' is not understood as a band"),
        (["young"], [20], "'young' is not understood as a band"),
        (["0-9 kg", "10-19 lb"], [0, 13], "several units, kg and lb"),
        ([1, 99], [1, 2], "'99' is not in the population"),
        (["All other", "White"], ["White", "Black"], "'All other' is not in"),
    ],
)
def test_a_mismatch_names_both_sides(labels, values, cause):
    with pytest.raises(ea.InputError, match=cause):
        row_of_each(labels, values)


def test_only_the_people_of_the_row_can_be_divided():
    population = {"state": ["a", "a", "b"], "age": ["<30", "30-59", "<60"], "n": [1, 1, 1]}
    table = {"state": ["a", "a", "b"], "age": ["<30", "30+", "<60"], "rate": ["1/5", "2/5", "3/5"]}
    estimates = ea.Problem.from_rate_tables([table], population, "n").estimate()
    assert [float(row.high) for row in estimates] == [0.2, 0.4, 0.6]


def test_bands_that_hold_nobody_or_more_than_the_population_get_a_note():
    table = {"age": ["15-24", "25-89", "90+"], "rate": [0.1, 0.2, 0.3]}
    assert "nobody in the population has them: age 90+" in str(
        ea.Problem.from_rate_tables([table], {"age": [20, 30, 30]})
    )
    population = {"age": ["18-24", "25-89", "90+"], "n": [1, 1, 1]}
    assert "age 15-24 reaches beyond" in str(ea.Problem.from_rate_tables([table], population, "n"))


def test_a_band_of_ones_own_never_drops_people_in_silence():
    labels = ["None", "1-2", "3-4"]
    table = {"children": labels, "rate": [0.1, 0.2, 0.3]}
    problem = ea.Problem.from_rate_tables([table], {"children": labels})
    with pytest.raises(ea.InputError, match="'None' is not understood as a band"):
        problem.estimate(where={"children": "<3"})
    problem = ea.Problem.from_rate_tables([{"r": [0.5]}], {"age": [20, None, 50, 50]})
    assert "weight 1 are in none" in str(problem.estimate({"age": ["<40", "40+"]}))


@pytest.mark.parametrize(("end", "decimal"), [("0,125", None), ("0,125", ","), ("1,125", ",")])
def test_a_band_has_the_decimal_mark_of_its_table(end, decimal):
    table = {"dose": [f"under {end}", f"{end} and over"], "rate": ["1/5", "3/5"]}
    people = {"dose": [0.1, 2.0, 200.0], "n": [1, 1, 1]}
    problem = ea.Problem.from_rate_tables([ea.RateTable(table, decimal=decimal)], people, "n")
    assert float(problem.estimate(where={"dose": "1.5+"})[0].low) == 0.6
