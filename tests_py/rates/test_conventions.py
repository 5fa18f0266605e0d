"""Labels, figures and populations as publishers write them, each with its right value."""

import warnings
from decimal import Decimal
from fractions import Fraction as F

import dask.dataframe as dd
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from surveys import around, bounds, ends

import expertagg as ea

SEXES = {"sex": ["Male", "Female"], "people": [400, 600]}
CROSSED = {
    "age": ["18-64", "65+"] * 2,
    "sex": ["Male"] * 2 + ["Female"] * 2,
    "people": [100, 20, 104, 30],
}


@pytest.fixture
def file(tmp_path):
    def write(text, name="rates.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def read(table, population, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return ea.Problem.from_rate_tables([ea.RateTable(table, **options)], population, "people")


def rate_of(problem, **where):
    return ends(problem.estimate([], where)[0])


def equal(column, labels, people=100):
    return {column: labels, "people": [people] * len(labels)}


@pytest.mark.parametrize(
    "ids", [["1", "1A"], ["1", "2", "1-2"], ["1", "3", "1 and 3"], ["7", "007"], ["1k", "1000"]]
)
def test_ids_that_look_like_numbers_or_bands_are_labels(ids, file):
    rates = [10 * (place + 1) for place in range(len(ids))]
    path = file("precinct,rate\n" + "".join(f"{x},{r}%\n" for x, r in zip(ids, rates, strict=True)))
    found = bounds(read(path, equal("precinct", ids)).estimate("precinct"))
    assert found == {x: around(F(r, 100), "0.005") for x, r in zip(ids, rates, strict=True)}


@pytest.mark.parametrize("stranger", ["1A", "1-2", "1 and 3"])
def test_an_id_that_the_population_lacks_is_named(stranger):
    table = {"precinct": ["4", stranger], "rate": ["10%", "20%"]}
    with pytest.raises(ea.InputError, match=stranger):
        read(table, equal("precinct", ["1", "2", "3", "4", "5B"]))


def test_months_beside_years_are_each_in_their_own_unit():
    table = {"age": ["6-11 months", "1-4 years", "5-11 years"], "rate": ["90%", "20%", "10%"]}
    problem = read(table, equal("age", [0.25, 0.75, 2, 7]))
    assert rate_of(problem, age=0.75) == around("0.9", "0.005")
    assert rate_of(problem, age=7) == around("0.1", "0.005")
    assert rate_of(problem, age=0.25) == (0, 1)


def test_periods_that_overlap_hold_both_their_ends():
    table = {"year": ["2016-2018", "2017-2019"], "rate": ["10%", "20%"]}
    frame = read(table, equal("year", [2016, 2017, 2018, 2019])).reading().to_frame(backend="dict")
    assert [
        w for w, role in zip(frame["weight"], frame["role"], strict=True) if role == "rate"
    ] == [
        300,
        300,
    ]
    with pytest.raises(ea.InputError, match="2016-2018"):
        read(table, equal("year", [2017, 2018, 2019]))


@pytest.mark.parametrize("total", ["TOTAL", "T", "_T", "Total - Age"])
def test_eurostat_codes_are_bands_and_totals(total):
    table = {"age": [total, "Y_LT25", "Y_GE65"], "rate": ["1/4", "1/2", "1/10"]}
    problem = read(table, {"age": ["0-14", "15-24", "25-64", "65+"], "people": [1, 1, 5, 3]})
    assert rate_of(problem, age="Y25-64") == around("0.24", 0)


@pytest.mark.parametrize("total", ["Total, 18 and over", "Total (18+)", "Total: 18 years and over"])
def test_a_total_that_states_its_band_is_that_band(total):
    table = {"age": [total, "18-64"], "rate": ["1/5", "1/10"]}
    population = {"age": ["0-17", "18-64", "65+", total], "people": [50, 100, 100, 200]}
    problem = read(table, population)
    assert rate_of(problem, age="65+") == around("0.3", 0)
    assert rate_of(problem, age="0-17") == (0, 1)


@pytest.mark.parametrize("indent", ["  ", "\xa0\xa0\xa0\xa0", ".", ".."])
def test_an_indented_row_is_part_of_the_row_above(indent, file):
    rows = f"Male,15%\n{indent}18-64,12%\nFemale,16%\n{indent}18-64,13%\n"
    problem = read(file("Characteristic,Rate\n" + rows), CROSSED)
    assert rate_of(problem, age="18-64", sex="Female") == around("0.13", "0.005")


def test_an_empty_key_beside_a_name_is_not_everyone():
    table = {"county": ["Ash", "Oak", "Unknown"], "fips": ["01", "03", ""], "x": ["9%", "*", "7%"]}
    with pytest.raises(ea.InputError, match="'Unknown' has no 'fips'"):
        read(table, equal("fips", ["01", "03"]), rate="x")
    problem = read(table, equal("fips", ["01", "03"]), rate="x", labels={"fips": {"": None}})
    assert rate_of(problem, fips="03") == (0, 1)


def test_each_section_is_a_table(file):
    text = "Label,Rate\nAGE,\n18-64,12%\n65+,27%\nSEX,\nMale,15%\nFemale,15%\nRACE,\nAsian,9%\n"
    problem = read(file(text), CROSSED)
    assert rate_of(problem, age="65+") == around("0.27", "0.005")
    assert problem.estimate("sex")[0].determined
    assert "RACE" in str(problem.reading())


@pytest.mark.parametrize(
    "header",
    [
        ",Male,,Female,\nAge,Estimate,Margin of Error,Estimate,Margin of Error",
        "Age,Male!!Estimate,Male!!Margin of Error,Female!!Estimate,Female!!Margin of Error",
        "Age,Male - Estimate,Male - Margin of Error,Female - Estimate,Female - Margin of Error",
        "Age,Male,Margin of Error,Female,Margin of Error",
    ],
)
def test_each_rate_of_a_cross_table_takes_its_own_margin(header, file):
    path = file(f"{header}\n18-64,12.0,0.5,13.0,0.4\n65+,30.0,2.0,25.0,1.8\n")
    rate = "Estimate" if "Estimate" in header else None
    problem = read(path, CROSSED, rate=rate, margin="Margin of Error", per=100)
    assert rate_of(problem, age="65+", sex="Female") == around("0.25", "0.0185")
    assert rate_of(problem, age="18-64", sex="Male") == around("0.12", "0.0055")


@pytest.mark.parametrize(
    "text",
    [
        "Deaths per 1000 people\nsex,rate\nMale,0.4\nFemale,0.2\n",
        'sex,"rate per 1,000"\nMale,0.4\nFemale,0.2\n',
        "sex,rate\nMale,0.4\nFemale,0.2\nNote: rates are per thousand residents.\n",
        "sex,unit,rate\nMale,P_THAB,0.4\nFemale,P_THAB,0.2\n",
    ],
)
def test_a_stated_unit_is_used_and_contradicts_another(text, file):
    with pytest.raises(ea.InputError, match="per=1000"):  # such small rates may be proportions
        read(file(text), SEXES, rate=-1)
    path = file(text.replace("0.4", "4.0"))
    assert rate_of(read(path, SEXES, rate=-1), sex="Male") == around("0.004", "0.00005")
    with pytest.raises((ea.InputError, UserWarning), match="per 1,000"):
        read(path, SEXES, rate=-1, per=100)


@pytest.mark.parametrize("count", ["1,050,000", "1.050.000", "1 050 000", "1\u202f050\u202f000"])
@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame, "file"])
def test_grouped_digits_are_one_number_everywhere(count, kind, file):
    def table(name, first, second):
        if kind == "file":
            return file(f"sex;{name}\nMale;{first}\nFemale;{second}\n", f"{name}.csv")
        return kind({"sex": ["Male", "Female"], name: [first, second]})

    problem = read(
        table("events", count, "0"), table("people", count, "5"), per=2_100_000, rounding=0
    )
    (men,) = problem.estimate([], {"sex": "Male"})
    assert (men.weight, men.low, men.high) == (1_050_000, F(1, 2), F(1, 2))


