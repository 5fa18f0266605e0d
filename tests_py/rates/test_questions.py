"""Contrasts, standardized rates and assumptions."""

import json
import math
import pickle
from fractions import Fraction as F
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from planted import Planted
from surveys import bounds, ends

import expertagg as ea
from expertagg import assume
from expertagg._cli import main

PUBLISHED = Path(__file__).parents[3] / "shared" / "data" / "published"
PEOPLE = {"area": list("AABB"), "age": ["<50", "50+"] * 2, "people": [300, 100, 100, 300]}
TABLES = {
    "areas": {"area": ["A", "B"], "rate": ["1/5", "3/10"]},
    "ages": {"age": ["<50", "50+"], "rate": ["1/10", "2/5"]},
}
RISING = [assume.rises("age"), assume.similar("area", ratio=2)]


@pytest.fixture(scope="module")
def problem():
    return ea.Problem.from_rate_tables(TABLES, PEOPLE, "people")


def asked(problem, *arguments, **options):
    estimates = problem.estimate(*arguments, **options)
    assert ea.verify(problem, estimates)
    return estimates


@pytest.mark.parametrize("seed", range(60))
def test_bounds_are_those_of_highs_and_hold_the_truth(seed):
    planted = Planted(seed)
    problem, (options, vectors) = planted.problem(), planted.question()
    plain = asked(problem, **options)
    answers = asked(problem, **options, assume=planted.assumptions()) if seed % 3 else plain
    for row, wider, (top, bottom) in zip(answers, plain, vectors, strict=True):
        low, high = planted.highs_bounds(top, bottom)
        assert (float(row.low), float(row.high)) == pytest.approx((low, high), rel=1e-5, abs=1e-8)
        truth = top @ planted.events / (1 if bottom is None else bottom @ planted.events)
        assert row.low - 1e-12 <= truth <= row.high + 1e-12
        assert wider.low <= row.low <= row.estimate <= row.high <= wider.high


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_keeps_to_the_assumptions_and_the_rows(seed):
    planted = Planted(seed)
    rows = asked(planted.problem(), assume=planted.assumptions())
    events = np.array([float(row.estimate * row.weight) for row in rows])
    for vector, limit in planted.assumed:
        assert vector @ events <= limit + 1e-9
    for members, low, high in planted.ranges:
        assert low - 1e-9 <= members @ events / (members @ planted.people) <= high + 1e-9


def test_an_assumption_that_binds_moves_the_estimate_no_further_than_it_must(problem):
    # With x events among A's young, the four rates are x/300, (80-x)/100, (40-x)/100, (80+x)/300.
    free = problem.estimate()[1].estimate
    rows = asked(problem, assume=assume.between(0, "0.45"))
    assert free > 0.45
    assert [float(row.estimate) for row in rows] == pytest.approx([35 / 300, 0.45, 0.05, 115 / 300])
    assert asked(problem, assume=assume.between(0, 1))[1].estimate == free


def test_a_difference_is_sharper_than_subtracting_bounds(problem):
    old = {"age": "50+"}
    assert bounds(asked(problem, "area", old, versus={"area": "B"})) == {
        "A": (0, F(8, 15)),
        "B": (0, 0),
    }
    young = asked(problem, "area", {"age": "<50"}, versus={"area": "B"}, ratio=True)
    assert [ends(row) for row in young] == [(0, math.inf), (1, 1)]
    assert "inf" in repr(young)
    assert "<table" in young._repr_html_()


def test_the_reference_need_not_be_among_the_groups_shown(problem):
    (row,) = asked(problem, "area", {"area": "A"}, versus={"area": "B"}, ratio=True)
    assert (*ends(row), row.determined) == (F(2, 3), F(2, 3), True)
    assert asked(problem, "area", versus={"area": "Total"})[0].low == F(-1, 20)


def test_a_reference_with_no_events_leaves_the_ratio_unknown():
    table = {"area": ["A", "B"], "rate": ["1/5", "0"]}
    problem = ea.Problem.from_rate_tables([table], PEOPLE, "people")
    assert ends(asked(problem, "area", versus={"area": "B"}, ratio=True)[0]) == (0, math.inf)
    assert ends(asked(problem, "area", versus={"area": "A"}, ratio=True)[1]) == (0, 0)


def test_a_stratum_with_nobody_in_it_can_have_any_rate():
    people = {"area": list("AAB"), "age": ["<50", "50+", "<50"], "people": [100, 200, 100]}
    problem = ea.Problem.from_rate_tables([TABLES["areas"]], people, "people")
    estimates = asked(problem, "area", standardize="age")
    assert ends(estimates[1]) == (F(3, 20), F(13, 20))
    assert "Nobody has area B, age 50+" in repr(estimates)
    assert ends(asked(problem, "area", standardize="age", versus={"area": "B"})[1]) == (0, 0)
    assert ends(asked(problem, "area", {"age": "<50"}, standardize="age")[1]) == (F(3, 10),) * 2


