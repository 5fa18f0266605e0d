"""Several outcomes, and estimates that learn from how areas differ."""

import json
import pickle
from fractions import Fraction as F
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import linprog
from surveys import around, bounds, ends

import expertagg as ea
from expertagg import assume
from expertagg._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
PEOPLE = {"area": list("AABB"), "age": ["<50", "50+"] * 2, "people": [30, 10, 10, 50]}
WIDE = {"area": ["A", "B"], "red": [25, 6], "blue": [10, 48], "green": [5, 6]}
PARTIES = ["blue", "green", "red"]
SHARES = np.array([[0.7, 0.2, 0.1], [0.2, 0.5, 0.3], [0.1, 0.1, 0.8]])


def problem_of(*tables, population=PEOPLE):
    return ea.Problem.from_rate_tables(tables, population, "people")


def wide(table=WIDE, **options):
    return problem_of(ea.RateTable(table, outcomes=PARTIES, **options))


def asked(problem, *arguments, **options):
    estimates = problem.estimate(*arguments, **options)
    assert ea.verify(problem, estimates)
    return estimates


def figures(estimates, name="estimate"):
    return np.array([float(getattr(row, name)) for row in estimates])


class Areas:
    """Counts by area, group and outcome, and tables of their margins."""

    def __init__(self, seed, areas, size=2000, spread=1):
        rng = np.random.default_rng(seed)
        self.people = rng.multinomial(size, rng.dirichlet([2 / spread] * 3, areas))
        self.counts = rng.multinomial(self.people, SHARES)
        area, inner = np.divmod(np.arange(3 * areas), 3)
        self.population = {"area": area, "group": inner, "people": self.people.ravel()}
        votes = {"area": area, "party": inner, "votes": self.counts.sum(axis=1).ravel()}
        self.by_area = ea.RateTable(votes, outcomes="party")
        self.by_group = ea.RateTable(
            {"group": [0] * 3, "party": [0, 1, 2], "votes": self.counts[:, 0].sum(axis=0)},
            outcomes="party",
        )

    def problem(self, *others):
        return problem_of(self.by_area, *others, population=self.population)


def test_long_and_wide_tables_of_counts_or_shares_agree():
    long = {
        "area": list("AAAABBB"),
        "party": ["Total", *PARTIES * 2],
        "n": [40, 10, 5, 25, 48, 6, 6],
    }
    shares = {"area": ["A", "B"]} | {x: [F(WIDE[x][0], 40), F(WIDE[x][1], 60)] for x in PARTIES}
    expected = bounds(asked(wide(), "age"))
    assert expected["<50 red"] == (F(15, 40), F(31, 40))
    assert bounds(problem_of(ea.RateTable(long, outcomes="party")).estimate("age")) == expected
    assert bounds(wide(shares).estimate("age")) == expected
    assert bounds(wide(WIDE | {"all": [40, 60]}, per="all").estimate("age")) == expected
    assert list(wide().estimate([]).to_frame(backend="dict"))[:2] == ["outcome", "weight"]


@pytest.mark.parametrize("sign", ["", "%"])
def test_rounded_percentages_keep_their_ranges_and_still_sum_to_one(sign):
    table = {"area": ["A", "B"]} | {
        x: [f"33{sign}", f"{y}{sign}"] for x, y in zip(PARTIES, [80, 10, 10], strict=True)
    }
    rows = asked(wide(table), "area")
    assert ends(rows[0]) == (F("0.33"), F("0.335"))
    assert ends(rows[3]) == around("0.8", "0.005")
    assert figures(rows).reshape(2, 3).sum(axis=1) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_bounds_are_those_of_highs_under_the_rows_of_all_outcomes(seed):
    areas = Areas(seed, 4, size=40)
    cells = np.eye(areas.counts.size).reshape(*areas.counts.shape, -1)
    rows = [cells.sum(axis=2), cells.sum(axis=1), cells[:, 0].sum(axis=0)[None]]
    matrix = np.vstack([own.reshape(-1, areas.counts.size) for own in rows])
    rates = cells.sum(axis=0) / areas.people.sum(axis=0)[:, None, None]
    problem, truth = areas.problem(areas.by_group), areas.counts.ravel()
    for estimates, vectors in (
        (asked(problem, "group", learn="area"), rates),
        (asked(problem, "group", versus={"group": 2}), rates - rates[2]),
        (asked(problem, "group", versus={"outcome": 1}), rates - rates[:, [1]]),
    ):
        for row, vector in zip(estimates, vectors.reshape(9, -1), strict=True):
            known = [x * linprog(x * vector, A_eq=matrix, b_eq=matrix @ truth).fun for x in (1, -1)]
            assert list(map(float, ends(row))) == pytest.approx(known, abs=1e-7)
            assert row.low - 1e-12 <= vector @ truth <= row.high + 1e-12