@pytest.mark.parametrize(("count", "events"), [("<10", (0, 9)), ("1-9", (1, 9)), ("≤5", (0, 5))])
def test_a_small_count_is_a_range_of_whole_events(count, events):
    table = {"sex": ["Male", "Female"], "deaths": [count, "20"], "n": [400, 600]}
    found = rate_of(read(table, SEXES, rate="deaths", per="n"), sex="Male")
    assert found == tuple(F(x, 400) for x in events)


@pytest.mark.parametrize("cell", ["12.3 bu", "12.3¹", "12.3 (Unreliable)", "12.3E", "12.3 [p]"])
def test_a_flag_is_no_part_of_the_figure(cell):
    table = {"sex": ["Male", "Female"], "rate": [cell, "20.0"]}
    assert rate_of(read(table, SEXES, per=100), sex="Male") == around("0.123", "0.0005")


@pytest.mark.parametrize(
    ("rate", "margin", "expected"),
    [
        (-666666666, -222222222, (0, 1)),
        (-999999999, -999999999, (0, 1)),
        (-888888888, -888888888, (0, 1)),
        (15.2, -555555555, around("0.152", "0.0005")),
        (15.2, "*****", around("0.152", "0.0005")),
        (103.0, 5, (F("0.9795"), 1)),
    ],
)
def test_census_codes_and_rates_above_the_whole(rate, margin, expected):
    table = {"sex": ["Male", "Female"], "poor": [rate, 20.1], "moe": [margin, 2.3]}
    assert rate_of(read(table, SEXES, per=100, margin="moe"), sex="Male") == expected


