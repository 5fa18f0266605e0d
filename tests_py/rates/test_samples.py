"""Tables that are samples: reconciling them, and confidence intervals."""

import math
import pickle
from fractions import Fraction as F
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.stats import binom, binomtest
from surveys import around, ends

import expertagg as ea
from expertagg import assume

SHARED = Path(__file__).parents[3] / "shared" / "data"
PEOPLE = {"age": ["<30", "30-59", "60+"], "people": [2000, 5000, 3000]}
Z = 1.959964


def survey(ages, rates, **options):
    return ea.RateTable({"age": ages, "rate": rates}, **options)


def estimated(tables, *arguments, **options):
    problem = ea.Problem.from_rate_tables(tables, PEOPLE, "people")
    estimates = problem.estimate(*arguments, **options)
    assert ea.verify(problem, estimates)
    return estimates


def interval(row):
    return row.ci_low, row.ci_high


def test_a_margin_with_a_level_is_a_sampling_error_and_without_one_a_limit():
    (row,) = estimated([survey(["Total"], ["40.0%"], margin=3, confidence=0.9)], [])
    assert ends(row) == around("0.4", "0.0005")
    reach = 0.0005 + 0.03 * Z / 1.644854
    assert interval(row) == pytest.approx((0.4 - reach, 0.4 + reach), abs=1e-6)
    (limited,) = estimated([survey(["Total"], ["40.0%"], margin=3)], [])
    assert (ends(limited), len(limited)) == (around("0.4", "0.0305"), 6)


@pytest.mark.parametrize(
    "table",
    [
        survey(["Total"], ["4.0 (3.0-6.0)"], per=100, rounding=0, confidence=0.95),
        ea.RateTable(
            {"age": ["Total"], "rate": [4.0], "a": [3.0], "b": [6.0]},
            per=100,
            rounding=0,
            low="a",
            high="b",
            confidence=0.95,
        ),
    ],
)
def test_a_printed_interval_comes_back_as_it_was(table):
    assert interval(estimated([table], [])[0]) == pytest.approx((0.03, 0.06), abs=1e-7)


def one_group(events, size, confidence=0.95):
    table = survey(["Total"], [F(events, size)], size=size)
    return interval(estimated([table], [], confidence=confidence)[0])


@pytest.mark.parametrize(("events", "confidence"), [(0, 0.95), (1, 0.95), (5, 0.99), (30, 0.8)])
def test_a_printed_groups_interval_holds_wilsons_and_is_little_wider(events, confidence):
    low, high = one_group(events, 60, confidence)
    wilson = binomtest(events, 60).proportion_ci(confidence, "wilson")
    assert low <= wilson.low + 1e-6
    assert high >= wilson.high - 1e-6
    assert high - low <= 1.2 * (wilson.high - wilson.low)


def test_small_counts_are_covered_at_every_rate():
    intervals = np.array([one_group(events, 40) for events in range(41)])
    for rate in np.linspace(0.001, 0.999, 300):
        is_covered = (intervals[:, 0] <= rate) & (rate <= intervals[:, 1])
        assert binom.pmf(range(41), 40, rate) @ is_covered >= 0.92


def test_errors_add_in_squares_and_a_nested_row_may_share_the_sample():
    options = {"margin": 2, "confidence": 0.95, "rounding": 0}
    (whole,) = estimated([survey(PEOPLE["age"], ["50%"] * 3, **options)], [])
    assert whole.ci_high - 0.5 == pytest.approx(0.02 * math.hypot(0.2, 0.5, 0.3), abs=1e-6)
    # From separate samples, the difference has the larger variance.
    nested = [survey(["<60"], ["50%"], **options), survey(["<30"], ["50%"], **options)]
    (middle,) = estimated(nested, where={"age": "30-59"})
    assert middle.ci_high - 0.5 == pytest.approx(0.02 * math.hypot(7, 2) / 5, abs=1e-6)


def test_surveys_that_differ_by_chance_are_reconciled_by_their_errors():
    tables = [survey(["Total"], [rate], size=n) for rate, n in (("40.0%", 400), ("44.0%", 1600))]
    estimates = estimated(tables, [])
    assert list(map(float, ends(estimates[0]))) == pytest.approx([0.4315, 0.4325], abs=2e-5)
    assert "reconciled" in repr(estimates)
    assert [move.given for move in estimates.problem.adjustments] == [F("0.4"), F("0.44")]
    assert ea.verify(estimates.problem, ea.optimize(estimates.problem))


def test_a_conflict_that_sampling_cannot_explain_is_an_error():
    # The total is 3.7 standard errors off: a tail of 0.0002 on 1 degree of freedom, not on 4.
    tables = [
        survey(PEOPLE["age"], ["40.0%"] * 3, size=10**6),
        survey(["Total"], ["49.2%"], size=400),
    ]
    with pytest.raises(ea.InconsistentExpertsError, match="on 1 degree of freedom") as caught:
        ea.Problem.from_rate_tables(tables, PEOPLE, "people")
    assert ea.verify(caught.value)
    for tolerance in (caught.value.tolerance, "auto"):
        assert (
            ea.Problem.from_rate_tables(tables, PEOPLE, "people", tolerance).estimate([])[0].low
            < 0.49
        )


