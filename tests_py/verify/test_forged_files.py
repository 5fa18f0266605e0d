"""Files that were edited with care, so that every proof in them still adds up."""

import json
from fractions import Fraction as F

import pytest
from forging import refuse, run_verify, saved
from saved_answers import FORECASTS, answer, from_cases

import expertagg as ea
from cases import DATA, FULL_GRID, THREE_STATES

CAUSES = {
    "moved_rows_add_rank": "moved so as to raise the rank",
    "noise_declared": "the stated rounding noise",
    "loss_renamed": "not the 'brier' loss",
    "lookup_reversed": "sends a forecast to another forecast's report",
    "unseen_rows_changed": "alters forecasts for new rows",
}


def forged(name):
    return json.loads((DATA / "forged" / f"{name}.json").read_text())


@pytest.fixture
def path(tmp_path):
    return tmp_path / "edited.json"


@pytest.fixture
def verdict(path, capsys):
    def on(document):
        path.write_text(json.dumps(document))
        return run_verify(capsys, path)

    return on


@pytest.mark.parametrize("name", CAUSES)
def test_each_is_refused_in_either_version(name, verdict, path):
    document = forged(name)
    assert CAUSES[name] in verdict(document)
    result = ea.load(path)
    refuse(result.problem, result, CAUSES[name])
    assert CAUSES[name] in verdict(saved(result, path))


def test_the_noise_of_a_real_float_is_announced_and_its_moves_are_printed(verdict, path):
    document = forged("noise_declared")
    document["problem"]["noise"] = 2**-9
    assert "by up to 0.0019 under a stated rounding `noise`" in str(verdict(document)["unchecked"])
    assert "a=0.001  ->  0.0029" in str(ea.load(path))


def test_a_loss_that_cannot_be_checked_is_announced_under_any_name(verdict):
    document = forged("loss_renamed")
    document["result"]["loss_function"] = {"kind": "callable", "name": "brier", "actions": []}
    findings = verdict(document)
    assert "loss" not in str(findings["checked"])
    assert "'brier' is a function that was not saved" in findings["unchecked"][0]
    document["result"]["task"] = "search"
    assert "a search uses the Brier loss" in verdict(document)


def test_labels_that_only_the_data_can_check_are_named_or_compared(verdict, path):
    document = saved(answer("cases"), path)
    document["problem"]["table"]["experts"][0]["cells"].reverse()
    assert "gives each new row the right reports" in str(verdict(document)["unchecked"])
    refuse(from_cases(), ea.load(path), "looks up new rows in another way")


def test_an_answer_that_holds_another_problem_says_so(verdict, path):
    document = saved(answer("forecasts"), path)
    document["problem"]["names"].reverse()
    assert "`names`" in str(verdict(document)["unchecked"])
    assert "`names`" in str(ea.verify((loaded := ea.load(path)).problem, loaded))
    own = ea.Problem.from_table(FORECASTS, weights="n")
    assert ea.verify(own, ea.load(path)).unchecked[-1].endswith("differs in `names`")


def test_an_input_that_comes_back_cannot_be_made_of_other_reports(verdict, path):
    document = saved(ea.search(ea.Problem(FULL_GRID), 0), path)
    document["result"]["certificate"]["atoms"][0] = [[1, "-1"], [2, "1"], [3, "1"]]
    assert "must come back as it was" in verdict(document)


def test_an_input_that_comes_back_cannot_gain_groups(verdict, path):
    document = saved(ea.search(ea.Problem(FULL_GRID), 0), path)
    split = {"predictions": ["1/5", "1/5", "4/5"], "report_of_state": [0, 1, 2, 2]}
    document["result"]["expert"] |= split
    assert "split into groups" in verdict(document)


def test_a_state_of_no_weight_cannot_be_given_another_forecast(verdict, path):
    document = saved(answer("empty states"), path)
    reports = document["result"]["expert"]["report_of_state"]
    reports[3] = (reports[3] + 1) % 3
    assert "state 3, which has no weight" in verdict(document)


def test_the_truth_must_explain_the_reports(verdict, path):
    document = saved(ea.search(ea.Problem(THREE_STATES)), path)
    assert document["truth"] == ["1/10", "1/2", "7/10"]
    assert "does not explain" in verdict(document | {"truth": ["3/10", "3/10", "7/10"]})
    assert "any `truth`" in verdict(document | {"truth": None})["unchecked"][0]


def test_a_weak_bound_cannot_inflate_the_price_of_determinism(verdict, path):
    document = saved(answer("deterministic"), path)
    result = document["result"]
    result["certificate"]["bound"]["labels"] = [["0", "0"], ["-1/200", "1/100"]]
    result["eps"] = "1"
    result["price_of_determinism"] = str(F(result["price_of_determinism"]) + F(1, 10**9))
    assert "no randomized expert is shown" in verdict(document)