def test_adjusted_rates_get_a_warning_and_crude_ones_none():
    def problem(heading):
        table = ea.RateTable({"sex": ["Male", "Female"], heading: [31.2, 19.5]}, per=100_000)
        return ea.Problem.from_rate_tables([table], SEXES, "people")

    with pytest.warns(UserWarning, match="'Age-Adjusted Rate' sounds age-adjusted"):
        problem("Age-Adjusted Rate")
    assert "adjusted" not in str(problem("Crude Rate").estimate([]))


def test_a_worksheet_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    rows = [["sex", "age", "rate"], ["Male", "18-64", 0.1234], [None, 65, 0.3012]]
    for row in [*rows, ["Female", "18-64", 0.1349], [None, 65, 0.25]]:
        sheet.append(row)
    for line in range(2, 6):
        sheet.cell(line, 2).number_format, sheet.cell(line, 3).number_format = '0"+"', "0.0%"
    sheet.merge_cells("A2:A3")
    sheet.merge_cells("A4:A5")
    sheet.row_dimensions[5].hidden = True
    book.create_sheet("workings").append([1, 2, 3])
    book["workings"].sheet_state = "hidden"
    book.save(tmp_path / "rates.xlsx")
    problem = read(tmp_path / "rates.xlsx", CROSSED)
    assert rate_of(problem, age="65+", sex="Male") == around("0.301", "0.0005")
    assert "hidden" in str(problem.reading()).casefold()
    assert "workings" in str(problem.reading())


def test_a_total_that_is_a_formula_without_a_value_is_left_out(tmp_path):
    book = openpyxl.Workbook()
    for row in [["sex", "people"], ["Male", 400], ["Female", 600], ["Total", "=SUM(B2:B3)"]]:
        book.active.append(row)
    book.save(tmp_path / "people.xlsx")
    problem = read({"sex": ["Male", "Female"], "rate": ["1/2", "0"]}, tmp_path / "people.xlsx")
    assert rate_of(problem) == around("0.2", 0)


RATES = {"county": [1, 3], "rate": ["1/2", "0"]}


def test_a_population_may_have_a_title_and_remarks(file):
    text = "Residents by county\n\ncounty,people\n1,400\n3,600\n\nSource: the census\n"
    assert rate_of(read(RATES, file(text))) == around("0.2", 0)


@pytest.mark.parametrize("code", [999, -1, 0])
def test_a_total_under_a_code_is_noticed_by_its_sum(code):
    problem = read(RATES, {"county": [1, 3, code], "people": [400, 600, 1000]})
    assert rate_of(problem) == around("0.2", 0)