def test_a_difference_of_samples_that_would_be_negative_becomes_zero():
    tables = [survey(["<60"], [F(4, 100)], size=200), survey(["<30"], [F(16, 100)], size=100)]
    (row,) = estimated(tables, where={"age": "30-59"})
    assert row.high < 1e-8
    assert row.ci_high > 0.03


def test_a_sample_may_contradict_an_assumption_by_chance_but_no_further():
    rising = {"by": "age", "assume": assume.rises("age")}
    rows = estimated(
        [survey(PEOPLE["age"], [F(1, 10), F(32, 100), F(30, 100)], size=200)], **rising
    )
    assert [float(row.estimate) for row in rows] == pytest.approx([0.1, 0.31, 0.31], abs=1e-5)
    assert rows[1].ci_high > 0.35
    with pytest.raises(ea.InputError, match="rises with age"):
        estimated([survey(PEOPLE["age"], ["10%", "60%", "30%"], size=200)], **rising)


def test_a_ratios_interval_is_the_score_interval_and_may_be_infinite():
    table = survey(PEOPLE["age"], [F(1, 200), F(60, 200), F(120, 200)], size=200)
    rows = estimated([table], "age", versus={"age": "30-59"}, ratio=True)
    assert interval(rows[2]) == pytest.approx((1.58, 2.56), abs=0.02)  # Koopman's
    assert interval(rows[1]) == (1, 1)
    assert estimated([table], "age", versus={"age": "<30"}, ratio=True)[2].ci_high > 1000


def test_intervals_are_shown_saved_and_pickled(tmp_path):
    tables = [
        survey(PEOPLE["age"], ["0%", "30%", "60%"], size=50),
        survey(["Total"], ["36%"], size=80),
    ]
    estimates = estimated(tables, "age", versus={"age": "<30"}, ratio=True)
    assert "approximate 95% confidence interval" in " ".join(repr(estimates).split())
    assert list(estimates.to_frame(backend="dict"))[-2:] == ["ci_low", "ci_high"]
    labels = [text.get_text() for text in ea.plot_estimates(estimates).get_legend().get_texts()]
    assert {"95% interval (approximate)", "proved bounds"} <= set(labels)
    plt.close("all")
    ea.save(estimates, tmp_path / "saved.json")
    for kept in (ea.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(estimates))):
        assert kept.rows == estimates.rows
        assert kept.problem.estimate("age", versus={"age": "<30"}, ratio=True).rows == kept.rows
        assert ea.verify(kept.problem, kept)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"confidence": 0.9}, "level of margin="),
        ({"confidence": 90, "margin": 1}, "such as 0.95"),
        ({"size": 0}, "above 0"),
        ({"size": "n"}, "'n' is not a column"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(ea.InputError, match=cause):
        estimated([survey(["Total"], ["40%"], **options)])


@pytest.mark.skipif(not SHARED.exists(), reason="the downloads are not part of the repository")
def test_the_nations_turnout_keeps_about_its_published_margin():
    table = ea.RateTable(
        SHARED / "downloads" / "cps_voting.xlsx",
        rate="Percent voted (Citizen)",
        margin="Margin of Error",
        confidence=0.9,
        where={"Sex, Race and Hispanic-Origin": "Total"},
    )
    people = SHARED / "published" / "turnout" / "population.csv"
    (row,) = ea.Problem.from_rate_tables([table], people, "citizens").estimate([])
    assert 0.608 <= row.ci_low < 0.611 < 0.617 < row.ci_high <= 0.620


def test_a_withheld_count_has_the_sampling_error_of_its_printed_range():
    def young(count, **options):
        table = {"age": PEOPLE["age"], "deaths": [count, "20", "30"], "n": PEOPLE["people"]}
        source = ea.RateTable(table, rate="deaths", per="n", size="n", **options)
        return interval(estimated([source], "age")[0])

    assert young("*", suppressed=(1, 9)) == young("1-9")
    assert young("1-9")[1] > 14 / 2000


def test_a_rate_that_was_moved_to_meet_an_assumption_is_marked():
    table = survey(PEOPLE["age"], ["30.0%", "22.0%", "60.0%"], size=200)
    estimates = estimated([table], "age", assume=assume.rises("age"))
    assert ["(a)" in line for line in repr(estimates).splitlines()[2:5]] == [True, True, False]
    assert "moved to meet" in estimates.explain(0)


def test_a_ratio_to_few_events_has_a_finite_interval_and_to_none_an_infinite_estimate(tmp_path):
    table = survey(PEOPLE["age"], [F(0), F(2, 1000), F(20, 1000)], size=1000)
    assert 43 < estimated([table], "age", versus={"age": "30-59"}, ratio=True)[2].ci_high < 300
    estimates = estimated([table], "age", versus={"age": "<30"}, ratio=True)
    ea.save(estimates, tmp_path / "saved.json")
    assert [row.estimate for row in ea.load(tmp_path / "saved.json")] == [1, math.inf, math.inf]
    assert "inf" in estimates._repr_html_()
    assert np.isfinite(ea.plot_estimates(estimates).get_xlim()).all()
    plt.close("all")


def test_a_margin_without_a_level_beside_a_size_gets_a_warning():
    with pytest.warns(UserWarning, match="confidence="):
        estimated([survey(["Total"], ["40%"], margin=3, size=1000)])