@pytest.mark.parametrize("has_survey", [False, True])
def test_learning_finds_the_shares_meets_every_row_and_leaves_the_bounds(has_survey):
    areas = Areas(0, 60)
    problem = areas.problem(*[areas.by_group] * has_survey)
    plain, learned = problem.estimate("group"), asked(problem, "group", learn="area")
    assert (
        abs(figures(learned) - SHARES.ravel()).max()
        < 0.02
        < abs(figures(plain) - SHARES.ravel()).max() / 5
    )
    assert bounds(learned) == bounds(plain)
    assert "behaves alike in every area" in " ".join(repr(learned).split())
    cells = figures(problem.estimate(learn="area")).reshape(60, 3, 3)
    assert cells.sum(axis=2) == pytest.approx(1, abs=1e-8)
    counts = cells * areas.people[:, :, None]
    assert counts.sum(axis=1) == pytest.approx(areas.counts.sum(axis=1), rel=1e-7)
    assert counts.sum(axis=0).ravel() == pytest.approx(
        figures(learned) * figures(learned, "weight")
    )


def test_learning_takes_one_event_and_passes_over_suppressed_areas():
    areas = Areas(1, 60)
    rates = [f"{x / 20:.1f}%" for x in areas.counts[:, :, 0].sum(axis=1)]
    problem = problem_of(
        {"area": range(60), "rate": ["*"] * 20 + rates[20:]}, population=areas.population
    )
    assert figures(asked(problem, "group", learn="area")) == pytest.approx(SHARES[:, 0], abs=0.02)
    one = problem.estimate("group", {"area": 0}, learn="area")
    assert figures(one) == pytest.approx(SHARES[:, 0], abs=0.02)


def test_shares_that_the_rows_force_to_zero_are_still_met():
    # All of the young's 25 red votes are in A, although neither table prints a zero.
    young = ea.RateTable({"age": ["<50"], "red": [31], "blue": [4], "green": [5]}, outcomes=PARTIES)
    rows = asked(problem_of(ea.RateTable(WIDE, outcomes=PARTIES), young))
    counts = (figures(rows) * figures(rows, "weight")).reshape(2, 2, 3)
    assert counts.sum(axis=1) == pytest.approx(np.array([WIDE[x] for x in PARTIES]).T, abs=1e-6)
    assert counts[:, 0].sum(axis=0) == pytest.approx([4, 5, 31], abs=1e-6)


def test_areas_that_are_alike_or_few_get_a_warning():
    with pytest.warns(UserWarning, match="make-up varies too little"):
        Areas(0, 30, spread=1e-4).problem().estimate("group", learn="area")
    with pytest.warns(UserWarning, match="only 2 areas for 2 groups"):
        wide().estimate("age", learn="area")


def test_an_assumption_is_about_one_outcome_or_each():
    falling = asked(wide(), "age", assume=assume.falls("age", outcome="red"))
    assert bounds(falling)["<50 red"][0] == (F(25 * 30, 40) + 1) / 40
    assert bounds(falling)["<50 green"] == bounds(wide().estimate("age"))["<50 green"]
    close = asked(wide(), "age", assume=assume.similar("age", difference=0))
    assert figures(close, "low") == pytest.approx(figures(close, "high"))
    with pytest.raises(ea.InputError, match="needs outcome="):
        wide().estimate("age", assume=assume.rises("age"))


def test_totals_that_differ_are_named_with_the_remedy():
    turnout = WIDE | {"red": [15, 6]}
    with pytest.warns(
        UserWarning, match=r"area A add up to 30, but the population has 40.*did not vote"
    ):
        assert ends(wide(turnout).estimate("area")[2]) == (F(1, 2), F(1, 2))
    with pytest.raises(ea.InconsistentExpertsError, match="did not vote"):
        wide(turnout | {"all": [40, 60]}, per="all")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ea.optimize(wide()), "one yes/no event.*'blue'"),
        (lambda: wide().state_bounds(), "one yes/no event"),
        (lambda: wide(WIDE | {"red": ["*", 6]}), "no plain figure"),
        (lambda: wide(rate="red"), "no rate="),
        (lambda: wide().estimate(learn="outcome"), "column of areas"),
        (lambda: wide().estimate(learn="age"), "a rate for each age"),
        (
            lambda: problem_of(ea.RateTable(WIDE, outcomes=PARTIES), {"age": ["<50"], "x": ["9%"]}),
            "outcomes= too",
        ),
    ],
)
def test_what_cannot_be_done_is_named(call, cause):
    with pytest.raises(ea.InputError, match=cause):
        call()