def test_a_total_that_is_less_than_its_parts_names_the_overlap():
    races = ["White", "Black", "Hispanic (any race)"]
    population = {"race": ["Total", *races], "people": [1000, 800, 200, 150]}
    with pytest.raises((ea.InputError, UserWarning), match="Hispanic"):
        read({"race": races, "rate": ["10%", "20%", "25%"]}, population)


@pytest.mark.parametrize("second", ["30%", "*"])
def test_several_years_on_one_side_are_an_error_that_where_settles(second):
    years = {"sex": ["Male", "Male", "Female", "Female"], "year": [2021, 2022] * 2}
    table = years | {"rate": ["10%", second, "20%", "20%"]}
    with pytest.raises(ea.InputError, match=r"'year'.*where="):
        read(table, SEXES, rate="rate")
    problem = read(table, SEXES, where={"year": 2021})
    assert rate_of(problem, sex="Male") == around("0.1", "0.005")
    table, population = {"sex": ["Male"], "rate": ["10%"]}, years | {"people": [1, 2, 3, 4]}
    with pytest.raises(ea.InputError, match=r"'year'.*where="):
        read(table, population)
    problem = read(table, population, where={"year": 2022})
    assert rate_of(problem, sex="Male", year=2022) == around("0.1", "0.005")
    assert rate_of(problem, sex="Male", year=2021) == (0, 1)


def test_a_second_column_of_the_same_years_is_no_error():
    table = {"Year": [2021, 2022], "Year Code": [2021, 2022], "rate": ["10%", "20%"]}
    problem = read(table, equal("year", [2021, 2022]), rate="rate")
    assert rate_of(problem) == around("0.15", "0.005")


@pytest.mark.parametrize("options", [{"rate": "Cases", "per": "Population"}, {"rate": "Rate"}])
def test_denominators_that_contradict_the_population_get_a_warning(options):
    table = {"sex": SEXES["sex"], "Cases": [60, 120], "Population": [600, 400]}
    with pytest.raises(UserWarning, match="'Population' are not the population's"):
        read(table | {"Rate": ["10%", "30%"]}, SEXES, **options)


def test_a_null_in_a_categorical_parquet_column_is_a_group(tmp_path):
    region = pa.array(["north", None, "north"]).dictionary_encode()
    table = pa.table({"county": [1, 1, 3], "region": region, "people": [100, 300, 600]})
    pq.write_table(table, tmp_path / "people.parquet")
    rows = read(RATES, tmp_path / "people.parquet").estimate("region")
    assert [(row.group["region"], row.weight) for row in rows] == [("north", 700), (None, 300)]


def lazy(**columns):
    return dd.from_pandas(pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype), npartitions=2)


@pytest.mark.parametrize(
    "make",
    [
        lambda: lazy(county=[1, 3], people=[Decimal("400.0"), Decimal("600.0")]),
        lambda: lazy(county=[Decimal(1), Decimal(3)], people=[400, 600]),
        lambda: lazy(county=pa.array(["1", "3"]).dictionary_encode(), people=[400, 600]),
        lambda: lazy(county=[1, 1, 3], change=[0.0, -0.0, 0.0], people=[100, 300, 600]),
        lambda: pl.DataFrame({"county": [1, 3], "people": [400, 600]}).cast(pl.Int128),
        lambda: pl.LazyFrame({"county": [1, 3], "people": [400, 600]}).cast(pl.Int128),
    ],
)
def test_rare_column_types_give_what_pandas_does(make):
    assert [row.weight for row in read(RATES, make()).estimate()] == [400, 600]


STATISTICS_CANADA = """\
"Mortality rates, by age group 1 2"
""
"Characteristics 16","Mortality rate per 1,000 population 17 18",
"Age at death 22","2018","2019"
"Age at death, 18 to 64 years","2.4","2.5"
"Age at death, 65 years and over","40.0","41.0"

Footnotes:
1,"The "crude" rate is shown, as in <a href="notes">the notes</a>."
2,"Stillbirths are excluded."
"""