def test_the_output_names_only_the_assumptions_that_a_bound_needs(problem):
    estimates = asked(problem, assume=[assume.between(0, 1), assume.between(0, "0.45")])
    young_a = repr(estimates).splitlines()[2]
    assert young_a.split()[-3:] == ["0.1166", "(b)", "0.1334"]
    assert "(b) the rate is from 0 to 0.45" in repr(estimates)
    assert estimates.explain(0).count("the assumption (b)") == 1
    ax = ea.plot_estimates(estimates)
    assert [text.get_text() for text in ax.texts] == ["(b)"] * 4
    assert "assuming (b)" in ax.get_xlabel()
    plt.close("all")


@pytest.mark.parametrize(("ratio", "centre"), [(False, 0), (True, 1)])
def test_a_contrast_is_drawn_around_no_difference(problem, ratio, centre):
    ax = ea.plot_estimates(problem.estimate(["area", "age"], versus={"area": "B"}, ratio=ratio))
    assert any(list(line.get_xdata()) == [centre] * 2 for line in ax.lines)
    assert np.isfinite(ax.get_xlim()).all()
    plt.close("all")


def test_a_contradicted_assumption_is_named_with_the_rows(problem):
    with pytest.raises(ea.InputError, match=r"rate falls with age.*in 'ages', age <50 \(1/10\)"):
        problem.estimate("area", assume=[assume.between(0, 1), assume.falls("age", within=[])])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ratio": True}, "needs versus="),
        ({"versus": {"age": "<50"}}, "not one of the columns of by="),
        ({"versus": {"area": "C"}}, "'C' is not in"),
        ({"versus": "B"}, "takes a dict"),
        ({"standardize": "sex"}, "'sex' is not a column"),
        ({"standardize": {"age": {"<50": 1}}}, "no weight for age 50"),
        ({"standardize": {"age": {"<50": 1, "50+": -1}}}, "at least 0"),
        ({"standardize": {"age": {"<50": 1, "Total": 1}}}, "overlap"),
        ({"assume": ["rises"]}, "expertagg.assume"),
        ({"assume": assume.rises("area")}, "needs order="),
        ({"assume": assume.rises("age", within="age")}, "cannot hold within"),
        ({"assume": assume.rises("age", order=["<50"])}, "compares no two groups"),
        ({"confidence": 95}, "such as 0.95"),
    ],
)
def test_a_bad_question_is_named(problem, options, cause):
    with pytest.raises(ea.InputError, match=cause):
        problem.estimate("area", **options)


def test_frames_have_the_users_unit_and_counts(problem):
    assert list(problem.estimate("area").to_frame(backend="dict")) == [
        "area",
        "weight",
        "estimate",
        "low",
        "high",
    ]
    frame = problem.estimate().to_frame(backend="dict", per=1000, full=True)
    assert (frame["high"][1], frame["count_low"][1], frame["count_high"][1]) == (800, 40, 80)
    assert frame["determined"] == [False] * 4
    ratios = problem.estimate("area", versus={"area": "A"}, ratio=True)
    assert ratios.to_frame(backend="dict", per=1000)["low"] == [1, 1.5]


@pytest.fixture
def saved(problem, tmp_path):
    options = {"standardize": {"age": {"<50": 2, "50+": 1}}, "versus": {"area": "B"}, "ratio": True}
    estimates = problem.estimate("area", assume=RISING, **options)
    ea.save(estimates, tmp_path / "ratios.json")
    return estimates, tmp_path / "ratios.json"


def test_answers_are_saved_and_pickled_whole(saved):
    estimates, path = saved
    for kept in (ea.load(path), pickle.loads(pickle.dumps(estimates))):
        assert (repr(kept), kept.explain()) == (repr(estimates), estimates.explain())
        assert ea.verify(kept.problem, kept)


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (["rows", 0, "low"], "11/10"),
        (["rows", 0, "low"], "0"),
        (["rows", 0, "high"], None),
        (["rows", 0, "determined"], True),
        (["inquiry", "ratio"], False),
        (["inquiry", "versus", 0, "text"], "A"),
        (["inquiry", "versus", 0], {"column": "area", "text": "A", "codes": [0], "band": None}),
        (["inquiry", "standard", "weights", 0], "3"),
        (["inquiry", "standard", "is_own"], True),
        (["inquiry", "standard"], None),
        (["inquiry", "assumptions", 0, "kind"], "falls"),
        (["inquiry", "assumptions", 0, "within"], []),
        (["inquiry", "assumptions", 1, "ratio"], "3"),
        (["inquiry", "assumptions", 1, "ratio"], "3/2"),
        (["inquiry", "assumptions", 1, "difference"], "1/2"),
        (["inquiry", "assumptions"], []),
        (["inquiry"], None),
        (["certificate", "assumption_rows"], [6, 4]),
        (["certificate", "shifts"], [[0, "1/100"]]),
    ],
)
def test_an_edited_file_is_refused(saved, place, value):
    document = json.loads(saved[1].read_text())
    holder = document["estimates"]
    for step in place[:-1]:
        holder = holder[step]
    holder[place[-1]] = value
    saved[1].write_text(json.dumps(document))
    assert main(["verify", str(saved[1])]) == 1


