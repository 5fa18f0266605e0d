"""The solvers, plots and command line on a problem from rate tables."""

import csv
import json
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from surveys import VOTERS, poll

import expertagg as ea
from expertagg._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
FILES = [str(EXAMPLES / f"{name}.csv") for name in ("population", "clinic", "insurer", "survey")]


def test_new_people_are_scored_by_their_features():
    problem = poll()
    for answer in (ea.optimize(problem, target="two"), ea.minimax(problem, "log")):
        by_band = answer.predict(VOTERS)
        people = {"name": list("abcde"), "AGE": [18, 29.9, 44.5, 45, 101]}
        assert answer.predict(people).tolist() == by_band[[0, 0, 1, 2, 3]].tolist()
        assert answer.predict({"age": ["20-24", "65+"]}).tolist() == by_band[[0, 3]].tolist()
        assert answer.predict({"age": []}).size == 0
        odd = answer.predict({"age": [12, None, "old", 30]}, details=True)
        assert odd.fallback.tolist() == [True, True, True, False]
        with pytest.raises(ea.InputError, match="divides the new rows' band '40-49'"):
            answer.predict({"age": ["40-49"]})
        with pytest.raises(ea.InputError, match="'age' is not a column"):
            answer.predict({"two": [0.52]})


def test_those_whom_a_table_omits_are_told_from_misspelt_labels():
    table = {"race": ["a", "b", "Total"], "rate": ["1/5", "*", "3/10"]}
    result = ea.search(ea.Problem.from_rate_tables([table], {"race": ["a", "b"]}))
    prediction = result.predict({"race": ["A", "b", "c"]}, details=True)
    assert prediction.forecasts.tolist() == [0.2, 0.4, 0.3]
    assert prediction.fallback.tolist() == [False, False, True]


def test_results_speak_of_labels_and_not_of_states_or_moved_rates():
    problem = poll()
    result = ea.search(problem, "two")
    assert problem.adjustments
    assert re.search(r"age 30-44 +\[.*\] - \[", result.explain())
    assert not re.search(r"=|state", result.explain())
    assert "->" not in str(result)
    assert result.to_frame(backend="dict")["age"] == VOTERS["age"]
    assert list(ea.minimax(problem).to_frame().columns) == ["age", "prior", "forecast"]
    assert "age 30-44" in result.to_frame(by="forecast", backend="dict")["people"]
    plt.switch_backend("agg")
    for plot in (ea.plot_kernel, ea.plot_state_bounds):
        assert "age 30-44" in [label.get_text() for label in plot(result).get_xticklabels()]
    for plot in (ea.plot_coupling, ea.plot_murphy, ea.plot_integrated_cdfs):
        assert plot(result).has_data()
    plt.close("all")


def test_the_examples_tables_bound_the_cases_that_they_came_from():
    problem = ea.Problem.from_rate_tables(FILES[1:], FILES[0], "people")
    cells = csv.DictReader((EXAMPLES / "diabetes.csv").read_text().splitlines())
    for row, cell in zip(problem.estimate(), cells, strict=True):
        assert row.low <= int(cell["cases"]) / row.weight <= row.high
    people = ea.optimize(problem, target="clinic").to_frame(by="forecast", backend="dict")["people"]
    assert people[-1] == "age 60 and over, bmi 35 and over"


def run(capsys, *arguments, status=0):
    assert main([*map(str, arguments)]) == status
    printed = capsys.readouterr()
    return printed.err if status else printed.out


def test_the_estimate_command(tmp_path, capsys):
    command = ["estimate", *FILES, "--weights", "people", "--where", "age=50 to 60"]
    outputs = [tmp_path / name for name in ("e.json", "e.csv", "e.png")]
    options = ["--save", outputs[0], "-o", outputs[1], "--plot", outputs[2], "--explain"]
    assert "[clinic: age 40 to 60" in run(capsys, *command, "--by", "bmi=<30,30+", *options)
    assert outputs[1].read_text().startswith("bmi,weight,estimate,low,high\n<30,491")
    assert outputs[2].read_bytes().startswith(b"\x89PNG")
    assert "attained" in run(capsys, "verify", outputs[0])
    (row,) = json.loads(run(capsys, *command, "--json"))["estimates"]
    assert (row["weight"], row["determined"]) == (870, True)
    assert row["low"] < 140 / 870 < row["high"]
    (wider,) = json.loads(run(capsys, *command, "--json", "--margin", 1))["estimates"]
    (one,) = json.loads(run(capsys, *command, "--json", "--margin", "clinic=1"))["estimates"]
    assert wider["low"] + 0.01 < one["low"] < row["low"]


def test_the_commands_errors_name_its_options(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("age,rate\nunder 40,2.2\n40 and over,21.8\n")
    command = ["estimate", FILES[0], tmp_path / "t.csv"]
    assert "--weights" in run(capsys, *command, status=1)
    assert "--per 100 " in run(capsys, *command, "--weights", "people", status=1)
    assert "21.75%" in run(capsys, *command, "--weights", "people", "--per", 100, "--by", "age=40+")
    assert "names no table" in run(capsys, *command, "--per", "other=100", status=2)
    assert "COLUMN=VALUE" in run(capsys, *command, "--where", "age", status=2)
    assert "overwritten" in run(capsys, *command, "-o", tmp_path / "t.csv", status=2)


def test_the_aggregate_command_takes_tables(tmp_path, capsys):
    saved, people = tmp_path / "r.json", tmp_path / "people.csv"
    command = ["aggregate", FILES[0], "--weights", "people", "--tables", *FILES[1:]]
    printed = run(capsys, *command, "--save", saved, "--explain", "--state-bounds", "--compare")
    assert "strictly improves" in printed
    assert json.loads(run(capsys, *command, "--json", "-o", tmp_path / "o.csv"))["improved"]
    assert "within its range" in run(capsys, "verify", saved)
    people.write_text("age,bmi\n72,36.5\n")
    forecasts = json.loads(run(capsys, "predict", saved, people, "--json"))["forecasts"]
    assert forecasts == pytest.approx([0.412], abs=5e-4)
    assert "--bins does not apply" in run(capsys, *command, "--bins", 3, status=2)


def test_forecasts_are_compared_on_people_with_outcomes():
    problem = poll()
    answer, people = ea.minimax(problem, "log"), {"age": [20, 35, 50, 70], "voted": [1, 0, 1, 0]}
    scores = ea.compare_forecasts(problem, people, aggregates={"ours": answer}, outcome="voted")
    expected = ((answer.predict(people) - people["voted"]) ** 2).mean()
    assert scores["ours"].brier == pytest.approx(expected)
    assert [score.name for score in scores if score.kind == "input"] == list(problem.names)
