"""Asking for groups, and what the answers say."""

import copy
import pickle
from dataclasses import replace
from fractions import Fraction as F
from itertools import pairwise
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest
from surveys import POLL, VOTERS, Survey, around, bounds, ends, poll

import expertagg as ea

PEOPLE = {"sex": list("mmff"), "age": [30, 59.5, 30, 70], "n": [10, 20, 30, 40]}
BY_AGE = {"age": ["<40", "40-59", "60+"], "rate": ["10%", "20%", "50%"]}


def test_subtraction_gives_a_rate_that_no_table_prints():
    row = poll().estimate(where={"age": "30-44"})[0]
    # (440 * 52% - 190 * 55%) / 250 is 49.72%; the other route, through 30-49, cuts off the top.
    assert (row.weight, row.determined) == (250, True)
    assert row.low == (440 * F("0.515") - 190 * F("0.555")) / 250
    assert row.high <= (440 * F("0.525") - 190 * F("0.545")) / 250


def test_by_and_where_take_columns_bands_and_lists():
    problem = ea.Problem.from_rate_tables([BY_AGE], PEOPLE, "n")

    def weights(*arguments, **options):
        return [
            (*row.group.values(), row.weight) for row in problem.estimate(*arguments, **options)
        ]

    assert weights("SEX") == [("f", 70), ("m", 30)]
    assert weights([]) == [(100,)]
    assert weights() == [("m", 30, 10), ("m", 59.5, 20), ("f", 30, 30), ("f", 70, 40)]
    assert weights("sex", {"age": "40-59"}) == [("m", 20)]
    assert weights(where={"age": ["<40", 70], "sex": "F"}) == [(70,)]
    bands = {"age": ["<60", "40+", "Total"]}
    assert weights(bands) == [("<60", 60), ("40+", 60), ("Total", 100)]
    assert weights(["sex", bands]) == weights({"sex": None} | bands)
    frame = problem.estimate(["sex", bands]).to_frame()
    assert list(frame.columns) == ["sex", "age", "weight", "estimate", "low", "high"]


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"by": "region"}, "'region' is not a column of the population, which has 'age'"),
        ({"by": ["age", "Age"]}, "twice"),
        ({"by": {"age": ["18-39", "40+"]}}, "'age 18-39' divides the population's band '30-44'"),
        ({"where": {"age": ["18-29", "30-39"]}}, "divides the population's band '30-44'"),
        ({"where": {"age": "old"}}, "'old' is not understood as a band"),
        ({"where": {"age": []}}, "gives no value"),
        ({"where": "age"}, "takes a dict"),
    ],
)
def test_a_question_that_cannot_be_answered(question, cause):
    with pytest.raises(ea.InputError, match=cause):
        poll().estimate(**question)


def test_other_problems_are_told_what_to_use():
    with pytest.raises(ea.InputError, match="from_rate_tables"):
        ea.instances.three_states().estimate()


def test_only_combinations_of_rows_are_determined():
    by_sex = {"sex": ["m", "f"], "rate": ["17%", "33%"]}
    problem = ea.Problem.from_rate_tables([BY_AGE, by_sex], PEOPLE, "n")
    # Men of 30 are the men but for those of 59.5, who are a row of their own.
    assert all(row.determined for row in problem.estimate())
    alone = ea.Problem.from_rate_tables([BY_AGE], PEOPLE, "n")
    assert [row.determined for row in alone.estimate()] == [False, True, False, True]
    assert "No table splits by sex" in " ".join(str(alone.estimate("sex")).split())


def test_rounding_is_not_magnified():
    """Taken as exact, these rows would give the ten people of 40 a rate of 0."""
    population = {"age": [30, 40, 50], "n": [5000, 10, 5000]}
    tables = [{"age": ["<41", "41+"], "r": ["20%", "30%"]}, {"age": ["<40"], "r": ["20.04%"]}]
    young, few, _ = ea.Problem.from_rate_tables(tables, population, "n").estimate()
    assert ends(few) == (0, 1)
    assert 0.15 < few.estimate < 0.35
    assert float(young.estimate) == pytest.approx(0.2004, abs=1e-5)


