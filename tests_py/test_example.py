"""The diabetes example: its table is what it claims to be, and aggregating it gains."""

import csv
import os
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import expertagg as ea

EXAMPLES = Path(__file__).parents[1] / "examples"
TABLES = ["clinic", "insurer", "survey"]


@pytest.fixture(scope="module")
def rows():
    with (EXAMPLES / "diabetes.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("table", TABLES)
def test_each_rate_is_cases_over_people_in_its_cell(rows, table):
    cases, people = Counter(), Counter()
    for row in rows:
        cases[row[table]] += int(row["cases"])
        people[row[table]] += int(row["people"])
    assert list(people) == [f"{cases[rate]}/{people[rate]}" for rate in people]


@pytest.mark.parametrize("target", [*TABLES, "all"])
def test_aggregate_improves_and_is_calibrated_on_cases_it_never_saw(rows, target):
    people, cases = ([int(row[column]) for row in rows] for column in ("people", "cases"))
    problem = ea.Problem({table: [row[table] for row in rows] for table in TABLES}, weights=people)
    result = ea.optimize(problem, target=target, eps=0)
    assert result.improved
    for forecast, chances in zip(
        result.expert.predictions, result.expert.probabilities, strict=True
    ):
        events, total = (sum(map(Fraction.__mul__, chances, each)) for each in (cases, people))
        assert forecast == events / total


def test_script_prints_the_expert_and_draws(tmp_path):
    printed = subprocess.check_output(
        [sys.executable, "-W", "error", EXAMPLES / "diabetes.py", tmp_path / "plot.png"],
        env=os.environ | {"MPLBACKEND": "agg"},
        text=True,
    )
    assert "strictly improves" in printed
    assert "forecast" in printed
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
