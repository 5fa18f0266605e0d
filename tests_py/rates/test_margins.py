"""A population that is known only by its margins, or by the tables' own counts."""

import json
import pickle
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from planted import CELLS, LABELS, Planted, among, extreme, groups_of
from surveys import bounds, ends

import expertagg as ea
from expertagg import assume
from expertagg._cli import main

BY_AGE = {"age": ["<50", "50+"], "deaths": [10, 90], "people": [600, 400]}
BY_SEX = {"sex": ["f", "m"], "deaths": [30, 70], "people": [900, 100]}
EXAMPLES = Path(__file__).parents[2] / "examples"


def own(*tables, **options):
    sources = [ea.RateTable(table, rate="deaths", per="people", **options) for table in tables]
    return ea.Problem.from_rate_tables(sources)


def asked(problem, *arguments, **options):
    estimates = problem.estimate(*arguments, **options)
    assert ea.verify(problem, estimates)
    return estimates


@pytest.mark.parametrize("seed", range(25))
def test_bounds_are_those_of_highs_over_every_population(seed):
    planted = Planted(seed, sizes=(30, 200, 4000))
    splits = planted.rng.choice([[["age"], ["area"], ["sex"]], [["age", "sex"], ["area", "sex"]]])
    tables, rows, total = [], [], planted.people.sum()
    for columns in splits:
        counts = [int(among(**group) @ planted.people) for group in groups_of(columns)]
        tables.append({x: [g[x] for g in groups_of(columns)] for x in columns} | {"n": counts})
        for group, count in zip(groups_of(columns), counts, strict=True):
            rows += [(sign * np.tile(among(**group), 2), sign * count / total) for sign in (1, -1)]
    if seed % 2:
        planted.ranges += [(among(**cell), 0, 0.9) for cell in CELLS]
    for members, low, high in planted.ranges:
        events, people = np.append(members, 0 * members), np.tile(members, 2)
        rows += [(low * people - events, 0), (events - high * people, 0)]
    problem = ea.Problem.from_rate_tables(planted.tables, ea.Margins(*tables, weights="n"))
    by = planted.rng.sample(list(LABELS), planted.rng.randint(1, 2))
    program = *map(np.array, zip(*rows, strict=True)), np.ones(2 * len(CELLS))
    for row in asked(problem, by, assume=[assume.between(0, 0.9)] * (seed % 2)):
        members = among(**row.group)
        events, people = np.append(members, 0 * members), np.tile(members, 2)
        known = [extreme(events, people, sign, *program) for sign in (1, -1)]
        assert list(map(float, ends(row))) == pytest.approx(known, abs=1e-6)
        assert row.low <= members @ planted.events / (members @ planted.people) <= row.high


def test_the_tables_own_counts_are_its_margins(tmp_path):
    problem = own(BY_AGE, BY_SEX)
    estimates = asked(problem, ["age", "sex"])
    # At least 60 of the men's deaths are among the old, and at most 30 of the men survive.
    assert bounds(estimates)["50+ m"] == (F(2, 3), 1)
    assert [float(row.weight) for row in asked(problem, "sex")] == [900, 100]
    assert ends(asked(problem, "sex", versus={"sex": "f"}, ratio=True)[1]) == (21, 21)
    frame = estimates.to_frame(backend="dict", full=True)
    assert np.isnan(frame["count_low"]).all()
    assert "the counts of the margins" in estimates.explain()
    ea.save(estimates, tmp_path / "saved.json")
    for kept in (ea.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(estimates))):
        assert kept.problem.estimate(["age", "sex"]).rows == estimates.rows
    document = json.loads((tmp_path / "saved.json").read_text())
    document["problem"]["rate_tables"]["margins"][3]["count"] = "200"
    (tmp_path / "saved.json").write_text(json.dumps(document))
    assert main(["verify", str(tmp_path / "saved.json")]) == 1


def test_the_weights_are_independent_unless_the_tables_forbid_it():
    even = BY_SEX | {"deaths": [90, 10]}
    assert [row.weight for row in own(BY_AGE, even).estimate()] == [540, 60, 360, 40]
    assert own(BY_AGE, BY_SEX).estimate(where={"age": "50+", "sex": "m"})[0].weight >= 60


@pytest.mark.parametrize(
    "ages",
    [
        (["18-29", "30+"], ["18-44", "45 and over"], "30-44"),
        (["under 30", "30+"], ["Y_LT45", "Y_GE45"], "30 to under 45"),
        (["18 to 30", "30 to 90"], ["18 to 45", "45 to 90"], "30 to under 45"),
    ],
)
def test_two_bandings_of_one_column_determine_the_population(ages):
    first = {"age": ages[0], "deaths": [10, 90], "people": [200, 800]}
    second = {"age": [*ages[1], "Total"], "deaths": [40, 60, 100], "people": [500, 500, 1000]}
    problem = own(first, second)
    middle = asked(problem, "age")[1]
    assert (middle.group["age"], middle.weight, *ends(middle)) == (ages[2], 300, F(1, 10), F(1, 10))
    assert ea.verify(problem, ea.optimize(problem))


