"""The options that choose, rename and relabel a table's rows, and the reading that shows them."""

import json
import pickle
from fractions import Fraction as F
from pathlib import Path

import pytest
from surveys import around, bounds

import expertagg as ea
from expertagg._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
DOWNLOADS = Path(__file__).parents[3] / "shared" / "data" / "downloads"
RACES = {"race": ["White", "Asian", "Mixed"], "people": [600, 300, 100]}
TEXT = """Smoking, percent
Year;Group;Value;Lower;Upper
2021;White;21,0;20,0;22,0
2022;White;20,0;18,5;21,0
2022;Other;10,0;9,0;12,0
2022;Refused;50,0;1,0;99,0

Source: a survey
"""
OPTIONS = {
    "where": {"Year": 2022},
    "rename": {"Group": "race"},
    "labels": {"race": {"Other": ["Asian", "Mixed"], "Refused": None}},
    "low": "Lower",
    "high": "Upper",
}


@pytest.fixture
def smoking(tmp_path):
    (tmp_path / "smoking.csv").write_text(TEXT)
    return tmp_path / "smoking.csv"


def problem_of(path, population=RACES, weights="people", **options):
    return ea.Problem.from_rate_tables([ea.RateTable(path, **options)], population, weights)


def test_one_row_may_stand_for_several_labels(smoking):
    problem = problem_of(smoking, **OPTIONS)
    (others,) = problem.estimate(where={"race": ["Asian", "Mixed"]})
    assert (others.low, others.high) == (F("0.09"), F("0.12"))
    assert bounds(problem.estimate("race"))["Mixed"] == (0, F("0.48"))
    result = ea.optimize(problem)
    for kept in (result, pickle.loads(pickle.dumps(result))):
        assert kept.predict({"race": ["Mixed", "Asian", "White"]}).tolist() == [0.1, 0.1, 0.2]


def test_every_line_has_a_role(smoking):
    frame = problem_of(smoking, **OPTIONS).reading().to_frame(backend="dict")
    own = [row[1:] for row in zip(*frame.values(), strict=True) if row[0] == "smoking"]
    roles = ["title", "header", "left out", "rate", "rate", "left out", "empty", "remark"]
    assert [row[:2] for row in own] == list(enumerate(roles, start=1))
    assert own[4][2:] == ("race Other", 400, 0.09, 0.12)


def test_the_shown_options_repeat_the_reading(smoking):
    first = problem_of(smoking, **OPTIONS).reading()
    guessed = first.options["smoking"]
    assert {"header": [2], "delimiter": ";", "decimal": ",", "per": 100}.items() <= guessed.items()
    again = problem_of(smoking, **(OPTIONS | guessed)).reading()
    assert again.to_frame(backend="dict") == first.to_frame(backend="dict")
    assert "left out" in first._repr_html_()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"where": {"Year": 2020}}, "2020"),
        ({"where": {"Season": 2022}}, "Season"),
        ({"where": 2022}, "where= takes a dict"),
        ({"rename": {"Ethnicity": "race"}}, "Ethnicity"),
        ({"labels": {"race": {"Other": "Asain", "Refused": None}}}, "Asain"),
        ({"high": None}, "low= and high= go together"),
        ({"low": "Upper", "high": "Lower"}, "not between"),
        ({"suppressed": (9, 0)}, "suppressed="),
    ],
)
def test_a_bad_option_is_named(smoking, change, cause):
    with pytest.raises(ea.InputError, match=cause):
        problem_of(smoking, **(OPTIONS | change))


def test_the_command_line_has_each_option(smoking, capsys):
    population = smoking.with_name("people.csv")
    population.write_text("race,people\nWhite,600\nAsian,300\nMixed,100\n")
    flags = (
        "--weights people --table-where Year=2022 --rename Group=race --label race=Other=Asian "
        "--label race=Other=Mixed --label race=Refused=none --low Lower --high Upper --reading "
        "--where race=Mixed --json"
    )
    assert main(["estimate", str(population), str(smoking), *flags.split()]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["estimates"][0]["high"] == 0.48
    assert "left out" in printed.err


def test_rows_that_are_left_out_get_the_suppressed_range(tmp_path):
    options = {"rate": "Deaths", "per": "Population", "suppressed": (0, 9)}
    problem = problem_of(
        EXAMPLES / "deaths.txt", EXAMPLES / "residents.csv", "residents", **options
    )
    ea.save(problem, tmp_path / "problem.json")
    for own in (problem, ea.load(tmp_path / "problem.json")):
        assert bounds(own.estimate("region"))["Islands"] == (F(10, 288_600), F(28, 288_600))
        assert own.reading().to_frame(backend="dict")["role"].count("suppressed") == 3


@pytest.mark.skipif(not DOWNLOADS.exists(), reason="the downloads are not part of the repository")
class TestUneditedDownloads:
    def test_cdc_wonder(self):
        options = {"rate": "Deaths", "per": "Population", "suppressed": (0, 9)}
        files = DOWNLOADS / "wonder_epilepsy.txt", DOWNLOADS / "wonder_diabetes.txt"
        problem = problem_of(*files, "Population", **options)
        assert problem.reading().to_frame(backend="dict")["role"].count("rate") == 675
        found = bounds(problem.estimate("State")) | bounds(problem.estimate([]))
        known = {"Idaho": (366, 684), "Alabama": (319, 346), "Wyoming": (0, 1645), "": (347, 406)}
        assert {x: tuple(round(end * 10**8) for end in found[x]) for x in known} == known

    def test_diabetes_atlas(self):
        people = {"age": ["18-44", "45-64", "65-74", "75+"], "people": [115, 83, 31, 21]}
        options = {"where": {"Year": 2019}, "low": "Lower Limit", "high": "Upper Limit"}
        problem = problem_of(DOWNLOADS / "atlas_diabetes_by_age.csv", people, **options)
        assert bounds(problem.estimate("age"))["65-74"] == around("0.195", "0.013")

    def test_american_community_survey(self):
        people = {
            "age": ["0-4", "5-17", "18-34", "35-59", "60-64", "65+"],
            "people": [18053650, 53187873, 72582859, 103903147, 21372858, 56421083],
        }
        problem = problem_of(
            DOWNLOADS / "acs_poverty.csv",
            people,
            rate="Below poverty level!!Estimate",
            per="Total!!Estimate",
            labels={"age": {"Related children of householder under 18 years": None}},
        )
        assert bounds(problem.estimate("age"))["60-64"] == pytest.approx([0.11694] * 2, abs=5e-6)