def test_a_wide_margin_leaves_the_estimate_near_the_printed_rate():
    table = ea.RateTable(BY_AGE, margin=5)
    rates = [
        row.estimate for row in ea.Problem.from_rate_tables([table], PEOPLE, "n").estimate("age")
    ]
    assert rates == pytest.approx([0.1, 0.2, 0.5], abs=0.012)


def test_a_suppressed_rate_follows_from_a_total_or_stays_unknown():
    hidden = BY_AGE | {"rate": ["10%", "*", "50%"]}
    problem = ea.Problem.from_rate_tables([hidden], PEOPLE, "n")
    assert bounds(problem.estimate("age"))["59.5"] == (0, 1)
    assert "1 suppressed rate" in str(problem)
    assert "unknown" in str(problem.estimate("age"))
    for solve in (ea.search, ea.optimize, ea.minimax):
        with pytest.raises(ea.InputError, match=r"no rate covers age 59\.5\. Add .*'Total'"):
            solve(problem)
    problem = ea.Problem.from_rate_tables([hidden, {"rate": ["28%"]}], PEOPLE, "n")
    assert bounds(problem.estimate("age"))["59.5"] == around("0.2", "0.045")
    result = ea.search(problem, 0)
    assert result.intervals[1] == around("0.2", "0.045")
    assert ea.verify(problem, result)


def test_overlapping_rows_are_each_a_report():
    table = {"age": ["<60", "40+", "<40"], "rate": ["2/15", "2/5", "1/10"]}
    problem = ea.Problem.from_rate_tables([table], PEOPLE, "n")
    assert [row.low for row in problem.estimate("age")] == [F(1, 10), F(1, 5), F(1, 2)]
    assert ea.search(problem).expert.predictions == (F(1, 10), F(1, 5), F(1, 2))
    unsummable = ea.Problem.from_rate_tables([{k: v[:2] for k, v in table.items()}], PEOPLE, "n")
    with pytest.raises(ea.InputError, match="the rows overlap"):
        ea.search(unsummable)


def test_a_conflict_names_its_rows_and_the_least_tolerance():
    tables = POLL | {"total": {"Yes": ["50%"]}}
    with pytest.raises(ea.InconsistentExpertsError) as caught:
        ea.Problem.from_rate_tables(tables, VOTERS, "people")
    error = caught.value
    assert "in 'total', everyone (50%)" in str(error)
    assert "age 18-44 (52%)" in str(error)
    assert error.tolerance == (F("0.495") - F("0.44") * F("0.525") - F("0.56") * F("0.445")) / 2
    assert ea.verify(pickle.loads(pickle.dumps(error)))
    overstated = copy.copy(error)
    overstated.tolerance += F(1, 1000)
    with pytest.raises(ea.VerificationError):
        ea.verify(overstated)

    least = ea.Problem.from_rate_tables(tables, VOTERS, "people", error.tolerance)
    assert least.estimate([])[0].low == least.estimate([])[0].high
    auto = ea.Problem.from_rate_tables(tables, VOTERS, "people", "auto")
    twice = ea.Problem.from_rate_tables(tables, VOTERS, "people", 2 * error.tolerance)
    assert auto.tolerance == error.tolerance
    assert bounds(auto.estimate()) == bounds(twice.estimate())
    assert "twice" in str(auto.estimate())
    assert ea.verify(auto, auto.estimate())
    assert ea.verify(auto, ea.search(auto))