def test_one_download_needs_no_population():
    table = ea.RateTable(EXAMPLES / "deaths.txt", rate="Deaths", per="Population")
    estimates = asked(ea.Problem.from_rate_tables([table]), "Region")
    assert bounds(estimates)["South"] == (F(25, 605_000),) * 2
    assert "per 100,000" in repr(estimates)


def test_samples_have_intervals_under_margins_too():
    (row,) = asked(own(BY_AGE, BY_SEX, size="people"), where={"age": "50+", "sex": "m"})
    assert 0.5 < row.ci_low < row.low - 0.05


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (ea.optimize, "margins leave open"),
        (ea.Problem.state_bounds, "margins leave open"),
        (lambda x: x.estimate("sex", standardize="age"), "number of people with sex f, age <50"),
        (lambda x: x.estimate("sex", assume=assume.rises("age")), r"within=\[\]"),
    ],
)
def test_what_needs_the_whole_population_is_refused(call, cause):
    with pytest.raises(ea.InputError, match=cause):
        call(own(BY_AGE, BY_SEX))


def test_margins_that_miss_by_rounding_or_hold_shares_are_scaled():
    table, ages = {"sex": ["f", "m"], "rate": ["10%", "20%"]}, {"age": [1, 2], "n": [600, 400]}
    for counts in ([0.9, 0.1], [90, 10], [909, 101]):
        margins = ea.Margins(ages, {"sex": ["f", "m"], "n": counts}, weights="n")
        estimates = asked(ea.Problem.from_rate_tables([table], margins), "sex")
        assert [row.weight for row in estimates] == [900, 100]
        assert "scaled" in repr(estimates)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (BY_SEX | {"people": [900, 300]}, "counts 1,200 people"),
        (BY_AGE | {"people": [500, 500]}, "no population has all these counts"),
        (BY_AGE | {"age": ["young", "old"]}, "another margin has no such label"),
    ],
)
def test_margins_of_different_people_are_an_error(second, cause):
    with pytest.raises(ea.InputError, match=cause):
        own(BY_AGE, second)


def test_without_denominators_a_population_is_needed():
    with pytest.raises(ea.InputError, match="denominators"):
        ea.Problem.from_rate_tables([{"sex": ["f", "m"], "rate": ["10%", "20%"]}])


@pytest.mark.parametrize("population", ["none", "ages.csv --margins sexes.csv --weights people"])
def test_the_command_line_takes_margins_or_none(population, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("ages.csv").write_text("age,deaths,people\n<50,10,600\n50+,90,400\n")
    Path("sexes.csv").write_text("sex,deaths,people\nf,30,900\nm,70,100\n")
    file, *flags = f"{population} --rate deaths --per people".split()
    tables = ["ages.csv", "sexes.csv"]
    assert main(["estimate", file, *tables, *flags, "--json", "--save", "saved.json"]) == 0
    assert json.loads(capsys.readouterr().out)["estimates"][3]["low"] == 2 / 3
    assert main(["verify", "saved.json", "--table", file, "--tables", *tables, *flags]) == 0


def test_rows_that_were_left_out_cannot_be_counted_without_a_population():
    with pytest.warns(UserWarning, match="leaves out are not counted"):
        own(BY_AGE, suppressed=(0, 9))


def test_small_numbers_are_labels_where_nothing_else_tells_the_rows_apart():
    table = {"order": ["1", "2", "3+"], "deaths": [1, 2, 3], "people": [10, 10, 10]}
    assert bounds(own(table).estimate("order"))["3+"] == (F(3, 10),) * 2


def test_denominators_with_three_decimals_may_be_thousands(tmp_path):
    (tmp_path / "t.tsv").write_text(
        "sex\tdeaths\tpeople\trate\nf\t41\t812.400\t5.0\nm\t9\t96.100\t9.4\n"
    )
    with pytest.raises(ea.InputError, match="decimal="):
        own(tmp_path / "t.tsv")


def test_samples_that_need_dependent_features_are_reconciled_too():
    ages = {"age": ["<50", "50+"], "deaths": [0, 95], "people": [100, 100]}
    sexes = {"sex": ["f", "m"], "deaths": [2, 98], "people": [100, 100]}
    (row,) = asked(own(ages, sexes, size="people"), [])
    assert 0.475 <= row.low <= row.high <= 0.5