def test_labels_that_repeat_their_heading_and_footnotes_with_stray_quotes(file):
    options = {"rate": "2019", "rename": {"Age at death": "age"}}
    problem = read(file(STATISTICS_CANADA), CROSSED, **options)
    assert rate_of(problem, age="65+") == around("0.041", "0.00005")
    with pytest.raises(ea.InputError, match="line 5 has a stray quote"):
        read(file(STATISTICS_CANADA.replace('"2.4"', '"2"4"')), CROSSED, **options)


@pytest.mark.parametrize("columns", [{"2022": ["9%"]}, {"TIME_PERIOD": [2022], "rate": ["9%"]}])
def test_a_population_of_another_year_gets_a_warning(columns):
    table = {"sex": ["Male"], **columns}
    with pytest.raises(
        UserWarning, match="rates are for 2022, but the population's 'year' is 2019"
    ):
        read(table, SEXES | {"year": [2019] * 2})
    assert rate_of(read(table, SEXES | {"year": [2022] * 2}), sex="Male") == around("0.09", "0.005")


@pytest.mark.parametrize(("heading", "name"), [("age", "age_group"), ("group", "cohort")])
def test_an_unused_column_of_bands_may_narrow_the_table(heading, name):
    table = {"sex": ["Male"], heading: ["Y15-74"], "rate": ["9%"]}
    with pytest.raises(ea.InputError, match=f"rename=.*'{name}'"):
        read(table, {"sex": ["Male"] * 2, name: ["15-74", "75+"], "people": [5, 1]}, rate="rate")


def test_rows_that_where_leaves_out_show_that_small_rates_are_no_proportions():
    table = {"sex": ["Male"] * 2, "service": ["basic", "limited"], "coverage": [99.3, 0.7]}
    with pytest.raises(ea.InputError, match=r"99\.3.*per=100"):
        read(table, SEXES, where={"service": "limited"})


STATES = {"state": ["Ohio"] * 2, "race": ["White", "Black"], "sex": ["F", "M"], "people": [8, 2]}


@pytest.mark.parametrize(
    "columns",
    [{"Non-Hispanic Black": [0.82]}, {"All Women": [0.75]}, {"Asian": [0.6], "White": [0.72]}],
)
def test_a_heading_that_may_name_only_some_people_gets_a_warning(columns):
    table, rate = {"state": ["Ohio"], **columns}, next(iter(columns))
    with pytest.raises(UserWarning, match="some people only"):
        read(table, STATES, rate=rate)
    problem = read(table, STATES, rate=rate, where={"race": "Total", "sex": "Total"})
    assert problem.estimate([])[0].determined


def test_where_on_a_column_of_another_name_does_not_pass_for_everyone():
    table = {"sex": ["F", "M", "T"], "rate": ["20%", "10%", "15%"]}
    people = {"gender": ["Women", "Men"], "people": [1, 1]}
    with pytest.raises(ea.InputError, match=r"rename=.'sex': 'gender'"):
        read(table, people, where={"sex": "F"})
    assert rate_of(read(table, people, where={"sex": "T"})) == around("0.15", "0.005")
    table = {"LOCATION": ["AUS", "AUT"], "rate": ["6%", "5%"]}
    with pytest.raises(UserWarning, match="'AUS' were taken to be those of every country"):
        read(table, equal("country", ["Australia", "Austria"]), where={"LOCATION": "AUS"})


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("sex,Annual Count\nMale,2460\n", {"per": 100_000}, "sounds like counts"),
        ("sex,2010 [YR2010]\nMale,9%\n", {}, "rates are for 2010"),
        ("Timeframe: 2022\nsex,rate\nMale,9%\n", {}, "rates are for 2022"),
        ("sex,Series,x\nMale,Jobless (percent),9.1\n", {"per": 1000}, "are per 100"),
    ],
)
def test_what_the_table_says_of_itself_is_checked(text, options, cause, file):
    with pytest.raises(UserWarning, match=cause):
        read(file(text), SEXES | {"year": [2019] * 2}, **options)


def test_a_column_of_footnote_numbers_holds_no_rates():
    table = {"state": ["Ohio"], "White": [0.72], "Black": [0.82], "Footnotes": [1]}
    assert rate_of(read(table, STATES), race="Black") == around("0.82", "0.005")