def test_the_command_line_asks_each_question(tmp_path, monkeypatch, capsys, saved):
    monkeypatch.chdir(tmp_path)
    for name, table in [*TABLES.items(), ("people", PEOPLE)]:
        rows = [table, *zip(*table.values(), strict=True)]
        Path(f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    command = "estimate people.csv areas.csv ages.csv --weights people --by area --versus area=B"
    flags = "--ratio --standardize age=<50:2,50+:1 --assume rises(age,within=[area]) --json"
    assert main([*command.split(), *flags.split(), "--assume", "similar('area', ratio=2)"]) == 0
    row = json.loads(capsys.readouterr().out)["estimates"][0]
    assert (row["low"], row["high"]) == tuple(map(float, ends(saved[0][0])))
    assert row["assumes"] == {"low": [1], "high": [1]}
    assert main([*command.split(), "--assume", "rises(age, by=area)"]) == 2


def test_state_bounds_verify_where_the_overall_rate_is_open():
    problem = ea.Problem.from_rate_tables(
        [{"area": ["A", "B"], "x": ["10%", "*"]}], PEOPLE, "people"
    )
    found = problem.state_bounds()
    assert ea.verify(problem, found)
    with pytest.raises(ea.VerificationError):
        ea.verify(problem, [(low, high / 2) for low, high in found])


@pytest.mark.parametrize("wider", [{"margin": 3}, {"tolerance": 0.03}])
def test_a_wider_range_does_not_move_the_estimate_of_a_printed_rate(wider):
    table = ea.RateTable(
        {"area": ["A", "B"], "rate": ["2.0%", "30.0%"]}, margin=wider.get("margin")
    )
    problem = ea.Problem.from_rate_tables([table], PEOPLE, "people", wider.get("tolerance"))
    for own in (problem, pickle.loads(pickle.dumps(problem))):
        assert [row.estimate for row in own.estimate("area")] == pytest.approx(
            [0.02, 0.3], abs=5e-4
        )


def test_a_difference_of_rows_that_could_be_anything_is_not_drawn_as_determined():
    table, people = (
        {"age": ["Total", "<85"], "x": ["12%", "12%"]},
        {"age": ["<85", "85+"], "n": [999, 1]},
    )
    estimates = ea.Problem.from_rate_tables([table], people, "n").estimate("age")
    assert ea.plot_data(estimates, "estimates")["determined"].tolist() == [True, False]


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the public tables are not in the repository")
def test_questions_about_public_tables():
    folder = PUBLISHED / "nyc_deaths"
    tables = [ea.RateTable(folder / f"by_{x}.csv", per=100_000) for x in ("age", "borough")]
    deaths = ea.Problem.from_rate_tables(tables, folder / "population.csv", "people", 1e-6)
    folder = PUBLISHED / "registration"
    voters = ea.Problem.from_rate_tables(
        [folder / "by_county.csv"], folder / "population.csv", "adults"
    )
    ratio = {"standardize": "age", "versus": {"borough": "Manhattan"}, "ratio": True}
    similar = [assume.rises("age"), assume.similar("borough", ratio=2)]
    gap, ordered = {"versus": {"race": "black"}}, assume.rises("race", order=["black", "white"])
    for row, known, digits in [
        (asked(deaths, "borough", standardize="age")[0], [0.00644, 0.0073], 5),
        (asked(deaths, "borough", **ratio)[0], [1.59, 2.12], 2),
        (asked(deaths, "borough", **ratio, assume=similar)[0], [1.82, 1.97], 2),
        (asked(voters, "race", **gap)[1], [-0.27, 0.71], 2),
        (asked(voters, "race", **gap, assume=ordered)[1], [0.05, 0.71], 2),
    ]:
        assert [round(float(end), digits) for end in ends(row)] == known


def test_an_estimate_keeps_to_an_assumption_about_many_areas():
    rng, (area, age) = np.random.default_rng(0), np.divmod(np.arange(120), 2)
    people = {"area": area, "age": age, "n": np.where(age, 500, rng.integers(400, 600, 120))}
    tables = [{"area": list(range(60)), "x": [F(int(x), 100) for x in rng.integers(10, 40, 60)]}]
    problem = ea.Problem.from_rate_tables(tables, people, "n")
    chosen = [assume.similar("area", ratio=3), assume.between("0.12", "0.125", by=["age"])]
    with pytest.raises(ea.InputError, match="cannot hold"):
        problem.estimate("age", assume=chosen)
    rising = [chosen[0], assume.rises("age", within=[])]
    young, old = asked(problem, "age", assume=rising)
    assert young.estimate <= old.estimate == pytest.approx(float(young.estimate), abs=0.005)
