"""`expertagg verify --table`."""

import csv
import json

import numpy as np
import pytest
from forging import run_verify, saved
from saved_answers import AGES, CASES, FORECASTS, POLLS, answer

import expertagg as ea
from cases import DATA, ROUNDED

DIABETES = DATA.parents[1] / "examples" / "diabetes.csv"


@pytest.fixture
def write(tmp_path):
    def as_file(name, columns):
        with open(path := tmp_path / f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
        return path

    return as_file


@pytest.fixture
def against(tmp_path, write, capsys):
    def run(value, table, *options, edit=lambda problem: None):
        document = saved(value, path := tmp_path / "answer.json")
        edit(document["problem"])
        path.write_text(json.dumps(document))
        return run_verify(capsys, path, "--table", write("table", table), *options)

    return run


@pytest.mark.parametrize(
    ("kind", "table"), [("cases", CASES), ("minimax", CASES), ("forecasts", FORECASTS)]
)
def test_the_data_pass_in_any_order_and_are_no_longer_assumed(against, kind, table):
    findings = against(answer(kind), {name: column[::-1] for name, column in table.items()})
    assert "the problem is that of the table" in findings["checked"][-2]
    assert "rounding" not in findings["checked"][-2]
    assert "`table`" not in str(findings["unchecked"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ill": [1, *CASES["ill"][1:]]}, "differ"),
        ({"score": [9, *CASES["score"][1:]]}, "differ"),
        ({"grade": ["e", *CASES["grade"][1:]]}, "values that it can look up differ"),
        ({name: [*column, column[0]] for name, column in CASES.items()}, "differ"),
    ],
)
def test_other_data_are_refused(against, change, cause):
    assert cause in against(answer("cases"), CASES | change)


def layout(problem, index):
    return problem["table"]["experts"][index]


@pytest.mark.parametrize(
    "edit",
    [
        lambda problem: layout(problem, 0)["cells"].reverse(),
        lambda problem: layout(problem, 1)["cells"].reverse(),
        lambda problem: layout(problem, 1)["cuts"].__setitem__(0, 1.5),
        lambda problem: problem["names"].reverse(),
    ],
    ids=["labels", "bins", "cuts", "names"],
)
def test_an_edited_lookup_is_refused(against, edit):
    assert "not that of the table" in against(answer("cases"), CASES, edit=edit)


def test_what_the_rows_cannot_settle_is_named(against):
    def edit(problem):
        problem["table"]["notes"] = ["Audited."]
        layout(problem, 1)["extent"] = [-1000, 1000]

    unchecked = str(against(answer("cases"), CASES, edit=edit)["unchecked"])
    assert all(f"`{name}`" in unchecked for name in ("notes", "extent", "cuts"))


def test_floats_pass_after_a_trip_through_a_file(against):
    rng = np.random.default_rng(0)
    table = {"a": rng.random(200), "b": rng.random(200), "w": rng.random(200)}
    table = {name: column.astype(np.float32) for name, column in table.items()}
    problem = ea.Problem.from_table(table, weights="w", bins=3, tolerance="auto")
    assert "up to a relative rounding" in against(ea.minimax(problem), table)["checked"][-2]


def test_a_problem_that_came_from_no_table(against):
    table = ROUNDED["experts"] | {"n": ROUNDED["weights"]}
    assert against(answer("tolerance"), table, "--weights", "n")["verified"]
    assert "the weights differ" in against(answer("tolerance"), table)
    assert "randomized" in against(answer("garbled"), table)


def test_a_released_file_passes_against_its_table(tmp_path, capsys):
    document = json.loads((DATA / "forged" / "lookup_reversed.json").read_text())
    for own in document["problem"]["table"]["experts"]:
        own["cells"].reverse()
    (path := tmp_path / "honest.json").write_text(json.dumps(document))
    assert run_verify(capsys, path, "--table", DIABETES)["verified"]


@pytest.mark.parametrize("kind", ["rates", "estimates"])
def test_rate_tables(against, write, kind):
    def run(polls, ages):
        tables = [write(name, table) for name, table in polls.items()]
        return against(answer(kind), ages, "--weights", "people", "--tables", *tables)

    assert "reading of the tables" not in str(run(POLLS, AGES)["unchecked"])
    assert "the weights differ" in run(POLLS, AGES | {"people": [100, 151, 100]})
    other = POLLS | {"two": POLLS["two"] | {"rate": ["50%", "31%"]}}
    assert "their ranges differ" in run(other, AGES)
    assert "--tables TABLE" in against(answer(kind), AGES)


def test_rate_tables_and_their_population_pass_in_any_order(against, write):
    tables = [write(name, table) for name, table in POLLS.items()]
    ages = {name: AGES[name][::-1] for name in reversed(AGES)}
    findings = against(answer("estimates"), ages, "--weights", "people", "--tables", *tables[::-1])
    assert findings["verified"]
    assert "`layers`" not in str(findings["unchecked"])


def test_rates_that_moved_for_no_reason_are_named(against, write):
    ages = {"age": ["young", "old"], "people": [1, 1]}
    rates = {"age": ["young", "old"], "rate": ["0.6", "0.3"]}
    moved = ea.Problem.from_rate_tables({"one": rates | {"rate": ["0.62", "0.3"]}}, ages, "people")
    honest = ea.Problem.from_rate_tables({"one": rates}, ages, "people")

    def forge(problem):
        problem |= saved(honest, write("scratch", ages))["problem"]
        problem["rate_tables"]["rows"][0]["adjusted"] = "31/50"

    options = ("--weights", "people", "--tables", write("one", rates))
    assert "adjusted" not in str(against(ea.minimax(honest), ages, *options)["unchecked"])
    unchecked = str(against(ea.minimax(moved), ages, *options, edit=forge)["unchecked"])
    assert "`adjusted` rates had to move from those printed, by up to 0.02" in unchecked
    assert "`adjusted`, which the table gives otherwise" in unchecked


@pytest.mark.parametrize(
    ("label", "finding"),
    [("45+", "omits the people who have it"), ("45 and over", "who is meant by")],
)
def test_estimates_under_another_label_are_caught(tmp_path, capsys, label, finding):
    problem = ea.Problem.from_rate_tables(POLLS, AGES, weights="people")
    by_band = {"by": {"age": ["under 30", "30+"]}}
    for question in ({"where": {"age": "18-29"}}, {"where": {"age": ["18-29", "30-44"]}}, by_band):
        document = saved(problem.estimate(**question), path := tmp_path / "estimates.json")
        assert "who is meant" not in str(run_verify(capsys, path)["unchecked"])
        record = document["estimates"]
        (record["where"] or record["groups"][0]["keys"])[0]["text"] = label
        record["groups"][0]["values"] = [label] * len(record["by"])
        path.write_text(json.dumps(document))
        assert finding in str(run_verify(capsys, path))