def test_an_explanation_names_rows_by_label_and_its_events_add_up():
    survey = Survey(3)
    estimates = survey.problem([survey.table(), survey.table()]).estimate(["region", "sex"])
    sums = 0
    for part in estimates.explain().split("\n  At ")[1:]:
        head, *terms = part.split("\n\n")[0].splitlines()
        amounts = [float("".join(term.split()[:2]).replace(",", "")) for term in terms]
        if amounts:
            stated = float(head.split()[-2].replace(",", ""))
            assert sum(amounts) == pytest.approx(
                stated, abs=1e-5 * max(map(abs, amounts)) * len(terms)
            )
            sums += 1
    assert sums > 3
    assert "[two: age 18-44] prints 52%: at least 51.5% of 440" in poll().estimate().explain(1)


def test_printed_bounds_are_rounded_outwards_in_the_tables_unit():
    table = ea.RateTable({"age": ["<60", "60+"], "deaths": ["12.34", "2,000"]}, per=100_000)
    text = str(ea.Problem.from_rate_tables([table], PEOPLE, "n").estimate({"age": ["<60"]}))
    assert "Rates per 100,000 by age" in text
    assert text.splitlines()[2].split() == ["<60", "60", "12.34", "12.33", "12.35", "determined"]


def test_labels_stay_text_in_a_notebook():
    names = ["<b>x</b>", "$y_$"]
    problem = ea.Problem.from_rate_tables([{"k": names, "r": [0.1, 0.2]}], {"k": names})
    shown = "".join(ElementTree.fromstring(problem.estimate()._repr_html_()).itertext())
    assert all(name in shown for name in names)


@pytest.mark.parametrize("count", [5, 200])
def test_a_plot_labels_every_group_without_overlap(count):
    plt.switch_backend("agg")
    names = [f"county ${number}_" for number in range(count)]
    table = {"area": names, "rate": [f"{number % 90 + 5}%" for number in range(count)]}
    ax = ea.plot_estimates(ea.Problem.from_rate_tables([table], {"area": names}).estimate())
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert len(boxes) == count
    assert not any(box.overlaps(below) for box, below in pairwise(boxes))
    assert ax.collections[0].get_segments()[0].tolist() == [[4.5, 0], [5.5, 0]]
    plt.close("all")


@pytest.mark.parametrize("way", ["json", "pickle"])
def test_problems_and_answers_come_back_whole(way, tmp_path):
    def again(value):
        ea.save(value, tmp_path / "saved.json")
        return (
            ea.load(tmp_path / "saved.json") if way == "json" else pickle.loads(pickle.dumps(value))
        )

    tables = POLL | {"total": {"Yes": ["50%"]}}
    problem = ea.Problem.from_rate_tables(tables, VOTERS, "people", "auto")
    estimates, people = problem.estimate({"age": ["<45", "45+"]}), {"age": [18, 47.5, 99]}
    loaded = again(estimates)
    assert (loaded.rows, loaded.explain(), str(loaded)) == (
        estimates.rows,
        estimates.explain(),
        str(estimates),
    )
    assert ea.verify(loaded.problem, loaded)
    assert bounds(again(problem).estimate()) == bounds(problem.estimate())
    for answer in (ea.search(problem, "two"), ea.minimax(problem)):
        assert str(again(answer)) == str(answer)
        assert again(answer).predict(people).tolist() == answer.predict(people).tolist()


def test_a_bound_that_is_too_tight_or_too_loose_is_refused():
    problem, nudge = poll(), F(1, 10**30)
    estimates = problem.estimate()
    first, *others = estimates
    for change, cause in [
        ({"low": first.low + nudge}, "not proved"),
        ({"high": first.high - nudge}, "not proved"),
        ({"low": first.low - nudge}, "attain"),
        ({"high": first.high + nudge}, "attain"),
        ({"estimate": first.high + nudge}, "outside"),
        ({"weight": first.weight + 1}, "weight"),
        ({"determined": False}, "marked"),
        ({"group": {"age": "50+"}}, "labelled"),
    ]:
        with pytest.raises(ea.VerificationError, match=cause):
            ea.verify(problem, replace(estimates, rows=(first._replace(**change), *others)))
    with pytest.raises(ea.VerificationError):
        ea.verify(poll(tolerance=0.01), estimates)