@pytest.fixture(scope="module")
def wards():
    votes = ea.RateTable(EXAMPLES / "ward_votes.csv", outcomes=["Blue", "Green", "Red"])
    problem = ea.Problem.from_rate_tables([votes], EXAMPLES / "ward_voters.csv", "voters")
    return problem.estimate("age", learn="ward")


def test_estimates_are_saved_and_the_command_line_gives_the_same(wards, tmp_path, capsys):
    files, saved = (
        [str(EXAMPLES / f"ward_{x}.csv") for x in ("voters", "votes")],
        str(tmp_path / "a.json"),
    )
    flags = ["--weights", "voters", "--outcomes", "Blue,Green,Red"]
    assert (
        main(
            [
                "estimate",
                *files,
                *flags,
                "--by",
                "age",
                "--learn",
                "ward",
                "--json",
                "--save",
                saved,
            ]
        )
        == 0
    )
    assert [x["estimate"] for x in json.loads(capsys.readouterr().out)["estimates"]] == figures(
        wards
    ).tolist()
    assert main(["verify", saved, "--table", files[0], "--tables", files[1], *flags]) == 0
    for kept in (ea.load(saved), pickle.loads(pickle.dumps(wards))):
        assert repr(kept) == repr(wards)
        assert kept.problem.estimate("age", learn="ward").rows == wards.rows


def test_the_pictures_show_the_estimates(wards):
    texts = [text.get_text() for text in ea.plot_crosstab(wards).texts]
    assert texts[:2] == ["0.16", "0 to 0.88"]
    ax = ea.plot_areas(wards, {"age": "65+", "outcome": "Blue"})
    assert ax.lines[0].get_ydata()[1] == pytest.approx(float(wards[6].estimate))
    assert len(ax.collections[0].get_offsets()) == 40
    with pytest.raises(ea.InputError, match="one outcome"):
        ea.plot_areas(wards, {"age": "65+"})
    plt.close("all")


@pytest.mark.parametrize(
    ("party", "votes", "options", "cause"),
    [
        ("Ballots cast", [40, 60], {}, "'Ballots cast' is the sum of the other outcomes"),
        ("Total", [80, 60], {}, "the total is 80, but the outcomes add up to 40"),
        ("red", [25, 6], {}, "both give 'red'"),
        ("Total", [40, 60], {"suppressed": (0, 9)}, "name the totals with per="),
    ],
)
def test_a_sum_that_would_be_wrong_is_an_error(party, votes, options, cause):
    table = {
        "area": WIDE["area"] * 4,
        "party": [x for x in [*PARTIES, party] for _ in "AB"],
        "votes": [*(x for name in PARTIES for x in WIDE[name]), *votes],
    }
    with pytest.raises(ea.InputError, match=cause):
        problem_of(ea.RateTable(table, outcomes="party", **options))


def test_areas_may_be_called_pct_and_those_without_a_row_are_named():
    people = {"pct": list("AABBC"), "age": [20, 60, 20, 60, 20], "people": [30, 10, 10, 50, 7]}
    table = {"pct": WIDE["area"]} | {x: WIDE[x] for x in PARTIES}
    estimates = problem_of(ea.RateTable(table, outcomes=PARTIES), population=people).estimate("pct")
    assert bounds(estimates)["A red"] == (F(5, 8), F(5, 8))
    assert "no rate of their own for pct C" in repr(estimates)


def test_a_table_of_a_sample_shows_its_intervals():
    poll = ea.RateTable(
        {"age": ["<50"], "red": [6], "blue": [3], "green": [1]}, outcomes=PARTIES, size=10
    )
    estimates = asked(problem_of(ea.RateTable(WIDE, outcomes=PARTIES), poll), "age")
    assert "\nCI " in ea.plot_crosstab(estimates).texts[1].get_text()
    plt.close("all")


def test_denominators_that_are_not_the_population_get_a_note():
    table = ea.RateTable(
        {"area": ["A", "B"], "red": [9, 6], "cast": [20, 45]}, rate="red", per="cast"
    )
    assert "count other people than the population" in repr(problem_of(table))
